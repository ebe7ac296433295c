#include "recourse/fixed_charge.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>

#include "genetic/random.h"

namespace dsirp {

namespace {

constexpr int kMostRivals = 2;
constexpr double kNoise = 0.35;          // in a pair's gain, relative
constexpr double kHottest = 0.15;        // in fixed costs
constexpr double kRoundingNoise = 1e-9;  // relative
constexpr double kWarmShare = 0.8;       // of the work. The rest takes only what gains
constexpr int kMostRuinsPerDestination = 200;

std::vector<double> totals(const FixedChargeProblem::Curves& curves) {
  std::vector<double> found(curves.nodes());
  for (size_t at = 0; at < curves.quantity.size(); ++at)
    found[at / curves.tiers] += (1 - kRoundingNoise) * curves.quantity[at];
  return found;
}

class Search {
 public:
  Search(const FixedChargeProblem& problem, uint64_t seed);
  std::vector<double> run(double work);

 private:
  using Arc = FixedChargeProblem::Arc;
  struct Flow {
    int arc;
    double units;
  };
  struct Destination {
    std::vector<int> pairs;  // those that could pay
    std::vector<Flow> flows;
  };
  // Where a node's next unit lies on its curve.
  struct Cursor {
    const double *quantity, *price, *end;
    double left;

    Cursor(const FixedChargeProblem::Curves& curves, int node, double used)
        : quantity(&curves.quantity[node * curves.tiers]),
          price(&curves.price[node * curves.tiers]),
          end(price + curves.tiers),
          left(*quantity) {
      take(used);
    }
    bool ended() const { return price == end; }
    // Returns the units' total price.
    double take(double units) {
      double total = 0;
      while (!ended() && units >= left * (1 - kRoundingNoise)) {
        total += left * *price, units = std::max(units - left, 0.0);
        left = ++price == end ? 0 : *++quantity;
      }
      left -= units;
      return ended() ? total : total + units * *price;
    }
  };

  double best_units(const Arc& arc) const;
  double gain_of(const Arc& arc, double units) const;
  void book(const Flow& flow, double sign);
  double fill(std::span<const int> arcs, std::vector<Flow>& flows);
  double take_back(std::vector<Flow>& flows);
  double fixed_costs(const std::vector<Flow>& flows);
  double try_pair(int pair);
  double recreate(int destination, double noise);
  void sort(std::vector<int>& arcs, bool cheapest_first) const;
  double reshare(std::span<const int> destinations);
  std::vector<int> with_rivals(int destination);
  void try_anew(std::span<const int> ruined, double noise, double tolerance);

  const FixedChargeProblem& problem_;
  Random random_;
  std::vector<std::vector<int>> arcs_by_pair_;   // the cheapest first
  std::vector<double> unit_costs_, unit_gains_;  // by arc, of its first unit
  std::vector<Destination> destinations_;
  std::vector<double> given_, received_, limited_, held_, wanted_;
  std::vector<int> last_taker_;  // by source
  std::vector<Flow> tried_;
  std::vector<int> open_;
  double work_ = 0;
};

Search::Search(const FixedChargeProblem& problem, uint64_t seed)
    : problem_(problem),
      random_(seed),
      arcs_by_pair_(problem.pairs.size()),
      given_(problem.sources.nodes()),
      received_(problem.sinks.nodes()),
      limited_(received_),
      held_(totals(problem.sources)),
      wanted_(totals(problem.sinks)),
      last_taker_(given_.size(), -1) {
  for (const Arc& arc : problem.arcs) {
    const Cursor source(problem.sources, arc.source, 0), sink(problem.sinks, arc.sink, 0);
    unit_costs_.push_back(source.ended() ? 0 : *source.price + arc.price);
    unit_gains_.push_back(source.ended() || sink.ended() ? 0 : *sink.price - unit_costs_.back());
    if (unit_gains_.back() > 0) arcs_by_pair_[arc.pair].push_back(static_cast<int>(unit_gains_.size()) - 1);
  }
  for (int pair = 0; pair < std::ssize(problem.pairs); ++pair) {
    sort(arcs_by_pair_[pair], true);
    destinations_.resize(std::max<size_t>(destinations_.size(), problem.pairs[pair].destination + 1));
    if (try_pair(pair) > 0) destinations_[problem.pairs[pair].destination].pairs.push_back(pair);
  }
}

// As many as each add to the gain, in whole lots.
double Search::best_units(const Arc& arc) const {
  Cursor source(problem_.sources, arc.source, given_[arc.source]);
  if (source.ended()) return 0;
  Cursor sink(problem_.sinks, arc.sink, received_[arc.sink]);
  double units = 0,
         most = std::min(arc.most, arc.limited ? problem_.limits[arc.sink] - limited_[arc.sink] : INFINITY);
  double paying = 0;
  while (!source.ended() && !sink.ended() && units < most) {
    const bool pays = *sink.price - *source.price > arc.price;
    if (!pays && arc.lot <= 1 && arc.least == 0) break;
    const double step = std::min({source.left, sink.left, most - units});
    source.take(step), sink.take(step);
    units = step < most - units ? units + step : most;
    if (pays) paying = units;
  }
  if (arc.lot == 0) return paying > 0 && units >= arc.least ? std::max(paying, arc.least) : 0;
  const double lots = std::min(std::max(std::round(paying / arc.lot), std::ceil(arc.least / arc.lot)),
                               std::floor(units / arc.lot + kRoundingNoise));
  return paying > 0 && lots * arc.lot >= arc.least ? lots * arc.lot : 0;
}

double Search::gain_of(const Arc& arc, double units) const {
  return Cursor(problem_.sinks, arc.sink, received_[arc.sink]).take(units) -
         Cursor(problem_.sources, arc.source, given_[arc.source]).take(units) - arc.price * units;
}

void Search::book(const Flow& flow, double sign) {
  const Arc& arc = problem_.arcs[flow.arc];
  for (double* sum : {&given_[arc.source], &received_[arc.sink]})
    *sum = std::max(*sum + sign * flow.units, 0.0);
  if (arc.limited) limited_[arc.sink] += sign * flow.units;
}

// These two return what the flows gain, before fixed costs.
double Search::fill(std::span<const int> arcs, std::vector<Flow>& flows) {
  double total = 0;
  for (int number : arcs) {
    if (const Arc& arc = problem_.arcs[number];
        received_[arc.sink] >= wanted_[arc.sink] || given_[arc.source] >= held_[arc.source])
      continue;
    const double units = best_units(problem_.arcs[number]),
                 gain = units > 0 ? gain_of(problem_.arcs[number], units) : 0;
    if (gain > 0) book(flows.emplace_back(number, units), 1), total += gain;
  }
  work_ += 1 + static_cast<double>(arcs.size());
  return total;
}

double Search::take_back(std::vector<Flow>& flows) {
  double total = 0;
  for (; !flows.empty(); flows.pop_back())
    book(flows.back(), -1), total += gain_of(problem_.arcs[flows.back().arc], flows.back().units);
  return total;
}

double Search::fixed_costs(const std::vector<Flow>& flows) {
  open_.clear();
  double total = 0;
  for (const Flow& flow : flows)
    if (const int pair = problem_.arcs[flow.arc].pair; std::ranges::count(open_, pair) == 0)
      open_.push_back(pair), total += problem_.pairs[pair].fixed;
  return total;
}

double Search::try_pair(int pair) {
  const double gain = fill(arcs_by_pair_[pair], tried_);
  for (; !tried_.empty(); tried_.pop_back()) book(tried_.back(), -1);
  return gain - problem_.pairs[pair].fixed;
}

// A pair's gain only falls as others open, so only the one at the top is tried anew (Minoux, 1978).
double Search::recreate(int destination, double noise) {
  auto& [pairs, flows] = destinations_[destination];
  struct Offer {
    double score, scale;
    int pair;
    size_t seen;  // how many flows there were
  };
  std::vector<Offer> offers;
  // Half of the time, what moves at no fixed cost goes first.
  const double free_scale = random_.chance(0.5) ? 1e9 : 1;
  for (int pair : pairs) {
    const double scale = problem_.pairs[pair].fixed == 0 ? free_scale : 1 - noise * random_.unit();
    if (const double gain = try_pair(pair); gain > 0) offers.push_back({scale * gain, scale, pair, 0});
  }
  double gain = 0;
  while (!offers.empty()) {
    Offer& top = *std::ranges::max_element(offers, {}, &Offer::score);
    if (top.seen < flows.size()) {
      top.score = top.scale * try_pair(top.pair), top.seen = flows.size();
      if (top.score > 0) continue;
    } else {
      gain += fill(arcs_by_pair_[top.pair], flows);
    }
    top = offers.back(), offers.pop_back();
  }
  gain -= fixed_costs(flows);

  for (const Flow& flow : flows) last_taker_[problem_.arcs[flow.arc].source] = destination;
  return gain;
}

// Where nearly all can be covered, the cheapest arcs should go first, and else those that gain most.
void Search::sort(std::vector<int>& arcs, bool cheapest_first) const {
  std::ranges::sort(arcs, {}, [&](int arc) {
    return std::tuple(cheapest_first ? unit_costs_[arc] : 0, -unit_gains_[arc], arc);
  });
}

// The pairs that these destinations have open may share the work better. Returns what that gains.
double Search::reshare(std::span<const int> destinations) {
  std::vector<int> arcs;
  std::vector<Flow> best;
  double first = 0;
  for (int at : destinations) {
    auto& [pairs, flows] = destinations_[at];
    first -= fixed_costs(flows);
    for (int pair : pairs)
      if (problem_.pairs[pair].fixed == 0 || std::ranges::count(open_, pair) > 0)
        arcs.insert(arcs.end(), arcs_by_pair_[pair].begin(), arcs_by_pair_[pair].end());
    best.insert(best.end(), flows.begin(), flows.end());
    first += take_back(flows);
  }
  double most = first;
  for (bool cheapest_first : {true, false}) {
    sort(arcs, cheapest_first);
    work_ += 2 * static_cast<double>(arcs.size());
    double gain = fill(arcs, tried_);
    if ((gain -= fixed_costs(tried_)) > most) most = gain, best = tried_;
    for (; !tried_.empty(); tried_.pop_back()) book(tried_.back(), -1);
  }
  for (const Flow& flow : best) {
    const int at = last_taker_[problem_.arcs[flow.arc].source] =
        problem_.pairs[problem_.arcs[flow.arc].pair].destination;
    book(destinations_[at].flows.emplace_back(flow), 1);
  }
  return most - first;
}

// Those that last drew on sources that it could use.
std::vector<int> Search::with_rivals(int destination) {
  std::vector<int> found{destination};
  for (int tries = 2 * random_.between(0, kMostRivals); tries > 0 && std::ssize(found) <= kMostRivals;
       --tries) {
    const std::vector<int>& pairs = destinations_[found[random_.below(found.size())]].pairs;
    const std::vector<int>& arcs = arcs_by_pair_[pairs[random_.below(pairs.size())]];
    const int rival = last_taker_[problem_.arcs[arcs[random_.below(arcs.size())]].source];
    if (rival >= 0 && std::ranges::count(found, rival) == 0) found.push_back(rival);
  }
  return found;
}

// Goes back to the old flows if the new ones lose more than the `tolerance`.
void Search::try_anew(std::span<const int> ruined, double noise, double tolerance) {
  std::vector<std::vector<Flow>> before;
  double gain = 0;
  for (int at : ruined) {
    gain += fixed_costs(before.emplace_back(destinations_[at].flows));
    gain -= take_back(destinations_[at].flows);
  }
  for (int at : ruined) gain += recreate(at, noise);
  if (gain + reshare(ruined) >= -tolerance) return;
  for (size_t i = 0; i < ruined.size(); ++i) {
    for (const Flow& flow : destinations_[ruined[i]].flows) book(flow, -1);
    for (const Flow& flow : destinations_[ruined[i]].flows = before[i])
      book(flow, 1), last_taker_[problem_.arcs[flow.arc].source] = ruined[i];
  }
}

std::vector<double> Search::run(double work) {
  std::vector<int> order;
  std::vector<double> first_gains(destinations_.size());
  double usual_fixed = 0;
  for (int at = 0; at < std::ssize(destinations_); ++at) {
    if (destinations_[at].pairs.empty()) continue;
    order.push_back(at);
    for (int pair : destinations_[at].pairs) first_gains[at] = std::max(first_gains[at], try_pair(pair));
  }
  for (const auto& pair : problem_.pairs)
    usual_fixed += pair.fixed / static_cast<double>(problem_.pairs.size());
  std::ranges::stable_sort(order, {}, [&](int at) { return -first_gains[at]; });
  for (int number = 0; number < std::ssize(problem_.arcs); ++number) {
    const Arc& arc = problem_.arcs[number];
    const int at = problem_.pairs[arc.pair].destination;
    if (arc.start > 0 && !destinations_[at].pairs.empty())
      book(destinations_[last_taker_[arc.source] = at].flows.emplace_back(number, arc.start), 1);
  }
  for (int at : order) try_anew({&at, 1}, 0, 0);

  const double began = work_, most_ruins = kMostRuinsPerDestination * static_cast<double>(order.size());
  for (int ruins = 0; work_ < began + work && ruins < most_ruins; ++ruins) {
    const double heat = std::max(1 - std::max((work_ - began) / work, ruins / most_ruins) / kWarmShare, 0.0);
    try_anew(with_rivals(order[ruins % order.size()]), kNoise,
             kHottest * usual_fixed * heat * random_.exponential());
  }
  std::vector<double> found(problem_.arcs.size());
  for (const Destination& own : destinations_)
    for (const Flow& flow : own.flows) found[flow.arc] += flow.units;
  return found;
}

}  // namespace

std::vector<double> solve_fixed_charge(const FixedChargeProblem& problem, double work, uint64_t seed) {
  return Search(problem, seed).run(work);
}

}  // namespace dsirp
