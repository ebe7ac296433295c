#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "routing/problem.h"
#include "routing/solution.h"
#include "routing/usage_list.h"

namespace dsirp {

// A stop on a route. Node r is the depot of route r, which closes it into a ring.
struct alignas(64) Node {
  int previous, next, route, place;
  int previous_place, next_place;
  int sibling;  // the same customer's next visit, on another route
  double arc_in, arc_out, quantity;
};

// One trip. While it has stops it is among its vehicle's trips, which are driven in the order of their ranks.
struct alignas(64) Route {
  Load load;
  double length = 0;
  const VehicleType* type = nullptr;
  double rank = 0;
  int vehicle = kNone, stops = 0;
  bool touched = false;                 // since the last commit
  bool indexed = false, timed = false;  // whether its prefixes, and its duration segments, are current
};

struct Vehicle {
  int type = 0;
  std::vector<int> trips;
  // Gap g lies before trip g: the day up to there, and the day from there on.
  std::vector<Surroundings> gaps;
  TimeCost time, committed_time;
  bool touched = false, timed = false;
};

// Running totals from the route's start up to and including a node.
struct Prefix {
  int position;
  double length, reversed_length;
  Load load;
};

// One day's routes under edit. All changes since `commit` can be undone.
//
// Inserting or removing a stop takes constant time. A changed route's prefixes and duration segments are
// made anew when they are next asked for, in time linear in its stops.
class RouteSet {
 public:
  // `in_service` may hold, by type, a smaller number of vehicles than the problem's.
  explicit RouteSet(const Problem& problem, std::span<const int> in_service = {});

  // The trips must have come from `chromosome`.
  void assign(const Trips& trips);
  Solution chromosome();

  int insert(int customer, double quantity, int after);
  void remove(int node);
  void set_quantity(int node, double quantity);
  int move(int node, int after);  // the node keeps its number
  void reverse(int first, int last);
  // Exchanges what follows a and b on their routes. `crossed` joins a to b instead, and tail to tail.
  void exchange_tails(int a, int b, bool crossed);
  // Gives a route, empty or not, to a vehicle. The caller sees to it that the vehicle has a trip to spare.
  void set_vehicle(int route, int vehicle, double rank);
  // An empty route on any vehicle with a trip to spare, of this type if there is one. Or kNone.
  int open_route(int type);

  void commit();
  void undo();
  // The rise in penalised cost since the last commit.
  double change(const Penalties& penalties) {
    const double untimed = cost_change_ + penalties[kLoadLimit] * excess_change_;
    return problem_->timed ? untimed + time_change(penalties) : untimed;
  }
  // For time, as of the last commit.
  bool violates(SoftLimit limit) const {
    return limit == kLoadLimit ? overloaded_ > 0 : limit == kTimeLimit && late_ > 0;
  }
  // Whether the changed routes are open and short enough.
  bool drivable() const;

  const Problem& problem() const { return *problem_; }
  const Node& operator[](int node) const { return nodes_[node]; }
  const Route& route(int route) const { return routes_[route]; }
  const Vehicle& vehicle(int vehicle) const { return vehicles_[vehicle]; }
  int type_of(int route) const { return vehicles_[routes_[route].vehicle].type; }
  bool is_stop(int node) const { return node >= route_count_; }
  int stops() const { return stops_; }
  int first_visit(int customer) const { return first_visit_[customer]; }
  int visit_on(int route, int customer) const {
    int node = first_visit_[customer];
    while (node != kNone && nodes_[node].route != route) node = nodes_[node].sibling;
    return node;
  }
  double served(int customer) const { return served_[customer]; }
  double unserved(int customer) const { return problem_->orders[customer].quantity - served_[customer]; }
  // How many more of a customer's units the route can carry. Below zero if it is overloaded.
  double room(int route, int customer) const {
    return problem_->units_in(routes_[route].type->capacity - routes_[route].load, customer);
  }
  double excess(int route) const {
    return problem_->excess(routes_[route].load, routes_[route].type->capacity);
  }
  // Whether windows, service times and allowed vehicles apply to the stop.
  bool delivers(int node) const { return nodes_[node].quantity > 0 || !problem_->service.partial; }

  std::span<const int> used_routes() const { return route_usage_.used(); }
  int idle_route() const { return route_usage_.idle(); }
  const UsageList& fleet(int type) const { return fleet_usage_[type]; }
  int in_service(int type) const { return in_service_[type]; }
  int64_t spare_trips(int type) const {
    int64_t spare = int64_t{in_service_[type]} * problem_->types[type].trips;
    for (int vehicle : fleet_usage_[type].used()) spare -= std::ssize(vehicles_[vehicle].trips);
    return spare;
  }
  const std::vector<int>& touched_routes() const { return touched_; }
  // Customers at the arcs that changed since the last commit, with repeats.
  void list_disturbed(std::vector<int>& customers) const;

  // The visits that were removed since the last commit.
  void list_removed(std::vector<Visit>& visits) const;

  void index(int route) {
    if (!routes_[route].indexed) make_prefixes(route);
  }
  const Prefix& prefix(int node) const { return prefixes_[node]; }  // once its route is indexed

  // The clock's view of a vehicle, made current. The calls below it need that for the route's vehicle.
  const Vehicle& timed(int vehicle) {
    if (!vehicles_[vehicle].timed) time_vehicle(vehicle);
    return vehicles_[vehicle];
  }
  // From the depot through a node, and from a node back to the depot. Both are empty for the depot.
  const DurationSegment& head_timing(int node) const { return timings_[node].head; }
  const DurationSegment& tail_timing(int node) const { return timings_[node].tail; }
  DurationSegment trip_timing(int route) const;
  Surroundings surroundings(int route) const;
  DurationSegment stop_timing(int node) const {
    return is_stop(node) && delivers(node) ? problem_->orders[nodes_[node].place].timing : DurationSegment{};
  }
  // The rank that puts a trip into this gap of a vehicle's day.
  double rank_in_gap(int vehicle, size_t gap) const;

  // Counted work, the clock that makes runs repeatable. A unit is about one candidate move.
  int64_t work() const { return work_; }
  void count_work(int64_t units) const { work_ += units; }

 private:
  enum class Edit { kInsert, kRemove, kQuantity, kVehicle };
  struct Entry {
    Edit edit;
    int node;     // for kRemove the one before it, and for kVehicle the route
    int subject;  // the customer, or the earlier vehicle
    int beside, other_side;
    double value;  // the earlier quantity or rank
  };
  struct Timings {
    DurationSegment head, tail;
  };

  int link(int customer, double quantity, int after);
  void unlink(int node);
  [[gnu::always_inline]] inline void add_load(int node, double amount);
  void connect(int from, int to);
  void hand_over(int route, int vehicle, double rank);
  void set_driven(int route, bool driven);
  void count_excess(double before, double after);
  void touch(int route);
  void forget_edits();
  void make_prefixes(int route);
  void time_route(int route);
  void time_vehicle(int vehicle);
  double time_change(const Penalties& penalties);

  const Problem* problem_;
  int route_count_;
  std::vector<Node> nodes_;
  std::vector<Prefix> prefixes_;
  std::vector<Timings> timings_;
  std::vector<Route> routes_;
  std::vector<Vehicle> vehicles_;
  UsageList route_usage_;
  std::vector<UsageList> fleet_usage_;  // by type
  std::vector<int> in_service_;         // likewise
  std::vector<int> first_visit_, free_, touched_, touched_vehicles_, tail_a_, tail_b_;
  std::vector<double> served_;
  std::vector<Entry> log_;
  int stops_ = 0, overloaded_ = 0, late_ = 0;
  double cost_change_ = 0, excess_change_ = 0;
  mutable int64_t work_ = 0;
};

}  // namespace dsirp
