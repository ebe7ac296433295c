#include "planning/planner.h"

#include "planning/level_descent.h"
#include "planning/schedule_breeder.h"
#include "routing/router.h"

namespace dsirp {

namespace {

// The constants here were fitted on generated instances. Temperatures are in spacings between customers.
struct Cooling {
  double hot, cold;
};
// The less there is to lose in the start, the hotter.
constexpr Cooling kFromNothing{2, 0.02}, kFromLastWindow{0.9, 0.02}, kFromCycles{0.17, 0.03};

// The shares of the operators, in the order of `enum Operator`, in the search by cycles and in that by
// scenarios.
constexpr Mix kCycleMix{1, 0.8, 1, 2.4, 1.2, 0.8, 1}, kSampledMix{1, 0.6, 1, 1, 1, 1, 1};

// In usual deliveries: breaking a limit should not be the cheap way at first.
constexpr double kFirstPenalty = 2;
constexpr double kTiniestPrice = 1e-30;  // penalties adapt by factors, so none may be 0
// The work to settle at 100 customers and 6 periods, and the power of the customers that it grows with.
constexpr double kUsualWorkToSettle = 4e7, kSettlingGrowth = 1.3;
constexpr double kSampledSlowdown = 10, kTuningWorkToSettle = 1e6;
// A slice must outweigh copying its parent, which grows with the cells: periods × stocks.
constexpr double kSliceWorkPerCell = 100, kShortestSlice = 8e3, kLongestSlice = 5e4;
constexpr double kLeastSliceWorkPerVisit = 20;  // it must also outweigh a survey of all possible visits
// Only tiny windows ever run out of patience: it is this, and this for each period × customers³.
constexpr double kLeastPatience = 1e7, kPatienceGrowth = 3e4;
constexpr int kMostFounders = 8;
constexpr double kMostRecordedWork = 5e8;  // about 100,000 moves

// Beyond these sizes a search by scenarios makes too few moves to pay.
constexpr int kMostSampledStocks = 3000, kMostSampledCells = 5000, kMostTunedCells = 300;
// With more products, a customer's shortages even out, and a few scenarios mislead more than they help.
constexpr int kFewProducts = 3, kMostAssortedStocks = 100;
constexpr int kMostTunedUncertainCells = 100;
constexpr int kTunings = 20, kUncertainTunings = 10;
// With few stocks, eight scenarios would miss the risk that all run short together.
constexpr int kStocksForOneScenarioSet = 60, kMostScenarioSets = 8;
constexpr int kFewestJointSets = 4;  // a common shock is one draw for all stocks
constexpr int kTunedSets = 2;        // tuning plays every scenario many times a move

// The shares of the budget: first the search by each customer's cycles, then by scenarios, then the descent.
struct Stages {
  double sampled = 0, descent = 0;
  bool known = false;  // the demand
  bool tunes = false;  // the levels, after every move of the search by scenarios

  Stages(const Window& window, const std::vector<CustomerCycles>& cycles, const Sharing& sharing, bool warm)
      : known(std::ranges::all_of(cycles, &CustomerCycles::known)) {
    constexpr double kLeastDescent = 0.12, kMoreDescent = 0.5, kDescentGrowth = 0.3;
    constexpr double kTuningShare = 0.9, kWarmShare = 0.7, kColdShare = 0.45;
    // A first window has to find the shape of its schedule, which is the work of the cycles.
    const double sampled_share = warm ? kWarmShare : kColdShare;
    // More products make the quantities matter more, and the visits less.
    if (!known) descent = kLeastDescent + kMoreDescent * (1 - std::pow(window.products, -kDescentGrowth));
    const auto cells = static_cast<std::ptrdiff_t>(window.cell(window.periods, 0));
    tunes = cells <= (known ? kMostTunedCells : kMostTunedUncertainCells);
    const bool cycles_are_exact =
        std::ranges::all_of(cycles, &CustomerCycles::unit_by_unit) && WarehouseBook(window).scarce().empty();
    const int most_stocks =
        known || window.products <= kFewProducts ? kMostSampledStocks : kMostAssortedStocks;
    const bool pays = sharing.possible() ? window.size() <= most_stocks
                                         : known && !cycles_are_exact && cells <= kMostSampledCells;
    if (pays || !window.tour_lengths.empty())
      sampled = (1 - descent) * (tunes ? kTuningShare : sampled_share);
  }

  int scenario_sets(const Window& window) const {
    if (known) return 1;
    if (tunes) return kTunedSets;
    const int fewest = window.shocks.empty() ? 1 : kFewestJointSets;
    return std::clamp(kStocksForOneScenarioSet / window.size(), fewest, kMostScenarioSets);
  }

  int tunings() const { return !tunes ? 0 : known ? kTunings : kUncertainTunings; }
};

std::vector<CustomerCycles> list_cycles(const Window& window, const Sharing& sharing, float sharing_price,
                                        int threads, Budget& budget) {
  constexpr int kStocksPerThread = 50;
  std::vector<std::optional<CustomerCycles>> made(window.customers);
  Workers(std::min(threads, 1 + window.size() / kStocksPerThread))
      .run(window.customers, [&](int customer, int thread) {
        if (thread == 0) budget.poll();
        std::vector<float> prices;
        for (int product = 0; product < window.products; ++product)
          prices.push_back(sharing.shortage_price(customer * window.products + product, sharing_price));
        made[customer].emplace(window, customer, prices);
      });
  std::vector<CustomerCycles> cycles;
  for (auto& own : made) cycles.push_back(std::move(*own));
  return cycles;
}

// What the last window planned for these periods, and `fresh` for those that are new. The customers' costs by
// their cycles stay those of `fresh`: under scenarios they only screen out hopeless moves.
Schedule carried_over(const Window& window, const std::vector<CustomerCycles>& cycles,
                      const PlannerSettings& planner, Schedule fresh) {
  const int carried = std::min<int>(window.periods, planner.earlier.size());
  std::copy_n(planner.earlier.begin(), carried, fresh.trips.begin());
  ScheduleDraft draft(window, cycles);
  draft.adopt(fresh.trips);
  fresh.trips = draft.chromosome().trips;
  for (int t = 0; t < window.periods; ++t) {
    for (int s = 0; s < window.size(); ++s) {
      const int customer = s / window.products;
      const bool visited = draft.routes(t).first_visit(customer) != kNone;
      const bool reached = visited || window.stocks[s].direct < INFINITY;
      if (!visited) fresh.loads[t * window.customers + customer] = 0;
      float& level = fresh.levels[window.cell(t, s)];
      if (t < carried) level = std::min(planner.earlier_levels[window.cell(t, s)], window.stocks[s].capacity);
      if (!reached || !window.takes_delivery(t, customer)) level = 0;
    }
  }
  return fresh;
}

SearchScale scale_of(const Window& window, Cooling cooling, double temperature, double overload_price) {
  const double unit = window.routing->roads.spacing(), size = window.customers;
  const double price =
      overload_price * (kFirstPenalty * window.usual_delivery + window.space_price) + kTiniestPrice;
  const auto cells = static_cast<double>(window.cell(window.periods, 0));
  return {.size = window.customers,
          .cost_unit = unit,
          .tolerance = window.routing->cost_tolerance,
          .hot = temperature * unit * cooling.hot,
          .cold = temperature * unit * cooling.cold,
          .work_to_settle =
              kUsualWorkToSettle * std::pow(std::max(size, 10.0) / 100, kSettlingGrowth) * window.periods / 6,
          .shortest_slice = std::max(std::clamp(kSliceWorkPerCell * cells, kShortestSlice, kLongestSlice),
                                     kLeastSliceWorkPerVisit * size * window.periods),
          .patience = kLeastPatience + kPatienceGrowth * std::pow(size, 3) * window.periods,
          .first_penalties = {price, first_penalties(*window.routing)[kTimeLimit], price}};
}

// The scale of the search by scenarios, after one by cycles that ended with these penalties.
SearchScale sampled_scale(const Window& window, const Stages& stages, SearchScale scale,
                          Penalties penalties) {
  if (stages.known) {
    // No sale is worth more than the dearest, so at this price no limit is worth breaking.
    float dearest = 0;
    for (int s = 0; s < window.size(); ++s)
      dearest = std::max(dearest, window.stocks[s].lost_sale / window.goods[s % window.products].space);
    penalties[kLoadLimit] = penalties[kStockLimit] = dearest + kTiniestPrice;
  } else {
    penalties[kStockLimit] = scale.first_penalties[kStockLimit] + std::ranges::max(window.scarcity);
  }
  scale.first_penalties = penalties;
  scale.work_to_settle = stages.tunes ? kTuningWorkToSettle : kSampledSlowdown * scale.work_to_settle;
  return scale;
}

}  // namespace

WindowPlan plan_window(const Window& window, const PlannerSettings& planner,
                       const EvolutionSettings& settings, Selector& selector, Budget& budget) {
  const Sharing sharing(window);
  const std::vector<CustomerCycles> cycles =
      list_cycles(window, sharing, static_cast<float>(planner.sharing_price), settings.threads, budget);
  const Stages stages(window, cycles, sharing, !planner.earlier.empty());
  auto scale_for = [&](Cooling cooling) {
    return scale_of(window, cooling, settings.temperature, planner.overload_price);
  };

  WindowPlan plan;
  Random random(settings.seed);
  Penalties last_penalties{};
  MoveJournal journal;
  const MoveGuidance guidance{planner.valuer, planner.exploration, settings.record ? &journal : nullptr,
                              kMostRecordedWork / std::max(budget.expected_work(settings.threads), 1.0)};
  auto evolve = [&](const ScheduleBreeder::Context& context, Budget part, int founders) {
    EvolutionSettings own = settings;
    own.paper = false;
    own.seed = random.bits();
    own.record = false;
    own.actions.mix = context.starts.empty() ? kCycleMix : kSampledMix;
    Evolution<ScheduleBreeder> evolution(context, context.scale, own, selector, part);
    Schedule best = evolution.run({}, founders);
    last_penalties = evolution.log.last_penalties;
    // What still breaks a limit is cut when the period is loaded.
    return best.feasible() ? best : evolution.fittest();
  };

  const SearchScale scale = scale_for(planner.earlier.empty() ? kFromNothing : kFromLastWindow);
  plan.schedule = evolve({window, cycles, sharing, scale, guidance, planner.earlier},
                         budget.part(1 - stages.descent - stages.sampled, 1),
                         std::min<int>(planner.earlier.size(), kMostFounders));
  if (stages.sampled > 0) {
    const SearchScale cooler = sampled_scale(window, stages, scale_for(kFromCycles), last_penalties);
    std::vector<Schedule> starts{plan.schedule};
    if (!planner.earlier.empty()) starts.push_back(carried_over(window, cycles, planner, plan.schedule));
    plan.schedule =
        evolve({window, cycles, sharing, cooler, guidance, planner.earlier, starts,
                stages.scenario_sets(window), random.bits(), stages.tunings()},
               budget.part(stages.sampled, stages.descent + stages.sampled), static_cast<int>(starts.size()));
  }
  plan.samples = journal.samples();
  plan.may_ship_direct.assign(window.customers, true);
  if (stages.descent > 0) {
    Budget rest = budget.part(stages.descent, stages.descent);
    plan.may_ship_direct = descend_levels(window, plan.schedule, settings.threads, rest, random);
  }
  return plan;
}

}  // namespace dsirp
