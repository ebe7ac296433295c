#include "planning/product_groups.h"

#include <numeric>

namespace dsirp {

namespace {

constexpr size_t kFewestStocks = 400;  // in a group, to be worth a thread's while

// From values by anything, then by product, then `width` of them: those of the chosen products.
template <class T>
std::vector<T> pick(const std::vector<T>& values, int products, std::span<const int> chosen,
                    size_t width = 1) {
  std::vector<T> picked;
  picked.reserve(values.size() / products * chosen.size());
  for (size_t row = 0; row < values.size(); row += products * width)
    for (int product : chosen)
      for (size_t i = 0; i < width; ++i) picked.push_back(values[row + product * width + i]);
  return picked;
}

}  // namespace

std::vector<std::vector<int>> independent_groups(const Window& window) {
  // Union-find, in which a family is known by its first product.
  std::vector<int> earlier(window.products);
  std::iota(earlier.begin(), earlier.end(), 0);
  auto family_of = [&](int product) {
    while (earlier[product] != product) product = earlier[product] = earlier[earlier[product]];
    return product;
  };
  for (int product = 0; product < window.products; ++product) {
    for (const Source& substitute : window.substitutes[product]) {
      const int one = family_of(product), other = family_of(substitute.index);
      earlier[std::max(one, other)] = std::min(one, other);
    }
  }
  std::vector<std::vector<int>> families(window.products), groups(1);
  for (int product = 0; product < window.products; ++product) families[family_of(product)].push_back(product);
  size_t left = window.products;
  for (const std::vector<int>& family : families) {
    if (std::min(groups.back().size(), left) * window.customers >= kFewestStocks) groups.emplace_back();
    groups.back().insert(groups.back().end(), family.begin(), family.end());
    left -= family.size();
  }
  return groups;
}

Window with_products(const Window& window, std::span<const int> products) {
  const int all = window.products;
  Window part{.routing = window.routing,
              .periods = window.periods,
              .customers = window.customers,
              .products = static_cast<int>(products.size()),
              .warehouses = window.warehouses,
              .stocks = pick(window.stocks, all, products),
              .goods = pick(window.goods, all, products),
              .storage = window.storage,
              .must_visit = window.must_visit,
              .home = window.home,
              .open = window.open,
              .delivery_days = window.delivery_days,
              .weights = window.weights,
              .demands = pick(window.demands, all, products, window.weights.size()),
              .scenarios = pick(window.scenarios, all, products),
              .loadings = pick(window.loadings, all, products),
              .shocks = {},
              .supplied = pick(window.supplied, all, products),
              .scarcity = pick(window.scarcity, all, products),
              .neighbours = window.neighbours,
              .far_carriage = window.far_carriage,
              .substitutes = pick(window.substitutes, all, products),
              .tour_lengths = window.tour_lengths,
              .usual_delivery = window.usual_delivery,
              .space_price = window.space_price};
  for (auto draw = window.shocks.begin(); draw != window.shocks.end(); draw += all + window.customers) {
    for (int product : products) part.shocks.push_back(draw[product]);
    part.shocks.insert(part.shocks.end(), draw + all, draw + all + window.customers);
  }
  for (std::vector<Source>& substitutes : part.substitutes)
    for (Source& substitute : substitutes)
      substitute.index = static_cast<int>(std::ranges::find(products, substitute.index) - products.begin());
  return part;
}

}  // namespace dsirp
