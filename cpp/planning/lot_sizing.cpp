#include "planning/lot_sizing.h"

namespace dsirp {

namespace {

constexpr float kBarred = CustomerCycles::kBarred;
constexpr Offer kDirect{0, 0, true, 0, 0};

Lanes counting_from(int first) { return all(static_cast<float>(first)) + Lanes{{0, 1, 2, 3, 4, 5, 6, 7}}; }

// The values at fractional positions, on straight lines between their neighbours.
Lanes interpolated(const float* values, const Lanes& at) {
  const auto [below, above] = gather_pairs(values, at);
  return below + (at - truncated(at)) * (above - below);
}

// Rows are whole vectors, and are followed by as many barred entries, so that shifted reads need no bounds.

// Turns minima over `width` entries from each on into minima over `wanted`, by doubling.
void widen(float* values, int size, int width, int wanted) {
  for (int shift; width < wanted; width += shift) {
    shift = std::min(width, wanted - width);
    for (int x = 0; x + shift < size; x += kLanes)
      store(values + x, least(load(values + x), load(values + x + shift)));
  }
}

// to[x] = the least of from[y] + slope × y over y >= x.
void suffix_minimum(const float* from, float slope, int size, float* to) {
  Lanes later = all(kBarred);
  for (int x = (size - 1) / kLanes * kLanes; x >= 0; x -= kLanes) {
    Lanes a = load(from + x) + slope * counting_from(x);
    a = least(a, {__builtin_shufflevector(a.v, a.v, 1, 2, 3, 3, 5, 6, 7, 7)});
    a = least(a, {__builtin_shufflevector(a.v, a.v, 2, 3, 3, 3, 6, 7, 7, 7)});
    a = least(a, {__builtin_shufflevector(a.v, a.v, 4, 4, 4, 4, 4, 5, 6, 7)});
    store(to + x, least(a, later));
    later = least(later, {__builtin_shufflevector(a.v, a.v, 0, 0, 0, 0, 0, 0, 0, 0)});
  }
}

}  // namespace

// value[x] = min(value[x], cost + min over y >= x + room of cost_to_go[y] + price × (y - x - room)).
inline void LotSizing::lower_by_overflow(const float* cost_to_go, float price, std::span<const Offer> offers,
                                         float* value) {
  bool ready = false;
  for (const Offer& offer : offers) {
    const int room = static_cast<int>(offer.room / cycles_->step() + 0.5f);
    if (!offer.overflows || room >= size_ - 1 || offer.room >= cycles_->most_space() || !(price < kBarred))
      continue;
    if (!std::exchange(ready, true)) suffix_minimum(cost_to_go, price, size_, suffix_min_.data());
    for (int x = 0; x + room < size_; x += kLanes) {
      const Lanes over = load(&suffix_min_[x + room]) - price * counting_from(x + room) + all(offer.cost);
      store(value + x, least(load(value + x), over));
    }
  }
}

inline void LotSizing::lower_by_offers(int period, float* value) {
  const float* cost_to_go = row(after_, period);
  const auto offers = offers_[period].all();
  float* lowest = window_min_.data();
  // The offers' rooms rise, so each window grows from the one before.
  int width = 1;
  for (const Offer& offer : offers) {
    const int wanted = static_cast<int>(offer.room / cycles_->step() + 0.5f) + 1;
    if (offer.room >= cycles_->most_space() || wanted >= size_) {
      suffix_minimum(cost_to_go, 0, size_, lowest);
    } else {
      if (width == 1) std::copy_n(cost_to_go, stride_ / 2, lowest);
      widen(lowest, size_, width, wanted);
      width = wanted;
    }
    for (int x = 0; x < size_; x += kLanes)
      store(value + x, least(load(value + x), load(lowest + x) + all(offer.cost)));
  }
  lower_by_overflow(cost_to_go, overflow_price_ * cycles_->step(), offers, value);
  work += (2 + 2 * std::ssize(offers)) * (4 + size_ / 32);
}

// `stock` is in steps. The value includes the markup on it.
inline LotSizing::Choice LotSizing::best_choice(int period, std::span<const Offer> offers, float stock,
                                                float overflow_price) {
  const float* cost_to_go = row(after_, period);
  const int first = std::min(static_cast<int>(stock), size_ - 1);
  Choice best{kBarred, nullptr, first};
  for (const Offer& offer : offers) {
    const float limit = std::floor(stock + offer.room / cycles_->step() + 0.5f);
    const float price = offer.overflows ? std::min(overflow_price * cycles_->step(), kBarred) : kBarred;
    Lanes lowest = all(kBarred), where;
    for (int y = first; y < size_; y += kLanes) {
      const Lanes levels = counting_from(y),
                  value = load(cost_to_go + y) + price * positive(levels - all(limit));
      where = if_less(value, lowest, levels, where);
      lowest = least(value, lowest);
    }
    for (int lane = 0; lane < kLanes; ++lane) {
      const float value = lowest.v[lane] + offer.cost;
      const int level = static_cast<int>(where.v[lane]);
      if (value < best.value || (value == best.value && best.offer == &offer && level < best.level))
        best = {value, &offer, level};
    }
  }
  work += std::ssize(offers) * (4 + size_ / 32);
  return best;
}

// Known demand makes every period a cycle of its own, which may also start without a delivery.
DSIRP_VECTORISED void LotSizing::solve_by_unit() {
  const int index = window_.first_stock[customer_];
  const StockCycles& own = cycles_->stock(index);
  const Stock& stock = window_.stocks[index];
  const int periods = window_.periods, top = static_cast<int>(own.top());
  const float holding = prices_.holding(index), direct = prices_.direct[index];
  auto unit_price = [&](int t) { return markup_[t] + prices_.scarcity(t, stock.product); };
  auto ships_direct = [&](int t) { return direct < INFINITY && window_.takes_delivery(t, customer_); };
  auto after_demand = [&](int t, int level) {
    const float left = static_cast<float>(level) - own.demand(t);
    return left < 0 ? row(before_, t + 1)[0] - prices_.shortage(t, index) * left
                    : row(before_, t + 1)[static_cast<int>(left)] + holding * left;
  };
  const Ending& ending = cycles_->ending();
  float* last = row(before_, periods);
  std::fill_n(last, size_, window_.periods_after > 0 ? kBarred : 0);
  for (int option = 0; option < ending.options() && window_.periods_after > 0; ++option)
    for (int x = 0; x < size_; x += kLanes)
      store(last + x,
            least(load(last + x), ending.cost(0, all(static_cast<float>(option)), counting_from(x)) -
                                      all(ending.credit(option))));
  for (int t = periods - 1; t >= 0; --t) {
    float *cost_to_go = row(after_, t), *value = row(before_, t);
    const float *next = row(before_, t + 1), price = unit_price(t), demand = own.demand(t),
                shortage = prices_.shortage(t, index);
    const int sold = static_cast<int>(std::min(demand, static_cast<float>(size_)));
    for (int y = 0; y < sold; y += kLanes)
      store(value + y, all(next[0]) + shortage * (all(demand) - counting_from(y)) + price * counting_from(y));
    for (int y = sold; y < size_; y += kLanes)
      store(value + y, load(next + y - sold) + holding * counting_from(y - sold) + price * counting_from(y));
    std::copy_n(value, top + 1, cost_to_go);
    std::fill_n(cost_to_go + top + 1, size_ - top - 1 + kLanes, kBarred);
    work += 4 + size_ / 16;
    if (t == 0) break;
    lower_by_offers(t, value);
    if (ships_direct(t)) lower_by_overflow(cost_to_go, direct, {&kDirect, 1}, value);
    for (int x = 0; x < size_; x += kLanes) store(value + x, load(value + x) - price * counting_from(x));
  }

  for (int t = 0, x = static_cast<int>(stock.on_hand); t < periods; ++t) {
    const auto held = static_cast<float>(x);
    Choice best{after_demand(t, x) + unit_price(t) * held, nullptr, x};
    // Where the backward pass found nothing better, there is no need to look.
    if (t == 0 || row(before_, t)[x] + unit_price(t) * held < best.value - 1e-6f * std::abs(best.value)) {
      if (const Choice routed = best_choice(t, offers_[t].all(), held, overflow_price_);
          routed.value < best.value)
        best = routed;
      if (ships_direct(t))
        if (const Choice sent = best_choice(t, {&kDirect, 1}, held, direct); sent.value < best.value)
          best = {sent.value, nullptr, sent.level};
    }
    if (best.level > x) deliveries_.push_back({t, best.offer, static_cast<float>(best.level)});
    x = static_cast<int>(std::max(static_cast<float>(best.level) - own.demand(t), 0.0f));
  }
}

inline float LotSizing::value_at(int period, float stock) const {
  if (period >= window_.periods) return 0;
  const float steps = std::min(stock / cycles_->step(), static_cast<float>(size_) - 1.001f);
  const float* value = &before_[static_cast<size_t>(period) * stride_ + static_cast<int>(steps)];
  return value[0] + (steps - std::floor(steps)) * (value[1] - value[0]);
}

// The grid misses the levels that matter most: a full vehicle, and the corners of known demand.
inline float LotSizing::refined_level(int period, const Choice& choice, float stock, int& best_end) const {
  const float step = cycles_->step(), rough = std::max(stock, step * static_cast<float>(choice.level));
  const float limit = stock + choice.offer->room;
  float lowest = INFINITY, best = rough;
  for (int end = period + 1; end <= cycles_->cycles().last_end();
       end = cycles_->cycles().next_end(period, end)) {
    if (end < window_.periods && offers_[end].all().empty()) continue;
    const CustomerCycles::Curve& curve = cycles_->curve({period, end});
    auto consider = [&](float level) {
      level = std::max(std::min(level, choice.offer->overflows ? INFINITY : limit), stock);
      const CycleOutcome outcome = curve.at(level);
      const float value = outcome.cost + value_at(end, outcome.left) + markup_[period] * level +
                          (level > limit ? std::min(overflow_price_, kBarred) * (level - limit) : 0);
      if (value < lowest) lowest = value, best = level, best_end = end;
    };
    consider(std::min(rough, curve.space.back()));
    if (std::abs(limit - rough) < step) consider(limit);
    for (size_t i = cycles_->known() ? curve.locate(rough - step).first : curve.space.size();
         i < curve.space.size() && curve.space[i] < rough + step; ++i)
      consider(curve.space[i]);
  }
  return best;
}

DSIRP_VECTORISED void LotSizing::solve_by_cycle() {
  const int periods = window_.periods;
  const CycleSet& set = cycles_->cycles();
  const float step = cycles_->step();
  for (int t = periods - 1; t >= 0; --t) {
    float *cost_to_go = row(after_, t), *value = row(before_, t);
    std::fill_n(value, size_, kBarred);
    if (offers_[t].all().empty()) continue;
    std::copy_n(cycles_->curve({t, periods}).grid_cost.data(), size_, cost_to_go);
    std::fill_n(cost_to_go + size_, kLanes, kBarred);
    for (int end = t + 1; end < periods; end = set.next_end(t, end)) {
      if (offers_[end].all().empty()) continue;
      const CustomerCycles::Curve& curve = cycles_->curve({t, end});
      for (int y = 0; y < size_; y += kLanes) {
        const Lanes later = interpolated(row(before_, end), load(&curve.grid_left[y]));
        store(cost_to_go + y, least(load(cost_to_go + y), load(&curve.grid_cost[y]) + later));
      }
      work += size_ / 6;
    }
    const float price = markup_[t] * step;
    for (int y = 0; y < size_; y += kLanes)
      store(cost_to_go + y, load(cost_to_go + y) + price * counting_from(y));
    // A stock above the storage takes no delivery, which is no worse than a full one.
    int top = size_ - 1;
    while (top > 0 && !(cost_to_go[top] < kBarred / 2)) --top;
    const Lanes full = all(cost_to_go[top] + offers_[t].all()[0].cost);
    lower_by_offers(t, value);
    for (int x = 0; x < size_; x += kLanes) {
      const Lanes found = if_less(load(value + x), all(kBarred / 2), load(value + x), full);
      store(value + x, least(found, all(kBarred)) - price * counting_from(x));
    }
  }

  int period = periods;
  float lowest = cycles_->without_visit(cycles_->best_end(kNone, 0)).cost;
  for (int t = 0; t < periods; t = set.next_end(0, t)) {
    const CycleOutcome& start = cycles_->without_visit(t);
    if (const float value = start.cost + value_at(t, start.left); value < lowest && !offers_[t].all().empty())
      lowest = value, period = t;
  }
  for (float stock = cycles_->without_visit(period).left; period < periods;) {
    Choice choice = best_choice(period, offers_[period].all(), stock / step, overflow_price_);
    if (!choice.offer) choice.offer = &offers_[period].all()[0];
    int end = periods;
    const float level = refined_level(period, choice, stock, end);
    deliveries_.push_back({period, choice.offer, level});
    stock = cycles_->curve({period, end}).at(level).left;
    period = end;
    work += 20;
  }
}

const std::vector<Delivery>& LotSizing::solve(int customer, const CustomerCycles& cycles,
                                              std::span<const Offers> offers, float overload_price,
                                              std::span<const float> markup) {
  customer_ = customer;
  cycles_ = &cycles;
  offers_ = offers;
  markup_ = markup;
  overflow_price_ = std::min(overload_price, cycles.direct_price());
  size_ = cycles.grid_size();
  const int padded = (size_ + kLanes - 1) / kLanes * kLanes + kLanes;
  stride_ = 2 * padded;
  const size_t cells = static_cast<size_t>(window_.periods + 1) * stride_;
  if (before_.size() < cells) before_.resize(cells), after_.resize(cells);
  window_min_.assign(stride_, kBarred);
  suffix_min_.assign(stride_, kBarred);
  deliveries_.clear();
  cycles.unit_by_unit() ? solve_by_unit() : solve_by_cycle();
  return deliveries_;
}

}  // namespace dsirp
