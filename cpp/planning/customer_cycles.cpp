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
int longest_cycle(const Window& window, const Prices& prices, int customer) {
  float stored = 0, sold = 0;
  for (int stock : window.stocks_of(customer)) {
    stored += std::max(window.stocks[stock].capacity, window.stocks[stock].on_hand);
    sold += prices.rate[stock];
  }
  int gap = 0;
  for (int t = 0, closed = 0; t < window.periods; ++t)
    gap = std::max(gap, closed = window.takes_delivery(t, customer) ? 0 : closed + 1);
  const float lasts = sold > 0 ? stored / sold : kLongestCycle;
  return std::min(window.periods,
                  gap + static_cast<int>(std::min<float>(lasts, kLongestCycle)) + kPeriodsRunDry);
}

bool is_whole(float value) { return value == std::floor(value); }

}  // namespace

// One stock's part of a curve.
struct CustomerCycles::Part {
  std::vector<float> levels, slopes;  // a slope leads from its level to the next
  std::vector<CycleOutcome> outcomes;
  float space = 0, volume = 0;  // of a unit
  size_t reached = 0;

  void take_up_to(float price) {
    while (reached < slopes.size() && slopes[reached] <= price) ++reached;
  }
};

CustomerCycles::CustomerCycles(const Window& window, const Prices& prices, int customer, const Ending& ending)
    : customer_(customer),
      first_stock_(window.first_stock[customer]),
      periods_(window.periods),
      ending_(&ending),
      cycles_(periods_, longest_cycle(window, prices, customer), ending.options()) {
  const auto stocks = window.stocks_of(customer);
  for (int s : stocks) known_ &= window.is_known(s);
  if (const int s = first_stock_; known_ && !window.timing && stocks.size() == 1 &&
                                  window.goods_of(s).lot == 1 && window.goods_of(s).space == 1) {
    const float on_hand = window.stocks[s].on_hand;
    unit_by_unit_ = is_whole(on_hand) && std::max(StockGrid(window, prices, s).top, on_hand) < kMostUnits;
    for (int t = 0; t < periods_; ++t) unit_by_unit_ &= is_whole(window.mean_demand[window.cell(t, s)]);
  }
  float span = 0, direct = 0;
  for (int s : stocks) {
    const StockCycles& own = stocks_.emplace_back(window, prices, s, cycles_, ending, !unit_by_unit_);
    const float space = window.goods_of(s).space;
    most_space_ += space * own.top();
    span += space * std::max(own.top(), window.stocks[s].on_hand);
    if (own.top() > 0) direct += prices.direct[s] * own.top();
  }
  direct_price_ = most_space_ > 0 ? direct / most_space_ : INFINITY;
  grid_size_ = unit_by_unit_ ? static_cast<int>(span) + 1 : kGrid;
  step_ = unit_by_unit_ || span == 0 ? 1 : span / (kGrid - 1);

  without_visit_.assign(cycles_.last_end() + 1, {kBarred, 0});
  for (int end = 0; end <= cycles_.last_end(); end = cycles_.next_end(0, end)) {
    CycleOutcome& sum = without_visit_[end] = {-credit(end), 0};
    for (int s : stocks) {
      const CycleOutcome own = stock(s).without_visit(end);
      sum.cost += own.cost - (end < periods_ ? prices.scarcity(end, window.stocks[s].product) * own.left : 0);
      sum.left += window.goods_of(s).space * own.left;
    }
  }
  if (unit_by_unit_) return;
  curves_.resize(cycles_.count());
  std::vector<Part> parts(stocks.size());
  for (int begin = 0; begin < periods_; ++begin) {
    if (!window.takes_delivery(begin, customer)) continue;
    for (int end = begin + 1; end <= cycles_.last_end(); end = cycles_.next_end(begin, end)) {
      list_parts(window, prices, {begin, end}, parts);
      merge(window, {begin, end}, parts);
      put_on_grid({begin, end});
    }
  }
}

int CustomerCycles::best_end(int begin, float level) const {
  return std::ranges::min(std::views::iota(periods_, cycles_.last_end() + 1), {}, [&](int end) {
    if (begin == kNone) return without_visit_[end].cost;
    return unit_by_unit_ ? stocks_[0].after_delivery({begin, end}, level).cost - credit(end)
                         : curve({begin, end}).at(level).cost;
  });
}

void CustomerCycles::list_parts(const Window& window, const Prices& prices, Cycle cycle,
                                std::vector<Part>& parts) const {
  for (int s : window.stocks_of(customer_)) {
    const int product = window.stocks[s].product;
    const float space = window.goods[product].space;
    // What is left of today's stock is there whatever is delivered.
    float lowest = window.stocks[s].on_hand;
    for (int t = 0; t < cycle.begin; ++t) lowest = static_cast<float>(window.next_stock(t, s, lowest));
    Part& part = parts[s - first_stock_];
    stock(s).list_breakpoints(cycle, lowest, part.levels);
    part.outcomes.clear();
    part.slopes.clear();
    part.space = space, part.volume = window.goods[product].volume, part.reached = 0;
    for (float level : part.levels) {
      const auto [cost, left] = stock(s).after_delivery(cycle, level);
      const float paid = cost + prices.scarcity(cycle.begin, product) * level;
      part.outcomes.push_back(
          cycle.end >= periods_
              ? CycleOutcome{paid, 0}
              : CycleOutcome{paid - prices.scarcity(cycle.end, product) * left, space * left});
    }
    // Space that is still filled at the cycle's end spares a later delivery.
    float slope = -INFINITY;
    for (size_t i = 1; i < part.levels.size(); ++i) {
      const CycleOutcome &a = part.outcomes[i - 1], &b = part.outcomes[i];
      const float rise = b.cost - a.cost - prices.unit_cost() * (b.left - a.left);
      part.slopes.push_back(slope = std::max(slope, rise / (space * (part.levels[i] - part.levels[i - 1]))));
    }
  }
}

// A rising sample of the parts' slopes stands for all. Between two of them, the products grow in proportion.
std::vector<float> CustomerCycles::sample_slopes(std::span<const Part> parts, size_t most) {
  size_t pieces = 0, next = 0;
  for (const Part& part : parts) pieces += part.slopes.size();
  // An odd stride does not fall into step with the products' pieces, whose numbers are often even.
  const size_t stride = pieces / most + 1 + (pieces > most && pieces / most % 2);
  std::vector<float> sample{-INFINITY, INFINITY};
  for (const Part& part : parts) {
    for (; next < part.slopes.size(); next += stride) sample.push_back(part.slopes[next]);
    next -= part.slopes.size();
  }
  std::ranges::sort(sample);
  return sample;
}

// Each breakpoint gives every stock the pieces whose slopes are within a price, until the storage is full.
void CustomerCycles::merge(const Window& window, Cycle cycle, std::span<Part> parts) {
  const std::vector<float> prices =
      sample_slopes(parts, window.size() < kManyStocks ? kMostPrices : kMostPrices / 2);
  Curve& curve = curves_[cycles_.index(cycle)];
  for (auto* values : {&curve.space, &curve.cost, &curve.left}) values->reserve(prices.size());
  curve.levels.reserve(prices.size() * parts.size());
  const float storage = window.storage[customer_];
  float stored = 0;
  std::vector<float> levels(parts.size());
  for (float price : prices) {
    float space = 0, volume = 0;
    CycleOutcome sum{-credit(cycle.end), 0};
    for (size_t i = 0; i < parts.size(); ++i) {
      Part& part = parts[i];
      if (price > -INFINITY) part.take_up_to(price);
      levels[i] = part.levels[part.reached];
      space += part.space * levels[i], volume += part.volume * levels[i];
      sum = {sum.cost + part.outcomes[part.reached].cost, sum.left + part.outcomes[part.reached].left};
    }
    const bool first = curve.space.empty(), full = volume > storage;
    if (!first && space <= curve.space.back()) continue;
    curve.append(space, sum, levels);
    if (full && !first) curve.shorten_last_piece((storage - stored) / (volume - stored));
    if (full) break;
    stored = volume;
  }
}

void CustomerCycles::Curve::append(float total, CycleOutcome outcome, std::span<const float> by_product) {
  space.push_back(total), cost.push_back(outcome.cost), left.push_back(outcome.left);
  levels.insert(levels.end(), by_product.begin(), by_product.end());
}

void CustomerCycles::Curve::shorten_last_piece(float share) {
  for (std::vector<float>* values : {&space, &cost, &left, &levels}) {
    const size_t width = values == &levels ? levels.size() / space.size() : 1;
    for (size_t i = values->size() - width; i < values->size(); ++i)
      (*values)[i] = std::lerp((*values)[i - width], (*values)[i], share);
  }
}

void CustomerCycles::put_on_grid(Cycle cycle) {
  const Curve& own = curve(cycle);
  Curve& first = curves_[cycles_.index({cycle.begin, std::min(cycle.end, periods_)})];
  first.grid_cost.resize(kGrid, kBarred);
  first.grid_left.resize(kGrid);
  for (int y = 0; y < kGrid; ++y) {
    const CycleOutcome outcome = own.at(step_ * static_cast<float>(y));
    if (step_ * static_cast<float>(y - 1) < own.space.back())
      first.grid_cost[y] = std::min(first.grid_cost[y], outcome.cost);
    first.grid_left[y] = std::min(outcome.left / step_, kGrid - 1.001f);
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
