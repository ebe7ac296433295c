#pragma once

#include <algorithm>
#include <bit>

#include "genetic/random.h"
#include "routing/cost_evaluator.h"

namespace dsirp {

// A place for a new stop. If `vehicle` is set, `after` is an idle route, to be its trip of that rank.
struct Position {
  int after = kNone;
  double score = kInfinity;  // `cost` and the route's surcharge
  double cost = kInfinity;   // the detour, any fixed cost, and the penalised cost of time
  double room = 0;           // on that route, in the customer's units
  double warp = 0;           // the time warp that it adds
  int vehicle = kNone;
  double rank = 0;
  int route = kNone;  // only `list_by_route` fills it in
};

inline int insert_at(RouteSet& routes, const Position& position, int customer, double quantity) {
  if (position.vehicle != kNone) routes.set_vehicle(position.after, position.vehicle, position.rank);
  return routes.insert(customer, quantity, position.after);
}

// min(quantity, max(quantity - room, 0)), written so that it compiles without a branch.
inline double added_overload(double quantity, double room) {
  const double over = quantity - room;
  return std::min(quantity, 0.5 * (over + std::abs(over)));
}

// Looks for a customer's best position: beside a near customer, at either end of a route, or on a new trip.
class Insertion {
 public:
  // A stop that does not deliver is only driven past.
  Insertion(RouteSet& routes, int customer, const Penalties& penalties, bool delivers = true)
      : routes_(routes),
        problem_(routes.problem()),
        penalties_(penalties),
        customer_(customer),
        delivers_(delivers),
        out_(problem_.roads.from(customer)),
        in_(problem_.roads.into(customer)) {}

  // `surcharge(route, room)` prices the load, and is never below 0. Infinity rules the route out.
  // Without kSiblings, only one visit of each neighbour is looked at.
  template <bool kSiblings = true, class Surcharge>
  Position best(Random& random, Surcharge surcharge, size_t neighbours = kNeighbours) const {
    if (problem_.most_routes == 0) return {};
    Position best = problem_.plain ? best_plain<kSiblings>(neighbours, random, surcharge)
                                   : best_general(neighbours, random, surcharge);
    // Where loads can be cut, each order takes the vehicle that suits it alone, unless that is overlooked
    // too.
    const size_t types = problem_.types.size();
    const int overlooked = types > 1 && problem_.service.partial ? random.below(kBlinkOdds * types) : kNone;
    for (int type = 0; delivers_ && type < std::ssize(problem_.types); ++type)
      if (type != overlooked) try_new_trip(type, best, surcharge);
    return best;
  }

  // The cheapest position on each route near the customer, whatever its load.
  void list_by_route(size_t neighbours, Random& random, std::vector<Position>& found,
                     std::vector<int>& slots) const {
    found.clear();
    slots.resize(problem_.most_routes);
    if (problem_.most_routes == 0) return;
    for_each_anchor<true>(neighbours, route_ends(), random, [&](int node, double to, double from) {
      if (node == kNone) return;
      const Node& stop = routes_[node];
      const Route& route = routes_.route(stop.route);
      // A slot counts only if it points back, so the slots never need clearing.
      int& slot = slots[stop.route];
      if (slot >= std::ssize(found) || found[slot].route != stop.route) {
        slot = static_cast<int>(found.size());
        found.push_back({.route = stop.route});
      }
      Position& best = found[slot];
      auto try_behind = [&](int after, double detour) {
        double cost = route.type->cost_per_distance * detour;
        if (cost >= best.cost || too_long(route, detour) || !route.type->may_serve(customer_)) return;
        if (problem_.timed) cost += time_behind(after).penalised(penalties_);
        if (cost < best.cost) best.after = after, best.cost = cost;
      };
      try_behind(node, detour_behind(stop, from));
      try_behind(stop.previous, detour_ahead(stop, to));
    });
    std::erase_if(found, [](const Position& position) { return position.after == kNone; });
    for (Position& position : found) position.room = routes_.room(position.route, customer_);
  }

  // The cheapest trip of its own on a vehicle of this type.
  Position new_trip(int type) const {
    Position best;
    try_new_trip(type, best, [](int, double) { return 0.0; });
    return best;
  }

 private:
  static constexpr size_t kNeighbours = 12;
  static constexpr size_t kMoreWithWindows = 2;  // which rule out most of the nearest
  static constexpr size_t kMostRouteEnds = 100, kMostEndsIfPartial = 16;
  // One search in this many overlooks a neighbour (a blink), so that a greedy rebuild ends somewhere new.
  static constexpr size_t kBlinkOdds = 4;
  static constexpr int kSearchWork = 8, kTimingWork = 6;

  // A score and a node in one integer that orders like the score. A scan then keeps its best with a
  // conditional move, where a branch would be mispredicted at every new best.
  static constexpr int64_t kNodeBits = (1 << 24) - 1;
  static int64_t pack(double score, int node) {
    const auto bits = std::bit_cast<int64_t>(score);
    const int64_t ordered = bits ^ static_cast<int64_t>(static_cast<uint64_t>(bits >> 63) >> 1);
    return (ordered & ~kNodeBits) | node;
  }

  double detour_behind(const Node& stop, double from) const {
    return from + out_[stop.next_place] - stop.arc_out;
  }
  double detour_ahead(const Node& stop, double to) const {
    return in_[stop.previous_place] + to - stop.arc_in;
  }
  static bool too_long(const Route& route, double detour) {
    return detour > 0 && route.length + detour > route.type->max_distance;
  }

  // Where an order must go whole, the one route with room has to be found. Otherwise a sample will do, and
  // keeps the work of a search from growing with the fleet.
  size_t route_ends() const { return problem_.service.partial ? kMostEndsIfPartial : kMostRouteEnds; }

  // Calls visit(node, to, from) with the customer's distances to the node and from it. The node is kNone for
  // a neighbour that has no visit.
  template <bool kSiblings, class Visit>
  void for_each_anchor(size_t neighbours, size_t most_ends, Random& random, Visit visit) const {
    const auto near = problem_.roads.nearest(customer_, neighbours);
    const int overlooked = random.below(kBlinkOdds * neighbours);
    auto used = routes_.used_routes();
    const bool samples_ends = used.size() > most_ends;
    if (samples_ends) used = used.subspan(random.below(used.size() - most_ends + 1), most_ends);
    for (int k = 0; k < std::ssize(near); ++k) {
      int node = routes_.first_visit(near[k].customer) | -(k == overlooked);
      visit(node, near[k].to, near[k].from);
      while (kSiblings && routes_[std::max(node, 0)].sibling != kNone)
        visit(node = routes_[node].sibling, near[k].to, near[k].from);
    }
    auto at_depot = [&](int route) { visit(route, out_[routes_[route].place], in_[routes_[route].place]); };
    if (samples_ends && routes_.touched_routes().size() < kMostRouteEnds)
      for (int route : routes_.touched_routes())
        if (routes_.route(route).stops) at_depot(route);
    for (int route : used) at_depot(route);
    routes_.count_work(kSearchWork + std::ssize(near) + std::ssize(used));
  }

  template <bool kSiblings, class Surcharge>
  Position best_plain(size_t neighbours, Random& random, Surcharge surcharge) const {
    const double capacity = problem_.types[0].capacity[0], longest = problem_.types[0].max_distance;
    const bool limited = longest < problem_.roads.longest_open_route();
    const int64_t nothing = pack(kInfinity, 0);
    int64_t best = nothing;
    for_each_anchor<kSiblings>(neighbours, route_ends(), random, [&](int node, double to, double from) {
      const int real = std::max(node, 0);
      const Node& stop = routes_[real];
      const Route& route = routes_.route(stop.route);
      const double detour = std::min(detour_behind(stop, from), detour_ahead(stop, to));
      if (limited && detour > 0 && route.length + detour > longest) return;
      const int64_t absent = node >> 31;
      const int64_t packed = pack(detour + surcharge(stop.route, capacity - route.load[0]), real);
      best = std::min(best, (packed & ~absent) | (nothing & absent));
    });
    if (best >= nothing) return {};
    const int node = static_cast<int>(best & kNodeBits);
    const Node& stop = routes_[node];
    const double behind = detour_behind(stop, in_[stop.place]), ahead = detour_ahead(stop, out_[stop.place]);
    const double detour = std::min(behind, ahead), room = capacity - routes_.route(stop.route).load[0];
    if (too_long(routes_.route(stop.route), detour)) return {};
    return {behind <= ahead ? node : stop.previous, detour + surcharge(stop.route, room), detour, room};
  }

  template <class Surcharge>
  Position best_general(size_t neighbours, Random& random, Surcharge surcharge) const {
    Position best;
    if (problem_.timed) neighbours *= kMoreWithWindows;
    for_each_anchor<true>(neighbours, route_ends(), random, [&](int node, double to, double from) {
      if (node == kNone) return;
      const Node& stop = routes_[node];
      const Route& route = routes_.route(stop.route);
      const double behind = detour_behind(stop, from), ahead = detour_ahead(stop, to);
      const double rate = route.type->cost_per_distance;
      if (rate * std::min(behind, ahead) >= best.score || (delivers_ && !route.type->may_serve(customer_)))
        return;
      const double room = routes_.room(stop.route, customer_), load_cost = surcharge(stop.route, room);
      for (const auto& [after, detour] : {std::pair{node, behind}, {stop.previous, ahead}}) {
        // The clock is asked last, since a further stop seldom saves time.
        if (rate * detour + load_cost >= best.score || too_long(route, detour)) continue;
        const TimeCost time = problem_.timed ? time_behind(after) : TimeCost{};
        const double cost = rate * detour + time.penalised(penalties_);
        if (cost + load_cost < best.score) best = {after, cost + load_cost, cost, room, time.warp};
      }
    });
    return best;
  }

  DurationSegment timing() const { return delivers_ ? problem_.orders[customer_].timing : DurationSegment{}; }

  TimeCost time_rise(const Vehicle& vehicle, const DurationSegment& day) const {
    const TimeCost time = problem_.time_cost(problem_.types[vehicle.type], day);
    routes_.count_work(kTimingWork);
    return {time.cost - vehicle.time.cost, time.warp - vehicle.time.warp};
  }

  TimeCost time_behind(int node) const {
    const Node& stop = routes_[node];
    const Vehicle& vehicle = routes_.timed(routes_.route(stop.route).vehicle);
    const Roads& roads = problem_.roads;
    const DurationSegment trip =
        join(join(routes_.head_timing(node), roads.minutes(stop.place, customer_), timing()),
             roads.minutes(customer_, stop.next_place), routes_.tail_timing(stop.next));
    return time_rise(vehicle, routes_.surroundings(stop.route).day_with(trip));
  }

  template <class Surcharge>
  void try_new_trip(int kind, Position& best, Surcharge surcharge) const {
    const int route = routes_.idle_route();
    const VehicleType& type = problem_.types[kind];
    const double length = out_[type.depot] + in_[type.depot], driving = type.cost_per_distance * length;
    if (route == kNone || driving >= best.score || length > type.max_distance || !type.may_serve(customer_))
      return;
    const double room = problem_.units_in(type.capacity, customer_), load_cost = surcharge(route, room);
    const Roads& roads = problem_.roads;
    const DurationSegment trip = join(join({}, roads.minutes(type.depot, customer_), timing()),
                                      roads.minutes(customer_, type.depot), {});
    auto try_on = [&](int vehicle, double fixed_cost) {
      const size_t gaps = problem_.timed ? routes_.vehicle(vehicle).trips.size() + 1 : 1;
      for (size_t gap = 0; gap < gaps && driving + fixed_cost + load_cost < best.score; ++gap) {
        TimeCost time;
        if (problem_.timed) {
          const Vehicle& day = routes_.timed(vehicle);
          time = time_rise(day, day.gaps[gap].day_with(trip));
        }
        if (const double cost = driving + fixed_cost + time.penalised(penalties_);
            cost + load_cost < best.score)
          best = {route, cost + load_cost, cost, room, time.warp, vehicle, routes_.rank_in_gap(vehicle, gap)};
      }
    };
    if (const int idle = routes_.fleet(kind).idle(); idle != kNone) try_on(idle, type.fixed_cost);
    for (int vehicle : type.trips > 1 ? routes_.fleet(kind).used() : std::span<const int>{})
      if (std::ssize(routes_.vehicle(vehicle).trips) < type.trips) try_on(vehicle, 0);
  }

  RouteSet& routes_;
  const Problem& problem_;
  const Penalties& penalties_;
  const int customer_;
  const bool delivers_;
  const double *out_, *in_;
};

}  // namespace dsirp
