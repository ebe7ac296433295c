#pragma once

#include <array>

#include "inventory/options.h"
#include "routing/local_search.h"
#include "routing/random.h"

namespace dsirp {

// What all searches of one period share.
struct Setting {
  const Problem& problem;
  const Outlook& outlook;
  std::vector<Options> options;  // by customer, from 0
  // Planned loads are estimates that can still be trimmed, so a route above its capacity is only
  // charged this times the square of the excess.
  double overload_weight;
};

// Nudges the choice of options, so that a rebuilt group can move together.
struct Bias {
  std::array<float, kLongestWindow> detour_scale{1, 1, 1, 1, 1, 1, 1, 1};
  float shortage_markup = 0;
  int style = kNone;
  int required = 0, forbidden = 0;  // bits of a pattern
};

// Each customer's option and the routes of every period in the window, with undo.
class Schedule {
 public:
  struct Snapshot {
    std::vector<Genes> routes;
    std::vector<int> choice;
    std::vector<double> own_cost;
  };

  explicit Schedule(const Setting& setting);

  // Follows the given routes, and gives each customer its best option that fits them.
  void adopt(const std::vector<Genes>& routes);
  Snapshot snapshot() const;
  void restore(const Snapshot& snapshot);

  void remove(int customer);
  void lift(int customer);  // one that was removed since the last commit, once more
  void insert(int customer, const Bias& bias, Random& random);
  void improve_routes();
  void commit();
  void undo();

  double cost() const;
  double change() const;  // since the last commit
  double travel_change() const;
  bool within_distance() const;

  int periods() const { return static_cast<int>(tours_.size()); }
  Tours& tours(int period) { return tours_[period]; }
  const Tours& tours(int period) const { return tours_[period]; }
  int choice(int customer) const { return choice_[customer]; }
  int64_t work() const;

  struct Earlier {
    int customer, choice;
    double own_cost;
  };
  const std::vector<Earlier>& removed() const { return removed_; }

 private:
  // What a route with `load` on it charges for more: the overload penalty, then `spill` a unit.
  struct Tariff {
    float over, room, weight, spill;
    float operator()(float quantity) const {
      const float taken = std::min(quantity, room), before = std::max(over, 0.0f);
      const float after = std::max(over + taken, 0.0f);
      return weight * (after - before) * (after + before) + spill * (quantity - taken);
    }
  };
  Tariff tariff(double load, float spill) const;
  double overload_cost(int period) const;
  float spill_price(int customer, int period) const;
  double load(int customer, int period, int after, double quantity, Random& random);
  int cheapest_option(const Options& options, const Bias& bias);
  void add_tariffs(const Options& options, int period, Tariff tariff);

  const Setting& setting_;
  std::vector<Tours> tours_;
  std::vector<LocalSearch> searches_;
  std::vector<int> choice_;
  std::vector<double> own_cost_, overload_;
  std::vector<Earlier> removed_;
  std::vector<float> totals_, detours_;
  int64_t work_ = 0;
};

}  // namespace dsirp
