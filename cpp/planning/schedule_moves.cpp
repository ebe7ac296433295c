#include "planning/schedule_moves.h"

#include <cmath>
#include <numeric>

#include "routing/operators.h"
#include "routing/vehicle_choice.h"

namespace dsirp {

namespace {

// How far above the threshold a rebuild may end and still get a second look at true prices, or a local
// search. In spacings for each customer.
constexpr double kSecondLookMargin = 0.5, kSearchMargin = 0.3;
constexpr double kLargeGroup = 8;  // above it, putting customers back one by one leaves poor routes
constexpr RuinSize kRerouted{10, 10}, kSearched{14, 20}, kSampledSearched{8, 10};
constexpr size_t kRerouteNeighbours = 20, kReversalNeighbours = 24;
constexpr double kLowestScatter = 0.1;  // of a period's detours, when a first schedule is drawn

// Fees on a visit, in spacings.
constexpr double kAvoidanceFee = 12, kMateFee = 2;
constexpr float kMateDetourScale = 0.2f;

// The chance that a visit is added or dropped in the group's period, and in all the others together.
constexpr double kFlipChance = 0.5, kOtherFlipChance = 0.3;
constexpr double kFillingChance = 0.65, kFillingRebate = 0.5;  // the rebate is a share of a usual delivery

}  // namespace

ScheduleMoves::ScheduleMoves(const Window& window, const Prices& prices, const CycleTables& cycles,
                             ScheduleDraft& draft, Random& random, bool sampled)
    : window_(window),
      prices_(prices),
      cycles_(cycles),
      draft_(draft),
      random_(random),
      sampled_(sampled),
      unbiased_(window.periods),
      bias_(window.periods) {
  for (int t = 0; t < window.periods; ++t) searches_.emplace_back(draft.routes(t));
}

void ScheduleMoves::sweep(const Penalties& penalties, bool scatter, std::span<const char> visits) {
  bias_.clear();
  for (float& scale : bias_.detour_scale)
    scale = scatter ? static_cast<float>(kLowestScatter + random_.unit()) : 1;
  group_.resize(window_.customers);
  std::iota(group_.begin(), group_.end(), 0);
  sort_group();
  for (size_t i = 0; i < group_.size(); ++i) {
    const int customer = group_[i];
    cycles_.prepare(std::span(group_).subspan(i));
    for (size_t t = 0; t < visits.size() / window_.customers; ++t)
      bias_.fee[t] = visits[t * window_.customers + customer] ? fee(kForcingFee) : INFINITY;
    draft_.remove(customer);
    draft_.insert(customer, bias_, penalties, random_);
    while (!draft_.drivable()) drop_undrivable_routes(penalties);
    draft_.commit();
  }
  for (LocalSearch& search : searches_) search.improve_all(penalties);
  // The local search does not see the warehouses' stock.
  finish(penalties) && draft_.change(penalties) <= 0 ? draft_.commit() : draft_.undo();
}

void ScheduleMoves::route_orders(std::span<const float> orders, const Penalties& penalties) {
  group_.resize(window_.customers);
  std::iota(group_.begin(), group_.end(), 0);
  std::ranges::stable_sort(group_, {}, [&](int customer) { return -window_.routing->trip_cost[customer]; });
  for (int t = 0; t < window_.periods; ++t) {
    for (int customer : group_) {
      const double load =
          window_.route_quantity(customer, orders.data() + window_.cell(t, window_.first_stock[customer]));
      if (load > 0 && prices_.services[customer].by_vehicle)
        draft_.place(t, customer, load, penalties, random_);
      draft_.drivable() ? draft_.commit() : draft_.undo();
    }
    searches_[t].improve_all(penalties);
    finish(penalties) ? draft_.commit() : draft_.undo();
  }
}

// A stop that was the way round a closed road takes its route along, one customer at each call.
void ScheduleMoves::drop_undrivable_routes(const Penalties& penalties) {
  Bias nowhere(window_.periods);
  std::ranges::fill(nowhere.fee, INFINITY);
  nowhere.excludes = true;
  for (int t = 0; t < window_.periods; ++t) {
    const RouteSet& routes = draft_.routes(t);
    for (size_t i = 0; i < routes.touched_routes().size(); ++i) {
      const int index = routes.touched_routes()[i];
      const Route& route = routes.route(index);
      if (!route.stops || route.length <= route.type->max_distance) continue;
      const int customer = routes[index].next_place;
      draft_.remove(customer);
      draft_.insert(customer, nowhere, penalties, random_);
    }
  }
}

bool ScheduleMoves::make(const Move& move, const Schedule& mate, const Penalties& penalties,
                         double threshold) {
  if (move.edit == Move::Edit::kRebuild) return rebuild(move, mate, penalties, threshold);
  return move.edit == Move::Edit::kReverse ? reverse(move, penalties) : reroute(move, penalties, threshold);
}

bool ScheduleMoves::finish(const Penalties& penalties) {
  for (int t = 0; t < window_.periods; ++t) choose_vehicles(draft_.routes(t), penalties);
  draft_.rebook();
  return draft_.drivable();
}

void ScheduleMoves::improve_routes(const Penalties& penalties) {
  for (int t = 0; t < window_.periods; ++t)
    if (!draft_.routes(t).touched_routes().empty()) searches_[t].improve_changes(penalties);
  draft_.rebook();
}

// Random for half of the moves, and else the largest or the farthest first.
void ScheduleMoves::sort_lifted() {
  const int order = random_.below(4), depot = window_.customers;
  if (order < 2) random_.shuffle(lifted_);
  if (order == 2)
    std::ranges::sort(lifted_, {},
                      [](const Visit& visit) { return std::pair(-visit.quantity, visit.customer); });
  if (order == 3)
    std::ranges::sort(lifted_, {}, [&](const Visit& visit) {
      return std::tuple(-window_.routing->roads(depot, visit.customer), visit.customer, visit.quantity);
    });
}

bool ScheduleMoves::reroute(const Move& move, const Penalties& penalties, double threshold) {
  RouteSet& routes = draft_.routes(move.period);
  if (routes.stops() < 2) return false;
  const bool search = move.edit == Move::Edit::kRerouteAndSearch;
  pending_.clear();
  remove_strings(routes, move.centre,
                 sampled_ ? kSampledSearched
                 : search ? kSearched
                          : kRerouted,
                 random_, pending_);
  lifted_.clear();
  routes.list_removed(lifted_);
  sort_lifted();
  for (const auto [customer, quantity] : lifted_) {
    const bool visited = routes.first_visit(customer) != kNone;
    const double penalty = penalties[kLoadLimit];
    const Position position = Insertion(routes, customer, penalties)
                                  .best(
                                      random_,
                                      [&](int route, double room) {
                                        if (visited && routes.visit_on(route, customer) != kNone)
                                          return kInfinity;
                                        return penalty * added_overload(quantity, room);
                                      },
                                      kRerouteNeighbours);
    if (position.after == kNone) return false;
    insert_at(routes, position, customer, quantity);
    if (!search && window_.routing->plain && routes.change(penalties) > threshold) return false;
  }
  if (search) searches_[move.period].improve_changes(penalties);
  return finish(penalties);
}

bool ScheduleMoves::reverse(const Move& move, const Penalties& penalties) {
  group_.clear();
  RouteSet& routes = draft_.routes(move.period);
  for (const Neighbour& other : window_.routing->roads.nearest(move.centre, kReversalNeighbours))
    if (routes.first_visit(other.customer) != kNone) group_.push_back(other.customer);
  if (group_.size() < 2) return false;
  for (int reversal = 0; reversal < 2; ++reversal) {
    const int first = group_[random_.below(group_.size())], second = group_[random_.below(group_.size())];
    // Only within a route: across two, it could put a split customer on one of them twice.
    if (routes[routes.first_visit(first)].route == routes[routes.first_visit(second)].route)
      reverse_between(routes, first, second);
  }
  searches_[move.period].improve_changes(penalties);
  return finish(penalties);
}

float ScheduleMoves::fee(double spacings) const {
  return static_cast<float>(spacings * window_.routing->roads.spacing());
}

// Random, or the largest, the farthest or the nearest first: those shape the routes, and the others fit in.
void ScheduleMoves::sort_group() {
  random_.shuffle(group_);
  constexpr int kRandomOdds = 5, kLargestOdds = 3, kFarthestOdds = 2, kNearestOdds = 1;
  const int draw = random_.below(kRandomOdds + kLargestOdds + kFarthestOdds + kNearestOdds) - kRandomOdds;
  if (draw < 0) return;
  keyed_.clear();
  for (int customer : group_) {
    const double distance = window_.routing->roads(window_.customers, customer);
    keyed_.emplace_back(draw < kLargestOdds                   ? -prices_.services[customer].flow
                        : draw < kLargestOdds + kFarthestOdds ? -distance
                                                              : distance,
                        customer);
  }
  std::ranges::sort(keyed_);
  for (size_t i = 0; i < group_.size(); ++i) group_[i] = keyed_[i].second;
}

void ScheduleMoves::bias_group(const Move& move) {
  bias_.clear();
  bias_.detour_scale[move.favoured] = move.detour_scale;
  if (move.avoids_own_period) bias_.fee[move.period] = fee(kAvoidanceFee);
  if (!sampled_ || move.pull == Move::Pull::kToOwnVisits) return;
  for (float& scale : bias_.detour_scale) scale *= move.detour_factor;
  if (group_.size() <= 2 && random_.chance(0.5)) bias_.fee[random_.below(window_.periods)] = fee(kForcingFee);
}

// The part of the bias that differs between the group's customers.
void ScheduleMoves::bias_customer(const Move& move, const Schedule& mate, size_t member) {
  for (int t = 0; t < window_.periods && move.pull == Move::Pull::kToOwnVisits; ++t) {
    const bool flips = random_.chance(t == move.period ? kFlipChance : kOtherFlipChance / window_.periods);
    bias_.fee[t] = was_visited_[member * window_.periods + t] != flips ? fee(kForcingFee) : INFINITY;
  }
  for (int t = 0; t < window_.periods && move.pull == Move::Pull::kToMate; ++t) {
    const bool visited = mate.loads[t * window_.customers + group_[member]] > 0;
    bias_.detour_scale[t] = visited ? kMateDetourScale : 1;
    bias_.fee[t] = visited ? 0 : fee(kMateFee);
  }
  if (!sampled_) return;
  // A price below zero fills a customer to the brim, for the sake of its neighbours.
  bias_.fills = random_.chance(kFillingChance);
  std::ranges::fill(bias_.markup,
                    bias_.fills ? -static_cast<float>(kFillingRebate * prices_.unit_cost()) : 0);
}

bool ScheduleMoves::rebuild(const Move& move, const Schedule& mate, const Penalties& penalties,
                            double threshold) {
  group_ = move.group;
  sort_group();
  bias_group(move);
  was_visited_.clear();
  for (int customer : group_) {
    for (int t = 0; t < window_.periods && move.pull == Move::Pull::kToOwnVisits; ++t)
      was_visited_.push_back(draft_.routes(t).first_visit(customer) != kNone);
    draft_.remove(customer);
  }
  for (size_t member = 0; member < group_.size(); ++member) {
    bias_customer(move, mate, member);
    draft_.insert(group_[member], bias_, penalties, random_);
  }
  if (!draft_.drivable()) return false;
  if (sampled_) return finish(penalties);

  const double spacing = window_.routing->roads.spacing(), size = static_cast<double>(group_.size());
  if ((move.pull != Move::Pull::kNowhere || size > kLargeGroup) &&
      draft_.change(penalties) < threshold + kSecondLookMargin * spacing * size) {
    // Now that the group's customers can see each other, true prices may keep them together.
    if (size > kLargeGroup) improve_routes(penalties);
    for (int customer : group_) {
      draft_.remove(customer);
      draft_.insert(customer, unbiased_, penalties, random_);
    }
  }
  const double change = draft_.change(penalties);
  if (change > threshold && change < threshold + kSearchMargin * spacing * size) improve_routes(penalties);
  return finish(penalties);
}

}  // namespace dsirp
