#pragma once

#include <cstdint>
#include <cstring>
#include <utility>

// Hot loops are compiled twice, and the loader picks the copy that the processor can run.
#if defined(__x86_64__) && defined(__gnu_linux__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define DSIRP_VECTORISED __attribute__((target_clones("avx2", "default"), flatten))
#else
#define DSIRP_VECTORISED
#endif

namespace dsirp {

inline constexpr int kLanes = 8;

// One number for each of eight demand scenarios. The wrapper gives every copy of a loop the same
// alignment, which a bare vector type takes from the instruction set.
struct alignas(32) Lanes {
  using Vector = float __attribute__((vector_size(4 * kLanes)));
  using Integers = int32_t __attribute__((vector_size(4 * kLanes)));
  Vector v{};

  Lanes& operator+=(const Lanes& other) { return v += other.v, *this; }
  Lanes& operator-=(const Lanes& other) { return v -= other.v, *this; }
};

inline Lanes all(float value) { return {Lanes::Vector{} + value}; }
inline Lanes operator+(const Lanes& a, const Lanes& b) { return {a.v + b.v}; }
inline Lanes operator-(const Lanes& a, const Lanes& b) { return {a.v - b.v}; }
inline Lanes operator*(const Lanes& a, const Lanes& b) { return {a.v * b.v}; }
inline Lanes operator/(const Lanes& a, const Lanes& b) { return {a.v / b.v}; }
inline Lanes operator*(float a, const Lanes& b) { return {a * b.v}; }
inline Lanes if_less(const Lanes& a, const Lanes& b, const Lanes& then, const Lanes& otherwise) {
  return {a.v < b.v ? then.v : otherwise.v};
}
inline Lanes least(const Lanes& a, const Lanes& b) { return if_less(a, b, a, b); }
inline Lanes positive(const Lanes& a) { return if_less({}, a, a, {}); }

inline Lanes most(const Lanes& a, const Lanes& b) { return if_less(a, b, b, a); }
// a / b, for a b that is 0 only where a is too.
inline Lanes ratio(const Lanes& a, const Lanes& b) { return a / most(b, all(1e-30f)); }

// Towards zero.
inline Lanes truncated(const Lanes& a) {
  return {__builtin_convertvector(__builtin_convertvector(least(a, all(2e9f)).v, Lanes::Integers),
                                  Lanes::Vector)};
}

inline Lanes load(const float* from) {
  Lanes lanes;
  std::memcpy(&lanes.v, from, sizeof lanes.v);
  return lanes;
}
inline void store(float* to, const Lanes& lanes) { std::memcpy(to, &lanes.v, sizeof lanes.v); }

// The values at these positions, cut to whole numbers, and those that follow them.
inline std::pair<Lanes, Lanes> gather_pairs(const float* values, const Lanes& positions) {
  const auto at = __builtin_convertvector(positions.v, Lanes::Integers);
  auto gather = [&](const float* from) {
    return Lanes{{from[at[0]], from[at[1]], from[at[2]], from[at[3]], from[at[4]], from[at[5]], from[at[6]],
                  from[at[7]]}};
  };
  return {gather(values), gather(values + 1)};
}

inline float mean(const Lanes& a) {
  const auto& v = a.v;
  return (((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))) / kLanes;
}

// For lanes that are all zero or more.
inline bool any(const Lanes& a) {
  using Words = uint64_t __attribute__((vector_size(4 * kLanes)));
  const auto words = reinterpret_cast<Words>(a.v);
  const Words halves = words | __builtin_shufflevector(words, words, 2, 3, 0, 1);
  return (halves[0] | halves[1]) != 0;
}

}  // namespace dsirp
