#include "genetic/operators.h"

#include <algorithm>

namespace dsirp {

namespace {

using Segment = std::span<const Visit>;

void remove_visits(Tours& tours, Segment segment, std::vector<int>& pending) {
  for (const Visit& visit : segment) {
    if (!visit.customer) continue;
    while (tours.first_visit(visit.customer) != kNone) tours.remove(tours.first_visit(visit.customer));
    pending.push_back(visit.customer);
  }
}

// Inserts the segment behind a node, going on with a new route after each 0.
void paste(Tours& tours, Segment segment, int after) {
  const Problem& problem = tours.problem();
  for (const Visit& visit : segment) {
    if (!visit.customer) {
      after = tours.idle_route();
    } else if (after != kNone && problem.splits()) {
      const double room = problem.fleet.capacity - tours.route(tours[after].route).load;
      const double quantity = std::min({visit.quantity, tours.unserved(visit.customer), room});
      after = tours.insert(visit.customer, std::max(quantity, 0.0), after);
    } else if (after != kNone && tours.first_visit(visit.customer) == kNone) {
      after = tours.insert(visit.customer, problem.quantity[visit.customer], after);
    }
  }
}

Segment route_around(const Genes& genes, size_t gene) {
  size_t first = gene, last = gene;
  while (first > 0 && genes[first - 1].customer) --first;
  while (genes[last].customer) ++last;
  return Segment(genes).subspan(first, last + 1 - first);
}

// Copying what the tours already have would change nothing, so look for an arc that they lack.
size_t differing_gene(const Tours& tours, const Genes& mate, Random& random) {
  size_t gene = 0;
  for (int draws = 0; draws < 20; ++draws) {
    gene = random.below(mate.size() - 1);
    tours.work += 2;
    if (!mate[gene].customer) continue;
    const int node = tours.first_visit(mate[gene].customer), next = mate[gene + 1].customer;
    if (node == kNone || (tours[node].next_customer != next && tours[node].previous_customer != next)) break;
  }
  return gene;
}

}  // namespace

void two_point_crossover(Tours& tours, const Genes& mate, int longest, Random& random,
                         std::vector<int>& pending) {
  if (mate.empty()) return;
  const size_t cut = differing_gene(tours, mate, random);
  const size_t length = std::min<size_t>(random.between(1, longest), mate.size() - cut - 1);
  const Segment segment = Segment(mate).subspan(cut + 1, length);
  remove_visits(tours, segment, pending);

  const auto route_end = std::ranges::find(segment, 0, &Visit::customer);
  const Segment head(segment.begin(), route_end), rest(route_end, segment.end());
  const int anchor = mate[cut].customer ? tours.first_visit(mate[cut].customer) : tours.idle_route();
  if (anchor == kNone || head.empty()) return paste(tours, rest, kNone);
  // The two parents may drive this stretch in opposite directions.
  const Roads& roads = tours.problem().roads;
  const Node at = tours[anchor];
  const int end = head.back().customer;
  if (roads(at.previous_customer, end) - at.arc_in < roads(end, at.next_customer) - at.arc_out)
    paste(tours, Genes(head.rbegin(), head.rend()), at.previous);
  else
    paste(tours, head, anchor);

  // A last piece that stops short of its route's end goes ahead of the customer that follows it.
  const auto last_start = std::ranges::find(rest.rbegin(), rest.rend(), 0, &Visit::customer).base();
  paste(tours, {rest.begin(), last_start}, kNone);
  if (last_start == rest.end()) return;
  const int follower = mate[cut + 1 + length].customer;
  const int ahead_of = follower ? tours.first_visit(follower) : kNone;
  paste(tours, {last_start, rest.end()}, ahead_of == kNone ? tours.idle_route() : tours[ahead_of].previous);
}

void exchange_routes(Tours& tours, const Genes& mate, Random& random, std::vector<int>& pending) {
  if (mate.empty()) return;
  const Problem& problem = tours.problem();
  std::vector<int> gene_of(problem.customers() + 1, kNone), shared(problem.fleet.vehicles);
  for (int gene = 0; gene < std::ssize(mate); ++gene) gene_of[mate[gene].customer] = gene;
  tours.work += std::ssize(mate);

  // Grow the set along the overlap: the mate's routes for what the replaced routes leave unserved.
  Genes taken;
  std::vector<int> orphans{mate[differing_gene(tours, mate, random)].customer};
  for (int routes = random.between(1, 8); routes > 0 && !orphans.empty(); --routes) {
    const int gene = gene_of[orphans[random.below(orphans.size())]];
    if (gene == kNone) break;
    const Segment route = route_around(mate, gene);
    taken.insert(taken.end(), route.begin(), route.end());
    int most_alike = kNone;
    for (const Visit& visit : route) {
      gene_of[visit.customer] = kNone;
      if (!visit.customer || tours.first_visit(visit.customer) == kNone) continue;
      const int own = tours[tours.first_visit(visit.customer)].route;
      ++shared[own];
      if (most_alike == kNone || shared[own] > shared[most_alike]) most_alike = own;
    }
    while (most_alike != kNone && tours.route(most_alike).stops) {
      orphans.push_back(tours[most_alike].next_customer);
      pending.push_back(orphans.back());
      tours.remove(tours[most_alike].next);
    }
    std::erase_if(orphans, [&](int customer) { return gene_of[customer] == kNone; });
  }
  copy_routes(tours, taken, pending);
}

void copy_routes(Tours& tours, const Genes& genes, std::vector<int>& pending) {
  remove_visits(tours, genes, pending);
  paste(tours, genes, tours.idle_route());
}

void reverse_between(Tours& tours, int customer, int other) {
  int a = tours.first_visit(customer), b = tours.first_visit(other);
  if (a == kNone || b == kNone) return;
  if (tours[a].route != tours[b].route) return tours.exchange_tails(a, b, true);
  const int position = tours.prefix(a).position;
  if (position > tours.prefix(b).position) std::swap(a, b);
  tours.reverse(a, b);
}

}  // namespace dsirp
