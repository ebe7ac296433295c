#pragma once

#include <array>

#include "planning/window.h"

namespace dsirp {

// A replenishment cycle: a delivery in period `begin`, and no visit until period `end`.
struct Cycle {
  int begin, end;
};

// The cycles that one customer may have: all up to a longest length, and all that last to the window's end.
class CycleSet {
 public:
  CycleSet(int periods, int longest) : periods_(periods), longest_(longest) {}

  int count() const { return first_from(periods_); }
  bool holds(Cycle cycle) const { return cycle.end - cycle.begin <= longest_ || cycle.end == periods_; }
  int index(Cycle cycle) const {
    return first_from(cycle.begin) + std::min(cycle.end - cycle.begin - 1, longest_);
  }
  // The end after this one. For a cycle's first end, ask with its begin.
  int next_end(int begin, int end) const {
    return end - begin < longest_ || end == periods_ ? end + 1 : periods_;
  }

 private:
  // Equally many cycles start in each period, but one fewer in each of the last ones.
  int first_from(int begin) const {
    const int most = std::min(longest_ + 1, periods_), late = std::max(begin - (periods_ - most), 0);
    return begin * most - late * (late - 1) / 2;
  }

  int periods_, longest_;
};

// From this many stocks on, tables are half as fine, for the memory's sake.
inline constexpr int kManyStocks = 50'000;

struct CycleOutcome {
  float cost;  // expected holding, shortage and direct shipment, less the worth of what outlasts the window
  float left;  // the expected stock at its end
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
  StockCycles(const Window& window, int stock, const CycleSet& cycles, float shortage_price,
              bool ships_direct);

  CycleOutcome after_delivery(Cycle cycle, float level) const {
    return known_ ? play(cycle, level, cycle.begin + 1) : look_up(cycle, level);
  }
  // From the window's start, with no visit before period `end`.
  CycleOutcome without_visit(int end) const;
  // The order-up-to level of direct shipments in a period of a cycle that lasts until `end`.
  float direct_level(int period, int end) const;
  // The levels from `lowest` to `top` between which a cycle's outcome is close to linear.
  void list_breakpoints(Cycle cycle, float lowest, std::vector<float>& levels) const;

  bool known() const { return known_; }
  float top() const { return top_; }  // no delivery goes higher
  float shortage_price() const { return shortage_price_; }
  float demand(int period) const { return mean_demand_[period]; }

 private:
  static constexpr int kFinestGrid = 64;
  using Curve = std::array<float, kFinestGrid>;
  struct Demand;

  void tabulate();
  float direct_price(int period) const;
  float next_delivery_price(int period) const;
  CycleOutcome look_up(Cycle cycle, float level) const {
    const float steps = std::clamp(level / step_, 0.0f, static_cast<float>(grid_ - 1));
    const int low = std::min(static_cast<int>(steps), grid_ - 2);
    const float share = steps - static_cast<float>(low);
    const CycleOutcome* at = &outcomes_[cycles_.index(cycle) * grid_ + low];
    return {at[0].cost + share * (at[1].cost - at[0].cost), at[0].left + share * (at[1].left - at[0].left)};
  }
  CycleOutcome play(Cycle cycle, float level, int first_direct) const;

  const Window* window_;
  const Stock* stock_;
  int index_, customer_, product_, grid_;
  CycleSet cycles_;
  float shortage_price_, top_, step_;
  bool known_, ships_direct_;
  std::vector<float> mean_demand_;
  std::vector<CycleOutcome> outcomes_;  // by cycle and level on the grid
  std::vector<float> direct_levels_;    // by cycle
};

}  // namespace dsirp
