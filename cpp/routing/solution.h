#pragma once

#include <vector>

#include "genetic/fitness.h"

namespace dsirp {

struct Visit {
  int customer;
  double quantity;
};

struct Trip {
  int type = kNone;
  int number = kNone;  // which vehicle of that type, from 0
  std::vector<Visit> visits;
};

// One vehicle's trips stand in driving order.
using Trips = std::vector<Trip>;

// The chromosome of a day's routes. Its cost includes the units that no vehicle brings.
struct Solution : Fitness {
  Trips trips;
};

// The broken-pairs distance: the share of a's arcs that b has in neither direction. Those that leave a
// warehouse count as kept.
double broken_pairs(const Trips& a, const Trips& b, int customers);

}  // namespace dsirp
