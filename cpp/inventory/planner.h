#pragma once

#include "genetic/budget.h"
#include "inventory/sharing.h"
#include "routing/solution.h"

namespace dsirp {

struct PlannerSettings {
  uint64_t seed = 0;
  int threads = 1;
  double temperature = 1, overload_price = 1, sharing_price = 1;
  std::vector<Genes> earlier;  // routes planned a period ago for today and after
};

// Stops whose routes can trade load, and the most that they should be sent in all.
struct Allowance {
  std::vector<int> customers;  // from 0
  double quantity;
};

struct WindowPlan {
  std::vector<float> orders;  // today's, by stock
  std::vector<Allowance> allowances;
  std::vector<Genes> routes;  // by period
};

// Chooses visits and quantities for the whole window.
WindowPlan plan_window(Roads roads, const Fleet& fleet, const Outlook& outlook, const SharingRules& rules,
                       const PlannerSettings& settings, Budget& budget);

}  // namespace dsirp
