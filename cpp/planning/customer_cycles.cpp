#include "planning/customer_cycles.h"

#include <cmath>

namespace dsirp {

namespace {

constexpr int kGrid = 8 * kLanes, kMostUnits = 1024;
constexpr size_t kMostPrices = 64;
// Cycles may outlast the storage by this many periods, for customers who live on neighbours or direct
// shipments.
constexpr int kPeriodsRunDry = 2, kLongestCycle = 14;

// A delivery lasts no longer than the storage does, so the tables grow only linearly with the window.
int longest_cycle(const Window& window, int customer) {
  float stored = 0, sold = 0;
  for (int product = 0; product < window.products; ++product) {
    const int stock = customer * window.products + product;
    stored += std::max(window.stocks[stock].capacity, window.stocks[stock].on_hand);
    for (int t = 0; t < window.periods; ++t) sold += window.mean_demand(t, stock);
  }
  int gap = 0;
  for (int t = 0, closed = 0; t < window.periods; ++t)
    gap = std::max(gap, closed = window.takes_delivery(t, customer) ? 0 : closed + 1);
  const float lasts = sold > 0 ? stored / sold * static_cast<float>(window.periods) : kLongestCycle;
  return std::min(window.periods,
                  gap + static_cast<int>(std::min<float>(lasts, kLongestCycle)) + kPeriodsRunDry);
}

bool is_whole(float value) { return value == std::floor(value); }

// One product's part of a curve.
struct Piecewise {
  std::vector<float> levels, slopes;  // a slope leads from its level to the next
  std::vector<CycleOutcome> outcomes;
  size_t reached = 0;
};

}  // namespace

CustomerCycles::CustomerCycles(const Window& window, int customer, std::span<const float> shortage_prices)
    : cycles_(window.periods, longest_cycle(window, customer)) {
  const int first = customer * window.products;
  for (int product = 0; product < window.products; ++product) known_ &= window.is_known(first + product);
  if (const Stock& stock = window.stocks[first];
      known_ && window.products == 1 && window.goods[0].lot == 1 && window.goods[0].space == 1) {
    const StockCycles alone(window, first, cycles_, shortage_prices[0], false);
    unit_by_unit_ = is_whole(stock.on_hand) && std::max(alone.top(), stock.on_hand) < kMostUnits;
    for (int t = 0; t < window.periods; ++t) unit_by_unit_ &= is_whole(alone.demand(t));
  }
  float span = 0, direct = 0;
  for (int product = 0; product < window.products; ++product) {
    const StockCycles& own =
        stocks_.emplace_back(window, first + product, cycles_, shortage_prices[product], !unit_by_unit_);
    const Stock& stock = window.stocks[first + product];
    const float space = window.goods[product].space;
    most_space_ += space * own.top();
    span += space * std::max(own.top(), stock.on_hand);
    if (own.top() > 0) direct += stock.direct * own.top();
    for (int t = 0; t < window.periods; ++t)
      mean_demand_ += space * own.demand(t) / static_cast<float>(window.periods);
  }
  direct_price_ = most_space_ > 0 ? direct / most_space_ : INFINITY;
  grid_size_ = unit_by_unit_ ? static_cast<int>(span) + 1 : kGrid;
  step_ = unit_by_unit_ || span == 0 ? 1 : span / (kGrid - 1);
  if (unit_by_unit_) return;

  without_visit_.assign(window.periods + 1, {kBarred, 0});
  for (int end = 0; end <= window.periods; end = cycles_.next_end(0, end)) {
    CycleOutcome& sum = without_visit_[end] = {};
    for (int product = 0; product < window.products; ++product) {
      const CycleOutcome own = stocks_[product].without_visit(end);
      sum.cost += own.cost - (end < window.periods ? window.scarcity_price(end, product) * own.left : 0);
      sum.left += window.goods[product].space * own.left;
    }
  }
  curves_.resize(cycles_.count());
  for (int begin = 0; begin < window.periods; ++begin)
    for (int end = begin + 1; end <= window.periods && window.takes_delivery(begin, customer);
         end = cycles_.next_end(begin, end))
      merge(window, customer, {begin, end});
}

void CustomerCycles::merge(const Window& window, int customer, Cycle cycle) {
  const bool last = cycle.end == window.periods;
  thread_local std::vector<Piecewise> parts;
  parts.resize(window.products);
  size_t pieces = 0;
  for (int product = 0; product < window.products; ++product) {
    const StockCycles& own = stocks_[product];
    const float space = window.goods[product].space;
    // What is left of today's stock is there whatever is delivered.
    float lowest = window.stocks[customer * window.products + product].on_hand;
    for (int t = 0; t < cycle.begin; ++t) lowest = std::max(lowest - own.demand(t), 0.0f);
    Piecewise& part = parts[product];
    own.list_breakpoints(cycle, lowest, part.levels);
    part.outcomes.clear();
    part.slopes.clear();
    part.reached = 0;
    for (float level : part.levels) {
      const auto [cost, left] = own.after_delivery(cycle, level);
      const float bought = window.scarcity_price(cycle.begin, product) * level;
      part.outcomes.push_back(
          last
              ? CycleOutcome{cost + bought, 0}
              : CycleOutcome{cost + bought - window.scarcity_price(cycle.end, product) * left, space * left});
    }
    // Space that is still filled at the cycle's end spares a later delivery.
    float slope = -INFINITY;
    for (size_t i = 1; i < part.levels.size(); ++i) {
      const CycleOutcome &a = part.outcomes[i - 1], &b = part.outcomes[i];
      const float rise = b.cost - a.cost - window.unit_cost() * (b.left - a.left);
      part.slopes.push_back(slope = std::max(slope, rise / (space * (part.levels[i] - part.levels[i - 1]))));
    }
    pieces += part.slopes.size();
  }

  // A sample of the slopes stands for all. Between two of them, the products grow in proportion.
  std::vector<float> prices{-INFINITY, INFINITY};
  const size_t most = window.size() < kManyStocks ? kMostPrices : kMostPrices / 2;
  // An odd stride does not fall into step with the products' pieces, whose numbers are often even.
  const size_t stride = pieces / most + 1 + (pieces > most && pieces / most % 2);
  size_t count = 0;
  for (const Piecewise& part : parts)
    for (float slope : part.slopes)
      if (count++ % stride == 0) prices.push_back(slope);
  std::ranges::sort(prices);

  Curve& curve = curves_[cycles_.index(cycle)];
  curve.levels.reserve(prices.size() * parts.size());
  float stored = 0;
  for (float price : prices) {
    float space = 0, volume = 0;
    CycleOutcome sum{};
    for (int product = 0; product < window.products; ++product) {
      Piecewise& part = parts[product];
      while (part.reached < part.slopes.size() && part.slopes[part.reached] <= price && price > -INFINITY)
        ++part.reached;
      space += window.goods[product].space * part.levels[part.reached];
      volume += window.goods[product].volume * part.levels[part.reached];
      sum = {sum.cost + part.outcomes[part.reached].cost, sum.left + part.outcomes[part.reached].left};
    }
    const bool first = curve.space.empty(), full = volume > window.storage[customer];
    if (!first && space <= curve.space.back()) continue;
    const float share = full && !first ? (window.storage[customer] - stored) / (volume - stored) : 1;
    auto append = [&](std::vector<float>& values, float value, size_t back = 1) {
      values.push_back(share < 1 ? std::lerp(values[values.size() - back], value, share) : value);
    };
    append(curve.space, space);
    append(curve.cost, sum.cost);
    append(curve.left, sum.left);
    for (const Piecewise& part : parts) append(curve.levels, part.levels[part.reached], parts.size());
    stored = volume;
    if (full) break;
  }

  curve.grid_cost.reserve(kGrid);
  curve.grid_left.reserve(kGrid);
  for (int y = 0; y < kGrid; ++y) {
    const CycleOutcome outcome = curve.at(step_ * static_cast<float>(y));
    curve.grid_cost.push_back(step_ * static_cast<float>(y - 1) < curve.space.back() ? outcome.cost
                                                                                     : kBarred);
    curve.grid_left.push_back(std::min(outcome.left / step_, kGrid - 1.001f));
  }
}

std::pair<int, float> CustomerCycles::Curve::locate(float total) const {
  if (total >= space.back()) return {static_cast<int>(space.size()) - 1, 0};
  if (total <= space[0]) return {0, 0};
  const auto low = static_cast<int>(std::ranges::upper_bound(space, total) - space.begin()) - 1;
  return {low, (total - space[low]) / (space[low + 1] - space[low])};
}

CycleOutcome CustomerCycles::Curve::at(float total) const {
  const auto [low, share] = locate(total);
  if (share == 0) return {cost[low], left[low]};
  return {cost[low] + share * (cost[low + 1] - cost[low]), left[low] + share * (left[low + 1] - left[low])};
}

}  // namespace dsirp
