#pragma once

#include "genetic/budget.h"
#include "inventory/pools.h"
#include "inventory/rollout.h"

namespace dsirp {

// Writes a customer's order-up-to levels under an option into a table by period and stock.
void write_levels(const Setting& setting, int customer, int option, std::vector<float>& levels);
std::vector<float> levels_of(const Setting& setting, const Schedule& schedule);

struct Orders {
  std::vector<float> quantities;  // today's, by stock
  std::vector<Allowance> allowances;
};

// With the visits fixed, improves all levels together by stochastic gradient descent on fresh
// scenarios. This is what fits the loads to the vehicles, and stocks up for the neighbours' sake.
Orders tune_orders(const Setting& setting, const Sharing& sharing, const Schedule& schedule, Budget& budget,
                   Random& random);

}  // namespace dsirp
