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
    for (int line = 0; line < std::ssize(book_.scarce()); ++line) {
      const int product = book_.scarce()[line];
      const double slack = std::min(book_.slack(period, w, line), book_.slack(period, book_.pooled(), line));
      lacking += window_.goods[product].space *
                 std::max(0.0f, cycles.stock(product).top() - static_cast<float>(std::max(slack, 0.0)));
    }
    in_stock_[w] = lacking > 0 ? cycles.most_space() - lacking : INFINITY;
  }
  work_ += window_.warehouses * std::ssize(book_.scarce()) * window_.periods / 2;
}

void ScheduleDraft::insert(int customer, const Bias& bias, const Penalties& penalties, Random& random) {
  const CustomerCycles& cycles = cycles_[customer];
  const int periods = window_.periods, products = window_.products;
  for (int t = 0; t < periods; ++t) {
    offers_[t].clear();
    const bool forced = t == 0 && window_.must_visit[customer] && !bias.excludes;
    if (!window_.takes_delivery(t, customer) || (bias.fee[t] == INFINITY && !forced) ||
        cycles.most_space() == 0)
      continue;
    if (!book_.scarce().empty()) count_stock(customer, t);
    offers_[t].list(window_, routes_[t], customer, cycles.most_space(), in_stock_, penalties, random);
    offers_[t].apply_bias(
        bias.detour_scale[t],
        forced ? static_cast<float>(kForcingFee * window_.routing->roads.spacing()) : bias.fee[t]);
  }
  const auto overload_price =
      static_cast<float>(penalties[kLoadLimit] * window_.routing->orders[customer].size[0]);
  const std::vector<Delivery>& deliveries =
      lot_sizing_.solve(customer, cycles, offers_, overload_price, bias.markup);

  auto set_direct_levels = [&](int first, int end) {
    for (int t = first; t < end; ++t)
      for (int product = 0; product < products; ++product)
        state_.levels[window_.cell(t, customer * products + product)] =
            cycles.stock(product).direct_level(t, end);
  };
  auto period_of = [&](size_t i) { return i < deliveries.size() ? deliveries[i].period : periods; };
  double cost = 0;
  for (int product = 0; product < products; ++product) {
    const CycleOutcome start = cycles.stock(product).without_visit(period_of(0));
    cost += start.cost;
    stock_[product] = start.left;
  }
  set_direct_levels(0, period_of(0));
  for (size_t i = 0; i < deliveries.size(); ++i) {
    cost += deliver(customer, deliveries[i], period_of(i + 1), bias.fills, penalties);
    set_direct_levels(period_of(i) + 1, period_of(i + 1));
  }
  state_.customer_costs[customer] = cost;
  work_ += 20 + products * (periods + 6 * std::ssize(deliveries));
}

// Returns the cost of the cycle, and moves `stock_` on to its end.
double ScheduleDraft::deliver(int customer, Delivery delivery, int end, bool fills,
                              const Penalties& penalties) {
  const CustomerCycles& cycles = cycles_[customer];
  const int t = delivery.period, first = customer * window_.products;
  float total = 0;
  for (int product = 0; product < window_.products; ++product)
    total += window_.goods[product].space * stock_[product];
  if (fills && delivery.offer)
    delivery.level = std::max(delivery.level, std::min(total + delivery.offer->room, cycles.most_space()));
  // If the programme meant to keep within the room, so must the products.
  const bool fits =
      delivery.offer && delivery.level - total <= delivery.offer->room + kNearlyWhole * cycles.step();
  share_out(customer, delivery, end, fits ? delivery.offer->room : kInfinity);

  float* quantities = &state_.quantities[window_.cell(t, first)];
  double cost = 0, direct = 0;
  for (int product = 0; product < window_.products; ++product) {
    const float quantity = quantities[product] = wanted_[product], level = stock_[product] + quantity;
    const CycleOutcome outcome = cycles.stock(product).after_delivery({t, end}, level);
    // A stock that the warehouse cannot serve is not topped up either.
    state_.levels[window_.cell(t, first + product)] = most_[product] > 0 ? level : 0;
    cost += outcome.cost + window_.scarcity_price(t, product) * quantity;
    if (quantity > 0) direct += window_.stocks[first + product].direct * quantity;
    stock_[product] = outcome.left;
  }
  const double load = load_of(customer, quantities);
  // Later on, a stop may have to make up for more demand than was expected.
  const bool needed = std::ranges::any_of(wanted_, [](float quantity) { return quantity > 0; }) ||
                      (t > 0 ? !cycles.known() : window_.must_visit[customer]);
  if (needed) {
    const double unrouted = delivery.offer ? put_on_routes(customer, delivery, load, penalties) : 1;
    if (unrouted > 0 && direct > 0) cost += unrouted * std::min<double>(direct, CustomerCycles::kBarred);
    const double routed = routes_[t].served(customer);
    state_.loads[t * window_.customers + customer] =
        static_cast<float>(unrouted < 1 ? routed / (1 - unrouted) : 0);
  }
  if (!book_.scarce().empty()) book(t, customer);
  return cost;
}

double ScheduleDraft::load_of(int customer, const float* quantities) const {
  Load load;
  for (int product = 0; product < window_.products; ++product)
    load = load + quantities[product] * window_.goods[product].size;
  return window_.route_quantity(customer, load);
}

// Sets `wanted_`: each product's quantity, within its storage, the warehouse's stock and the room, and in
// whole lots where it is known by now.
void ScheduleDraft::share_out(int customer, const Delivery& delivery, int end, double room) {
  const CustomerCycles& cycles = cycles_[customer];
  const int t = delivery.period, products = window_.products;
  for (int product = 0; product < products; ++product)
    most_[product] = std::max(cycles.stock(product).top() - stock_[product], 0.0f);
  for (int line = 0; line < std::ssize(book_.scarce()); ++line) {
    double slack = book_.slack(t, book_.pooled(), line);
    if (delivery.offer && delivery.offer->count == 1)
      slack = std::min(
          slack,
          book_.slack(t, window_.home[type_at(routes_[t], offers_[t].stops(*delivery.offer)[0])], line));
    float& most = most_[book_.scarce()[line]];
    most = std::clamp(static_cast<float>(slack), 0.0f, most);
  }
  if (cycles.unit_by_unit()) {
    wanted_[0] = std::clamp(delivery.level - stock_[0], 0.0f, std::floor(most_[0] + kNearlyWhole));
    return;
  }

  // The curve takes the stock for evenly mixed. Where it is not, the same level needs more room: so lower it.
  const CustomerCycles::Curve& curve = cycles.curve({t, end});
  float level = delivery.level;
  double load = 0;
  for (int trims = 0; trims == 0 || (load > room * (1 + 1e-6) && trims <= kMostTrims); ++trims) {
    if (trims > 0) level -= static_cast<float>(load - room);
    const auto [low, share] = curve.locate(level);
    const float *below = &curve.levels[low * products], *above = below + (share > 0 ? products : 0);
    for (int product = 0; product < products; ++product)
      wanted_[product] = std::clamp(
          below[product] + share * (above[product] - below[product]) - stock_[product], 0.0f, most_[product]);
    load = load_of(customer, wanted_.data());
  }
  float volume = 0, stored = 0;
  for (int product = 0; product < products; ++product)
    volume += window_.goods[product].volume * wanted_[product],
        stored += window_.goods[product].volume * stock_[product];
  const float storage = std::max(window_.storage[customer] - stored, 0.0f);
  const float scale = std::min(load > room ? static_cast<float>(room / load) : 1.0f,
                               volume > storage ? storage / volume : 1.0f);
  for (float& quantity : wanted_) quantity *= scale;
  if (t > 0 && !cycles.known()) return;

  // Down to whole lots, and then up again where the next lot pays and fits.
  Load total;
  volume = 0;
  for (int product = 0; product < products; ++product) {
    const Product& goods = window_.goods[product];
    const float whole = goods.lot > 0 ? goods.lot * std::floor(wanted_[product] / goods.lot + kNearlyWhole)
                                      : wanted_[product];
    if (whole >= wanted_[product]) most_[product] = std::min(most_[product], std::max(whole, 1e-30f));
    total = total + (wanted_[product] = whole) * goods.size;
    volume += whole * goods.volume;
  }
  for (int product = 0; product < products; ++product) {
    const Product& goods = window_.goods[product];
    if (goods.lot == 0 || wanted_[product] + goods.lot * (1 - kNearlyWhole) > most_[product] ||
        volume + goods.lot * goods.volume > storage ||
        window_.route_quantity(customer, total + goods.lot * goods.size) > room * (1 + 1e-6))
      continue;
    const float base = stock_[product] + wanted_[product];
    const CycleOutcome less = cycles.stock(product).after_delivery({t, end}, base);
    const CycleOutcome more = cycles.stock(product).after_delivery({t, end}, base + goods.lot);
    const float kept =
        end < window_.periods ? window_.scarcity_price(end, product) * (more.left - less.left) : 0;
    if (more.cost + window_.scarcity_price(t, product) * goods.lot - kept >= less.cost) continue;
    wanted_[product] += goods.lot;
    total = total + goods.lot * goods.size;
    volume += goods.lot * goods.volume;
  }
}

// Returns the share that goes directly instead.
double ScheduleDraft::put_on_routes(int customer, const Delivery& delivery, double load,
                                    const Penalties& penalties) {
  RouteSet& routes = routes_[delivery.period];
  const auto stops = offers_[delivery.period].stops(*delivery.offer);
  const double least = kSmallestStop * window_.routing->orders[customer].quantity;
  const bool overloads =
      penalties[kLoadLimit] * window_.routing->orders[customer].size[0] < cycles_[customer].direct_price();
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
