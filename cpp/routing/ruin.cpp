#include "routing/ruin.h"

#include <algorithm>

namespace dsirp {

int string_start(const Tours& tours, int node, int length, Random& random) {
  int last = node, taken = 1;
  for (int ahead = random.below(length); ahead > 0 && tours[last].next_customer; --ahead, ++taken)
    last = tours[last].next;
  for (; taken < length && tours[node].previous_customer; ++taken) node = tours[node].previous;
  return node;
}

namespace {

// Half the time a few stops in the middle stay, which frees both ends of a longer stretch.
void remove_string(Tours& tours, int node, int length, Random& random, std::vector<int>& pending) {
  const int others = tours.route(tours[node].route).stops - length;
  const int kept =
      length > 1 && others > 0 && random.chance(0.5) ? random.between(1, std::min(others, 12)) : 0;
  const int gap = kept ? random.between(1, length - 1) : 0;
  node = string_start(tours, node, length + kept, random);
  for (int i = 0; i < length + kept; ++i) {
    const int next = tours[node].next;
    if (i < gap || i >= gap + kept) {
      pending.push_back(tours[node].customer);
      tours.remove(node);
    }
    node = next;
  }
}

}  // namespace

void remove_strings(Tours& tours, int size, int longest, Random& random, std::vector<int>& pending) {
  const Problem& problem = tours.problem();
  const int routes = std::max<int>(1, tours.used_routes().size());
  const double usual = std::clamp<double>(1.0 * tours.stops() / routes, 1, longest);
  int strings = 1 + static_cast<int>(random.unit() * std::max(1.0, 4 * size / (1 + usual) - 1));
  int unvisited = 1 + random.below(size);
  // With few routes there are not enough to cut one string from each.
  const bool recut = routes < 3 || (problem.splits() && routes < strings);

  auto ruin_at = [&](int customer) {
    int node = tours.first_visit(customer);
    if (node == kNone && problem.splits() && unvisited > 0 && std::ranges::count(pending, customer) == 0) {
      pending.push_back(customer);
      strings -= --unvisited == 0;
    }
    for (int sibling; node != kNone && strings > 0; node = sibling) {
      sibling = tours[node].sibling;
      const Route& route = tours.route(tours[node].route);
      if (route.touched && !(recut && random.chance(0.5))) continue;
      const int length = 1 + static_cast<int>(random.unit() * std::min<double>(route.stops, usual + 0.5));
      remove_string(tours, node, length, random, pending);
      --strings;
    }
    ++tours.work;
  };

  const int seed = random.between(1, problem.customers());
  ruin_at(seed);
  for (const Neighbour& other : problem.roads.nearest(seed)) {
    if (strings <= 0) break;
    ruin_at(other.customer);
  }
  // Vehicle space freed here may be worth most on the other side of the map.
  if (problem.splits() && problem.total_quantity > problem.fleet.capacity)
    for (int draws = random.below(4); draws > 0; --draws)
      pending.push_back(random.between(1, problem.customers()));
}

}  // namespace dsirp
