#pragma once

#include <algorithm>
#include <cmath>
#include <deque>
#include <stdexcept>
#include <vector>

#include "genetic/annealing.h"
#include "genetic/budget.h"
#include "genetic/experience.h"
#include "genetic/workers.h"

namespace dsirp {

struct EvolutionSettings {
  bool paper = false;  // the paper's generations and Table 2, in place of annealing
  uint64_t seed = 0;
  int threads = 1;
  double temperature = 1;  // scales the annealing
  bool record = false;     // keep the transitions, for training
  Experience::Rewards earlier_rewards{};
  ActionSet actions = kDefaultActions;  // unless it is the paper's
};

struct EvolutionLog {
  int generations = 0;
  double work = 0, selector_seconds = 0;
  Penalties last_penalties{};
  std::array<int64_t, kActions> uses{};
  Experience::Rewards recent_rewards{};
  std::vector<Transition> transitions;
};

// The genetic algorithm (the paper's Algorithm 1) for any kind of chromosome: a population, a selector that
// picks each offspring's operator, threads and a budget. Under a budget of work, the outcome does not depend
// on the number of threads.
//
// Each thread has a Breeder, made from the `Context`, whose results depend on their arguments alone:
//   Offspring initial(int member, uint64_t seed);
//   Offspring breed(parent, mate, int action, const Conditions&, uint64_t seed);
//   void describe(parent, mate, Features&) const;   if a network is to pick its operators
template <class Breeder>
class Evolution {
 public:
  using Chromosome = typename Breeder::Chromosome;

  Evolution(const typename Breeder::Context& context, const SearchScale& scale,
            const EvolutionSettings& settings, Selector& selector, Budget& budget)
      : scale_(scale),
        settings_(settings),
        selector_(selector),
        budget_(budget),
        random_(settings.seed),
        experience_(settings.earlier_rewards),
        actions_(settings.paper ? kPaperActions : settings.actions),
        pacing_(scale, budget.expected_work(settings.threads)),
        threads_(std::min(settings.threads, population_size())),
        workers_(threads_) {
    for (int thread = 0; thread < threads_; ++thread) breeders_.emplace_back(context);
  }

  // The best feasible chromosome found, or `fallback` if none beats it. The first generation has at
  // least `founders` members.
  Chromosome run(Chromosome fallback, int founders) {
    best_ = std::move(fallback);
    initialise(std::max(population_size(), founders));
    conditions_ = pacing_.conditions(0, 1, kInfinity);
    while (!finished()) {
      budget_.poll(log.work);
      progress_ = settings_.paper ? 1.0 * log.generations / kPaperGenerations : budget_.progress(log.work);
      select_survivors();
      conditions_ = pacing_.conditions(progress_, static_cast<int>(population_.size()), best_.cost);
      breed_generation();
      ++log.generations;
    }
    log.last_penalties = conditions_.penalties;
    log.recent_rewards = experience_.recent_rewards();
    return std::move(best_);
  }

  // After a run: the member with the lowest penalised cost, feasible or not.
  const Chromosome& fittest() const {
    if (population_.empty()) throw std::overflow_error("no solution has a finite cost");
    return *std::ranges::min_element(population_, {},
                                     [&](const Chromosome& member) { return penalised(member); });
  }

  EvolutionLog log;

 private:
  using Child = Offspring<Chromosome>;

  // The paper's Table 2.
  static constexpr int kPaperPopulation = 110, kPaperGenerations = 110, kPaperPatience = 40;
  static constexpr double kClonedShare = 0.2;
  // The paper's operators have no temperature, so their rewards are relative to this many cost units.
  static constexpr double kPaperRewardScale = 10;
  static constexpr double kUsualWorkPerCustomer = 1e6;  // centres that feature on 0
  static constexpr size_t kMostTransitions = 200'000;

  int population_size() const {
    if (settings_.paper) return kPaperPopulation;
    // Against the clock, the plan may depend on the threads, so none need stand idle.
    return std::max(pacing_.population(progress_), budget_.timed() ? settings_.threads : 0);
  }

  bool finished() const {
    if (population_.empty() || budget_.out_of_time()) return true;
    if (settings_.paper)
      return log.generations >= kPaperGenerations || log.generations - improved_in_ >= kPaperPatience;
    return budget_.progress(log.work) >= 1 || log.work - improved_at_ > scale_.patience;
  }

  void initialise(int count) {
    offspring_.assign(count, {});
    const uint64_t seed = random_.bits();
    for (int first = 0; first < count && (first == 0 || !budget_.out_of_time()); first += threads_) {
      workers_.run(std::min(threads_, count - first), [&](int task, int thread) {
        const int member = first + task;
        offspring_[member] = breeders_[thread].initial(member, Random(seed + member).bits());
      });
      budget_.poll();
    }
    for (Child& child : offspring_) {
      take_record(child);
      if (child.chromosome.cost < kInfinity) population_.push_back(std::move(child.chromosome));
    }
  }

  double penalised(const Chromosome& member) const { return member.penalised(conditions_.penalties); }

  void select_survivors() {
    std::ranges::stable_sort(population_, {}, [&](const Chromosome& member) { return penalised(member); });
    population_.resize(std::min<size_t>(population_.size(), population_size()));
    if (settings_.paper || polishing_ || !pacing_.polishing(progress_) || !best_.feasible()) return;
    population_.back() = best_;
    polishing_ = true;
  }

  // A binary tournament. The population is sorted, so the lower position wins.
  int tournament(int excluded = kNone) {
    const size_t size = population_.size() - (excluded != kNone && population_.size() > 1);
    const int first = random_.below(size), winner = std::min(first, random_.below(size));
    return winner + (size < population_.size() && winner >= excluded);
  }

  Features observe(const Chromosome& parent, const Chromosome& mate) const {
    Features state{};
    if constexpr (requires { &Breeder::describe; }) breeders_[0].describe(parent, mate, state);
    experience_.describe(actions_, state);
    const double gap = penalised(parent) - penalised(population_[0]);
    state[kGapToBest] = static_cast<float>(std::tanh(gap / (scale_.cost_unit * std::sqrt(scale_.size))));
    state[kOverloaded] = !parent.feasible();
    state[kIsPaperPreset] = settings_.paper;
    state[kProgress] = static_cast<float>(progress_);
    const double decades = std::log10(pacing_.work_per_customer() / kUsualWorkPerCustomer);
    if (!settings_.paper) state[kBudgetPerCustomer] = static_cast<float>(std::clamp(decades / 2, -1.0, 1.0));
    return state;
  }

  void breed_generation() {
    const int size = static_cast<int>(population_.size());
    const int cloned = settings_.paper ? static_cast<int>(kClonedShare * size) : 0, count = size - cloned;
    std::vector<int> parents(count), mates(count), chosen(count);
    std::vector<Features> states(count);
    for (int i = 0; i < count; ++i) {
      parents[i] = settings_.paper ? tournament() : i;
      mates[i] = tournament(parents[i]);
      states[i] = observe(population_[parents[i]], population_[mates[i]]);
    }
    const double asked = budget_.elapsed();
    selector_.choose(states, actions_, random_, chosen);
    log.selector_seconds += budget_.elapsed() - asked;

    const uint64_t seed = random_.bits();
    offspring_.assign(count, {});
    workers_.run(count, [&](int i, int thread) {
      if (budget_.out_of_time()) return;
      offspring_[i] = breeders_[thread].breed(population_[parents[i]], population_[mates[i]], chosen[i],
                                              conditions_, Random(seed + i).bits());
    });

    PerLimit share_within{};
    for (int i = 0; i < count; ++i) {
      take_record(offspring_[i]);
      for (int limit = 0; limit < kSoftLimits; ++limit)
        share_within[limit] += offspring_[i].share_within[limit] / count;
      if (offspring_[i].work > 0) learn_from(offspring_[i], states[i], chosen[i], population_[mates[i]]);
    }
    for (int i = 0; i < count; ++i)
      if (offspring_[i].work > 0) population_[cloned + i] = std::move(offspring_[i].chromosome);
    pacing_.adapt_penalties(share_within, progress_, static_cast<double>(count * conditions_.work));
  }

  void learn_from(const Child& child, const Features& state, int action, const Chromosome& mate) {
    const double scale = settings_.paper ? kPaperRewardScale * scale_.cost_unit : conditions_.temperature;
    const float reward = reward_for(child.gain, scale, child.work);
    experience_.note(action, reward);
    ++log.uses[action];
    if (settings_.record && log.transitions.size() < kMostTransitions)
      log.transitions.push_back({state, action, reward, observe(child.chromosome, mate)});
  }

  void take_record(Child& child) {
    log.work += static_cast<double>(child.work);
    if (!(child.record.cost < best_.cost - scale_.tolerance)) return;
    best_ = std::move(child.record);
    improved_in_ = log.generations;
    improved_at_ = log.work;
  }

  const SearchScale scale_;
  const EvolutionSettings& settings_;
  Selector& selector_;
  Budget& budget_;
  Random random_;
  Experience experience_;
  const ActionSet actions_;
  Pacing pacing_;
  double progress_ = 0;
  const int threads_;
  std::deque<Breeder> breeders_;
  Workers workers_;
  std::vector<Chromosome> population_;
  std::vector<Child> offspring_;
  Conditions conditions_;
  Chromosome best_;
  double improved_at_ = 0;
  int improved_in_ = 0;
  bool polishing_ = false;
};

}  // namespace dsirp
