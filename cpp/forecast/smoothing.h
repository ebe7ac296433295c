#pragma once

#include <span>

namespace dsirp {

// Predicts level + push. An error moves the level by `alpha` and the push by `beta`, and the push fades by
// `phi`. Early on the gains are those of least squares, so that zero gains fit a plain mean or line.
struct Filter {
  double alpha, beta, phi;
  double sloped;  // 1 where the push is a slope, and 0 where it is a passing deviation
};

// One filter on one series. The last two are the sums of its errors' powers.
struct FilterState {
  double level, push, squares, cubes;
};

// What the filters of one series share.
struct SeriesState {
  double mass, first, second;  // the sums of the weights, times time to the powers 0, 1 and 2
  double looseness[2];         // log Π (1 - gain of least squares), for a plain mean and for a line
};

// Takes in one series' values from period `start` on, each with its precision: about 1, and 0 for a gap.
// `errors` get those one period ahead, by period and filter. `slope_prior` adds to the spread of the times.
void smooth(std::span<const Filter> bank, double slope_prior, int start, std::span<const double> values,
            std::span<const double> weights, SeriesState& series, std::span<FilterState> states,
            std::span<double> errors);

}  // namespace dsirp
