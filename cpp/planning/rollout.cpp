#include "planning/rollout.h"

#include <cmath>

namespace dsirp {

namespace {
constexpr int kStratumBits = 8, kStratum = 1 << kStratumBits;
constexpr size_t kNearestFirst = 2;
constexpr int kFewStocks = 16;
constexpr int kScoreReach = 4, kStepsPerScore = 64;

double normal_chance(double score) { return std::erfc(-score / std::sqrt(2.0)) / 2; }

// The standard normal quantile at the middle of each of these equally likely slices, by bisection.
const auto& normal_scores() {
  static const auto scores = [] {
    std::array<float, kLanes * kStratum> found;
    for (size_t i = 0; i < found.size(); ++i) {
      double score = 0;
      for (double step = kScoreReach / 2.0; step > 1e-4; step /= 2)
        score += normal_chance(score) * kLanes * kStratum < static_cast<double>(i) + 0.5 ? step : -step;
      found[i] = static_cast<float>(score);
    }
    return found;
  }();
  return scores;
}

// For one stock after another, a slice of the distribution for each lane, one from each eighth of it.
class LatinHypercube {
 public:
  std::array<int, kLanes> next(Random& random) {
    uint64_t bits = random.bits();
    const int turn = random.below(kLanes * kLanes * kLanes);
    std::swap(strata_[turn / kLanes % kLanes], strata_[turn / kLanes / kLanes]);
    std::array<int, kLanes> slices;
    for (int lane = 0; lane < kLanes; ++lane, bits >>= kStratumBits)
      slices[lane] = strata_[(lane + turn) % kLanes] * kStratum + static_cast<int>(bits % kStratum);
    return slices;
  }

 private:
  std::array<int, kLanes> strata_{0, 1, 2, 3, 4, 5, 6, 7};
};

// The outcome at each of `count` rising chances.
template <class Chance>
std::vector<uint8_t> tabulate_outcomes(std::span<const float> weights, int count, Chance chance) {
  std::vector<uint8_t> outcomes;
  size_t outcome = 0;
  double below = weights[0];
  for (int i = 0; i < count; ++i) {
    while (below < chance(i) && outcome + 1 < weights.size()) below += weights[++outcome];
    outcomes.push_back(static_cast<uint8_t>(outcome));
  }
  return outcomes;
}
}  // namespace

Rollout::Rollout(const Window& window, const Sharing& sharing)
    : window_(window),
      sharing_(sharing),
      demand_(window.cell(window.periods, 0)),
      lacking_(sharing.sinks().size()),
      short_sinks_(sharing.sinks().size() + 1),
      kept_(window.periods, {std::vector<Lanes>(window.size()), std::vector<float>(window.size()),
                             std::vector<float>(window.size())}),
      trial_(kept_),
      tapes_(window.periods) {
  for (const Stock& stock : window.stocks) on_hand_.push_back(all(stock.on_hand));
  tracks_all_ = std::ranges::min(window.storage) < INFINITY;
  for (auto open = window.open.begin(); open != window.open.end(); open += window.customers)
    all_open_.push_back(std::count(open, open + window.customers, false) == 0);
  outcome_at_ = tabulate_outcomes(window.weights, kLanes * kStratum,
                                  [](int i) { return (i + 0.5) / (kLanes * kStratum); });
  if (!window.shocks.empty())
    outcome_by_score_ = tabulate_outcomes(window.weights, 2 * kScoreReach * kStepsPerScore, [](int i) {
      return normal_chance((i + 0.5) / kStepsPerScore - kScoreReach);
    });
}

// Listed scenarios are drawn whole.
void Rollout::draw_scenarios(Random& random) {
  work += 2 * std::ssize(demand_);
  const auto offset = static_cast<float>(random.unit());
  for (int lane = 0; lane < kLanes; ++lane) dither_.v[lane] = (static_cast<float>(lane) + offset) / kLanes;
  if (const size_t count = window_.scenarios.size() / demand_.size()) {
    const size_t first = random.below(count);
    for (int lane = 0; lane < kLanes; ++lane) {
      const float* scenario = &window_.scenarios[(first + lane) % count * demand_.size()];
      for (size_t cell = 0; cell < demand_.size(); ++cell) demand_[cell].v[lane] = scenario[cell];
    }
    return;
  }
  if (!window_.shocks.empty()) return draw_jointly(random);
  LatinHypercube hypercube;
  const size_t outcomes = window_.weights.size();
  for (size_t cell = 0; cell < demand_.size(); ++cell) {
    const auto slices = hypercube.next(random);
    for (int lane = 0; lane < kLanes; ++lane)
      demand_[cell].v[lane] = window_.demands[cell * outcomes + outcome_at_[slices[lane]]];
  }
}

// The common shocks come in antithetic pairs, which steadies the mean as the hypercube does for the rest.
void Rollout::draw_jointly(Random& random) {
  work += std::ssize(demand_);
  const size_t factors = window_.products + window_.customers;
  const auto& scores = normal_scores();
  const int last = static_cast<int>(outcome_by_score_.size()) - 1;
  shocks_.resize(factors);
  LatinHypercube hypercube;
  for (int t = 0; t < window_.periods; ++t) {
    for (int lane = 0; lane < kLanes; lane += 2) {
      const float* draw = &window_.shocks[random.below(window_.shocks.size() / factors) * factors];
      for (size_t i = 0; i < factors; ++i) shocks_[i].v[lane] = draw[i], shocks_[i].v[lane + 1] = -draw[i];
    }
    for (int s = 0; s < window_.size(); ++s) {
      const FactorLoadings& loadings = window_.loadings[s];
      const Lanes common = loadings.product * shocks_[s % window_.products] +
                           loadings.customer * shocks_[window_.products + s / window_.products];
      const auto slices = hypercube.next(random);
      const auto outcomes = window_.outcomes(t, s);
      for (int lane = 0; lane < kLanes; ++lane) {
        const float score = common.v[lane] + loadings.own * scores[slices[lane]];
        const int step = std::clamp(static_cast<int>((score + kScoreReach) * kStepsPerScore), 0, last);
        demand_[window_.cell(t, s)].v[lane] = outcomes[outcome_by_score_[step]];
      }
    }
  }
}

// The nearest number of packs that fits. For slopes, today's order is spread over its pack instead: their
// mean is then the secant between two whole packs, and descent ends at one.
inline Lanes Rollout::order(int period, int stock, const Product& goods, float level, const Lanes& opening,
                            bool differentiable) const {
  const Lanes wanted = positive(all(level) - opening);
  if (goods.lot == 0 || (goods.lot == 1 && !(differentiable && period == 0))) return wanted;
  const Lanes room = positive(all(window_.stocks[stock].capacity) - opening);
  const Lanes packs = (1 / goods.lot) * wanted,
              fitting = truncated((1 / goods.lot) * room + all(kNearlyWhole));
  if (differentiable && period == 0 && level > 0)
    return goods.lot * least(truncated(packs) + dither_, fitting);
  return goods.lot * least(truncated(packs + all(0.5f)), fitting);
}

inline Lanes Rollout::cover(int period, Lanes* surplus, int shortages, Tape* tape) {
  Lanes cost;
  int64_t tried = 0;
  const bool all_open = all_open_[period];
  auto closed = [&](int stock, int source) {
    const int to = stock / window_.products, from = source / window_.products;
    return to != from && !(window_.is_open(period, to) && window_.is_open(period, from));
  };
  // Among many, everyone tries the nearest sources before anyone goes farther, which is close to the optimum.
  // Among few the surplus often runs out, so there the dearest shortages are served first.
  const bool few = window_.size() <= kFewStocks;
  auto dearer = [&](int sink) {
    return std::pair(-window_.stocks[sharing_.sinks()[sink].stock].lost_sale, sink);
  };
  if (few) std::ranges::sort(short_sinks_.begin(), short_sinks_.begin() + shortages, {}, dearer);
  for (const bool nearest : {true, false}) {
    int still_short = 0;
    for (int i = 0; i < shortages; ++i) {
      const int index = short_sinks_[i];
      const Sink& sink = sharing_.sinks()[index];
      const auto sources = sharing_.sources(sink);
      const size_t split = few ? sources.size() : std::min(kNearestFirst, sources.size());
      Lanes lack = lacking_[index];
      for (const Source& source : nearest ? sources.first(split) : sources.subspan(split)) {
        if (!all_open && closed(sink.stock, source.index)) continue;
        Lanes& spare = surplus[source.index];
        if (tape) tape->transfers.push_back({index, source.index, source.price, spare - lack});
        const Lanes moved = least(lack, spare);
        spare -= moved;
        lack -= moved;
        cost += source.price * moved;
        ++tried;
        if (!nearest && !any(lack)) break;
      }
      lacking_[index] = lack;
      short_sinks_[still_short] = index;
      still_short += any(lack);
    }
    shortages = still_short;
  }
  work += tried / 2;
  return cost + cover_from_afar(surplus, shortages, tape);
}

// What the listed sources could not cover comes from far away as long as anyone has it, and is lost
// otherwise.
inline Lanes Rollout::cover_from_afar(const Lanes* surplus, int shortages, Tape* tape) {
  const int products = window_.products;
  auto sink = [&](int i) -> const Sink& { return sharing_.sinks()[short_sinks_[i]]; };
  spare_.assign(products, {});
  wanted_.assign(products, {});
  for (int i = 0; i < shortages; ++i) wanted_[sink(i).stock % products] += lacking_[short_sinks_[i]];
  for (int stock = 0; (shortages > 0 || tape) && stock < window_.size(); stock += products)
    for (int product = 0; product < products; ++product) spare_[product] += surplus[stock + product];
  for (int product = 0; product < products; ++product)
    spare_[product] = if_less(wanted_[product], spare_[product], all(1),
                              spare_[product] / (wanted_[product] + all(1e-20f)));
  if (tape) tape->pool_share = spare_;
  Lanes cost;
  for (int i = 0; i < shortages; ++i) {
    const float lost = window_.stocks[sink(i).stock].lost_sale;
    cost += lacking_[short_sinks_[i]] *
            (all(lost) - (lost - sink(i).far_price) * spare_[sink(i).stock % products]);
  }
  return cost;
}

DSIRP_VECTORISED double Rollout::play_period(int period, const Lanes* opening, const float* levels,
                                             Tape* tape) {
  const Lanes* demand = &demand_[window_.cell(period, 0)];
  const Stock* stocks = window_.stocks.data();
  const Sink* sinks = sharing_.sinks().data();
  const float* scarcity = &window_.scarcity[window_.periods * window_.products];
  Lanes *closing = trial_[period].closing.data(), *lacking = lacking_.data();
  float *ordered = trial_[period].ordered.data(), *held = trial_[period].held.data();
  int* short_sinks = short_sinks_.data();
  const int size = window_.size(), products = window_.products;
  if (tape) tape->net.resize(size), tape->transfers.clear();
  Lanes cost;
  double bought = 0;
  int shortages = 0;
  for (int stock = 0, product = 0, sink = 0; stock < size;
       ++stock, product = product + 1 < products ? product + 1 : 0) {
    Lanes level = opening[stock];
    ordered[stock] = held[stock] = 0;
    if (levels[stock] > 0) {
      const Lanes delivery = order(period, stock, window_.goods[product], levels[stock], level, tape);
      level += delivery;
      bought += scarcity[product] * (ordered[stock] = mean(delivery));
    }
    if (levels[stock] > 0 || tracks_all_) held[stock] = mean(level);
    const Lanes net = level - demand[stock], surplus = positive(net), lack = surplus - net;
    if (tape) tape->net[stock] = net;
    closing[stock] = surplus;
    const bool is_short = any(lack);
    for (const int end = sharing_.first_sink(stock + 1); sink < end; ++sink) {
      lacking[sink] = sinks[sink].share * lack;
      short_sinks[shortages] = sink;
      shortages += is_short;
    }
  }
  cost += cover(period, closing, shortages, tape);
  for (int stock = 0; stock < size; ++stock) cost += stocks[stock].holding * closing[stock];
  for (int stock = 0; period + 1 == window_.periods && stock < size; ++stock)
    cost -= stocks[stock].leftover_value(closing[stock]);
  work += 10 + size * (tape ? 2 : 1) * 2 / 3;
  return mean(cost) + bought;
}

double Rollout::play(const float* levels, int first, bool differentiable) {
  const Period* before = first > 0 ? &kept_[first - 1] : nullptr;
  for (int t = first; t < window_.periods; before = &trial_[t++])
    trial_[t].cost_so_far = (before ? before->cost_so_far : 0) +
                            play_period(t, before ? before->closing.data() : on_hand_.data(),
                                        levels + window_.cell(t, 0), differentiable ? &tapes_[t] : nullptr);
  return before->cost_so_far;
}

void Rollout::keep(int first) {
  for (int t = first; t < window_.periods; ++t) std::swap(kept_[t], trial_[t]);
}

// Reverse-mode differentiation of play: the slopes say what one more unit of stock, or of lack, would cost.
DSIRP_VECTORISED void Rollout::differentiate(const float* levels, const float* prices, float* slopes) {
  const int size = window_.size(), products = window_.products;
  const std::vector<Sink>& sinks = sharing_.sinks();
  stock_slope_.resize(size);
  lack_slope_.resize(sinks.size());
  for (int s = 0; s < size; ++s)
    stock_slope_[s] = Lanes{} - window_.stocks[s].leftover_slope(trial_.back().closing[s]);
  for (int t = window_.periods - 1; t >= 0; --t) {
    const Tape& tape = tapes_[t];
    for (int s = 0; s < size; ++s) stock_slope_[s] += all(window_.stocks[s].holding);
    for (size_t i = 0; i < sinks.size(); ++i)
      lack_slope_[i] = if_less(tape.pool_share[sinks[i].stock % products], all(1),
                               all(window_.stocks[sinks[i].stock].lost_sale), all(sinks[i].far_price));
    for (auto move = tape.transfers.rbegin(); move != tape.transfers.rend(); ++move) {
      Lanes &lack = lack_slope_[move->sink], &spare = stock_slope_[move->source];
      const Lanes moved = all(move->price) - lack - spare;
      lack += if_less({}, move->slack, moved, {});
      spare += if_less(move->slack, {}, moved, {});
    }
    const Lanes* opening = t > 0 ? trial_[t - 1].closing.data() : on_hand_.data();
    for (int s = 0; s < size; ++s) {
      const size_t cell = window_.cell(t, s);
      const Lanes price =
          all(std::min(prices[cell], 1e30f) + window_.scarcity_price(window_.periods, s % products));
      Lanes relief;
      for (int i = sharing_.first_sink(s); i < sharing_.first_sink(s + 1); ++i)
        relief -= sinks[i].share * lack_slope_[i];
      const Lanes held = if_less(tape.net[s], {}, relief, stock_slope_[s]), level = all(levels[cell]);
      slopes[cell] = mean(if_less(level, opening[s], {}, held + price));
      stock_slope_[s] = if_less(opening[s], level, Lanes{} - price, held);
    }
    work += size + std::ssize(tape.transfers);
  }
}

}  // namespace dsirp
