#pragma once

#include "planning/simulator.h"

namespace dsirp {

// Which stock a replay is given.
enum class Start {
  kDelivered,  // what today's delivery brings it up to, on arrival
  kKept,       // at today's close
  kOpening,    // before today's orders, which follow it
};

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
  // The same two by period and link.
  std::span<const float> link_slopes() const { return link_slopes_; }
  std::span<const float> link_cut_shares() const { return link_cut_shares_; }

  // By stock: the mean cost if it starts from this stock. Only differences between its results for one stock
  // have a meaning.
  void replay(std::span<const float> start, Start when, std::span<float> costs);
  // Likewise from other opening stock, with its ages and arrivals.
  void replay_from(std::span<const float> shelves, const Stores& opening, std::span<float> costs);
  // What the demand of a cell costs, by the unit, if its shelf is empty.
  const Lanes& shortage_price(size_t cell) const { return exchanges_[cell].shortage_price; }
  // What one more unit of its surplus saves others, beyond what it is worth if it stays.
  const Lanes& surplus_premium(size_t cell) const { return exchanges_[cell].surplus_premium; }
  // What a unit that leaves a warehouse today takes from later periods, or saves.
  float shipping_cost(int line) const { return shipping_costs_[line]; }

 private:
  // What a stock's neighbours and substitutes mean to it in one period.
  struct Exchange {
    Lanes shortage_price, surplus_premium;
    Lanes asked, gain;  // the units that others wanted from it, and what these would have saved them in all
  };

  void reverse_ending();
  void reverse_pool(int period);
  void price_untried_sources(int period);
  void reverse_sales(int period, bool replays);
  void use_pack_slopes();
  void reverse_round(int period, const Round& round);
  void reverse_period(int period, bool replays);
  void reverse_channels(int period);
  Lanes replay_order(int period, const Round& round, const Flow& flow, const Lanes& shelf);
  Lanes replay_sale(int period, int stock);
  void end_replay(std::span<float> costs);
  // For goods in time.
  void reverse_end(int period);
  void reverse_send_off(int period);
  void reverse_begin(int period);
  void reverse_arrivals(int period);
  void reverse_wave(int period, std::span<Shipment> wave);
  void reverse_position(int period, const Shipment& shipment, const Lanes& slope);
  Lanes& held_slope(int node);
  Lanes arrival_slope(int period, const Stores::Parcel& parcel, Lanes& by_age);
  void replay_in_time(std::span<const float> start, Start when, const Stores* opening);
  void replay_parcel(int period, Stores::Parcel parcel, const Lanes& units);
  void replay_sending(int period, std::span<const float> start, Start when);
  Exchange& exchange(int period, int stock) { return exchanges_[window_.cell(period, stock)]; }

  Course course_;
  std::vector<Levels> slopes_;
  std::vector<float> cut_shares_, shipping_costs_;
  std::vector<Exchange> exchanges_;  // by cell
  std::vector<Lanes> options_;       // by customer: of its ending
  // The slopes of what there is at the point that the reversal has reached.
  std::vector<Lanes> shelf_slopes_, spare_slopes_, lack_slopes_, warehouse_slopes_;
  std::vector<std::array<Lanes, Load::kDimensions>> room_slopes_;

  std::optional<Stores> store_slopes_, replayed_stores_;
  std::vector<float> link_slopes_, link_cut_shares_;
  std::vector<float> pack_slopes_;  // by stock, of today's delivery. NaN where the slope at the level serves
  // Scratch: the slopes of the shelves behind the fleet's deliveries, of those deliveries, of their ages by
  // flow, and of the order in which each line's goods are taken.
  std::vector<Lanes> unsent_slopes_, sent_slopes_, age_slopes_, queue_slopes_;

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

// Returns the cost of the period for a replayed stock, and leaves what is left of it.
inline Lanes PricingSimulator::replay_sale(int period, int s) {
  const auto& [shortage_price, surplus_premium, asked, gain] = exchange(period, s);
  const Lanes net = replayed_[s] - scenarios_.demand[window_.cell(period, s)], surplus = positive(net);
  const Lanes given = least(positive(net - all(levels_in(course_, period)[s].reserve)), asked);
  replayed_[s] = surplus - given;
  const Lanes price = window_.known ? all(window_.stocks[s].lost_sale) : shortage_price;
  return price * (surplus - net) - ratio(given, asked) * gain + window_.stocks[s].holding * replayed_[s];
}

// Returns what a flow brings a replayed stock, and charges for it.
inline Lanes PricingSimulator::replay_order(int period, const Round& round, const Flow& flow,
                                            const Lanes& shelf) {
  const Levels& levels = course_.levels[window_.cell(period, flow.stock)];
  Lanes wanted =
      order(period, flow.stock, all(flow.trip == kNone ? levels.direct : levels.routed) - shelf, shelf);
  // Known quantities fill limits to the brim, where they have no price to tell that nothing more fits.
  if (window_.known || period == 0) wanted = least(wanted, flow.wanted);
  replay_costs_[flow.stock] += flow.charge * wanted;
  return cut(flow.stock, wanted, share_of(tapes_[period], round, flow));
}

}  // namespace dsirp
