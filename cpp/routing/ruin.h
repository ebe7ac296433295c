#pragma once

#include <vector>

#include "genetic/random.h"
#include "routing/route_set.h"

namespace dsirp {

struct RuinSize {
  int stops;  // about this many in all
  int longest_string;
};

// String removal (Christiaens and Vanden Berghe, 2020): cuts runs of stops out of the routes near the
// customer `centre`. Adds their customers to `pending`, along with nearby customers that still want
// something.
void remove_strings(RouteSet& routes, int centre, RuinSize size, Random& random, std::vector<int>& pending);

// Empties the most overloaded route and a few from anywhere, so that their largest orders can be packed anew.
void remove_for_repacking(RouteSet& routes, Random& random, std::vector<int>& pending);

// The first of `length` consecutive stops that include `node`, placed at random.
int string_start(const RouteSet& routes, int node, int length, Random& random);

}  // namespace dsirp
