#include "routing/route_breeder.h"

#include "routing/operators.h"
#include "routing/ruin.h"
#include "routing/vehicle_choice.h"

namespace dsirp {

namespace {

constexpr RuinSize kSmall{5, 4}, kMedium{10, 10}, kLarge{18, 30}, kBeforeSearch{14, 20};
constexpr int kLongestCrossover = 20;  // visits; more is seldom accepted
constexpr size_t kReversalNeighbours = 12;
// A route often pays only for several customers together, so some rebuilds visit them all on trust.
constexpr double kEagerChance = 0.3;
// Until some solution fits the fleet: a few large orders may have to trade vehicles across the map.
constexpr double kRepackingChance = 0.2;
// Times the first penalties: no first solution breaks a limit if it need not.
constexpr double kProhibitive = 1e12;

}  // namespace

RouteBreeder::RouteBreeder(const Context& context)
    : context_(context),
      problem_(context.problem),
      routes_(problem_),
      repair_(routes_, random_),
      search_(routes_),
      centres_(problem_.roads) {}

void RouteBreeder::begin(const Trips& trips, uint64_t seed) {
  random_ = Random(seed);
  routes_.assign(trips);
  repair_.reset();
  centres_.pick_region(random_);
}

Offspring<Solution> RouteBreeder::initial(int member, uint64_t seed) {
  Penalties prohibitive = context_.scale.first_penalties;
  for (double& penalty : prohibitive) penalty *= kProhibitive;
  begin({}, seed);
  const int starts = static_cast<int>(context_.starts.size());
  const bool warm = starts > 0 && (member < starts || !context_.paper);
  if (warm) {
    copy_trips(routes_, context_.starts[member % starts], repair_.pending);
    choose_vehicles(routes_, prohibitive);
    repair_.enforce_soft_limits();
    repair_.enforce_hard_limits();
    routes_.commit();
  }
  for (int customer = 0; customer < problem_.customers(); ++customer) repair_.pending.push_back(customer);
  repair_.recreate(prohibitive, kInfinity, !warm || random_.chance(0.5));
  context_.paper ? search_.two_opt_and_swap(prohibitive) : search_.improve_all(prohibitive);
  choose_vehicles(routes_, prohibitive);
  if (problem_.service.partial) repair_.enforce_soft_limits();
  repair_.enforce_hard_limits();
  repair_.pending.clear();
  routes_.commit();
  return completed(Offspring<Solution>{}, routes_, kInfinity);
}

Offspring<Solution> RouteBreeder::breed(const Solution& parent, const Solution& mate, int action,
                                        const Conditions& conditions, uint64_t seed) {
  begin(parent.trips, seed);
  const Penalties& penalties = conditions.penalties;
  Offspring<Solution> offspring;
  if (action < kDefaultActions.first) {
    if (!apply(action, mate.trips, penalties, kInfinity)) routes_.undo();
    offspring.gain = std::max(0.0, -routes_.change(penalties));
    routes_.commit();
    for (int limit = 0; limit < kSoftLimits; ++limit)
      offspring.share_within[limit] = !routes_.violates(static_cast<SoftLimit>(limit));
  } else {
    offspring = anneal(routes_, parent.cost, conditions, context_.scale, random_, [&](double threshold) {
      const bool stuck = conditions.record == kInfinity && routes_.violates(kLoadLimit);
      return stuck && random_.chance(kRepackingChance) ? repack(penalties)
                                                       : apply(action, mate.trips, penalties, threshold);
    });
  }
  if (action == kTwoPointAndSearch || action == kRouteExchange) {
    // Catching up with the mate is no discovery.
    const double lead = std::max(0.0, parent.penalised(penalties) - mate.penalised(penalties));
    offspring.gain = std::max(0.0, offspring.gain - lead);
  }
  return completed(std::move(offspring), routes_, conditions.record);
}

bool RouteBreeder::repack(const Penalties& penalties) {
  remove_for_repacking(routes_, random_, repair_.pending);
  if (!repair_.recreate(penalties, kInfinity, false)) return false;
  choose_vehicles(routes_, penalties);
  return routes_.drivable();
}

// Two overlapping reversals, since local search would simply take one back.
void RouteBreeder::reverse_nearby() {
  const int seed = centres_.next(random_);
  const auto near = problem_.roads.nearest(seed, kReversalNeighbours);
  if (near.empty()) return;
  auto draw = [&] { return near[random_.below(near.size())].customer; };
  reverse_between(routes_, seed, draw());
  const int first = draw();
  reverse_between(routes_, first, draw());
}

bool RouteBreeder::apply(int action, const Trips& mate, const Penalties& penalties, double threshold) {
  const int customers = problem_.customers();
  const bool eager = problem_.service.partial && random_.chance(kEagerChance);
  std::vector<int>& pending = repair_.pending;
  if (action >= kSmallRuin) {
    remove_strings(routes_, centres_.next(random_),
                   action == kSmallRuin    ? kSmall
                   : action == kMediumRuin ? kMedium
                                           : kLarge,
                   random_, pending);
    // Another vehicle may yet make good what looks too dear on this one.
    if (!repair_.recreate(penalties, problem_.types.size() > 1 && !problem_.timed ? kInfinity : threshold,
                          eager))
      return false;
    choose_vehicles(routes_, penalties);
    return routes_.drivable();
  }

  if (action == kRuinAndSearch)
    remove_strings(routes_, centres_.next(random_), kBeforeSearch, random_, pending);
  if (action == kRouteExchange) exchange_routes(routes_, mate, random_, pending);
  if (action == kReversalAndSearch) reverse_nearby();
  if (action == kTwoPointAndSearch) two_point_crossover(routes_, mate, kLongestCrossover, random_, pending);
  if (action == kTwoPoint || action == kTwoPointAndReversal)
    two_point_crossover(routes_, mate, customers, random_, pending);
  if (action == kReversal || action == kTwoPointAndReversal) {
    pending.push_back(random_.below(customers));
    pending.push_back(random_.below(customers));
    reverse_between(routes_, pending.back(), pending[pending.size() - 2]);
  }
  if (action == kRouteExchange) choose_vehicles(routes_, penalties);
  repair_.enforce_hard_limits();
  if (!repair_.recreate(penalties, kInfinity, eager)) return false;
  if (action >= kDefaultActions.first) search_.improve_changes(penalties);
  choose_vehicles(routes_, penalties);
  return routes_.drivable();
}

void RouteBreeder::describe(const Solution& parent, const Solution& mate, Features& state) const {
  double stops = 0, load = 0, room = 0;
  for (const Trip& trip : parent.trips) {
    stops += static_cast<double>(trip.visits.size());
    room += problem_.types[trip.type].capacity[0];
    for (const Visit& visit : trip.visits) load += visit.quantity;
  }
  const double per_route = stops / std::max<double>(parent.trips.size(), 1);
  state[kStopsPerRoute] = stops_feature(per_route);
  state[kVehicleFill] = static_cast<float>(room > 0 ? std::min(1.0, load / room) : 0);
  state[kUnvisitedShare] = static_cast<float>(std::max(0.0, 1 - stops / problem_.customers()));
  state[kOrdersSplit] = problem_.service.partial;
  state[kDistanceToMate] =
      static_cast<float>(std::sqrt(broken_pairs(parent.trips, mate.trips, problem_.customers())));
}

}  // namespace dsirp
