#include "planning/stock_cycles.h"

#include <cmath>

#include "planning/lanes.h"

namespace dsirp {

namespace {
constexpr float kPeaksInReserve = 3;  // no best plan holds more safety stock than this many highest demands
}  // namespace

// One period's demand, in steps of the grid. An outcome between two points is shared among them.
struct StockCycles::Demand {
  Demand(std::span<const float> outcomes, std::span<const float> weights, float step, int points)
      : grid(points) {
    for (size_t i = 0; i < outcomes.size(); ++i) {
      const float steps = outcomes[i] / step, place = std::min(steps, static_cast<float>(grid - 1));
      const int low = std::min(static_cast<int>(place), grid - 2);
      chance[low] += weights[i] * (static_cast<float>(low + 1) - place);
      chance[low + 1] += weights[i] * (place - static_cast<float>(low));
      for (int y = 0; y < grid; ++y) {
        left[y] += weights[i] * std::max(0.0f, static_cast<float>(y) - steps);
        lacking[y] += weights[i] * std::max(0.0f, steps - static_cast<float>(y));
      }
    }
  }

  // E[after((y - D)+)] for each level y.
  Curve expected(const Curve& after) const {
    std::array<float, 2 * kFinestGrid> padded;
    std::fill_n(padded.begin(), grid, after[0]);
    std::ranges::copy(after, padded.begin() + grid);
    Curve sum{};
    for (int sold = 0; sold < grid; ++sold)
      if (const float weight = chance[sold]; weight > 0)
        for (int y = 0; y < grid; ++y) sum[y] += weight * padded[grid + y - sold];
    return sum;
  }

  int grid;
  Curve chance{}, left{}, lacking{};
};

float StockCycles::direct_price(int period) const {
  if (!ships_direct_ || !window_->takes_delivery(period, customer_)) return INFINITY;
  return stock_->direct + window_->scarcity_price(period, product_);
}

// What a unit that is left at a cycle's end spares. At the window's end that is in the cost already.
float StockCycles::next_delivery_price(int period) const {
  if (period == window_->periods) return 0;
  return std::min(stock_->direct, window_->unit_cost() * window_->goods[product_].space) +
         window_->scarcity_price(period, product_);
}

DSIRP_VECTORISED void StockCycles::tabulate() {
  const int periods = window_->periods;
  const int highest = std::min(static_cast<int>(top_ / step_ + kNearlyWhole), grid_ - 1);
  std::vector<Demand> demand;
  for (int t = 0; t < periods; ++t)
    demand.emplace_back(window_->outcomes(t, index_), window_->weights, step_, grid_);
  outcomes_.resize(cycles_.count() * grid_);
  direct_levels_.resize(cycles_.count());
  for (int end = 1; end <= periods; ++end) {
    Curve cost{}, left{};
    for (int x = 0; x < grid_; ++x) left[x] = step_ * static_cast<float>(x);
    for (int x = 0; x < grid_ && end == periods; ++x) cost[x] = -stock_->leftover_value(left[x]);
    for (int t = end - 1; t >= 0 && cycles_.holds({t, end}); --t) {
      cost = demand[t].expected(cost);
      if (end < periods) left = demand[t].expected(left);
      for (int y = 0; y < grid_; ++y)
        cost[y] += step_ * (stock_->holding * demand[t].left[y] + shortage_price_ * demand[t].lacking[y]);
      // The cost is convex, so the best level is where it stops falling faster than the price.
      const float price = step_ * direct_price(t), spared = next_delivery_price(end);
      int level = 0;
      while (level < highest &&
             cost[level] - cost[level + 1] + spared * (left[level + 1] - left[level]) > price)
        ++level;
      const int index = cycles_.index({t, end});
      for (int y = 0; y < grid_; ++y) outcomes_[index * grid_ + y] = {cost[y], left[y]};
      direct_levels_[index] = step_ * static_cast<float>(level);
      for (int x = 0; x < level; ++x)
        cost[x] = cost[level] + price * static_cast<float>(level - x), left[x] = left[level];
    }
  }
}

StockCycles::StockCycles(const Window& window, int stock, const CycleSet& cycles, float shortage_price,
                         bool ships_direct)
    : window_(&window),
      stock_(&window.stocks[stock]),
      index_(stock),
      customer_(stock / window.products),
      product_(stock % window.products),
      grid_(window.size() < kManyStocks ? kFinestGrid : kFinestGrid / 2),
      cycles_(cycles),
      shortage_price_(shortage_price),
      known_(window.is_known(stock)),
      ships_direct_(ships_direct) {
  const Product& product = window.goods[product_];
  float useful = stock_->leftover_limit + product.lot, peak = 0;
  for (int period = 0; period < window.periods; ++period) {
    mean_demand_.push_back(known_ ? window.outcomes(period, stock)[0] : window.mean_demand(period, stock));
    useful += mean_demand_.back();
    peak = std::max(peak, window.outcomes(period, stock).back());
  }
  // Where the warehouse is dearer to hold in, every unit is useful.
  top_ = stock_->holding < 0 ? stock_->capacity
                             : std::min(stock_->capacity, std::ceil(useful + kPeaksInReserve * peak));
  if (product.volume > 0) top_ = std::min(top_, window.storage[customer_] / product.volume);
  const float span = std::max(top_, stock_->on_hand);
  step_ = span > 0 && !(product.lot >= 1 && span < static_cast<float>(grid_))
              ? span / static_cast<float>(grid_ - 1)
              : 1;
  if (!known_) tabulate();
}

CycleOutcome StockCycles::play(Cycle cycle, float level, int first_direct) const {
  float cost = 0;
  for (int t = cycle.begin; t < cycle.end; ++t) {
    if (ships_direct_ && t >= first_direct)
      if (const float shipped = direct_level(t, cycle.end) - level; shipped > 0)
        cost += direct_price(t) * shipped, level += shipped;
    const float left = std::max(level - mean_demand_[t], 0.0f);
    cost += stock_->holding * left + shortage_price_ * std::max(mean_demand_[t] - level, 0.0f);
    level = left;
  }
  return {cycle.end == window_->periods ? cost - stock_->leftover_value(level) : cost, level};
}

CycleOutcome StockCycles::without_visit(int end) const {
  if (end == 0) return {0, stock_->on_hand};
  if (known_) return play({0, end}, stock_->on_hand, 0);
  const float shipped = std::max(direct_level(0, end) - stock_->on_hand, 0.0f);
  const CycleOutcome outcome = look_up({0, end}, stock_->on_hand + shipped);
  return {outcome.cost + (shipped > 0 ? direct_price(0) * shipped : 0), outcome.left};
}

float StockCycles::direct_level(int period, int end) const {
  if (!known_) return direct_levels_[cycles_.index({period, end})];
  if (!(direct_price(period) < shortage_price_)) return 0;
  float level = mean_demand_[period];
  while (++period < end && !window_->takes_delivery(period, customer_)) level += mean_demand_[period];
  return std::min(level, top_);
}

void StockCycles::list_breakpoints(Cycle cycle, float lowest, std::vector<float>& levels) const {
  levels.assign(1, lowest);
  auto add = [&](float level) {
    if (level > levels.back() && level < top_) levels.push_back(level);
  };
  if (known_) {
    constexpr int kLeftoverPieces = 4;
    float level = 0;
    for (int t = cycle.begin; t < cycle.end; ++t) add(level += mean_demand_[t]);
    for (int piece = 1; piece <= kLeftoverPieces && cycle.end == window_->periods; ++piece)
      add(level + stock_->leftover_limit * static_cast<float>(piece) / kLeftoverPieces);
  } else {
    // Half a step apart at least, or rounding would spoil the slope between them.
    for (int y = static_cast<int>(lowest / step_ + 1.5f); y < grid_ - 1; ++y)
      add(step_ * static_cast<float>(y));
  }
  if (top_ > lowest) levels.push_back(top_);
}

}  // namespace dsirp
