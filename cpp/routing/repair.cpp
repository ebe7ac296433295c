#include "routing/repair.h"

#include <cmath>

namespace dsirp {

namespace {
constexpr size_t kNeighbours = 12;
}

Repair::Repair(Tours& tours, Random& random) : tours_(tours), problem_(tours.problem()), random_(random) {
  reset();
}

void Repair::reset() { cheapest_price_.assign(problem_.fleet.vehicles, kInfinity); }

void Repair::enforce_limits() {
  auto take_off = [&](int node) {
    pending.push_back(tours_[node].customer);
    tours_.remove(node);
  };
  for (size_t i = 0; i < tours_.touched_routes().size(); ++i) {
    const int route = tours_.touched_routes()[i];
    if (problem_.splits()) {
      for (int node = tours_[route].next, next; node != route; node = next) {
        next = tours_[node].next;
        if (tours_.visit_on(route, tours_[node].customer) != node) take_off(node);
      }
      tours_.work += tours_.route(route).stops;
    }
    while (tours_.route(route).stops && tours_.route(route).length > problem_.fleet.max_distance) {
      int worst = tours_[route].next;
      for (int node = worst; node != route; node = tours_[node].next)
        if (tours_.removal_saving(node) > tours_.removal_saving(worst)) worst = node;
      tours_.work += tours_.route(route).stops;
      take_off(worst);
    }
  }
}

void Repair::sort_pending() {
  auto sort_by = [&](auto key) {
    keyed_.clear();
    for (int customer : pending) keyed_.emplace_back(key(customer), customer);
    std::sort(keyed_.begin(), keyed_.end());
    for (size_t i = 0; i < pending.size(); ++i) pending[i] = keyed_[i].second;
  };
  // With too few vehicles, a fresh start must begin with the units that are dearest to leave.
  if (tours_.stops() == 0 && problem_.total_quantity > problem_.fleet.vehicles * problem_.fleet.capacity)
    return sort_by([&](int c) { return -problem_.price[c] * (1 + 0.3 * random_.unit()); });
  // Random, largest, farthest or nearest first, as often as Christiaens and Vanden Berghe advise.
  const int rule = random_.below(11);
  if (rule < 4) return random_.shuffle(pending);
  if (rule < 8) return sort_by([&](int c) { return -problem_.quantity[c] * (1 + 0.01 * random_.unit()); });
  sort_by([&](int c) { return rule < 10 ? -problem_.roads(0, c) : problem_.roads(0, c); });
}

bool Repair::recreate(double penalty, double limit, bool eager) {
  sort_pending();
  tours_.work += 20 + 4 * std::ssize(pending);
  bool whole = true;
  if (!problem_.splits()) {
    for (int customer : pending) {
      if (tours_.first_visit(customer) != kNone) continue;
      whole = insert_whole(customer, penalty) && tours_.change(penalty) <= limit;
      if (!whole) break;
    }
  } else {
    const bool tight = problem_.total_quantity > problem_.fleet.capacity;
    const double split_aversion = tight && random_.chance(0.3) ? std::exp(1 - 4 * random_.unit()) : 3;
    for (int customer : pending) insert_split(customer, penalty, split_aversion, eager);
    if (problem_.service == Service::kWaypoints)
      for (int customer : pending) add_waypoints(customer);
    for (size_t i = 0; tight && i < tours_.touched_routes().size(); ++i)
      rebalance(tours_.touched_routes()[i], penalty);
    if (eager || tight)
      for (int customer : pending) drop_unprofitable(customer);
  }
  pending.clear();
  return whole;
}

bool Repair::insert_whole(int customer, double penalty) {
  const double quantity = problem_.quantity[customer], room = problem_.fleet.capacity - quantity;
  const Place place = best_place<false>(tours_, customer, kNeighbours, random_, [&](int route) {
    // The load above capacity that it adds, written so that it compiles without a branch.
    const double over = tours_.route(route).load - room;
    return penalty * std::min(quantity, 0.5 * (over + std::abs(over)));
  });
  if (place.after != kNone) tours_.insert(customer, quantity, place.after);
  return place.after != kNone;
}

void Repair::insert_split(int customer, double penalty, double split_aversion, bool eager) {
  const double price = problem_.price[customer], crumb = problem_.crumb;
  for (int node = tours_.first_visit(customer); node != kNone; node = tours_[node].sibling) {
    const double more = std::min(tours_.unserved(customer), spare(tours_[node].route));
    if (more > crumb) tours_.set_quantity(node, tours_[node].quantity + more);
  }
  const double trip =
      problem_.roads.round_trip(customer) + problem_.fleet.fixed_cost + problem_.roads.spacing();
  for (double left = tours_.unserved(customer); left > crumb;) {
    const double wanted = std::min(left, problem_.fleet.capacity);
    // A unit that does not fit here costs its price at worst, but may well ride on another vehicle.
    const double elsewhere = std::min(eager ? kInfinity : price, split_aversion * trip / wanted);
    const bool visited = tours_.first_visit(customer) != kNone;
    auto surcharge = [&](int route) {
      const double missing = wanted - std::max(0.0, spare(route));
      if (visited && tours_.visit_on(route, customer) != kNone) return kInfinity;
      if (missing <= 0) return 0.0;
      const double squeeze = std::min(penalty, cheapest_price_[route]);
      if (spare(route) <= crumb) return squeeze < price ? missing * squeeze : kInfinity;
      return missing * std::min(elsewhere, squeeze);
    };
    const Place place = best_place(tours_, customer, kNeighbours, random_, surcharge);
    tours_.work += 12;
    if (place.after == kNone) return;
    const int route = tours_[place.after].route;
    const double fits = std::clamp(spare(route), 0.0, wanted), detour = place.score - surcharge(route);
    const double squeeze = std::min(penalty, cheapest_price_[route]);
    const double squeezed = squeeze < price && (fits <= crumb || squeeze <= elsewhere) ? wanted - fits : 0;
    if (!eager && detour >= fits * price + (squeezed > 0 ? squeezed * (price - squeeze) : 0)) return;
    tours_.insert(customer, fits + squeezed, place.after);
    left -= fits + squeezed;
  }
}

void Repair::add_waypoints(int customer) {
  for (;;) {
    const Place place = best_place(tours_, customer, kNeighbours, random_, [&](int route) {
      return tours_.visit_on(route, customer) == kNone ? 0 : kInfinity;
    });
    if (place.score >= -problem_.tolerance) return;
    tours_.insert(customer, 0, place.after);
  }
}

// Gives the route's space to the stops whose units are dearest to send otherwise.
void Repair::rebalance(int route, double penalty) {
  const double crumb = problem_.crumb;
  auto price = [&](int node) { return problem_.price[tours_[node].customer]; };
  for (;;) {
    int dearest = kNone, cheapest = kNone;
    for (int node = tours_[route].next; node != route; node = tours_[node].next) {
      if (tours_.unserved(tours_[node].customer) > crumb &&
          (dearest == kNone || price(node) > price(dearest)))
        dearest = node;
      if (tours_[node].quantity > crumb && (cheapest == kNone || price(node) < price(cheapest)))
        cheapest = node;
    }
    tours_.work += 2 + tours_.route(route).stops;
    cheapest_price_[route] = cheapest == kNone ? kInfinity : price(cheapest);
    if (cheapest != kNone && spare(route) < -crumb && price(cheapest) < penalty) {
      tours_.set_quantity(cheapest, std::max(0.0, tours_[cheapest].quantity + spare(route)));
      pending.push_back(tours_[cheapest].customer);
      continue;
    }
    if (dearest == kNone) return;
    double amount = std::min(tours_.unserved(tours_[dearest].customer), spare(route));
    if (amount <= crumb) {
      if (cheapest == kNone || price(cheapest) >= price(dearest)) return;
      amount = std::min(tours_.unserved(tours_[dearest].customer), tours_[cheapest].quantity);
      tours_.set_quantity(cheapest, tours_[cheapest].quantity - amount);
      pending.push_back(tours_[cheapest].customer);
    }
    tours_.set_quantity(dearest, tours_[dearest].quantity + amount);
  }
}

void Repair::drop_unprofitable(int customer) {
  for (int node = tours_.first_visit(customer), sibling; node != kNone; node = sibling) {
    sibling = tours_[node].sibling;
    const double worth = tours_[node].quantity * problem_.price[customer];
    if (tours_.removal_saving(node) >= worth) tours_.remove(node);
    tours_.work += 2;
  }
}

}  // namespace dsirp
