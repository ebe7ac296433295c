#pragma once

#include <array>

#include "planning/prices.h"

namespace dsirp {

inline constexpr int kMostGridPoints = 64;
using GridCurve = std::array<float, kMostGridPoints>;  // a figure for each level of a grid

// Evenly spaced levels of one stock, from 0, on which expected costs are tabulated.
struct StockGrid {
  StockGrid(const Window& window, const Prices& prices, int stock);

  float level(int point) const { return step * static_cast<float>(point); }
  // The point below a level, and the share of the way to the next. Past the last point that is above 1.
  std::pair<int, float> locate(float level) const {
    const float steps = std::max(level / step, 0.0f);
    const int low = static_cast<int>(std::min(steps, static_cast<float>(points - 2)));
    return {low, steps - static_cast<float>(low)};
  }

  int points, highest;  // the last point that a delivery can reach
  float top, step;      // no delivery goes above the top
  float peak = 0;       // the highest demand of any period
};

// A period's demand D on a stock's grid. An outcome between two points is shared among them.
class GridDemand {
 public:
  explicit GridDemand(const StockGrid& grid) : points_(grid.points), step_(grid.step) {}

  // Mixes in one period's outcomes, with this share of the probability.
  void add(const Window& window, int period, int stock, float share = 1);

  // E[after((y - D)+)] for each level y.
  GridCurve expected(const GridCurve& after) const;
  // The same, plus E[holding × (y - D)+ + shortage × (D - y)+].
  GridCurve cost_before(const GridCurve& after, float holding, float shortage) const;

 private:
  int points_;
  float step_, mean_ = 0;
  GridCurve chance_{};
};

// Lets direct shipments top up any lower stock to `point`, at this price for a step.
inline void top_up(GridCurve& cost, int point, float price) {
  for (int x = 0; x < point; ++x) cost[x] = cost[point] + price * static_cast<float>(point - x);
}

}  // namespace dsirp
