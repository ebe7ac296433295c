#pragma once

#include "inventory/schedule.h"

namespace dsirp {

// Stops whose routes can trade load, and the most that they should be sent in all.
struct Allowance {
  std::vector<int> customers;  // from 0
  double quantity;
};

// One period's vehicle space. Routes that share a customer can trade load, so they count as one pool.
class Pools {
 public:
  void assign(const Tours& tours);

  // The cost of bringing `quantity` (by customer, from 0): direct shipment for those on no route, and
  // for a pool above its capacity the overload penalty or spilling, whichever is less. Fills `prices`
  // with each customer's marginal cost if it is given.
  double cost(const Outlook& outlook, double overload_weight, const float* quantity,
              float* prices = nullptr) const;

  // One step of the method of multipliers: moves each penalty's onset until the load fits exactly, or
  // until spilling takes over.
  void tighten(const Outlook& outlook, double overload_weight, const float* quantity);
  // The pools that must fit their vehicles: those whose space is not yet as dear as a direct shipment.
  std::vector<Allowance> allowances(const Outlook& outlook, const float* prices) const;

 private:
  struct Pool {
    int first, end;  // its part of the list of customers
    int routes;
    double reserve = 0;  // the penalty sets in this far below the capacity
  };
  std::span<const int> customers(const Pool& pool) const {
    return {customers_.data() + pool.first, customers_.data() + pool.end};
  }

  std::vector<Pool> pools_;
  std::vector<int> customers_, unvisited_, open_;
  std::vector<char> route_seen_, customer_seen_;
  mutable std::vector<int> by_spill_;
  double capacity_ = 0;
};

}  // namespace dsirp
