#include "inventory/search.h"

#include <numeric>

#include "genetic/operators.h"
#include "routing/ruin.h"

namespace dsirp {

namespace {
constexpr int kLargestGroup = 45, kLargestRefereedGroup = 6;
// How far above the limit a move may look and still get a closer look, in spacings between customers.
constexpr double kPolishMargin = 0.45, kRefereeMargin = 15;
}  // namespace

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
  const int size = static_cast<int>(std::pow(most + 1.0, std::pow(random_.unit(), 0.55)));
  group_.clear();
  source_period_ = random_.below(schedule_.periods());
  const Tours& tours = schedule_.tours(source_period_);
  if (const int visit = tours.first_visit(seed); visit != kNone && random_.chance(0.9)) {
    for (int node = string_start(tours, visit, size, random_);
         tours.is_stop(node) && std::ssize(group_) < size; node = tours[node].next)
      group_.push_back(tours[node].customer);
  } else {
    group_.push_back(seed);
    for (const Neighbour& other : setting_.problem.roads.nearest(seed, size - 1))
      group_.push_back(other.customer);
  }
  // Vehicle space freed here may be worth most on the other side of the map.
  if (const int other = random_.between(1, setting_.outlook.customers);
      random_.chance(setting_.outlook.space_price > 0 ? 0.7 : 0.05) && std::ranges::count(group_, other) == 0)
    group_.push_back(other);
}

// No customer would open a route into a new region alone, so detours in one period are discounted. The
// referee knows the true price of a shortage, so under it the options' guess is varied too.
Bias ScheduleSearch::draw_bias(bool refereed) {
  Bias bias;
  const int periods = schedule_.periods();
  if (random_.chance(0.25)) bias.forbidden = 1 << source_period_;
  if (random_.chance(0.95)) {
    const int near = source_period_ + (random_.chance(0.5) ? 1 : -1);
    const int period = bias.forbidden && near >= 0 && near < periods ? near : random_.below(periods);
    bias.detour_scale[period] = static_cast<float>(0.5 * random_.unit());
  }
  if (refereed) {
    bias.shortage_markup = static_cast<float>(std::exp(-1.2 + 2 * random_.unit()) - 1);
    if (group_.size() <= 2 && random_.chance(0.5))
      bias.required = (1 << random_.below(periods)) & ~bias.forbidden;
  }
  return bias;
}

void ScheduleSearch::rebuild(bool refereed) {
  pick_group(refereed ? kLargestRefereedGroup : kLargestGroup);
  Bias bias = draw_bias(refereed);
  for (int customer : group_) schedule_.remove(customer);
  const double order = random_.unit();
  if (order < 0.5) {
    random_.shuffle(group_);
  } else if (order < 0.75) {
    // Those who need visits most shape the routes, and the flexible fit in around them.
    std::ranges::sort(group_, std::greater{},
                      [&](int c) { return std::pair(setting_.options[c - 1].cost[0], c); });
  } else if (random_.chance(0.5)) {
    std::ranges::reverse(group_);
  }
  for (int customer : group_) {
    if (refereed) bias.style = random_.chance(0.75) ? kFull : kNone;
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

// A rebuild that comes close gets a second look, now that its customers can see each other.
void ScheduleSearch::polish(double limit) {
  const double spacing = setting_.problem.roads.spacing();
  const double hope = kPolishMargin * spacing * static_cast<double>(group_.size());
  if (const double change = schedule_.change();
      group_.size() > 5 && change > limit && change < limit + hope) {
    schedule_.improve_routes();
    for (int customer : group_) {
      schedule_.lift(customer);
      schedule_.insert(customer, {}, random_);
    }
  }
  if (schedule_.change() < limit + hope && std::abs(schedule_.travel_change()) > 1e-6 * spacing)
    schedule_.improve_routes();
}

bool ScheduleSearch::judge(double limit, Referee* referee) {
  if (!schedule_.within_distance()) return false;
  if (!referee) return schedule_.change() < limit;
  if (!(schedule_.change() < limit + kRefereeMargin * setting_.problem.roads.spacing())) return false;
  const bool accepted = referee->change() < limit;
  accepted ? referee->accept() : referee->reject();
  return accepted;
}

void ScheduleSearch::anneal(Budget budget, Cooling cooling, double unit, Referee* referee) {
  auto work = [&] { return static_cast<double>(schedule_.work() + (referee ? referee->work() : 0)); };
  const double start = work();
  const int batch = referee ? 1 + 1000 / setting_.outlook.size() : 16;
  for (double progress, moves = 0; (progress = budget.progress(work() - start + 20 * moves)) < 1;
       moves += batch) {
    budget.poll();
    const double temperature = unit * cooling.hot * std::pow(cooling.cold / cooling.hot, progress);
    for (int move = 0; move < batch; ++move) {
      const double limit = temperature * random_.exponential();
      if (random_.chance(0.05)) {
        reroute();
      } else {
        rebuild(referee);
        if (!referee) polish(limit);
      }
      judge(limit, referee) ? schedule_.commit() : schedule_.undo();
    }
  }
}

}  // namespace dsirp
