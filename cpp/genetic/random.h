#pragma once

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

namespace dsirp {

// SplitMix64 (Steele, Lea and Flood), with our own draws: the standard library's differ by vendor.
class Random {
 public:
  explicit Random(uint64_t seed = 0) : state_(seed) {}

  uint64_t bits() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }
  int below(size_t bound) { return static_cast<int>(((bits() >> 32) * bound) >> 32); }
  int between(int low, int high) { return low + below(high - low + 1); }
  double unit() { return static_cast<double>(bits() >> 11) * 0x1p-53; }
  bool chance(double probability) { return unit() < probability; }
  double exponential() { return -std::log(1.0 - unit()); }
  // The largest of several values, each plus this, is drawn with a probability proportional to exp(value).
  double gumbel() { return -std::log(exponential() + 1e-300); }

  template <class T>
  void shuffle(std::vector<T>& items) {
    for (size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  uint64_t state_;
};

}  // namespace dsirp
