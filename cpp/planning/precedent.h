#pragma once

#include "planning/simulator.h"

namespace dsirp {

// What an earlier plan said of a window's first periods, or of none.
struct Precedent {
  std::vector<Trips> trips;
  std::vector<Levels> levels;                      // by cell
  std::vector<float> shortage_prices, quantities;  // by cell
};

}  // namespace dsirp
