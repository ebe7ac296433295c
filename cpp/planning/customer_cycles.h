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
    void append(float total, CycleOutcome outcome, std::span<const float> by_product);
    void shorten_last_piece(float share);
  };

  static constexpr float kBarred = 1e30f;

  CustomerCycles(const Window& window, const Prices& prices, int customer, const Ending& ending);

  // One product of known, whole demand needs no curves: its programme steps through each period and unit.
  bool unit_by_unit() const { return unit_by_unit_; }
  bool known() const { return known_; }
  const CycleSet& cycles() const { return cycles_; }
  const Ending& ending() const { return *ending_; }
  const StockCycles& stock(int stock) const { return stocks_[stock - first_stock_]; }
  // Its costs count each unit delivered at its scarcity price. The grid of the first cycle that outlasts the
  // window has the least cost of them all.
  const Curve& curve(Cycle cycle) const { return curves_[cycles_.index(cycle)]; }
  const CycleOutcome& without_visit(int end) const { return without_visit_[end]; }

  // The best end for the window's last cycle, from a delivery up to this level. Without any, `begin` is
  // kNone.
  int best_end(int begin, float level) const;

  int grid_size() const { return grid_size_; }
  float step() const { return step_; }
  float most_space() const { return most_space_; }
  float direct_price() const { return direct_price_; }  // of a unit of space, in the mix of full shelves

 private:
  struct Part;

  void list_parts(const Window& window, const Prices& prices, Cycle cycle, std::vector<Part>& parts) const;
  static std::vector<float> sample_slopes(std::span<const Part> parts, size_t most);
  void merge(const Window& window, Cycle cycle, std::span<Part> parts);
  void put_on_grid(Cycle cycle);
  float credit(int end) const { return end < periods_ ? 0 : ending_->credit(end - periods_); }

  int customer_, first_stock_, periods_;
  const Ending* ending_;
  bool known_ = true, unit_by_unit_ = false;
  CycleSet cycles_;
  std::vector<StockCycles> stocks_;
  std::vector<Curve> curves_;
  std::vector<CycleOutcome> without_visit_;
  int grid_size_;
  float step_, most_space_ = 0, direct_price_ = 0;
};

}  // namespace dsirp
