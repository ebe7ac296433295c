#include "routing/tours.h"

#include <algorithm>
#include <numeric>

namespace dsirp {

namespace {
constexpr int kEditWork = 4;
}

Tours::Tours(const Problem& problem) : problem_(&problem) { assign({}); }

void Tours::assign(const Genes& genes) {
  const int vehicles = problem_->fleet.vehicles;
  nodes_.resize(vehicles);
  routes_.resize(vehicles);
  order_.resize(vehicles);
  for (int r = 0; r < vehicles; ++r) {
    nodes_[r] = {r, r, r, 0, 0, 0, kNone, 0, 0, 0};
    routes_[r] = {.slot = r};
    order_[r] = r;
  }
  first_visit_.assign(problem_->customers() + 1, kNone);
  served_.assign(problem_->customers() + 1, 0);
  free_.clear();
  touched_.clear();
  used_ = stops_ = overloaded_ = 0;
  int last = 0;
  for (const Visit& visit : genes) last = visit.customer ? link(visit.customer, visit.quantity, last) : used_;
  commit();
}

Solution Tours::solution() const {
  Solution solution{.genes = {}, .cost = 0};
  solution.genes.reserve(stops_ + used_);
  for (int r : used_routes()) {
    double load = 0;
    solution.cost += problem_->fleet.fixed_cost + nodes_[r].arc_out;
    for (int node = nodes_[r].next; node != r; node = nodes_[node].next) {
      solution.genes.push_back({nodes_[node].customer, nodes_[node].quantity});
      solution.cost += nodes_[node].arc_out;
      load += nodes_[node].quantity;
    }
    solution.genes.push_back({0, 0});
    solution.excess += problem_->excess(load);
  }
  for (int c = 1; c <= problem_->customers(); ++c)
    if (unserved(c) > problem_->crumb) solution.cost += unserved(c) * problem_->price[c];
  work += 2 * problem_->customers();
  return solution;
}

inline void Tours::join(int from, int to) {
  Node &a = nodes_[from], &b = nodes_[to];
  a.next = to;
  a.next_customer = b.customer;
  b.previous = from;
  b.previous_customer = a.customer;
  a.arc_out = b.arc_in = problem_->roads(a.customer, b.customer);
}

inline void Tours::add_load(int node, double amount) {
  Node& stop = nodes_[node];
  Route& route = routes_[stop.route];
  const double before = problem_->excess(route.load), after = problem_->excess(route.load + amount);
  route.load += amount;
  stop.quantity += amount;
  served_[stop.customer] += amount;
  excess_change_ += after - before;
  overloaded_ += (after > 0) - (before > 0);
  cost_change_ -= amount * problem_->price[stop.customer];
  route.indexed = false;
  if (!route.touched) touched_.push_back(stop.route);
  route.touched = true;
  work += kEditWork;
}

void Tours::set_used(int route, bool used) {
  const int slot = used ? used_++ : --used_, other = order_[slot];
  std::swap(order_[slot], order_[routes_[route].slot]);
  std::swap(routes_[route].slot, routes_[other].slot);
  cost_change_ += used ? problem_->fleet.fixed_cost : -problem_->fleet.fixed_cost;
}

int Tours::link(int customer, double quantity, int after) {
  int node = static_cast<int>(nodes_.size());
  if (free_.empty()) {
    nodes_.emplace_back();
  } else {
    node = free_.back();
    free_.pop_back();
  }
  Node& stop = nodes_[node];
  stop.customer = customer;
  stop.route = nodes_[after].route;
  stop.quantity = 0;
  stop.sibling = first_visit_[customer];
  first_visit_[customer] = node;
  const double replaced = nodes_[after].arc_out;
  join(node, nodes_[after].next);
  join(after, node);
  const double detour = stop.arc_in + stop.arc_out - replaced;
  routes_[stop.route].length += detour;
  cost_change_ += detour;
  if (routes_[stop.route].stops++ == 0) set_used(stop.route, true);
  ++stops_;
  add_load(node, quantity);
  return node;
}

void Tours::unlink(int node) {
  Node& stop = nodes_[node];
  add_load(node, -stop.quantity);
  join(stop.previous, stop.next);
  const double saving = stop.arc_in + stop.arc_out - nodes_[stop.previous].arc_out;
  routes_[stop.route].length -= saving;
  cost_change_ -= saving;
  if (--routes_[stop.route].stops == 0) set_used(stop.route, false);
  --stops_;
  int* pointer = &first_visit_[stop.customer];
  while (*pointer != node) pointer = &nodes_[*pointer].sibling;
  *pointer = stop.sibling;
  free_.push_back(node);
}

int Tours::insert(int customer, double quantity, int after) {
  const int node = link(customer, quantity, after);
  log_.push_back({Edit::kInsert, node, customer, 0, 0, 0});
  return node;
}

void Tours::remove(int node) {
  const Node& stop = nodes_[node];
  log_.push_back({Edit::kRemove, stop.previous, stop.customer, stop.previous_customer, stop.next_customer,
                  stop.quantity});
  unlink(node);
}

void Tours::set_quantity(int node, double quantity) {
  log_.push_back({Edit::kQuantity, node, 0, 0, 0, nodes_[node].quantity});
  add_load(node, quantity - nodes_[node].quantity);
}

int Tours::move(int node, int after) {
  const Visit visit{nodes_[node].customer, nodes_[node].quantity};
  remove(node);
  return insert(visit.customer, visit.quantity, after);
}

void Tours::reverse(int first, int last) {
  const int before = nodes_[first].previous;
  while (nodes_[before].next != last) move(nodes_[before].next, last);
}

void Tours::exchange_tails(int a, int b, bool crossed) {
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

void Tours::commit() {
  log_.clear();
  for (int route : touched_) routes_[route].touched = false;
  touched_.clear();
  cost_change_ = excess_change_ = 0;
}

void Tours::undo() {
  // Free nodes are reused last in, first out, so going backwards gives each stop its old number.
  for (auto entry = log_.rbegin(); entry != log_.rend(); ++entry) {
    if (entry->edit == Edit::kInsert) {
      unlink(entry->node);
    } else if (entry->edit == Edit::kRemove) {
      link(entry->customer, entry->quantity, entry->node);
    } else {
      add_load(entry->node, entry->quantity - nodes_[entry->node].quantity);
    }
  }
  commit();
}

double Tours::removal_saving(int node) const {
  const Node& stop = nodes_[node];
  return stop.arc_in + stop.arc_out - problem_->roads(stop.previous_customer, stop.next_customer) +
         (routes_[stop.route].stops == 1 ? problem_->fleet.fixed_cost : 0);
}

void Tours::list_disturbed(std::vector<int>& customers) const {
  for (const Entry& entry : log_)
    for (int customer : {entry.customer, entry.beside, entry.other_side})
      if (customer) customers.push_back(customer);
}

bool Tours::within_distance() const {
  return std::ranges::all_of(touched_, [&](int r) {
    return routes_[r].stops == 0 || routes_[r].length <= problem_->fleet.max_distance;
  });
}

void Tours::index(int route) {
  prefixes_.resize(nodes_.size());
  const Roads& roads = problem_->roads;
  Prefix sum = prefixes_[route] = {0, 0, 0, 0};
  for (int node = nodes_[route].next; node != route; node = nodes_[node].next) {
    const Node& stop = nodes_[node];
    ++sum.position;
    sum.load += stop.quantity;
    sum.length += stop.arc_in;
    sum.reversed_length += roads.symmetric() ? stop.arc_in : roads(stop.customer, stop.previous_customer);
    prefixes_[node] = sum;
  }
  routes_[route].indexed = true;
  work += sum.position;
}

}  // namespace dsirp
