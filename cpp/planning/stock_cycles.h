#pragma once

#include "planning/ending.h"
#include "planning/time_costs.h"

namespace dsirp {

// A replenishment cycle: a delivery in period `begin`, and no visit until period `end`. An end from the
// window's own on stands for one of the options of the customer's Ending.
struct Cycle {
  int begin, end;
};

// The cycles that one customer may have: all up to a longest length, and all that outlast the window.
class CycleSet {
 public:
  CycleSet(int periods, int longest, int options)
      : periods_(periods), longest_(std::min(longest, periods - 1)), options_(options) {}

  int count() const { return first_from(periods_); }
  int last_end() const { return periods_ + options_ - 1; }
  bool holds(Cycle cycle) const { return cycle.end - cycle.begin <= longest_ || cycle.end >= periods_; }
  int index(Cycle cycle) const {
    return first_from(cycle.begin) +
           (cycle.end >= periods_ ? cycle.end - periods_ : options_ + cycle.end - cycle.begin - 1);
  }
  // The end after this one. For a cycle's first end, ask with its begin.
  int next_end(int begin, int end) const {
    return end - begin < longest_ || end >= periods_ ? end + 1 : periods_;
  }

 private:
  // Equally many cycles start in each period, but one fewer in each of the last ones.
  int first_from(int begin) const {
    const int late = std::max(begin - (periods_ - 1 - longest_), 0);
    return begin * (longest_ + options_) - late * (late - 1) / 2;
  }

  int periods_, longest_, options_;
};

struct CycleOutcome {
  float cost;  // expected holding, shortage and direct shipment, and the Ending's F if it outlasts the window
  float left;  // the expected stock at its end

  CycleOutcome towards(const CycleOutcome& other, float share) const {
    return {cost + share * (other.cost - cost), left + share * (other.left - left)};
  }
};

// What a cycle costs one stock, by its level after the delivery: the static-dynamic strategy of Bookbinder
// and Tan (1988), with lost sales. In the cycle's later periods, direct shipments top the stock up where that
// pays.
//
// With demand D, holding cost h and shortage price b, backwards from the cycle's end:
//   G_t(y) = E[h (y - D)+ + b (D - y)+ + F_t+1((y - D)+)]      after any delivery
//   F_t(x) = min over y >= x of direct × (y - x) + G_t(y)      before a direct shipment
// Uncertain demand is tabulated on a grid of levels. Known demand is played out exactly.
class StockCycles {
 public:
  // `ships_direct` is off where the caller plans the direct shipments itself.
  StockCycles(const Window& window, const Prices& prices, int stock, const CycleSet& cycles,
              const Ending& ending, bool ships_direct);

  CycleOutcome after_delivery(Cycle cycle, float level) const {
    return known_ ? play(cycle, level, cycle.begin + 1) : look_up(cycle, level);
  }
  // Part of a pack stands for the chance of a whole one.
  CycleOutcome after_order(Cycle cycle, float stock, float quantity) const;
  // From the window's start, with no visit before period `end`.
  CycleOutcome without_visit(int end) const;
  // The order-up-to level of direct shipments in a period of a cycle that lasts until `end`.
  float direct_level(int period, int end) const;
  // The levels from `lowest` to the top between which a cycle's outcome is close to linear.
  void list_breakpoints(Cycle cycle, float lowest, std::vector<float>& levels) const;

  bool known() const { return known_; }
  float top() const { return grid_.top; }
  float demand(int period) const { return window_->mean_demand[window_->cell(period, index_)]; }

 private:
  void tabulate();
  void add_expiry(Cycle cycle);
  float direct_price(int period) const;
  float next_delivery_price(int period) const;
  CycleOutcome look_up(Cycle cycle, float level) const {
    const auto [low, share] = grid_.locate(level);
    const CycleOutcome* at = &outcomes_[cycles_.index(cycle) * grid_.points + low];
    return at[0].towards(at[1], std::min(share, 1.0f));
  }
  CycleOutcome play(Cycle cycle, float level, int first_direct) const;

  const Window* window_;
  const Prices* prices_;
  const Ending* ending_;
  const Stock* stock_;
  int index_, own_;  // its number in the window, and among its customer's
  float pack_;       // 0 unless it is packed and its demand uncertain
  StockGrid grid_;
  CycleSet cycles_;
  std::optional<TimeCosts> time_;
  bool known_, ships_direct_;
  std::vector<CycleOutcome> outcomes_;  // by cycle and level on the grid
  std::vector<float> direct_levels_;    // by cycle
};

}  // namespace dsirp
