#include "planning/limit_prices.h"

#include <cmath>

namespace dsirp {

namespace {
constexpr double kGain = 100;  // 1% over the limit is a full step
constexpr double kIntegralGain = 0.1, kProportionalGain = 0.5;
// A limit that the stock on hand breaks already would else drive its price beyond single precision.
constexpr double kHighestPrice = 1e18;
constexpr double kNearlyDirect = 0.9;  // a price that is held at that ceiling hovers just below it

// Where deliveries are free, a small share of a lost sale takes their place.
double usual_price(const Window& window) {
  constexpr double kShareOfASale = 0.01;
  if (window.usual_delivery > 0) return window.usual_delivery;
  double sales = 0;
  for (const Stock& stock : window.stocks) sales += stock.lost_sale;
  return kShareOfASale * sales / window.size();
}

}  // namespace

void LimitPrices::Multiplier::update(double excess, double usual, double ceiling) {
  ceiling = std::min(ceiling, kHighestPrice);
  const double push = (usual + integral) * std::clamp(kGain * excess, -1.0, 1.0);
  integral = std::clamp(integral + kIntegralGain * push, 0.0, ceiling);
  price = std::clamp(integral + kProportionalGain * push, 0.0, ceiling);
}

LimitPrices::LimitPrices(const Window& window, const std::vector<Trips>& trips)
    : window_(window),
      usual_price_(usual_price(window)),
      routes_(window.periods, RouteSet(*window.routing)),
      loadings_(window.periods, Loading(window)),
      book_(window),
      line_of_(window.products, kNone),
      room_prices_(window.periods),
      storage_prices_(static_cast<size_t>(window.periods) * window.customers),
      stock_prices_(book_.shipped().size()),
      stock_totals_(stock_prices_.size()) {
  for (int t = 0; t < window.periods; ++t) {
    routes_[t].assign(trips[t]);
    room_prices_[t].resize(routes_[t].used_routes().size());
    for (int route : routes_[t].used_routes()) room_prices_[t][route][0].integral = window.space_price;
    for (int line = 0; line < std::ssize(book_.scarce()); ++line) {
      const int product = book_.scarce()[line];
      line_of_[product] = line;
      stock_prices_[book_.at(book_.pooled(), line) + t].integral =
          std::max(0.0f, window.scarcity_price(t, product) - window.scarcity_price(t + 1, product));
    }
  }
}

void LimitPrices::update_period(int period, const float* ordered, const float* held) {
  const RouteSet& routes = routes_[period];
  Loading& loading = loadings_[period];
  loading.load(period, routes, ordered, held, book_);
  const std::vector<Load> loads = loading.bound_loads(routes);
  for (int route : routes.used_routes()) {
    const Load& capacity = routes.route(route).type->capacity;
    // Once the overflow goes directly, room is worth no more than that.
    const double overflow = loading.overflow_price(route), ceiling = overflow > 0 ? overflow : kInfinity;
    for (int d = 0; d < window_.routing->dimensions; ++d)
      room_prices_[period][route][d].update(loads[route][d] / capacity[d] - 1, usual_price_, ceiling);
  }
  for (int customer = 0; customer < window_.customers; ++customer)
    if (const float storage = window_.storage[customer]; storage < INFINITY && storage > 0)
      storage_prices_[period * window_.customers + customer].update(
          loading.overstock(customer, held) / storage, usual_price_);
}

// A unit shipped in one period counts against the limits of that period and all later ones.
void LimitPrices::update_stock() {
  for (int account = 0; account < book_.accounts(); ++account) {
    for (int line = 0; line < std::ssize(book_.scarce()); ++line) {
      book_.list_overdrafts(account, line, overdrafts_);
      const double usual = usual_price_ * window_.goods[book_.scarce()[line]].space;
      double total = 0;
      for (int t = window_.periods - 1; t >= 0; --t) {
        Multiplier& multiplier = stock_prices_[book_.at(account, line) + t];
        const double supplied = book_.supplied(t, account, line);
        if (supplied < kInfinity) multiplier.update(overdrafts_[t] / std::max(supplied, 1e-30), usual);
        stock_totals_[book_.at(account, line) + t] = total += multiplier.price;
      }
    }
  }
}

// Lowers each product's price to that of the room, and of its own warehouse's stock, on any of the stops.
void LimitPrices::lower_to_routed(int period, int customer, std::span<const int> products,
                                  double Multiplier::* kind, float* prices) const {
  const RouteSet& routes = routes_[period];
  for (int node = routes.first_visit(customer); node != kNone; node = routes[node].sibling) {
    const int route = routes[node].route, home = window_.home[routes.type_of(route)];
    const RoomPrices& room = room_prices_[period][route];
    for (size_t i = 0; i < products.size(); ++i) {
      double price = home == book_.pooled() ? 0 : stock_price(period, home, products[i]);
      for (int d = 0; d < Load::kDimensions; ++d) price += room[d].*kind * window_.goods[products[i]].size[d];
      prices[i] = std::min(prices[i], static_cast<float>(price));
    }
  }
}

void LimitPrices::list_delivery_prices(int period, int customer, std::span<const int> products,
                                       float* prices) const {
  const Stock* stocks = &window_.stocks[customer * window_.products];
  for (size_t i = 0; i < products.size(); ++i) prices[i] = stocks[products[i]].direct;
  lower_to_routed(period, customer, products, &Multiplier::price, prices);
  for (size_t i = 0; i < products.size() && !book_.scarce().empty(); ++i)
    prices[i] += static_cast<float>(stock_price(period, book_.pooled(), products[i]));
}

bool LimitPrices::overflows(int customer) const {
  for (int product = 0; product < window_.products; ++product) {
    const Stock& stock = window_.stocks[customer * window_.products + product];
    float routed = INFINITY;
    lower_to_routed(0, customer, {&product, 1}, &Multiplier::integral, &routed);
    if (stock.capacity > 0 && routed >= kNearlyDirect * stock.direct) return true;
  }
  return false;
}

}  // namespace dsirp
