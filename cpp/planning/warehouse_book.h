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
  int accounts() const { return accounts_; }
  int pooled() const { return accounts_ - 1; }

  // Books a customer's quantities, of which `shares` (by warehouse) come by route and the rest directly.
  void add_delivery(int period, const float* quantities, const float* shares, double sign = 1);
  void clear(int period);
  // How much more could be shipped in a period, with all later shipments still covered.
  double slack(int period, int account, int line) const;
  // What has been shipped up to each period, less what was there.
  void list_overdrafts(int account, int line, std::vector<double>& by_period) const;
  double supplied(int period, int account, int line) const { return supplied_[at(account, line) + period]; }
  // The sum of the largest overdrafts, in space.
  double violation() const;

  std::vector<double>& shipped() { return shipped_; }
  // Where a line's first period is in that.
  size_t at(int account, int line) const { return (account * scarce_.size() + line) * window_->periods; }

 private:
  const Window* window_;
  int accounts_;
  std::vector<int> scarce_;
  std::vector<double> supplied_, shipped_;  // by account, line and period
};

}  // namespace dsirp
