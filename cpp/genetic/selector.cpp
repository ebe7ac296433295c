#include "genetic/selector.h"

#include <algorithm>

namespace dsirp {

void RandomSelector::choose(std::span<const Features>, ActionSet set, Random& random,
                            std::span<int> actions) {
  for (int& action : actions) action = set.first + random.below(set.count);
}

void FixedSelector::choose(std::span<const Features>, ActionSet set, Random& random, std::span<int> actions) {
  // The paper's Table 2 for its four operators. The others' shares were fitted on generated problems.
  constexpr double kCross = 0.7, kMutate = 0.34;
  constexpr std::array<double, kActions> kShare = {(1 - kCross) * (1 - kMutate),
                                                   kCross * (1 - kMutate),
                                                   (1 - kCross) * kMutate,
                                                   kCross * kMutate,
                                                   0.12,
                                                   0.04,
                                                   0.08,
                                                   0.25,
                                                   0.25,
                                                   0.21,
                                                   0.05};
  for (int& action : actions) {
    double draw = random.unit();
    for (action = set.first; action < set.first + set.count - 1 && draw >= kShare[action];)
      draw -= kShare[action++];
  }
}

void BanditSelector::choose(std::span<const Features> states, ActionSet set, Random& random,
                            std::span<int> actions) {
  // An arm's bound is its recent reward, plus the best reward × (its time unused + noise). The noise keeps
  // one generation's offspring from all choosing alike.
  constexpr double kSmallestRange = 1e-3, kNoise = 0.2;
  for (size_t i = 0; i < states.size(); ++i) {
    const float* reward = &states[i][kRecentReward];
    const double range = *std::max_element(reward, reward + set.count) + kSmallestRange;
    double best = -1;
    for (int arm = 0; arm < set.count; ++arm) {
      const double bound = reward[arm] + range * (states[i][kTimeUnused + arm] + kNoise * random.unit());
      if (bound > best) best = bound, actions[i] = set.first + arm;
    }
  }
}

}  // namespace dsirp
