#pragma once

#include "planning/level_descent.h"

namespace dsirp {

// With demand known, costs have corners and steps where slopes tell little. This anneals the orders instead:
// it moves, merges and splits them, and shifts quantities between them. Most moves are followed by passes
// that fit the orders upstream to what is now taken from them, as in material requirements planning.
//
// Returns the cost of the best levels, which it leaves in the course.
double anneal_orders(const Model& model, const OpenCourse& course, Budget budget, uint64_t seed);

}  // namespace dsirp
