#include "planning/time_costs.h"

namespace dsirp {

namespace {

// Three points that stand for a normal law (Gauss and Hermite): scores and their weights.
constexpr std::array<std::pair<float, float>, 3> kNormalPoints{
    {{-1.732f, 1 / 6.0f}, {0, 2 / 3.0f}, {1.732f, 1 / 6.0f}}};

float value_at(const StockGrid& grid, const GridCurve& curve, float level) {
  const auto [low, share] = grid.locate(level);
  return curve[low] + share * (curve[low + 1] - curve[low]);
}

}  // namespace

TimeCosts::TimeCosts(const Window& window, const Prices& prices, int stock)
    : window_(&window),
      prices_(&prices),
      stock_(stock),
      own_(&window.timing->shelves[stock]),
      perishing_(&window.timing->perishing[window.stocks[stock].product]) {
  for (int t = 0; t < window.periods; ++t)
    variance_ += window.variance(t, stock) / static_cast<float>(window.periods);
}

float TimeCosts::inflow(int period) const {
  return period < window_->periods ? window_->timing->inflow[window_->cell(period, stock_)] : 0;
}

Normal TimeCosts::takers(int begin, int length, int life) const {
  // What outlasts the horizon is never thrown out.
  if (static_cast<float>(begin + life - window_->periods) > window_->periods_after) return {1e30, 0};
  const int first = std::min(length, life);
  const double later = perishing_->takes_older();
  Normal found{prices_->demand_over(stock_, begin, first) +
                   later * prices_->demand_over(stock_, begin + first, life - first),
               variance_ * (first + later * later * (life - first))};
  // Older units that expire are not this delivery's.
  for (int t = begin + 1; t <= std::min(begin + life, window_->periods); ++t)
    found.mean -= std::min(inflow(t), 0.0f);
  return found;
}

void TimeCosts::step_back(const StockGrid& grid, int period, GridCurve& curve) const {
  const float arriving = inflow(period + 1);
  if (arriving == 0) return;
  const GridCurve later = curve;
  for (int x = 0; x < grid.points; ++x) curve[x] = value_at(grid, later, grid.level(x) + arriving);
}

void TimeCosts::add_low_stock(const StockGrid& grid, GridCurve& cost) const {
  for (int x = 0; x < grid.points; ++x) cost[x] += low_stock(grid.level(x));
}

// A shelf that runs empty forgets its demand, so low levels are less uncertain.
DSIRP_VECTORISED GridCurve TimeCosts::before_lead_time(const StockGrid& grid, const GridCurve& cost) const {
  if (own_->spread == 0) return cost;
  GridCurve found{};
  const Lanes room = all(std::max(window_->stocks[stock_].capacity, own_->standing)),
              last = all(static_cast<float>(grid.points - 2));
  for (int y = 0; y < grid.points; y += kLanes) {
    const Lanes sent = grid.step * (all(static_cast<float>(y)) + Lanes{{0, 1, 2, 3, 4, 5, 6, 7}});
    Lanes sum;
    for (const auto& [score, weight] : kNormalPoints) {
      const Lanes level = sent + score * least(all(own_->spread), (1 / 3.0f) * sent);
      const Lanes steps = positive(level / all(grid.step)), low = truncated(least(steps, last));
      const auto [below, above] = gather_pairs(cost.data(), low);
      sum += weight * (below + (steps - low) * (above - below) + own_->overflow * positive(level - room));
    }
    store(&found[y], sum);
  }
  return found;
}

}  // namespace dsirp
