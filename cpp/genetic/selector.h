#pragma once

#include <array>
#include <span>
#include <string_view>

#include "genetic/random.h"

namespace dsirp {

// The network's outputs, in order. The first four are the paper's; the rest are the default engine's.
enum Action {
  kClone,
  kTwoPoint,
  kReversal,
  kTwoPointAndReversal,
  kTwoPointAndSearch,
  kRouteExchange,
  kReversalAndSearch,
  kRuinAndSearch,
  kSmallRuin,
  kMediumRuin,
  kLargeRuin,
  kActions
};

inline constexpr std::array<std::string_view, kActions> kActionNames = {"clone",
                                                                        "two_point",
                                                                        "reversal",
                                                                        "two_point_and_reversal",
                                                                        "two_point_and_search",
                                                                        "route_exchange",
                                                                        "reversal_and_search",
                                                                        "ruin_and_search",
                                                                        "small_ruin",
                                                                        "medium_ruin",
                                                                        "large_ruin"};

struct ActionSet {
  int first, count;
};
inline constexpr ActionSet kPaperActions{kClone, 4}, kDefaultActions{kTwoPointAndSearch, 7};

// The network's inputs, all free of the problem's units and size.
enum Feature {
  kIsPaperPreset,
  kProgress,
  kBudgetPerCustomer,
  kStopsPerRoute,
  kVehicleFill,
  kUnvisitedShare,
  kOrdersSplit,
  kOverloaded,
  kGapToBest,
  kDistanceToMate,
  kRecentReward,                                        // one per action of the set
  kTimeUnused = kRecentReward + kDefaultActions.count,  // one per action of the set
  kFeatures = kTimeUnused + kDefaultActions.count
};
using Features = std::array<float, kFeatures>;

// Picks the operator for each offspring of a generation.
class Selector {
 public:
  virtual ~Selector() = default;
  virtual void choose(std::span<const Features> states, ActionSet set, Random& random,
                      std::span<int> actions) = 0;
};

class RandomSelector : public Selector {
 public:
  void choose(std::span<const Features> states, ActionSet set, Random& random,
              std::span<int> actions) override;
};

// Set probabilities: the paper's Table 2, and for the default engine a mix that suits most problems.
class FixedSelector : public Selector {
 public:
  void choose(std::span<const Features> states, ActionSet set, Random& random,
              std::span<int> actions) override;
};

// An upper-confidence bandit for rewards that drift: the recent reward, plus a bonus that grows
// while an operator goes unused.
class BanditSelector : public Selector {
 public:
  void choose(std::span<const Features> states, ActionSet set, Random& random,
              std::span<int> actions) override;
};

}  // namespace dsirp
