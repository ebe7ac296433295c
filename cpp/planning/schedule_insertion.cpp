// The part of ScheduleDraft that puts a customer back: from the programme's deliveries to products and stops.

#include <cmath>

#include "planning/schedule.h"

namespace dsirp {

namespace {
constexpr int kMostTrims = 3;
}  // namespace

// How much space each warehouse could fill for this customer.
void ScheduleDraft::count_stock(int customer, int period) {
  const CustomerCycles& cycles = cycles_[customer];
  for (int w = 0; w < window_.warehouses; ++w) {
    float lacking = 0;
    for (int s : window_.stocks_of(customer)) {
      const int line = book_.line_of(s);
      if (line == kNone) continue;
      const double slack = std::min(book_.slack(period, w, line), book_.slack(period, book_.pooled(), line));
      lacking += window_.goods_of(s).space *
                 std::max(0.0f, cycles.stock(s).top() - static_cast<float>(std::max(slack, 0.0)));
    }
    in_stock_[w] = lacking > 0 ? cycles.most_space() - lacking : INFINITY;
  }
  work_ += window_.warehouses * std::ssize(window_.stocks_of(customer)) * window_.periods / 2;
}

void ScheduleDraft::insert(int customer, const Bias& bias, const Penalties& penalties, Random& random) {
  const CustomerCycles& cycles = cycles_[customer];
  const int periods = window_.periods;
  for (int t = 0; t < periods; ++t) {
    offers_[t].clear();
    const bool forced = window_.must_visit(t, customer) && !bias.excludes;
    if (!window_.takes_delivery(t, customer) || (bias.fee[t] == INFINITY && !forced) ||
        cycles.most_space() == 0)
      continue;
    if (!book_.scarce().empty()) count_stock(customer, t);
    offers_[t].list(window_, routes_[t], customer, cycles.most_space(), in_stock_, penalties, random);
    offers_[t].apply_bias(bias.detour_scale[t],
                          forced ? static_cast<float>(kForcingFee * window_.routing->roads.spacing())
                                 : bias.fee[t] + window_.visit_fee(t, customer));
  }
  const auto overload_price =
      static_cast<float>(penalties[kLoadLimit] * window_.routing->orders[customer].size[0]);
  const std::vector<Delivery>& deliveries =
      lot_sizing_.solve(customer, cycles, offers_, overload_price, bias.markup);

  const auto stocks = window_.stocks_of(customer);
  auto set_direct_levels = [&](int first, int end) {
    for (int t = first; t < std::min(end, periods); ++t)
      for (int s : stocks) {
        Levels& levels = state_.levels[window_.cell(t, s)];
        levels.routed = 0, levels.direct = cycles.stock(s).direct_level(t, end);
      }
  };
  int end = deliveries.empty() ? cycles.best_end(kNone, 0) : deliveries[0].period;
  double cost = 0;
  for (int s : stocks) {
    const CycleOutcome start = cycles.stock(s).without_visit(end);
    cost += start.cost;
    stock_[s] = start.left;
  }
  set_direct_levels(0, end);
  for (size_t i = 0; i < deliveries.size(); ++i) {
    end = i + 1 < deliveries.size() ? deliveries[i + 1].period : periods;
    cost += deliver(customer, deliveries[i], end, bias.fills, penalties);
    set_direct_levels(deliveries[i].period + 1, end);
  }
  if (routes_[0].first_visit(customer) != kNone) cost += window_.visit_fee(0, customer);
  state_.customer_costs[customer] = cost - cycles.ending().credit(end - periods);
  work_ += 20 + std::ssize(stocks) * (periods + 6 * std::ssize(deliveries));
}

void ScheduleDraft::place(int period, int customer, double load, const Penalties& penalties, Random& random) {
  std::ranges::fill(in_stock_, INFINITY);
  offers_[period].list(window_, routes_[period], customer, static_cast<float>(load), in_stock_, penalties,
                       random);
  const auto offers = offers_[period].all();
  if (offers.empty()) return;
  const double price = std::min<double>(penalties[kLoadLimit], prices_.services[customer].direct);
  const Offer& best = *std::ranges::min_element(
      offers, {}, [&](const Offer& offer) { return offer.cost + price * (load - offer.room); });
  save(customer);
  if (best.room > 0)
    put_on_routes(customer, {period, &best, 0}, std::min<double>(load, best.room),
                  prices_.services[customer].direct, penalties);
  state_.loads[period * window_.customers + customer] = static_cast<float>(routes_[period].served(customer));
}

// Returns the cost of the cycle, and moves `stock_` on to its end. If that is the window's, it chooses how
// long the cycle lasts beyond.
double ScheduleDraft::deliver(int customer, Delivery delivery, int& end, bool fills,
                              const Penalties& penalties) {
  const CustomerCycles& cycles = cycles_[customer];
  const auto stocks = window_.stocks_of(customer);
  const int t = delivery.period;
  float total = 0;
  for (int s : stocks) total += window_.goods_of(s).space * stock_[s];
  if (fills && delivery.offer)
    delivery.level = std::max(delivery.level, std::min(total + delivery.offer->room, cycles.most_space()));
  if (end == window_.periods && cycles.ending().options() > 1) end = cycles.best_end(t, delivery.level);
  // If the programme meant to keep within the room, so must the products.
  const bool fits =
      delivery.offer && delivery.level - total <= delivery.offer->room + kNearlyWhole * cycles.step();
  share_out(customer, delivery, end, fits ? delivery.offer->room : kInfinity);

  // Later on, a stop may have to make up for more demand than was expected.
  const bool needed = std::ranges::any_of(stocks, [&](int s) { return wanted_[s] > 0; }) ||
                      (t > 0 && !cycles.known()) || window_.must_visit(t, customer);
  double cost = 0, direct = 0, unrouted = needed;
  if (needed && delivery.offer) {
    const double load = window_.route_quantity(customer, &wanted_[stocks.front()]);
    unrouted = put_on_routes(customer, delivery, load, cycles.direct_price(), penalties);
    state_.loads[t * window_.customers + customer] =
        static_cast<float>(unrouted < 1 ? routes_[t].served(customer) / (1 - unrouted) : 0);
  }
  for (int s : stocks) {
    const float quantity = state_.quantities[window_.cell(t, s)] = wanted_[s];
    // A stock that the warehouse cannot serve is not topped up either.
    Levels& levels = state_.levels[window_.cell(t, s)];
    const float level = most_[s] > 0 ? stock_[s] + quantity : 0;
    levels.routed = std::max(level - static_cast<float>(unrouted) * quantity, 0.0f);
    levels.direct = unrouted > 0 ? level : std::min(cycles.stock(s).direct_level(t, end), level);
    const CycleOutcome outcome = cycles.stock(s).after_order({t, end}, stock_[s], quantity);
    cost += outcome.cost + prices_.scarcity(t, window_.stocks[s].product) * quantity;
    if (quantity > 0) direct += prices_.direct[s] * quantity;
    stock_[s] = outcome.left;
  }
  if (unrouted > 0 && direct > 0) cost += unrouted * std::min<double>(direct, CustomerCycles::kBarred);
  if (!book_.scarce().empty()) book(t, customer);
  return cost;
}

// Sets `most_`: what each stock's shelf and the warehouses' stock allow.
void ScheduleDraft::limit_quantities(int customer, const Delivery& delivery) {
  const int t = delivery.period;
  const bool one_stop = delivery.offer && delivery.offer->count == 1;
  for (int s : window_.stocks_of(customer)) {
    most_[s] = window_.is_settled(t, s) ? 0 : std::max(cycles_[customer].stock(s).top() - stock_[s], 0.0f);
    const int line = book_.line_of(s);
    if (line == kNone) continue;
    const int account =
        one_stop ? window_.home[type_at(routes_[t], offers_[t].stops(*delivery.offer)[0])] : book_.pooled();
    const double slack = std::min(book_.slack(t, book_.pooled(), line), book_.slack(t, account, line));
    most_[s] = std::clamp(static_cast<float>(slack), 0.0f, most_[s]);
  }
}

// Sets `wanted_` to what brings each stock to its part of this level, and returns the load.
double ScheduleDraft::split_level(int customer, const CustomerCycles::Curve& curve, float level) {
  const auto stocks = window_.stocks_of(customer);
  const int first = stocks.front();
  const auto [low, share] = curve.locate(level);
  const float *below = &curve.levels[low * stocks.size()], *above = below + (share > 0 ? stocks.size() : 0);
  for (int s : stocks) {
    const float own = below[s - first] + share * (above[s - first] - below[s - first]);
    wanted_[s] = std::clamp(own - stock_[s], 0.0f, most_[s]);
  }
  return window_.route_quantity(customer, &wanted_[first]);
}

// Sets `wanted_`: each stock's quantity, within its shelf, the warehouse's stock, the storage and the room.
void ScheduleDraft::share_out(int customer, const Delivery& delivery, int end, double room) {
  const CustomerCycles& cycles = cycles_[customer];
  const auto stocks = window_.stocks_of(customer);
  limit_quantities(customer, delivery);
  if (const int s = stocks.front(); cycles.unit_by_unit()) {
    wanted_[s] = std::clamp(delivery.level - stock_[s], 0.0f, std::floor(most_[s] + kNearlyWhole));
    return;
  }

  // The curve takes the stock for evenly mixed. Where it is not, the same level needs more room: so lower it.
  const Cycle cycle{delivery.period, end};
  float level = delivery.level;
  double load = split_level(customer, cycles.curve(cycle), level);
  for (int trims = 0; trims < kMostTrims && load > room * (1 + 1e-6); ++trims)
    load = split_level(customer, cycles.curve(cycle), level -= static_cast<float>(load - room));

  float volume = 0, stored = 0;
  for (int s : stocks)
    volume += window_.goods_of(s).volume * wanted_[s], stored += window_.goods_of(s).volume * stock_[s];
  const float storage = std::max(window_.storage[customer] - stored, 0.0f);
  const float scale = std::min(load > room ? static_cast<float>(room / load) : 1.0f,
                               volume > storage ? storage / volume : 1.0f);
  for (int s : stocks) wanted_[s] *= scale;
  if (cycles.known()) round_to_lots(customer, cycle, room, storage);
}

// Down to whole lots, and then up again where the next lot pays and fits.
void ScheduleDraft::round_to_lots(int customer, Cycle cycle, double room, float storage) {
  Load total;
  for (int s : window_.stocks_of(customer)) {
    const Product& goods = window_.goods_of(s);
    const float whole =
        goods.lot > 0 ? goods.lot * std::floor(wanted_[s] / goods.lot + kNearlyWhole) : wanted_[s];
    if (whole >= wanted_[s]) most_[s] = std::min(most_[s], std::max(whole, 1e-30f));
    total = total + goods.load(wanted_[s] = whole);
    storage -= whole * goods.volume;
  }
  for (int s : window_.stocks_of(customer)) {
    const Product& goods = window_.goods_of(s);
    const int product = window_.stocks[s].product;
    if (goods.lot == 0 || wanted_[s] + goods.lot * (1 - kNearlyWhole) > most_[s] ||
        goods.lot * goods.volume > storage ||
        window_.route_quantity(customer, total + goods.load(goods.lot)) > room * (1 + 1e-6))
      continue;
    const StockCycles& own = cycles_[customer].stock(s);
    const CycleOutcome less = own.after_delivery(cycle, stock_[s] + wanted_[s]),
                       more = own.after_delivery(cycle, stock_[s] + wanted_[s] + goods.lot);
    const float kept =
        cycle.end < window_.periods ? prices_.scarcity(cycle.end, product) * (more.left - less.left) : 0;
    if (more.cost + prices_.scarcity(cycle.begin, product) * goods.lot - kept >= less.cost) continue;
    wanted_[s] += goods.lot;
    total = total + goods.load(goods.lot);
    storage -= goods.lot * goods.volume;
  }
}

// Returns the share that goes directly instead.
double ScheduleDraft::put_on_routes(int customer, const Delivery& delivery, double load, float direct_price,
                                    const Penalties& penalties) {
  RouteSet& routes = routes_[delivery.period];
  const auto stops = offers_[delivery.period].stops(*delivery.offer);
  const double least = kSmallestStop * window_.routing->orders[customer].quantity;
  const bool overloads = penalties[kLoadLimit] * window_.routing->orders[customer].size[0] < direct_price;
  double left = load;
  int node = kNone;
  for (size_t i = 0; i < stops.size() && (i == 0 || left > least); ++i) {
    // Only the first new trip can count on the vehicle that it was priced for.
    const bool anew = i > 0 && stops[i].vehicle != kNone;
    const Position position =
        anew ? Insertion(routes, customer, penalties).new_trip(type_at(routes, stops[i])) : stops[i];
    if (position.after == kNone) continue;
    const double room = position.vehicle == kNone ? routes.room(position.route, customer) : position.room;
    const double quantity =
        std::clamp(i + 1 < stops.size() ? stops[i].room : room * (1 + (room > 0) * 1e-6), 0.0, left);
    node = insert_at(routes, position, customer,
                     quantity > 0 ? std::min(quantity, std::max(room, least)) : least);
    left -= quantity;
  }
  if (left <= least) return 0;
  if (!overloads) return left / load;
  routes.set_quantity(node, load - routes.served(customer) + routes[node].quantity);
  return 0;
}

}  // namespace dsirp
