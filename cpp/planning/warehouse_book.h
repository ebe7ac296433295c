#pragma once

#include "planning/window.h"

namespace dsirp {

// What the warehouses ship in each period, against what they will have had by then. Only products that could
// run short are booked. With several warehouses, one more account holds their sum, which direct shipments
// draw on.
class WarehouseBook {
 public:
  explicit WarehouseBook(const Window& window);

  const std::vector<int>& scarce() const { return scarce_; }  // the products that are booked, one to a line
  int line_of(int stock) const { return line_of_[window_->stocks[stock].product]; }  // or kNone
  int pooled() const { return accounts_ - 1; }

  // Books a customer's `quantities` (by cell), of which `shares` (by warehouse) come by route and the rest
  // directly.
  void add_delivery(int period, int customer, std::span<const float> quantities, const float* shares,
                    double sign = 1);
  // How much more could be shipped in a period, with all later shipments still covered.
  double slack(int period, int account, int line) const;
  // The sum of the largest overdrafts, in space.
  double violation() const;

  std::vector<double>& shipped() { return shipped_; }

 private:
  // Where a line's first period is.
  size_t at(int account, int line) const { return (account * scarce_.size() + line) * window_->periods; }
  double supplied(int period, int account, int line) const { return supplied_[at(account, line) + period]; }

  const Window* window_;
  int accounts_;
  std::vector<int> scarce_, line_of_;
  std::vector<double> supplied_, shipped_;  // by account, line and period
};

}  // namespace dsirp
