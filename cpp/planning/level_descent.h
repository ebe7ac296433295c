#pragma once

#include "planning/parts.h"

namespace dsirp {

// One level under AdaGrad (Duchi, Hazan and Singer, 2011), within its bounds.
struct Descent {
  float lowest, highest, stride;
  float usual;  // the size of a slope that is large
};

// A Course whose levels may be changed.
struct OpenCourse {
  std::span<const Channels> channels;
  std::span<Levels> levels;
  std::span<float> link_levels = {};
  std::span<const Descent> link_descents = {};  // for each of those
  const Allotment* allotment = nullptr;
};

// With the channels and the open links fixed, improves all levels together by stochastic gradient descent on
// fresh scenarios. This stocks up for the neighbours' sake, and shares out room and scarce goods by their
// worth.
void descend_levels(Parts& parts, const OpenCourse& course, Budget budget, uint64_t seed);

}  // namespace dsirp
