#include "planning/stock_grid.h"

namespace dsirp {

namespace {
constexpr float kPeaksInReserve = 3;  // no best plan holds more safety stock than this many highest demands
}  // namespace

StockGrid::StockGrid(const Window& window, const Prices& prices, int stock)
    : points(window.size() < kManyStocks ? kMostGridPoints : kMostGridPoints / 2) {
  const Stock& own = window.stocks[stock];
  const Product& goods = window.goods_of(stock);
  for (int t = 0; t < window.periods; ++t) peak = std::max(peak, window.outcomes(t, stock).back());
  const float later = std::min(window.periods_after, 2 * prices.services[own.customer].interval);
  const float useful =
      prices.rate[stock] * (static_cast<float>(window.periods) + later) + goods.lot + kPeaksInReserve * peak +
      (window.timing
           ? window.timing->shelves[stock].min_stock + kPeaksInReserve * window.timing->shelves[stock].spread
           : 0);
  // Where the warehouse is dearer to hold in, every unit is useful.
  top = prices.holding(stock) < 0 ? own.capacity : std::min(own.capacity, std::ceil(useful));
  if (goods.volume > 0) top = std::min(top, window.storage[own.customer] / goods.volume);
  const float span = std::max(top, own.on_hand);
  const bool by_unit = span == 0 || (goods.lot >= 1 && span <= static_cast<float>(points - 1));
  if (by_unit) points = std::max(static_cast<int>(std::ceil(span)) + 1, 2);
  step = by_unit ? 1 : span / static_cast<float>(points - 1);
  highest = std::min(static_cast<int>(top / step + kNearlyWhole), points - 1);
}

void GridDemand::add(const Window& window, int period, int stock, float share) {
  mean_ += share * window.mean_demand[window.cell(period, stock)];
  for (size_t i = 0; i < window.weights.size(); ++i) {
    const float place = std::min(window.outcomes(period, stock)[i] / step_, static_cast<float>(points_ - 1));
    const int low = std::min(static_cast<int>(place), points_ - 2);
    chance_[low] += share * window.weights[i] * (static_cast<float>(low + 1) - place);
    chance_[low + 1] += share * window.weights[i] * (place - static_cast<float>(low));
  }
}

DSIRP_VECTORISED GridCurve GridDemand::expected(const GridCurve& after) const {
  std::array<float, 2 * kMostGridPoints> padded;
  std::fill_n(padded.begin(), kMostGridPoints, after[0]);
  std::ranges::copy(after, padded.begin() + kMostGridPoints);
  GridCurve sum{};
  const int width = (points_ + kLanes - 1) / kLanes * kLanes;
  for (int sold = 0; sold < points_; ++sold)
    if (const float weight = chance_[sold]; weight > 0)
      for (int y = 0; y < width; y += kLanes)
        store(&sum[y], load(&sum[y]) + weight * load(&padded[kMostGridPoints + y - sold]));
  return sum;
}

// What lacks is the mean demand less what is sold, and that is the level less what is left.
GridCurve GridDemand::cost_before(const GridCurve& after, float holding, float shortage) const {
  GridCurve cost = expected(after);
  double left = 0, below = 0;
  for (int y = 0; y < points_; left += step_ * (below += chance_[y++]))
    cost[y] += static_cast<float>(holding * left + shortage * std::max(mean_ - step_ * y + left, 0.0));
  return cost;
}

}  // namespace dsirp
