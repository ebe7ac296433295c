#pragma once

#include "planning/simulator.h"

namespace dsirp {

// The simulator with reverse-mode differentiation. A slope is what one more unit would add to the cost, and
// rounding to packs is taken for exact. Each limit's price is the mean worth of the units that it cuts.
//
// With those prices standing in for all other stocks, each stock can also be replayed on its own. That tells
// what a whole pack, or any other large change, is worth.
class PricingSimulator : public Simulator {
 public:
  explicit PricingSimulator(const Model& model);

  // Plays the course, returns its cost, and finds the slopes of all its levels. With `replays`, it gets ready
  // for the calls below, and today's slopes in packed stocks are those between two whole packs.
  double differentiate(const Course& course, bool replays);
  std::span<const Levels> slopes() const { return slopes_; }  // by cell
  // By cell: the share of scenarios in which a limit cuts the order.
  std::span<const float> cut_shares() const { return cut_shares_; }

  // By stock: the mean cost from this stock on, which is that after today's deliveries or, if `closed`, that
  // at today's close. Only differences between its results for one stock have a meaning.
  void replay(std::span<const float> start, bool closed, std::span<float> costs);
  // What the demand of a cell costs, by the unit, if its shelf is empty.
  const Lanes& shortage_price(size_t cell) const { return exchanges_[cell].shortage_price; }
  // What a unit that leaves a warehouse today takes from later periods, or saves.
  float shipping_cost(int line) const { return shipping_costs_[line]; }

 private:
  // What a stock's neighbours and substitutes mean to it in one period.
  struct Exchange {
    Lanes shortage_price;
    Lanes asked, gain;  // the units that others wanted from it, and what these would have saved them in all
  };

  void reverse_ending();
  void reverse_pool(int period);
  void price_untried_sources(int period);
  void reverse_sales(int period, bool replays);
  void use_pack_slopes();
  void reverse_round(int period, const Round& round);
  void reverse_period(int period, bool replays);
  Exchange& exchange(int period, int stock) { return exchanges_[window_.cell(period, stock)]; }

  Course course_;
  std::vector<Levels> slopes_;
  std::vector<float> cut_shares_, shipping_costs_;
  std::vector<Exchange> exchanges_;  // by cell
  std::vector<Lanes> options_;       // by customer: of its ending
  // The slopes of what there is at the point that the reversal has reached.
  std::vector<Lanes> shelf_slopes_, spare_slopes_, lack_slopes_, warehouse_slopes_;
  std::vector<std::array<Lanes, Load::kDimensions>> room_slopes_;

  // The units that a limit cuts: what they are worth in all, and how much of the limit they ask for.
  struct Claims {
    Lanes worth, size;

    void add(const Lanes& units, const Lanes& unit_worth, const Lanes& unit_size) {
      worth += units * unit_worth, size += units * unit_size;
    }
    Lanes price(const Lanes& share) const { return if_less(share, all(1), ratio(worth, size), {}); }
  };
  std::vector<Claims> trip_claims_, line_claims_, storage_claims_, pool_sources_, pool_sinks_;
  std::vector<Lanes> worths_, replayed_, replay_costs_;  // scratch
  std::vector<int> tried_;                               // by sink: how many of its sources
};

}  // namespace dsirp
