#include "planning/ending.h"

#include <numeric>

#include "planning/time_costs.h"

namespace dsirp {

namespace {

constexpr int kMostWaits = 4;
constexpr float kFarthestEnd = 365;  // a horizon that ends later is priced as if it ended then

// One stock after the window, where every period's demand is like that of any in the window.
class Sequel {
 public:
  Sequel(const Window& window, const Prices& prices, int stock)
      : grid(window, prices, stock), demand_(grid), holding_(prices.holding(stock)) {
    const Product& goods = window.goods_of(stock);
    const Prices::Service& service = prices.services[window.stocks[stock].customer];
    const float share = 1 / static_cast<float>(window.periods);
    for (int t = 0; t < window.periods; ++t) {
      demand_.add(window, t, stock, share);
      shortage_ += share * (prices.shortage(t, stock) -
                            prices.warehouse_holding(stock) * static_cast<float>(window.periods - t));
    }
    const float scarcity = prices.final_worth(window.stocks[stock].product);
    direct_ = prices.direct[stock] + scarcity;
    delivery_ = std::min({(service.carriage + prices.room) * goods.space + scarcity, direct_, shortage_});
    pack_ = goods.packed ? std::max(static_cast<int>(goods.lot / grid.step + 0.5f), 1) : 1;

    // At a visit, a unit spares its delivery. Beyond what that visit would fill up to, it also waits its
    // turn.
    const float rate = prices.rate[stock] + 1e-30f, held = std::max(holding_, 0.0f);
    const float end = std::min(window.periods_after, kFarthestEnd);
    const float worth = std::min(shortage_, delivery_ + held * (service.interval + goods.lot / rate));
    GridCurve& at_visit = costs.emplace_back();
    for (int x = 1; x < grid.points; ++x) {
      const float wait = std::max(grid.level(x) - grid.peak, 0.0f) / rate;
      at_visit[x] = at_visit[x - 1] -
                    grid.step * (wait < end ? std::min(delivery_, worth - held * wait) : -holding_ * end);
    }
    if (!window.timing) return;
    // By then it has spent a usual interval of its life.
    time_.emplace(window, prices, stock);
    const Normal takers =
        time_->takers(window.periods, 0, std::max(time_->life() - static_cast<int>(service.interval), 0));
    for (int x = 1; x < grid.points && time_->life() < kForEver / 2; ++x)
      at_visit[x] += (time_->waste() + delivery_) * static_cast<float>(takers.left_of(grid.level(x)));
    unserved_ = std::min(shortage_, direct_) * rate;
  }

  // Adds F for one more period of waiting. Returns what a cycle of that length costs at its best level.
  float lengthen() {
    GridCurve cost =
        time_ && std::ssize(costs) > time_->life() ? once_expired(costs.back()) : period_before(costs.back());
    const GridCurve sent = time_ ? time_->before_lead_time(grid, cost) : cost;
    // In packs, the level after a delivery is spread evenly over one pack.
    float best = cost[0], sum = 0;
    const int width = std::min(pack_, grid.highest + 1);
    auto bought = [&](int y) { return sent[y] + delivery_ * grid.level(y); };
    for (int y = 0; y <= grid.highest; ++y) {
      sum += bought(y) - (y >= width ? bought(y - width) : 0);
      if (y + 1 >= width) best = std::min(best, sum / static_cast<float>(width));
    }
    costs.push_back(with_direct(cost));
    return best;
  }

  // F where the horizon ends after so many periods, with no more visits.
  GridCurve until_the_end(int periods) const {
    GridCurve cost{};
    while (periods-- > 0) cost = with_direct(period_before(cost));
    return cost;
  }

  const StockGrid grid;
  std::vector<GridCurve> costs;  // F, by wait

 private:
  GridCurve period_before(GridCurve after) const {
    if (time_) time_->add_low_stock(grid, after);
    return demand_.cost_before(after, holding_, shortage_);
  }
  GridCurve once_expired(GridCurve cost) const {
    for (float& own : cost) own += unserved_ + time_->low_stock(0);
    return cost;
  }
  GridCurve with_direct(GridCurve cost) const {
    int point = 0;
    while (point < grid.highest && cost[point] - cost[point + 1] > direct_ * grid.step) ++point;
    top_up(cost, point, direct_ * grid.step);
    return cost;
  }

  GridDemand demand_;
  float holding_, shortage_ = 0, direct_, delivery_;
  int pack_;  // in steps
  std::optional<TimeCosts> time_;
  float unserved_ = 0;  // the cost of a period without stock
};

}  // namespace

Ending::Ending(const Window& window, const Prices& prices, int customer, float visit_scale) {
  if (window.periods_after == 0) return;
  std::vector<Sequel> sequels;
  for (int stock : window.stocks_of(customer)) sequels.emplace_back(window, prices, stock);
  const Prices::Service& service = prices.services[customer];
  const double visit = service.visit < INFINITY ? visit_scale * service.visit : kInfinity;

  // The mean cost of a cycle falls with its length, and then rises. `idle` is that of a period without
  // visits.
  int interval = 0;
  double usual = kInfinity, idle = 0;
  for (int length = 1; static_cast<float>(length) <= std::min(2 * service.interval, service.longest) + 1;
       ++length) {
    double cycle = visit;
    idle = 0;
    for (Sequel& sequel : sequels) {
      cycle += sequel.lengthen();
      idle += sequel.costs[length][0] - sequel.costs[length - 1][0];
    }
    if (cycle / length > usual) break;
    interval = length, usual = cycle / length;
  }

  // From a visit to the horizon's end, which takes at least that one visit or none at all.
  const double left = std::min(window.periods_after, kFarthestEnd);
  auto onwards = [&](double periods) {
    const double fewest = std::max(periods / interval, 1.0);
    return std::min(idle * periods,
                    usual < kInfinity ? usual * periods + visit * (fewest - periods / interval) : kInfinity);
  };
  waits_.clear();
  const int longest = std::min(interval, static_cast<int>(left) - 1),
            steps = std::min(longest, kMostWaits - 1);
  for (int step = 0; step <= steps; ++step) waits_.push_back(step > 0 ? step * longest / steps : 0);
  if (left <= 2 * interval) waits_.push_back(static_cast<int>(left));
  if (visit == kInfinity) waits_ = {waits_.back()};  // no visit ends the wait
  credits_.clear();
  for (int wait : waits_) credits_.push_back(static_cast<float>(onwards(left) - onwards(left - wait)));
  for (const Sequel& sequel : sequels) width_ = std::max(width_, sequel.grid.points);
  costs_.reserve(sequels.size() * waits_.size() * width_);
  for (const Sequel& sequel : sequels) {
    grids_.push_back(sequel.grid);
    for (int wait : waits_) {
      const GridCurve own = wait < left ? sequel.costs[wait] : sequel.until_the_end(wait);
      costs_.insert(costs_.end(), own.begin(), own.begin() + width_);
    }
  }
}

Ending Ending::of(std::span<const int> own, float share) const {
  Ending found;
  found.width_ = width_, found.waits_ = waits_, found.credits_ = credits_;
  for (float& credit : found.credits_) credit *= share;
  const Selection stocks{{own.begin(), own.end()}, grids_.size()};
  found.grids_ = stocks.pick(grids_), found.costs_ = stocks.pick(costs_, first(1, 0));
  return found;
}

GridCurve Ending::curve(int own, int option) const {
  GridCurve found{};
  if (!grids_.empty()) std::copy_n(&costs_[first(own, option)], width_, found.begin());
  return found;
}

float Ending::cost(int own, int option, float level) const {
  if (grids_.empty()) return 0;
  const auto [low, share] = grids_[own].locate(level);
  const float* at = &costs_[first(own, option) + low];
  return at[0] + share * (at[1] - at[0]);
}

}  // namespace dsirp
