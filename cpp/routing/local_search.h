#pragma once

#include <vector>

#include "routing/tours.h"

namespace dsirp {

// Granular descent: 2-opt, Or-opt, swap and tail exchange between near customers, each priced in
// constant time on asymmetric distances too. Loads stay as they are.
class LocalSearch {
 public:
  explicit LocalSearch(Tours& tours);

  // `penalty` prices a unit above a vehicle's capacity.
  void improve_changes(double penalty);
  void improve_all(double penalty);
  // The paper's start: 2-opt within routes and swaps between them.
  void two_opt(double penalty);

 private:
  void descend(double penalty);
  void enqueue(int customer);
  void enqueue_around(int node);
  bool improve(int u);
  bool try_two_opt(int u, int v);
  bool try_or_opt(int u, int v);
  bool try_swap(int u, int v);
  bool try_tail_exchange(int a, int b, bool crossed);

  // The change in cost when a route takes on this length and load. Infinite if it gets too long.
  double change_to(int route, double length, double load, bool emptied = false) const;
  bool can_join(int node, int route) const;
  bool can_all_join(int first, int Node::* step, int route) const;
  double reversal_change(int first, int last);

  Tours& tours_;
  const Problem& problem_;
  const Roads& roads_;
  double penalty_ = 0;
  bool all_moves_ = true;
  std::vector<int> queue_, disturbed_;
  std::vector<char> queued_;
};

}  // namespace dsirp
