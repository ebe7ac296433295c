#pragma once

#include "genetic/budget.h"
#include "planning/simulators.h"

namespace dsirp {

// With the channels fixed, improves all levels together by stochastic gradient descent on fresh scenarios.
// This stocks up for the neighbours' sake, and shares out room and scarce goods by their worth.
void descend_levels(Simulators simulators, std::span<const Channels> channels, std::vector<Levels>& levels,
                    Budget budget, uint64_t seed);

}  // namespace dsirp
