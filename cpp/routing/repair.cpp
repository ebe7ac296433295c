#include "routing/repair.h"

#include <cmath>

#include "routing/insertion.h"

namespace dsirp {

namespace {

// The odds of the orders of insertion: random, largest, farthest and nearest first, as Christiaens and
// Vanden Berghe (2020) advise. With windows, also the narrowest, the earliest and the latest first.
constexpr int kRandomOdds = 4, kLargestOdds = 4, kFarthestOdds = 2, kNearestOdds = 1, kWindowOdds = 2;
// Noise on the keys of those orders, so that ties and near ties fall differently each time.
constexpr double kPriceNoise = 0.3, kQuantityNoise = 0.01;

// What is left of an order is expected to cost this many trips of its own. Some rebuilds draw a lower
// figure, and so split more readily.
constexpr double kUsualSplitAversion = 3, kReadySplitChance = 0.3;
constexpr double kHighestLogAversion = 1, kLowestLogAversion = -3;
// One search in this many overlooks a whole route, since the nearest may be the one whose room is needed
// most.
constexpr int kRouteBlinkOdds = 4;

}  // namespace

Repair::Repair(RouteSet& routes, Random& random)
    : routes_(routes), problem_(routes.problem()), random_(random) {
  reset();
}

void Repair::reset() { cheapest_price_.assign(problem_.most_routes, kInfinity); }

void Repair::take_off(int node) {
  pending.push_back(routes_[node].place);
  routes_.remove(node);
}

void Repair::take_off_dearest(int route, const Penalties& penalties) {
  int dearest = routes_[route].next;
  double highest = -kInfinity;
  for (int node = dearest; node != route; node = routes_[node].next)
    if (const double saving = removal_saving(routes_, node, penalties); saving > highest)
      highest = saving, dearest = node;
  routes_.count_work(routes_.route(route).stops);
  take_off(dearest);
}

void Repair::enforce_hard_limits() {
  for (size_t i = 0; i < routes_.touched_routes().size(); ++i) {
    const int index = routes_.touched_routes()[i];
    const Route& route = routes_.route(index);
    if (problem_.service.partial || !route.type->barred.empty()) {
      for (int node = routes_[index].next, next; node != index; node = next) {
        next = routes_[node].next;
        const int customer = routes_[node].place;
        if (routes_.visit_on(index, customer) != node ||
            (routes_.delivers(node) && !route.type->may_serve(customer)))
          take_off(node);
      }
      routes_.count_work(route.stops);
    }
    while (route.stops && route.length > route.type->max_distance) take_off_dearest(index, {});
  }
}

void Repair::enforce_soft_limits() {
  const Penalties only_time{0, problem_.roads.longest_open_route()};
  for (size_t i = 0; i < routes_.touched_routes().size(); ++i) {
    const int index = routes_.touched_routes()[i];
    const Route& route = routes_.route(index);
    while (route.stops && routes_.excess(index) > 0) take_off(routes_[index].previous);
    while (problem_.timed && route.stops && routes_.timed(route.vehicle).time.warp > 0)
      take_off_dearest(index, only_time);
  }
}

void Repair::sort_pending() {
  auto sort_by = [&](auto key) {
    keyed_.clear();
    for (int customer : pending) keyed_.emplace_back(key(problem_.orders[customer], customer), customer);
    std::sort(keyed_.begin(), keyed_.end());
    for (size_t i = 0; i < pending.size(); ++i) pending[i] = keyed_[i].second;
  };
  auto noisy = [&](double value, double noise) { return value * (1 + noise * random_.unit()); };
  // With too few vehicles, a fresh start must begin with the units that are dearest to leave.
  if (routes_.stops() == 0 && problem_.service.partial && problem_.fleet_pressure > 1)
    return sort_by([&](const Order& order, int) { return -noisy(order.price / order.size[0], kPriceNoise); });
  int draw = random_.below(kRandomOdds + kLargestOdds + kFarthestOdds + kNearestOdds +
                           (problem_.timed ? 3 * kWindowOdds : 0));
  auto drawn = [&](int odds) { return (draw -= odds) < 0; };
  if (drawn(kRandomOdds)) return random_.shuffle(pending);
  if (drawn(kLargestOdds))
    return sort_by(
        [&](const Order& order, int) { return -noisy(order.quantity * order.size[0], kQuantityNoise); });
  if (drawn(kFarthestOdds)) return sort_by([&](const Order&, int c) { return -problem_.trip_cost[c]; });
  if (drawn(kNearestOdds)) return sort_by([&](const Order&, int c) { return problem_.trip_cost[c]; });
  if (drawn(kWindowOdds))
    return sort_by([](const Order& order, int) { return order.timing.latest - order.timing.earliest; });
  if (drawn(kWindowOdds)) return sort_by([](const Order& order, int) { return order.timing.earliest; });
  sort_by([](const Order& order, int) { return -order.timing.latest; });
}

bool Repair::recreate(const Penalties& penalties, double threshold, bool eager) {
  sort_pending();
  routes_.count_work(20 + 4 * std::ssize(pending));
  bool complete = true;
  if (problem_.service.partial) {
    recreate_partial(penalties, eager);
  } else {
    for (int customer : pending) {
      if (routes_.first_visit(customer) != kNone) continue;
      complete = insert_whole(customer, penalties) &&
                 (threshold == kInfinity || routes_.change(penalties) <= threshold);
      if (!complete) break;
    }
  }
  pending.clear();
  return complete;
}

bool Repair::insert_whole(int customer, const Penalties& penalties) {
  const double quantity = problem_.orders[customer].quantity, penalty = penalties[kLoadLimit];
  const Position position =
      Insertion(routes_, customer, penalties).best<false>(random_, [=](int, double room) {
        return penalty * added_overload(quantity, room);
      });
  if (position.after != kNone) insert_at(routes_, position, customer, quantity);
  return position.after != kNone;
}

void Repair::recreate_partial(const Penalties& penalties, bool eager) {
  const bool tight = problem_.fills_a_vehicle;
  const double split_aversion =
      tight && random_.chance(kReadySplitChance)
          ? std::exp(std::lerp(kHighestLogAversion, kLowestLogAversion, random_.unit()))
          : kUsualSplitAversion;
  for (int customer : pending) {
    top_up(customer);
    insert_partial(customer, penalties, split_aversion, eager);
  }
  if (problem_.service.waypoints)
    for (int customer : pending) add_waypoints(customer, penalties);
  for (size_t i = 0; tight && i < routes_.touched_routes().size(); ++i)
    rebalance(routes_.touched_routes()[i], penalties[kLoadLimit]);
  if (eager || tight || problem_.timed)
    for (int customer : pending) drop_unprofitable(customer, penalties);
}

// A stop that is only driven past may start to deliver where no rule would then apply to it.
bool Repair::may_load(int node) const {
  const Node& stop = routes_[node];
  return stop.quantity > 0 ||
         (problem_.service.split && !problem_.timed && routes_.route(stop.route).type->may_serve(stop.place));
}

void Repair::top_up(int customer) {
  for (int node = routes_.first_visit(customer), sibling; node != kNone; node = sibling) {
    sibling = routes_[node].sibling;
    const double more = std::min(routes_.unserved(customer), routes_.room(routes_[node].route, customer));
    if (more <= problem_.load_tolerance) continue;
    // An empty stop would keep the customer off its route, so it is inserted anew.
    may_load(node) ? routes_.set_quantity(node, routes_[node].quantity + more) : routes_.remove(node);
  }
}

// A unit that does not fit on the chosen route either displaces one there ("squeeze": the overload penalty,
// or the price of the route's cheapest unit), or goes elsewhere: on another vehicle, or at its own price.
void Repair::insert_partial(int customer, const Penalties& penalties, double split_aversion, bool eager) {
  const Order& order = problem_.orders[customer];
  const double price = order.price, tolerance = problem_.load_tolerance;
  const double trip = problem_.trip_cost[customer] + problem_.roads.spacing();
  const bool split = problem_.service.split;
  if (!split && routes_.unserved(customer) < order.quantity - tolerance) return;
  for (double left = routes_.unserved(customer); left > tolerance;) {
    const double wanted = std::min(left, problem_.largest_load[customer]);
    if (wanted <= 0) return;
    const double elsewhere =
        split ? std::min(eager ? kInfinity : price, split_aversion * trip / wanted) : price;
    const bool visited = routes_.first_visit(customer) != kNone;
    auto squeeze_price = [&](int route) {
      return order.size[0] * std::min(penalties[kLoadLimit], cheapest_price_[route]);
    };
    const int overlooked =
        problem_.fills_a_vehicle ? random_.below(kRouteBlinkOdds * problem_.most_routes + 1) : kNone;
    const Position position =
        Insertion(routes_, customer, penalties).best(random_, [&](int route, double room) {
          const double missing = wanted - std::max(0.0, room);
          if (route == overlooked || (visited && routes_.visit_on(route, customer) != kNone))
            return kInfinity;
          if (missing <= 0) return 0.0;
          const double squeeze = squeeze_price(route);
          if (room <= tolerance) return squeeze < price ? missing * squeeze : kInfinity;
          return missing * std::min(elsewhere, squeeze);
        });
    routes_.count_work(12);
    if (position.after == kNone) return;
    const double fits = std::clamp(position.room, 0.0, wanted),
                 squeeze = squeeze_price(routes_[position.after].route);
    const double squeezed =
        squeeze < price && (fits <= tolerance || squeeze <= elsewhere) ? wanted - fits : 0;
    const double worth = fits * price + (squeezed > 0 ? squeezed * (price - squeeze) : 0);
    // Others may yet share a detour, but never a time warp.
    if ((eager ? penalties[kTimeLimit] * position.warp > worth : position.cost >= worth)) return;
    insert_at(routes_, position, customer, fits + squeezed);
    left = split ? left - fits - squeezed : 0;
  }
}

void Repair::add_waypoints(int customer, const Penalties& penalties) {
  for (;;) {
    const Position position =
        Insertion(routes_, customer, penalties, false).best(random_, [&](int route, double) {
          return routes_.visit_on(route, customer) == kNone ? 0 : kInfinity;
        });
    if (position.score >= -problem_.cost_tolerance) return;
    insert_at(routes_, position, customer, 0);
  }
}

// Frees up to this much of a route's space, by moving load to a split customer's stop on another route.
bool Repair::hand_on(int route, int dimension, double space) {
  const double tolerance = problem_.load_tolerance;
  if (!problem_.service.split || space <= tolerance) return false;
  for (int node = routes_[route].next; node != route; node = routes_[node].next) {
    const int customer = routes_[node].place;
    for (int other = routes_.first_visit(customer); other != kNone; other = routes_[other].sibling) {
      if (other == node || !may_load(other)) continue;
      const double amount = std::min({routes_[node].quantity, routes_.room(routes_[other].route, customer),
                                      space / problem_.orders[customer].size[dimension]});
      if (amount <= tolerance) continue;
      routes_.set_quantity(node, routes_[node].quantity - amount);
      routes_.set_quantity(other, routes_[other].quantity + amount);
      pending.push_back(customer);
      return true;
    }
  }
  routes_.count_work(routes_.route(route).stops);
  return false;
}

// Gives the route's space to the stops whose units are dearest to send otherwise, for the space that they
// take in its fullest dimension.
void Repair::rebalance(int index, double penalty) {
  const Route& route = routes_.route(index);
  const double tolerance = problem_.load_tolerance;
  // With several dimensions, two stops could trade places for ever.
  for (int steps = 2 * route.stops + 1; steps > 0; --steps) {
    const Load spare = route.type->capacity - route.load;
    const int fullest =
        static_cast<int>(std::min_element(&spare.in[0], &spare.in[0] + problem_.dimensions) - &spare.in[0]);
    auto size = [&](int node) { return problem_.orders[routes_[node].place].size[fullest]; };
    auto price = [&](int node) { return problem_.orders[routes_[node].place].price / size(node); };
    int dearest = kNone, cheapest = kNone;
    double highest = -kInfinity, lowest = kInfinity;
    for (int node = routes_[index].next; node != index; node = routes_[node].next) {
      const double own = price(node);
      if (own > highest && routes_.unserved(routes_[node].place) > tolerance && may_load(node))
        dearest = node, highest = own;
      if (own < lowest && routes_[node].quantity > tolerance) cheapest = node, lowest = own;
    }
    routes_.count_work(2 + route.stops);
    cheapest_price_[index] = lowest;
    auto displace = [&](double space) {
      routes_.set_quantity(cheapest, std::max(0.0, routes_[cheapest].quantity - space / size(cheapest)));
      pending.push_back(routes_[cheapest].place);
    };
    const double lacking = dearest == kNone ? 0 : routes_.unserved(routes_[dearest].place) * size(dearest);
    if (spare[fullest] <= tolerance && hand_on(index, fullest, lacking - spare[fullest])) continue;
    if (spare[fullest] < -tolerance && lowest < penalty) {
      displace(-spare[fullest]);
      continue;
    }
    if (dearest == kNone) return;
    const int customer = routes_[dearest].place;
    double amount = std::min(routes_.unserved(customer), routes_.room(index, customer));
    if (amount <= tolerance) {
      if (lowest >= highest) return;
      amount =
          std::min(routes_.unserved(customer), routes_[cheapest].quantity * size(cheapest) / size(dearest));
      displace(amount * size(dearest));
    }
    routes_.set_quantity(dearest, routes_[dearest].quantity + amount);
  }
}

void Repair::drop_unprofitable(int customer, const Penalties& penalties) {
  for (int node = routes_.first_visit(customer), sibling; node != kNone; node = sibling) {
    sibling = routes_[node].sibling;
    const double worth = routes_[node].quantity * problem_.orders[customer].price;
    if (removal_saving(routes_, node, penalties) >= worth) routes_.remove(node);
    routes_.count_work(2);
  }
}

}  // namespace dsirp
