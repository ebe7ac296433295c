#pragma once

#include <vector>

#include "routing/random.h"
#include "routing/tours.h"

namespace dsirp {

// String removal (Christiaens and Vanden Berghe, 2020): cuts runs of stops out of the routes near a
// random customer, about `size` stops in all. Adds their customers to `pending`, along with nearby
// customers that still want something.
void remove_strings(Tours& tours, int size, int longest, Random& random, std::vector<int>& pending);

// The first of `length` consecutive stops that include `node`, placed at random.
int string_start(const Tours& tours, int node, int length, Random& random);

}  // namespace dsirp
