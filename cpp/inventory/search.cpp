#include "inventory/search.h"

#include <numeric>

#include "genetic/operators.h"
#include "routing/knob.h"
#include "routing/ruin.h"

namespace dsirp {

ScheduleSearch::ScheduleSearch(const Setting& setting, Schedule& schedule, Random& random)
    : setting_(setting), schedule_(schedule), random_(random) {}

void ScheduleSearch::sweep() {
  group_.resize(setting_.outlook.customers);
  std::iota(group_.begin(), group_.end(), 1);
  random_.shuffle(group_);
  for (int customer : group_) {
    schedule_.remove(customer);
    schedule_.insert(customer, {}, random_);
    schedule_.improve_routes();
    schedule_.within_distance() ? schedule_.commit() : schedule_.undo();
  }
}

// A string of one period's route, or a customer's nearest neighbours.
void ScheduleSearch::pick_group(int most) {
  const int seed = random_.between(1, setting_.outlook.customers);
  const int size = static_cast<int>(std::pow(most + 1.0, std::pow(random_.unit(), KNOB(skew, 0.55))));
  group_.clear();
  source_period_ = random_.below(schedule_.periods());
  const Tours& tours = schedule_.tours(source_period_);
  if (const int visit = tours.first_visit(seed); visit != kNone && random_.chance(KNOB(string, 0.9))) {
    for (int node = string_start(tours, visit, size, random_); tours.is_stop(node) && std::ssize(group_) < size; node = tours[node].next)
      group_.push_back(tours[node].customer);
  } else {
    group_.push_back(seed);
    for (const Neighbour& other : setting_.problem.roads.nearest(seed, size - 1)) group_.push_back(other.customer);
  }
  // Vehicle space freed here may be worth most on the other side of the map.
  if (const int other = random_.between(1, setting_.outlook.customers);
      random_.chance(setting_.outlook.space_price > 0 ? 0.7 : KNOB(other, 0.05)) && std::ranges::count(group_, other) == 0)
    group_.push_back(other);
}

Bias ScheduleSearch::draw_bias(bool refereed) {
  Bias bias;
  const int periods = schedule_.periods();
  if (random_.chance(KNOB(forbid, 0.25))) bias.forbidden = 1 << source_period_;
  if (random_.chance(KNOB(lure, 0.95))) {
    const int near = source_period_ + (random_.chance(0.5) ? 1 : -1);
    const int period = bias.forbidden && near >= 0 && near < periods ? near : random_.below(periods);
    bias.detour_scale[period] = static_cast<float>(KNOB(lurescale, 0.5) * random_.unit());
  }
  if (refereed) {
    bias.shortage_markup = static_cast<float>(std::exp(KNOB(mk0, -1.2) + KNOB(mk1, 2) * random_.unit()) - 1);
    if (group_.size() <= 2 && random_.chance(KNOB(require, 0.3))) bias.required = (1 << random_.below(periods)) & ~bias.forbidden;
  }
  return bias;
}

void ScheduleSearch::rebuild(int most, bool refereed) {
  pick_group(most);
  Bias bias = draw_bias(refereed);
  for (int customer : group_) schedule_.remove(customer);
  const double order = random_.unit();
  if (order < KNOB(shuf, 0.5)) {
    random_.shuffle(group_);
  } else if (order < 0.5 + KNOB(shuf, 0.5) / 2) {
    // Those who need visits most shape the routes, and the flexible fit in around them.
    std::ranges::sort(group_, std::greater{}, [&](int c) { return std::pair(setting_.options[c - 1].cost[0], c); });
  } else if (random_.chance(0.5)) {
    std::ranges::reverse(group_);
  }
  for (int customer : group_) {
    if (refereed) bias.style = random_.chance(KNOB(full, 0.6)) ? kFull : kNone;
    schedule_.insert(customer, bias, random_);
  }
}

// Two overlapping reversals in one route, which inserting customers one by one would never find.
void ScheduleSearch::reroute() {
  Tours& tours = schedule_.tours(random_.below(schedule_.periods()));
  if (tours.used_routes().empty()) return;
  const int route = tours.used_routes()[random_.below(tours.used_routes().size())];
  group_.clear();
  for (int node = tours[route].next; node != route; node = tours[node].next) group_.push_back(node);
  const int span = std::min<int>(group_.size(), 30), first = random_.below(group_.size() - span + 1);
  for (int reversal = 0; reversal < 2; ++reversal) {
    const auto [a, b] = std::minmax({first + random_.below(span), first + random_.below(span)});
    tours.reverse(group_[a], group_[b]);
    std::reverse(group_.begin() + a, group_.begin() + b + 1);
  }
  schedule_.improve_routes();
}

void ScheduleSearch::anneal(Budget budget, Cooling cooling, Referee* referee) {
  const double spacing = setting_.problem.roads.spacing();
  auto work = [&] { return static_cast<double>(schedule_.work() + (referee ? referee->work() : 0)); };
  const double start = work();
  const int batch = referee ? 1 + 1000 / setting_.outlook.size() : 16;
  for (double progress, moves = 0; (progress = budget.progress(work() - start + 20 * moves)) < 1; moves += batch) {
    budget.poll();
    const double temperature = cooling.hot * std::pow(cooling.cold / cooling.hot, progress);
    for (int move = 0; move < batch; ++move) {
      const double limit = temperature * random_.exponential();
      const bool routes_only = random_.chance(KNOB(reroute, 0.05));
      if (routes_only) {
        reroute();
      } else {
        rebuild(referee ? KNOB(most2, 6) : KNOB(most, 45), referee);
        const double hope = KNOB(hope, 0.4) * spacing * static_cast<double>(group_.size());
        if (!referee && group_.size() > 5 && schedule_.change() > limit && schedule_.change() < limit + KNOB(again, 0.5) * spacing * group_.size()) {
          schedule_.improve_routes();
          for (int c : group_) { schedule_.lift(c); schedule_.insert(c, {}, random_); }
        }
        if (!referee && schedule_.change() < limit + hope && std::abs(schedule_.travel_change()) > 1e-6 * spacing) schedule_.improve_routes();
      }
      bool accepted = schedule_.within_distance();
      if (accepted && referee) {
        accepted = schedule_.change() < limit + KNOB(screen, 3) * spacing + KNOB(screen2, 0) * std::abs(schedule_.travel_change());
        if (accepted) (accepted = referee->change() < limit) ? referee->accept() : referee->reject();
      } else {
        accepted = accepted && schedule_.change() < limit;
      }
      accepted ? schedule_.commit() : schedule_.undo();
    }
  }
}

}  // namespace dsirp
