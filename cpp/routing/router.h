#pragma once

#include "genetic/evolution.h"
#include "routing/problem.h"
#include "routing/solution.h"

namespace dsirp {

struct RoutingOutcome : EvolutionLog {
  Solution best;  // its cost is infinite if none was found that keeps every rule
};

// First penalties at which breaking a limit costs about as much as the detour that it spares.
Penalties first_penalties(const Problem& problem);

// Solves one period's routing problem, starting from the given trips if there are any.
RoutingOutcome solve_routing(const Problem& problem, const std::vector<Trips>& starts,
                             const EvolutionSettings& settings, Selector& selector, Budget& budget);

}  // namespace dsirp
