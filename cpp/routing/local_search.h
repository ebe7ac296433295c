#pragma once

#include <vector>

#include "routing/route_set.h"

namespace dsirp {

// Granular descent: 2-opt, Or-opt, swap and tail exchange (2-opt*) between near customers. Quantities
// and vehicles stay as they are.
class LocalSearch {
 public:
  explicit LocalSearch(RouteSet& routes);

  // Starts from the customers whose arcs changed since the last commit.
  void improve_changes(const Penalties& penalties);
  void improve_all(const Penalties& penalties);
  // The paper's start: 2-opt within routes and swaps between them.
  void two_opt_and_swap(const Penalties& penalties);

 private:
  template <bool kPlain>
  class Moves;

  void descend(const Penalties& penalties);
  void enqueue(int place);

  RouteSet& routes_;
  bool all_moves_ = true;
  std::vector<int> queue_, disturbed_;
  std::vector<char> queued_;
};

}  // namespace dsirp
