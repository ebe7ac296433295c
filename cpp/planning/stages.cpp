#include "planning/stages.h"

namespace dsirp {

namespace {

// The constants here were fitted on generated instances.
// The descent's share of the budget grows with the products: they make quantities matter more than visits.
constexpr double kLeastDescent = 0.12, kMoreDescent = 0.5, kDescentGrowth = 0.3;
// Of that, before the search by scenarios, which would otherwise spend its moves on mending levels.
constexpr double kEarlyDescent = 0.4;
// The search by scenarios has this share of the rest. A first window has to find the shape of its schedule,
// which is the work of the cycles.
constexpr double kTuningShare = 0.9, kWarmShare = 0.7, kColdShare = 0.45;
// In plays for each possible visit: what that search needs at least, and for each tuning after a move.
constexpr double kFewestPlays = 1, kPlaysPerTuning = 7, kMostTunings = 20;
constexpr double kPlaysForHalfShare = 4;  // with fewer, the cycles make better use of the work
// Its sets of scenarios grow with the root of the plays. Common shocks need two to show.
constexpr double kPlaysForOneSet = 4, kMostSets = 16;

double work_to_play(const Model& model, const Course& course) {
  Simulator simulator(model);
  simulator.draw(0);
  simulator.restart();
  simulator.play(course);
  return static_cast<double>(simulator.work);
}

// Whether the simulator sees costs that the cycles do not.
bool cycles_miss_costs(const Window& window, const Model& model, const CycleTables& cycles) {
  if (model.sharing.possible() || window.timing) return true;
  const bool exact = std::ranges::all_of(std::views::iota(0, window.customers),
                                         [&](int customer) { return cycles[customer].unit_by_unit(); }) &&
                     std::ranges::count(window.scarce, true) == 0;
  return window.known && !exact;
}

}  // namespace

Stages share_work(const Window& window, const std::optional<Model>& whole, const CycleTables& cycles,
                  double work, const Course& start, bool warm) {
  const double assortment = std::max(1.0, 1.0 * window.size() / window.customers);
  const double descent =
      window.known ? 0 : kLeastDescent + kMoreDescent * (1 - std::pow(assortment, -kDescentGrowth));
  Stages stages{.early_descent = descent};
  const bool tiny = !window.tour_lengths.empty();  // every move can then be afforded
  if (!whole || !(tiny || cycles_miss_costs(window, *whole, cycles))) return stages;
  const double plays =
      (1 - descent) * work / work_to_play(*whole, start) / (window.customers * window.periods);
  if (plays <= kFewestPlays && !tiny) return stages;

  if (window.known)
    stages.tunings = static_cast<int>(std::clamp(plays / kPlaysPerTuning - 1, 0.0, kMostTunings));
  else
    stages.scenario_sets = static_cast<int>(std::clamp(
        std::sqrt(plays / kPlaysForOneSet), whole->window.shocks.rows == 0 ? 1.0 : 2.0, kMostSets));
  const double share = stages.tunings > 0 ? kTuningShare : warm ? kWarmShare : kColdShare;
  stages.by_scenarios = (1 - descent) * share * plays / (plays + kPlaysForHalfShare);
  stages.early_descent = kEarlyDescent * descent, stages.late_descent = descent - stages.early_descent;
  return stages;
}

}  // namespace dsirp
