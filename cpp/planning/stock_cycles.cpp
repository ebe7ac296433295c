#include "planning/stock_cycles.h"

namespace dsirp {

StockCycles::StockCycles(const Window& window, const Prices& prices, int stock, const CycleSet& cycles,
                         const Ending& ending, bool ships_direct)
    : window_(&window),
      prices_(&prices),
      ending_(&ending),
      stock_(&window.stocks[stock]),
      index_(stock),
      own_(stock - window.first_stock[stock_->customer]),
      grid_(window, prices, stock),
      cycles_(cycles),
      known_(window.is_known(stock)),
      ships_direct_(ships_direct) {
  pack_ = window.goods_of(stock).packed && !known_ ? window.goods_of(stock).lot : 0;
  if (window.timing) time_.emplace(window, prices, stock);
  if (!known_) tabulate();
}

float StockCycles::direct_price(int period) const {
  if (!ships_direct_ || !window_->takes_delivery(period, stock_->customer)) return INFINITY;
  return prices_->direct[index_] + prices_->scarcity(period, stock_->product);
}

// What a unit that is left at a cycle's end spares. After the window that is in the cost already.
float StockCycles::next_delivery_price(int period) const {
  if (period >= window_->periods) return 0;
  return std::min(prices_->direct[index_], prices_->unit_cost() * window_->goods_of(index_).space) +
         prices_->scarcity(period, stock_->product);
}

void StockCycles::tabulate() {
  const int periods = window_->periods, points = grid_.points;
  std::vector<GridDemand> demand(periods, GridDemand(grid_));
  for (int t = 0; t < periods; ++t) demand[t].add(*window_, t, index_);
  outcomes_.resize(cycles_.count() * points);
  direct_levels_.resize(cycles_.count());
  for (int end = 1; end <= cycles_.last_end(); ++end) {
    GridCurve cost = end < periods ? GridCurve{} : ending_->curve(own_, end - periods), left{};
    for (int x = 0; x < points && end < periods; ++x) left[x] = grid_.level(x);
    for (int t = std::min(end, periods) - 1; t >= 0 && cycles_.holds({t, end}); --t) {
      if (time_)
        time_->step_back(grid_, t, cost), time_->step_back(grid_, t, left), time_->add_low_stock(grid_, cost);
      cost = demand[t].cost_before(cost, prices_->holding(index_), prices_->shortage(t, index_));
      if (end < periods) left = demand[t].expected(left);
      // The cost is convex, so the best level is where it stops falling faster than the price.
      const float price = grid_.step * direct_price(t), spared = next_delivery_price(end);
      std::optional<GridCurve> blurred;
      const GridCurve& sent = time_ ? blurred.emplace(time_->before_lead_time(grid_, cost)) : cost;
      int level = 0;
      while (level < grid_.highest &&
             sent[level] - sent[level + 1] + spared * (left[level + 1] - left[level]) > price)
        ++level;
      const int index = cycles_.index({t, end});
      for (int y = 0; y < points; ++y) outcomes_[index * points + y] = {sent[y], left[y]};
      if (time_ && time_->life() < kForEver / 2) add_expiry({t, end});
      direct_levels_[index] = grid_.level(level);
      top_up(cost, level, price);
      top_up(left, level, 0);
    }
  }
}

// A cycle that outlasts the goods is the longest that does not, and then an empty shelf.
void StockCycles::add_expiry(Cycle cycle) {
  const int periods = window_->periods, life = time_->life();
  const Cycle fresh{cycle.begin, cycle.begin + life};
  CycleOutcome* own = &outcomes_[cycles_.index(cycle) * grid_.points];
  if (fresh.end < std::min(cycle.end, periods) && cycles_.holds(fresh)) {
    float unserved = cycle.end < periods ? 0 : ending_->cost(own_, cycle.end - periods, 0);
    for (int t = fresh.end; t < std::min(cycle.end, periods); ++t)
      unserved += std::min(prices_->shortage(t, index_), direct_price(t)) * demand(t) + time_->low_stock(0);
    for (int y = 0; y < grid_.points; ++y)
      own[y] = {outcomes_[cycles_.index(fresh) * grid_.points + y].cost + unserved, 0};
    return;
  }
  // The Ending has the waste of what outlasts the window.
  if (cycle.end >= periods && fresh.end > periods) return;
  const Normal takers = time_->takers(cycle.begin, cycle.end - cycle.begin, life);
  for (int y = 0; y < grid_.points; ++y) {
    const auto spoilt = static_cast<float>(takers.left_of(grid_.level(y)));
    own[y] = {own[y].cost + time_->waste() * spoilt, std::max(own[y].left - spoilt, 0.0f)};
  }
}

CycleOutcome StockCycles::play(Cycle cycle, float level, int first_direct) const {
  const int periods = window_->periods;
  const float holding = prices_->holding(index_);
  float cost = 0, spoilt = 0;
  if (time_)
    spoilt =
        static_cast<float>(time_->takers(cycle.begin, cycle.end - cycle.begin, time_->life()).left_of(level));
  if (spoilt > 0) cost = time_->waste() * spoilt;
  for (int t = cycle.begin; t < std::min(cycle.end, periods); ++t) {
    if (ships_direct_ && t >= first_direct)
      if (const float shipped = direct_level(t, cycle.end) - level; shipped > 0)
        cost += direct_price(t) * shipped, level += shipped;
    level -= demand(t);
    cost += level < 0 ? -prices_->shortage(t, index_) * std::exchange(level, 0) : holding * level;
    if (!time_) continue;
    if (t + 1 == std::min({cycle.begin + time_->life(), cycle.end, periods}))
      level = std::max(level - spoilt, 0.0f);
    cost += time_->low_stock(level);
    level = std::max(level + time_->inflow(t + 1), 0.0f);
  }
  return {cycle.end < periods ? cost : cost + ending_->cost(own_, cycle.end - periods, level), level};
}

CycleOutcome StockCycles::after_order(Cycle cycle, float stock, float quantity) const {
  if (pack_ == 0 || quantity == 0) return after_delivery(cycle, stock + quantity);
  const float packs = std::floor(quantity / pack_), level = stock + pack_ * packs;
  return look_up(cycle, level).towards(look_up(cycle, level + pack_), quantity / pack_ - packs);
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
  if (!(direct_price(period) < prices_->shortage(period, index_))) return 0;
  float level = demand(period);
  while (++period < std::min(end, window_->periods) && !window_->takes_delivery(period, stock_->customer))
    level += demand(period);
  return std::min(level, top());
}

void StockCycles::list_breakpoints(Cycle cycle, float lowest, std::vector<float>& levels) const {
  levels.assign(1, lowest);
  auto add = [&](float level) {
    if (level > levels.back() && level < top()) levels.push_back(level);
  };
  const float lot = window_->goods_of(index_).lot;
  if (pack_ > grid_.step) {
    while (levels.back() + lot * (1 - kNearlyWhole) <= top()) levels.push_back(levels.back() + lot);
    return;
  }
  if (known_) {
    float level = 0;
    for (int t = cycle.begin; t < std::min(cycle.end, window_->periods); ++t) {
      add(level += demand(t) - (time_ && t > cycle.begin ? time_->inflow(t) : 0));
      if (time_ && t + 1 == std::min(cycle.end, window_->periods)) add(level + time_->min_stock());
    }
    if (cycle.end >= window_->periods && window_->periods_after > 0) {
      add(level += prices_->rate[index_] * static_cast<float>(ending_->wait(cycle.end - window_->periods)));
      add(level + prices_->rate[index_] * prices_->services[stock_->customer].interval);
    }
  } else {
    // Half a step apart at least, or rounding would spoil the slope between them.
    for (int y = static_cast<int>(lowest / grid_.step + 1.5f); y < grid_.points - 1; ++y) add(grid_.level(y));
  }
  if (top() > lowest) levels.push_back(top());
}

}  // namespace dsirp
