#include "planning/planner.h"

#include "planning/arrivals.h"
#include "planning/base_stock.h"
#include "planning/level_descent.h"
#include "planning/rebalancing.h"
#include "planning/stages.h"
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

// A large window's visits are searched on so many of its stocks, but on no fewer or more for each customer.
// That pays where they are less than half of all.
constexpr int kSampleSize = 8000, kFewestSampled = 16, kMostSampled = 64;
// What all stocks' tables then take: of the work, or of that stage's time.
constexpr double kTablesShare = 0.5;
constexpr float kLeastShortagePrice = 1e-3f;  // of the lost sale: a geometric mean would never leave 0
// How far a shortage's price moves to the measured one, on a log scale. The lost sale is a poor first guess.
constexpr float kPriceStep = 0.5f, kFirstPriceStep = 0.85f;
constexpr double kFirstRoundShare = 0.2;     // of a run's first window, to measure prices in
constexpr double kFirstRoundDescent = 0.25;  // of that round
// Judging and appraising take this share of the work, in batches of 16 scenarios.
constexpr double kJudgingShare = 0.08, kBatchWorkPerCell = 100, kFewestBatches = 2, kMostBatches = 16;

SearchScale search_scale(const Window& window, const Prices& prices, Cooling cooling,
                         const PlannerSettings& settings) {
  const double unit = window.routing->roads.spacing(), size = window.customers;
  const double price =
      settings.overload_price * (kFirstPenalty * prices.usual_delivery + prices.room) + kTiniestPrice;
  const auto cells = static_cast<double>(window.cells());
  return {.size = window.customers,
          .cost_unit = unit,
          .tolerance = window.routing->cost_tolerance,
          .hot = settings.evolution.temperature * unit * cooling.hot,
          .cold = settings.evolution.temperature * unit * cooling.cold,
          .work_to_settle =
              kUsualWorkToSettle * std::pow(std::max(size, 10.0) / 100, kSettlingGrowth) * window.periods / 6,
          .shortest_slice = std::max(std::clamp(kSliceWorkPerCell * cells, kShortestSlice, kLongestSlice),
                                     kLeastSliceWorkPerVisit * size * window.periods),
          .patience = kLeastPatience + kPatienceGrowth * std::pow(size, 3) * window.periods,
          .first_penalties = {price, first_penalties(*window.routing)[kTimeLimit], price}};
}

}  // namespace

Planner::Planner(const Window& window, const PlannerSettings& settings, Selector& selector)
    : on_arrival_(window.lead() > 0 ? std::optional(on_arrival(window)) : std::nullopt),
      window_(on_arrival_ ? *on_arrival_ : window),
      settings_(settings),
      selector_(selector),
      random_(settings.evolution.seed),
      judging_seed_(random_.bits()),
      prices_(window_),
      threads_(useful_threads(window, settings.evolution.threads)),
      parts_(window, window_, prices_, threads_) {}

int Planner::sampled_of_each() const {
  return std::clamp(kSampleSize / window_.customers, kFewestSampled, kMostSampled);
}

bool Planner::forces_visits() const { return std::ranges::count(window_.instructions.must_visit, true) > 0; }

bool Planner::searches_a_sample() const {
  return parts_.count() > 1 &&
         window_.size() > 2 * std::max(kSampleSize, sampled_of_each() * window_.customers);
}

std::vector<Ending> Planner::price_endings(Budget& budget) {
  if (parts_.share_stock())
    prices_.set_shortages(shortage_prices_, static_cast<float>(settings_.sharing_price));
  std::vector<Ending> endings =
      endings_of(window_, prices_, static_cast<float>(settings_.leftover_value), threads_, budget);
  parts_.set_endings(endings);
  return endings;
}

CycleTables Planner::tabulate(Budget& budget) {
  return {window_, prices_, price_endings(budget), searches_a_sample(), threads_, budget};
}

Candidate Planner::by_base_stock(const CycleTables& cycles) {
  return candidate(builder(cycles).with_orders(base_stock_orders(window_, prices_)));
}

Candidate Planner::candidate(Schedule schedule) {
  Candidate made{std::move(schedule), direct_channels(window_)};
  RouteSet routes(*window_.routing);
  const Penalties penalties{0, first_penalties(*window_.routing)[kTimeLimit], 0};
  for (int t = 0; t < window_.periods; ++t) {
    routes.assign(made.schedule.trips[t]);
    made.channels[t].set_routes(routes);
    (t == 0 ? made.today_routing : made.later_routing) += routes.chromosome().penalised(penalties);
  }
  made.allotment = parts_.allot(made.course());
  return made;
}

SearchScale Planner::scale_of(const Window& window, const Precedent& precedent) const {
  return search_scale(window, prices_, precedent.trips.empty() ? kFromNothing : kFromLastWindow, settings_);
}

ScheduleBuilder Planner::builder(const CycleTables& cycles) const {
  return {window_, prices_, cycles, firm(scale_of(window_, {}).first_penalties)};
}

Schedule Planner::evolve(const ScheduleBreeder::Context& context, Budget budget, size_t founders) {
  EvolutionSettings own = settings_.evolution;
  own.paper = own.record = false;
  own.seed = random_.bits();
  own.actions.mix = context.starts.empty() ? kCycleMix : kSampledMix;
  Evolution<ScheduleBreeder> evolution(context, context.scale, own, selector_, budget);
  Schedule best = evolution.run({}, std::min<int>(founders, kMostFounders));
  last_penalties_ = evolution.log.last_penalties;
  // What still breaks a limit is cut when it is played.
  return best.feasible() ? best : evolution.fittest();
}

// The visits of a customer with many products depend on few sums over them, which a sample can tell. The
// whole range is then tabulated only once for each customer, to set its levels and correct its visits.
Schedule Planner::by_cycles(const CycleTables& cycles, const Precedent& precedent, Budget budget) {
  auto search = [&](const Window& window, const Prices& prices, const CycleTables& tables, Budget own) {
    return evolve({window, prices, tables, scale_of(window, precedent), guidance_, precedent.trips}, own,
                  precedent.trips.size());
  };
  if (!searches_a_sample()) return search(window_, prices_, cycles, budget);
  const Sample sample(window_, prices_, sampled_of_each(), random_);
  const CycleTables tables(sample.window, sample.prices,
                           endings_of(sample.window, sample.prices,
                                      static_cast<float>(settings_.leftover_value), threads_, budget),
                           false, threads_, budget);
  return builder(cycles).refined(
      search(sample.window, sample.prices, tables, budget.timed() ? budget.part(1 - kTablesShare, 1) : budget)
          .trips);
}

// A sampled window would have to make all tables again, which only missing levels or forced visits are worth.
Schedule Planner::continued(const CycleTables& cycles, const Precedent& precedent,
                            const Schedule& fresh) const {
  if (searches_a_sample() && !precedent.levels.empty() && !forces_visits())
    return builder(cycles).spliced(precedent.trips, precedent.levels, fresh);
  return builder(cycles).continued(precedent.trips, precedent.levels, fresh);
}

void Planner::descend(Candidate& candidate, Budget budget) {
  if (window_.known) return;
  descend_levels(parts_, {candidate.channels, candidate.schedule.levels, {}, {}, &candidate.allotment},
                 budget, random_.bits());
}

// At a low price all customers count on each other at once, and in that plan a shortage is dear. So the price
// moves only part of the way to what is measured in its own plan, and settles where the two agree.
void Planner::reprice_shortages(const Candidate& played, float step) {
  if (!parts_.share_stock()) return;
  const auto measured = measure_shortage_prices(parts_, played.course(), batches_ - 1, random_.bits());
  for (size_t cell = 0; cell < measured.size(); ++cell) {
    const float least = kLeastShortagePrice * window_.stocks[cell % window_.size()].lost_sale;
    float& price = shortage_prices_[cell];
    price = std::pow(price, 1 - step) * std::pow(std::max(measured[cell], least), step);
  }
}

void Planner::propose(const Precedent& precedent, Budget& budget) {
  const bool warm = !precedent.trips.empty();
  const CycleTables cycles = tabulate(budget);
  Candidate by_rule = by_base_stock(cycles);
  const std::optional<Model> whole = parts_.whole();
  const Stages stages = share_work(window_, whole, cycles, budget.expected_work(settings_.evolution.threads),
                                   by_rule.course(), warm);
  double left = 1;
  auto stage = [&](double share) { return budget.part(share, std::exchange(left, left - share)); };
  Candidate found = candidate(by_cycles(cycles, precedent, stage(stages.by_cycles())));
  candidates_.clear();
  if (!forces_visits())  // the rule knows of none
    candidates_.push_back(std::move(by_rule));
  if (warm) candidates_.push_back(candidate(continued(cycles, precedent, found.schedule)));
  descend(found, stage(stages.early_descent));
  reprice_shortages(found, kPriceStep);

  if (stages.by_scenarios > 0) {
    std::vector<Schedule> starts{found.schedule};
    if (warm) starts.push_back(candidates_.back().schedule);
    candidates_.push_back(found);
    SearchScale scale = search_scale(window_, prices_, kFromCycles, settings_);
    scale.first_penalties = last_penalties_;
    scale.work_to_settle = stages.tunings > 0 ? kTuningWorkToSettle : kSampledSlowdown * scale.work_to_settle;
    found = candidate(evolve({window_, prices_, cycles, scale, guidance_, precedent.trips, &*whole, starts,
                              stages.scenario_sets, random_.bits(), stages.tunings},
                             stage(stages.by_scenarios), starts.size()));
    descend(found, stage(left));
  }
  candidates_.insert(candidates_.begin(), std::move(found));
}

void Planner::count_batches(double work) {
  const double batch = kBatchWorkPerCell * static_cast<double>(window_.cells());
  if (!window_.known)
    batches_ =
        static_cast<int>(std::clamp<double>(kJudgingShare * work / batch, kFewestBatches, kMostBatches));
}

// A plan to measure the first prices in. Trips that came from a file stay, and get their levels back. A large
// window cannot afford a second search, and measures them in the base-stock plan. Neighbours have more to
// spare there than in its own, so the truth lies between that price and the lost sale.
Precedent Planner::first_precedent(const Precedent& given, Budget budget) {
  const CycleTables cycles = tabulate(budget);
  if (searches_a_sample()) {
    reprice_shortages(by_base_stock(cycles), kPriceStep);
    return given;
  }
  const double descent = given.trips.empty() ? kFirstRoundDescent : 1 - kFirstRoundDescent;
  Schedule schedule = by_cycles(cycles, given, budget.part(1 - descent, 1));
  if (!given.trips.empty()) schedule = continued(cycles, given, schedule);
  Candidate first = candidate(std::move(schedule));
  descend(first, budget.part(descent, descent));
  reprice_shortages(first, kFirstPriceStep);
  return {first.schedule.trips, first.schedule.levels, {}, {}};
}

void Planner::search(Precedent precedent, Budget& budget) {
  const double work = std::max(budget.expected_work(settings_.evolution.threads), 1.0);
  guidance_ = {settings_.valuer, settings_.exploration, settings_.evolution.record ? &journal_ : nullptr,
               kMostRecordedWork / work};
  count_batches(work);

  // A period that is new to the window is priced as the one before it. At first a shortage costs its lost
  // sale.
  shortage_prices_ = precedent.shortage_prices;
  const bool priced = !shortage_prices_.empty();
  for (size_t cell = shortage_prices_.size(); cell < window_.cells(); ++cell)
    shortage_prices_.push_back(priced ? shortage_prices_[cell - window_.size()]
                                      : window_.stocks[cell % window_.size()].lost_sale);
  const bool only_trips = !precedent.trips.empty() && precedent.levels.empty() && !searches_a_sample();
  const double first_round = (parts_.share_stock() && !priced) || only_trips ? kFirstRoundShare : 0;
  if (first_round > 0) precedent = first_precedent(precedent, budget.part(first_round, 1));
  const double searching = (1 - first_round - kJudgingShare * !window_.known) *
                           (searches_a_sample() && !budget.timed() ? 1 - kTablesShare : 1);
  Budget rest = budget.part(searching, 1 - first_round);
  propose(precedent, rest);
  for (Candidate& own : candidates_) own.cost = judge(own);
  std::ranges::stable_sort(candidates_, {}, &Candidate::cost);
}

void Planner::follow(const Precedent& precedent, Budget& budget) {
  shortage_prices_ = precedent.shortage_prices;
  count_batches(budget.expected_work(settings_.evolution.threads));
  price_endings(budget);
  Schedule schedule;
  schedule.cost = 0, schedule.trips = precedent.trips, schedule.levels = precedent.levels;
  candidates_ = {candidate(std::move(schedule))};
}

Appraisal Planner::appraise(const Candidate& candidate, Budget& budget) {
  return dsirp::appraise(parts_, candidate.course(), batches_, budget, random_.bits());
}

std::vector<float> Planner::mean_deliveries(const Candidate& candidate) {
  return measure_deliveries(parts_, candidate.course(), batches_, random_.bits());
}

std::vector<float> Planner::rebalance(const Candidate& candidate, std::span<const Link> links,
                                      const Budget& budget) {
  return dsirp::rebalance(parts_, candidate.course(), links, batches_, budget, random_.bits());
}

std::vector<float> Planner::lost_shares(const Candidate& candidate) {
  return measure_lost_shares(parts_, candidate.course(), batches_, random_.bits());
}

double Planner::judge(const Candidate& candidate, const Loaded* today) {
  return parts_.mean_cost(candidate.course(today), batches_, judging_seed_) + candidate.later_routing +
         (today ? 0 : candidate.today_routing);
}

Trace Planner::trace(const Candidate& candidate) {
  Trace found{candidate.today_routing + candidate.later_routing, std::vector<float>(window_.cells()),
              std::vector<Levels>(window_.cells())};
  found.cost += parts_.total_cost(candidate.course(), [&](const Parts::Play& part) {
    PricingSimulator& simulator = part.simulators.first(judging_seed_);
    const double cost = simulator.differentiate(part.course, false);
    std::vector<float> deliveries(part.simulators.model.planned.cells());
    simulator.add_deliveries(false, 1, deliveries);
    part.own.stocks.put(deliveries, found.deliveries);
    part.own.stocks.put(simulator.slopes().first(deliveries.size()), found.slopes);
    return cost;
  });
  return found;
}

}  // namespace dsirp
