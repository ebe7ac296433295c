#pragma once

#include <optional>

#include "genetic/evolution.h"
#include "planning/move_chooser.h"
#include "planning/sampled_draft.h"
#include "planning/schedule_moves.h"

namespace dsirp {

Penalties firm(Penalties penalties);  // so high that limits are kept

// Makes new schedules, for the evolution loop.
class ScheduleBreeder {
 public:
  using Chromosome = Schedule;
  struct Context {
    const Window& window;
    const Prices& prices;
    const CycleTables& cycles;
    SearchScale scale;
    MoveGuidance guidance;
    const std::vector<Trips>& earlier;  // by period: the routes that the last window had for this one
    // With starts, the search goes on from them under a cost that is sampled in the model.
    const Model* model = nullptr;
    std::span<const Schedule> starts = {};
    int scenario_sets = 1;
    uint64_t scenario_seed = 0;
    int tunings = 0;  // of the levels after each move, before it is judged
  };

  explicit ScheduleBreeder(const Context& context);

  Offspring<Schedule> initial(int member, uint64_t seed);
  Offspring<Schedule> breed(const Schedule& parent, const Schedule& mate, int action,
                            const Conditions& conditions, uint64_t seed);

 private:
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
