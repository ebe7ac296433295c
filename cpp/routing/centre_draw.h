#pragma once

#include "genetic/random.h"
#include "routing/roads.h"

namespace dsirp {

// Draws the customers that moves start at. In a large problem, all of one offspring's moves start in one
// region, whose distances then stay in the processor's cache.
class CentreDraw {
 public:
  explicit CentreDraw(const Roads& roads) : roads_(roads) {}

  void pick_region(Random& random) {
    if (roads_.customers() > kMostCachedCustomers) region_ = roads_.nearest(random.below(roads_.customers()));
  }
  int next(Random& random) const {
    // Some outlying customers are in nobody's region.
    if (region_.empty() || random.chance(kAnywhereChance)) return random.below(roads_.customers());
    return region_[random.below(region_.size())].customer;
  }

 private:
  static constexpr int kMostCachedCustomers = 400;
  static constexpr double kAnywhereChance = 0.05;

  const Roads& roads_;
  std::span<const Neighbour> region_;
};

}  // namespace dsirp
