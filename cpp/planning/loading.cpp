#include "planning/loading.h"

#include <cmath>

namespace dsirp {

namespace {
constexpr double kRoundingNoise = 1e-6;  // of single precision, relative to a limit
constexpr double kDearest = 1e30;

// How far a load is above a capacity, in the dimension where that is most.
std::pair<double, int> worst_excess(const Problem& problem, const Load& load, const Load& capacity) {
  std::pair<double, int> worst{-kInfinity, 0};
  for (int d = 0; d < problem.dimensions; ++d)
    worst = std::max(worst, {load[d] - capacity[d] * (1 + kRoundingNoise), d});
  return worst;
}
}  // namespace

double Loading::direct_cost(int customer, const float* ordered) const {
  double cost = 0;
  for (int stock = customer * window_.products; stock < (customer + 1) * window_.products; ++stock)
    if (ordered[stock] > 0) cost += window_.stocks[stock].direct * ordered[stock];
  return cost;
}

double Loading::way_round(const RouteSet& routes, int index) const {
  if (window_.tour_lengths.empty()) return 0;
  size_t tour = static_cast<size_t>(routes.type_of(index)) << window_.customers;
  for (int node = routes[index].next; node != index; node = routes[node].next)
    tour |= size_t{1} << routes[node].place;
  const Route& route = routes.route(index);
  return route.type->cost_per_distance * std::max(window_.tour_lengths[tour] - route.length, 0.0);
}

double Loading::overstock(int customer, const float* held) const {
  double volume = 0;
  for (int product = 0; product < window_.products; ++product)
    volume += window_.goods[product].volume * held[customer * window_.products + product];
  return volume - window_.storage[customer] * (1 + kRoundingNoise);
}

// The share of one customer's order, by space, that is of products which the warehouse has had.
double Loading::stocked_share(int period, int warehouse, const float* ordered,
                              const WarehouseBook& book) const {
  double total = 0, lacking = 0;
  for (int line = 0; line < std::ssize(book.scarce()); ++line)
    if (const int product = book.scarce()[line]; book.supplied(period, warehouse, line) <= 0)
      lacking += window_.goods[product].space * ordered[product];
  if (lacking == 0) return 1;
  for (int product = 0; product < window_.products; ++product)
    total += window_.goods[product].space * ordered[product];
  return 1 - lacking / total;
}

// The share of a customer's order that a route still has room for.
double Loading::fitting_share(const RouteSet& routes, int route, int customer) const {
  const Load &load = customer_loads_[customer], &capacity = routes.route(route).type->capacity;
  double share = 1;
  for (int d = 0; d < window_.routing->dimensions; ++d)
    if (load[d] > 0) share = std::min(share, (capacity[d] - route_loads_[route][d]) / load[d]);
  return share;
}

// A customer with several stops fills the room on each, and overloads them all alike with the rest.
void Loading::split(int period, const RouteSet& routes, int customer, const float* ordered,
                    const WarehouseBook& book) {
  const Load& load = customer_loads_[customer];
  const size_t first = stops_.size();
  double left = 1;
  for (int node = routes.first_visit(customer); node != kNone; node = routes[node].sibling) {
    const int route = routes[node].route;
    const double stocked = stocked_share(period, window_.home[routes.type_of(route)], ordered, book);
    const double share = std::min({left, stocked, fitting_share(routes, route, customer)});
    stops_.push_back({customer, route, std::max(share, 0.0), stocked});
    left -= stops_.back().share;
  }
  for (size_t i = first; i < stops_.size(); ++i) {
    stops_[i].share += left / static_cast<double>(stops_.size() - first);
    route_loads_[stops_[i].route] = route_loads_[stops_[i].route] + stops_[i].share * load;
  }
}

// A split order fills its first route to the brim even where the others have room. Were that route taken for
// full, the price of its room could never fall.
std::vector<Load> Loading::bound_loads(const RouteSet& routes) const {
  std::vector<Load> loads = route_loads_;
  auto spare = [&](const Stop& stop) {
    return std::max(0.0,
                    std::min(stop.stocked - stop.share, fitting_share(routes, stop.route, stop.customer)));
  };
  for (auto first = stops_.begin(), end = first; first != stops_.end(); first = end) {
    end =
        std::find_if(first, stops_.end(), [&](const Stop& stop) { return stop.customer != first->customer; });
    if (end - first == 1) continue;
    double total = 0;
    for (const Stop& stop : std::span(first, end)) total += spare(stop);
    for (const Stop& stop : std::span(first, end))
      loads[stop.route] =
          loads[stop.route] - std::min(stop.share, total - spare(stop)) * customer_loads_[stop.customer];
  }
  return loads;
}

double Loading::relieve(const RouteSet& routes, int route, const float* ordered, Totals& totals) {
  const Load& capacity = routes.route(route).type->capacity;
  Load load = route_loads_[route];
  auto [excess, dimension] = worst_excess(*window_.routing, load, capacity);
  if (excess <= 0) return 0;
  by_price_.clear();
  for (int i = 0; i < std::ssize(stops_); ++i) {
    const Stop& stop = stops_[i];
    if (stop.route != route || customer_loads_[stop.customer][dimension] <= 0) continue;
    const double price = direct_cost(stop.customer, ordered) / customer_loads_[stop.customer][dimension];
    if (price < kInfinity) by_price_.emplace_back(price, i);
  }
  std::ranges::sort(by_price_);
  for (const auto& [price, i] : by_price_) {
    Stop& stop = stops_[i];
    const Load& own = customer_loads_[stop.customer];
    double share = 0;
    for (int d = 0; d < window_.routing->dimensions; ++d)
      if (own[d] > 0) share = std::max(share, (load[d] - capacity[d]) / own[d]);
    share = std::min(share, stop.share);
    totals.cost += share * price * own[dimension];
    stop.share -= share;
    load = load - share * own;
    if (worst_excess(*window_.routing, load, capacity).first <= 0) return price;
  }
  totals.overload += worst_excess(*window_.routing, load, capacity).first;
  return kInfinity;
}

Loading::Totals Loading::load(int period, const RouteSet& routes, const float* ordered, const float* held,
                              WarehouseBook& book) {
  const int products = window_.products;
  customer_loads_.resize(window_.customers);
  routed_.resize(window_.customers);
  route_loads_.resize(window_.routing->most_routes);
  overflow_prices_.resize(route_loads_.size());
  for (int route : routes.used_routes()) route_loads_[route] = {};
  stops_.clear();
  split_customers_.clear();
  book.clear(period);
  shares_.assign(window_.warehouses, 0);

  Totals totals;
  for (int customer = 0; customer < window_.customers; ++customer) {
    const float* own = ordered + customer * products;
    const int node = routes.first_visit(customer);
    const bool supplied = std::any_of(own, own + products, [](float quantity) { return quantity > 0; });
    if (!supplied && node == kNone) continue;
    if (supplied && window_.storage[customer] < INFINITY)
      totals.overstock += std::max(overstock(customer, held), 0.0);
    if (node == kNone) {
      totals.cost += std::min(direct_cost(customer, ordered), kDearest);
      book.add_delivery(period, own, shares_.data());
      continue;
    }
    Load& load = customer_loads_[customer] = {};
    for (int product = 0; product < products; ++product)
      load = load + own[product] * window_.goods[product].size;
    if (routes[node].sibling != kNone) {
      split_customers_.push_back(customer);
    } else {
      stops_.push_back({customer, routes[node].route, 1});
      route_loads_[routes[node].route] = route_loads_[routes[node].route] + load;
    }
  }
  for (int customer : split_customers_) split(period, routes, customer, ordered + customer * products, book);
  for (int route : routes.used_routes()) {
    overflow_prices_[route] = relieve(routes, route, ordered, totals);
    totals.cost += way_round(routes, route);
  }

  // A customer's stops stand together.
  for (size_t i = 0; i < stops_.size();) {
    const int customer = stops_[i].customer;
    std::ranges::fill(shares_, 0);
    for (routed_[customer] = 0; i < stops_.size() && stops_[i].customer == customer; ++i) {
      routed_[customer] += stops_[i].share;
      shares_[window_.home[routes.type_of(stops_[i].route)]] += static_cast<float>(stops_[i].share);
    }
    book.add_delivery(period, ordered + customer * products, shares_.data());
  }
  return totals;
}

}  // namespace dsirp
