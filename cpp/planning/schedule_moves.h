#pragma once

#include "planning/move.h"
#include "planning/schedule.h"
#include "routing/ruin.h"

namespace dsirp {

// Makes moves on a draft, and leaves it to be judged, kept or undone. Those that return false have broken a
// hard rule, or are sure to raise the penalised cost by more than `threshold`.
class ScheduleMoves {
 public:
  // `sampled`: the draft will be judged by scenarios, so the cycles' cost is only a guide.
  ScheduleMoves(const Window& window, const Prices& prices, const CycleTables& cycles, ScheduleDraft& draft,
                Random& random, bool sampled);

  // Puts every customer back once. `scatter` multiplies each period's detours by a random factor.
  // `visits` are by period and customer, and are kept in the periods that they cover.
  void sweep(const Penalties& penalties, bool scatter, std::span<const char> visits = {});

  // Routes fixed orders, given by cell, on an empty draft.
  void route_orders(std::span<const float> orders, const Penalties& penalties);

  bool make(const Move& move, const Schedule& mate, const Penalties& penalties, double threshold);

 private:
  bool reroute(const Move& move, const Penalties& penalties, double threshold);
  bool reverse(const Move& move, const Penalties& penalties);
  bool rebuild(const Move& move, const Schedule& mate, const Penalties& penalties, double threshold);
  void drop_undrivable_routes(const Penalties& penalties);
  void sort_lifted();
  void sort_group();
  float fee(double spacings) const;
  void bias_group(const Move& move);
  void bias_customer(const Move& move, const Schedule& mate, size_t member);
  void improve_routes(const Penalties& penalties);
  bool finish(const Penalties& penalties);

  const Window& window_;
  const Prices& prices_;
  const CycleTables& cycles_;
  ScheduleDraft& draft_;
  Random& random_;
  const bool sampled_;
  std::vector<LocalSearch> searches_;
  const Bias unbiased_;
  Bias bias_;
  std::vector<int> group_, pending_;
  std::vector<std::pair<double, int>> keyed_;
  std::vector<Visit> lifted_;
  std::vector<char> was_visited_;  // by member of the group and period
};

}  // namespace dsirp
