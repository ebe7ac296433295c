#include "routing/vehicle_choice.h"

#include "routing/cost_evaluator.h"

namespace dsirp {

namespace {

constexpr int kTryWork = 2;

class VehicleChoice {
 public:
  VehicleChoice(RouteSet& routes, int route, const Penalties& penalties)
      : routes_(routes), problem_(routes.problem()), penalties_(penalties), route_(route) {}

  void improve() {
    const Route own = routes_.route(route_);
    const bool alone = routes_.vehicle(own.vehicle).trips.size() == 1;
    const double driving = driving_cost(route_, *own.type);
    const double time = problem_.timed ? time_saving(routes_, route_, penalties_) : 0;
    const double freed = driving + time + (alone ? own.type->fixed_cost : 0);
    for (int kind = 0; kind < std::ssize(problem_.types); ++kind) {
      const VehicleType& type = problem_.types[kind];
      const double rise = driving_cost(route_, type) - freed;
      const int idle = routes_.fleet(kind).idle();
      if (idle != kNone && (&type != own.type || !alone)) try_move(idle, rise + type.fixed_cost);
      for (int vehicle : type.trips > 1 ? routes_.fleet(kind).used() : std::span<const int>{})
        if (vehicle != own.vehicle && std::ssize(routes_.vehicle(vehicle).trips) < type.trips)
          try_move(vehicle, rise);
      // While one of the type is idle, an exchange is only two such moves at once.
      if (&type != own.type && idle == kNone)
        for (int vehicle : routes_.fleet(kind).used())
          for (int other : routes_.vehicle(vehicle).trips) try_exchange(other, rise + freed - driving);
    }
    if (best_.vehicle == kNone) return;
    routes_.set_vehicle(route_, best_.vehicle, best_.rank);
    if (best_.exchanged != kNone) routes_.set_vehicle(best_.exchanged, own.vehicle, own.rank);
  }

 private:
  struct Choice {
    double rise;
    int vehicle = kNone;
    double rank = 0;
    int exchanged = kNone;
  };

  // The penalised cost of a route's distance and load on a vehicle of this type.
  double driving_cost(int index, const VehicleType& type) const {
    const Route& route = routes_.route(index);
    const Node& depot = routes_[index];
    const double length = route.length - depot.arc_out - depot.arc_in +
                          problem_.roads(type.depot, depot.next_place) +
                          problem_.roads(depot.previous_place, type.depot);
    routes_.count_work(kTryWork);
    if (length > type.max_distance && &type != route.type) return kInfinity;
    return type.cost_per_distance * length +
           penalties_[kLoadLimit] * problem_.excess(route.load, type.capacity);
  }

  bool allowed(int route, const VehicleType& type) const {
    for (int node = routes_[route].next; !type.barred.empty() && node != route; node = routes_[node].next)
      if (routes_.delivers(node) && !type.may_serve(routes_[node].place)) return false;
    return true;
  }

  DurationSegment timing_from(int route, int depot) const {
    routes_.timed(routes_.route(route).vehicle);
    if (depot == routes_[route].place) return routes_.trip_timing(route);
    DurationSegment trip;
    int place = depot;
    for (int node = routes_[route].next; node != route;
         place = routes_[node].place, node = routes_[node].next)
      trip = join(trip, problem_.roads.minutes(place, routes_[node].place), routes_.stop_timing(node));
    routes_.count_work(routes_.route(route).stops);
    return join(trip, problem_.roads.minutes(place, depot), {});
  }

  void try_move(int index, double rise) {
    const Vehicle& vehicle = routes_.vehicle(index);
    const VehicleType& type = problem_.types[vehicle.type];
    if (rise >= best_.rise || !allowed(route_, type)) return;
    if (!problem_.timed) return void(best_ = {rise, index, routes_.rank_in_gap(index, 0)});
    const DurationSegment trip = timing_from(route_, type.depot);
    rise -= routes_.timed(index).time.penalised(penalties_);
    for (size_t gap = 0; gap < vehicle.gaps.size(); ++gap) {
      const double total =
          rise + problem_.time_cost(type, vehicle.gaps[gap].day_with(trip)).penalised(penalties_);
      if (total < best_.rise) best_ = {total, index, routes_.rank_in_gap(index, gap)};
      routes_.count_work(2 * kTryWork);
    }
  }

  // `rise` is that of this route's own driving cost.
  void try_exchange(int other, double rise) {
    const Route &own = routes_.route(route_), &theirs = routes_.route(other);
    rise += driving_cost(other, *own.type) - driving_cost(other, *theirs.type);
    if (problem_.timed) {
      const double warp = routes_.timed(own.vehicle).time.warp + routes_.timed(theirs.vehicle).time.warp;
      const bool hourly = own.type->cost_per_minute != theirs.type->cost_per_minute;
      if (!hourly && rise - penalties_[kTimeLimit] * warp >= best_.rise) return;
      rise += time_rise(routes_, other, timing_from(route_, theirs.type->depot), penalties_) +
              time_rise(routes_, route_, timing_from(other, own.type->depot), penalties_);
    }
    if (rise < best_.rise && allowed(route_, *theirs.type) && allowed(other, *own.type))
      best_ = {rise, theirs.vehicle, theirs.rank, other};
  }

  RouteSet& routes_;
  const Problem& problem_;
  const Penalties& penalties_;
  const int route_;
  Choice best_{-problem_.cost_tolerance};
};

}  // namespace

void choose_vehicles(RouteSet& routes, const Penalties& penalties) {
  const auto& types = routes.problem().types;
  if (types.size() == 1 && types[0].trips == 1) return;
  for (size_t i = 0, changed = routes.touched_routes().size(); i < changed; ++i)
    if (const int route = routes.touched_routes()[i]; routes.route(route).stops)
      VehicleChoice(routes, route, penalties).improve();
}

}  // namespace dsirp
