#pragma once

#include <algorithm>
#include <ranges>
#include <vector>

#include "routing/problem.h"

namespace dsirp {

// Some of a window's stocks, products, lines or links.
struct Selection {
  std::vector<int> indices;
  size_t among = 0;

  static Selection all(int count) {
    const auto each = std::views::iota(0, count);
    return {{each.begin(), each.end()}, static_cast<size_t>(count)};
  }

  // The position of an index, or kNone. The indices must rise.
  int find(int index) const {
    const auto found = std::ranges::lower_bound(indices, index);
    return found != indices.end() && *found == index ? static_cast<int>(found - indices.begin()) : kNone;
  }

  // `values` has any number of rows, with `width` values for each that could be selected.
  template <class Values>
  auto pick(const Values& values, size_t width = 1) const {
    std::vector<std::ranges::range_value_t<Values>> own;
    if (among * width == 0) return own;
    own.reserve(values.size() / among * indices.size());
    for (size_t row = 0; row < values.size(); row += among * width)
      for (int index : indices)
        for (size_t i = 0; i < width; ++i) own.push_back(values[row + index * width + i]);
    return own;
  }
  template <class Own, class Values>
  void put(const Own& own, Values&& values, size_t width = 1) const {
    for (size_t row = 0, at = 0; at < own.size(); row += among * width)
      for (int index : indices)
        for (size_t i = 0; i < width; ++i) values[row + index * width + i] = own[at++];
  }
};

}  // namespace dsirp
