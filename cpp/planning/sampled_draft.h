#pragma once

#include "planning/schedule.h"

namespace dsirp {

// A schedule under edit whose cost is a sample average: its routes, plus its levels played on fixed
// scenarios. The simulator keeps every limit but those of time.
class SampledDraft {
 public:
  // Drafts with the same seed have the same scenarios.
  SampledDraft(const Model& model, ScheduleDraft& draft, int scenario_sets, uint64_t seed);

  // Plays the draft, which must have no open changes, and sets the loads of its stops to what was played.
  void start();
  Schedule chromosome();

  // Must be called after each edit of the draft.
  void evaluate(const Penalties& penalties, double threshold);
  double change(const Penalties& penalties);
  bool violates(SoftLimit limit) const { return limit == kTimeLimit && draft_.violates(limit); }
  void commit();
  void undo();

  // Tries a change to one level, the same change to it and its stock's later ones, or opposite changes to
  // two. Keeps it if the cost falls.
  void tune_levels(Random& random, std::span<const int> focus);

  int64_t work() const;
  void count_work(int64_t units) { draft_.count_work(units); }

 private:
  struct Cell {
    int period, stock;
  };

  void play(int first, double ceiling = kInfinity);
  std::vector<float> quantities() const;
  const Simulator::State& latest(int period) const;
  bool is_visited(Cell cell) const;
  bool can_deliver(Cell cell) const;
  Cell draw_cell(Random& random, int customer, int product, int period) const;
  float draw_amount(Random& random, int stock, int other) const;
  void shift(Cell cell, float amount, bool directly);
  void shift_reserve(Random& random, Cell cell, float amount);
  void set(Cell cell, const Levels& levels);

  const Model model_;
  const Window& window_;
  ScheduleDraft& draft_;
  std::vector<Simulator> simulators_;
  std::vector<double> trial_costs_, kept_costs_;  // by simulator
  std::vector<Channels> channels_;
  std::vector<char> listed_in_trial_;  // by period: whether its channels are of routes that are not kept yet
  double kept_cost_ = 0, trial_cost_ = 0;
  int first_played_ = 0;
  bool stale_ = false;  // whether the simulators hold a play that was taken back
  std::vector<std::pair<Cell, Levels>> shifted_;
};

}  // namespace dsirp
