#include "planning/sharing.h"

#include <numeric>

namespace dsirp {

namespace {

constexpr size_t kMostSources = 20;

}  // namespace

Sharing::Sharing(const Window& window, const Prices& prices) : window_(window), widest_sink_(window.size()) {
  std::vector<int> order(window.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int stock) { return -window.stocks[stock].lost_sale; });
  for (int stock : order) {
    const int product = window.stocks[stock].product;
    const float rate = window.substitutes[product].empty() ? 0 : window.goods[product].substitution_rate;
    // The part that takes no substitute goes first, lest the other use up the only units that it can take.
    if (rate < 1) add_sink(window, prices, stock, 1 - rate, false);
    if (rate > 0) add_sink(window, prices, stock, rate, true);
    widest_sink_[stock] = static_cast<int>(sinks_.size()) - 1;
  }
}

void Sharing::add_sink(const Window& window, const Prices& prices, int stock, float share,
                       bool takes_substitutes) {
  const Stock& own = window.stocks[stock];
  const size_t first = sources_.size();
  // Goods that will still be scarce after the window go to no shortage that pays less.
  auto saving = [&](int product) { return own.lost_sale - prices.final_worth(product); };
  auto offer = [&](Source place, Source goods) {
    const int source = window.find_stock(place.index, goods.index);
    // A substitute must be carried where it is sold.
    if (source == kNone || source == stock || window.find_stock(own.customer, goods.index) == kNone) return;
    const Stock& other = window.stocks[source];
    const float price = place.price + goods.price;
    if (other.capacity + other.on_hand > 0 && price < saving(goods.index) + other.holding)
      sources_.push_back({source, price});
  };
  auto offer_all = [&](Source place) {
    offer(place, {own.product, 0});
    if (takes_substitutes)
      for (const Source& substitute : window.substitutes[own.product]) offer(place, substitute);
  };
  // Its own shop's substitutes are always listed: when a product runs short everywhere, only they are left.
  offer_all({own.customer, 0});
  const size_t nearby = sources_.size();
  float enough_up_to = INFINITY;  // a price that more than the most sources stay within
  for (const Source& neighbour : window.neighbours[own.customer]) {
    if (neighbour.price > enough_up_to) continue;
    offer_all(neighbour);
    if (enough_up_to == INFINITY && sources_.size() > nearby + kMostSources)
      enough_up_to = std::ranges::max(std::span(sources_).subspan(nearby), {}, &Source::price).price;
  }

  auto by_price = [](const Source& source) { return std::pair(source.price, source.index); };
  const auto end = sources_.begin() + std::min(sources_.size(), nearby + kMostSources);
  std::ranges::partial_sort(sources_.begin() + nearby, end, sources_.end(), {}, by_price);
  const bool has_more =
      end != sources_.end() || std::ssize(window.neighbours[own.customer]) + 1 < window.customers;
  sources_.erase(end, sources_.end());
  std::ranges::sort(std::span(sources_).subspan(first), {}, by_price);
  const float far = window.far_carriage[own.customer];
  const bool reaches_far = has_more && window.transshipment_fixed == 0 && far < saving(own.product);
  reaches_far_ |= reaches_far;
  sinks_.push_back({stock, share, reaches_far ? own.lost_sale - far : 0, static_cast<int>(first),
                    static_cast<int>(sources_.size())});
}

}  // namespace dsirp
