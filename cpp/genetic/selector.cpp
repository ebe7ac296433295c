#include "genetic/selector.h"

#include <algorithm>

#include "routing/knob.h"

namespace dsirp {

void RandomSelector::choose(std::span<const Features>, ActionSet set, Random& random, std::span<int> actions) {
  for (int& action : actions) action = set.first + random.below(set.count);
}

void FixedSelector::choose(std::span<const Features>, ActionSet set, Random& random, std::span<int> actions) {
  constexpr double kCross = 0.7, kMutate = 0.34;
  const std::array<double, kActions> kShare = {(1 - kCross) * (1 - kMutate), kCross * (1 - kMutate),
      (1 - kCross) * kMutate, kCross * kMutate, KNOB(m0, 0.03), KNOB(m1, 0.05), KNOB(m2,0.03), KNOB(m3,0.02), KNOB(m4,0.1), KNOB(m5,0.67), KNOB(m6,0.1)};
  for (int& action : actions) {
    double sum = 0; for (int i = 0; i < set.count; ++i) sum += kShare[set.first + i];
    double draw = random.unit() * sum;
    for (action = set.first; action < set.first + set.count - 1 && draw >= kShare[action];) draw -= kShare[action++];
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
