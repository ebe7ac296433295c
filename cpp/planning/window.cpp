#include "planning/window.h"

#include <numeric>

namespace dsirp {

void Window::complete() {
  for (int s = 0; s < size(); ++s) stocks[s].series = s;
  for (int p = 0; p < products; ++p) goods[p].series = p;
  index_stocks();
  known = std::ranges::all_of(std::views::iota(0, size()), [&](int stock) { return is_known(stock); });
  for (Product& product : goods) product.packed = product.lot > 0 && (product.lot != 1 || known);
  mean_demand.resize(cells()), variances.resize(cells());
  for (int t = 0; t < periods; ++t) {
    for (int s = 0; s < size(); ++s) {
      const auto own = outcomes(t, s);
      const double sum = std::inner_product(own.begin(), own.end(), weights.begin(), 0.0);
      const float mean = mean_demand[cell(t, s)] =
          std::clamp(static_cast<float>(sum), own.front(), own.back());
      double squares = 0;
      for (size_t i = 0; i < own.size(); ++i) squares += weights[i] * std::pow(own[i] - mean, 2);
      variances[cell(t, s)] = static_cast<float>(squares);
    }
  }
  find_scarce();
}

void Window::index_stocks() {
  first_stock.assign(customers + 1, 0);
  for (const Stock& stock : stocks) ++first_stock[stock.customer + 1];
  std::partial_sum(first_stock.begin(), first_stock.end(), first_stock.begin());
  stocks_by_product.assign(products, {});
  for (int s = 0; s < size(); ++s) stocks_by_product[stocks[s].product].push_back(s);
}

// The customers can take what fills them, and then what they have sold.
void Window::find_scarce() {
  std::vector<double> taken(products);
  for (const Stock& stock : stocks) taken[stock.product] += std::max(stock.capacity - stock.on_hand, 0.0f);
  scarce.assign(products, false);
  for (int t = 0; t < periods; ++t) {
    for (int at = 0; at < lines(); ++at) scarce[at % products] |= supplied_by(t, at) < taken[at % products];
    for (int s = 0; s < size(); ++s) taken[stocks[s].product] += outcomes(t, s).back();
  }
}

int Window::find_stock(int customer, int product) const {
  const auto own = stocks_of(customer);
  const auto found = std::ranges::lower_bound(own, product, {}, [&](int s) { return stocks[s].product; });
  return found != own.end() && stocks[*found].product == product ? *found : kNone;
}

bool Window::is_known(int stock) const {
  for (int period = 0; period < periods; ++period)
    if (outcomes(period, stock).front() < outcomes(period, stock).back()) return false;
  return true;
}

double Window::route_quantity(int customer, const float* quantities) const {
  Load load;
  for (int stock : stocks_of(customer)) load = load + goods_of(stock).load(*quantities++);
  return route_quantity(customer, load);
}

double Window::route_quantity(int customer, const Load& load) const {
  const Load& usual = routing->orders[customer].size;
  double quantity = 0;
  for (int d = 0; d < routing->dimensions; ++d) quantity = std::max(quantity, load[d] / usual[d]);
  return quantity;
}

}  // namespace dsirp
