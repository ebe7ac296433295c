// Drives the engine and the planner over random, awkward problems, for the sanitizers to watch.

#include <cstdio>
#include <cstdlib>
#include <numeric>

#include "genetic/genetic.h"
#include "inventory/planner.h"

namespace {

using namespace dsirp;

int checks = 0, failures = 0;

void expect(bool condition, const char* what, int seed) {
  ++checks;
  if (!condition) ++failures, std::printf("seed %d: %s\n", seed, what);
}

Roads random_roads(int customers, bool closures, Random& random) {
  std::vector<int> places(customers + 1);
  std::iota(places.begin(), places.end(), 0);
  std::vector<double> x(places.size()), y(places.size()), matrix;
  for (int place : places) x[place] = 100 * random.unit(), y[place] = 100 * random.unit();
  const double skew = random.below(2);
  for (int from : places) {
    for (int to : places) {
      const double distance = std::hypot(x[from] - x[to], y[from] - y[to]) * (1 + skew * random.unit());
      matrix.push_back(closures && random.chance(0.2) ? kInfinity : distance);
    }
  }
  return Roads(matrix.data(), places.size(), places);
}

Fleet random_fleet(Random& random) {
  return {random.below(6), 150 * random.unit(), 20.0 * random.below(2), random.chance(0.3) ? 250 : kInfinity};
}

// Prices the genes afresh. Infinite if they break a rule.
double audit(const Problem& problem, const Genes& genes) {
  std::vector<double> left = problem.quantity;
  std::vector<int> last_route(left.size(), -1);
  double cost = 0, load = 0, length = 0;
  int routes = 0, at = 0;
  for (const Visit& visit : genes) {
    length += problem.roads(at, visit.customer);
    load += visit.quantity;
    left[at = visit.customer] -= visit.quantity;
    if (last_route[at] == routes || visit.quantity < 0 || left[at] < -1e-6) return kInfinity;
    last_route[at] = routes;
    if (at != 0) continue;
    if (load > problem.fleet.capacity + 1e-6 || length > problem.fleet.max_distance + 1e-6) return kInfinity;
    cost += length + problem.fleet.fixed_cost;
    load = length = 0, ++routes;
  }
  for (int c = 1; c <= problem.customers(); ++c)
    if (left[c] > 1e-6) cost += problem.splits() ? left[c] * problem.price[c] : kInfinity;
  return routes <= problem.fleet.vehicles ? cost : kInfinity;
}

void stress_engine(int seed) {
  Random random(seed);
  const int customers = random.between(1, 40);
  const auto service = static_cast<Service>(seed % 3);
  std::vector<double> quantity{0}, price{0};
  for (int c = 0; c < customers; ++c) {
    quantity.push_back(random.chance(0.1) ? 0 : 30 * random.unit());
    price.push_back(random.chance(0.1) ? kInfinity : 5 * random.unit());
  }
  const bool whole = service == Service::kWhole;
  const Fleet fleet = whole ? Fleet{customers, 30 + 100 * random.unit()} : random_fleet(random);
  const Problem problem(random_roads(customers, !whole && random.chance(0.3), random), quantity, price, fleet,
                        service);

  GeneticSettings settings;
  settings.paper = seed % 10 == 0;
  settings.record = true;
  auto solve = [&](int threads) {
    RandomSelector selector;
    Budget budget(2e6, kInfinity);
    settings.threads = threads;
    return evolve(problem, settings, selector, budget).best;
  };
  const Solution best = solve(1);
  expect(std::abs(audit(problem, best.genes) - best.cost) <= 1e-6 * (1 + best.cost),
         "a wrong cost or a broken rule", seed);
  expect(solve(3).cost == best.cost, "threads changed the result", seed);
  settings.starts = {best.genes};
  expect(solve(2).cost <= best.cost * (1 + 1e-6) + 1e-6, "a warm start was lost", seed);
}

void stress_planner(int seed) {
  Random random(seed);
  auto draw = [&](double most) { return static_cast<float>(most * random.unit()); };
  Outlook outlook{random.between(1, 6),
                  random.between(1, 30),
                  random.between(1, 4),
                  {},
                  {0.25, 0.5, 0.25},
                  {},
                  {},
                  {},
                  0.5,
                  draw(1),
                  false};
  for (int s = 0; s < outlook.size(); ++s)
    outlook.stocks.push_back({draw(20), draw(40), draw(0.2), draw(30), draw(0.5), 1, 0.01f, draw(30)});
  for (int cell = 0; cell < outlook.periods * outlook.size(); ++cell)
    for (float outcome : {0.f, 5.f, 10.f}) outlook.demands.push_back(outcome + draw(5));
  for (int c = 0; c < outlook.customers; ++c) {
    outlook.spill.push_back(draw(5));
    outlook.direct.push_back(random.chance(0.5) ? outlook.spill.back() : INFINITY);
  }
  const SharingRules rules{
      seed % 2 ? 0.01 : kInfinity,
      std::vector<double>(outlook.products * outlook.products, seed % 3 ? 0.1 : kInfinity)};
  const Roads roads = random_roads(outlook.customers, random.chance(0.3), random);
  const Fleet fleet = random_fleet(random);
  PlannerSettings settings;
  settings.threads = 3;
  for (int period = 0; period < 2; ++period) {
    Budget budget(5e5, seed % 7 ? kInfinity : 0.01);
    const WindowPlan plan = plan_window(roads, fleet, outlook, rules, settings, budget);
    bool fits = true;
    for (int s = 0; s < outlook.size(); ++s)
      fits &= plan.today.quantities[s] >= 0 &&
              plan.today.quantities[s] <=
                  std::max(0.f, outlook.stocks[s].capacity - outlook.stocks[s].on_hand) + 1e-3f;
    expect(fits, "an order does not fit its storage", seed);
    settings.earlier.assign(plan.routes.begin() + 1, plan.routes.end());
  }
}

}  // namespace

int main(int count, char** words) {
  for (int seed = 0; seed < (count > 1 ? std::atoi(words[1]) : 60); ++seed) {
    stress_engine(seed);
    stress_planner(seed);
  }
  std::printf("%d passed, %d failed\n", checks - failures, failures);
  return failures > 0;
}
