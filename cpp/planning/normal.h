#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

namespace dsirp {

inline double normal_chance(double score) { return std::erfc(-score / std::numbers::sqrt2) / 2; }

// Its inverse within ±4, to 0.0005 (Abramowitz and Stegun, 1964, 26.2.23).
inline double normal_score(double chance) {
  const double t = std::sqrt(-2 * std::log(std::max(std::min(chance, 1 - chance), 1e-9)));
  const double score =
      t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  return std::copysign(std::min(score, 4.0), chance - 0.5);
}

// Demand as a normal law, which may have no spread.
struct Normal {
  double mean = 0, variance = 0;

  Normal operator+(const Normal& other) const { return {mean + other.mean, variance + other.variance}; }
  Normal operator-(const Normal& other) const { return {mean - other.mean, variance - other.variance}; }
  double deviation() const { return std::sqrt(std::max(variance, 0.0)); }
  double chance_below(double level) const {
    return variance > 0 ? normal_chance((level - mean) / deviation()) : level > mean;
  }
  // E[(D - level)+].
  double beyond(double level) const {
    if (!(variance > 0)) return std::max(mean - level, 0.0);
    const double score = (level - mean) / deviation();
    const double density = std::exp(-score * score / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
    return deviation() * (density - score * normal_chance(-score));
  }
  // E[(level - D+)+].
  double left_of(double level) const { return std::max(level - beyond(0) + beyond(level), 0.0); }
};

}  // namespace dsirp
