#include "planning/schedule.h"

#include <numeric>

#include "routing/operators.h"
#include "routing/repair.h"

namespace dsirp {

ScheduleDraft::ScheduleDraft(const Window& window, const Prices& prices, const CycleTables& cycles)
    : window_(window),
      prices_(prices),
      cycles_(cycles),
      is_changed_(window.customers),
      book_(window),
      lot_sizing_(window, prices),
      offers_(window.periods),
      in_stock_(window.warehouses, INFINITY),
      stock_(window.size()),
      most_(window.size()),
      wanted_(window.size()) {
  for (int t = 0; t < window.periods; ++t) routes_.emplace_back(*window.routing, window.in_service(t));
  adopt({});
  saved_ = state_;
}

void ScheduleDraft::assign(const Schedule& schedule) {
  state_.levels = schedule.levels;
  state_.quantities = schedule.quantities;
  state_.loads = schedule.loads;
  state_.customer_costs = schedule.customer_costs;
  for (int t = 0; t < window_.periods; ++t) routes_[t].assign(schedule.trips[t]);
  std::ranges::fill(book_.shipped(), 0);
  shares_.assign(book_.scarce().empty() ? 0 : state_.loads.size() * window_.warehouses, 0);
  for (int t = 0; t < window_.periods && !book_.scarce().empty(); ++t)
    for (int customer = 0; customer < window_.customers; ++customer) book(t, customer);
  lot_sizing_.work = 0;
  work_ = std::ssize(state_.levels) / 8;
  commit();
}

void ScheduleDraft::adopt(const std::vector<Trips>& trips) {
  Schedule empty;
  empty.trips.resize(window_.periods);
  empty.levels.resize(window_.cells());
  empty.quantities.resize(window_.cells());
  empty.loads.resize(static_cast<size_t>(window_.periods) * window_.customers);
  empty.customer_costs.resize(window_.customers);
  assign(empty);
  Random random;
  for (int t = 0; t < std::min<int>(window_.periods, trips.size()); ++t) {
    Repair repair(routes_[t], random);
    copy_trips(routes_[t], trips[t], repair.pending);
    repair.enforce_hard_limits();
  }
  commit();
}

Schedule ScheduleDraft::chromosome() {
  Schedule schedule = state_;
  schedule.cost = std::accumulate(state_.customer_costs.begin(), state_.customer_costs.end(), 0.0);
  schedule.violation = {0, 0, book_.violation()};
  for (RouteSet& routes : routes_) {
    Solution solution = routes.chromosome();
    schedule.cost += solution.cost;
    for (SoftLimit limit : {kLoadLimit, kTimeLimit}) schedule.violation[limit] += solution.violation[limit];
    schedule.trips.push_back(std::move(solution.trips));
  }
  work_ += std::ssize(state_.levels) / 8;
  return schedule;
}

void ScheduleDraft::copy_customer(const Schedule& from, Schedule& to, int customer) const {
  for (int t = 0; t < window_.periods; ++t) {
    for (int stock : window_.stocks_of(customer)) {
      const size_t cell = window_.cell(t, stock);
      to.levels[cell] = from.levels[cell], to.quantities[cell] = from.quantities[cell];
    }
    to.loads[t * window_.customers + customer] = from.loads[t * window_.customers + customer];
  }
  to.customer_costs[customer] = from.customer_costs[customer];
}

void ScheduleDraft::save(int customer) {
  if (std::exchange(is_changed_[customer], true)) return;
  changed_.push_back(customer);
  copy_customer(state_, saved_, customer);
}

void ScheduleDraft::book(int period, int customer) {
  float* share = shares(period, customer);
  const RouteSet& routes = routes_[period];
  const float load = state_.loads[period * window_.customers + customer];
  for (int w = 0; w < window_.warehouses && window_.warehouses > 1; ++w) {
    share_log_.emplace_back(share + w - shares_.data(), share[w]);
    share[w] = 0;
  }
  for (int node = routes.first_visit(customer); node != kNone && load > 0; node = routes[node].sibling)
    share[window_.home[routes.type_of(routes[node].route)]] +=
        static_cast<float>(routes[node].quantity / load);
  book_.add_delivery(period, customer, state_.quantities, share);
}

void ScheduleDraft::unbook(int period, int customer) {
  book_.add_delivery(period, customer, state_.quantities, shares(period, customer), -1);
}

void ScheduleDraft::rebook() {
  if (window_.warehouses == 1 || book_.scarce().empty()) return;
  for (int t = 0; t < window_.periods; ++t) {
    const RouteSet& routes = routes_[t];
    for (int route : routes.touched_routes()) {
      const int home = window_.home[routes.type_of(route)];
      for (int node = routes[route].next; node != route; node = routes[node].next) {
        const int customer = routes[node].place;
        if (routes[node].sibling == kNone && node == routes.first_visit(customer) &&
            shares(t, customer)[home] > 0 &&
            std::count(shares(t, customer), shares(t, customer) + window_.warehouses, 0.0f) ==
                window_.warehouses - 1)
          continue;
        unbook(t, customer);
        book(t, customer);
      }
      work_ += routes.route(route).stops;
    }
  }
}

void ScheduleDraft::remove(int customer) {
  save(customer);
  state_.customer_costs[customer] = 0;
  for (int t = 0; t < window_.periods; ++t) {
    RouteSet& routes = routes_[t];
    if (!book_.scarce().empty()) unbook(t, customer);
    while (routes.first_visit(customer) != kNone) routes.remove(routes.first_visit(customer));
    for (int stock : window_.stocks_of(customer)) state_.quantities[window_.cell(t, stock)] = 0;
    state_.loads[t * window_.customers + customer] = 0;
  }
}

void ScheduleDraft::set_levels(int period, int stock, const Levels& levels) {
  save(window_.stocks[stock].customer);
  state_.levels[window_.cell(period, stock)] = levels;
}

void ScheduleDraft::set_load(int period, int customer, double load) {
  RouteSet& routes = routes_[period];
  const double routed = routes.served(customer);
  const double least = kSmallestStop * window_.routing->orders[customer].quantity;
  state_.loads[period * window_.customers + customer] = static_cast<float>(std::max(least, load));
  // Stops that were carried over from another window may have lost their quantities. The first then takes
  // all.
  for (int node = routes.first_visit(customer); node != kNone; node = routes[node].sibling)
    routes.set_quantity(
        node, std::max(least, routed > 0 ? routes[node].quantity * load / routed : std::exchange(load, 0)));
}

double ScheduleDraft::routing_change(const Penalties& penalties) {
  double change = 0;
  for (RouteSet& routes : routes_) change += routes.change(penalties);
  return change;
}

double ScheduleDraft::change(const Penalties& penalties) {
  double change = routing_change(penalties);
  for (int customer : changed_) change += state_.customer_costs[customer] - saved_.customer_costs[customer];
  if (penalties[kStockLimit] > 0 && !book_.scarce().empty()) {
    change += penalties[kStockLimit] * (book_.violation() - overdraft_);
    work_ += std::ssize(committed_shipments_) / 2;
  }
  return change;
}

bool ScheduleDraft::violates(SoftLimit limit) const {
  if (limit == kStockLimit) return overdraft_ > 0;
  return std::ranges::any_of(routes_, [&](const RouteSet& routes) { return routes.violates(limit); });
}

int ScheduleDraft::first_change() const {
  for (int t = 0; t < window_.periods; ++t) {
    if (!routes_[t].touched_routes().empty()) return t;
    for (int customer : changed_)
      for (int stock : window_.stocks_of(customer))
        if (state_.levels[window_.cell(t, stock)] != saved_.levels[window_.cell(t, stock)]) return t;
  }
  return window_.periods;
}

std::pair<uint64_t, uint64_t> ScheduleDraft::visit_patterns(int customer) const {
  auto pattern = [&](const Schedule& schedule) {
    uint64_t digits = 1;  // in base 3, since in base 2 a long window would shift its first periods out
    for (size_t i = customer; i < schedule.loads.size(); i += window_.customers)
      digits = 3 * digits + (schedule.loads[i] > 0);
    return digits;
  };
  return {pattern(is_changed_[customer] ? saved_ : state_), pattern(state_)};
}

void ScheduleDraft::commit() {
  for (RouteSet& routes : routes_) routes.commit();
  for (int customer : changed_) is_changed_[customer] = false;
  changed_.clear();
  share_log_.clear();
  committed_shipments_ = book_.shipped();
  overdraft_ = book_.violation();
}

void ScheduleDraft::undo() {
  for (RouteSet& routes : routes_) routes.undo();
  for (int customer : changed_) {
    copy_customer(saved_, state_, customer);
    is_changed_[customer] = false;
  }
  changed_.clear();
  for (; !share_log_.empty(); share_log_.pop_back())
    shares_[share_log_.back().first] = share_log_.back().second;
  book_.shipped() = committed_shipments_;
}

int64_t ScheduleDraft::work() const {
  int64_t work = work_ + lot_sizing_.work;
  for (const RouteSet& routes : routes_) work += routes.work();
  return work;
}

}  // namespace dsirp
