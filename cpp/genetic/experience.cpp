#include "genetic/experience.h"

#include <algorithm>
#include <cmath>

namespace dsirp {

namespace {
constexpr float kRecencyWeight = 0.3f;  // an operator's yield drifts within a few uses
constexpr float kHalfStale = 30;        // offspring without a use, at which that feature is one half
// These bring rewards to about 0 to 1, where the network learns best.
constexpr double kUsualSlice = 1e5, kRewardSpread = 4, kLargestReward = 2;
}  // namespace

void Experience::note(int action, float reward) {
  const float weight = last_used_[action] || recent_[action] > 0 ? kRecencyWeight : 1;
  recent_[action] += weight * (reward - recent_[action]);
  last_used_[action] = ++steps_;
}

void Experience::describe(ActionSet set, Features& state) const {
  for (int arm = 0; arm < set.count; ++arm) {
    const int action = set.first + arm;
    const auto unused = static_cast<float>(steps_ - last_used_[action]);
    state[kRecentReward + arm] = recent_[action];
    state[kTimeUnused + arm] = last_used_[action] || recent_[action] > 0 ? unused / (unused + kHalfStale) : 1;
  }
}

float stops_feature(double stops_per_route) {
  constexpr double kLogOfLongRoute = 5, kHighest = 1.2;
  return static_cast<float>(std::min(kHighest, std::log1p(stops_per_route) / kLogOfLongRoute));
}

float reward_for(double gain, double cost_scale, int64_t work) {
  const double rate = gain / cost_scale * kUsualSlice / static_cast<double>(std::max<int64_t>(work, 1));
  return static_cast<float>(std::min(std::log1p(rate) / kRewardSpread, kLargestReward));
}

}  // namespace dsirp
