#pragma once

#include "planning/warehouse_book.h"
#include "routing/route_set.h"

namespace dsirp {

// Puts one period's mean deliveries on its routes, and tells what that costs and which limits it breaks.
class Loading {
 public:
  struct Totals {
    double cost = 0;  // of direct shipments, and of the ways round closed roads
    double overload = 0;
    double overstock = 0;  // in shared storage
  };

  explicit Loading(const Window& window) : window_(window) {}

  // `ordered` and `held` are by stock. What a route has no room for goes directly if it can, the cheapest
  // first. The shipments are entered in `book`.
  Totals load(int period, const RouteSet& routes, const float* ordered, const float* held,
              WarehouseBook& book);

  // These tell of the last call. First, by route, the load that has no room on another stop of its customer.
  // It includes what goes directly for lack of room.
  std::vector<Load> bound_loads(const RouteSet& routes) const;
  // What the last unit of space that went directly cost. Infinite if the route is overloaded, and 0 if all
  // fits.
  double overflow_price(int route) const { return overflow_prices_[route]; }
  // What the routes bring a customer that they visit, in their own terms.
  double customer_load(int customer) const {
    return routed_[customer] * window_.route_quantity(customer, customer_loads_[customer]);
  }
  double overstock(int customer, const float* held) const;

 private:
  struct Stop {
    int customer, route;
    double share;        // of the customer's delivery
    double stocked = 1;  // the share that its warehouse has the products for
  };

  void split(int period, const RouteSet& routes, int customer, const float* ordered,
             const WarehouseBook& book);
  double fitting_share(const RouteSet& routes, int route, int customer) const;
  double stocked_share(int period, int warehouse, const float* ordered, const WarehouseBook& book) const;
  double relieve(const RouteSet& routes, int route, const float* ordered, Totals& totals);
  double way_round(const RouteSet& routes, int route) const;
  double direct_cost(int customer, const float* ordered) const;

  const Window& window_;
  std::vector<Load> customer_loads_, route_loads_;
  std::vector<double> overflow_prices_, routed_;
  std::vector<Stop> stops_;
  std::vector<float> shares_;  // by warehouse
  std::vector<int> split_customers_;
  std::vector<std::pair<double, int>> by_price_;
};

}  // namespace dsirp
