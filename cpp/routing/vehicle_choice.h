#pragma once

#include "routing/route_set.h"

namespace dsirp {

// Gives each changed route the vehicle that drives it most cheaply: an idle one, one with a trip to spare, or
// another route's in exchange for its own.
void choose_vehicles(RouteSet& routes, const Penalties& penalties);

}  // namespace dsirp
