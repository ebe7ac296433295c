#pragma once

#include <vector>

#include "genetic/random.h"
#include "routing/route_set.h"

namespace dsirp {

// Each operator edits `routes` and lists in `pending` the customers that the repair must look at.

// Copies the visits between two random points of the mate, at most `longest` apart.
void two_point_crossover(RouteSet& routes, const Trips& mate, int longest, Random& random,
                         std::vector<int>& pending);

// Takes over a few neighbouring routes of the mate, in place of the routes most like them.
void exchange_routes(RouteSet& routes, const Trips& mate, Random& random, std::vector<int>& pending);

// Reverses the stops between two customers. On different routes, that exchanges the routes' ends.
void reverse_between(RouteSet& routes, int customer, int other);

// Copies whole trips, as far as vehicles and orders go. They may come from another problem.
void copy_trips(RouteSet& routes, const Trips& trips, std::vector<int>& pending);

}  // namespace dsirp
