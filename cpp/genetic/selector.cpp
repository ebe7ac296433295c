#include "genetic/selector.h"

#include <algorithm>
#include <numeric>

namespace dsirp {

int ActionSet::draw(Random& random) const {
  double left = random.unit() * std::accumulate(mix.begin(), mix.end(), 0.0);
  int index = 0;
  while (index + 1 < count && left >= mix[index]) left -= mix[index++];
  return first + index;
}

void RandomSelector::choose(std::span<const Features>, ActionSet set, Random& random,
                            std::span<int> actions) {
  for (int& action : actions) action = set.first + random.below(set.count);
}

void FixedSelector::choose(std::span<const Features>, ActionSet set, Random& random, std::span<int> actions) {
  for (int& action : actions) action = set.draw(random);
}

void BanditSelector::choose(std::span<const Features> states, ActionSet set, Random& random,
                            std::span<int> actions) {
  // Each operator is an arm, whose bound is its recent reward, plus the best reward × (its time unused +
  // noise). The noise keeps one generation's offspring from all choosing alike.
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
