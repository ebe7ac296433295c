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

// A fixed share for each operator of a set, in any unit.
using Mix = std::array<double, 7>;

struct ActionSet {
  int first, count;
  Mix mix;

  int draw(Random& random) const;  // by the mix
};
// The paper's Table 2 crosses with a probability of 0.7, and mutates with one of 0.34.
inline constexpr ActionSet kPaperActions{kClone, 4, {0.3 * 0.66, 0.7 * 0.66, 0.3 * 0.34, 0.7 * 0.34}};
// This mix was fitted on generated routing problems.
inline constexpr ActionSet kDefaultActions{kTwoPointAndSearch, 7, {12, 4, 8, 25, 25, 21, 5}};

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

// Draws by the set's mix.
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
