#pragma once

#include "genetic/budget.h"
#include "planning/customer_cycles.h"

namespace dsirp {

std::vector<Ending> endings_of(const Window& window, const Prices& prices, float visit_scale, int threads,
                               Budget& budget);

// The customers' cycles. Where there is no room for all, they are made when they are needed, on one thread's
// demand, and last until the next are made.
class CycleTables {
 public:
  // `transient` tables poll the budget as long as they live.
  CycleTables(const Window& window, const Prices& prices, std::vector<Ending> endings, bool transient,
              int threads, Budget& budget);
  CycleTables(const CycleTables&) = delete;

  // Gets the first of these customers ready, and with it as many of the next as there is room for.
  void prepare(std::span<const int> customers) const;
  const CustomerCycles& operator[](int customer) const {
    if (!cycles_[customer]) tabulate({&customer, 1});
    return *cycles_[customer];
  }

 private:
  void tabulate(std::span<const int> customers) const;

  const Window& window_;
  const Prices& prices_;
  const std::vector<Ending> endings_;
  const int threads_;
  Budget& budget_;
  mutable std::vector<std::optional<CustomerCycles>> cycles_;
};

}  // namespace dsirp
