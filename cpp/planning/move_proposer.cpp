#include "planning/move_proposer.h"

#include <cmath>

#include "routing/ruin.h"

namespace dsirp {

namespace {

// The constants here were fitted on generated instances. First, how many customers a move takes out.
constexpr int kUsualGroup = 5, kLargestRegion = 60, kUsualSampledGroup = 3, kMostFlipped = 3;
constexpr double kLongestStretch = 45, kStretchSkew = 0.55;  // half of the stretches have over 13 stops
constexpr int kMostStrings = 3, kMostRandomCustomers = 2, kMostRivals = 3;
constexpr size_t kStringReach = 30;  // the neighbours among which further strings start

constexpr double kReversalChance = 0.2, kRegionShiftChance = 0.6, kNeighboursChance = 1.0 / 3;
constexpr double kStretchChance = 0.3, kRandomCustomersChance = 0.3, kAvoidanceChance = 0.33;
constexpr double kHighestDetourScale = 0.5;
// The logarithm of the factor on detours. Sharing makes shortages cheaper more often than dearer.
constexpr double kLowestLogFactor = -0.8, kHighestLogFactor = 1.2;

}  // namespace

Operator MoveProposer::draw_rebuilding() {
  for (;;)
    if (const auto op = static_cast<Operator>(kDefaultActions.first + random_.below(kDefaultActions.count));
        rebuilds(op))
      return op;
}

void MoveProposer::propose(Operator op, Move& move) {
  ++proposals_;
  move.group.clear();
  move = {.op = op,
          .period = random_.below(window_.periods),
          .centre = centres_.next(random_),
          .group = std::move(move.group)};
  move.favoured = move.period;
  move_ = &move;
  sampled_ ? propose_sampled() : propose_by_cycles();
}

void MoveProposer::propose_by_cycles() {
  Move& move = *move_;
  switch (move.op) {
    case kRerouting:
      move.edit = Move::Edit::kReroute;
      break;
    case kRouteSearch:
      move.edit = random_.chance(kReversalChance) ? Move::Edit::kReverse : Move::Edit::kRerouteAndSearch;
      break;
    case kCrossover:
      pick_group(2 * kUsualGroup);
      move.pull = Move::Pull::kToMate;
      break;
    case kRouteRebuild:
      random_.chance(0.5) ? pick_route() : pick_neighbours(random_.between(1, kLargestRegion));
      if (random_.chance(kRegionShiftChance)) pull_to_a_period();
      break;
    case kPairRebuild:
      pick_pair();
      break;
    case kRebuild:
      pick_group(kUsualGroup);
      break;
    case kPeriodShift:
      if (random_.chance(kStretchChance))
        pick_stretch(static_cast<int>(std::pow(kLongestStretch + 1, std::pow(random_.unit(), kStretchSkew))));
      else
        pick_group(kUsualGroup);
      pull_to_a_period();
  }
}

void MoveProposer::propose_sampled() {
  Move& move = *move_;
  const SampledOperator op = in_sampled_search(move.op);
  if (op == kTuneLevels) {
    move.edit = Move::Edit::kTuneLevels;
  } else if (op == kSearchRoutes) {
    move.edit = Move::Edit::kRerouteAndSearch;
  } else if (op == kFlipVisits) {
    pick_neighbours(random_.between(1, kMostFlipped));
    move.group.resize(std::min<size_t>(kMostFlipped, move.group.size()));
    move.pull = Move::Pull::kToOwnVisits;
  } else {
    if (op == kShiftRoute && window_.customers <= kFewCustomers)
      pick_route();
    else if (random_.chance(0.5))
      pick_neighbours(random_.between(1, 2 * kUsualSampledGroup));
    else
      pick_strings(kUsualSampledGroup);
    if (op != kRebuildGroup) pull_to_a_period();
    move.detour_factor =
        static_cast<float>(std::exp(std::lerp(kLowestLogFactor, kHighestLogFactor, random_.unit())));
  }
}

// No customer would open a route into a new region alone, so one period's detours are discounted. Often it is
// next to the period that the group was picked in.
void MoveProposer::pull_to_a_period() {
  const int beside = std::clamp(move_->period + (random_.chance(0.5) ? 1 : -1), 0, window_.periods - 1);
  move_->pull = Move::Pull::kToPeriod;
  move_->favoured = random_.chance(0.5) ? beside : random_.below(window_.periods);
  move_->detour_scale = static_cast<float>(kHighestDetourScale * random_.unit());
  move_->avoids_own_period = move_->favoured != move_->period && random_.chance(kAvoidanceChance);
}

void MoveProposer::add(int customer) {
  if (std::exchange(member_of_[customer], proposals_) != proposals_) move_->group.push_back(customer);
}

void MoveProposer::add_neighbours(int size) {
  add(move_->centre);
  for (const Neighbour& other : window_.routing->roads.nearest(move_->centre, size - 1)) add(other.customer);
}

void MoveProposer::add_string(int visit, int size) {
  const int length = std::min(size, routes().route(routes()[visit].route).stops);
  int node = string_start(routes(), visit, length, random_);
  for (int i = 0; i < length; ++i, node = routes()[node].next) add(routes()[node].place);
}

// Room or goods that are freed here may be worth most on the other side of the map.
void MoveProposer::add_random_customers() {
  if (!random_.chance(kRandomCustomersChance)) return;
  for (int count = random_.between(0, kMostRandomCustomers); count > 0; --count)
    add(random_.below(window_.customers));
}

void MoveProposer::pick_group(int mean_size) {
  random_.chance(kNeighboursChance) ? pick_neighbours(random_.between(1, 2 * mean_size))
                                    : pick_strings(mean_size);
}

void MoveProposer::pick_strings(int mean_size) {
  const int strings = random_.between(1, kMostStrings), longest = std::max(2, 2 * mean_size / strings);
  cut_routes_.clear();
  auto cut_at = [&](int customer) {
    const int visit = routes().first_visit(customer);
    if (visit == kNone || std::ranges::count(cut_routes_, routes()[visit].route)) return;
    cut_routes_.push_back(routes()[visit].route);
    add_string(visit, random_.between(1, std::min(longest, routes().route(cut_routes_.back()).stops)));
  };
  cut_at(move_->centre);
  const auto wanted = std::min<size_t>(strings, routes().used_routes().size());
  for (const Neighbour& other : window_.routing->roads.nearest(move_->centre, kStringReach)) {
    if (cut_routes_.size() >= wanted) break;
    cut_at(other.customer);
  }
  if (move_->group.empty()) add(move_->centre);
  add_random_customers();
}

void MoveProposer::pick_neighbours(int size) {
  add_neighbours(size);
  add_random_customers();
}

void MoveProposer::pick_stretch(int size) {
  const int visit = routes().first_visit(move_->centre);
  visit == kNone ? add_neighbours(size) : add_string(visit, size);
  add_random_customers();
}

void MoveProposer::pick_route() {
  const auto used = routes().used_routes();
  if (used.empty()) return add(move_->centre);
  const int route = used[random_.below(used.size())];
  for (int node = routes()[route].next; node != route; node = routes()[node].next) add(routes()[node].place);
  move_->is_whole_route = true;
  add_random_customers();
}

// A customer, and others that compete with it for a route's room.
void MoveProposer::pick_pair() {
  add(move_->centre);
  for (int draws = random_.between(1, kMostRivals); draws > 0; --draws) {
    const RouteSet& routes = draft_.routes(random_.below(window_.periods));
    int node = routes.first_visit(move_->centre);
    if (node == kNone && routes.used_routes().empty()) continue;
    if (node == kNone) node = routes.used_routes()[random_.below(routes.used_routes().size())];
    for (int steps = random_.between(1, routes.route(routes[node].route).stops); steps > 0; --steps)
      node = routes[node].next;
    if (routes.is_stop(node)) add(routes[node].place);
  }
}

}  // namespace dsirp
