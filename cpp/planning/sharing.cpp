#include "planning/sharing.h"

#include <cmath>

namespace dsirp {

namespace {

constexpr size_t kMostSources = 20;
constexpr float kSpareShare = 0.2f;  // of a source's storage above its own demand
// Relative to a usual delivery. High, since everyone cannot lean on the neighbours at once; the sampled
// search then finds where leaning pays. Higher with substitutes, where several products count on one surplus.
constexpr float kRefillCost = 2, kContestedRefillCost = 3;

}  // namespace

Sharing::Sharing(const Window& window) : window_(window) {
  for (int stock = 0; stock < window.size(); ++stock) {
    const int product = stock % window.products;
    const float rate = window.substitutes[product].empty() ? 0 : window.goods[product].substitution_rate;
    first_sink_.push_back(static_cast<int>(sinks_.size()));
    // The choosy part goes first, so that the other does not take the only units that it can use.
    if (rate < 1) add_sink(stock, 1 - rate, false);
    if (rate > 0) add_sink(stock, rate, true);
    float sum = 0;
    for (int period = 0; period < window.periods; ++period) sum += window.mean_demand(period, stock);
    mean_demand_.push_back(sum / static_cast<float>(window.periods));
  }
  first_sink_.push_back(static_cast<int>(sinks_.size()));
}

void Sharing::add_sink(int stock, float share, bool takes_substitutes) {
  const int products = window_.products, customer = stock / products, product = stock % products;
  const Stock& own = window_.stocks[stock];
  const size_t first = sources_.size();
  auto offer = [&](Source place, Source goods) {
    const int source = place.index * products + goods.index;
    const Stock& other = window_.stocks[source];
    const float price = place.price + goods.price;
    // A substitute must be carried where it is sold.
    if (source != stock && own.carried && window_.stocks[customer * products + goods.index].carried &&
        other.capacity + other.on_hand > 0 && price < own.lost_sale + other.holding)
      sources_.push_back({source, price});
  };
  auto offer_all = [&](Source place) {
    offer(place, {product, 0});
    if (takes_substitutes)
      for (const Source& substitute : window_.substitutes[product]) offer(place, substitute);
  };
  offer_all({customer, 0});
  float enough_up_to = INFINITY;  // a price that more than the most sources stay within
  for (const Source& neighbour : window_.neighbours[customer]) {
    if (neighbour.price > enough_up_to) continue;
    offer_all(neighbour);
    if (enough_up_to == INFINITY && sources_.size() > first + kMostSources)
      enough_up_to = std::ranges::max(std::span(sources_).subspan(first), {}, &Source::price).price;
  }

  const auto end = sources_.begin() + std::min(sources_.size(), first + kMostSources);
  std::ranges::partial_sort(sources_.begin() + first, end, sources_.end(), {},
                            [](const Source& source) { return std::pair(source.price, source.index); });
  const bool has_more =
      end != sources_.end() || std::ssize(window_.neighbours[customer]) + 1 < window_.customers;
  sources_.erase(end, sources_.end());
  const float refill =
      window_.unit_cost() * window_.goods[product].space + window_.scarcity_price(0, product);
  sinks_.push_back(
      {stock, share,
       has_more ? std::min(own.lost_sale, window_.far_carriage[customer] + refill) : own.lost_sale, first,
       sources_.size()});
}

// Each source covers a share of a period's demand that grows with its room for surplus, and what it gives
// must be delivered to it again.
float Sharing::shortage_price(int stock, float scale) const {
  const Stock& own = window_.stocks[stock];
  const float refill_cost =
      window_.substitutes[stock % window_.products].empty() ? kRefillCost : kContestedRefillCost;
  float price = 0;
  for (int index = first_sink(stock); index < first_sink(stock + 1); ++index) {
    float uncovered = sinks_[index].share;
    for (const Source& source : sources(sinks_[index])) {
      const Stock& other = window_.stocks[source.index];
      const int product = source.index % window_.products;
      const float spare = kSpareShare * std::max(0.0f, other.capacity - mean_demand_[source.index]);
      const float share = spare > 0 ? uncovered * spare / (spare + mean_demand_[stock]) : 0;
      const float by_vehicle =
          (refill_cost * window_.usual_delivery + window_.space_price) * window_.goods[product].space;
      const float refill = std::min(other.direct, by_vehicle) + window_.scarcity_price(0, product);
      price += share * std::min(own.lost_sale, scale * source.price + refill);
      uncovered -= share;
    }
    price += uncovered * own.lost_sale;
  }
  return price;
}

}  // namespace dsirp
