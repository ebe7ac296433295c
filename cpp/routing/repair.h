#pragma once

#include <vector>

#include "genetic/random.h"
#include "routing/route_set.h"

namespace dsirp {

// Makes a damaged solution whole: takes off what breaks a hard rule and places what is missing.
class Repair {
 public:
  Repair(RouteSet& routes, Random& random);

  // Customers that may need a place. Repeats are harmless.
  std::vector<int> pending;

  // Clears the changed routes of repeated stops, barred customers and excess distance.
  void enforce_hard_limits();
  // Takes stops off the changed routes until they keep the soft limits too.
  void enforce_soft_limits();

  // Inserts the pending customers greedily. Gives up, returning false, once the change in penalised
  // cost is sure to pass `threshold`. `eager` visits even those for whom it does not pay on their own.
  bool recreate(const Penalties& penalties, double threshold, bool eager);

  // Forgets what earlier solutions taught, so that results do not depend on which thread ran them.
  void reset();

 private:
  void take_off(int node);
  void take_off_dearest(int route, const Penalties& penalties);
  void sort_pending();
  bool insert_whole(int customer, const Penalties& penalties);
  void recreate_partial(const Penalties& penalties, bool eager);
  void top_up(int customer);
  void insert_partial(int customer, const Penalties& penalties, double split_aversion, bool eager);
  void add_waypoints(int customer, const Penalties& penalties);
  bool hand_on(int route, int dimension, double space);
  void rebalance(int route, double penalty);
  void drop_unprofitable(int customer, const Penalties& penalties);
  bool may_load(int node) const;

  RouteSet& routes_;
  const Problem& problem_;
  Random& random_;
  std::vector<double> cheapest_price_;  // per route, as last seen: what displacing a unit would cost
  std::vector<std::pair<double, int>> keyed_;
};

}  // namespace dsirp
