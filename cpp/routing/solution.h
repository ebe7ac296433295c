#pragma once

#include <vector>

#include "routing/problem.h"

namespace dsirp {

struct Visit {
  int customer;
  double quantity;
};

// The chromosome: customers in the order driven, with a 0 (the warehouse) closing each route.
using Genes = std::vector<Visit>;

struct Solution {
  Genes genes;
  double cost = kInfinity;  // routes, and units that no vehicle brings
  double excess = 0;        // load above the vehicles' capacity

  // The fitness is the inverse of this.
  double penalised(double penalty) const { return cost + penalty * excess; }
};

// The share of a's arcs that b has in neither direction.
double broken_pairs(const Genes& a, const Genes& b, int customers);

// Gives fixed routes their cheapest loads, exactly.
void load_optimally(const Problem& problem, Genes& genes);

}  // namespace dsirp
