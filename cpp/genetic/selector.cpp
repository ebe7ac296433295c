#include "genetic/selector.h"

#include <algorithm>

namespace dsirp {

void RandomSelector::choose(std::span<const Features>, ActionSet set, Random& random,
                            std::span<int> actions) {
  for (int& action : actions) action = set.first + random.below(set.count);
}

void FixedSelector::choose(std::span<const Features>, ActionSet set, Random& random, std::span<int> actions) {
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
  for (size_t i = 0; i < states.size(); ++i) {
    const float* reward = &states[i][kRecentReward];
    const double range = *std::max_element(reward, reward + set.count) + 1e-3;
    double best = -1;
    for (int arm = 0; arm < set.count; ++arm) {
      const double bound = reward[arm] + range * (states[i][kTimeUnused + arm] + 0.2 * random.unit());
      if (bound > best) best = bound, actions[i] = set.first + arm;
    }
  }
}

}  // namespace dsirp
