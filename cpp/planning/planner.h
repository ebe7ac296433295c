#pragma once

#include "genetic/evolution.h"
#include "planning/move_chooser.h"

namespace dsirp {

struct PlannerSettings {
  double overload_price = 1, sharing_price = 1;  // scales
  std::vector<Trips> earlier;                    // routes planned a period ago for today and after
  std::vector<float> earlier_levels;             // likewise, by period and stock
  const MoveValuer* valuer = nullptr;
  double exploration = 0;
};

struct WindowPlan {
  Schedule schedule;
  std::vector<MoveSample> samples;  // if the settings ask for a record
  // By customer. False only where the descent found room on its routes for all of today's order.
  std::vector<char> may_ship_direct;
};

// Chooses visits and quantities for the whole window.
WindowPlan plan_window(const Window& window, const PlannerSettings& planner,
                       const EvolutionSettings& settings, Selector& selector, Budget& budget);

}  // namespace dsirp
