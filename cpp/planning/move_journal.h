#pragma once

#include <mutex>

#include "planning/move_features.h"

namespace dsirp {

// A move that was made, for the network to learn from.
struct MoveSample {
  MoveFeatures features;
  float work, reward;
};

// Collects the moves of a search, from all threads, and works out what each was worth in the long run.
//
// With known demand, annealing gives back most of what a move gains, and a network that chases gains makes it
// worse. What limits it is how fast whole regions change their delivery days. So a move earns a squared
// displacement:
//
//   reward = min(n - Σ 0.98^age, 40)² + 0.3 ln(1 + |change of cost| / temperature)
//
// where it retimed n customers, and the sum is over those of them that later went back. Under uncertainty
// a search is short and cool, and keeps what it gains. A move then earns its fall in cost, in temperatures.
class MoveJournal {
 public:
  struct Entry {
    uint64_t id;
    MoveFeatures features;
    float work, retimed;
    float cost_change;  // in temperatures
  };
  // A customer went back to the visits that it had before a move. `age` counts the moves on it since.
  struct Undoing {
    uint64_t id;
    float age;
  };

  void add(std::span<const Entry> entries, std::span<const Undoing> undoings);
  // In an order that does not depend on the threads.
  std::vector<MoveSample> samples();

 private:
  std::mutex mutex_;
  std::vector<Entry> entries_;
  std::vector<Undoing> undoings_;
};

}  // namespace dsirp
