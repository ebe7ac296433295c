#include "routing/problem.h"

#include <algorithm>
#include <cmath>

namespace dsirp {

Problem::Problem(Roads roads_, std::vector<double> quantity_, std::vector<double> price_, Fleet fleet_,
                 Service service_)
    : roads(std::move(roads_)),
      quantity(std::move(quantity_)),
      price(std::move(price_)),
      fleet(fleet_),
      service(service_) {
  double smallest = kInfinity, dearest = 0, farthest = 0, trips = 0;
  for (int c = 1; c <= customers(); ++c) {
    total_quantity += quantity[c];
    if (quantity[c] > 0) smallest = std::min(smallest, quantity[c]);
    if (price[c] < kInfinity) dearest = std::max(dearest, price[c]);
    farthest = std::max(farthest, roads.round_trip(c));
    trips += 1 + (fleet.capacity > 0 ? std::ceil(quantity[c] / fleet.capacity) : 0);
  }
  fleet.capacity = std::min(fleet.capacity, 2 * total_quantity);
  if (splits() && fleet.capacity == 0) fleet.vehicles = 0;
  fleet.vehicles = static_cast<int>(std::min<double>(fleet.vehicles, trips));
  fleet.max_distance =
      std::min(fleet.max_distance + std::min(1e-7, 1e-12 * fleet.max_distance), roads.longest_open_route());
  crumb = std::min(1e-11 * fleet.capacity, 1e-7);
  tolerance = 1e-7 * roads.spacing();

  // A finite stand-in for "at any price": a sliver of the smallest order still pays for a trip.
  const double trip = fleet.fixed_cost + farthest + roads.spacing() * customers();
  const double sliver = 1e-3 * std::max(std::min(smallest, fleet.capacity), 1e-4 * fleet.capacity);
  const double any_price = 2 * dearest + (sliver > 0 ? trip / sliver : 1);
  for (double& unit : price) unit = splits() ? std::min(unit, any_price) : 0;
}

}  // namespace dsirp
