#include "routing/route_set.h"

#include <algorithm>

namespace dsirp {

namespace {
constexpr int kEditWork = 4;
}

RouteSet::RouteSet(const Problem& problem, std::span<const int> in_service)
    : problem_(&problem), route_count_(problem.most_routes), fleet_usage_(problem.types.size()) {
  for (int type = 0; type < std::ssize(problem.types); ++type) {
    const int count = problem.types[type].count;
    in_service_.push_back(in_service.empty() ? count : std::min(in_service[type], count));
    fleet_usage_[type].reset(static_cast<int>(vehicles_.size()), in_service_[type]);
    vehicles_.resize(vehicles_.size() + in_service_[type], {type, {}, {}, {}, {}});
  }
  assign({});
}

void RouteSet::assign(const Trips& trips) {
  forget_edits();
  work_ = stops_ = overloaded_ = late_ = 0;
  for (size_t type = 0; type < fleet_usage_.size(); ++type) {
    for (int vehicle : fleet_usage_[type].used()) {
      vehicles_[vehicle].trips.clear();
      vehicles_[vehicle].committed_time = {};
      vehicles_[vehicle].timed = false;
    }
    fleet_usage_[type].reset(fleet_usage_[type].first(), in_service_[type]);
  }
  route_usage_.reset(0, route_count_);
  routes_.assign(route_count_, {});
  nodes_.resize(route_count_);
  const int depot = problem_->customers();
  for (int r = 0; r < route_count_; ++r) nodes_[r] = {r, r, r, depot, depot, depot, kNone, 0, 0, 0};
  first_visit_.assign(problem_->customers(), kNone);
  served_.assign(problem_->customers(), 0);
  free_.clear();
  for (const Trip& trip : trips) {
    const int vehicle = fleet_usage_[trip.type].first() + trip.number;
    int last = idle_route();
    hand_over(last, vehicle, static_cast<double>(vehicles_[vehicle].trips.size()));
    for (const Visit& visit : trip.visits) last = link(visit.customer, visit.quantity, last);
  }
  commit();
}

// Sums all afresh, which also rids a long search of the rounding errors of its edits.
Solution RouteSet::chromosome() {
  Solution solution{{0, {}}, {}};
  solution.trips.reserve(used_routes().size());
  for (int kind = 0; kind < std::ssize(fleet_usage_); ++kind) {
    const VehicleType& type = problem_->types[kind];
    int number = 0;
    for (int vehicle : fleet_usage_[kind].used()) {
      const TimeCost time = problem_->timed ? timed(vehicle).time : TimeCost{};
      solution.cost += type.fixed_cost + time.cost;
      solution.violation[kTimeLimit] += time.warp;
      for (int route : vehicles_[vehicle].trips) {
        std::vector<Visit>& visits = solution.trips.emplace_back(kind, number).visits;
        visits.reserve(routes_[route].stops);
        double length = nodes_[route].arc_out;
        Load load;
        for (int node = nodes_[route].next; node != route; node = nodes_[node].next) {
          const Node& stop = nodes_[node];
          visits.push_back({stop.place, stop.quantity});
          length += stop.arc_out;
          load = load + stop.quantity * problem_->orders[stop.place].size;
        }
        solution.cost += type.cost_per_distance * length;
        solution.violation[kLoadLimit] += problem_->excess(load, type.capacity);
      }
      ++number;
    }
  }
  for (int c = 0; c < problem_->customers(); ++c) {
    if (!problem_->service.partial && first_visit_[c] == kNone) solution.cost = kInfinity;
    if (unserved(c) > problem_->load_tolerance) solution.cost += unserved(c) * problem_->orders[c].price;
  }
  work_ += 2 * problem_->customers();
  return solution;
}

inline void RouteSet::connect(int from, int to) {
  Node &a = nodes_[from], &b = nodes_[to];
  a.next = to;
  a.next_place = b.place;
  b.previous = from;
  b.previous_place = a.place;
  a.arc_out = b.arc_in = problem_->roads(a.place, b.place);
}

inline void RouteSet::count_excess(double before, double after) {
  excess_change_ += after - before;
  overloaded_ += (after > 0) - (before > 0);
}

inline void RouteSet::touch(int index) {
  Route& route = routes_[index];
  route.indexed = route.timed = false;
  if (!route.touched) touched_.push_back(index);
  route.touched = true;
  if (!problem_->timed) return;
  Vehicle& vehicle = vehicles_[route.vehicle];
  vehicle.timed = false;
  if (!vehicle.touched) touched_vehicles_.push_back(route.vehicle);
  vehicle.touched = true;
}

inline void RouteSet::add_load(int node, double amount) {
  Node& stop = nodes_[node];
  Route& route = routes_[stop.route];
  const Order& order = problem_->orders[stop.place];
  const Load& capacity = route.type->capacity;
  if (problem_->dimensions == 1) {
    const double before = problem_->excess(route.load[0], capacity[0]);
    count_excess(before, problem_->excess(route.load[0] += amount * order.size[0], capacity[0]));
  } else {
    const double before = problem_->excess(route.load, capacity);
    count_excess(before, problem_->excess(route.load = route.load + amount * order.size, capacity));
  }
  stop.quantity += amount;
  served_[stop.place] += amount;
  cost_change_ -= amount * order.price;
  touch(stop.route);
  work_ += kEditWork;
}

void RouteSet::set_driven(int route, bool driven) {
  route_usage_.set_used(route, driven);
  Vehicle& vehicle = vehicles_[routes_[route].vehicle];
  auto order = [&](int trip) { return std::pair(routes_[trip].rank, trip); };
  const auto position = std::ranges::lower_bound(vehicle.trips, order(route), {}, order);
  driven ? vehicle.trips.insert(position, route) : vehicle.trips.erase(position);
  if (vehicle.trips.size() > (driven ? 1 : 0)) return;
  fleet_usage_[vehicle.type].set_used(routes_[route].vehicle, driven);
  cost_change_ += (driven ? 1 : -1) * routes_[route].type->fixed_cost;
}

int RouteSet::link(int customer, double quantity, int after) {
  int node = static_cast<int>(nodes_.size());
  if (free_.empty()) {
    nodes_.emplace_back();
  } else {
    node = free_.back();
    free_.pop_back();
  }
  Node& stop = nodes_[node];
  stop.place = customer;
  stop.route = nodes_[after].route;
  stop.quantity = 0;
  stop.sibling = first_visit_[customer];
  first_visit_[customer] = node;
  const double replaced = nodes_[after].arc_out;
  connect(node, nodes_[after].next);
  connect(after, node);
  const double detour = stop.arc_in + stop.arc_out - replaced;
  Route& route = routes_[stop.route];
  route.length += detour;
  cost_change_ += route.type->cost_per_distance * detour;
  if (route.stops++ == 0) set_driven(stop.route, true);
  ++stops_;
  add_load(node, quantity);
  return node;
}

void RouteSet::unlink(int node) {
  Node& stop = nodes_[node];
  add_load(node, -stop.quantity);
  connect(stop.previous, stop.next);
  const double saving = stop.arc_in + stop.arc_out - nodes_[stop.previous].arc_out;
  Route& route = routes_[stop.route];
  route.length -= saving;
  cost_change_ -= route.type->cost_per_distance * saving;
  if (--route.stops == 0) set_driven(stop.route, false);
  --stops_;
  int* pointer = &first_visit_[stop.place];
  while (*pointer != node) pointer = &nodes_[*pointer].sibling;
  *pointer = stop.sibling;
  free_.push_back(node);
}

void RouteSet::hand_over(int index, int vehicle, double rank) {
  Route& route = routes_[index];
  Node& depot = nodes_[index];
  if (route.stops) {
    touch(index);
    set_driven(index, false);
    cost_change_ -= route.type->cost_per_distance * route.length;
    count_excess(excess(index), 0);
  }
  route.vehicle = vehicle;
  route.rank = rank;
  route.type = &problem_->types[vehicles_[vehicle].type];
  route.length -= depot.arc_in + depot.arc_out;
  depot.place = route.type->depot;
  connect(index, depot.next);
  connect(depot.previous, index);
  route.length += depot.arc_in + depot.arc_out;
  if (route.stops) {
    touch(index);
    set_driven(index, true);
    cost_change_ += route.type->cost_per_distance * route.length;
    count_excess(0, excess(index));
  }
}

int RouteSet::insert(int customer, double quantity, int after) {
  const int node = link(customer, quantity, after);
  log_.push_back({Edit::kInsert, node, customer, kNone, kNone, 0});
  return node;
}

void RouteSet::remove(int node) {
  const Node& stop = nodes_[node];
  log_.push_back(
      {Edit::kRemove, stop.previous, stop.place, stop.previous_place, stop.next_place, stop.quantity});
  unlink(node);
}

void RouteSet::set_quantity(int node, double quantity) {
  log_.push_back({Edit::kQuantity, node, kNone, kNone, kNone, nodes_[node].quantity});
  add_load(node, quantity - nodes_[node].quantity);
  nodes_[node].quantity = quantity;
}

void RouteSet::set_vehicle(int route, int vehicle, double rank) {
  if (const int earlier = routes_[route].vehicle; earlier != kNone)
    log_.push_back({Edit::kVehicle, route, earlier, kNone, kNone, routes_[route].rank});
  hand_over(route, vehicle, rank);
}

int RouteSet::open_route(int preferred) {
  const int route = idle_route(), types = static_cast<int>(fleet_usage_.size());
  for (int step = 0; step < types && route != kNone; ++step) {
    const int type = (std::max(preferred, 0) + step) % types;
    int vehicle = fleet_usage_[type].idle();
    for (int busy : vehicle == kNone ? fleet_usage_[type].used() : std::span<const int>{})
      if (std::ssize(vehicles_[busy].trips) < problem_->types[type].trips) vehicle = busy;
    if (vehicle == kNone) continue;
    set_vehicle(route, vehicle, rank_in_gap(vehicle, vehicles_[vehicle].trips.size()));
    return route;
  }
  return kNone;
}

double RouteSet::rank_in_gap(int vehicle, size_t gap) const {
  const std::vector<int>& trips = vehicles_[vehicle].trips;
  if (trips.empty()) return 0;
  if (gap == 0) return routes_[trips.front()].rank - 1;
  if (gap == trips.size()) return routes_[trips.back()].rank + 1;
  return (routes_[trips[gap - 1]].rank + routes_[trips[gap]].rank) / 2;
}

int RouteSet::move(int node, int after) {
  const Visit visit{nodes_[node].place, nodes_[node].quantity};
  remove(node);
  return insert(visit.customer, visit.quantity, after);
}

void RouteSet::reverse(int first, int last) {
  const int before = nodes_[first].previous;
  while (nodes_[before].next != last) move(nodes_[before].next, last);
}

void RouteSet::exchange_tails(int a, int b, bool crossed) {
  auto collect = [&](std::vector<int>& nodes, int start, int Node::* step) {
    nodes.clear();
    for (int node = start; is_stop(node); node = nodes_[node].*step) nodes.push_back(node);
  };
  const int route_b = nodes_[b].route;
  collect(tail_a_, nodes_[a].next, &Node::next);
  collect(tail_b_, crossed ? b : nodes_[b].next, crossed ? &Node::previous : &Node::next);
  for (int node : tail_b_) a = move(node, a);
  for (int node : tail_a_) b = move(node, crossed ? route_b : b);
}

void RouteSet::forget_edits() {
  log_.clear();
  for (int route : touched_) routes_[route].touched = false;
  for (int vehicle : touched_vehicles_) vehicles_[vehicle].touched = false;
  touched_.clear();
  touched_vehicles_.clear();
  cost_change_ = excess_change_ = 0;
}

void RouteSet::commit() {
  for (int vehicle : touched_vehicles_) {
    TimeCost& committed = vehicles_[vehicle].committed_time;
    late_ += (timed(vehicle).time.warp > 0) - (committed.warp > 0);
    committed = vehicles_[vehicle].time;
  }
  forget_edits();
}

void RouteSet::undo() {
  // Free nodes are reused last in, first out, so going backwards gives each stop its old number.
  for (auto entry = log_.rbegin(); entry != log_.rend(); ++entry) {
    if (entry->edit == Edit::kInsert) {
      unlink(entry->node);
    } else if (entry->edit == Edit::kRemove) {
      link(entry->subject, entry->value, entry->node);
    } else if (entry->edit == Edit::kQuantity) {
      add_load(entry->node, entry->value - nodes_[entry->node].quantity);
      nodes_[entry->node].quantity = entry->value;
    } else {
      hand_over(entry->node, entry->subject, entry->value);
    }
  }
  forget_edits();
}

void RouteSet::list_disturbed(std::vector<int>& customers) const {
  for (const Entry& entry : log_)
    for (int place : {entry.subject, entry.beside, entry.other_side})
      if (entry.edit != Edit::kVehicle && place != kNone && place < problem_->customers())
        customers.push_back(place);
}

void RouteSet::list_removed(std::vector<Visit>& visits) const {
  for (const Entry& entry : log_)
    if (entry.edit == Edit::kRemove) visits.push_back({entry.subject, entry.value});
}

bool RouteSet::drivable() const {
  return std::ranges::all_of(touched_, [&](int r) {
    return routes_[r].stops == 0 || routes_[r].length <= routes_[r].type->max_distance;
  });
}

void RouteSet::make_prefixes(int route) {
  prefixes_.resize(nodes_.size());
  const Roads& roads = problem_->roads;
  Prefix sum = prefixes_[route] = {};
  for (int node = nodes_[route].next; node != route; node = nodes_[node].next) {
    const Node& stop = nodes_[node];
    ++sum.position;
    sum.load = sum.load + stop.quantity * problem_->orders[stop.place].size;
    sum.length += stop.arc_in;
    sum.reversed_length += roads.symmetric() ? stop.arc_in : roads(stop.place, stop.previous_place);
    prefixes_[node] = sum;
  }
  routes_[route].indexed = true;
  work_ += sum.position;
}

}  // namespace dsirp
