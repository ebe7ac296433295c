#pragma once

#include <vector>

#include "routing/insertion.h"

namespace dsirp {

// Makes a damaged solution whole: takes off what breaks a rule and places what is missing.
class Repair {
 public:
  Repair(Tours& tours, Random& random);

  // Customers that may need a place. Repeats are harmless.
  std::vector<int> pending;

  // Clears the changed routes of repeated stops and excess distance.
  void enforce_limits();

  // Inserts the pending customers greedily. Gives up, returning false, once the change in penalised
  // cost is sure to pass `limit`. `eager` visits even those for whom it does not pay on their own.
  bool recreate(double penalty, double limit, bool eager);

  // Forgets what earlier solutions taught, so that results do not depend on which thread ran them.
  void reset();

 private:
  void sort_pending();
  bool insert_whole(int customer, double penalty);
  void insert_split(int customer, double penalty, double split_aversion, bool eager);
  void add_waypoints(int customer);
  void rebalance(int route, double penalty);
  void drop_unprofitable(int customer);
  double spare(int route) const { return problem_.fleet.capacity - tours_.route(route).load; }

  Tours& tours_;
  const Problem& problem_;
  Random& random_;
  std::vector<double> cheapest_price_;  // per route, as last seen: what displacing a unit would cost
  std::vector<std::pair<double, int>> keyed_;
};

}  // namespace dsirp
