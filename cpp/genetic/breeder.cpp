#include "genetic/breeder.h"

#include "genetic/operators.h"
#include "routing/ruin.h"

namespace dsirp {

Breeder::Breeder(const Problem& problem)
    : problem_(problem), tours_(problem), repair_(tours_, random_), search_(tours_) {}

void Breeder::begin(const Genes& genes, uint64_t seed) {
  random_ = Random(seed);
  tours_.work = 0;
  tours_.assign(genes);
  repair_.reset();
}

Offspring Breeder::finish(Offspring offspring, double record) {
  offspring.solution = tours_.solution();
  if (offspring.solution.excess == 0 && offspring.solution.cost < std::min(record, offspring.record.cost))
    offspring.record = offspring.solution;
  offspring.work = tours_.work;
  return offspring;
}

Offspring Breeder::found(const Genes& start, bool two_opt_only, uint64_t seed) {
  const double prohibitive = 1e6 * problem_.roads.longest_open_route() / std::max(problem_.crumb, 1e-100);
  begin({}, seed);
  copy_routes(tours_, start, repair_.pending);
  // Routes from an earlier problem may be too heavy for this one.
  for (int route = 0; !problem_.splits() && route < problem_.fleet.vehicles; ++route)
    while (problem_.excess(tours_.route(route).load) > 0) tours_.remove(tours_[route].previous);
  for (int customer = 1; customer <= problem_.customers(); ++customer) repair_.pending.push_back(customer);
  repair_.enforce_limits();
  tours_.commit();
  repair_.recreate(prohibitive, kInfinity, start.empty() || random_.chance(0.5));
  two_opt_only ? search_.two_opt(prohibitive) : search_.improve_all(prohibitive);
  repair_.enforce_limits();
  repair_.pending.clear();
  return finish({}, kInfinity);
}

Offspring Breeder::breed(const Solution& parent, const Solution& mate, int action, const Climate& climate,
                         uint64_t seed) {
  begin(parent.genes, seed);
  Offspring offspring;
  if (action < kDefaultActions.first) {
    if (!attempt(action, mate.genes, climate.penalty, kInfinity)) tours_.undo();
    offspring.gain = std::max(0.0, -tours_.change(climate.penalty));
    offspring.feasible_share = !tours_.overloaded();
    return finish(std::move(offspring), climate.record);
  }

  double cost = parent.cost, record = climate.record, net_gain = 0, descents = 0;
  int attempts = 0, feasible = 0;
  for (int64_t next_record = 0; tours_.work < climate.work; ++attempts) {
    const double limit = climate.temperature * random_.exponential();
    if (attempt(action, mate.genes, climate.penalty, limit) && tours_.change(climate.penalty) <= limit) {
      net_gain -= tours_.change(climate.penalty);
      descents += std::max(0.0, -tours_.change(climate.penalty) - climate.temperature);
      cost += tours_.cost_change();
      tours_.commit();
    } else {
      tours_.undo();
    }
    feasible += !tours_.overloaded();
    // Copying out every step of a steep descent would take longer than the descent.
    if (cost < record - problem_.tolerance && !tours_.overloaded() && tours_.work >= next_record) {
      offspring.record = tours_.solution();
      record = cost = offspring.record.cost;
      next_record = tours_.work + 4 * problem_.customers();
    }
    tours_.work += 10;
  }
  // Annealing gives back most of what it gains, so steep steps down earn some credit of their own.
  offspring.gain = std::max(0.0, net_gain) + 0.1 * descents;
  if (action == kTwoPointAndSearch || action == kRouteExchange) {
    // Catching up with the mate is no discovery.
    const double lead = std::max(0.0, parent.penalised(climate.penalty) - mate.penalised(climate.penalty));
    offspring.gain = std::max(0.0, offspring.gain - lead);
  }
  offspring.feasible_share = attempts ? 1.0 * feasible / attempts : 1;
  return finish(std::move(offspring), climate.record);
}

bool Breeder::mend(double penalty, bool eager) {
  repair_.enforce_limits();
  return repair_.recreate(penalty, kInfinity, eager);
}

// Two overlapping reversals, since local search would simply take one back.
void Breeder::reverse_nearby() {
  const int seed = random_.between(1, problem_.customers());
  const auto near = problem_.roads.nearest(seed, 12);
  if (near.empty()) return;
  auto draw = [&] { return near[random_.below(near.size())].customer; };
  reverse_between(tours_, seed, draw());
  const int first = draw();
  reverse_between(tours_, first, draw());
}

bool Breeder::attempt(int action, const Genes& mate, double penalty, double limit) {
  const int customers = problem_.customers();
  const bool eager = problem_.splits() && random_.chance(0.3);
  std::vector<int>& pending = repair_.pending;
  auto ruin_and_recreate = [&](int size, int longest) {
    remove_strings(tours_, size, longest, random_, pending);
    return repair_.recreate(penalty, limit, eager) && tours_.within_distance();
  };
  switch (action) {
    case kSmallRuin:
      return ruin_and_recreate(5, 4);
    case kMediumRuin:
      return ruin_and_recreate(10, 10);
    case kLargeRuin:
      return ruin_and_recreate(18, 30);
    case kRuinAndSearch:
      remove_strings(tours_, 14, 20, random_, pending);
      break;
    case kTwoPointAndSearch:
      two_point_crossover(tours_, mate, 20, random_, pending);
      break;
    case kRouteExchange:
      exchange_routes(tours_, mate, random_, pending);
      break;
    case kReversalAndSearch:
      reverse_nearby();
      break;
    default:
      if (action == kTwoPoint || action == kTwoPointAndReversal)
        two_point_crossover(tours_, mate, customers, random_, pending);
      if (action == kReversal || action == kTwoPointAndReversal) {
        pending.push_back(random_.between(1, customers));
        pending.push_back(random_.between(1, customers));
        reverse_between(tours_, pending.back(), pending[pending.size() - 2]);
      }
      return mend(penalty, eager) && tours_.within_distance();
  }
  if (!mend(penalty, eager)) return false;
  search_.improve_changes(penalty);
  return tours_.within_distance();
}

}  // namespace dsirp
