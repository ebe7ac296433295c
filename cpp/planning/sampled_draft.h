#pragma once

#include "planning/loading.h"
#include "planning/rollout.h"
#include "planning/schedule.h"

namespace dsirp {

// A schedule under edit whose cost is a sample average: its routes, plus its levels played out on fixed
// demand scenarios. Limits then hold for the mean deliveries.
class SampledDraft {
 public:
  // Drafts with the same seed have the same scenarios.
  SampledDraft(const Window& window, const Sharing& sharing, ScheduleDraft& draft, int scenario_sets,
               uint64_t seed);

  // Plays the draft, which must have no open changes, and sets the loads of its stops to what was played.
  void start();
  Schedule chromosome();

  // Must be called after each edit of the draft.
  void evaluate();
  double change(const Penalties& penalties);
  bool violates(SoftLimit limit) const {
    return limit == kTimeLimit ? draft_.violates(limit) : kept_.violation[limit] > 0;
  }
  void commit();
  void undo();

  // Tries a change to one level, the same change to it and its stock's later ones, or opposite changes to
  // two. Keeps it if the penalised cost falls.
  void tune_levels(const Penalties& penalties, Random& random, std::span<const int> focus);

  int64_t work() const;
  void count_work(int64_t units) { draft_.count_work(units); }

 private:
  struct Cell {
    int period, stock;
  };
  struct Played : Fitness {
    std::vector<Loading::Totals> totals;  // by period
    std::vector<double> shipped;
  };

  void play(int first);
  void average(int period, bool kept);
  bool can_deliver(Cell cell) const;
  Cell draw_cell(Random& random, int customer, int product, int period) const;
  void shift(Cell cell, float amount);

  const Window& window_;
  const Sharing& sharing_;
  ScheduleDraft& draft_;
  std::vector<Rollout> rollouts_;
  Loading loading_;
  WarehouseBook book_;
  Played kept_, trial_, earlier_;
  int first_played_ = 0;
  bool stale_ = false;  // whether the rollouts hold a play that was taken back
  std::vector<float> ordered_, held_;
  std::vector<std::pair<Cell, float>> shifted_;
};

}  // namespace dsirp
