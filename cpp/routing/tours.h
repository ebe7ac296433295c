#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "routing/solution.h"

namespace dsirp {

inline constexpr int kNone = -1;

// A stop on a route. Node r is the warehouse of route r, which closes it into a ring.
struct Node {
  int previous, next, route, customer;
  int previous_customer, next_customer;
  int sibling;  // the same customer's next visit, on another route
  double arc_in, arc_out, quantity;
};

struct Route {
  double load = 0, length = 0;
  int stops = 0;
  int slot = 0;  // its place in the list of routes, where those in use come first
  bool touched = false, indexed = false;
};

// Running totals from the route's start up to and including a node.
struct Prefix {
  int position;
  double load, length, reversed_length;
};

// A solution under edit. Every change takes constant time, and all since `commit` can be undone.
class Tours {
 public:
  explicit Tours(const Problem& problem);

  void assign(const Genes& genes);
  Solution solution() const;

  int insert(int customer, double quantity, int after);
  void remove(int node);
  void set_quantity(int node, double quantity);
  int move(int node, int after);  // the node keeps its number
  void reverse(int first, int last);
  // Exchanges what follows a and b on their routes. `crossed` joins a to b instead, and tail to tail.
  void exchange_tails(int a, int b, bool crossed);

  void commit();
  void undo();

  const Problem& problem() const { return *problem_; }
  const Node& operator[](int node) const { return nodes_[node]; }
  const Route& route(int route) const { return routes_[route]; }
  const Prefix& prefix(int node) {
    if (!routes_[nodes_[node].route].indexed) index(nodes_[node].route);
    return prefixes_[node];
  }
  bool is_stop(int node) const { return nodes_[node].customer != 0; }
  int first_visit(int customer) const { return first_visit_[customer]; }
  int visit_on(int route, int customer) const {
    int node = first_visit_[customer];
    while (node != kNone && nodes_[node].route != route) node = nodes_[node].sibling;
    return node;
  }
  double unserved(int customer) const { return problem_->quantity[customer] - served_[customer]; }
  double removal_saving(int node) const;

  std::span<const int> used_routes() const { return {order_.data(), static_cast<size_t>(used_)}; }
  int idle_routes() const { return static_cast<int>(order_.size()) - used_; }
  int idle_route() const { return idle_routes() ? order_[used_] : kNone; }
  const std::vector<int>& touched_routes() const { return touched_; }
  // Customers at the arcs that changed since the last commit, with repeats.
  void list_disturbed(std::vector<int>& customers) const;

  int stops() const { return stops_; }
  bool overloaded() const { return overloaded_ > 0; }
  bool within_distance() const;
  // The rise in penalised cost since the last commit.
  double change(double penalty) const { return cost_change_ + penalty * excess_change_; }
  double cost_change() const { return cost_change_; }

  // Counted work, the clock that makes runs repeatable. A unit is about one candidate move.
  mutable int64_t work = 0;

 private:
  enum class Edit { kInsert, kRemove, kQuantity };
  struct Entry {
    Edit edit;
    int node, customer, beside, other_side;
    double quantity;
  };

  int link(int customer, double quantity, int after);
  void unlink(int node);
  void add_load(int node, double amount);
  void join(int from, int to);
  void set_used(int route, bool used);
  void index(int route);

  const Problem* problem_;
  std::vector<Node> nodes_;
  std::vector<Prefix> prefixes_;
  std::vector<Route> routes_;
  std::vector<int> order_, first_visit_, free_, touched_, tail_a_, tail_b_;
  std::vector<double> served_;
  std::vector<Entry> log_;
  int used_ = 0, stops_ = 0, overloaded_ = 0;
  double cost_change_ = 0, excess_change_ = 0;
};

}  // namespace dsirp
