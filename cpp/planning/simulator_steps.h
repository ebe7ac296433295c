// The steps that a play and its differentiation share. They are inlined into the vector code of both.
#pragma once

#include "planning/simulator.h"

namespace dsirp {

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
  for (int s : window_.stocks_of(customer))
    lowest += model_.prices.warehouse_holding(s) * window_.periods_from(window_.periods) * shelves[s];
  return lowest;
}

}  // namespace dsirp
