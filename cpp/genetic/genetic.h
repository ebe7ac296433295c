#pragma once

#include <vector>

#include "genetic/budget.h"
#include "genetic/experience.h"

namespace dsirp {

struct GeneticSettings {
  bool paper = false;  // the paper's operators and Table 2, in place of the default engine
  uint64_t seed = 0;
  int threads = 1;
  double temperature = 1;  // scales the default engine's annealing
  bool record = false;     // keep the transitions, for training
  std::vector<Genes> starts;
  Experience::Rewards earlier_rewards{};
};

struct GeneticOutcome {
  Solution best;
  int generations = 0;
  double work = 0, selector_seconds = 0;
  std::array<int64_t, kActions> uses{};
  Experience::Rewards recent_rewards{};
  std::vector<Transition> transitions;
};

// The routing engine. Under a budget of work the outcome does not depend on the number of threads.
GeneticOutcome evolve(const Problem& problem, const GeneticSettings& settings, Selector& selector,
                      Budget& budget);

}  // namespace dsirp
