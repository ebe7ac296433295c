#include "genetic/genetic.h"

#include <algorithm>
#include <deque>

#include "genetic/breeder.h"
#include "genetic/workers.h"

namespace dsirp {

namespace {

constexpr int kPaperPopulation = 110, kPaperGenerations = 110, kPaperPatience = 40;
constexpr double kClonedShare = 0.2;
constexpr size_t kMostTransitions = 200'000;

class Evolution {
 public:
  Evolution(const Problem& problem, const GeneticSettings& settings, Selector& selector, Budget& budget)
      : problem_(problem),
        settings_(settings),
        selector_(selector),
        budget_(budget),
        random_(settings.seed),
        experience_(settings.earlier_rewards),
        actions_(settings.paper ? kPaperActions : kDefaultActions),
        pacing_(problem, budget.expected_work(settings.threads), settings.temperature,
                !settings.starts.empty()),
        threads_(std::min(settings.threads, population_size())),
        workers_(threads_) {
    for (int thread = 0; thread < threads_; ++thread) breeders_.emplace_back(problem);
  }

  GeneticOutcome run() {
    if (problem_.splits()) outcome_.best = Tours(problem_).solution();
    found_population();
    climate_ = pacing_.climate(0, 1, kInfinity);
    while (!finished()) {
      budget_.poll();
      progress_ =
          settings_.paper ? 1.0 * outcome_.generations / kPaperGenerations : budget_.progress(outcome_.work);
      rank_and_thin();
      climate_ = pacing_.climate(progress_, static_cast<int>(population_.size()), outcome_.best.cost);
      breed_generation();
      ++outcome_.generations;
    }
    outcome_.recent_rewards = experience_.recent_rewards();
    return std::move(outcome_);
  }

 private:
  int population_size() const {
    if (settings_.paper) return kPaperPopulation;
    // Against the clock, the plan may depend on the threads, so none need stand idle.
    return std::max(pacing_.population(progress_), budget_.timed() ? settings_.threads : 0);
  }

  bool finished() const {
    if (budget_.out_of_time()) return true;
    if (settings_.paper)
      return outcome_.generations >= kPaperGenerations ||
             outcome_.generations - improved_in_ >= kPaperPatience;
    // Stagnation: only a small problem under a generous budget goes this long without a record.
    const double patience = 1e6 + 3e4 * std::pow(problem_.customers(), 3);
    return budget_.progress(outcome_.work) >= 1 || outcome_.work - improved_at_ > patience;
  }

  void found_population() {
    offspring_.assign(std::max<size_t>(population_size(), settings_.starts.size()), {});
    const uint64_t seed = random_.bits();
    const int count = static_cast<int>(offspring_.size()), starts = static_cast<int>(settings_.starts.size());
    for (int first = 0; first < count && (first == 0 || !budget_.out_of_time()); first += threads_) {
      workers_.run(std::min(threads_, count - first), [&](int task, int thread) {
        const int i = first + task;
        const bool warm = starts > 0 && (i < starts || !settings_.paper);
        offspring_[i] = breeders_[thread].found(warm ? settings_.starts[i % starts] : Genes{},
                                                settings_.paper, Random(seed + i).bits());
      });
      budget_.poll();
    }
    for (Offspring& child : offspring_) {
      if (child.solution.cost == kInfinity) continue;
      take_record(child);
      population_.push_back(std::move(child.solution));
    }
  }

  void rank_and_thin() {
    std::ranges::stable_sort(population_, {},
                             [&](const Solution& s) { return s.penalised(climate_.penalty); });
    population_.resize(std::min<size_t>(population_.size(), population_size()));
    if (settings_.paper || polishing_ || !pacing_.polishing(progress_)) return;
    population_.back() = outcome_.best;
    polishing_ = true;
  }

  // The population is sorted, so the lower position wins.
  int tournament(int excluded = kNone) {
    const size_t size = population_.size() - (excluded != kNone && population_.size() > 1);
    const int first = random_.below(size), winner = std::min(first, random_.below(size));
    return winner + (size < population_.size() && winner >= excluded);
  }

  Features observe(const Solution& parent, const Solution& mate) const {
    Features state{};
    describe_parents(problem_, parent, mate, state);
    experience_.describe(actions_, state);
    const double gap = parent.penalised(climate_.penalty) - population_[0].penalised(climate_.penalty);
    state[kGapToBest] =
        static_cast<float>(std::tanh(gap / (problem_.roads.spacing() * std::sqrt(problem_.customers()))));
    state[kIsPaperPreset] = settings_.paper;
    state[kProgress] = static_cast<float>(progress_);
    if (!settings_.paper)
      state[kBudgetPerCustomer] =
          static_cast<float>(std::clamp(std::log10(pacing_.work_per_customer() / 1e6), -2.0, 2.0) / 2);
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
    outcome_.selector_seconds += budget_.elapsed() - asked;

    const uint64_t seed = random_.bits();
    offspring_.assign(count, {});
    workers_.run(count, [&](int i, int thread) {
      if (budget_.out_of_time()) return;
      offspring_[i] = breeders_[thread].breed(population_[parents[i]], population_[mates[i]], chosen[i],
                                              climate_, Random(seed + i).bits());
    });

    double feasible = 0;
    for (int i = 0; i < count; ++i) {
      take_record(offspring_[i]);
      feasible += offspring_[i].feasible_share / count;
      if (offspring_[i].work > 0) learn_from(offspring_[i], states[i], chosen[i], population_[mates[i]]);
    }
    for (int i = 0; i < count; ++i) population_[cloned + i] = std::move(offspring_[i].solution);
    pacing_.adapt_penalty(feasible, progress_, static_cast<double>(count * climate_.work));
  }

  void learn_from(const Offspring& child, const Features& state, int action, const Solution& mate) {
    const float reward = settings_.paper ? reward_for(child.gain, 10 * problem_.roads.spacing(), child.work)
                                         : reward_for(child.gain, climate_.temperature, child.work);
    experience_.note(action, reward);
    ++outcome_.uses[action];
    if (settings_.record && outcome_.transitions.size() < kMostTransitions)
      outcome_.transitions.push_back({state, action, reward, observe(child.solution, mate)});
  }

  void take_record(Offspring& child) {
    outcome_.work += static_cast<double>(child.work);
    if (!(child.record.cost < outcome_.best.cost - problem_.tolerance)) return;
    outcome_.best = std::move(child.record);
    improved_in_ = outcome_.generations;
    improved_at_ = outcome_.work;
  }

  const Problem& problem_;
  const GeneticSettings& settings_;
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
  std::vector<Solution> population_;
  std::vector<Offspring> offspring_;
  Climate climate_;
  GeneticOutcome outcome_;
  double improved_at_ = 0;
  int improved_in_ = 0;
  bool polishing_ = false;
};

// Loads exactly, then drops the stops that this leaves with nothing to do.
Solution with_exact_loads(const Problem& problem, Genes genes) {
  load_optimally(problem, genes);
  Tours tours(problem);
  tours.assign(genes);
  for (int customer = 1; customer <= problem.customers(); ++customer) {
    for (int node = tours.first_visit(customer), sibling; node != kNone; node = sibling) {
      sibling = tours[node].sibling;
      if (tours[node].quantity <= 0 && tours.removal_saving(node) >= 0) tours.remove(node);
    }
  }
  return tours.solution();
}

}  // namespace

GeneticOutcome evolve(const Problem& problem, const GeneticSettings& settings, Selector& selector,
                      Budget& budget) {
  GeneticOutcome outcome;
  if (problem.customers() == 0 || problem.fleet.vehicles == 0) {
    outcome.best = Tours(problem).solution();
    return outcome;
  }
  outcome = Evolution(problem, settings, selector, budget).run();
  if (problem.splits()) outcome.best = with_exact_loads(problem, std::move(outcome.best.genes));
  return outcome;
}

}  // namespace dsirp
