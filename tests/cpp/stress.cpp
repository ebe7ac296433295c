// Drives the router, the planners and the network simplex over random problems, for the sanitizers to watch.

#include <cstdio>
#include <cstdlib>
#include <map>

#include "forecast/smoothing.h"
#include "planning/link_planner.h"
#include "planning/planner.h"
#include "random_problems.h"
#include "recourse/network_simplex.h"
#include "routing/router.h"

namespace {

using namespace dsirp;
using namespace dsirp::testing;

constexpr double kSlack = 1e-6;
constexpr int kStocksInParts = 6000, kSampledStocks = 22'000;  // of which four in five are carried
int checks = 0, failures = 0;

void expect(bool condition, const char* what, int seed) {
  ++checks;
  if (!condition) ++failures, std::printf("seed %d: %s\n", seed, what);
}

// Drives the trips afresh, with a plain clock. Infinite if they break a rule.
double audit(const Problem& problem, const Trips& trips) {
  std::vector<double> left;
  for (const Order& order : problem.orders) left.push_back(order.quantity);
  std::map<std::pair<int, int>, std::pair<int, double>> days;  // by vehicle: its trips, and when it is free
  double cost = 0;
  for (const Trip& trip : trips) {
    const VehicleType& type = problem.types[trip.type];
    auto& [driven, clock] = days[{trip.type, trip.number}];
    Load load;
    double length = 0;
    int at = type.depot;
    for (const auto [customer, quantity] : trip.visits) {
      const Order& order = problem.orders[customer];
      length += problem.roads(at, customer);
      clock += problem.roads.minutes(at, customer);
      load = load + quantity * order.size;
      left[at = customer] -= quantity;
      if (quantity < 0 || left[at] < -kSlack) return kInfinity;
      if (quantity == 0) continue;
      clock = std::max(clock, order.timing.earliest);
      if (clock > order.timing.latest + kSlack || !type.may_serve(customer)) return kInfinity;
      clock += order.timing.duration;
    }
    length += problem.roads(at, type.depot);
    clock += problem.roads.minutes(at, type.depot);
    if (++driven > type.trips || trip.number >= type.count || clock > type.end + kSlack) return kInfinity;
    if (length > type.max_distance + kSlack || problem.excess(load, type.capacity) > kSlack) return kInfinity;
    clock += type.reload_minutes;
    cost += type.cost_per_distance * length + (driven == 1 ? type.fixed_cost : 0);
  }
  for (int customer = 0; customer < problem.customers(); ++customer)
    if (left[customer] > kSlack)
      cost += problem.service.partial ? left[customer] * problem.orders[customer].price : kInfinity;
  return cost;
}

void stress_router(int seed) {
  Random random(seed);
  const bool partial = seed % 4 > 0;
  const Problem problem =
      random_problem(random.between(1, 40), {partial, seed % 4 > 1, seed % 4 > 2}, random);
  EvolutionSettings settings{.paper = seed % 10 == 0, .record = true};
  auto solve = [&](int threads, const std::vector<Trips>& starts) {
    RandomSelector selector;
    Budget budget(1e6, kInfinity);
    settings.threads = threads;
    return solve_routing(problem, starts, settings, selector, budget).best;
  };
  const Solution best = solve(1, {});
  expect(std::abs(audit(problem, best.trips) - best.cost) <= kSlack * (1 + best.cost),
         "a wrong cost or a broken rule", seed);
  expect(solve(3, {}).cost == best.cost, "threads changed the routes", seed);
  expect(solve(2, {best.trips}).cost <= best.cost * (1 + kSlack) + kSlack, "a warm start was lost", seed);
}

// Stands in for the network, which needs libtorch.
struct PrefersLargeGroups : MoveValuer {
  std::vector<float> move_values(std::span<const MoveFeatures> moves) const override {
    std::vector<float> values;
    for (const MoveFeatures& move : moves) values.push_back(move.large_size + move.here.room);
    return values;
  }
};

void stress_planner(int seed) {
  Random random(seed);
  // Now and then it is large enough for regions, or has many products. Parts and a sample are slow to watch,
  // and get one seed each.
  const int customers = seed % 30 == 11 ? 410 : random.between(1, 30);
  const int products = seed == 7        ? kSampledStocks / customers
                       : seed == 4      ? kStocksInParts / customers
                       : seed % 10 == 5 ? std::min(900 / customers + 1, 100)
                                        : random.between(1, 3);
  const Problem routing = random_problem(customers, {true, seed % 2 > 0, false}, random);
  Window window = random_window(routing, products, random);
  if (seed % 3 == 1) add_random_timing(window, false, random);
  const PrefersLargeGroups valuer;
  auto plan = [&](const Precedent& precedent, int threads, double seconds) {
    RandomSelector selector;
    Budget budget(5e5, seconds);
    Planner planner(window,
                    {.valuer = seed % 3 ? &valuer : nullptr,
                     .exploration = 0.2,
                     .evolution = {.threads = threads, .record = true}},
                    selector);
    planner.search(precedent, budget);
    const Candidate& best = planner.candidates()[0];
    const std::vector<float> planned = planner.appraise(best, budget).planned;
    bool fits = std::isfinite(best.cost);
    for (int s = 0; s < window.size(); ++s) {
      const Stock& stock = window.stocks[s];
      const float room =
          window.takes_delivery(0, stock.customer) ? std::max(0.f, stock.capacity - window.standing(s)) : 0;
      // Single units are rounded to the nearest.
      fits &= planned[s] >= 0 && planned[s] <= room + (window.goods_of(s).lot == 1 ? 0.5f : 1e-2f);
    }
    expect(fits, "an order does not fit its shelf or its calendar", seed);
    if (Random own(seed); window.timing) planner.rebalance(best, random_moves(window, own), budget);
    return Precedent{best.schedule.trips, best.schedule.levels, planner.shortage_prices(), {}};
  };
  Precedent last = plan({}, 3, kInfinity);
  expect(plan({}, 1, kInfinity).levels == last.levels, "threads changed the schedule", seed);
  last.trips.erase(last.trips.begin());
  last.levels.erase(last.levels.begin(), last.levels.begin() + window.size());
  last.shortage_prices.resize(last.levels.size());
  plan(last, 3, seed % 7 ? kInfinity : 0.01);
}

void stress_link_planner(int seed) {
  Random random(seed);
  const Problem routing = random_problem(random.between(1, 40), {true, true, false}, random);
  Window window =
      random_window(routing, seed == 4 ? kStocksInParts / routing.customers() : random.between(1, 3), random);
  add_random_timing(window, true, random);
  Precedent fleet;
  if (window.periods > window.lead() && seed % 2)
    fleet = {{Trips{}}, std::vector(window.size(), Levels{0, 9, 0}), {}, {}};
  auto plan = [&](int threads) {
    Budget budget(std::max(5e5, 400.0 * static_cast<double>(window.cells())), kInfinity);
    LinkPlanner planner(window, fleet, threads, seed);
    planner.search(std::vector<float>(window.periods * planner.given_links(), NAN), budget);
    Random own(seed);
    std::vector<float> units = planner.rebalance(random_moves(window, own), budget);
    for (float shipped : planner.outlook(budget).shipments) units.push_back(shipped);
    planner.leftovers(budget);
    return units;
  };
  const std::vector<float> units = plan(2);
  expect(std::ranges::all_of(units, [](float own) { return own >= 0 && own < INFINITY; }),
         "a shipment is no quantity", seed);
  expect(plan(1) == units, "threads changed the shipments", seed);
}

// Without gains of its own, a filter's level is the weighted mean.
void stress_smoother(int seed) {
  Random random(seed);
  std::vector<double> values(random.between(1, 50)), weights;
  double sum = 0, mass = 0;
  for (double& value : values) {
    weights.push_back(weights.empty() || random.chance(0.7) ? 0.5 + random.unit() : 0);
    sum += weights.back() * (value = 9 * random.unit()), mass += weights.back();
  }
  const std::vector<Filter> bank{{0, 0, 0, 0}, {0.2, 0.02, 0.98, 1}, {0, 1, 0.4, 0}};
  SeriesState series{};
  std::vector<FilterState> states(bank.size());
  std::vector<double> errors(values.size() * bank.size());
  smooth(bank, 1, 0, values, weights, series, states, errors);
  expect(std::abs(states[0].level - sum / mass) < kSlack, "the level is not the mean", seed);
}

void stress_simplex(int seed) {
  Random random(seed);
  NetworkSimplex simplex;
  std::vector<std::tuple<int, int, double>> arcs;
  for (int round = 0; round < 4; ++round) {
    for (int i = 0; i < 20; ++i) simplex.add_node(0, random.between(-4, 4), random.between(0, 30));
    for (int i = 0; i < 100; ++i) {
      const auto& [tail, head, cost] =
          arcs.emplace_back(random.below(simplex.nodes()), random.below(simplex.nodes()), random.below(6));
      simplex.add_arc(tail, head, cost);
    }
    expect(simplex.solve(kSlack, 100'000), "the simplex method did not end", seed);
  }
  const auto potentials = simplex.potentials();
  bool optimal = true;
  for (const auto& [tail, head, cost] : arcs)
    optimal &= cost + potentials[tail] - potentials[head] >= -kSlack;
  expect(optimal, "an arc still pays", seed);
}

}  // namespace

int main(int count, char** words) {
  for (int seed = 0; seed < (count > 1 ? std::atoi(words[1]) : 60); ++seed) {
    stress_router(seed);
    stress_planner(seed);
    stress_link_planner(seed);
    stress_simplex(seed);
    stress_smoother(seed);
  }
  std::printf("%d passed, %d failed\n", checks - failures, failures);
  return failures > 0;
}
