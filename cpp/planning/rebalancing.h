#pragma once

#include "planning/parts.h"

namespace dsirp {

// What to send today on links between shelves, given the plan for all else. Returns the units by link.
//
// Each stock is replayed with less, which tells what giving costs it. Then each is replayed with more, at the
// ages of its cheapest donor. The moves are the best fixed-charge flows between those curves. The window must
// have a timing.
std::vector<float> rebalance(Parts& parts, const Course& course, std::span<const Link> links, int batches,
                             const Budget& budget, uint64_t seed);

}  // namespace dsirp
