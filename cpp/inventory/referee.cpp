#include "inventory/referee.h"

#include <bit>

namespace dsirp {

Referee::Referee(const Setting& setting, const Sharing& sharing, const Schedule& schedule, int scenario_sets,
                 Random& random)
    : setting_(setting),
      schedule_(schedule),
      rollouts_(scenario_sets, Rollout(setting.outlook, sharing)),
      levels_(levels_of(setting, schedule)),
      pools_(schedule.periods()),
      trial_pools_(pools_),
      period_cost_(schedule.periods()),
      delivered_(setting.outlook.customers) {
  for (Rollout& rollout : rollouts_) rollout.draw_scenarios(random);
  for (int t = 0; t < schedule.periods(); ++t) pools_[t].assign(schedule.tours(t));
  trial_cost_ = play(0);
  accept();
}

double Referee::play(int first_period) {
  const float share = 1.0f / static_cast<float>(rollouts_.size());
  double cost = 0;
  for (Rollout& rollout : rollouts_) cost += share * rollout.play(levels_.data(), first_period);
  trial_period_cost_ = period_cost_;
  for (int t = first_period; t < schedule_.periods(); ++t) {
    std::ranges::fill(delivered_, 0);
    for (const Rollout& rollout : rollouts_)
      for (size_t c = 0; c < delivered_.size(); ++c) delivered_[c] += share * rollout.delivered(t)[c];
    const Pools& pools = rerouted_ >> t & 1 ? trial_pools_[t] : pools_[t];
    trial_period_cost_[t] = pools.cost(setting_.outlook, setting_.overload_weight, delivered_.data());
    work_ += 5 + std::ssize(delivered_) / 6;
  }
  for (double period : trial_period_cost_) cost += period;
  return cost;
}

double Referee::change() {
  const int periods = schedule_.periods(), products = setting_.outlook.products;
  const bool one_route = setting_.problem.fleet.vehicles <= 1;
  first_changed_ = periods;
  rerouted_ = 0;
  for (const Schedule::Earlier& earlier : schedule_.removed()) {
    const Options& options = setting_.options[earlier.customer - 1];
    const int option = schedule_.choice(earlier.customer);
    if (option == earlier.choice) continue;
    rerouted_ |= options.pattern(option ^ earlier.choice);
    write_levels(setting_, earlier.customer, option, levels_);
    for (int t = 0; t < first_changed_; ++t)
      for (int product = 0; product < products; ++product)
        if (options.level(option, t, product) != options.level(earlier.choice, t, product))
          first_changed_ = t;
  }
  for (int t = 0; t < periods; ++t) {
    if (!one_route && !schedule_.tours(t).touched_routes().empty()) rerouted_ |= 1 << t;
    if (!(rerouted_ >> t & 1)) continue;
    trial_pools_[t].assign(schedule_.tours(t));
    first_changed_ = std::min(first_changed_, t);
    work_ += 5 + setting_.outlook.customers / 3;
  }
  trial_cost_ = first_changed_ < periods ? play(first_changed_) : cost_;
  return trial_cost_ - cost_ + schedule_.travel_change();
}

void Referee::accept() {
  if (first_changed_ == schedule_.periods()) return;
  for (Rollout& rollout : rollouts_) rollout.keep(first_changed_);
  for (int t = 0; t < schedule_.periods(); ++t)
    if (rerouted_ >> t & 1) std::swap(pools_[t], trial_pools_[t]);
  period_cost_ = trial_period_cost_;
  cost_ = trial_cost_;
}

void Referee::reject() {
  for (const Schedule::Earlier& earlier : schedule_.removed())
    if (schedule_.choice(earlier.customer) != earlier.choice)
      write_levels(setting_, earlier.customer, earlier.choice, levels_);
}

int64_t Referee::work() const {
  int64_t work = work_;
  for (const Rollout& rollout : rollouts_) work += rollout.work;
  return work;
}

}  // namespace dsirp
