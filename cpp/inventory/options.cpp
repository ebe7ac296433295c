#include "inventory/options.h"

#include <array>
#include <cmath>

#include "inventory/lanes.h"
#include "routing/roads.h"

namespace dsirp {

namespace {

constexpr int kGrid = 64;
using Curve = std::array<float, kGrid>;  // a value for each stock level on the grid

// A position on the grid. Anything that is not a number counts as zero.
float on_grid(float steps) { return steps > 0 ? std::min<float>(steps, kGrid - 1) : 0; }

float interpolate(const Curve& curve, float steps) {
  const int low = std::min(static_cast<int>(on_grid(steps)), kGrid - 2);
  const float share = on_grid(steps) - static_cast<float>(low);
  return (1 - share) * curve[low] + share * curve[low + 1];
}

// One period's demand for one stock, on the grid.
struct Demand {
  Demand() = default;
  Demand(std::span<const float> outcomes, std::span<const float> weights, float step) {
    for (size_t i = 0; i < outcomes.size(); ++i) {
      const float steps = outcomes[i] / step, place = on_grid(steps);
      const int low = std::min(static_cast<int>(place), kGrid - 2);
      chance[low] += weights[i] * (static_cast<float>(low + 1) - place);
      chance[low + 1] += weights[i] * (place - static_cast<float>(low));
      for (int y = 0; y < kGrid; ++y) {
        left[y] += weights[i] * std::max(0.0f, static_cast<float>(y) - steps);
        lacking[y] += weights[i] * std::max(0.0f, steps - static_cast<float>(y));
      }
    }
  }
  Curve chance{}, left{}, lacking{};
};

// The expected cost from each level after delivery, given the cost from each closing level.
Curve before_demand(const Demand& demand, const Curve& after, float holding, float shortage) {
  std::array<float, 2 * kGrid> padded;
  std::fill_n(padded.begin(), kGrid, after[0]);
  std::ranges::copy(after, padded.begin() + kGrid);
  Curve cost;
  for (int y = 0; y < kGrid; ++y) cost[y] = holding * demand.left[y] + shortage * demand.lacking[y];
  for (int sold = 0; sold < kGrid; ++sold)
    if (const float chance = demand.chance[sold]; chance > 0)
      for (int y = 0; y < kGrid; ++y) cost[y] += chance * padded[kGrid + y - sold];
  return cost;
}

// The cost is convex, so the best level is where it stops falling faster than the price.
int best_level(const Curve& cost, float price, int highest) {
  int level = 0;
  for (int y = 0; y < kGrid - 1; ++y) level += y < highest && cost[y] - cost[y + 1] > price;
  return level;
}

Curve before_delivery(const Curve& cost, int level, float price) {
  Curve value;
  const float at_level = cost[level];
  for (int x = 0; x < kGrid; ++x)
    value[x] = x < level ? at_level + price * static_cast<float>(level - x) : cost[x];
  return value;
}

float space_price(const Outlook& outlook, int style, int period) {
  constexpr float kEarlyRise = 0.2f, kLeanPrice = 4;  // relative to a usual delivery
  const float extra = style == kEarly  ? kEarlyRise * static_cast<float>(period)
                      : style == kLean ? kLeanPrice
                                       : 0;
  // The price of space is an estimate, so one style takes a cheaper view of it.
  return (style == kEarly ? 0.4f : 1) * outlook.space_price + extra * outlook.usual_delivery;
}

// The grid spans what the window could use, which may be far below the capacity.
float grid_step(const Outlook& outlook, int index) {
  const Stock& stock = outlook.stocks[index];
  float useful = stock.leftover_limit, peak = 0;
  for (int period = 0; period < outlook.periods; ++period) {
    useful += outlook.mean_demand(period, index);
    peak = std::max(peak, outlook.outcomes(period, index).back());
  }
  const float top = std::max(stock.on_hand, std::min(stock.capacity, useful + 3 * peak));
  return top > 0 && !(outlook.whole && top < kGrid) ? top / (kGrid - 1) : 1;
}

}  // namespace

DSIRP_VECTORISED void Options::add_stock(const Outlook& outlook, int customer, int product,
                                         float shortage_price) {
  const int index = customer * outlook.products + product, periods = outlook.periods;
  const Stock& stock = outlook.stocks[index];
  const float step = steps_[product] = grid_step(outlook, index), direct = outlook.direct[customer];
  const int highest = static_cast<int>(on_grid(stock.capacity / step + 1e-3f));
  std::array<Demand, kLongestWindow> demand;
  for (int t = 0; t < periods; ++t) demand[t] = Demand(outlook.outcomes(t, index), outlook.weights, step);

  std::vector<Curve> value(2 * patterns_);  // by period and tail, laid out as the levels are
  for (int x = 0; x < kGrid; ++x) value[1][x] = -stock.leftover_value(step * static_cast<float>(x));
  for (int style = 0; style < styles_; ++style) {
    uint8_t* levels = &levels_[level_index(product, style, periods, 0) - 1];
    std::array<float, kLongestWindow> space;
    for (int t = periods - 1; t >= 0; --t) {
      space[t] = std::min(space_price(outlook, style, t), direct);
      for (int later = patterns_ >> (t + 1), end = 2 * later; later < end; ++later) {
        const Curve delivered =
            before_demand(demand[t], value[later], step * stock.holding, step * shortage_price);
        for (const int visit : {0, 1}) {
          const float price = step * ((visit ? space[t] : direct) + stock.scarcity);
          const bool full = visit && style == kFull && price < step * stock.lost_sale;
          const int level = full ? highest : best_level(delivered, price, highest);
          levels[2 * later + visit] = static_cast<uint8_t>(level);
          value[2 * later + visit] = before_delivery(delivered, level, price);
        }
      }
    }
    for (int pattern = 0; pattern < patterns_; ++pattern) {
      const int option = style * patterns_ + pattern;
      float held = stock.on_hand / step;
      cost[option] += interpolate(value[patterns_ + pattern], held);
      for (int t = 0; t < periods; ++t) {
        const float level = std::max<float>(held, levels[(patterns_ + pattern) >> t]);
        const float load = visits(pattern, t) ? step * (level - held) : 0;
        loads_[t * count() + option] += load;
        cost[option] -= space[t] * load;  // the price only steered the level
        borrowed[option] += step * shortage_price * interpolate(demand[t].lacking, level);
        held = interpolate(demand[t].left, level);
      }
    }
  }
}

Options::Options(const Outlook& outlook, int customer, std::span<const float> shortage_prices, int styles)
    : patterns_(1 << outlook.periods), styles_(styles), steps_(outlook.products) {
  cost.resize(styles * patterns_);
  borrowed.resize(cost.size());
  loads_.resize(outlook.periods * cost.size());
  levels_.resize(outlook.products * 2 * cost.size());
  for (int product = 0; product < outlook.products; ++product)
    if (const Stock& stock = outlook.stocks[customer * outlook.products + product]; stock.capacity > 0)
      add_stock(outlook, customer, product, shortage_prices[product]);
  const float cheapest = *std::ranges::min_element(cost);
  for (float& value : cost) value -= cheapest;
  for (int t = 0; t < outlook.periods; ++t)
    for (int pattern = 0; pattern < patterns_; ++pattern) usual_load += loads(t)[pattern];
  usual_load /= static_cast<float>(outlook.periods * patterns_ / 2);
}

}  // namespace dsirp
