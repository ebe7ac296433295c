#pragma once

#include <cstdint>

#include "genetic/fitness.h"

namespace dsirp {

// What a problem tells the evolution loop about itself, so that no constant of the loop has a unit.
struct SearchScale {
  int size = 1;                 // customers
  double cost_unit = 1;         // about what one move changes the cost by
  double tolerance = 0;         // costs below this are rounding noise
  double hot = 1, cold = 1;     // the first and the last temperature
  double work_to_settle = 1;    // that one annealing run needs
  double shortest_slice = 1;    // the least work that is worth making an offspring for
  double patience = kInfinity;  // the work without a record after which the search stops
  Penalties first_penalties{};  // 0 for a limit that the problem lacks
};

// What all offspring of one generation are bred under.
struct Conditions {
  double temperature = 0;
  Penalties penalties{};
  double record = kInfinity;  // the best feasible cost so far
  int64_t work = 0;           // per offspring
};

// Fits the search to its budget: the size of the population, the temperature, the length of a generation
// and the penalties.
class Pacing {
 public:
  Pacing(const SearchScale& scale, double budget);

  double work_per_customer() const { return budget_ / scale_.size; }
  // An even number, which narrows to two as the budget runs out.
  int population(double progress) const;
  // The last stretch only polishes the best solutions.
  bool polishing(double progress) const;
  Conditions conditions(double progress, int population, double record) const;
  // Steers each penalty so that a set share of the search keeps its limit.
  void adapt_penalties(const PerLimit& share_within, double progress, double work);

 private:
  const SearchScale scale_;
  double budget_, first_population_;
  Penalties penalties_;
};

}  // namespace dsirp
