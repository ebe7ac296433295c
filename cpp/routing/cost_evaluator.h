#pragma once

#include <array>
#include <tuple>
#include <type_traits>

#include "routing/route_set.h"

namespace dsirp {

// The rise in a vehicle's penalised time cost if one of its trips had this timing instead.
inline double time_rise(RouteSet& routes, int route, const DurationSegment& trip,
                        const Penalties& penalties) {
  const Vehicle& vehicle = routes.timed(routes.route(route).vehicle);
  const DurationSegment day = routes.surroundings(route).day_with(trip);
  return routes.problem().time_cost(*routes.route(route).type, day).penalised(penalties) -
         vehicle.time.penalised(penalties);
}

// What a vehicle's penalised time cost falls by if it no longer drives one of its trips.
inline double time_saving(RouteSet& routes, int route, const Penalties& penalties) {
  const Vehicle& vehicle = routes.timed(routes.route(route).vehicle);
  if (vehicle.trips.size() == 1) return vehicle.time.penalised(penalties);
  // The reloads before and after the trip become one, or none.
  const VehicleType& type = *routes.route(route).type;
  DurationSegment day = type.shift().before;
  double pause = 0;
  for (int trip : vehicle.trips) {
    if (trip == route) continue;
    day = join(day, pause, released(routes.trip_timing(trip)));
    pause = type.reload_minutes;
  }
  day = join(day, 0, type.shift().after);
  return vehicle.time.penalised(penalties) - routes.problem().time_cost(type, day).penalised(penalties);
}

// The nodes of a present route from `first` to `last`, in the order in which they are to be driven.
struct Segment {
  enum Kind { kHead, kTail, kStretch } kind;  // a head takes in the route's start, and a tail its end
  bool backwards;
  int first, last, first_place, last_place;
  double shed;  // the arc behind it that is given up, less what driving it backwards adds
};

// A route as it would be after a move. The segments run from its own depot and back to it.
template <size_t kCount>
struct Proposal {
  int route;
  std::array<Segment, kCount> segments;
};

template <class... Segments>
Proposal<sizeof...(Segments)> propose(int route, const Segments&... segments) {
  return {route, {segments...}};
}

// Prices moves. A move proposes each new route as a list of segments, and their distances, loads and
// durations are joined (Vidal, Crainic, Gendreau and Prins, 2013). The cheapest of these to compute is asked
// first, and most moves fail there. With kPlain, nothing is computed for the limits that a plain problem
// lacks.
template <bool kPlain>
class CostEvaluator {
 public:
  CostEvaluator(RouteSet& routes, const Penalties& penalties)
      : routes_(routes), problem_(routes.problem()), roads_(problem_.roads), penalties_(penalties) {}

  // A route up to and including a node, and all that follows one. The node may be the depot.
  Segment through(int node) const {
    const Node& end = routes_[node];
    return {Segment::kHead, false, end.route, node, kNone, end.place, end.arc_out};
  }
  Segment after(int node) const {
    const Node& end = routes_[node];
    return {Segment::kTail, false, end.next, end.route, end.next_place, kNone, 0};
  }
  Segment before(int node) const {
    const Node& stop = routes_[node];
    return {Segment::kHead, false, stop.route, stop.previous, kNone, stop.previous_place, stop.arc_in};
  }
  // The stops from `first` to `last`, which stand in that order.
  Segment between(int first, int last) const {
    return {Segment::kStretch,    false, first, last, routes_[first].place, routes_[last].place,
            routes_[last].arc_out};
  }
  Segment reversed(const Segment& part) const {
    Segment turned{part.kind, true, part.last, part.first, part.last_place, part.first_place, part.shed};
    if (part.kind == Segment::kTail) turned.first_place = routes_[part.last].place;
    if (part.kind == Segment::kHead) turned.last_place = routes_[part.first].place;
    if (!roads_.symmetric()) turned.shed -= reversal_rise(part.kind, part.first, part.last);
    return turned;
  }

  // The routes that the coming moves change: one, or two of different vehicles.
  void focus_on(int a, int b) {
    const double rate = kPlain ? 1 : routes_.route(a).type->cost_per_distance;
    const bool alike = kPlain || rate == routes_.route(b).type->cost_per_distance;
    const double saving = a == b ? time_penalty(a) : most_to_save(a) + most_to_save(b);
    longest_detour_ = alike ? (saving - problem_.cost_tolerance) / rate : kInfinity;
    if constexpr (kPlain) {
      const double capacity = problem_.types[0].capacity[0];
      room_a_ = capacity - routes_.route(a).load[0], room_b_ = capacity - routes_.route(b).load[0];
    }
  }

  // `move()` gives a tuple of proposals, which together hold each stop of those routes once. It is a function
  // so that the many moves that fail on distance never have their segments written to memory.
  template <class Move>
  bool improves(Move move) const {
    return detour_of(move) < longest_detour_ && improves_in_full(move);
  }
  // The same, given the quantity that goes from the first route to the second. In a plain problem that tells
  // the overload at once.
  template <class Move>
  bool improves(Move move, double shifted) const {
    if constexpr (!kPlain) return improves(move);
    const double overload = std::max(-room_a_ - shifted, 0.0) + std::max(shifted - room_b_, 0.0);
    const double penalty = penalties_[kLoadLimit] * std::max(overload - 2 * problem_.load_tolerance, 0.0);
    return detour_of(move) + penalty < longest_detour_ && improves_in_full(move);
  }

 private:
  using Size = std::conditional_t<kPlain, double, Load>;
  struct Totals {
    int stops = 0;
    double length = 0;
    Size load{};
  };

  static const Size& size(const Load& load) {
    if constexpr (kPlain)
      return load.in[0];
    else
      return load;
  }

  double time_penalty(int route) const {
    if (kPlain || !problem_.timed) return 0;
    return penalties_[kTimeLimit] * routes_.timed(routes_.route(route).vehicle).time.warp;
  }
  // Beside distance. No move is made for the sake of less waiting alone.
  double most_to_save(int route) const {
    return routes_.route(route).type->fixed_cost + penalties_[kLoadLimit] * routes_.excess(route) +
           time_penalty(route);
  }

  template <class Move>
  double detour_of(Move move) const {
    return std::apply([&](const auto&... proposals) { return (detour(proposals) + ...); }, move());
  }
  template <size_t kCount>
  double detour(const Proposal<kCount>& proposal) const {
    const auto& parts = proposal.segments;
    return [&]<size_t... kAt>(std::index_sequence<kAt...>) {
      return ((roads_(parts[kAt].last_place, parts[kAt + 1].first_place) - parts[kAt].shed) + ...) -
             parts.back().shed;
    }(std::make_index_sequence<kCount - 1>{});
  }

  template <class Move>
  [[gnu::noinline, gnu::flatten]] bool improves_in_full(Move move) const {
    return std::apply(
        [&](const auto&... proposals) {
          (routes_.index(proposals.route), ...);
          const double rise = (untimed_rise(proposals) + ...) + problem_.cost_tolerance;
          if (kPlain || !problem_.timed) return rise < 0;
          return rise < (time_penalty(proposals.route) + ...) && rise + (timed_rise(proposals) + ...) < 0;
        },
        move());
  }

  [[gnu::noinline]] double reversal_rise(Segment::Kind kind, int first, int last) const {
    routes_.index(routes_[first].route);
    return totals(Segment{kind, true, last, first, kNone, kNone, 0}).length -
           totals(Segment{kind, false, first, last, kNone, kNone, 0}).length;
  }

  // Differences of prefix sums.
  Totals totals(const Segment& part) const {
    const int first = part.backwards ? part.last : part.first, last = part.backwards ? part.first : part.last;
    const bool is_tail = part.kind == Segment::kTail;
    if (is_tail && first == last) return {};
    const int end = is_tail ? routes_[last].previous : last;
    const Prefix &from = routes_.prefix(first), &to = routes_.prefix(end);
    const Prefix& ahead = part.kind == Segment::kHead ? from : routes_.prefix(routes_[first].previous);
    double length = part.backwards ? to.reversed_length - from.reversed_length : to.length - from.length;
    if (is_tail)
      length += part.backwards ? roads_(routes_[last].place, routes_[end].place) : routes_[end].arc_out;
    return {to.position - ahead.position, length, size(to.load) - size(ahead.load)};
  }

  template <size_t kCount>
  Totals totals(const Proposal<kCount>& proposal) const {
    Totals sum = totals(proposal.segments[0]);
#pragma GCC unroll 4
    for (size_t i = 1; i < kCount; ++i) {
      const Totals part = totals(proposal.segments[i]);
      const double arc = roads_(proposal.segments[i - 1].last_place, proposal.segments[i].first_place);
      sum = {sum.stops + part.stops, sum.length + arc + part.length, sum.load + part.load};
    }
    return sum;
  }

  // Infinite if the route gets too long.
  template <size_t kCount>
  double untimed_rise(const Proposal<kCount>& proposal) const {
    const Route& route = routes_.route(proposal.route);
    const VehicleType& type = *route.type;
    const Totals sum = totals(proposal);
    if (sum.length > type.max_distance && sum.length > route.length) return kInfinity;
    const double excess = problem_.excess(sum.load, size(type.capacity)) -
                          problem_.excess(size(route.load), size(type.capacity));
    const bool frees_vehicle = sum.stops == 0 && routes_.vehicle(route.vehicle).trips.size() == 1;
    // Within one route the load stays, and only rounding could tell otherwise.
    const double overload = std::abs(excess) > problem_.load_tolerance ? penalties_[kLoadLimit] * excess : 0;
    return type.cost_per_distance * (sum.length - route.length) + overload -
           (frees_vehicle ? type.fixed_cost : 0);
  }

  // Heads and tails are stored. The rest is walked.
  DurationSegment timing(const Segment& part) const {
    if (part.kind == Segment::kHead && !part.backwards) return routes_.head_timing(part.last);
    if (part.kind == Segment::kTail && !part.backwards) return routes_.tail_timing(part.first);
    DurationSegment sum = routes_.stop_timing(part.first);
    for (int node = part.first; node != part.last;) {
      const int next = part.backwards ? routes_[node].previous : routes_[node].next;
      sum = join(sum, roads_.minutes(routes_[node].place, routes_[next].place), routes_.stop_timing(next));
      node = next;
      routes_.count_work(1);
    }
    return sum;
  }

  template <size_t kCount>
  double timed_rise(const Proposal<kCount>& proposal) const {
    if (totals(proposal).stops == 0) return -time_saving(routes_, proposal.route, penalties_);
    const auto& parts = proposal.segments;
    DurationSegment trip = timing(parts[0]);
    for (size_t i = 1; i < kCount; ++i)
      trip = join(trip, roads_.minutes(parts[i - 1].last_place, parts[i].first_place), timing(parts[i]));
    routes_.count_work(2 * kCount);
    return time_rise(routes_, proposal.route, trip, penalties_);
  }

  RouteSet& routes_;
  const Problem& problem_;
  const Roads& roads_;
  const Penalties penalties_;
  double longest_detour_ = 0;  // that a move of the routes in focus could make good
  double room_a_ = 0, room_b_ = 0;
};

// What the penalised cost of the routes falls by without this stop, its load aside.
inline double removal_saving(RouteSet& routes, int node, const Penalties& penalties) {
  const Node& stop = routes[node];
  const Route& route = routes.route(stop.route);
  const Roads& roads = routes.problem().roads;
  double saving = route.type->cost_per_distance *
                  (stop.arc_in + stop.arc_out - roads(stop.previous_place, stop.next_place));
  if (route.stops == 1 && routes.vehicle(route.vehicle).trips.size() == 1) saving += route.type->fixed_cost;
  if (!routes.problem().timed) return saving;
  if (route.stops == 1) return saving + time_saving(routes, stop.route, penalties);
  routes.timed(route.vehicle);
  const DurationSegment trip =
      join(routes.head_timing(stop.previous), roads.minutes(stop.previous_place, stop.next_place),
           routes.tail_timing(stop.next));
  return saving - time_rise(routes, stop.route, trip, penalties);
}

}  // namespace dsirp
