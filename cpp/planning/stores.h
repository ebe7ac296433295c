#pragma once

#include "planning/window.h"

namespace dsirp {

// What is on its way and how old goods are, over a whole play. The totals on hand are the caller's.
//
// Ages are cumulative: a node's fresh[k] in period t is the number of its units that outlast period t + k.
// Taking the oldest down to a total S, after the freshest g, is then one formula for all k:
//
//   fresh[k] = min(S, (fresh[k] - g)+)
//
// A later period's row holds only its arrivals until that period begins. Slopes have the same shape, so a
// second object holds them, and each step has its reverse beside it.
class Stores {
 public:
  explicit Stores(const Window& window)
      : window_(&window),
        timing_(&*window.timing),
        due_(timing_->due.size()),
        fresh_(timing_->fresh.size()) {}

  void start() {
    std::ranges::transform(timing_->due, due_.begin(), all);
    std::ranges::transform(timing_->fresh, fresh_.begin(), all);
  }
  void clear() { std::ranges::fill(due_, Lanes{}), std::ranges::fill(fresh_, Lanes{}); }
  int64_t size() const { return std::ssize(due_) + std::ssize(fresh_); }

  Lanes& due(int period, int node) { return due_[static_cast<size_t>(period) * window_->nodes() + node]; }
  int ages(int node) const {
    return node == kNone ? 0 : timing_->first_age[node + 1] - timing_->first_age[node];
  }
  Lanes* fresh(int period, int node) {
    return fresh_.data() + static_cast<size_t>(period) * timing_->first_age.back() + timing_->first_age[node];
  }

  // A shelf's stock after so many periods of mean demand, and what that depends on: the arrivals from
  // period `first` on, and the units that outlast the period `expired`.
  struct Projection {
    Lanes stock, first, expired;
  };
  Projection project(int period, int stock, int lead, const Lanes& shelf) {
    Projection found{shelf, at(period), at(kNone)};
    for (int t = period; t < period + lead; ++t) {
      const float sold = window_->mean_demand[window_->cell(t, stock)];
      found.stock -= all(sold);
      if (ages(stock) > 0) {
        Lanes lasting = all(-perishing(stock).freshest_first * sold);
        for (int came = std::max(period, t - ages(stock) + 1); came <= t; ++came)
          lasting += fresh(came, stock)[t - came];
        found.first = if_less(widened(lasting), found.stock, at(t + 1), found.first);
        found.expired = if_less(widened(lasting), found.stock, at(t), found.expired);
        found.stock = least(found.stock, lasting);
      }
      found.first = if_less(found.stock, {}, at(t + 1), found.first);
      found.expired = if_less(found.stock, {}, at(kNone), found.expired);
      found.stock = positive(found.stock) + due(t + 1, stock);
    }
    return found;
  }
  // Returns the shelf's part of the slope.
  Lanes reverse_project(int period, int stock, int lead, const Projection& found, const Lanes& slope) {
    for (int t = period; t < period + lead; ++t) {
      due(t + 1, stock) += if_less(found.first, at(t + 2), slope, {});
      const Lanes off = found.expired - at(t), own = if_less(off * off, all(0.5f), slope, {});
      for (int came = std::max(period, t - ages(stock) + 1); came <= t; ++came)
        fresh(came, stock)[t - came] += own;
    }
    return if_less(found.first, at(period + 1), slope, {});
  }

  // Goods that leave a source whose stock stood at `before`. They are its oldest. Those beyond its stock, or
  // from a source without ages, are new.
  struct Parcel {
    int from, to, lead;
    Lanes before, units;
  };
  // Books their ages, by those of the source in `sources`.
  void date(int period, const Parcel& parcel, Stores& sources) {
    if (ages(parcel.to) == 0) return;
    const Lanes before = ages(parcel.from) > 0 ? parcel.before : Lanes{},
                after = positive(before - parcel.units);
    Lanes* arriving = fresh(period + parcel.lead, parcel.to);
    for (int k = parcel.lead; k < ages(parcel.to); ++k) {
      if (k + 1 < perishing(parcel.to).life) arriving[k - parcel.lead] += parcel.units - (before - after);
      if (ages(parcel.from) == 0) continue;
      const Lanes& lasting = sources.fresh(period, parcel.from)[k];
      arriving[k - parcel.lead] += least(lasting, before) - least(lasting, after);
    }
  }
  // Returns the slope of the units, and adds to that of `before`.
  Lanes reverse_date(int period, const Parcel& parcel, Stores& played, Lanes& before_slope) {
    Lanes slope;
    for (int k = parcel.lead; k < ages(parcel.to); ++k) {
      const Lanes& own = fresh(period + parcel.lead, parcel.to)[k - parcel.lead];
      if (ages(parcel.from) == 0) {
        if (k + 1 < perishing(parcel.to).life) slope += own;
        continue;
      }
      const Lanes lasting = played.fresh(period, parcel.from)[k] + kNoise * (parcel.before + all(1));
      const Lanes last = if_less(parcel.before - parcel.units, lasting, own, {}),
                  first = if_less(parcel.before, lasting, own, {});
      slope += last, before_slope += first - last, fresh(period, parcel.from)[k] += last - first;
    }
    return slope;
  }

  // Of a shelf's opening stock, the units that can still be sold in period `last`.
  Lanes lasting(int stock, int last, const Lanes& shelf) {
    return last == 0 || ages(stock) == 0 ? shelf
                                         : least(shelf, fresh(0, stock)[std::min(last, ages(stock)) - 1]);
  }
  // Takes the oldest of those away.
  void take_lasting(int stock, int last, const Lanes& shelf, const Lanes& units) {
    const Lanes left = positive(lasting(stock, last, shelf) - units);
    for (int k = 0; k < ages(stock); ++k)
      fresh(0, stock)[k] =
          k + 1 < last ? positive(fresh(0, stock)[k] - units) : least(fresh(0, stock)[k], left);
  }

  // The units of a shelf's demand that take the freshest. Of a whole demand they are whole, halves up.
  Lanes picked(int stock, const Lanes& demand) const {
    const Lanes share = perishing(stock).freshest_first * demand;
    return if_less(truncated(demand), demand, share, truncated(share + all(0.5f)));
  }
  // Closes a node's period with `left` units, after the freshest were `picked`. Returns those that are kept.
  Lanes close(int period, int node, const Lanes& left, const Lanes& picked) {
    const Lanes* own = fresh(period, node);
    const int limit = life_needed(node);
    const Lanes kept = limit < ages(node) ? least(left, positive(own[limit] - picked)) : Lanes{};
    for (int k = 1; k < ages(node) && period + 1 < window_->periods; ++k)
      fresh(period + 1, node)[k - 1] += least(kept, positive(own[k] - picked));
    return kept;
  }
  // Returns the slope of `left`, by that of what is kept. Where `net` is negative, one more unit is sold.
  Lanes reverse_close(int period, int node, Stores& played, const Lanes& left, const Lanes& picked,
                      const Lanes& net, Lanes slope) {
    const Lanes* own = played.fresh(period, node);
    const int limit = life_needed(node);
    if (limit >= ages(node)) return {};
    // Splits the slope of min(total, (fresh[k] - picked)+), and returns the total's part.
    auto split = [&](int k, const Lanes& total, const Lanes& whole) {
      const Lanes lasting = own[k] - picked;
      const Lanes by_age = if_less(net, {}, {}, if_less(total, widened(lasting), {}, whole));
      fresh(period, node)[k] += if_less(lasting, {}, {}, by_age);
      return whole - by_age;
    };
    const Lanes kept = least(left, positive(own[limit] - picked));
    for (int k = 1; k < ages(node) && period + 1 < window_->periods; ++k)
      slope += split(k, kept, fresh(period + 1, node)[k - 1]);
    return split(limit, left, slope);
  }

  const Perishing& perishing(int node) const { return timing_->perishing[window_->product_of(node)]; }
  int life_needed(int node) const {
    return node < window_->size() ? 0 : timing_->life_needed[node - window_->size()];
  }

 private:
  static constexpr float kNoise = 1e-5f;  // a total and its ages round differently, yet must tie

  static Lanes at(int period) { return all(static_cast<float>(period)); }
  static Lanes widened(const Lanes& units) { return units + kNoise * positive(units); }

  const Window* window_;
  const Timing* timing_;
  std::vector<Lanes> due_;    // by period and node
  std::vector<Lanes> fresh_;  // by period, node and age
};

}  // namespace dsirp
