#pragma once

#include <algorithm>

#include "genetic/pacing.h"
#include "genetic/random.h"

namespace dsirp {

template <class Chromosome>
struct Offspring {
  Chromosome chromosome;
  Chromosome record;        // the best feasible one met on the way, if it beats the generation's record
  double gain = 0;          // the improvement that the operator earns a reward for
  PerLimit share_within{};  // of its steps, those that kept each limit
  int64_t work = 0;
};

// Repeats a move for one offspring's work, and keeps or undoes each try by the Metropolis rule: a rise
// in penalised cost is accepted with probability exp(-rise / temperature).
//
// `draft` is a chromosome under edit, whose cost is `cost`. `move(threshold)` edits it, and returns false
// if that broke a hard rule or is sure to rise past the threshold. `note(rise)` sees the draft before it is
// kept, or with an infinite rise before it is undone.
template <class Draft, class Move, class Note = void (*)(double)>
auto anneal(
    Draft& draft, double cost, const Conditions& conditions, const SearchScale& scale, Random& random,
    Move move, Note note = [](double) {}) {
  constexpr int kStepWork = 10;
  constexpr int kRecordWorkPerCustomer = 4;  // copying out each step of a steep descent would outlast it
  // Annealing gives back most of what it gains, so steep steps down earn some credit of their own.
  constexpr double kDescentCredit = 0.1;

  Offspring<decltype(draft.chromosome())> offspring;
  double record = conditions.record, net_gain = 0, descents = 0, steps = 0;
  for (int64_t next_record = 0; steps == 0 || draft.work() < conditions.work; ++steps) {
    const double threshold = conditions.temperature * random.exponential();
    if (const double rise = move(threshold) ? draft.change(conditions.penalties) : kInfinity;
        rise <= threshold) {
      note(rise);
      net_gain -= rise;
      descents += std::max(0.0, -rise - conditions.temperature);
      cost += draft.change({});
      draft.commit();
    } else {
      note(kInfinity);
      draft.undo();
    }
    bool feasible = true;
    for (int limit = 0; limit < kSoftLimits; ++limit) {
      const bool within = !draft.violates(static_cast<SoftLimit>(limit));
      offspring.share_within[limit] += within;
      feasible &= within;
    }
    if (feasible && cost < record - scale.tolerance && draft.work() >= next_record) {
      auto candidate = draft.chromosome();
      cost = candidate.cost;
      if (candidate.feasible() && cost < record) record = cost, offspring.record = std::move(candidate);
      next_record = draft.work() + kRecordWorkPerCustomer * scale.size;
    }
    draft.count_work(kStepWork);
  }
  for (double& share : offspring.share_within) share /= steps;
  offspring.gain = std::max(0.0, net_gain) + kDescentCredit * descents;
  return offspring;
}

// Takes the draft as the offspring, and as its record if it is one.
template <class Draft, class Chromosome>
Offspring<Chromosome> completed(Offspring<Chromosome> offspring, Draft& draft, double record) {
  offspring.chromosome = draft.chromosome();
  if (offspring.chromosome.feasible() && offspring.chromosome.cost < std::min(record, offspring.record.cost))
    offspring.record = offspring.chromosome;
  offspring.work = draft.work();
  return offspring;
}

}  // namespace dsirp
