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
constexpr size_t kRerouteNeighbours = 20, kStringReach = 30, kReversalNeighbours = 24;
constexpr int kMostStrings = 3, kMostStrangers = 2;
constexpr double kStrangerChance = 0.3;
constexpr double kLowestScatter = 0.1;  // of a period's detours, when a first schedule is drawn

// Fees on a visit, in spacings.
constexpr double kShunningFee = 12, kMateFee = 2;
constexpr double kShunningChance = 0.33;
constexpr float kMateDetourScale = 0.2f;

// The chance that a visit is added or dropped in the group's period, and in all the others together.
constexpr double kFlipChance = 0.5, kOtherFlipChance = 0.3;
// The logarithm of the factor on detours. Sharing makes shortages cheaper more often than dearer.
constexpr double kLowestLogFactor = -0.8, kHighestLogFactor = 1.2;
constexpr double kFillingChance = 0.65, kFillingRebate = 0.5;  // the rebate is a share of a usual delivery

}  // namespace

ScheduleMoves::ScheduleMoves(const Window& window, const std::vector<CustomerCycles>& cycles,
                             ScheduleDraft& draft, Random& random)
    : window_(window),
      cycles_(cycles),
      draft_(draft),
      random_(random),
      unbiased_(window.periods),
      bias_(window.periods) {
  for (int t = 0; t < window.periods; ++t) searches_.emplace_back(draft.routes(t));
}

void ScheduleMoves::sweep(const Penalties& penalties, bool scatter) {
  see_true_prices();
  for (float& scale : bias_.detour_scale)
    scale = scatter ? static_cast<float>(kLowestScatter + random_.unit()) : 1;
  group_.resize(window_.customers);
  std::iota(group_.begin(), group_.end(), 0);
  sort_group();
  for (int customer : group_) {
    draft_.remove(customer);
    draft_.insert(customer, bias_, penalties, random_);
    // A stop that was the way round a closed road takes its route along.
    while (!draft_.drivable()) {
      for (int t = 0; t < window_.periods; ++t) {
        RouteSet& routes = draft_.routes(t);
        for (size_t i = 0; i < routes.touched_routes().size(); ++i) {
          const int route = routes.touched_routes()[i];
          if (!routes.route(route).stops ||
              routes.route(route).length <= routes.route(route).type->max_distance)
            continue;
          const int other = routes[route].next_place;
          Bias nowhere(window_.periods);
          std::ranges::fill(nowhere.fee, INFINITY);
          nowhere.excludes = true;
          draft_.remove(other);
          draft_.insert(other, nowhere, penalties, random_);
        }
      }
    }
    draft_.commit();
  }
  for (LocalSearch& search : searches_) search.improve_all(penalties);
  // The local search does not see the warehouses' stock.
  finish(penalties) && draft_.change(penalties) <= 0 ? draft_.commit() : draft_.undo();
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

bool ScheduleMoves::reroute(RuinSize size, bool search, const Penalties& penalties, double threshold) {
  const int period = random_.below(window_.periods);
  RouteSet& routes = draft_.routes(period);
  group_.clear();
  if (routes.stops() < 2) return false;
  pending_.clear();
  remove_strings(routes, size, random_, pending_);
  lifted_.clear();
  routes.list_removed(lifted_);
  const int order = random_.below(4), depot = window_.customers;
  if (order < 2) random_.shuffle(lifted_);
  if (order == 2)
    std::ranges::sort(lifted_, {},
                      [](const Visit& visit) { return std::pair(-visit.quantity, visit.customer); });
  if (order == 3)
    std::ranges::sort(lifted_, {}, [&](const Visit& visit) {
      return std::tuple(-window_.routing->roads(depot, visit.customer), visit.customer, visit.quantity);
    });
  for (const auto [customer, quantity] : lifted_) {
    const bool visited = routes.first_visit(customer) != kNone;
    const double penalty = penalties[kLoadLimit];
    const Position position = Insertion(routes, customer, penalties)
                                  .best(
                                      random_,
                                      [&](int route, double room) {
                                        if (visited && routes.visit_on(route, customer) != kNone)
                                          return kInfinity;
                                        const double over = quantity - room;
                                        return penalty * std::min(quantity, 0.5 * (over + std::abs(over)));
                                      },
                                      kRerouteNeighbours);
    if (position.after == kNone) return false;
    insert_at(routes, position, customer, quantity);
    if (!search && window_.routing->plain && routes.change(penalties) > threshold) return false;
  }
  if (search) searches_[period].improve_changes(penalties);
  return finish(penalties);
}

bool ScheduleMoves::reverse(const Penalties& penalties) {
  start_group();
  RouteSet& routes = draft_.routes(period_);
  for (const Neighbour& other : window_.routing->roads.nearest(seed_, kReversalNeighbours))
    if (routes.first_visit(other.customer) != kNone) group_.push_back(other.customer);
  if (group_.size() < 2) return false;
  for (int reversal = 0; reversal < 2; ++reversal) {
    const int first = group_[random_.below(group_.size())], second = group_[random_.below(group_.size())];
    // Across routes that could give one of them the same customer twice.
    if (routes[routes.first_visit(first)].route == routes[routes.first_visit(second)].route)
      reverse_between(routes, first, second);
  }
  group_.clear();
  searches_[period_].improve_changes(penalties);
  return finish(penalties);
}

void ScheduleMoves::start_group() {
  group_.clear();
  period_ = random_.below(window_.periods);
  seed_ = random_.below(window_.customers);
}

void ScheduleMoves::add(int customer) {
  if (std::ranges::count(group_, customer) == 0) group_.push_back(customer);
}

void ScheduleMoves::add_neighbours(int size) {
  group_.push_back(seed_);
  for (const Neighbour& other : window_.routing->roads.nearest(seed_, size - 1))
    group_.push_back(other.customer);
}

void ScheduleMoves::add_string(int visit, int size) {
  const RouteSet& routes = draft_.routes(period_);
  const int length = std::min(size, routes.route(routes[visit].route).stops);
  for (int i = 0, node = string_start(routes, visit, length, random_); i < length;
       ++i, node = routes[node].next)
    add(routes[node].place);
}

// Room or goods that are freed here may be worth most on the other side of the map.
void ScheduleMoves::add_strangers() {
  if (!random_.chance(kStrangerChance)) return;
  for (int count = random_.between(0, kMostStrangers); count > 0; --count)
    add(random_.below(window_.customers));
}

void ScheduleMoves::pick_strings(int mean_size) {
  start_group();
  const RouteSet& routes = draft_.routes(period_);
  int strings = random_.between(1, kMostStrings);
  const int longest = std::max(2, 2 * mean_size / strings);
  pending_.clear();  // the routes that have given a string
  auto cut_at = [&](int customer) {
    const int visit = routes.first_visit(customer);
    if (visit == kNone || std::ranges::count(pending_, routes[visit].route)) return;
    pending_.push_back(routes[visit].route);
    add_string(visit, random_.between(1, std::min(longest, routes.route(routes[visit].route).stops)));
    --strings;
  };
  cut_at(seed_);
  for (const Neighbour& other : window_.routing->roads.nearest(seed_, kStringReach))
    if (strings > 0) cut_at(other.customer);
  if (group_.empty()) add(seed_);
  add_strangers();
}

void ScheduleMoves::pick_neighbours(int size) {
  start_group();
  add_neighbours(size);
  add_strangers();
}

void ScheduleMoves::pick_stretch(int size) {
  start_group();
  const int visit = draft_.routes(period_).first_visit(seed_);
  visit == kNone ? add_neighbours(size) : add_string(visit, size);
  add_strangers();
}

void ScheduleMoves::pick_route() {
  start_group();
  const RouteSet& routes = draft_.routes(period_);
  if (routes.used_routes().empty()) return add(seed_);
  const int route = routes.used_routes()[random_.below(routes.used_routes().size())];
  for (int node = routes[route].next; node != route; node = routes[node].next)
    group_.push_back(routes[node].place);
  add_strangers();
}

// A customer, and others that compete with it for a route's room.
void ScheduleMoves::pick_pair() {
  start_group();
  add(seed_);
  for (int draws = random_.between(1, 3); draws > 0; --draws) {
    const RouteSet& routes = draft_.routes(random_.below(window_.periods));
    int node = routes.first_visit(seed_);
    if (node == kNone && routes.used_routes().empty()) continue;
    if (node == kNone) node = routes.used_routes()[random_.below(routes.used_routes().size())];
    for (int steps = random_.between(1, routes.route(routes[node].route).stops); steps > 0; --steps)
      node = routes[node].next;
    if (routes.is_stop(node)) add(routes[node].place);
  }
}

float ScheduleMoves::fee(double spacings) const {
  return static_cast<float>(spacings * window_.routing->roads.spacing());
}

void ScheduleMoves::see_true_prices() {
  bias_.clear();
  biased_ = fills_up_ = retimes_ = false;
  mate_ = nullptr;
}

// No customer would open a route into a new region alone, so one period's detours are discounted. Often it is
// next to the period that the group was picked in, which is then closed to it.
void ScheduleMoves::favour_a_period() {
  see_true_prices();
  biased_ = true;
  const int beside = std::clamp(period_ + (random_.chance(0.5) ? 1 : -1), 0, window_.periods - 1);
  const int favoured = random_.chance(0.5) ? beside : random_.below(window_.periods);
  bias_.detour_scale[favoured] = static_cast<float>(0.5 * random_.unit());
  if (favoured != period_ && random_.chance(kShunningChance)) bias_.fee[period_] = fee(kShunningFee);
}

void ScheduleMoves::favour_visits_of(const Schedule& mate) {
  see_true_prices();
  biased_ = true;
  mate_ = &mate;
}

void ScheduleMoves::keep_visits_but_a_few() {
  see_true_prices();
  fills_up_ = retimes_ = true;
}

// Dearer detours are to the programme what cheaper shortages are.
void ScheduleMoves::vary_shortage_price() {
  const auto factor =
      static_cast<float>(std::exp(std::lerp(kLowestLogFactor, kHighestLogFactor, random_.unit())));
  for (float& scale : bias_.detour_scale) scale *= factor;
  if (group_.size() <= 2 && random_.chance(0.5)) bias_.fee[random_.below(window_.periods)] = fee(kForcingFee);
  fills_up_ = true;
}

// Random, or the largest, the farthest or the nearest first: those shape the routes, and the others fit in.
void ScheduleMoves::sort_group() {
  random_.shuffle(group_);
  const int draw = random_.below(11);
  if (draw < 5) return;
  keyed_.clear();
  for (int customer : group_) {
    const double distance = window_.routing->roads(window_.customers, customer);
    keyed_.emplace_back(draw < 8    ? -cycles_[customer].mean_demand()
                        : draw < 10 ? -distance
                                    : distance,
                        customer);
  }
  std::ranges::sort(keyed_);
  for (size_t i = 0; i < group_.size(); ++i) group_[i] = keyed_[i].second;
}

// The part of the bias that differs between the group's customers, given the periods that this one was
// visited in.
void ScheduleMoves::bias_for(int customer, const char* was_visited) {
  for (int t = 0; t < window_.periods && retimes_; ++t) {
    const bool flips = random_.chance(t == period_ ? kFlipChance : kOtherFlipChance / window_.periods);
    bias_.fee[t] = was_visited[t] != flips ? fee(kForcingFee) : INFINITY;
  }
  for (int t = 0; t < window_.periods && mate_; ++t) {
    const bool visited = mate_->loads[t * window_.customers + customer] > 0;
    bias_.detour_scale[t] = visited ? kMateDetourScale : 1;
    bias_.fee[t] = visited ? 0 : fee(kMateFee);
  }
  if (!fills_up_) return;
  // A price below zero fills a customer to the brim, for the sake of its neighbours.
  bias_.fills = random_.chance(kFillingChance);
  std::ranges::fill(bias_.markup,
                    bias_.fills ? -static_cast<float>(kFillingRebate * window_.unit_cost()) : 0);
}

bool ScheduleMoves::rebuild(const Penalties& penalties, double threshold, bool second_look) {
  const double spacing = window_.routing->roads.spacing(), size = static_cast<double>(group_.size());
  sort_group();
  visited_.clear();
  for (int customer : group_) {
    for (int t = 0; t < window_.periods && retimes_; ++t)
      visited_.push_back(draft_.routes(t).first_visit(customer) != kNone);
    draft_.remove(customer);
  }
  for (size_t i = 0; i < group_.size(); ++i) {
    bias_for(group_[i], retimes_ ? &visited_[i * window_.periods] : nullptr);
    draft_.insert(group_[i], bias_, penalties, random_);
  }
  if (!draft_.drivable()) return false;
  if (second_look && (biased_ || size > kLargeGroup) &&
      draft_.change(penalties) < threshold + kSecondLookMargin * spacing * size) {
    // Now that the group's customers can see each other, true prices may keep them together.
    if (size > kLargeGroup) improve_routes(penalties);
    for (int customer : group_) {
      draft_.remove(customer);
      draft_.insert(customer, unbiased_, penalties, random_);
    }
  }
  const double change = draft_.change(penalties);
  if (second_look && change > threshold && change < threshold + kSearchMargin * spacing * size)
    improve_routes(penalties);
  return finish(penalties);
}

}  // namespace dsirp
