#pragma once

#include <optional>

#include "genetic/evolution.h"
#include "planning/move_chooser.h"
#include "planning/sampled_draft.h"
#include "planning/schedule_moves.h"

namespace dsirp {

// Makes new schedules, for the evolution loop.
class ScheduleBreeder {
 public:
  using Chromosome = Schedule;
  struct Context {
    const Model& model;
    const std::vector<CustomerCycles>& cycles;
    SearchScale scale;
    MoveGuidance guidance;
    const std::vector<Trips>& earlier;  // by period: the routes that the last window had for this one
    // With starts, the search goes on from them under a sampled cost.
    std::span<const Schedule> starts = {};
    int scenario_sets = 1;
    uint64_t scenario_seed = 0;
    int tunings = 0;  // of the levels after each move, before it is judged
  };

  explicit ScheduleBreeder(const Context& context);

  Offspring<Schedule> initial(int member, uint64_t seed);
  Offspring<Schedule> breed(const Schedule& parent, const Schedule& mate, int action,
                            const Conditions& conditions, uint64_t seed);
  // These two are not for the loop. The first keeps the precedent's visits and levels. In the periods after
  // it, each customer has its best on the routes of `fresh`.
  Schedule continued(std::span<const Levels> earlier_levels, const Schedule& fresh);
  // Brings each stock up to where these orders, by cell, would take it if every demand were its mean.
  Schedule with_orders(std::span<const float> orders);

 private:
  Penalties firm_penalties() const;
  bool make(const Move& move, const Schedule& mate, const Penalties& penalties, double threshold);

  const Context context_;
  const Window& window_;
  Random random_;
  ScheduleDraft draft_;
  MoveChooser chooser_;
  ScheduleMoves moves_;
  std::optional<SampledDraft> sampled_;
};

}  // namespace dsirp
