#pragma once

#include "planning/stock_cycles.h"

namespace dsirp {

// A customer's products as one stock, measured in space. For each cycle, the space is given to the products
// in the order of their marginal worth per unit of it, so any total is shared out in the best way.
class CustomerCycles {
 public:
  // One cycle's outcome by the space that the stocks take after the delivery.
  struct Curve {
    std::vector<float> space, cost, left;  // at the breakpoints
    std::vector<float> levels;             // by breakpoint and product
    // The same on the grid. Beyond the storage the cost is huge, and `left` is in steps.
    std::vector<float> grid_cost, grid_left;

    // The breakpoint before this much space, and the share of the way to the next.
    std::pair<int, float> locate(float total) const;
    CycleOutcome at(float total) const;
  };

  static constexpr float kBarred = 1e30f;

  // `shortage_prices` has an entry for each product.
  CustomerCycles(const Window& window, int customer, std::span<const float> shortage_prices);

  // One product of known, whole demand needs no curves: its programme steps through each period and unit.
  bool unit_by_unit() const { return unit_by_unit_; }
  bool known() const { return known_; }
  const CycleSet& cycles() const { return cycles_; }
  const StockCycles& stock(int product) const { return stocks_[product]; }
  // Its costs count each unit delivered at its scarcity price.
  const Curve& curve(Cycle cycle) const { return curves_[cycles_.index(cycle)]; }
  const CycleOutcome& without_visit(int end) const { return without_visit_[end]; }

  int grid_size() const { return grid_size_; }
  float step() const { return step_; }
  float most_space() const { return most_space_; }
  float direct_price() const { return direct_price_; }  // of a unit of space in the usual mix
  float mean_demand() const { return mean_demand_; }    // in space, per period

 private:
  void merge(const Window& window, int customer, Cycle cycle);

  bool known_ = true, unit_by_unit_ = false;
  CycleSet cycles_;
  std::vector<StockCycles> stocks_;
  std::vector<Curve> curves_;
  std::vector<CycleOutcome> without_visit_;
  int grid_size_;
  float step_, most_space_ = 0, direct_price_ = 0, mean_demand_ = 0;
};

}  // namespace dsirp
