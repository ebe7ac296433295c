#pragma once

#include "planning/stock_grid.h"

namespace dsirp {

// What a lead time, a shelf life and a minimum stock add to one stock's tables. These are rough: they only
// propose visits, and the simulator knows each unit's age. The window must have a timing.
class TimeCosts {
 public:
  TimeCosts(const Window& window, const Prices& prices, int stock);

  int life() const { return static_cast<int>(own_->life); }
  float waste() const { return perishing_->waste; }  // of a unit
  float min_stock() const { return own_->min_stock; }
  float low_stock(float level) const { return own_->low_stock * std::max(own_->min_stock - level, 0.0f); }
  float inflow(int period) const;

  // The demand that can take the units of a delivery within their `life`, if the next comes after `length`
  // periods.
  Normal takers(int begin, int length, int life) const;

  // From a curve by the next period's opening stock to one by this period's closing stock.
  void step_back(const StockGrid& grid, int period, GridCurve& curve) const;
  void add_low_stock(const StockGrid& grid, GridCurve& cost) const;
  // From a cost by the level after a delivery to one by the level that it was sent to reach.
  GridCurve before_lead_time(const StockGrid& grid, const GridCurve& cost) const;

 private:
  const Window* window_;
  const Prices* prices_;
  int stock_;
  const ShelfTiming* own_;
  const Perishing* perishing_;
  float variance_ = 0;  // of a usual period's demand
};

}  // namespace dsirp
