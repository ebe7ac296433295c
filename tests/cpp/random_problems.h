// Random, awkward problems, with the operating rules in any combination.
#pragma once

#include <numeric>

#include "genetic/random.h"
#include "planning/arrivals.h"

namespace dsirp::testing {

inline Roads random_roads(int customers, int depots, bool closures, Random& random) {
  std::vector<int> places(customers + depots);
  std::iota(places.begin(), places.end(), 0);
  std::vector<double> x(places.size()), y(places.size()), matrix;
  for (int place : places) x[place] = 100 * random.unit(), y[place] = 100 * random.unit();
  const double skew = random.below(2);
  for (int from : places) {
    for (int to : places) {
      const double distance = std::hypot(x[from] - x[to], y[from] - y[to]) * (1 + skew * random.unit());
      matrix.push_back(closures && from != to && random.chance(0.2) ? kInfinity : distance);
    }
  }
  return Roads({places.size(), matrix.data(), nullptr, 1}, places, depots);
}

inline VehicleType random_type(int customers, int depots, bool timed, Random& random) {
  VehicleType type;
  type.count = random.below(5);
  type.depot = customers + random.below(depots);
  type.trips = random.chance(0.3) ? 3 : 1;
  type.capacity[0] = 150 * random.unit();
  if (random.chance(0.3)) type.capacity[1] = 200 * random.unit();
  if (random.chance(0.3)) type.max_distance = 250;
  type.fixed_cost = 20.0 * random.below(2);
  type.cost_per_distance = random.chance(0.5) ? 1 : 0.5 + random.unit();
  if (timed) type.end = 300 + 500 * random.unit(), type.reload_minutes = 10;
  if (random.chance(0.2))
    for (int customer = 0; customer < customers; ++customer) type.barred.push_back(random.chance(0.2));
  return type;
}

inline Problem random_problem(int customers, Service service, Random& random) {
  const int depots = random.between(1, 2);
  const bool timed = service.partial && random.chance(0.4);
  std::vector<Order> orders(customers);
  for (Order& order : orders) {
    order.quantity = 1 + 29 * random.unit();
    order.price = !service.partial || random.chance(0.1) ? kInfinity : 5 * random.unit();
    order.size[1] = 0.5 + random.unit();
    if (!timed) continue;
    order.timing.duration = 10;
    order.timing.earliest = 200 * random.unit();
    order.timing.latest = order.timing.earliest + 200 * random.unit();
  }
  std::vector<VehicleType> types(service.partial ? random.between(1, 3) : 1);
  for (VehicleType& type : types) {
    if (service.partial)
      type = random_type(customers, depots, timed, random);
    else
      type.count = customers, type.depot = customers, type.capacity[0] = 30 + 100 * random.unit();
  }
  return Problem(random_roads(customers, depots, service.partial && random.chance(0.3), random), orders,
                 types, service);
}

inline Window random_window(const Problem& routing, int products, Random& random) {
  auto draw = [&](double most) { return static_cast<float>(most * random.unit()); };
  const bool large = products * routing.customers() > kManyStocks;
  const bool known = random.chance(0.4) && !large, shares = random.chance(0.5), scarce = random.chance(0.3);
  Window window{};
  window.routing = &routing;
  window.periods = random.between(1, large ? 3 : 9);
  window.customers = routing.customers();
  window.products = products;
  window.periods_after = random.chance(0.3) ? INFINITY : static_cast<float>(random.below(4));
  window.warehouses = 2;
  for (const VehicleType& type : routing.types) window.home.push_back(type.depot - window.customers);
  for (int product = 0; product < window.products; ++product) {
    const Load size = routing.scaled({{1, 1, 1}}, 0);
    window.goods.push_back(
        {{static_cast<float>(size[0]), static_cast<float>(size[1]), static_cast<float>(size[2])},
         1,
         1,
         static_cast<float>(random.below(3)),
         draw(1)});
    window.substitutes.emplace_back();
    if (shares && product % 3 > 0) window.substitutes.back().push_back({product - product % 3, 0.1f});
  }
  for (int customer = 0; customer < window.customers; ++customer) {
    for (int w = 0; w < window.warehouses; ++w)
      window.direct.push_back(random.chance(0.4) ? draw(5) : INFINITY);
    for (int product = 0; product < window.products; ++product)
      if (window.stocks.empty() || random.chance(0.8))
        window.stocks.push_back({customer, product, draw(20), draw(40), draw(0.2), draw(30)});
    window.storage.push_back(random.chance(0.3) ? draw(60) : INFINITY);
    window.far_carriage.push_back(shares ? draw(5) : INFINITY);
    window.neighbours.emplace_back();
    if (shares && customer > 0) window.neighbours.back().push_back({random.below(customer), draw(1)});
  }
  for (int i = 0; i < window.periods * window.customers; ++i) {
    window.open.push_back(random.chance(0.9));
    window.delivery_days.push_back(window.open.back() && random.chance(0.8));
  }
  window.weights = known ? std::vector<float>{1} : std::vector<float>{0.25, 0.5, 0.25};
  std::vector<float> demands;
  for (size_t cell = 0; cell < window.cell(window.periods, 0); ++cell)
    for (size_t outcome = 0; outcome < window.weights.size(); ++outcome)
      demands.push_back(5 * static_cast<float>(outcome) + std::floor(draw(5)));
  window.demands = Table::of(demands, window.periods, window.size());
  for (int period = 0; period < window.periods; ++period)
    window.supplied.insert(window.supplied.end(), window.warehouses * window.products,
                           scarce ? 20.0 * period : kInfinity);
  for (int line = 0; line < window.lines(); ++line) window.warehouse_holding.push_back(draw(0.1));
  for (int customer = 0; customer < window.customers; ++customer)
    window.instructions.must_visit.push_back(window.delivery_days[customer] && random.chance(0.1));
  if (random.chance(0.3)) {
    for (int period = 0; period < window.periods; ++period) {
      std::vector<int>& counts = window.instructions.in_service.emplace_back();
      for (const VehicleType& type : window.routing->types) counts.push_back(random.below(type.count + 1));
    }
    for (size_t cell = 0; cell < window.cells(); ++cell)
      window.instructions.settled.push_back(cell >= window.cell(1, 0) && random.chance(0.1) ? draw(9) : -1);
    for (int customer = 0; customer < window.customers; ++customer)
      window.instructions.visit_fees.push_back(draw(10) - 5);
  }
  if (!known && random.chance(0.5)) {
    window.loadings.assign(window.cells(), {0.6f, 0.48f, 0.64f});
    std::vector<float> shocks(16 * (window.products + window.customers));
    for (float& shock : shocks) shock = draw(4) - 2;
    window.shocks = Table::of(shocks, 16, shocks.size() / 16);
  }
  window.transshipment_fixed = random.chance(0.3) ? draw(20) : 0;
  window.complete();
  return window;
}

// With `linked`, its links are still to be arranged.
inline void add_random_timing(Window& window, bool linked, Random& random) {
  auto draw = [&](double most) { return static_cast<float>(most * random.unit()); };
  Timing& timing = window.timing.emplace();
  timing.lead = random.below(std::min(window.periods, 3));
  std::fill(window.delivery_days.end() - timing.lead * window.customers, window.delivery_days.end(), false);
  for (int product = 0; product < window.products; ++product)
    timing.perishing.push_back(
        {random.chance(0.6) ? random.between(1, 8) : kForEver, random.between(1, 2), draw(3), draw(1)});
  for (int s = 0; s < window.size(); ++s) {
    timing.shelves.push_back({draw(2), draw(4), draw(1)});
    if (random.chance(0.4))
      timing.lots.push_back({s, random.below(3), random.between(2, 9), draw(window.stocks[s].on_hand)});
  }
  for (int node = 0; node < window.nodes() && linked; ++node) {
    const int line = node - window.size(), source = window.size() + window.product_of(node);
    if ((line >= 0 && window.supplied_by(0, line) == kInfinity) || (node > 0 && random.chance(0.4))) continue;
    const int pair = static_cast<int>(timing.links.size());
    timing.links.push_back({source == node || random.chance(0.3) ? kNone : source, node, pair,
                            random.below(window.periods), draw(1), draw(20),
                            static_cast<float>(random.below(3)), 4.0f * static_cast<float>(random.below(2)),
                            random.chance(0.3) ? 8 : INFINITY});
    for (int t = 0; t < window.periods; ++t) timing.link_days.push_back(random.chance(0.7));
  }
  if (!linked) complete_timing(window);
}

inline std::vector<Link> random_moves(const Window& window, Random& random) {
  std::vector<Link> links;
  for (int to = 0; to < window.size(); ++to) {
    const std::vector<int>& others = window.stocks_by_product[window.stocks[to].product];
    if (const int from = others[random.below(others.size())]; from != to)
      links.push_back({from, to, static_cast<int>(links.size()), random.below(window.periods), 0.1f, 1,
                       static_cast<float>(random.below(3)), 0, INFINITY});
  }
  return links;
}

}  // namespace dsirp::testing
