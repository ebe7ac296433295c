#pragma once

#include <vector>

#include "routing/roads.h"
#include "routing/segments.h"

namespace dsirp {

struct VehicleType {
  int count = 0;
  int depot = 0;  // a place
  int trips = 1;
  Load capacity{{kInfinity, kInfinity, kInfinity}};
  double max_distance = kInfinity;  // of a trip
  double fixed_cost = 0, cost_per_distance = 1, cost_per_minute = 0;
  double start = 0, end = kInfinity, max_minutes = kInfinity, reload_minutes = 0;
  std::vector<char> barred;  // by customer; empty if it may serve all

  bool may_serve(int customer) const { return barred.empty() || !barred[customer]; }
  Surroundings shift() const { return {{.earliest = start, .latest = end}, {.latest = end}}; }
};

// What one customer wants. Any part of an order is taken to have the same mix of products.
struct Order {
  double quantity = 0;
  double price = 0;      // of a unit that no vehicle brings. Infinite means: bring all that fits
  Load size{{1, 1, 1}};  // of a unit
  DurationSegment timing;
};

struct Service {
  bool partial = false;    // any share of an order may be brought. Otherwise one visit brings all of it
  bool split = false;      // several vehicles may each bring a share
  bool waypoints = false;  // a stop that delivers nothing may shorten a route
};

// A vehicle's working time and its time warp.
struct TimeCost {
  double cost = 0, warp = 0;

  double penalised(const Penalties& penalties) const { return cost + penalties[kTimeLimit] * warp; }
};

// One period's routing problem. Costs are scaled so that a unit of distance usually costs about 1.
class Problem {
 public:
  Problem(Roads roads, std::vector<Order> orders, std::vector<VehicleType> types, Service service);

  int customers() const { return roads.customers(); }

  // The load above a capacity, summed over the dimensions.
  double excess(double load, double capacity) const {
    return load > capacity + load_tolerance ? load - capacity : 0;
  }
  double excess(const Load& load, const Load& capacity) const {
    const double first = excess(load[0], capacity[0]);
    return dimensions == 1 ? first : first + excess(load[1], capacity[1]) + excess(load[2], capacity[2]);
  }
  // How many of a customer's units fit into this much space. Below zero if the space is.
  double units_in(const Load& space, int customer) const {
    const Load& units = units_per_space_[customer];
    const double first = space[0] * units[0];
    return dimensions == 1 ? first : std::min({first, space[1] * units[1], space[2] * units[2]});
  }
  // Working time above the limit counts as time warp too.
  TimeCost time_cost(const VehicleType& type, const DurationSegment& day) const {
    const double warp = day.time_warp + std::max(day.duration - day.time_warp - type.max_minutes, 0.0);
    return {type.cost_per_minute * day.duration, warp > kTimeTolerance ? warp : 0};
  }

  // Units, weight and volume in the dimensions that loads have here. Those not in use get `unused`.
  Load scaled(const Load& load, double unused) const;

  Roads roads;
  std::vector<Order> orders;
  std::vector<VehicleType> types;
  Service service;

  // Loads keep only the dimensions that can bind, each scaled so that the mean unit has size 1.
  int dimensions = 1;
  bool timed = false;
  // One kind of vehicle, one trip each, units alone and no clock. Hot loops have a copy for this case.
  bool plain = false;

  int most_routes = 0;
  double total_quantity = 0;
  double fleet_pressure = 0;     // the orders over what the whole fleet carries
  bool fills_a_vehicle = false;  // whether room can be short at all
  // By customer: the most that one trip can bring, and the cost of the cheapest trip for it alone.
  std::vector<double> largest_load, trip_cost;
  double load_tolerance = 0, cost_tolerance = 0;  // below these lies rounding noise

 private:
  static constexpr double kTimeTolerance = 1e-7;  // a tenth of the ledger's

  void scale_loads();
  void size_fleet();
  void bound_prices();

  std::vector<std::pair<int, double>> scales_;  // for each dimension in use, what it is and its factor
  std::vector<Load> units_per_space_;
};

}  // namespace dsirp
