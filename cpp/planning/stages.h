#pragma once

#include "planning/cycle_tables.h"
#include "planning/simulator.h"

namespace dsirp {

// The shares of a window's budget: first the search by each customer's cycles, then that by scenarios, and
// the descent.
struct Stages {
  double by_scenarios = 0;
  double early_descent = 0, late_descent = 0;  // before the search by scenarios, and after it
  int scenario_sets = 1, tunings = 0;          // for each move of that search

  double by_cycles() const { return 1 - early_descent - by_scenarios - late_descent; }
};

// Only the `whole` of a window can be searched by scenarios. `start` is a plan to measure their work on, and
// a `warm` window starts from the last one's plan.
Stages share_work(const Window& window, const std::optional<Model>& whole, const CycleTables& cycles,
                  double work, const Course& start, bool warm);

}  // namespace dsirp
