#pragma once

#include <algorithm>
#include <bit>

#include "routing/random.h"
#include "routing/tours.h"

namespace dsirp {

struct Place {
  int after = kNone;
  double score = kInfinity;  // the detour, any fixed cost and the route's surcharge
};

// A score and a node in one integer that orders like the score. A scan then keeps its best with a
// conditional move, where a branch would be mispredicted at every new best.
class Ranked {
 public:
  static int64_t pack(double score, int node) {
    const auto bits = std::bit_cast<int64_t>(score);
    const int64_t ordered = bits ^ static_cast<int64_t>(static_cast<uint64_t>(bits >> 63) >> 1);
    return (ordered & ~kNodeBits) | node;
  }
  static int node(int64_t packed) { return static_cast<int>(packed & kNodeBits); }

 private:
  static constexpr int64_t kNodeBits = (1 << 24) - 1;
};

// The best place for a new stop: beside one of `neighbours` near customers, at either end of a route, or
// on a new route. `surcharge(route)` prices the load; infinity rules the route out.
template <bool kSplits = true, class Surcharge>
Place best_place(const Tours& tours, int customer, size_t neighbours, Random& random, Surcharge surcharge) {
  constexpr size_t kMostRouteEnds = 100;
  const Problem& problem = tours.problem();
  if (problem.fleet.vehicles == 0) return {};
  const double *out = problem.roads.from(customer), *in = problem.roads.into(customer);
  const double longest = problem.fleet.max_distance;
  const bool limited = longest < problem.roads.longest_open_route();
  auto behind = [&](const Node& stop, double from) { return from + out[stop.next_customer] - stop.arc_out; };
  auto ahead = [&](const Node& stop, double to) { return in[stop.previous_customer] + to - stop.arc_in; };
  auto too_long = [&](int route, double detour) {
    return detour > 0 && tours.route(route).length + detour > longest;
  };

  const int64_t nothing = Ranked::pack(kInfinity, 0);
  int64_t best = nothing;
  auto try_beside = [&](int node, double to, double from) {
    const int real = std::max(node, 0);
    const Node& stop = tours[real];
    const double detour = std::min(behind(stop, from), ahead(stop, to));
    if (limited && too_long(stop.route, detour)) return;
    const int64_t absent = node >> 31, packed = Ranked::pack(detour + surcharge(stop.route), real);
    best = std::min(best, (packed & ~absent) | (nothing & absent));
  };

  // Overlooking a neighbour now and then lets a greedy rebuild end somewhere new.
  const auto near = problem.roads.nearest(customer, neighbours);
  const int overlooked = random.below(4 * neighbours);
  for (int k = 0; k < std::ssize(near); ++k) {
    int node = tours.first_visit(near[k].customer) | -(k == overlooked);
    try_beside(node, near[k].to, near[k].from);
    while (kSplits && tours[std::max(node, 0)].sibling != kNone)
      try_beside(node = tours[node].sibling, near[k].to, near[k].from);
  }

  auto routes = tours.used_routes();
  if (routes.size() > kMostRouteEnds) {
    routes = routes.subspan(random.below(routes.size() - kMostRouteEnds + 1), kMostRouteEnds);
    if (tours.touched_routes().size() < kMostRouteEnds)
      for (int route : tours.touched_routes())
        if (tours.route(route).stops) try_beside(route, out[0], in[0]);
  }
  for (int route : routes) try_beside(route, out[0], in[0]);
  tours.work += 8 + std::ssize(near) + std::ssize(routes);

  Place place;
  if (best < nothing) {
    const Node& stop = tours[Ranked::node(best)];
    const double after = behind(stop, in[stop.customer]), before = ahead(stop, out[stop.customer]);
    if (!too_long(stop.route, std::min(after, before)))
      place = {after <= before ? Ranked::node(best) : stop.previous,
               std::min(after, before) + surcharge(stop.route)};
  }
  if (const int idle = tours.idle_route(); idle != kNone && out[0] + in[0] <= longest) {
    const double score = out[0] + in[0] + problem.fleet.fixed_cost + surcharge(idle);
    if (score < place.score) place = {idle, score};
  }
  return place;
}

}  // namespace dsirp
