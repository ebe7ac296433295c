#include "planning/scenarios.h"

#include <numeric>

#include "planning/normal.h"

namespace dsirp {

namespace {

constexpr int kScoreReach = 4, kStepsPerScore = 64, kStrata = 256;
constexpr int kFetchedAhead = 12;  // stocks

// A Latin hypercube: the lanes have one chance from each eighth of the distribution, in any order.
struct Stratified {
  Lanes chance, score;
};

const std::vector<Stratified>& stratified_draws() {
  static const auto draws = [] {
    std::vector<Stratified> found(kStrata * kLanes);
    std::vector<int> lanes(kLanes), slices(kStrata);
    std::iota(lanes.begin(), lanes.end(), 0);
    std::iota(slices.begin(), slices.end(), 0);
    Random random;
    random.shuffle(slices);
    for (size_t i = 0; i < found.size(); ++i) {
      random.shuffle(lanes);
      for (int eighth = 0; eighth < kLanes; ++eighth) {
        const double chance = (eighth + (slices[(i + 31 * eighth) % kStrata] + 0.5) / kStrata) / kLanes;
        found[i].chance.v[lanes[eighth]] = static_cast<float>(chance);
        found[i].score.v[lanes[eighth]] = static_cast<float>(normal_score(chance));
      }
    }
    return found;
  }();
  return draws;
}

}  // namespace

ScenarioSource::ScenarioSource(const Window& window) : window_(window) {
  size_t outcome = 0;
  double below = window.weights[0];
  for (int step = 0; step < 2 * kScoreReach * kStepsPerScore; ++step) {
    const double chance = normal_chance((step + 0.5) / kStepsPerScore - kScoreReach);
    while (below < chance && outcome + 1 < window.weights.size()) below += window.weights[++outcome];
    outcome_by_score_.push_back(static_cast<uint8_t>(outcome));
  }
}

// The common shocks come in antithetic pairs, which steadies the mean as the hypercube does for the rest.
DSIRP_VECTORISED void ScenarioSource::draw_outcomes(Random& random, Scenarios& scenarios) const {
  const auto& draws = stratified_draws();
  const Table& table = window_.shocks;
  const bool joint = table.rows > 0;
  const Lanes last = all(static_cast<float>(outcome_by_score_.size() - 1));
  std::vector<Lanes> shocks(joint ? window_.products + window_.customers : 0),
      carried(window_.persistence.empty() ? 0 : window_.size(), all(0));
  for (int t = 0; t < window_.periods; ++t) {
    for (int lane = 0; lane < kLanes && joint; lane += 2) {
      const float* draw = table.values.get() + random.below(table.rows) * table.columns;
      for (size_t i = 0; i < shocks.size(); ++i) {
        const float shock =
            draw[i < window_.goods.size() ? window_.goods[i].series : table.columns - (shocks.size() - i)];
        shocks[i].v[lane] = shock, shocks[i].v[lane + 1] = -shock;
      }
    }
    for (int s = 0; s < window_.size(); ++s) {
      // A part's outcomes lie scattered among the chain's.
      const auto ahead = window_.outcomes(t, std::min(s + kFetchedAhead, window_.size() - 1));
      __builtin_prefetch(&ahead.front()), __builtin_prefetch(&ahead.back());
      Lanes score = draws[random.below(draws.size())].score;
      if (joint) {
        const FactorLoadings& loadings = window_.loadings[window_.cell(t, s)];
        score = loadings.own * score + loadings.product * shocks[window_.stocks[s].product] +
                loadings.customer * shocks[window_.products + window_.stocks[s].customer];
      }
      if (!carried.empty()) {
        const auto [fresh, gain] = window_.persistence[window_.cell(t, s)];
        const Lanes own = score;
        score = carried[s] + fresh * own;
        carried[s] = carried[s] + gain * own;
      }
      const Lanes steps = least(positive(kStepsPerScore * (score + all(kScoreReach))), last);
      const auto at = __builtin_convertvector(steps.v, Lanes::Integers);
      const float* outcomes = window_.outcomes(t, s).data();
      Lanes& demand = scenarios.demand[window_.cell(t, s)];
      for (int lane = 0; lane < kLanes; ++lane) demand.v[lane] = outcomes[outcome_by_score_[at[lane]]];
    }
  }
}

// Listed scenarios are drawn whole, and none twice before all have had their turn.
void ScenarioSource::draw_listed(Random& random, Scenarios& scenarios) const {
  std::vector<size_t> order(window_.scenarios.size() / window_.cells());
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);
  for (int lane = 0; lane < kLanes; ++lane) {
    const float* scenario = &window_.scenarios[order[lane % order.size()] * window_.cells()];
    for (Lanes& demand : scenarios.demand) demand.v[lane] = *scenario++;
  }
}

void ScenarioSource::draw(uint64_t seed, Scenarios& scenarios) const {
  Random random(Random(seed).bits());
  const auto& draws = stratified_draws();
  scenarios.demand.resize(window_.cells());
  scenarios.dither.resize(window_.size());
  for (Lanes& dither : scenarios.dither)
    dither = window_.known ? all(0.5f) : draws[random.below(draws.size())].chance;
  window_.scenarios.empty() ? draw_outcomes(random, scenarios) : draw_listed(random, scenarios);
}

}  // namespace dsirp
