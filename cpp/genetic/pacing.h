#pragma once

#include <cstdint>

#include "routing/problem.h"

namespace dsirp {

// The conditions of one generation.
struct Climate {
  double temperature = 0;
  double penalty = 0;         // per unit above a vehicle's capacity
  double record = kInfinity;  // the best feasible cost so far
  int64_t work = 0;           // per offspring
};

// Fits the default engine to its budget: how many lines of descent there are, how hot they run, how
// long a generation lasts, and what overload costs.
class Pacing {
 public:
  Pacing(const Problem& problem, double budget, double temperature_scale, bool warm_start);

  double work_per_customer() const { return budget_ / problem_.customers(); }
  // An even number, which narrows to two as the budget runs out.
  int population(double progress) const;
  // The last stretch only polishes the best solutions.
  bool polishing(double progress) const;
  Climate climate(double progress, int population, double record) const;
  // Steers the penalty so that a set share of the search is feasible.
  void adapt_penalty(double feasible_share, double progress, double work);

 private:
  const Problem& problem_;
  double budget_, hot_, cold_, first_population_, first_penalty_, penalty_;
};

}  // namespace dsirp
