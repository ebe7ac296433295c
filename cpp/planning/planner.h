#pragma once

#include "genetic/evolution.h"
#include "planning/schedule.h"

namespace dsirp {

struct PlannerSettings {
  double overload_price = 1, sharing_price = 1;  // scales
  std::vector<Trips> earlier;                    // routes planned a period ago for today and after
  std::vector<float> earlier_levels;             // likewise, by period and stock
};

struct WindowPlan : EvolutionLog {
  Schedule schedule;
  std::vector<char> ships_direct;  // by customer: whether any of today's order is meant to go directly
};

// Chooses visits and quantities for the whole window.
WindowPlan plan_window(const Window& window, const PlannerSettings& planner,
                       const EvolutionSettings& settings, Selector& selector, Budget& budget);

}  // namespace dsirp
