#pragma once

#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "planning/selection.h"

namespace dsirp {

inline constexpr int kTiers = 7;

// Slices of each stock, in falling order of what a unit in them is worth. Both are by stock and tier.
struct Tiers {
  std::vector<float> quantity, worth;

  explicit Tiers(int stocks = 0) : quantity(stocks * kTiers), worth(quantity) {}
  void set(const Selection& stocks, const Tiers& own) {
    stocks.put(own.quantity, quantity, kTiers), stocks.put(own.worth, worth, kTiers);
  }
};

using Points = std::array<float, kTiers + 1>;

inline float in_lots(float quantity, float lot, float rounding) {
  return lot > 0 ? lot * std::floor(quantity / lot + rounding) : quantity;
}

// For each stock, the cost at a few rising levels, summed over plays.
class CostCurves {
 public:
  explicit CostCurves(int stocks)
      : levels_(kTiers + 1, std::vector<float>(stocks)), sums_(stocks * (kTiers + 1)) {}

  void set(int stock, float base, Points points);

  // `replay(levels, costs)` takes one level for each stock. Returns the costs by point and stock.
  template <class Replay>
  std::vector<float> measure(Replay replay) const {
    const size_t stocks = levels_[0].size();
    std::vector<float> costs(sums_.size());
    for (int i = 0; i <= kTiers; ++i) replay(levels_[i], std::span(costs).subspan(i * stocks, stocks));
    return costs;
  }
  void add(std::span<const float> costs);

  // The slopes of each curve's lower convex hull. A stock gains nothing by units above `useful`, where that
  // is given.
  Tiers tiers(double plays, std::span<const float> useful = {});

 private:
  std::vector<std::vector<float>> levels_;  // by point and stock
  std::vector<double> sums_;
};

}  // namespace dsirp
