// The steps that a play and its differentiation share. They are inlined into the vector code of both.
#pragma once

#include "planning/simulator.h"

namespace dsirp {

inline constexpr float kLimitNoise = 1e-5f;  // of single precision, relative to a limit

// The share of what is asked that a limit lets through. One that is used up lets nothing through.
inline Lanes share_within(const Lanes& limit, const Lanes& asked) {
  return if_less(asked, (1 + kLimitNoise) * limit, all(1), ratio(positive(limit), asked));
}

inline const Levels* Simulator::levels_in(const Course& course, int period) const {
  const size_t first = window_.cell(period, 0);
  return first < course.levels.size() ? &course.levels[first] : idle_.data();
}

// A part of a chain uses its share of a limit less steadily than the chain does. So its other scenarios stand
// in for the other parts.
inline Lanes Simulator::pooled(const Lanes& use) const { return window_.share < 1 ? all(mean(use)) : use; }

inline float Simulator::shipping_price(int period, int line) const {
  return shipping_prices_[period * window_.lines() + line];
}

// The nearest number of packs that fits. Today's is dithered, since a plan's part of a pack stands for the
// chance of a whole one until it is loaded.
inline Lanes Simulator::order(int period, int stock, const Lanes& gap, const Lanes& shelf) const {
  const Product& goods = window_.goods_of(stock);
  if (!goods.packed) return positive(gap);
  const Lanes room = positive(all(window_.stocks[stock].capacity) - shelf);
  const Lanes packs = (1 / goods.lot) * positive(gap) + (period == 0 ? scenarios_.dither[stock] : all(0.5f));
  return goods.lot * truncated(least(packs, (1 / goods.lot) * room + all(kNearlyWhole)));
}

// A share of an order, in whole packs.
inline Lanes Simulator::cut(int stock, const Lanes& wanted, const Lanes& share) const {
  const Product& goods = window_.goods_of(stock);
  if (!goods.packed) return share * wanted;
  return least(wanted, goods.lot * truncated((1 / goods.lot) * (share * wanted) + scenarios_.dither[stock]));
}

inline Lanes Simulator::share_of(const Tape& tape, const Round& round, const Flow& flow) const {
  const Lanes share = flow.stored * flow.stocked;
  return flow.trip == kNone ? share : share * tape.cuts[round.first_cut + flow.trip].share;
}

inline bool Simulator::may_share(int period, int sink, int source) const {
  if (all_open_[period]) return true;
  const int to = window_.stocks[sink].customer, from = window_.stocks[source].customer;
  return to == from || (window_.is_open(period, to) && window_.is_open(period, from));
}

inline bool Simulator::in_pool(int period, int stock) const {
  return window_.is_open(period, window_.stocks[stock].customer);
}

inline Lanes Simulator::pooled_spare(int period, int product, const Tape& tape) const {
  Lanes spare;
  for (int stock : window_.stocks_by_product[product])
    if (in_pool(period, stock)) spare += tape.spare[stock];
  return spare;
}

// Each scenario takes the option that is best for it. The Ending's echelon costs leave out what the warehouse
// would have paid for these units.
inline Lanes Simulator::ending_cost(int customer, const Lanes* shelves, Lanes& option) const {
  const Ending& ending = model_.endings[customer];
  const int first = window_.first_stock[customer];
  Lanes lowest = all(INFINITY);
  for (int number = 0; number < ending.options(); ++number) {
    const Lanes tried = all(static_cast<float>(number));
    Lanes cost = all(-ending.credit(number));
    for (int s : window_.stocks_of(customer)) cost += ending.cost(s - first, tried, shelves[s]);
    option = if_less(cost, lowest, tried, option);
    lowest = least(cost, lowest);
  }
  for (int s : window_.stocks_of(customer)) lowest += model_.prices.held_later(s) * shelves[s];
  return lowest;
}

inline Lanes& Simulator::held(State& state, int node) const {
  return node < window_.size() ? state.shelves[node] : state.warehouses[node - window_.size()];
}

// As `order`. Below the minimum it is that or nothing, whichever is nearer.
inline Lanes Simulator::link_order(int period, const Link& link, const Lanes& gap,
                                   const Lanes& position) const {
  const Lanes dither =
      period == 0 && !window_.known ? scenarios_.dither[link.to % window_.size()] : all(0.5f);
  Lanes wanted = positive(gap), most = all(link.most);
  if (link.to < window_.size() && link.lead == 0)
    most = least(most, positive(all(window_.stocks[link.to].capacity) - position));
  if (link.lot > 0 && (link.lot != 1 || window_.known)) {
    wanted = link.lot * truncated((1 / link.lot) * wanted + dither);
    most = link.lot * truncated((1 / link.lot) * most + all(kNearlyWhole));
  }
  if (link.least == 0) return least(wanted, most);
  wanted = if_less(gap, all(link.least), link.least * truncated((1 / link.least) * positive(gap) + dither),
                   wanted);
  return if_less(most, all(link.least), {}, least(wanted, most));
}

// A unit that joins a line undoes what one that leaves it would save.
inline float Simulator::link_price(int period, const Link& link) const {
  return link.price + (link.from == kNone ? 0 : shipping_price(period, link.from - window_.size())) -
         (link.to < window_.size() ? 0 : shipping_price(period + link.lead, link.to - window_.size()));
}

// A line gives a unit up once it is too old to send, but still holds it until it expires.
inline float Simulator::waste_price(int period, int node) const {
  const float waste = stores_->perishing(node).waste;
  if (node < window_.size()) return waste - window_.stocks[node].holding;
  const int line = node - window_.size(), more = stores_->life_needed(node);
  if (static_cast<float>(period + more - window_.periods) >= window_.periods_after) return 0;
  return waste + shipping_price(period, line) + window_.warehouse_holding[line] * static_cast<float>(more);
}

inline Lanes Simulator::low_stock_cost(int stock, const Lanes& shelf) const {
  const ShelfTiming& own = window_.timing->shelves[stock];
  return own.low_stock * positive(all(own.min_stock) - shelf);
}

// The share of a customer's arrivals by which its storage is exceeded. Sets the volume that they `brought`.
inline Lanes Simulator::excess_share(int period, int customer, const Lanes* shelves, Lanes& brought) {
  if (window_.storage[customer] == INFINITY) return {};
  Lanes excess = all(-(1 + kLimitNoise) * window_.storage[customer]);
  for (int s : window_.stocks_of(customer))
    excess += window_.goods_of(s).volume * shelves[s],
        brought += window_.goods_of(s).volume * stores_->due(period, s);
  brought = pooled(brought);
  return ratio(least(positive(pooled(excess)), brought), brought);
}

}  // namespace dsirp
