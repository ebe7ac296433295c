#pragma once

#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "genetic/fitness.h"

namespace dsirp {

// A range of numbers, each in use or idle. Listing, finding and switching one take constant time.
class UsageList {
 public:
  // All of first to first + count - 1 become idle.
  void reset(int first, int count) {
    first_ = first;
    used_ = 0;
    items_.resize(count);
    slots_.resize(count);
    std::iota(items_.begin(), items_.end(), first);
    std::iota(slots_.begin(), slots_.end(), 0);
  }

  void set_used(int item, bool used) {
    const int slot = used ? used_++ : --used_, other = items_[slot];
    std::swap(items_[slot], items_[slots_[item - first_]]);
    std::swap(slots_[item - first_], slots_[other - first_]);
  }

  int first() const { return first_; }
  std::span<const int> used() const { return {items_.data(), static_cast<size_t>(used_)}; }
  int idle_count() const { return static_cast<int>(items_.size()) - used_; }
  int idle() const { return idle_count() ? items_[used_] : kNone; }

 private:
  std::vector<int> items_, slots_;  // those in use come first
  int first_ = 0, used_ = 0;
};

}  // namespace dsirp
