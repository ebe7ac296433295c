#include "routing/problem.h"

#include <algorithm>
#include <cmath>

namespace dsirp {

namespace {

constexpr double kSmallestSize = 1e-9;  // stands in for 0, so that sizes can be divided by
constexpr double kRelativeNoise = 1e-12, kLargestTolerance = 1e-7;
constexpr double kMostRoutes = 2e6;

bool keeps_time(const VehicleType& type) {
  return type.cost_per_minute > 0 || type.end < kInfinity || type.max_minutes < kInfinity;
}

}  // namespace

Problem::Problem(Roads roads_, std::vector<Order> orders_, std::vector<VehicleType> types_, Service service_)
    : roads(std::move(roads_)), orders(std::move(orders_)), types(std::move(types_)), service(service_) {
  for (const Order& order : orders) total_quantity += order.quantity;
  cost_tolerance = kLargestTolerance * roads.spacing();
  scale_loads();
  size_fleet();
  bound_prices();
  timed = std::ranges::any_of(types, keeps_time) ||
          std::ranges::any_of(orders, [](const Order& order) { return order.timing.latest < kInfinity; });
  plain = types.size() == 1 && types[0].trips == 1 && types[0].cost_per_distance == 1 &&
          types[0].barred.empty() && !timed && dimensions == 1 &&
          std::ranges::all_of(orders, [](const Order& order) { return order.size[0] == 1; });
}

Load Problem::scaled(const Load& load, double unused) const {
  Load result{{unused, unused, unused}};
  for (size_t i = 0; i < scales_.size(); ++i) result.in[i] = load[scales_[i].first] * scales_[i].second;
  return result;
}

void Problem::scale_loads() {
  Load total;
  for (const Order& order : orders) total = total + order.quantity * order.size;
  for (int d = 0; d < Load::kDimensions; ++d)
    if (std::ranges::any_of(types, [&](const VehicleType& type) { return type.capacity[d] < total[d]; }))
      scales_.emplace_back(d, total_quantity / total[d]);
  dimensions = std::max<int>(scales_.size(), 1);

  // Dimensions that are not in use get sizes of 1 and room for twice everything.
  const double ample = 2 * total_quantity;
  double largest = 0;
  for (VehicleType& type : types) {
    type.capacity = scaled(type.capacity, ample);
    for (double& limit : type.capacity.in) limit = std::min(limit, ample);
    largest = std::max(largest, type.capacity[0]);
  }
  for (Order& order : orders) {
    order.size = scaled(order.size, 1);
    for (double& size : order.size.in)
      size = std::abs(size - 1) < kRelativeNoise ? 1 : std::max(size, kSmallestSize);
    units_per_space_.push_back({{1 / order.size[0], 1 / order.size[1], 1 / order.size[2]}});
  }
  fills_a_vehicle = !scales_.empty();
  load_tolerance = std::min(10 * kRelativeNoise * largest, kLargestTolerance);
}

// Keeps no more vehicles and routes than could ever be used: a trip for each full load and each rest.
void Problem::size_fleet() {
  largest_load.assign(customers(), 0);
  trip_cost.assign(customers(), kInfinity);
  double offered = 0, usable = 0;
  Load room;
  for (VehicleType& type : types) {
    const double slack = std::min(kLargestTolerance, kRelativeNoise * type.max_distance);
    type.max_distance = std::min(type.max_distance + slack, roads.longest_open_route());
    double trips = 0;
    for (int c = 0; c < customers() && type.count > 0; ++c) {
      const double load = units_in(type.capacity, c);
      if (!type.may_serve(c) || (service.partial && load <= 0)) continue;
      trips += 1 + (service.split ? std::ceil(orders[c].quantity / load) : 0);
      largest_load[c] = std::max(largest_load[c], load);
      trip_cost[c] =
          std::min(trip_cost[c], type.fixed_cost + type.cost_per_distance * roads.round_trip(type.depot, c));
    }
    type.count = static_cast<int>(std::min<double>(type.count, trips));
    offered += 1.0 * type.count * type.trips;
    usable = service.split ? usable + trips : customers();
    room = room + 1.0 * type.count * type.trips * type.capacity;
  }
  most_routes = static_cast<int>(std::min({offered, usable, kMostRoutes}));
  for (int d = 0; d < dimensions; ++d)
    fleet_pressure = std::max(fleet_pressure, room[d] > 0 ? total_quantity / room[d] : 0);
}

// A finite stand-in for "at any price": a sliver of the smallest order still pays for the dearest trip.
void Problem::bound_prices() {
  constexpr double kSliver = 1e-3, kSmallestOrder = 1e-4;  // of an order, and of a vehicle
  double smallest = kInfinity, dearest = 0, trip = 0, vehicle = 0;
  for (int c = 0; c < customers(); ++c) {
    if (orders[c].quantity > 0) smallest = std::min(smallest, orders[c].quantity);
    if (orders[c].price < kInfinity) dearest = std::max(dearest, orders[c].price);
    vehicle = std::max(vehicle, largest_load[c]);
    for (const VehicleType& type : types) {
      const DurationSegment& timing = orders[c].timing;
      const double distance = roads.round_trip(type.depot, c) + roads.spacing() * customers();
      const double minutes = 2 * roads.minutes(type.depot, c) + timing.earliest + timing.duration;
      trip = std::max(trip,
                      type.fixed_cost + type.cost_per_distance * distance + type.cost_per_minute * minutes);
    }
  }
  const double sliver = kSliver * std::max(std::min(smallest, vehicle), kSmallestOrder * vehicle);
  const double any_price = 2 * dearest + (sliver > 0 ? trip / sliver : 1);
  for (Order& order : orders) order.price = service.partial ? std::min(order.price, any_price) : 0;
}

}  // namespace dsirp
