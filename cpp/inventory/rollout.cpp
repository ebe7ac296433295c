#include "inventory/rollout.h"

namespace dsirp {

namespace {
constexpr int kStratumBits = 8, kStratum = 1 << kStratumBits;
constexpr size_t kNearestFirst = 2;
}  // namespace

Rollout::Rollout(const Outlook& outlook, const Sharing& sharing)
    : outlook_(outlook),
      sharing_(sharing),
      demand_(static_cast<size_t>(outlook.periods) * outlook.size()),
      lacking_(outlook.size()),
      short_stocks_(outlook.size() + 1),
      kept_(outlook.periods, {std::vector<Lanes>(outlook.size()), std::vector<float>(outlook.customers)}),
      trial_(kept_),
      tapes_(outlook.periods) {
  for (const Stock& stock : outlook.stocks) on_hand_.push_back(all(stock.on_hand));
  size_t outcome = 0;
  double below = outlook.weights[0];
  for (int i = 0; i < kLanes * kStratum; ++i) {
    while (below < (i + 0.5) / (kLanes * kStratum) && outcome + 1 < outlook.weights.size())
      below += outlook.weights[++outcome];
    outcome_at_.push_back(static_cast<uint8_t>(outcome));
  }
}

// Latin hypercube sampling: each stock's eight draws come one from each eighth of its distribution.
void Rollout::draw_scenarios(Random& random) {
  std::vector<int> strata{0, 1, 2, 3, 4, 5, 6, 7};
  const size_t outcomes = outlook_.weights.size();
  for (size_t cell = 0; cell < demand_.size(); ++cell) {
    uint64_t bits = random.bits();
    const int turn = random.below(kLanes * kLanes * kLanes);
    std::swap(strata[turn / kLanes % kLanes], strata[turn / kLanes / kLanes]);
    for (int lane = 0; lane < kLanes; ++lane, bits >>= kStratumBits) {
      const size_t outcome = outcome_at_[strata[(lane + turn) % kLanes] * kStratum + bits % kStratum];
      demand_[cell].v[lane] = outlook_.demands[cell * outcomes + outcome];
    }
  }
  work += 2 * std::ssize(demand_);
}

Lanes Rollout::cover(Lanes* surplus, int shortages, Tape* tape) {
  Lanes cost;
  int64_t tried = 0;
  // Everyone tries the nearest sources before anyone goes farther, which is close to the optimum.
  for (const bool nearest : {true, false}) {
    int still_short = 0;
    for (int i = 0; i < shortages; ++i) {
      const int stock = short_stocks_[i];
      const auto sources = sharing_.sources(stock);
      const size_t split = std::min(kNearestFirst, sources.size());
      Lanes lack = lacking_[stock];
      for (const Source& source : nearest ? sources.first(split) : sources.subspan(split)) {
        Lanes& spare = surplus[source.stock];
        if (tape) tape->transfers.push_back({stock, source.stock, source.price, spare - lack});
        const Lanes moved = least(lack, spare);
        spare -= moved;
        lack -= moved;
        cost += source.price * moved;
        ++tried;
        if (!nearest && !any(lack)) break;
      }
      lacking_[stock] = lack;
      short_stocks_[still_short] = stock;
      still_short += any(lack);
    }
    shortages = still_short;
  }
  work += tried / 2;
  return cost + cover_from_afar(surplus, shortages, tape);
}

// What the listed sources could not cover comes from far away as long as anyone has it, and is lost
// otherwise.
Lanes Rollout::cover_from_afar(const Lanes* surplus, int shortages, Tape* tape) {
  const int products = outlook_.products;
  spare_.assign(products, {});
  wanted_.assign(products, {});
  for (int i = 0; i < shortages; ++i) wanted_[short_stocks_[i] % products] += lacking_[short_stocks_[i]];
  for (int stock = 0; (shortages > 0 || tape) && stock < outlook_.size(); stock += products)
    for (int product = 0; product < products; ++product) spare_[product] += surplus[stock + product];
  for (int product = 0; product < products; ++product)
    spare_[product] = if_less(wanted_[product], spare_[product], all(1),
                              spare_[product] / (wanted_[product] + all(1e-20f)));
  if (tape) tape->pool_share = spare_;
  Lanes cost;
  for (int i = 0; i < shortages; ++i) {
    const int stock = short_stocks_[i];
    const float lost = outlook_.stocks[stock].lost_sale;
    cost += lacking_[stock] * (all(lost) - (lost - sharing_.far_price(stock)) * spare_[stock % products]);
  }
  return cost;
}

DSIRP_VECTORISED double Rollout::play_period(int period, const Lanes* opening, const float* levels,
                                             Tape* tape) {
  const Lanes* demand = &demand_[static_cast<size_t>(period) * outlook_.size()];
  const Stock* stocks = outlook_.stocks.data();
  Lanes *closing = trial_[period].closing.data(), *lacking = lacking_.data();
  float* delivered = trial_[period].delivered.data();
  int* short_stocks = short_stocks_.data();
  const int size = outlook_.size(), customers = outlook_.customers, products = outlook_.products;
  if (tape) tape->net.resize(size), tape->transfers.clear();
  Lanes cost;
  int shortages = 0;
  for (int customer = 0, stock = 0; customer < customers; ++customer) {
    Lanes received;
    for (const int end = stock + products; stock < end; ++stock) {
      const Lanes order = positive(all(levels[stock]) - opening[stock]);
      const Lanes net = opening[stock] + order - demand[stock], surplus = positive(net), lack = surplus - net;
      if (tape) tape->net[stock] = net;
      received += order;
      cost += stocks[stock].scarcity * order;
      closing[stock] = surplus;
      lacking[stock] = lack;
      short_stocks[shortages] = stock;
      shortages += any(lack);
    }
    delivered[customer] = mean(received);
  }
  cost += cover(closing, shortages, tape);
  for (int stock = 0; stock < size; ++stock) cost += stocks[stock].holding * closing[stock];
  for (int stock = 0; period + 1 == outlook_.periods && stock < size; ++stock) {
    const Lanes useful = least(closing[stock], all(stocks[stock].leftover_limit));
    cost -= useful * (all(stocks[stock].leftover_price) - 0.5f * stocks[stock].leftover_decay * useful);
  }
  work += 10 + size * (tape ? 2 : 1) / 2;
  return mean(cost);
}

double Rollout::play(const float* levels, int first_period, bool differentiable) {
  const Period* before = first_period > 0 ? &kept_[first_period - 1] : nullptr;
  for (int t = first_period; t < outlook_.periods; before = &trial_[t++])
    trial_[t].cost_so_far =
        (before ? before->cost_so_far : 0) + play_period(t, before ? before->closing.data() : on_hand_.data(),
                                                         levels + static_cast<size_t>(t) * outlook_.size(),
                                                         differentiable ? &tapes_[t] : nullptr);
  return before->cost_so_far;
}

void Rollout::keep(int first_period) {
  for (int t = first_period; t < outlook_.periods; ++t) std::swap(kept_[t], trial_[t]);
}

// Reverse-mode differentiation of play: the slopes say what one more unit of stock, or of lack, would cost.
DSIRP_VECTORISED void Rollout::differentiate(const float* levels, const float* prices, float* slopes) {
  const int size = outlook_.size(), products = outlook_.products;
  stock_slope_.resize(size);
  lack_slope_.resize(size);
  for (int s = 0; s < size; ++s) {
    const Stock& stock = outlook_.stocks[s];
    const Lanes& left = trial_.back().closing[s];
    stock_slope_[s] =
        if_less(left, all(stock.leftover_limit), stock.leftover_decay * left - all(stock.leftover_price), {});
  }
  for (int t = outlook_.periods - 1; t >= 0; --t) {
    const Tape& tape = tapes_[t];
    for (int s = 0; s < size; ++s) {
      stock_slope_[s] += all(outlook_.stocks[s].holding);
      lack_slope_[s] = if_less(tape.pool_share[s % products], all(1), all(outlook_.stocks[s].lost_sale),
                               all(sharing_.far_price(s)));
    }
    for (auto move = tape.transfers.rbegin(); move != tape.transfers.rend(); ++move) {
      Lanes &lack = lack_slope_[move->to], &spare = stock_slope_[move->from];
      const Lanes moved = all(move->price) - lack - spare;
      lack += if_less({}, move->slack, moved, {});
      spare += if_less(move->slack, {}, moved, {});
    }
    const Lanes* opening = t > 0 ? trial_[t - 1].closing.data() : on_hand_.data();
    for (int s = 0; s < size; ++s) {
      const size_t cell = static_cast<size_t>(t) * size + s;
      const Lanes price =
          all(std::min(prices[t * outlook_.customers + s / products], 1e30f) + outlook_.stocks[s].scarcity);
      const Lanes held = if_less(tape.net[s], {}, Lanes{} - lack_slope_[s], stock_slope_[s]),
                  level = all(levels[cell]);
      slopes[cell] = mean(if_less(level, opening[s], {}, held + price));
      stock_slope_[s] = if_less(opening[s], level, Lanes{} - price, held);
    }
    work += size + std::ssize(tape.transfers);
  }
}

}  // namespace dsirp
