#pragma once

#include "routing/repair.h"

namespace dsirp {

// Each operator edits `tours` and lists in `pending` the customers that the repair must look at.

// Copies the genes between two random points of the mate, at most `longest` apart.
void two_point_crossover(Tours& tours, const Genes& mate, int longest, Random& random,
                         std::vector<int>& pending);

// Takes over a few neighbouring routes of the mate, in place of the routes most like them.
void exchange_routes(Tours& tours, const Genes& mate, Random& random, std::vector<int>& pending);

// Reverses the genes between two customers. On different routes, that exchanges the routes' ends.
void reverse_between(Tours& tours, int customer, int other);

// Copies whole routes, as far as vehicles and orders go.
void copy_routes(Tours& tours, const Genes& genes, std::vector<int>& pending);

}  // namespace dsirp
