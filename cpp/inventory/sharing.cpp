#include "inventory/sharing.h"

namespace dsirp {

namespace {

constexpr size_t kMostSources = 20, kMostSubstitutes = 6;
constexpr double kFarDistance = 2;   // beyond the list, relative to its last neighbour
constexpr float kSpareShare = 0.2f;  // of a source's storage above its own demand
// Relative to a usual delivery. High, since everyone cannot lean on the neighbours at once; the referee
// then finds where leaning pays.
constexpr float kRefillCost = 3;

void keep_cheapest(std::vector<Source>& sources, size_t most) {
  const auto end = sources.begin() + std::min(most, sources.size());
  std::ranges::partial_sort(sources, end, {}, [](const Source& s) { return std::pair(s.price, s.stock); });
  sources.erase(end, sources.end());
}

// The product itself and its cheapest substitutes.
std::vector<Source> stand_ins(const SharingRules& rules, int products, int wanted) {
  std::vector<Source> found;
  for (int product = 0; product < products; ++product)
    if (const double price = rules.substitution[wanted * products + product];
        price < kInfinity && product != wanted)
      found.push_back({product, static_cast<float>(price)});
  keep_cheapest(found, kMostSubstitutes);
  found.push_back({wanted, 0});
  return found;
}

}  // namespace

Sharing::Sharing(const Outlook& outlook, const Roads& roads, const SharingRules& rules) {
  const int products = outlook.products;
  const bool transships = rules.transshipment_rate < kInfinity;
  std::vector<std::vector<Source>> swaps;
  for (int product = 0; product < products; ++product) swaps.push_back(stand_ins(rules, products, product));

  std::vector<Source> found;
  for (int stock = 0; stock < outlook.size(); ++stock) {
    const int customer = stock / products + 1;
    const Stock& own = outlook.stocks[stock];
    found.clear();
    auto offer = [&](int place, double transport) {
      for (const Source& swap : swaps[stock % products]) {
        const int source = (place - 1) * products + swap.stock;
        const Stock& other = outlook.stocks[source];
        const auto price = static_cast<float>(transport + swap.price);
        if (source != stock && other.capacity + other.on_hand > 0 && price < own.lost_sale + other.holding)
          found.push_back({source, price});
      }
    };
    offer(customer, 0);
    const auto near = roads.nearest(customer, transships ? kMostSources : 0);
    for (const Neighbour& other : near)
      if (other.from < roads.longest_open_route())
        offer(other.customer, rules.transshipment_rate * other.from);

    float far = own.lost_sale;
    const bool more = found.size() > kMostSources || std::ssize(near) + 1 < outlook.customers;
    if (more && !near.empty() && near.back().from < roads.longest_open_route())
      far = std::min<float>(far, kFarDistance * rules.transshipment_rate * near.back().from +
                                     outlook.unit_cost() + own.scarcity);
    keep_cheapest(found, kMostSources);
    sources_.insert(sources_.end(), found.begin(), found.end());
    start_.push_back(sources_.size());
    far_price_.push_back(far);
    float sum = 0;
    for (int period = 0; period < outlook.periods; ++period) sum += outlook.mean_demand(period, stock);
    mean_.push_back(sum / static_cast<float>(outlook.periods));
  }
}

float Sharing::shortage_price(const Outlook& outlook, int stock, float scale) const {
  // Each source covers a share of a period's demand that grows with its room for surplus, and what it
  // gives must be delivered to it again.
  const Stock& own = outlook.stocks[stock];
  float price = 0, uncovered = 1;
  for (const Source& source : sources(stock)) {
    const Stock& other = outlook.stocks[source.stock];
    const float spare = kSpareShare * std::max(0.0f, other.capacity - mean_[source.stock]);
    const float share = spare > 0 ? uncovered * spare / (spare + mean_[stock]) : 0;
    const float refill = std::min(outlook.direct[source.stock / outlook.products],
                                  kRefillCost * outlook.usual_delivery + outlook.space_price);
    price += share * std::min(own.lost_sale, scale * source.price + refill + other.scarcity);
    uncovered -= share;
  }
  return price + uncovered * own.lost_sale;
}

}  // namespace dsirp
