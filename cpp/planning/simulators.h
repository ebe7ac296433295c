#pragma once

#include "genetic/workers.h"
#include "planning/pricing_simulator.h"

namespace dsirp {

// Two simulators that play side by side. Their number is fixed, so that the threads do not change a result.
class Simulators {
 public:
  static constexpr int kCount = 2;

  // Those of each of the Parts have scenarios of their own.
  Simulators(const Model& shared, int threads, int part = 0)
      : model(shared),
        salt_(static_cast<uint64_t>(part) << 32),
        each_{PricingSimulator(shared), PricingSimulator(shared)},
        workers_(std::min(threads, kCount)) {}

  // Calls `task(simulator, number)` for each, on the scenarios of this seed and batch.
  template <class Task>
  void run(uint64_t seed, int batch, Task task) {
    workers_.run(kCount, [&](int number, int) {
      each_[number].draw(salt_ + seed + batch * kCount + number);
      task(each_[number], number);
    });
  }
  PricingSimulator& first(uint64_t seed) { return each_[0].draw(salt_ + seed), each_[0]; }
  double mean_cost(const Course& course, int batches, uint64_t seed) {
    std::array<double, kCount> sums{};
    for (int batch = 0; batch < batches; ++batch)
      run(seed, batch, [&](Simulator& simulator, int number) { sums[number] += simulator.play(course); });
    return (sums[0] + sums[1]) / (batches * kCount);
  }
  const PricingSimulator& operator[](int number) const { return each_[number]; }
  double work() const { return static_cast<double>(each_[0].work + each_[1].work); }

  const Model model;

 private:
  const uint64_t salt_;
  std::array<PricingSimulator, kCount> each_;
  Workers workers_;
};

}  // namespace dsirp
