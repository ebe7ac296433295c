#pragma once

#include <cstdint>
#include <span>

namespace dsirp {

// Each row of `values` has a column for each of the `labels`, and each row of `sums` has `count` columns.
void sum_by_label(std::span<const int64_t> labels, std::span<const double> values, size_t count,
                  std::span<double> sums);

}  // namespace dsirp
