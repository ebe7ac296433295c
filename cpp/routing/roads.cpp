#include "routing/roads.h"

#include <algorithm>

namespace dsirp {

namespace {

std::vector<double> submatrix(const double* matrix, size_t side, std::span<const int> rows) {
  if (!matrix) return {};
  const size_t size = rows.size();
  std::vector<double> part(size * size);
  for (size_t i = 0; i < size; ++i) {
    const double* row = matrix + rows[i] * side;
    for (size_t j = 0; j < size; ++j) part[i * size + j] = rows[i] == rows[j] ? 0 : row[rows[j]];
  }
  return part;
}

}  // namespace

Roads::Roads(const RoadMatrices& matrices, std::span<const int> rows, int depots)
    : size_(rows.size()),
      customers_(static_cast<int>(size_) - depots),
      outward_(submatrix(matrices.distance, matrices.side, rows)),
      minutes_(submatrix(matrices.minutes, matrices.side, rows)),
      minutes_per_distance_(matrices.minutes_per_distance) {
  close_roads();
  transpose_if_asymmetric();
  find_neighbours();
}

void Roads::close_roads() {
  for (size_t cell = 0; cell < minutes_.size(); ++cell)
    if (minutes_[cell] == kInfinity) outward_[cell] = kInfinity, minutes_[cell] = 0;
  double longest = 0;
  for (double distance : outward_) longest = std::max(longest, distance < kInfinity ? distance : 0);
  closed_ = 4 * static_cast<double>(size_) * (longest > 0 ? longest : 1);
  for (double& distance : outward_) distance = std::min(distance, closed_);
}

void Roads::transpose_if_asymmetric() {
  constexpr size_t kTile = 32;  // walking a column whole would miss the cache at every step
  auto each_cell = [&](auto visit) {
    for (size_t top = 0; top < size_; top += kTile)
      for (size_t left = 0; left < size_; left += kTile)
        for (size_t i = top; i < std::min(top + kTile, size_); ++i)
          for (size_t j = left; j < std::min(left + kTile, size_); ++j) visit(i * size_ + j, j * size_ + i);
  };
  bool same = true;
  each_cell([&](size_t cell, size_t mirror) { same &= outward_[cell] == outward_[mirror]; });
  if (same) return;
  inward_.resize(outward_.size());
  each_cell([&](size_t cell, size_t mirror) { inward_[cell] = outward_[mirror]; });
}

void Roads::find_neighbours() {
  const int n = customers();
  listed_ = std::min<size_t>(kNeighbours, std::max(n - 1, 0));
  neighbours_.resize(size_ * listed_);
  std::vector<std::pair<double, int>> found;
  double total = 0, counted = 0;
  auto count = [&](double distance) {
    if (distance > 0 && distance < closed_) total += distance, ++counted;
  };
  for (int c = 0; c < n; ++c) {
    const double *out = from(c), *in = into(c);
    double bound = kInfinity;
    found.clear();
    auto keep_nearest = [&] {
      if (found.size() <= listed_) return;
      std::nth_element(found.begin(), found.begin() + listed_, found.end());
      bound = found[listed_].first;
      found.resize(listed_);
    };
    // Starting beside c spreads ties, so that equal distances do not give everyone the same list.
    for (int step = 1; step < n; ++step) {
      const int other = c + step >= n ? c + step - n : c + step;
      const double distance = std::min(out[other], in[other]);
      if (distance >= bound) continue;
      found.emplace_back(distance, step);
      if (found.size() >= 3 * kNeighbours) keep_nearest();
    }
    keep_nearest();
    std::sort(found.begin(), found.end());
    for (size_t k = 0; k < listed_; ++k) {
      const int other = (c + found[k].second) % n;
      neighbours_[c * listed_ + k] = {other, out[other], in[other]};
      if (k < kSpacingNeighbours) count(found[k].first);
    }
  }
  if (counted == 0)
    for (int c = 0; c < n; ++c) count(from(n)[c]);
  if (counted > 0) spacing_ = total / counted;
}

}  // namespace dsirp
