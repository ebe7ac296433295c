#pragma once

#include "planning/cost_curves.h"
#include "planning/parts.h"

namespace dsirp {

// What the simulator measures of a plan.
struct Appraisal {
  Tiers deliveries;  // what could be brought today, in whole lots
  Tiers leftovers;   // what could be left at today's close, from the first unit up
  // By stock, today's deliveries as played: rounded down to whole packs, rounded so that shops that share
  // keep their total, and the most of those that goes directly.
  std::vector<float> planned, rounded, planned_direct;
  std::vector<float> quantities;  // by cell: the mean deliveries
};

// Plays so many batches of scenarios, or fewer if the time runs out.
Appraisal appraise(Parts& parts, const Course& course, int batches, Budget& budget, uint64_t seed);

// Only an appraisal's `quantities`, which plain plays can tell.
std::vector<float> measure_deliveries(Parts& parts, const Course& course, int batches, uint64_t seed);

// By cell of the planned window: what a unit that it lacks costs, given all other stocks. It is high where
// they run short together.
std::vector<float> measure_shortage_prices(Parts& parts, const Course& course, int batches, uint64_t seed);

// By stock: the share of its demand that is lost after all sharing, from the first delivery's arrival on.
std::vector<float> measure_lost_shares(Parts& parts, const Course& course, int batches, uint64_t seed);

}  // namespace dsirp
