#include "planning/schedule_breeder.h"

namespace dsirp {

namespace {

// Spacings above the threshold, by the cycles, that still get played out.
constexpr double kSampledMargin = 25;
constexpr double kFirmPenalty = 100;  // half of the first members keep the limits, so that one is feasible
// Strategic oscillation: full vehicles can trade loads only by way of an overload, so some offspring pay less
// for that. At a tenth of the penalty they stray too far to come back.
constexpr double kRelaxingChance = 0.3, kRelaxedPenalty = 0.3;
// Under scenarios the simulator cuts what breaks a limit, so penalties only steer the moves. Each offspring
// draws its own, up to e to this power times the first.
constexpr double kPenaltySpread = 3;

}  // namespace

Penalties firm(Penalties penalties) {
  for (double& penalty : penalties) penalty *= kFirmPenalty;
  return penalties;
}

ScheduleBreeder::ScheduleBreeder(const Context& context)
    : context_(context),
      window_(context.window),
      draft_(window_, context.prices, context.cycles),
      chooser_(window_, context.prices, context.cycles, draft_, random_, !context.starts.empty(),
               context.guidance),
      moves_(window_, context.prices, context.cycles, draft_, random_, !context.starts.empty()) {
  if (!context.starts.empty())
    sampled_.emplace(*context.model, draft_, context.scenario_sets, context.scenario_seed);
}

Offspring<Schedule> ScheduleBreeder::initial(int member, uint64_t seed) {
  random_ = Random(seed);
  if (sampled_) {
    draft_.assign(context_.starts[member % context_.starts.size()]);
    sampled_->start();
    return completed(Offspring<Schedule>{}, *sampled_, kInfinity);
  }
  // Good schedules tend to repeat, so the period that is new to the window tries the routes of each earlier
  // one but the last.
  std::vector<Trips> trips = context_.earlier;
  const int carried = static_cast<int>(trips.size());
  if (carried > 0 && carried < window_.periods && member % carried > 0)
    trips.push_back(trips[member % carried - 1]);
  draft_.adopt(trips);
  moves_.sweep(member % 2 ? context_.scale.first_penalties : firm(context_.scale.first_penalties),
               carried == 0);
  return completed(Offspring<Schedule>{}, draft_, kInfinity);
}

Offspring<Schedule> ScheduleBreeder::breed(const Schedule& parent, const Schedule& mate, int action,
                                           const Conditions& given, uint64_t seed) {
  Conditions conditions = given;
  random_ = Random(seed);
  for (SoftLimit limit : {kLoadLimit, kStockLimit})
    if (sampled_)
      conditions.penalties[limit] =
          context_.scale.first_penalties[limit] * std::exp(kPenaltySpread * random_.unit());
  draft_.assign(parent);
  if (!sampled_ && random_.chance(kRelaxingChance)) conditions.penalties[kLoadLimit] *= kRelaxedPenalty;
  if (sampled_) sampled_->start();
  chooser_.start(static_cast<Operator>(action), parent, mate, conditions);
  auto evolve = [&](auto& draft) {
    int64_t began = 0;
    auto move = [&](double threshold) {
      const Move& chosen = chooser_.next(conditions.work - draft.work());
      began = draft.work();
      return make(chosen, mate, conditions.penalties, threshold);
    };
    auto note = [&](double rise) { chooser_.note(rise, draft.work() - began); };
    return completed(anneal(draft, parent.cost, conditions, context_.scale, random_, move, note), draft,
                     conditions.record);
  };
  Offspring<Schedule> child = sampled_ ? evolve(*sampled_) : evolve(draft_);
  child.chromosome.history = chooser_.finish();
  return child;
}

bool ScheduleBreeder::make(const Move& move, const Schedule& mate, const Penalties& penalties,
                           double threshold) {
  if (!sampled_) return moves_.make(move, mate, penalties, threshold);
  if (move.edit == Move::Edit::kTuneLevels) {
    for (int i = 0; i <= context_.tunings; ++i) sampled_->tune_levels(random_, {});
    return sampled_->change(penalties) < 0;
  }
  if (!moves_.make(move, mate, penalties, threshold)) return false;
  if (move.edit != Move::Edit::kRebuild) {
    if (draft_.change(penalties) > threshold || std::abs(draft_.change({})) < context_.scale.tolerance)
      return false;
  } else if (context_.tunings == 0 && window_.customers > kFewCustomers &&
             draft_.change({}) > threshold + kSampledMargin * context_.scale.cost_unit) {
    // Among a few customers, what the cycles miss decides, and every move can be afforded.
    return false;
  }
  sampled_->evaluate(penalties, threshold);
  for (int i = 0; i < context_.tunings; ++i) sampled_->tune_levels(random_, move.group);
  return true;
}

}  // namespace dsirp
