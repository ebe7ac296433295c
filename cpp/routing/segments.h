#pragma once

#include <algorithm>
#include <array>

#include "genetic/fitness.h"

namespace dsirp {

// A figure for each way in which a vehicle can be full: units, weight and volume.
struct Load {
  static constexpr int kDimensions = 3;
  std::array<double, kDimensions> in{};

  double& operator[](int dimension) { return in[dimension]; }
  double operator[](int dimension) const { return in[dimension]; }
};

inline Load operator+(const Load& a, const Load& b) { return {{a[0] + b[0], a[1] + b[1], a[2] + b[2]}}; }
inline Load operator-(const Load& a, const Load& b) { return {{a[0] - b[0], a[1] - b[1], a[2] - b[2]}}; }
inline Load operator*(double a, const Load& b) { return {{a * b[0], a * b[1], a * b[2]}}; }

// All that the clock needs to know of a run of stops (Vidal, Crainic, Gendreau and Prins, 2013). A vehicle
// that is late goes back in time to the window's end, and that time warp is what a penalty prices.
struct DurationSegment {
  double duration = 0;  // the least, with driving, service and waiting
  double time_warp = 0;
  double earliest = 0, latest = kInfinity;  // the starts that give that duration and time warp
  double release = 0;                       // its goods cannot leave the depot before this
};

// a, then `travel` minutes of driving, then b. With Δ = duration(a) - warp(a) + travel:
//   wait = max(earliest(b) - Δ - latest(a), 0) and warp = max(earliest(a) + Δ - latest(b), 0).
inline DurationSegment join(const DurationSegment& a, double travel, const DurationSegment& b) {
  const double delta = a.duration - a.time_warp + travel;
  const double wait = std::max(b.earliest - delta - a.latest, 0.0);
  const double warp = std::max(a.earliest + delta - b.latest, 0.0);
  return {a.duration + travel + wait + b.duration, a.time_warp + warp + b.time_warp,
          std::max(b.earliest - delta, a.earliest) - wait, std::min(b.latest - delta, a.latest) + warp,
          std::max(a.release, b.release)};
}

// A whole trip, held at the depot until its goods are released.
inline DurationSegment released(const DurationSegment& trip) {
  return trip.release > 0 ? join({.earliest = trip.release}, 0, trip) : trip;
}

// The rest of a vehicle's day around one trip: up to its departure, and from its return.
struct Surroundings {
  DurationSegment before, after;

  DurationSegment day_with(const DurationSegment& trip) const {
    return join(join(before, 0, released(trip)), 0, after);
  }
};

}  // namespace dsirp
