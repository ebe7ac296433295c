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

namespace {

// How much steeper the overload penalty is for today's vehicles, which are about to leave.
constexpr double kTodayOverload = 3;

// AdaGrad on one level, within its bounds.
struct Descent {
  float lowest, highest, stride, squares;

  float step(float level, float slope) {
    if (highest <= lowest) return lowest;
    squares += slope * slope;
    return std::min(highest, std::max(lowest, level - stride * slope / std::sqrt(squares)));
  }
};

std::vector<Descent> start_descents(const Outlook& outlook, const Schedule& schedule) {
  // Starting above zero damps the first steps, which would otherwise all be full strides.
  const float squares = outlook.unit_cost() * outlook.unit_cost() + 1e-30f;
  std::vector<Descent> descents;
  for (int t = 0; t < outlook.periods; ++t) {
    for (int s = 0; s < outlook.size(); ++s) {
      const Stock& stock = outlook.stocks[s];
      const int customer = s / outlook.products;
      const bool reached =
          outlook.direct[customer] < kInfinity || schedule.tours(t).first_visit(customer + 1) != kNone;
      const auto outcomes = outlook.outcomes(t, s);
      const float stride = 0.05f * (outlook.mean_demand(t, s) + outcomes.back() - outcomes.front());
      descents.push_back({t == 0 ? stock.on_hand : 0, reached ? stock.capacity : 0, stride, squares});
    }
  }
  return descents;
}

}  // namespace

Orders tune_orders(const Setting& setting, const Sharing& sharing, const Schedule& schedule, Budget& budget,
                   Random& random) {
  const Outlook& outlook = setting.outlook;
  std::vector<Descent> descents = start_descents(outlook, schedule);
  std::vector<float> levels = levels_of(setting, schedule), slopes(levels.size());
  std::vector<float> prices(static_cast<size_t>(outlook.periods) * outlook.customers), orders(outlook.size());
  std::vector<Pools> pools(outlook.periods);
  for (int t = 0; t < outlook.periods; ++t) pools[t].assign(schedule.tours(t));

  Rollout rollout(outlook, sharing);
  for (float step = 0;; ++step) {
    for (size_t cell = 0; cell < levels.size(); ++cell)
      levels[cell] = descents[cell].step(levels[cell], slopes[cell]);
    // An average that leans on the later steps takes out their noise.
    for (int s = 0; s < outlook.size(); ++s)
      orders[s] = std::lerp(orders[s], levels[s] - outlook.stocks[s].on_hand, std::min(1.0f, 4 / (step + 3)));
    if (budget.progress(static_cast<double>(rollout.work)) >= 1) break;
    budget.poll();
    rollout.draw_scenarios(random);
    rollout.play(levels.data(), 0, true);
    for (int t = 0; t < outlook.periods; ++t)
      pools[t].cost(outlook, setting.overload_weight * (t == 0 ? kTodayOverload : 1), rollout.delivered(t),
                    &prices[t * outlook.customers]);
    pools[0].tighten(outlook, setting.overload_weight * kTodayOverload, rollout.delivered(0));
    rollout.differentiate(levels.data(), prices.data(), slopes.data());
  }
  std::vector<float> totals(outlook.customers);
  for (int s = 0; s < outlook.size(); ++s) totals[s / outlook.products] += orders[s];
  pools[0].cost(outlook, setting.overload_weight * kTodayOverload, totals.data(), prices.data());
  return {orders, pools[0].allowances(outlook, prices.data())};
}

}  // namespace dsirp
