#pragma once

#include <cstdint>
#include <vector>

namespace dsirp {

// A transportation problem in which two places pay a fixed cost once anything moves between them.
struct FixedChargeProblem {
  // Each node's units, in the order in which they are used. A source's costs rise, and a sink's worths fall.
  struct Curves {
    int tiers;
    std::vector<double> quantity, price;  // by node and tier
    int nodes() const { return static_cast<int>(quantity.size()) / tiers; }
  };
  struct Arc {
    int source, sink, pair;
    double price;
    bool limited;  // such arcs together bring a sink at most its `limit`
    double lot, least, most;
    double start = 0;  // a flow to begin with. Together they must keep all limits
  };
  // All pairs into a sink must have one destination. One that stays in a place has no fixed cost.
  struct Pair {
    int destination;
    double fixed;
  };

  Curves sources, sinks;
  std::vector<double> limits;  // by sink
  std::vector<Arc> arcs;
  std::vector<Pair> pairs;
};

// Returns good flows by arc, by ruin and recreate: a destination and its rivals give back all that they got,
// and then open pairs again, the most gainful first. `work` counts the arcs that are tried.
std::vector<double> solve_fixed_charge(const FixedChargeProblem& problem, double work, uint64_t seed);

}  // namespace dsirp
