// The part of RouteSet that keeps the clock.

#include "routing/route_set.h"

namespace dsirp {

namespace {
constexpr int kJoinWork = 1;
}

void RouteSet::time_route(int route) {
  timings_.resize(std::max(timings_.size(), nodes_.size()));
  const Roads& roads = problem_->roads;
  // Both ends in one loop: the two chains of sums then overlap in the processor.
  DurationSegment head, tail;
  for (int ahead = nodes_[route].next, behind = nodes_[route].previous; ahead != route;) {
    const Node &a = nodes_[ahead], &b = nodes_[behind];
    timings_[ahead].head = head = join(head, roads.minutes(a.previous_place, a.place), stop_timing(ahead));
    timings_[behind].tail = tail = join(stop_timing(behind), roads.minutes(b.place, b.next_place), tail);
    ahead = a.next;
    behind = b.previous;
  }
  routes_[route].timed = true;
  work_ += 2 * kJoinWork * routes_[route].stops;
}

DurationSegment RouteSet::trip_timing(int route) const {
  const Node& depot = nodes_[route];
  return join(head_timing(depot.previous), problem_->roads.minutes(depot.previous_place, depot.place), {});
}

void RouteSet::time_vehicle(int index) {
  Vehicle& vehicle = vehicles_[index];
  const VehicleType& type = problem_->types[vehicle.type];
  const size_t trips = vehicle.trips.size();
  vehicle.gaps.assign(trips + 1, type.shift());
  vehicle.time = {};
  vehicle.timed = true;
  if (trips == 0) return;
  for (int route : vehicle.trips)
    if (!routes_[route].timed) time_route(route);

  const DurationSegment reload{.duration = type.reload_minutes};
  auto trip = [&](size_t position) { return released(trip_timing(vehicle.trips[position])); };
  // With one trip at most, nothing ever goes into the gaps beside it.
  for (size_t early = 0, late = trips - 1; type.trips > 1 && early < trips; ++early, --late) {
    vehicle.gaps[early + 1].before = join(join(vehicle.gaps[early].before, 0, trip(early)), 0, reload);
    vehicle.gaps[late].after = join(reload, 0, join(trip(late), 0, vehicle.gaps[late + 1].after));
  }
  const int first = vehicle.trips[0];
  vehicle.time = problem_->time_cost(type, surroundings(first).day_with(trip_timing(first)));
  work_ += kJoinWork * (4 + (type.trips > 1 ? 8 * trips : 0));
}

Surroundings RouteSet::surroundings(int route) const {
  const Vehicle& vehicle = vehicles_[routes_[route].vehicle];
  size_t position = 0;
  while (vehicle.trips[position] != route) ++position;
  return {vehicle.gaps[position].before, vehicle.gaps[position + 1].after};
}

double RouteSet::time_change(const Penalties& penalties) {
  double change = 0;
  for (int vehicle : touched_vehicles_)
    change +=
        timed(vehicle).time.penalised(penalties) - vehicles_[vehicle].committed_time.penalised(penalties);
  return change;
}

}  // namespace dsirp
