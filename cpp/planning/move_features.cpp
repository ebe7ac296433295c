#include "planning/move_features.h"

#include <cstring>

#include "genetic/experience.h"

namespace dsirp {

namespace {

constexpr size_t kNearby = 6;
constexpr float kTiny = 1e-30f, kHuge = 1e20f;

// Usual magnitudes, which bring the features near 1. Networks are trained on these, so they are part of the
// format.
constexpr float kUsualStoredPeriods = 3, kUsualSpacingsToDepot = 8, kUsualCustomers = 100,
                kUsualFailures = 20;
constexpr float kUsualChangeRate = 0.25, kUsualDetours = 0.25, kSmallGroup = 4, kLargeGroup = 25;

// Maps any value into -1 to 1, with `half` at one half.
float squashed(float value, float half) { return value / (std::abs(value) + half + kTiny); }
float narrow(double value) { return static_cast<float>(std::clamp<double>(value, -kHuge, kHuge)); }

// Eight features add up as one vector.
template <class Eight>
Lanes as_lanes(const Eight& features) {
  static_assert(sizeof features == sizeof(Lanes));
  Lanes lanes;
  std::memcpy(&lanes.v, &features, sizeof features);
  return lanes;
}

template <class Eight>
Eight mean_over(std::span<const int> group, const Eight* by_customer) {
  Lanes sum;
  for (int customer : group) sum += as_lanes(by_customer[customer]);
  sum = 1 / static_cast<float>(group.size()) * sum;
  Eight mean;
  std::memcpy(&mean, &sum.v, sizeof mean);
  return mean;
}

}  // namespace

MoveDescriber::MoveDescriber(const Window& window, const Prices& prices, const CycleTables& cycles,
                             const ScheduleDraft& draft, bool sampled)
    : window_(window), prices_(prices), cycles_(cycles), draft_(draft), customers_(window.customers) {
  for (const VehicleType& type : window.routing->types) {
    largest_vehicle_ = std::max(largest_vehicle_, narrow(type.capacity[0]));
    fleet_capacity_ +=
        narrow(type.capacity[0]) * static_cast<float>(type.count) * static_cast<float>(type.trips);
  }
  const Roads& roads = window.routing->roads;
  for (int customer = 0; customer < window.customers; ++customer) {
    CustomerFeatures& own = customers_[customer];
    own.storage =
        squashed(cycles[customer].most_space(), kUsualStoredPeriods * prices.services[customer].flow);
    own.distance_to_depot =
        squashed(narrow(roads(window.customers, customer) / roads.spacing()), kUsualSpacingsToDepot);
  }
  common_.sampled = sampled, common_.uncertain = !window.known;
  common_.customers = squashed(static_cast<float>(window.customers), kUsualCustomers);
}

VisitFeatures MoveDescriber::survey_visit(int period, int customer, const Schedule& mate) const {
  const Roads& roads = window_.routing->roads;
  const RouteSet& routes = draft_.routes(period);
  const float spacing = narrow(roads.spacing());
  const size_t cell = static_cast<size_t>(period) * window_.customers + customer;
  const std::vector<float>& loads = draft_.loads();
  VisitFeatures found{};
  found.visited_before = period > 0 && loads[cell - window_.customers] > 0;
  found.visited_after = period + 1 < window_.periods && loads[cell + window_.customers] > 0;
  found.differs_from_mate = (mate.loads[cell] > 0) != (loads[cell] > 0);
  int node = routes.first_visit(customer);
  if (node != kNone) {
    const Node& stop = routes[node];
    found.visited = 1;
    found.detour =
        squashed(narrow(stop.arc_in + stop.arc_out - roads(stop.previous_place, stop.next_place)), spacing);
    found.load = std::min(1.0f, loads[cell] / (cycles_[customer].most_space() + kTiny));
  } else {
    found.distance_to_route = 1;
    for (const Neighbour& other : roads.nearest(customer, routes.stops() > 0 ? kNearby : 0)) {
      if ((node = routes.first_visit(other.customer)) == kNone) continue;
      found.distance_to_route = squashed(narrow(other.to), 2 * spacing);
      break;
    }
  }
  if (node != kNone)
    found.room =
        squashed(narrow(routes.room(routes[node].route, customer)), 2 * prices_.services[customer].flow);
  return found;
}

PeriodFeatures MoveDescriber::survey_period(int period) const {
  const RouteSet& routes = draft_.routes(period);
  float load = 0;
  for (int route : routes.used_routes()) load += narrow(routes.route(route).load[0]);
  bool spare = false;
  for (int type = 0; type < std::ssize(window_.routing->types); ++type) spare |= routes.spare_trips(type) > 0;
  return {.visited_share =
              std::min(1.0f, static_cast<float>(routes.stops()) / static_cast<float>(window_.customers)),
          .fleet_fill = std::min(1.0f, load / (fleet_capacity_ + kTiny)),
          .has_spare_trip = static_cast<float>(spare),
          .edge = static_cast<float>((period == 0) - (period + 1 == window_.periods))};
}

void MoveDescriber::survey(std::span<const CustomerHistory> history, const Schedule& mate,
                           double temperature) {
  const float share = 1 / static_cast<float>(window_.periods);
  for (int customer = 0; customer < window_.customers; ++customer) {
    CustomerFeatures& own = customers_[customer];
    own.visits = own.detours = own.differs_from_mate = 0;
    own.failures = squashed(history[customer].failures, kUsualFailures);
    own.change_rate = history[customer].change_rate / kUsualChangeRate;
    own.reversal_rate = history[customer].reversal_rate;
  }
  visits_.clear();
  periods_.clear();
  double stops = 0, trips = 0;
  for (int t = 0; t < window_.periods; ++t) {
    periods_.push_back(survey_period(t));
    stops += draft_.routes(t).stops();
    trips += static_cast<double>(draft_.routes(t).used_routes().size());
    for (int customer = 0; customer < window_.customers; ++customer) {
      const VisitFeatures& visit = visits_.emplace_back(survey_visit(t, customer, mate));
      customers_[customer].visits += share * visit.visited;
      customers_[customer].detours += share * visit.detour / kUsualDetours;
      customers_[customer].differs_from_mate += share * visit.differs_from_mate;
    }
  }
  // The usual temperatures run from 2 spacings down to 0.02.
  const double heat = std::log(temperature / window_.routing->roads.spacing()) / 2 + 1;
  common_.temperature = static_cast<float>(std::clamp(heat, -2.0, 2.0));
  common_.stops_per_route = stops_feature(stops / std::max(trips, 1.0));
  common_.overloaded = draft_.violates(kLoadLimit);
}

MoveFeatures MoveDescriber::describe(const Move& move) const {
  const size_t here = static_cast<size_t>(move.period) * window_.customers;
  MoveFeatures found = common_;
  found.here = mean_over(move.group, &visits_[here]);
  found.there = mean_over(move.group, &visits_[static_cast<size_t>(move.favoured) * window_.customers]);
  found.members = mean_over(move.group, customers_.data());
  found.period = periods_[move.period];
  found.favoured = periods_[move.favoured];
  found.is_pair = move.op == kPairRebuild;
  found.is_whole_route = move.is_whole_route;
  found.pulls_to_mate = move.pull == Move::Pull::kToMate;
  found.keeps_visits = move.pull == Move::Pull::kToOwnVisits;
  found.small_size = squashed(static_cast<float>(move.group.size()), kSmallGroup);
  found.large_size = squashed(static_cast<float>(move.group.size()), kLargeGroup);
  float load = 0;
  for (int customer : move.group) load += draft_.loads()[here + customer];
  found.group_load = squashed(load, largest_vehicle_ / 2);
  found.pull = 1 - move.detour_scale;
  found.avoids_own_period = move.avoids_own_period;
  found.shift = squashed(static_cast<float>(std::abs(move.favoured - move.period)), 1);
  found.detour_factor = squashed(move.detour_factor - 1, 1);
  return found;
}

}  // namespace dsirp
