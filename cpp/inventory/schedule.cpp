#include "inventory/schedule.h"

#include <numeric>

#include "inventory/lanes.h"
#include "routing/insertion.h"

namespace dsirp {

namespace {
constexpr float kBarred = 1e30f;
constexpr size_t kNeighbours = 10;
}  // namespace

Schedule::Schedule(const Setting& setting)
    : setting_(setting),
      tours_(setting.outlook.periods, Tours(setting.problem)),
      choice_(setting.outlook.customers + 1),
      own_cost_(choice_.size()),
      overload_(tours_.size()),
      detours_(1 << periods()) {
  for (Tours& tours : tours_) searches_.emplace_back(tours);
}

void Schedule::adopt(const std::vector<Genes>& routes) {
  for (int t = 0; t < periods(); ++t) {
    tours_[t].assign({});
    int last = tours_[t].idle_route();
    for (const Visit& visit : routes[t]) {
      if (!visit.customer) {
        last = tours_[t].idle_route();
      } else if (last != kNone && tours_[t].first_visit(visit.customer) == kNone) {
        last = tours_[t].insert(visit.customer, 0, last);
      }
    }
    if (!tours_[t].within_distance()) tours_[t].undo();
  }
  Random random;
  for (int customer = 1; customer < std::ssize(choice_); ++customer) {
    int pattern = 0;
    for (int t = 0; t < periods(); ++t) pattern |= (tours_[t].first_visit(customer) != kNone) << t;
    const Options& options = setting_.options[customer - 1];
    choice_[customer] = pattern;
    own_cost_[customer] = options.cost[pattern];
    for (int t = 0; t < periods(); ++t) {
      const int node = tours_[t].first_visit(customer);
      if (node == kNone) continue;
      const int after = tours_[t][node].previous;
      tours_[t].remove(node);
      own_cost_[customer] += load(customer, t, after, options.loads(t)[pattern], random);
    }
  }
  commit();
}

Schedule::Snapshot Schedule::snapshot() const {
  Snapshot snapshot{{}, choice_, own_cost_};
  for (const Tours& tours : tours_) snapshot.routes.push_back(tours.solution().genes);
  return snapshot;
}

void Schedule::restore(const Snapshot& snapshot) {
  choice_ = snapshot.choice;
  own_cost_ = snapshot.own_cost;
  removed_.clear();
  for (int t = 0; t < periods(); ++t) {
    tours_[t].assign(snapshot.routes[t]);
    overload_[t] = overload_cost(t);
  }
}

void Schedule::remove(int customer) {
  removed_.push_back({customer, choice_[customer], own_cost_[customer]});
  lift(customer);
}

void Schedule::lift(int customer) {
  own_cost_[customer] = 0;
  for (Tours& tours : tours_)
    while (tours.first_visit(customer) != kNone) tours.remove(tours.first_visit(customer));
}

Schedule::Tariff Schedule::tariff(double load, float spill) const {
  const auto over = static_cast<float>(load - setting_.problem.fleet.capacity);
  const auto weight = static_cast<float>(setting_.overload_weight);
  return {over, std::max(0.0f, spill / (2 * weight) - over), weight, spill};
}

// While vehicles are idle, what does not fit can have one of its own.
float Schedule::spill_price(int customer, int period) const {
  const Problem& problem = setting_.problem;
  const float spill = setting_.outlook.spill[customer - 1];
  if (tours_[period].idle_routes() < 2) return spill;
  const double carried = std::min<double>(problem.fleet.capacity, setting_.options[customer - 1].usual_load);
  const double trip = problem.roads.round_trip(customer) + problem.fleet.fixed_cost;
  return carried > 0 ? std::min(spill, static_cast<float>(trip / carried)) : spill;
}

DSIRP_VECTORISED void Schedule::add_tariffs(const Options& options, int period, Tariff tariff) {
  const float* __restrict loads = options.loads(period);
  float* __restrict totals = totals_.data();
  for (int option = 0, count = options.count(); option < count; ++option)
    totals[option] += tariff(loads[option]);
}

DSIRP_VECTORISED int Schedule::cheapest_option(const Options& options, const Bias& bias) {
  const int patterns = 1 << periods(), first = bias.style == kNone ? 0 : bias.style * patterns;
  const int end = bias.style == kNone ? options.count() : first + patterns;
  float* __restrict totals = totals_.data();
  const float *detours = detours_.data(), *borrowed = options.borrowed.data(), markup = bias.shortage_markup;
  for (int start = first; start < end; start += patterns)
    for (int p = 0; p < patterns; ++p) totals[start + p] += detours[p] + markup * borrowed[start + p];
  // The compiler vectorises a minimum of integers, but not of floats.
  auto key = [&](int option) {
    const auto bits = std::bit_cast<int32_t>(totals[option]);
    return bits ^ ((bits >> 31) & INT32_MAX);
  };
  int32_t lowest = INT32_MAX, best = INT32_MAX;
  for (int option = first; option < end; ++option) lowest = std::min(lowest, key(option));
  for (int option = first; option < end; ++option)
    best = std::min(best, option | (key(option) == lowest ? 0 : INT32_MAX));
  return best;
}

void Schedule::insert(int customer, const Bias& bias, Random& random) {
  const Options& options = setting_.options[customer - 1];
  totals_ = options.cost;

  std::array<int, kLongestWindow> after;
  detours_[0] = 0;
  for (int t = 0; t < periods(); ++t) {
    const Tours& tours = tours_[t];
    const float spill = spill_price(customer, t);
    const bool one_route = setting_.problem.fleet.vehicles == 1;
    auto surcharge = [&](int route) {
      return one_route ? 0 : tariff(tours.route(route).load, spill)(options.usual_load);
    };
    Place place;
    if (!(bias.forbidden >> t & 1))
      place = one_route ? best_place<false>(tours, customer, kNeighbours, random, [](int) { return 0; })
                        : best_place(tours, customer, kNeighbours, random, surcharge);
    float detour = kBarred;
    if ((after[t] = place.after) != kNone) {
      const int route = tours[place.after].route;
      detour = bias.detour_scale[t] * static_cast<float>(place.score - surcharge(route));
      add_tariffs(options, t, tariff(tours.route(route).load, spill));
    }
    for (int pattern = 0; pattern < 1 << t; ++pattern) {
      detours_[pattern | 1 << t] = detours_[pattern] + detour;
      if (bias.required >> t & 1 && place.after != kNone) detours_[pattern] = kBarred;
    }
  }

  int best = cheapest_option(options, bias);
  work_ += 10 + options.count() * (periods() + 4) / 40;

  for (int t = 0; t < periods(); ++t)
    if (after[t] == kNone) best &= ~(1 << t);
  choice_[customer] = best;
  own_cost_[customer] = options.cost[best];
  for (int t = 0; t < periods(); ++t)
    if (options.visits(best, t))
      own_cost_[customer] += load(customer, t, after[t], options.loads(t)[best], random);
}

// Puts the quantity on the chosen route and, where that pays, on others. Returns the cost of the rest.
double Schedule::load(int customer, int period, int after, double quantity, Random& random) {
  Tours& tours = tours_[period];
  const float spill = setting_.outlook.spill[customer - 1];
  for (;;) {
    const float price = spill_price(customer, period);
    const double taken = std::min<double>(quantity, tariff(tours.route(tours[after].route).load, price).room);
    tours.insert(customer, taken, after);
    quantity -= taken;
    if (!(quantity > 0)) return 0;
    const auto rest = static_cast<float>(quantity);
    const Place place = best_place(tours, customer, kNeighbours, random, [&](int route) {
      return tours.visit_on(route, customer) == kNone ? tariff(tours.route(route).load, spill)(rest)
                                                      : kInfinity;
    });
    if (!(place.score < spill * quantity)) return spill * quantity;
    after = place.after;
  }
}

void Schedule::improve_routes() {
  // A stiff linear stand-in for the overload penalty, which the caller then prices exactly.
  const double penalty = 4 * setting_.outlook.unit_cost();
  for (int t = 0; t < periods(); ++t)
    if (!tours_[t].touched_routes().empty()) searches_[t].improve_changes(penalty);
}

double Schedule::overload_cost(int period) const {
  double squares = 0;
  for (int route : tours_[period].used_routes()) {
    const double excess = setting_.problem.excess(tours_[period].route(route).load);
    squares += excess * excess;
  }
  tours_[period].work += std::ssize(tours_[period].used_routes()) / 4;
  return setting_.overload_weight * squares;
}

double Schedule::travel_change() const {
  double change = 0;
  for (const Tours& tours : tours_) change += tours.cost_change();
  return change;
}

double Schedule::change() const {
  double change = travel_change();
  for (const Earlier& earlier : removed_) change += own_cost_[earlier.customer] - earlier.own_cost;
  for (int t = 0; t < periods(); ++t)
    if (!tours_[t].touched_routes().empty()) change += overload_cost(t) - overload_[t];
  return change;
}

double Schedule::cost() const {
  double cost = std::accumulate(own_cost_.begin(), own_cost_.end(), 0.0);
  for (int t = 0; t < periods(); ++t) cost += tours_[t].solution().cost + overload_cost(t);
  return cost;
}

bool Schedule::within_distance() const { return std::ranges::all_of(tours_, &Tours::within_distance); }

void Schedule::commit() {
  for (int t = 0; t < periods(); ++t) {
    overload_[t] = overload_cost(t);
    tours_[t].commit();
  }
  removed_.clear();
}

void Schedule::undo() {
  for (Tours& tours : tours_) tours.undo();
  for (const Earlier& earlier : removed_) {
    choice_[earlier.customer] = earlier.choice;
    own_cost_[earlier.customer] = earlier.own_cost;
  }
  removed_.clear();
}

int64_t Schedule::work() const {
  int64_t work = work_;
  for (const Tours& tours : tours_) work += tours.work;
  return work;
}

}  // namespace dsirp
