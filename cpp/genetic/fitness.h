#pragma once

#include <array>
#include <cstddef>
#include <limits>

namespace dsirp {

using std::size_t;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr int kNone = -1;

// The limits that a search may break on its way, at a price.
enum SoftLimit { kLoadLimit, kTimeLimit, kStockLimit, kSoftLimits };
using PerLimit = std::array<double, kSoftLimits>;
using Penalties = PerLimit;  // for a unit of violation

// What every chromosome is judged by.
struct Fitness {
  double cost = kInfinity;
  PerLimit violation{};

  bool feasible() const { return cost < kInfinity && violation == PerLimit{}; }
  // cost + Σ penalty × violation. The paper's fitness is the inverse of this.
  double penalised(const Penalties& penalties) const {
    double sum = cost;
    for (int limit = 0; limit < kSoftLimits; ++limit) sum += penalties[limit] * violation[limit];
    return sum;
  }
};

}  // namespace dsirp
