#pragma once

#include "inventory/levels.h"

namespace dsirp {

// Prices the changes to a schedule by playing them out on fixed scenarios.
class Referee {
 public:
  Referee(const Setting& setting, const Sharing& sharing, const Schedule& schedule, int scenario_sets,
          Random& random);

  // The rise in cost since the schedule's last commit. Follow it with `accept` or `reject`.
  double change();
  void accept();
  void reject();  // before the schedule is undone

  int64_t work() const;

 private:
  double play(int first_period);

  const Setting& setting_;
  const Schedule& schedule_;
  std::vector<Rollout> rollouts_;
  std::vector<float> levels_;
  std::vector<Pools> pools_, trial_pools_;
  std::vector<double> period_cost_, trial_period_cost_;
  std::vector<float> delivered_;
  double cost_ = 0, trial_cost_ = 0;
  int first_changed_ = 0;
  unsigned rerouted_ = 0;  // a bit for each period whose trial pools are in use
  int64_t work_ = 0;
};

}  // namespace dsirp
