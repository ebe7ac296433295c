#include "routing/router.h"

#include "routing/route_breeder.h"

namespace dsirp {

namespace {

// Temperatures, as multiples of the spacing between customers.
constexpr double kHot = 0.8, kCold = 0.05;
constexpr double kPartialHot = 2.0, kPartialCold = 0.07;  // moving load between vehicles takes bigger steps
constexpr double kWarmStartCooling = 0.4;
// Past this many customers, each has too little work to recover from a hot start.
constexpr double kLargeProblem = 300, kMostCaution = 0.4;

// One annealing run settles in kWorkToSettle × (n / kUsualSize)^2.2, and in linear time below kSmallSize.
constexpr double kWorkToSettle = 8.5e6, kUsualSize = 170, kSmallSize = 60, kSettlingGrowth = 1.2;

constexpr double kShortestSlice = 5e4;
// The patience is base + factor × customers³, for each vehicle type. Only a small problem under a generous
// budget runs out of it.
constexpr double kPatienceBase = 1e6, kPatienceFactor = 3e4;

constexpr double kSpacingsPerOrder = 3;  // the first penalty on a mean order's overload
constexpr double kWarpPenalty = 3;       // and on time warp, relative to the driving in that time
// Overload lets load seep between routes. A lone vehicle, or a fleet far too small, gains nothing by it.
constexpr double kHopelessPressure = 1.2, kFirmPenalty = 200;

SearchScale scale_of(const Problem& problem, double temperature, bool warm_start) {
  const double size = problem.customers(), unit = problem.roads.spacing();
  const bool partial = problem.service.partial;
  const double caution = std::clamp(std::sqrt(kLargeProblem / size), kMostCaution, 1.0);
  return {.size = problem.customers(),
          .cost_unit = unit,
          .tolerance = problem.cost_tolerance,
          .hot = temperature * unit * (partial ? kPartialHot : kHot) * caution *
                 (warm_start ? kWarmStartCooling : 1),
          .cold = temperature * unit * (partial ? kPartialCold : kCold),
          .work_to_settle = kWorkToSettle * size / kUsualSize *
                            std::pow(std::max(size, kSmallSize) / kUsualSize, kSettlingGrowth),
          .shortest_slice = kShortestSlice,
          .patience = (kPatienceBase + kPatienceFactor * std::pow(size, 3)) *
                      static_cast<double>(problem.types.size()),
          .first_penalties = first_penalties(problem)};
}

}  // namespace

Penalties first_penalties(const Problem& problem) {
  const Roads& roads = problem.roads;
  double dearest = 0, distance = 0, minutes = 0;
  for (int c = 0; c < problem.customers(); ++c) {
    const int depot = problem.customers();
    dearest = std::max(dearest, problem.orders[c].price);
    if (roads(depot, c) > roads.longest_open_route()) continue;
    distance += roads(depot, c);
    minutes += roads.minutes(depot, c) + problem.orders[c].timing.duration;
  }
  const bool firm =
      problem.service.partial && (problem.most_routes == 1 || problem.fleet_pressure > kHopelessPressure);
  const double load = firm ? kFirmPenalty * dearest + problem.cost_tolerance
                           : kSpacingsPerOrder * roads.spacing() * problem.customers() /
                                 std::max(problem.total_quantity, 1e-100);
  return {load, !problem.timed
                    ? 0
                    : kWarpPenalty * (minutes > 0 && distance > 0 ? distance / minutes : roads.spacing())};
}

RoutingOutcome solve_routing(const Problem& problem, const std::vector<Trips>& starts,
                             const EvolutionSettings& settings, Selector& selector, Budget& budget) {
  Solution no_routes = RouteSet(problem).chromosome();
  if (problem.most_routes == 0) return {{}, no_routes};
  const SearchScale scale = scale_of(problem, settings.temperature, !starts.empty());
  Evolution<RouteBreeder> evolution({problem, starts, scale, settings.paper}, scale, settings, selector,
                                    budget);
  Solution best = evolution.run(std::move(no_routes), static_cast<int>(starts.size()));
  return {std::move(evolution.log), std::move(best)};
}

}  // namespace dsirp
