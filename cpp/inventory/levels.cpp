#include "inventory/levels.h"

#include <cmath>

namespace dsirp {

void write_levels(const Setting& setting, int customer, int option, std::vector<float>& levels) {
  const Outlook& outlook = setting.outlook;
  for (int t = 0; t < outlook.periods; ++t)
    for (int product = 0; product < outlook.products; ++product)
      levels[static_cast<size_t>(t) * outlook.size() + (customer - 1) * outlook.products + product] =
          setting.options[customer - 1].level(option, t, product);
}

std::vector<float> levels_of(const Setting& setting, const Schedule& schedule) {
  std::vector<float> levels(static_cast<size_t>(setting.outlook.periods) * setting.outlook.size());
  for (int customer = 1; customer <= setting.outlook.customers; ++customer)
    write_levels(setting, customer, schedule.choice(customer), levels);
  return levels;
}

std::vector<float> tune_orders(const Setting& setting, const Sharing& sharing, const Schedule& schedule,
                               Budget& budget, Random& random) {
  const Outlook& outlook = setting.outlook;
  const int size = outlook.size();
  std::vector<float> levels = levels_of(setting, schedule), slopes(levels.size());
  // Starting above zero damps the first steps, which would otherwise all be full strides.
  std::vector<float> squares(levels.size(), outlook.unit_cost() * outlook.unit_cost() + 1e-30f);
  std::vector<float> stride(levels.size()), lowest(levels.size()), highest(levels.size());
  std::vector<float> prices(static_cast<size_t>(outlook.periods) * outlook.customers);
  std::vector<Pools> pools(outlook.periods);
  for (int t = 0; t < outlook.periods; ++t) {
    pools[t].assign(schedule.tours(t));
    for (int s = 0; s < size; ++s) {
      const size_t cell = static_cast<size_t>(t) * size + s;
      const Stock& stock = outlook.stocks[s];
      const int customer = s / outlook.products;
      const bool reached =
          outlook.direct[customer] < kInfinity || schedule.tours(t).first_visit(customer + 1) != kNone;
      const auto outcomes = outlook.outcomes(t, s);
      stride[cell] = 0.05f * (outlook.mean_demand(t, s) + outcomes.back() - outcomes.front());
      lowest[cell] = t == 0 ? stock.on_hand : 0;
      highest[cell] = std::max(lowest[cell], reached ? stock.capacity : 0);
      levels[cell] = std::clamp(levels[cell], lowest[cell], highest[cell]);
    }
  }

  Rollout rollout(outlook, sharing);
  std::vector<float> average(size);
  std::copy_n(levels.begin(), size, average.begin());
  for (float step = 1; budget.progress(static_cast<double>(rollout.work)) < 1; ++step) {
    budget.poll();
    rollout.draw_scenarios(random);
    rollout.play(levels.data(), 0, true);
    for (int t = 0; t < outlook.periods; ++t)
      pools[t].cost(outlook, setting.overload_weight * (t == 0 ? kTodayOverload : 1), rollout.delivered(t),
                    &prices[t * outlook.customers]);
    rollout.differentiate(levels.data(), prices.data(), slopes.data());
    for (size_t cell = 0; cell < levels.size(); ++cell) {  // AdaGrad
      const float slope = highest[cell] > lowest[cell] ? slopes[cell] : 0;
      squares[cell] += slope * slope;
      const float moved = levels[cell] - stride[cell] * slope / std::sqrt(squares[cell]);
      levels[cell] = std::min(highest[cell], std::max(lowest[cell], moved));
    }
    for (int s = 0; s < size; ++s) average[s] += (levels[s] - average[s]) * 4 / (step + 3);
  }
  for (int s = 0; s < size; ++s) average[s] = std::max(0.0f, average[s] - outlook.stocks[s].on_hand);
  return average;
}

}  // namespace dsirp
