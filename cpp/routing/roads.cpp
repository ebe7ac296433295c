#include "routing/roads.h"

#include <algorithm>

namespace dsirp {

Roads::Roads(const double* matrix, size_t side, std::span<const int> places)
    : size_(places.size()), outward_(size_ * size_) {
  for (size_t i = 0; i < size_; ++i) {
    const double* row = matrix + places[i] * side;
    for (size_t j = 0; j < size_; ++j) outward_[i * size_ + j] = row[places[j]];
    outward_[i * size_ + i] = 0;
  }
  close_roads();
  transpose_if_asymmetric();
  find_neighbours();
}

void Roads::close_roads() {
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
  for (int c = 1; c <= n; ++c) {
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
      const int other = c + step > n ? c + step - n : c + step;
      const double distance = std::min(out[other], in[other]);
      if (distance >= bound) continue;
      found.emplace_back(distance, step);
      if (found.size() >= 3 * kNeighbours) keep_nearest();
    }
    keep_nearest();
    std::sort(found.begin(), found.end());
    for (size_t k = 0; k < listed_; ++k) {
      const int other = (c + found[k].second - 1) % n + 1;
      neighbours_[c * listed_ + k] = {other, out[other], in[other]};
      if (k < 5) count(found[k].first);
    }
  }
  if (counted == 0)
    for (int c = 1; c <= n; ++c) count(from(0)[c]);
  if (counted > 0) spacing_ = total / counted;
}

}  // namespace dsirp
