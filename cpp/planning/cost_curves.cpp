#include "planning/cost_curves.h"

#include <algorithm>

#include "genetic/fitness.h"

namespace dsirp {

void CostCurves::set(int stock, float base, Points points) {
  std::ranges::sort(points);
  for (int i = 0; i <= kTiers; ++i) levels_[i][stock] = base + points[i];
}

void CostCurves::add(std::span<const float> costs) {
  for (size_t i = 0; i < costs.size(); ++i) sums_[i] += costs[i];
}

Tiers CostCurves::tiers(double plays, std::span<const float> useful) {
  const size_t stocks = levels_[0].size();
  for (size_t s = 0; s < useful.size(); ++s)
    for (size_t at = stocks + s, i = 1; i <= kTiers; at += stocks, ++i)
      if (levels_[i - 1][s] >= useful[s]) sums_[at] = std::max(sums_[at], sums_[at - stocks]);
  Tiers found;
  for (size_t s = 0; s < stocks; ++s) {
    double worth = 0;
    for (int i = 0, corner = 0; i < kTiers; ++i) {
      if (i == corner) {
        double best = -kInfinity;
        for (int j = i + 1; j <= kTiers; ++j) {
          const double units = levels_[j][s] - levels_[i][s],
                       saved = sums_[i * stocks + s] - sums_[j * stocks + s];
          if (units > 0 && saved / units >= best) best = saved / units, corner = j;
        }
        if (best > -kInfinity) worth = std::min(best / plays, i > 0 ? worth : kInfinity);
      }
      found.quantity.push_back(levels_[i + 1][s] - levels_[i][s]);
      found.worth.push_back(static_cast<float>(worth));
    }
  }
  return found;
}

}  // namespace dsirp
