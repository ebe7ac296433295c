#pragma once

#include "genetic/budget.h"
#include "planning/simulators.h"

namespace dsirp {

// With the channels fixed, improves all levels together by stochastic gradient descent on fresh scenarios.
// This stocks up for the neighbours' sake, and shares out room and scarce goods by their worth.
void descend_levels(Simulators simulators, std::span<const Channels> channels, std::vector<Levels>& levels,
                    Budget budget, uint64_t seed);

// One level under AdaGrad (Duchi, Hazan and Singer, 2011), within its bounds.
struct Descent {
  float lowest, highest, stride;
  float usual;  // the size of a slope that is large
};

// The same for the links that are open. Both are by period and link.
void descend_links(Simulators& simulators, std::span<const Descent> descents, std::vector<float>& levels,
                   Budget budget, uint64_t seed);

}  // namespace dsirp
