#include "planning/links.h"

#include <numeric>

namespace dsirp {

namespace {

constexpr float kLongestInterval = 60;
constexpr double kUsualLoad =
    0.75;  // of a fleet's room, on average: it needs the rest for busy days and idle ones

// By node: the fewest periods in which goods get there after entering the chain.
std::vector<int> youngest_ages(const Window& window) {
  std::vector<int> ages(window.nodes(), kForEver);
  for (int line = 0; line < window.lines(); ++line)
    if (window.supplied_by(window.periods - 1, line) > 0) ages[window.size() + line] = 0;
  for (int round = 0; round <= window.warehouses; ++round) {
    for (const Link& link : window.timing->links) {
      const int age = link.lead + (link.from == kNone ? 0 : ages[link.from]);
      ages[link.to] = std::min(ages[link.to], age);
    }
  }
  return ages;
}

// By warehouse: the cost of a trip to the customer, and the share of the fleet's daily room that it needs.
struct Reach {
  double trip = kInfinity, share = kInfinity;
};
std::vector<Reach> reach_of(const Window& window, const Prices& prices, int customer) {
  std::vector<Reach> found(window.warehouses);
  for (size_t number = 0; number < window.home.size(); ++number) {
    const VehicleType& type = window.routing->types[number];
    const double trip = cheapest_trip(*window.routing, customer, type);
    if (trip == kInfinity) continue;
    const double room = window.routing->units_in(type.capacity, customer) * type.count * type.trips;
    Reach& own = found[window.home[number]];
    own = {std::min(own.trip, trip), 1 / (1 / own.share + room / prices.services[customer].flow)};
  }
  return found;
}

// By customer: the warehouse whose trips bring it most. Without any, it is the nearest that has room in its
// fleet, and those choose first who would lose most by the second nearest.
std::vector<int> usual_warehouses(const Window& window, const Prices& prices, std::span<const Trips> trips) {
  std::vector<int> found(window.customers), order(window.customers);
  if (window.warehouses == 1) return found;
  std::vector<std::vector<Reach>> reaches;
  std::vector<std::vector<double>> brought(window.customers, std::vector<double>(window.warehouses));
  for (const Trips& period : trips)
    for (const Trip& trip : period)
      for (const Visit& visit : trip.visits)
        brought[visit.customer][window.home[trip.type]] += visit.quantity;
  std::vector<double> regrets, used(window.warehouses);
  for (int customer = 0; customer < window.customers; ++customer) {
    std::vector<Reach> own = reaches.emplace_back(reach_of(window, prices, customer));
    std::ranges::sort(own, {}, &Reach::trip);
    const bool is_free = std::ranges::max(brought[customer]) == 0 && own[1].trip < kInfinity;
    regrets.push_back(is_free ? (own[1].trip - own[0].trip) / prices.services[customer].flow : kInfinity);
  }
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int customer) { return -regrets[customer]; });
  for (int customer : order) {
    const std::vector<Reach>& own = reaches[customer];
    found[customer] = std::ranges::min(std::views::iota(0, window.warehouses), {}, [&](int w) {
      return std::tuple(-brought[customer][w], used[w] + own[w].share > kUsualLoad, own[w].trip);
    });
    used[found[customer]] += own[found[customer]].share < kInfinity ? own[found[customer]].share : 0;
  }
  return found;
}

// By vehicle from the usual warehouse, or the nearest that can have the product. Directly where that is
// cheaper.
void add_fleet_links(Window& window, const Prices& prices, std::span<const Trips> given) {
  const std::vector<int> usual = usual_warehouses(window, prices, given);
  Timing& timing = *window.timing;
  const std::vector<int> ages = youngest_ages(window);
  int pairs = 0;
  for (const Link& link : timing.links) pairs = std::max(pairs, link.pair + 1);
  for (int customer = 0; customer < window.customers; ++customer, pairs += 2) {
    std::vector<Reach> reach = reach_of(window, prices, customer);
    if (reach[usual[customer]].trip < kInfinity) reach[usual[customer]].trip = 0;
    const Prices::Service& service = prices.services[customer];
    for (int s : window.stocks_of(customer)) {
      const Product& goods = window.goods_of(s);
      int driven = kNone, shipped = kNone;
      const float* direct = &window.direct[customer * window.warehouses];
      auto node = [&](int w) { return window.size() + window.line(w, window.stocks[s].product); };
      for (int w = 0; w < window.warehouses; ++w) {
        if (ages[node(w)] >= kForEver) continue;
        if (reach[w].trip < (driven == kNone ? kInfinity : reach[driven].trip)) driven = w;
        if (direct[w] < (shipped == kNone ? INFINITY : direct[shipped])) shipped = w;
      }
      const float by_vehicle =
          driven == kNone ? INFINITY : (prices.by_vehicle(customer) + prices.room) * goods.space;
      if (shipped != kNone && direct[shipped] <= by_vehicle)
        timing.links.push_back(
            {node(shipped), s, pairs, timing.lead, direct[shipped], 0, goods.lot, 0, INFINITY});
      else if (by_vehicle < INFINITY)
        timing.links.push_back({node(driven), s, pairs + 1, timing.lead,
                                (service.carriage + prices.room) * goods.space, service.visit, goods.lot, 0,
                                INFINITY});
      else
        continue;
      for (int t = 0; t < window.periods; ++t)
        timing.link_days.push_back(t >= std::ssize(given) && window.takes_delivery(t, customer));
    }
  }
}

// Shortest paths from the suppliers and the lines that nothing feeds, so that the usual links make a forest.
// Returns each node's depth in it.
std::vector<int> choose_usual_links(Window& window, const Prices& prices) {
  Timing& timing = *window.timing;
  const std::vector<float> full = full_prices(window, prices);
  const std::vector<int> ages = youngest_ages(window);
  std::vector<char> bought(window.products);
  for (const Link& link : timing.links)
    if (link.to >= window.size() &&
        (link.from == kNone || window.supplied_by(0, link.from - window.size()) == kInfinity))
      bought[window.product_of(link.to)] = true;

  // A line that can buy nothing is a source too, and the more it has, the better a one.
  std::vector<std::pair<double, double>> cost(window.nodes(), {kInfinity, 0});
  for (int line = 0; line < window.lines(); ++line) {
    const double units = window.supplied_by(window.periods - 1, line);
    if (units > 0) cost[window.size() + line] = {units == kInfinity ? 0 : 1e15 + 1e15 / (1 + units), 0};
  }
  timing.usual_link.assign(window.nodes(), kNone);
  std::vector<int> depth(window.nodes());
  for (int round = 0; round <= window.warehouses; ++round) {
    for (int i = 0; i < std::ssize(timing.links); ++i) {
      const Link& link = timing.links[i];
      const Perishing& own = timing.perishing[window.product_of(link.to)];
      if ((link.from == kNone ? 0 : ages[link.from]) + link.lead + own.min_life > own.life) continue;
      std::pair<double, double> found = link.from == kNone ? std::pair(0.0, 0.0) : cost[link.from];
      // A shelf minds only whether its source is a lasting one. A lead time ties up a little more stock.
      if (link.to < window.size() && found.first < kInfinity)
        found.first = found.first > 0 && bought[window.product_of(link.to)];
      found.second += full[i] + 1e-6 * (1 + link.lead);
      if (!(found.first < kInfinity && found < cost[link.to])) continue;
      cost[link.to] = found, timing.usual_link[link.to] = i;
      depth[link.to] = 1 + (link.from == kNone ? 0 : depth[link.from]);
    }
  }
  return depth;
}

}  // namespace

std::vector<float> full_prices(const Window& window, const Prices& prices) {
  const std::vector<Link>& links = window.timing->links;
  std::vector<float> sold(window.products), flows, holdings, fixed, found;
  for (int s = 0; s < window.size(); ++s) sold[window.stocks[s].product] += prices.rate[s];
  for (const Link& link : links) {
    if (link.pair >= std::ssize(flows))
      flows.resize(link.pair + 1, 1e-30f), holdings.resize(link.pair + 1, 1e-30f),
          fixed.resize(link.pair + 1);
    const bool to_shelf = link.to < window.size();
    const float flow = to_shelf ? prices.rate[link.to]
                                : sold[window.product_of(link.to)] / static_cast<float>(window.warehouses);
    flows[link.pair] += flow, fixed[link.pair] = std::max(fixed[link.pair], link.fixed);
    holdings[link.pair] += flow * (to_shelf ? window.stocks[link.to].holding
                                            : window.warehouse_holding[link.to - window.size()]);
  }
  for (const Link& link : links) {
    const auto life = static_cast<float>(window.timing->perishing[window.product_of(link.to)].life);
    const float interval = std::clamp(std::sqrt(2 * fixed[link.pair] / holdings[link.pair]), 1.0f,
                                      std::min(life, kLongestInterval));
    found.push_back(std::min(link.price + fixed[link.pair] / (interval * flows[link.pair]), 1e15f));
  }
  return found;
}

std::vector<int> arrange_links(Window& window, const Prices& prices, std::span<const Trips> trips) {
  Timing& timing = *window.timing;
  add_fleet_links(window, prices, trips);
  const std::vector<int> depth = choose_usual_links(window, prices);

  // A node asks its quickest link first.
  std::vector<int> order(timing.links.size()), asked(window.nodes());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {},
                           [&](int i) { return std::pair(timing.links[i].lead, timing.links[i].price); });
  std::vector<std::pair<int, int>> waves(order.size());
  for (int i : order)
    waves[i] = {timing.links[i].from == kNone ? -1 : depth[timing.links[i].from],
                asked[timing.links[i].to]++};
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int i) { return waves[i]; });

  const Timing given = timing;
  for (int at = 0; at < std::ssize(order); ++at) {
    Link& link = timing.links[at] = given.links[order[at]];
    link.wave = at == 0 ? 0 : timing.links[at - 1].wave + (waves[order[at]] != waves[order[at - 1]]);
    if (given.usual_link[link.to] == order[at]) timing.usual_link[link.to] = at;
    for (int t = 0; t < window.periods; ++t)
      timing.link_days[static_cast<size_t>(at) * window.periods + t] =
          t + link.lead < window.periods &&
          given.link_days[static_cast<size_t>(order[at]) * window.periods + t];
  }
  return order;
}

}  // namespace dsirp
