#pragma once

#include "inventory/levels.h"

namespace dsirp {

struct PlannerSettings {
  uint64_t seed = 0;
  int threads = 1;
  double temperature = 1, overload_price = 1, sharing_price = 1;
  std::vector<Genes> earlier;  // routes planned a period ago for today and after
};

struct WindowPlan {
  Orders today;
  std::vector<Genes> routes;  // by period
};

// Chooses visits and quantities for the whole window.
WindowPlan plan_window(Roads roads, const Fleet& fleet, const Outlook& outlook, const SharingRules& rules,
                       const PlannerSettings& settings, Budget& budget);

}  // namespace dsirp
