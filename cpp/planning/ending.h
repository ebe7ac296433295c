#pragma once

#include "planning/stock_grid.h"

namespace dsirp {

// What the periods after the window cost one customer, by the stock x that it is left with. Its next visit
// comes after one of a few waits w, and from there on it costs its usual g a period:
//
//   V(x) = min over w of  Σ over its stocks of F_w(x_s) - g w
//
// F_w is a stock's expected cost in those w periods, less the delivery that its leftovers spare. g is the
// least mean cost of a cycle, the visit included. So a full shelf earns its share of a visit, while a single
// product that runs low does not bring one on. An option is a position in the list of waits.
class Ending {
 public:
  Ending() = default;  // of the horizon: leftovers are worth nothing
  // `visit_scale` multiplies what a visit costs.
  Ending(const Window& window, const Prices& prices, int customer, float visit_scale);

  // For some of the customer's stocks, by their numbers among its own, which earn a share of the credits.
  Ending of(std::span<const int> own, float share) const;

  int options() const { return static_cast<int>(credits_.size()); }
  float credit(int option) const { return credits_[option]; }  // g w
  int wait(int option) const { return waits_[option]; }

  // F_w, for the customer's stock with this number among its own.
  GridCurve curve(int own, int option) const;
  float cost(int own, int option, float level) const;
  // For each lane's own option. `slope` is for one more unit.
  Lanes cost(int own, const Lanes& option, const Lanes& level, Lanes* slope = nullptr) const {
    if (grids_.empty()) return {};
    const StockGrid& grid = grids_[own];
    const Lanes steps = (1 / grid.step) * level,
                low = least(truncated(steps), all(static_cast<float>(grid.points - 2)));
    const auto [below, above] =
        gather_pairs(&costs_[first(own, 0)], static_cast<float>(width_) * option + low);
    if (slope) *slope = (1 / grid.step) * (above - below);
    return below + (steps - low) * (above - below);
  }

 private:
  size_t first(int own, int option) const { return (static_cast<size_t>(own) * options() + option) * width_; }

  int width_ = 0;  // the most points of any grid
  std::vector<int> waits_{0};
  std::vector<float> credits_{0};
  std::vector<StockGrid> grids_;
  std::vector<float> costs_;  // by stock, option and point
};

}  // namespace dsirp
