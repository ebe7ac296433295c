#include "planning/assortment.h"

#include <numeric>

namespace dsirp {

namespace {

constexpr int kLargestFamily = 16'000;  // in stocks. Its tapes take some 200 MB on each thread

// The products that are joined by substitution, each beside those that it is joined to.
std::vector<std::vector<int>> families_of(const Window& window) {
  std::vector<std::vector<int>> joined(window.products), families;
  for (int product = 0; product < window.products; ++product)
    for (const Source& other : window.substitutes[product])
      joined[product].push_back(other.index), joined[other.index].push_back(product);
  std::vector<char> placed(window.products);
  for (int first = 0; first < window.products; ++first) {
    if (std::exchange(placed[first], true)) continue;
    std::vector<int>& family = families.emplace_back(1, first);
    for (size_t i = 0; i < family.size(); ++i)
      for (int other : joined[family[i]])
        if (!std::exchange(placed[other], true)) family.push_back(other);
  }
  return families;
}

Selection lines_of(const Window& window, const Selection& products) {
  Selection lines{{}, static_cast<size_t>(window.lines())};
  for (int w = 0; w < window.warehouses; ++w)
    for (int product : products.indices) lines.indices.push_back(window.line(w, product));
  return lines;
}

}  // namespace

std::vector<Assortment> split_products(const Window& window, int stocks) {
  const std::span<const Link> links = window.timing ? window.timing->links : std::span<const Link>();
  std::vector<int> suppliers(window.products), numbers(window.products);
  for (const Link& link : links)
    if (link.to >= window.size() && link.fixed > 0) suppliers[window.product_of(link.to)] = link.pair;
  std::vector<std::vector<int>> families = families_of(window);
  std::ranges::stable_sort(families, {}, [&](const auto& family) { return suppliers[family[0]]; });

  int count = 0, held = 0, left = window.size();
  for (const std::vector<int>& family : families) {
    for (int product : family) {
      if (left > 0 && held >= (product == family[0] ? stocks : std::max(stocks, kLargestFamily)))
        ++count, held = 0;
      const auto own = static_cast<int>(window.stocks_by_product[product].size());
      numbers[product] = count, held += own, left -= own;
    }
  }
  std::vector<Assortment> found(count + 1, {.products = {{}, numbers.size()},
                                            .stocks = {{}, window.stocks.size()},
                                            .lines = {},
                                            .links = {{}, links.size()}});
  for (int p = 0; p < window.products; ++p) found[numbers[p]].products.indices.push_back(p);
  for (int s = 0; s < window.size(); ++s) found[numbers[window.product_of(s)]].stocks.indices.push_back(s);
  for (int i = 0; i < std::ssize(links); ++i)
    found[numbers[window.product_of(links[i].to)]].links.indices.push_back(i);
  for (Assortment& own : found) own.lines = lines_of(window, own.products);
  return found;
}

WindowCutter::WindowCutter(const Window& whole) : whole_(whole), frame_(picked(whole, {}, {}, {})) {
  for (const Link& link : whole.timing ? whole.timing->links : std::span<const Link>()) {
    pair_links_.resize(std::max<size_t>(pair_links_.size(), link.pair + 1));
    ++pair_links_[link.pair];
  }
}

Window WindowCutter::picked(Window own, const Selection& stocks, const Selection& products,
                            const Selection& lines) const {
  own.products = static_cast<int>(products.indices.size());
  own.stocks = stocks.pick(whole_.stocks);
  own.mean_demand = stocks.pick(whole_.mean_demand), own.variances = stocks.pick(whole_.variances);
  own.scenarios = stocks.pick(whole_.scenarios);
  own.loadings = stocks.pick(whole_.loadings), own.persistence = stocks.pick(whole_.persistence);
  own.instructions.settled = stocks.pick(whole_.instructions.settled);
  own.goods = products.pick(whole_.goods), own.scarce = products.pick(whole_.scarce);
  own.substitutes.assign(own.products, {}), own.stocks_by_product.clear();
  own.supplied = lines.pick(whole_.supplied), own.warehouse_holding = lines.pick(whole_.warehouse_holding);
  if (!whole_.timing) return own;
  Timing& timing = own.timing.emplace();
  timing.lead = whole_.timing->lead;
  timing.perishing = products.pick(whole_.timing->perishing);
  timing.shelves = stocks.pick(whole_.timing->shelves), timing.inflow = stocks.pick(whole_.timing->inflow);
  return own;
}

Window WindowCutter::of(const Assortment& assortment) const {
  const Selection& products = assortment.products;
  Window own = picked(frame_, assortment.stocks, products, assortment.lines);
  own.share = static_cast<float>(own.size()) / static_cast<float>(whole_.size());
  for (Stock& stock : own.stocks) stock.product = products.find(stock.product);
  for (int p = 0; p < own.products; ++p)
    for (const auto [other, price] : whole_.substitutes[products.indices[p]])
      if (const int at = products.find(other); at != kNone) own.substitutes[p].push_back({at, price});
  own.index_stocks();
  if (own.timing && !whole_.timing->leads.empty()) cut_timing(assortment, *own.timing);
  return own;
}

void WindowCutter::cut_timing(const Assortment& assortment, Timing& timing) const {
  const Timing& whole = *whole_.timing;
  Selection nodes{assortment.stocks.indices, static_cast<size_t>(whole_.nodes())},
      ages{{}, static_cast<size_t>(whole.first_age.back())};
  for (int line : assortment.lines.indices) nodes.indices.push_back(whole_.size() + line);
  timing.first_age = {0};
  for (int node : nodes.indices) {
    for (int age = whole.first_age[node]; age < whole.first_age[node + 1]; ++age) ages.indices.push_back(age);
    timing.first_age.push_back(static_cast<int>(ages.indices.size()));
  }
  timing.due = nodes.pick(whole.due), timing.fresh = ages.pick(whole.fresh);
  timing.leads = nodes.pick(whole.leads), timing.life_needed = assortment.lines.pick(whole.life_needed);
  for (int& link : timing.usual_link = nodes.pick(whole.usual_link)) link = assortment.links.find(link);
  for (std::vector<int>& members : timing.echelons = assortment.lines.pick(whole.echelons))
    for (int& node : members) node = nodes.find(node);

  timing.link_days = assortment.links.pick(whole.link_days, whole_.periods);
  std::vector<float> counts(pair_links_.size());
  for (const Link& link : timing.links = assortment.links.pick(whole.links)) ++counts[link.pair];
  for (Link& link : timing.links) {
    link.from = nodes.find(link.from), link.to = nodes.find(link.to);
    link.fixed *= counts[link.pair] / static_cast<float>(pair_links_[link.pair]);
  }
}

Window WindowCutter::scaled(const Selection& stocks, const Selection& products,
                            std::span<const float> weights) const {
  Window own = picked(frame_, stocks, products, lines_of(whole_, products));
  own.scenarios = {}, own.loadings = {}, own.persistence = {}, own.shocks = {};
  for (double& units : own.supplied) units = units > 0 ? kInfinity : 0;
  std::vector<float> demands;
  for (size_t cell = 0; cell < own.cells(); ++cell) {
    const int s = static_cast<int>(cell % own.size());
    for (float outcome : own.outcomes(static_cast<int>(cell / own.size()), s))
      demands.push_back(weights[s] * outcome);
    if (own.timing) own.timing->inflow[cell] *= weights[s];
    if (cell < own.instructions.settled.size()) own.instructions.settled[cell] *= weights[s];
  }
  own.demands = Table::of(std::move(demands), own.periods, own.size());
  for (int s = 0; s < own.size(); ++s) {
    Stock& stock = own.stocks[s];
    stock.product = s;
    stock.on_hand *= weights[s], stock.capacity *= weights[s];
    own.goods[s].lot *= own.goods[s].packed * weights[s];
    if (!own.timing) continue;
    ShelfTiming& shelf = own.timing->shelves[s];
    shelf.min_stock *= weights[s], shelf.standing *= weights[s], shelf.spread *= weights[s];
  }
  own.complete();
  return own;
}

// Systematic sampling in proportion to size (Madow, 1949), with the stocks in the order in which they run
// out. A stock's size is its share of the customer's sales, by their worth and by their space.
Sample::Draw Sample::draw(const Window& whole, const Prices& prices, int stocks_of_each, Random& random) {
  constexpr double kTiny = 1e-30, kIdleShare = 0.1;  // of all sizes, spread evenly
  std::vector<float> weights(whole.size(), 1);
  for (int customer = 0; customer < whole.customers; ++customer) {
    std::vector<int> stocks(whole.stocks_of(customer).begin(), whole.stocks_of(customer).end());
    if (std::ssize(stocks) <= stocks_of_each) continue;
    std::ranges::stable_sort(stocks, {}, [&](int s) { return whole.standing(s) / (prices.rate[s] + kTiny); });
    double worth = kTiny, total = 0;
    for (int s : stocks) worth += prices.rate[s] * whole.stocks[s].lost_sale;
    auto size = [&](int s) {
      return prices.rate[s] * (whole.stocks[s].lost_sale / worth +
                               whole.goods_of(s).space / prices.services[customer].flow) +
             kIdleShare / static_cast<double>(stocks.size());
    };
    for (int s : stocks) total += size(s);
    const double step = total / stocks_of_each;
    double reached = random.unit();
    for (int s : stocks) {
      const double hits = std::floor(reached += size(s) / step);
      reached -= hits, weights[s] = static_cast<float>(hits * step / size(s));
    }
  }
  Draw found{{{}, weights.size()}, {{}, static_cast<size_t>(whole.products)}, {}};
  for (int s = 0; s < whole.size(); ++s) {
    if (weights[s] == 0) continue;
    found.stocks.indices.push_back(s), found.products.indices.push_back(whole.stocks[s].product);
    found.weights.push_back(weights[s]);
  }
  return found;
}

Sample::Sample(const Window& whole, const Prices& whole_prices, int stocks_of_each, Random& random)
    : drawn_(draw(whole, whole_prices, stocks_of_each, random)),
      window(WindowCutter(whole).scaled(drawn_.stocks, drawn_.products, drawn_.weights)),
      prices(whole_prices, window, drawn_.stocks, drawn_.products) {}

}  // namespace dsirp
