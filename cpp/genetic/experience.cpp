#include "genetic/experience.h"

#include <algorithm>
#include <cmath>

namespace dsirp {

void Experience::note(int action, float reward) {
  const float weight = last_used_[action] || recent_[action] > 0 ? 0.3f : 1;
  recent_[action] += weight * (reward - recent_[action]);
  last_used_[action] = ++steps_;
}

void Experience::describe(ActionSet set, Features& state) const {
  for (int arm = 0; arm < set.count; ++arm) {
    const int action = set.first + arm;
    const auto unused = static_cast<float>(steps_ - last_used_[action]);
    state[kRecentReward + arm] = recent_[action];
    state[kTimeUnused + arm] = last_used_[action] || recent_[action] > 0 ? unused / (unused + 30) : 1;
  }
}

void describe_parents(const Problem& problem, const Solution& parent, const Solution& mate, Features& state) {
  double routes = 0, load = 0;
  for (const Visit& visit : parent.genes) routes += !visit.customer, load += visit.quantity;
  const double stops = static_cast<double>(parent.genes.size()) - routes,
               room = routes * problem.fleet.capacity;
  state[kStopsPerRoute] = static_cast<float>(std::min(1.2, std::log1p(stops / std::max(routes, 1.0)) / 5));
  state[kVehicleFill] = static_cast<float>(room > 0 ? std::min(1.0, load / room) : 0);
  state[kUnvisitedShare] = static_cast<float>(std::max(0.0, 1 - stops / problem.customers()));
  state[kOrdersSplit] = problem.splits();
  state[kOverloaded] = parent.excess > 0;
  state[kDistanceToMate] =
      static_cast<float>(std::sqrt(broken_pairs(parent.genes, mate.genes, problem.customers())));
}

float reward_for(double gain, double cost_scale, int64_t work) {
  const double rate = gain / cost_scale * 1e5 / static_cast<double>(std::max<int64_t>(work, 1));
  return static_cast<float>(std::min(std::log1p(rate) / 4, 2.0));
}

}  // namespace dsirp
