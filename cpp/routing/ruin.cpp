#include "routing/ruin.h"

#include <algorithm>

namespace dsirp {

int string_start(const RouteSet& routes, int node, int length, Random& random) {
  int last = node, taken = 1;
  for (int ahead = random.below(length); ahead > 0 && routes.is_stop(routes[last].next); --ahead, ++taken)
    last = routes[last].next;
  for (; taken < length && routes.is_stop(routes[node].previous); ++taken) node = routes[node].previous;
  return node;
}

namespace {

constexpr int kMostKept = 12;  // in the middle of a split string
constexpr int kMostFarCustomers = 3, kMostRepacked = 3;

// Half the time a few stops in the middle stay, which frees both ends of a longer stretch.
void remove_string(RouteSet& routes, int node, int length, Random& random, std::vector<int>& pending) {
  const int others = routes.route(routes[node].route).stops - length;
  const int kept =
      length > 1 && others > 0 && random.chance(0.5) ? random.between(1, std::min(others, kMostKept)) : 0;
  const int gap = kept ? random.between(1, length - 1) : 0;
  node = string_start(routes, node, length + kept, random);
  for (int i = 0; i < length + kept; ++i) {
    const int next = routes[node].next;
    if (i < gap || i >= gap + kept) {
      pending.push_back(routes[node].place);
      routes.remove(node);
    }
    node = next;
  }
}

}  // namespace

void remove_strings(RouteSet& routes, int centre, RuinSize size, Random& random, std::vector<int>& pending) {
  const Problem& problem = routes.problem();
  const bool partial = problem.service.partial;
  const int used = std::max<int>(1, routes.used_routes().size());
  // Strings of up to l stops, and up to 4 × stops / (1 + l) - 1 of them.
  const double usual = std::clamp<double>(1.0 * routes.stops() / used, 1, size.longest_string);
  int strings = 1 + static_cast<int>(random.unit() * std::max(1.0, 4 * size.stops / (1 + usual) - 1));
  int unvisited = 1 + random.below(size.stops);
  // With few routes there are not enough to cut one string from each.
  const bool recut = used < 3 || (partial && used < strings);

  auto ruin_at = [&](int customer) {
    int node = routes.first_visit(customer);
    if (node == kNone && partial && unvisited > 0 && std::ranges::count(pending, customer) == 0) {
      pending.push_back(customer);
      strings -= --unvisited == 0;
    }
    for (int sibling; node != kNone && strings > 0; node = sibling) {
      sibling = routes[node].sibling;
      const Route& route = routes.route(routes[node].route);
      if (route.touched && !(recut && random.chance(0.5))) continue;
      const int length = 1 + static_cast<int>(random.unit() * std::min<double>(route.stops, usual + 0.5));
      remove_string(routes, node, length, random, pending);
      --strings;
    }
    routes.count_work(1);
  };

  ruin_at(centre);
  for (const Neighbour& other : problem.roads.nearest(centre)) {
    if (strings <= 0) break;
    ruin_at(other.customer);
  }
  // Vehicle space freed here may be worth most on the other side of the map.
  if (partial && (problem.fills_a_vehicle || problem.timed))
    for (int draws = random.between(0, kMostFarCustomers); draws > 0; --draws)
      pending.push_back(random.below(problem.customers()));
}

void remove_for_repacking(RouteSet& routes, Random& random, std::vector<int>& pending) {
  if (routes.used_routes().empty()) return;
  auto overload = [&](int route) {
    return routes.problem().excess(routes.route(route).load, routes.route(route).type->capacity);
  };
  std::vector<int> emptied{std::ranges::max(routes.used_routes(), {}, overload)};
  for (int others = random.between(1, kMostRepacked); others > 0; --others)
    emptied.push_back(routes.used_routes()[random.below(routes.used_routes().size())]);
  for (int route : emptied)
    for (int stops = routes.route(route).stops; stops > 0; --stops) {
      pending.push_back(routes[route].next_place);
      routes.remove(routes[route].next);
    }
}

}  // namespace dsirp
