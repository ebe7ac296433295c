#include "forecast/smoothing.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace dsirp {

namespace {
constexpr double kHighestWeight = 1.1;  // no gain may pass 1
constexpr double kLeastFirmness = 1e-12;
constexpr size_t kFactorsInALogarithm = 16;  // so many cannot underflow
}  // namespace

void smooth(std::span<const Filter> bank, double slope_prior, int start, std::span<const double> values,
            std::span<const double> weights, SeriesState& series, std::span<FilterState> states,
            std::span<double> errors) {
  std::array<double, 2> looseness{1, 1};
  for (size_t t = 0; t < values.size(); ++t) {
    const double time = static_cast<double>(start + t), weight = weights[t];
    series.mass += weight, series.first += weight * time, series.second += weight * time * time;
    const double share = series.mass > 0 ? 1 / series.mass : 0, ahead = time - series.first * share;
    const double to_slope =
        weight * ahead / (series.second - series.first * series.first * share + slope_prior);
    const std::array least_gain{weight * share, weight * share + to_slope * ahead};
    const bool started = series.mass > weight || weight == 0;

    // An early error is large because the estimates are still loose: count it for less.
    std::array<double, 2> worth{};
    for (int line = 0; line < 2; ++line) {
      const double firmness = started ? std::max(1 - least_gain[line], 0.0) : 0;
      worth[line] = std::sqrt(firmness * weight);
      if (started) looseness[line] *= std::max(firmness, kLeastFirmness);
      if ((t + 1) % kFactorsInALogarithm == 0 || t + 1 == values.size())
        series.looseness[line] += std::log(looseness[line]), looseness[line] = 1;
    }

    const double capped = std::min(weight, kHighestWeight);
    for (size_t i = 0; i < bank.size(); ++i) {
      const auto [alpha, beta, phi, sloped] = bank[i];
      auto& [level, push, squares, cubes] = states[i];
      const double error = values[t] - (level + push), counted = error * worth[sloped > 0];
      level += std::max(least_gain[sloped > 0], alpha * capped) * error + sloped * push;
      push = phi * (push + std::max(sloped * to_slope, beta * (capped * started)) * error);
      squares += counted * counted, cubes += counted * counted * counted;
      errors[t * bank.size() + i] = counted;
    }
  }
}

}  // namespace dsirp
