#include "forecast/sums.h"

#include <algorithm>

namespace dsirp {

namespace {
// Neighbours often have one label, so that each sum waits for the last. Other rows fill that time.
constexpr size_t kRowsAtOnce = 4;
}  // namespace

void sum_by_label(std::span<const int64_t> labels, std::span<const double> values, size_t count,
                  std::span<double> sums) {
  const size_t rows = count > 0 ? sums.size() / count : 0, width = labels.size();
  for (size_t first = 0; first < rows; first += kRowsAtOnce) {
    const size_t end = std::min(first + kRowsAtOnce, rows);
    std::ranges::fill(sums.subspan(first * count, (end - first) * count), 0.0);
    for (size_t column = 0; column < width; ++column)
      for (size_t row = first; row < end; ++row)
        sums[row * count + labels[column]] += values[row * width + column];
  }
}

}  // namespace dsirp
