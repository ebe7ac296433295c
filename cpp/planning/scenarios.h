#pragma once

#include "genetic/random.h"
#include "planning/window.h"

namespace dsirp {

// Eight futures of the window, one to a lane.
struct Scenarios {
  std::vector<Lanes> demand;  // by cell
  // By stock, from 0 to 1: added to a number of packs before that is rounded down.
  std::vector<Lanes> dither;
};

// Draws scenarios from a window's demand. Where that is known, all are alike.
class ScenarioSource {
 public:
  explicit ScenarioSource(const Window& window);

  void draw(uint64_t seed, Scenarios& scenarios) const;

 private:
  void draw_listed(Random& random, Scenarios& scenarios) const;
  void draw_outcomes(Random& random, Scenarios& scenarios) const;

  const Window& window_;
  std::vector<uint8_t> outcome_by_score_;  // the inverse distribution function, on the normal scale
};

}  // namespace dsirp
