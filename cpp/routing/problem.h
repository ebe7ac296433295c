#pragma once

#include <vector>

#include "routing/roads.h"

namespace dsirp {

struct Fleet {
  int vehicles = 0;
  double capacity = 0;
  double fixed_cost = 0;
  double max_distance = kInfinity;
};

enum class Service {
  kWhole,      // the classic CVRP: one visit brings the whole order
  kSplit,      // any share of an order, on any vehicles; the rest is paid for by the unit
  kWaypoints,  // as kSplit, and a stop that delivers nothing may shorten a route
};

// One period's routing model. Costs are in units of distance; vectors are indexed by place.
struct Problem {
  // `price` is the cost of a unit that no vehicle brings. Infinite means: bring all that fits.
  Problem(Roads roads, std::vector<double> quantity, std::vector<double> price, Fleet fleet, Service service);

  int customers() const { return roads.customers(); }
  bool splits() const { return service != Service::kWhole; }
  double excess(double load) const { return load > fleet.capacity + crumb ? load - fleet.capacity : 0; }

  Roads roads;
  std::vector<double> quantity, price;
  Fleet fleet;
  Service service;
  double total_quantity = 0;
  double crumb = 0;      // quantities below this are rounding noise
  double tolerance = 0;  // and so are costs below this
};

}  // namespace dsirp
