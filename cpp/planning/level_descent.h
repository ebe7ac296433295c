#pragma once

#include "genetic/budget.h"
#include "planning/schedule.h"

namespace dsirp {

// With the routes fixed, improves all of a schedule's levels together by stochastic gradient descent on fresh
// scenarios, and sets its quantities to match. This stocks up for the neighbours' sake, and shares out room
// and scarce goods by their worth: each limit has a price that rises while the mean deliveries break it.
//
// Returns WindowPlan's `may_ship_direct`.
std::vector<char> descend_levels(const Window& window, Schedule& schedule, int threads, Budget& budget,
                                 Random& random);

}  // namespace dsirp
