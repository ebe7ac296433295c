#include "planning/base_stock.h"

#include "planning/time_costs.h"

namespace dsirp {

namespace {

constexpr double kRoundingNoise = 1e-6;  // of single precision, relative to a level

// The periods' own safety stocks add up in squares, those of the lead time included. A unit that may spoil
// must earn its waste too.
double safety_stock(const Window& window, const Prices& prices, int stock, int first, int count) {
  const Stock& own = window.stocks[stock];
  const double spread = window.timing ? window.timing->shelves[stock].spread : 0;
  auto safety = [&](size_t outcome) {
    double squares = 0, variance = 0;
    for (int t = first; t < first + count; ++t) {
      squares += std::pow(
          std::max(window.outcomes(t, stock)[outcome] - window.mean_demand[window.cell(t, stock)], 0.0f), 2);
      if (spread > 0) variance += window.variance(t, stock);
    }
    return std::sqrt(squares * (variance > 0 ? 1 + spread * spread / variance : 1));
  };
  const double critical = own.service_level > 0
                              ? own.service_level
                              : own.lost_sale / std::max<double>(own.lost_sale + own.holding, 1e-300);
  size_t outcome = 0;
  double below = window.weights[0];
  while (below < critical && outcome + 1 < window.weights.size()) below += window.weights[++outcome];
  if (!window.timing) return safety(outcome);

  const TimeCosts time(window, prices, stock);
  const Normal takers = time.takers(first, count, time.life()) + Normal{0, spread * spread};
  for (; outcome > 0 && own.service_level == 0; below -= window.weights[outcome--]) {
    const double sells = 1 - below + window.weights[outcome];
    const double spoils = takers.chance_below(prices.demand_over(stock, first, count) + safety(outcome));
    if (own.lost_sale * sells >= own.holding * (1 - sells) + time.waste() * spoils) break;
  }
  return std::max<double>(safety(outcome), time.min_stock());
}

// Sets a customer's orders in one period, given its stock.
void order(const Window& window, const Prices& prices, bool top_up, int period, int customer,
           std::span<const double> stock, float* orders) {
  int cover = 1;
  while (period + cover < window.periods && !window.takes_delivery(period + cover, customer)) ++cover;
  const Prices::Service& service = prices.services[customer];
  const int interval =
      std::max(cover, top_up && service.by_vehicle ? static_cast<int>(service.interval + 0.5f) : 0);
  bool low = false;
  for (int s : window.stocks_of(customer)) {
    const double safety = safety_stock(window, prices, s, period, cover),
                 capacity = window.stocks[s].capacity;
    auto level = [&](int periods) {
      if (window.timing) periods = std::min(periods, static_cast<int>(window.timing->shelves[s].life));
      return std::min(prices.demand_over(s, period, periods) + safety, capacity);
    };
    double units = std::max(level(interval) - stock[s], 0.0);
    if (const double lot = window.goods_of(s).lot; lot > 0)
      units = lot * std::min(std::ceil((units - kRoundingNoise * level(interval)) / lot),
                             std::floor((capacity - stock[s]) / lot + kNearlyWhole));
    orders[s] = static_cast<float>(std::max(units, 0.0));
    low |= orders[s] > 0 && stock[s] < (1 - kRoundingNoise) * level(cover);
  }
  for (int s : window.stocks_of(customer)) orders[s] *= low;
}

}  // namespace

std::vector<float> base_stock_orders(const Window& window, const Prices& prices, bool top_up) {
  std::vector<float> orders(window.cells());
  std::vector<double> stock;
  for (const Stock& own : window.stocks) stock.push_back(own.on_hand);
  for (int t = 0; t < window.periods; ++t) {
    for (int customer = 0; customer < window.customers; ++customer)
      if (window.takes_delivery(t, customer))
        order(window, prices, top_up, t, customer, stock, &orders[window.cell(t, 0)]);
    for (int s = 0; s < window.size(); ++s)
      stock[s] = window.next_stock(t, s, stock[s] + orders[window.cell(t, s)]);
  }
  return orders;
}

}  // namespace dsirp
