#pragma once

#include "planning/schedule.h"
#include "routing/ruin.h"

namespace dsirp {

// The edits that the planner's operators are made of. Each leaves the draft to be judged, kept or undone.
class ScheduleMoves {
 public:
  ScheduleMoves(const Window& window, const std::vector<CustomerCycles>& cycles, ScheduleDraft& draft,
                Random& random);

  // Puts every customer back once, in random order. `scatter` gives each period's detours a random discount.
  void sweep(const Penalties& penalties, bool scatter);

  // Re-routes a few strings of one period, with the quantities as they are. `search` adds a local search.
  bool reroute(RuinSize size, bool search, const Penalties& penalties, double threshold);
  // Two overlapping reversals in one period, and a local search.
  bool reverse(const Penalties& penalties);

  // Each of these picks a group of customers, in and around one period.
  void pick_strings(int mean_size);
  void pick_neighbours(int size);
  void pick_stretch(int size);  // of one route, or else neighbours
  void pick_route();
  void pick_pair();
  void keep_first(int count) { group_.resize(std::min<size_t>(count, group_.size())); }
  // Each of these sets the prices that the group will see.
  void see_true_prices();
  void favour_a_period();
  void favour_visits_of(const Schedule& mate);
  // For a sampled cost, which knows what a shortage really costs: the cycles' guess at that is varied.
  void vary_shortage_price();
  void keep_visits_but_a_few();
  // Takes the group out of all periods, and puts each customer back by its programme.
  bool rebuild(const Penalties& penalties, double threshold, bool second_look);

  std::span<const int> group() const { return group_; }

 private:
  void start_group();
  void add(int customer);
  void add_neighbours(int size);
  void add_string(int visit, int size);
  void add_strangers();
  void sort_group();
  float fee(double spacings) const;
  void bias_for(int customer, const char* was_visited);
  void improve_routes(const Penalties& penalties);
  bool finish(const Penalties& penalties);

  const Window& window_;
  const std::vector<CustomerCycles>& cycles_;
  ScheduleDraft& draft_;
  Random& random_;
  std::vector<LocalSearch> searches_;
  const Bias unbiased_;
  Bias bias_;
  bool biased_ = false, fills_up_ = false, retimes_ = false;
  const Schedule* mate_ = nullptr;
  int period_ = 0, seed_ = 0;
  std::vector<int> group_, pending_;
  std::vector<std::pair<double, int>> keyed_;
  std::vector<Visit> lifted_;
  std::vector<char> visited_;
};

}  // namespace dsirp
