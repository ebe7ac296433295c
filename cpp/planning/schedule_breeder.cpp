#include "planning/schedule_breeder.h"

namespace dsirp {

namespace {

// The planner's operators. They take the network's outputs of the router's, in order.
enum Operator {
  kCrossover = kDefaultActions.first,
  kRerouting,
  kRebuild,
  kRouteRebuild,
  kRouteSearch,
  kPeriodShift,
  kPairRebuild
};

// How many customers a move takes out. Judging by scenarios is slow, so those moves are smaller.
constexpr int kUsualGroup = 5, kLargestRegion = 60, kUsualSampledGroup = 3, kMostRetimed = 3;
constexpr double kLongestStretch = 45, kStretchSkew = 0.55;  // half of the stretches have over 13 stops
constexpr int kMostForSampledRoute = 12;  // customers, up to which a whole route is still a small move
constexpr RuinSize kRerouted{10, 10}, kSearched{14, 20}, kSampledSearched{8, 10};
constexpr double kReversalChance = 0.2, kRegionShiftChance = 0.6;

// Spacings above the threshold, by the cycles, that still get played out.
constexpr double kSampledMargin = 25;
constexpr double kFirmPenalty = 100;  // half of the first members keep the limits, so that one is feasible
// While levels are tuned, lower penalties let them drift far beyond the limits. Relative to the first.
constexpr double kLowestTuningPenalty = 0.1;

}  // namespace

ScheduleBreeder::ScheduleBreeder(const Context& context)
    : context_(context),
      window_(context.window),
      draft_(window_, context.cycles),
      moves_(window_, context.cycles, draft_, random_) {
  if (!context.starts.empty())
    sampled_.emplace(window_, context.sharing, draft_, context.scenario_sets, context.scenario_seed);
}

Offspring<Schedule> ScheduleBreeder::initial(int member, uint64_t seed) {
  random_ = Random(seed);
  if (sampled_) {
    draft_.assign(context_.starts[member % context_.starts.size()]);
    sampled_->start();
    return completed(Offspring<Schedule>{}, *sampled_, kInfinity);
  }
  // Good schedules tend to repeat, so the period that is new to the window tries each earlier one's routes.
  std::vector<Trips> trips = context_.earlier;
  const int known = static_cast<int>(trips.size());
  if (known > 0 && known < window_.periods && member % known > 0) trips.push_back(trips[member % known - 1]);
  draft_.adopt(trips);
  Penalties firm = context_.scale.first_penalties;
  for (double& penalty : firm) penalty *= member % 2 ? 1 : kFirmPenalty;
  moves_.sweep(firm, known == 0);
  return completed(Offspring<Schedule>{}, draft_, kInfinity);
}

Offspring<Schedule> ScheduleBreeder::breed(const Schedule& parent, const Schedule& mate, int action,
                                           const Conditions& given, uint64_t seed) {
  Conditions conditions = given;
  for (SoftLimit limit : {kLoadLimit, kStockLimit})
    if (context_.tunings > 0)
      conditions.penalties[limit] =
          std::max(conditions.penalties[limit], kLowestTuningPenalty * context_.scale.first_penalties[limit]);
  random_ = Random(seed);
  draft_.assign(parent);
  auto evolve = [&](auto& draft, auto move) {
    return completed(anneal(draft, parent.cost, conditions, context_.scale, random_, move), draft,
                     conditions.record);
  };
  if (!sampled_)
    return evolve(draft_,
                  [&](double threshold) { return apply(action, mate, conditions.penalties, threshold); });
  sampled_->start();
  return evolve(*sampled_,
                [&](double threshold) { return apply_sampled(action, conditions.penalties, threshold); });
}

bool ScheduleBreeder::apply(int action, const Schedule& mate, const Penalties& penalties, double threshold) {
  auto pick_group = [&](int mean_size) {
    random_.chance(1.0 / 3) ? moves_.pick_neighbours(random_.between(1, 2 * mean_size))
                            : moves_.pick_strings(mean_size);
  };
  switch (action) {
    case kRerouting:
      return moves_.reroute(kRerouted, false, penalties, threshold);
    case kRouteSearch:
      return random_.chance(kReversalChance) ? moves_.reverse(penalties)
                                             : moves_.reroute(kSearched, true, penalties, threshold);
    case kCrossover:
      pick_group(2 * kUsualGroup);
      moves_.favour_visits_of(mate);
      break;
    case kRouteRebuild:
      random_.chance(0.5) ? moves_.pick_route() : moves_.pick_neighbours(random_.between(1, kLargestRegion));
      random_.chance(kRegionShiftChance) ? moves_.favour_a_period() : moves_.see_true_prices();
      break;
    case kPairRebuild:
      moves_.pick_pair();
      moves_.see_true_prices();
      break;
    case kRebuild:
      pick_group(kUsualGroup);
      moves_.see_true_prices();
      break;
    default:
      context_.shifts_stretches ? moves_.pick_stretch(static_cast<int>(
                                      std::pow(kLongestStretch + 1, std::pow(random_.unit(), kStretchSkew))))
                                : pick_group(kUsualGroup);
      moves_.favour_a_period();
  }
  return moves_.rebuild(penalties, threshold, true);
}

bool ScheduleBreeder::apply_sampled(int action, const Penalties& penalties, double threshold) {
  if (action == kPairRebuild) {
    for (int i = 0; i <= context_.tunings; ++i) sampled_->tune_levels(penalties, random_, {});
    return sampled_->change(penalties) < 0;
  }
  if (action == kRouteSearch) {
    if (!moves_.reroute(kSampledSearched, true, penalties, threshold) ||
        draft_.change(penalties) > threshold || std::abs(draft_.change({})) < context_.scale.tolerance)
      return false;
  } else {
    if (action == kRerouting || action == kCrossover) {
      moves_.pick_neighbours(random_.between(1, kMostRetimed));
      moves_.keep_first(kMostRetimed);
      moves_.keep_visits_but_a_few();
    } else {
      if (action == kRouteRebuild && window_.customers <= kMostForSampledRoute)
        moves_.pick_route();
      else
        random_.chance(0.5) ? moves_.pick_neighbours(random_.between(1, 2 * kUsualSampledGroup))
                            : moves_.pick_strings(kUsualSampledGroup);
      action == kRebuild ? moves_.see_true_prices() : moves_.favour_a_period();
      moves_.vary_shortage_price();
    }
    if (!moves_.rebuild(penalties, threshold, false)) return false;
    // Among a few customers, what the cycles miss decides, and every move can be afforded.
    if (context_.tunings == 0 && window_.customers > kMostForSampledRoute &&
        draft_.change({}) > threshold + kSampledMargin * context_.scale.cost_unit)
      return false;
  }
  sampled_->evaluate();
  for (int i = 0; i < context_.tunings; ++i) sampled_->tune_levels(penalties, random_, moves_.group());
  return true;
}

void ScheduleBreeder::describe(const Schedule& parent, const Schedule& mate, Features& state) const {
  double stops = 0, routes = 0, load = 0, room = 0, differing = 0;
  for (const Trips& trips : parent.trips) {
    for (const Trip& trip : trips) {
      ++routes;
      stops += static_cast<double>(trip.visits.size());
      room += window_.routing->types[trip.type].capacity[0];
      for (const Visit& visit : trip.visits) load += visit.quantity;
    }
  }
  for (size_t i = 0; i < parent.loads.size(); ++i) differing += (parent.loads[i] > 0) != (mate.loads[i] > 0);
  const auto chances = static_cast<double>(parent.loads.size());
  state[kStopsPerRoute] = stops_feature(stops / std::max(routes, 1.0));
  state[kVehicleFill] = static_cast<float>(room > 0 ? std::min(1.0, load / room) : 0);
  state[kUnvisitedShare] = static_cast<float>(std::max(0.0, 1 - stops / chances));
  state[kOrdersSplit] = 1;
  state[kDistanceToMate] = static_cast<float>(std::sqrt(differing / chances));
}

}  // namespace dsirp
