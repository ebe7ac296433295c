#pragma once

#include <vector>

#include "genetic/selector.h"

namespace dsirp {

struct Transition {
  Features state;
  int action;
  float reward;
  Features next_state;
};

// What each operator has yielded lately, and when.
class Experience {
 public:
  using Rewards = std::array<float, kActions>;

  explicit Experience(const Rewards& earlier) : recent_(earlier) {}

  void note(int action, float reward);
  void describe(ActionSet set, Features& state) const;
  const Rewards& recent_rewards() const { return recent_; }

 private:
  Rewards recent_;
  std::array<int64_t, kActions> last_used_{};  // 0 is never
  int64_t steps_ = 0;
};

// Stops per route on a log scale, on which the longest usual routes are about 1.
float stops_feature(double stops_per_route);

// Improvement per counted work, on a log scale since it spans orders of magnitude within a run.
float reward_for(double gain, double cost_scale, int64_t work);

}  // namespace dsirp
