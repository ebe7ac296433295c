#include "routing/operators.h"

#include <algorithm>
#include <ranges>

namespace dsirp {

namespace {

constexpr int kMostDraws = 20;  // in search of an arc that differs
constexpr int kMostExchangedRoutes = 8;

using Visits = std::span<const Visit>;

void remove_visits(RouteSet& routes, Visits visits, std::vector<int>& pending) {
  for (const Visit& visit : visits) {
    while (routes.first_visit(visit.customer) != kNone) routes.remove(routes.first_visit(visit.customer));
    pending.push_back(visit.customer);
  }
}

// Inserts the visits behind a node, unless that is kNone.
void paste(RouteSet& routes, const std::ranges::range auto& visits, int after) {
  const Problem& problem = routes.problem();
  for (const Visit& visit : visits) {
    if (after == kNone) return;
    const int customer = visit.customer;
    const double ordered = problem.orders[customer].quantity, left = routes.unserved(customer);
    if (problem.service.partial) {
      const bool served = !problem.service.split && left < ordered - problem.load_tolerance;
      const double quantity = std::min({visit.quantity, left, routes.room(routes[after].route, customer)});
      after = routes.insert(customer, served || quantity <= problem.load_tolerance ? 0 : quantity, after);
    } else if (routes.first_visit(customer) == kNone) {
      after = routes.insert(customer, ordered, after);
    }
  }
}

// A point of a chromosome: `position` visits into a trip.
struct Cut {
  size_t trip, position;
};

// Copying what the routes already have would change nothing, so look for an arc that they lack.
Cut differing_cut(const RouteSet& routes, const Trips& mate, Random& random) {
  Cut cut{};
  for (int draws = 0; draws < kMostDraws; ++draws) {
    cut.trip = random.below(mate.size());
    const Visits visits = mate[cut.trip].visits;
    cut.position = 1 + random.below(visits.size());
    routes.count_work(2);
    const int node = routes.first_visit(visits[cut.position - 1].customer);
    if (node == kNone) break;
    const int next = cut.position < visits.size() ? visits[cut.position].customer
                                                  : routes.problem().types[mate[cut.trip].type].depot;
    if (routes[node].next_place != next && routes[node].previous_place != next) break;
  }
  return cut;
}

}  // namespace

void two_point_crossover(RouteSet& routes, const Trips& mate, int longest, Random& random,
                         std::vector<int>& pending) {
  if (mate.empty()) return;
  const Cut cut = differing_cut(routes, mate, random);
  // Calls visit(trip, piece) for the part of each trip that lies between the two points.
  auto for_each_piece = [&, length = random.between(1, longest)](auto visit) {
    int left = length;
    for (size_t trip = cut.trip; trip < mate.size() && left > 0; ++trip) {
      const Visits rest = Visits(mate[trip].visits).subspan(trip == cut.trip ? cut.position : 0);
      visit(mate[trip], rest.first(std::min<size_t>(left, rest.size())));
      left -= static_cast<int>(rest.size()) + 1;
    }
  };
  for_each_piece([&](const Trip&, Visits piece) { remove_visits(routes, piece, pending); });
  for_each_piece([&](const Trip& trip, Visits piece) {
    if (piece.empty()) return;
    if (&trip != &mate[cut.trip]) {
      // A last piece that stops short of its trip's end goes ahead of the customer that follows it.
      const bool whole = piece.size() == trip.visits.size();
      const int follower = whole ? kNone : routes.first_visit(trip.visits[piece.size()].customer);
      return paste(routes, piece,
                   follower == kNone ? routes.open_route(trip.type) : routes[follower].previous);
    }
    const int anchor = routes.first_visit(trip.visits[cut.position - 1].customer);
    if (anchor == kNone) return;
    // The two parents may drive this stretch in opposite directions, unless windows settle that.
    const Roads& roads = routes.problem().roads;
    const Node at = routes[anchor];
    const int end = piece.back().customer;
    if (!routes.problem().timed &&
        roads(at.previous_place, end) - at.arc_in < roads(end, at.next_place) - at.arc_out)
      paste(routes, piece | std::views::reverse, at.previous);
    else
      paste(routes, piece, anchor);
  });
}

void exchange_routes(RouteSet& routes, const Trips& mate, Random& random, std::vector<int>& pending) {
  if (mate.empty()) return;
  const Problem& problem = routes.problem();
  std::vector<int> trip_of(problem.customers(), kNone), shared(problem.most_routes), taken;
  for (int trip = 0; trip < std::ssize(mate); ++trip) {
    for (const Visit& visit : mate[trip].visits) trip_of[visit.customer] = trip;
    routes.count_work(std::ssize(mate[trip].visits) + 1);
  }

  // Grow the set along the overlap: the mate's trips for what the replaced routes leave unserved.
  const Cut cut = differing_cut(routes, mate, random);
  std::vector<int> orphans{mate[cut.trip].visits[cut.position - 1].customer};
  for (int count = random.between(1, kMostExchangedRoutes); count > 0 && !orphans.empty(); --count) {
    taken.push_back(trip_of[orphans[random.below(orphans.size())]]);
    int most_alike = kNone;
    for (const Visit& visit : mate[taken.back()].visits) {
      trip_of[visit.customer] = kNone;
      if (routes.first_visit(visit.customer) == kNone) continue;
      const int own = routes[routes.first_visit(visit.customer)].route;
      ++shared[own];
      if (most_alike == kNone || shared[own] > shared[most_alike]) most_alike = own;
    }
    while (most_alike != kNone && routes.route(most_alike).stops) {
      orphans.push_back(routes[most_alike].next_place);
      pending.push_back(orphans.back());
      routes.remove(routes[most_alike].next);
    }
    std::erase_if(orphans, [&](int customer) { return trip_of[customer] == kNone; });
  }
  for (int trip : taken) remove_visits(routes, mate[trip].visits, pending);
  for (int trip : taken) paste(routes, mate[trip].visits, routes.open_route(mate[trip].type));
}

void copy_trips(RouteSet& routes, const Trips& trips, std::vector<int>& pending) {
  for (const Trip& trip : trips) remove_visits(routes, trip.visits, pending);
  for (const Trip& trip : trips) {
    int route = routes.open_route(trip.type);
    if (route != kNone && trip.type != kNone && trip.number != kNone) {
      const VehicleType& type = routes.problem().types[trip.type];
      const int vehicle = routes.fleet(trip.type).first() + trip.number;
      if (trip.number < routes.in_service(trip.type) &&
          std::ssize(routes.vehicle(vehicle).trips) < type.trips)
        routes.set_vehicle(route, vehicle, routes.rank_in_gap(vehicle, routes.vehicle(vehicle).trips.size()));
    }
    paste(routes, trip.visits, route);
  }
}

void reverse_between(RouteSet& routes, int customer, int other) {
  int a = routes.first_visit(customer), b = routes.first_visit(other);
  if (a == kNone || b == kNone) return;
  // Driving a stretch backwards would break its windows, so there the tails keep their direction.
  if (routes[a].route != routes[b].route) return routes.exchange_tails(a, b, !routes.problem().timed);
  routes.index(routes[a].route);
  if (routes.prefix(a).position > routes.prefix(b).position) std::swap(a, b);
  routes.reverse(a, b);
}

}  // namespace dsirp
