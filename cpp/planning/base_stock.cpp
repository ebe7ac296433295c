#include "planning/base_stock.h"

namespace dsirp {

namespace {

constexpr double kRoundingNoise = 1e-6;  // of single precision, relative to a level

// The mean demand from a period on, for so many periods. After the window it goes on at its usual rate.
double demand_over(const Window& window, const Prices& prices, int stock, int first, int count) {
  double sum = 0;
  for (int t = first; t < std::min(first + count, window.periods); ++t)
    sum += window.mean_demand[window.cell(t, stock)];
  const auto later = static_cast<float>(std::max(first + count - window.periods, 0));
  return sum + prices.rate[stock] * std::min(later, window.periods_after);
}

// The periods' own safety stocks add up in squares.
double safety_stock(const Window& window, int stock, int first, int count) {
  const Stock& own = window.stocks[stock];
  const double critical = own.lost_sale / std::max<double>(own.lost_sale + own.holding, 1e-300);
  size_t outcome = 0;
  for (double below = window.weights[0]; below < critical && outcome + 1 < window.weights.size();)
    below += window.weights[++outcome];
  double squares = 0;
  for (int t = first; t < first + count; ++t)
    squares += std::pow(
        std::max(window.outcomes(t, stock)[outcome] - window.mean_demand[window.cell(t, stock)], 0.0f), 2);
  return std::sqrt(squares);
}

// Sets a customer's orders in one period, given its stock.
void order(const Window& window, const Prices& prices, int period, int customer,
           std::span<const double> stock, float* orders) {
  int cover = 1;
  while (period + cover < window.periods && !window.takes_delivery(period + cover, customer)) ++cover;
  const Prices::Service& service = prices.services[customer];
  const int interval = std::max(cover, service.by_vehicle ? static_cast<int>(service.interval + 0.5f) : 0);
  bool low = false;
  for (int s : window.stocks_of(customer)) {
    const double safety = safety_stock(window, s, period, cover), capacity = window.stocks[s].capacity;
    auto level = [&](int periods) {
      return std::min(demand_over(window, prices, s, period, periods) + safety, capacity);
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

std::vector<float> base_stock_orders(const Window& window, const Prices& prices) {
  std::vector<float> orders(window.cells());
  std::vector<double> stock;
  for (const Stock& own : window.stocks) stock.push_back(own.on_hand);
  for (int t = 0; t < window.periods; ++t) {
    for (int customer = 0; customer < window.customers; ++customer)
      if (window.takes_delivery(t, customer))
        order(window, prices, t, customer, stock, &orders[window.cell(t, 0)]);
    for (int s = 0; s < window.size(); ++s)
      stock[s] = std::max(stock[s] + orders[window.cell(t, s)] - window.mean_demand[window.cell(t, s)], 0.0);
  }
  return orders;
}

}  // namespace dsirp
