#include "inventory/planner.h"

#include "genetic/workers.h"
#include "inventory/search.h"

namespace dsirp {

namespace {

constexpr Cooling kFromNothing{4, 0.025}, kFromEarlier{0.7, 0.025}, kRefereed{0.2, 0.03};
constexpr double kRefereedShare = 0.6;
constexpr double kOverloadWeight = 100;  // at 0.5% above capacity, one more unit costs a usual delivery

// Quantities only bound the fleet here, and no price is on them: the options carry those costs.
Problem routing_problem(Roads roads, const Fleet& fleet, const Outlook& outlook) {
  std::vector<double> most(outlook.customers + 1);
  for (int s = 0; s < outlook.size(); ++s) most[s / outlook.products + 1] += outlook.stocks[s].capacity;
  return Problem(std::move(roads), most, std::vector<double>(most.size()), fleet, Service::kSplit);
}

std::vector<Options> list_options(const Outlook& outlook, const Sharing& sharing,
                                  const PlannerSettings& settings, Budget& budget) {
  std::vector<Options> options(outlook.customers);
  Workers workers(std::min(settings.threads, 1 + outlook.size() / 50));
  workers.run(outlook.customers, [&](int customer, int thread) {
    if (thread == 0) budget.poll();
    std::vector<float> prices;
    for (int product = 0; product < outlook.products; ++product)
      prices.push_back(sharing.shortage_price(outlook, customer * outlook.products + product,
                                              static_cast<float>(settings.sharing_price)));
    options[customer] = Options(outlook, customer, prices, sharing.possible() ? kFull + 1 : kFull);
  });
  return options;
}

// Good schedules tend to repeat, so the period that is new to the window tries each earlier one's routes.
void start_from(std::vector<Genes> routes, Schedule& schedule, ScheduleSearch& search, Budget& budget) {
  const int known = std::min<int>(routes.size(), schedule.periods());
  routes.resize(schedule.periods());
  Schedule::Snapshot best;
  double lowest = kInfinity;
  for (int copied = -1; copied < (known < schedule.periods() ? std::max(known - 1, 0) : 0); ++copied) {
    if (copied >= 0) routes[known] = routes[copied];
    schedule.adopt(routes);
    search.sweep();
    if (const double cost = schedule.cost(); copied < 0 || cost < lowest)
      lowest = cost, best = schedule.snapshot();
    budget.poll();
    if (budget.progress(0) > 0.3) break;
  }
  schedule.restore(best);
}

}  // namespace

WindowPlan plan_window(Roads roads, const Fleet& fleet, const Outlook& outlook, const SharingRules& rules,
                       const PlannerSettings& settings, Budget& budget) {
  const Problem problem = routing_problem(std::move(roads), fleet, outlook);
  const Sharing sharing(outlook, problem.roads, rules);
  const double weight = settings.overload_price * kOverloadWeight * outlook.unit_cost() /
                        std::max(problem.fleet.capacity, 1e-20);
  const Setting setting{problem, outlook, list_options(outlook, sharing, settings, budget),
                        std::clamp(weight, 1e-25, 1e25)};

  Random random(settings.seed);
  Schedule schedule(setting);
  ScheduleSearch search(setting, schedule, random);
  start_from(settings.earlier, schedule, search, budget);

  // More products make the quantities matter more, and the visits less.
  const double tuning = 0.05 + 0.5 * (1 - std::pow(outlook.products, -0.3));
  const double refereed = sharing.possible() ? (1 - tuning) * kRefereedShare : 0;
  const double unit = settings.temperature * problem.roads.spacing();
  search.anneal(budget.part(1 - tuning - refereed, 1), settings.earlier.empty() ? kFromNothing : kFromEarlier,
                unit);
  if (refereed > 0) {
    // With few stocks, eight scenarios would miss the risk that all run short together.
    Referee referee(setting, sharing, schedule, std::clamp(60 / outlook.size(), 1, 8), random);
    search.anneal(budget.part(refereed, tuning + refereed), kRefereed, unit, &referee);
  }
  Budget rest = budget.part(tuning, tuning);
  return {tune_orders(setting, sharing, schedule, rest, random), schedule.snapshot().routes};
}

}  // namespace dsirp
