#pragma once

#include "genetic/evolution.h"
#include "planning/appraisal.h"
#include "planning/precedent.h"
#include "planning/schedule_breeder.h"
#include "planning/schedule_builder.h"

namespace dsirp {

struct PlannerSettings {
  double overload_price = 1, sharing_price = 1, leftover_value = 1;  // scales
  const MoveValuer* valuer = nullptr;
  double exploration = 0;
  EvolutionSettings evolution{};
};

struct Candidate {
  Schedule schedule;
  std::vector<Channels> channels;
  Allotment allotment{};
  double today_routing = 0, later_routing = 0;
  double cost = 0;  // as judged

  Course course(const Loaded* today = nullptr) const {
    return {schedule.levels, channels, today, {}, {}, &allotment};
  }
};

struct Trace {
  double cost;
  std::vector<float> deliveries;  // by cell
  std::vector<Levels> slopes;
};

// Plans one window. The searches, the precedent and the base-stock rule propose; the simulator judges.
class Planner {
 public:
  Planner(const Window& window, const PlannerSettings& settings, Selector& selector);

  // Both fill the list of candidates. `follow` takes a precedent for the whole window as it is.
  void search(Precedent precedent, Budget& budget);
  void follow(const Precedent& precedent, Budget& budget);
  const std::vector<Candidate>& candidates() const { return candidates_; }  // the cheapest first
  const Window& planned() const { return window_; }  // the periods in which deliveries can still arrive
  // By cell, for the next window's precedent.
  const std::vector<float>& shortage_prices() const { return shortage_prices_; }
  std::vector<MoveSample> samples() { return journal_.samples(); }  // if the search was recorded

  Appraisal appraise(const Candidate& candidate, Budget& budget);
  std::vector<float> mean_deliveries(const Candidate& candidate);  // by cell
  std::vector<float> rebalance(const Candidate& candidate, std::span<const Link> links, const Budget& budget);
  std::vector<float> lost_shares(const Candidate& candidate);
  // The mean cost on scenarios that no search has seen. With `today`, its routes and direct shipments are
  // left out of that.
  double judge(const Candidate& candidate, const Loaded* today = nullptr);
  // Its play on the first eight of those scenarios, for checks from outside.
  Trace trace(const Candidate& candidate);

 private:
  int sampled_of_each() const;
  bool forces_visits() const;
  bool searches_a_sample() const;
  void count_batches(double work);
  std::vector<Ending> price_endings(Budget& budget);
  SearchScale scale_of(const Window& window, const Precedent& precedent) const;
  ScheduleBuilder builder(const CycleTables& cycles) const;
  Schedule evolve(const ScheduleBreeder::Context& context, Budget budget, size_t founders);
  Schedule by_cycles(const CycleTables& cycles, const Precedent& precedent, Budget budget);
  Schedule continued(const CycleTables& cycles, const Precedent& precedent, const Schedule& fresh) const;
  void descend(Candidate& candidate, Budget budget);
  void reprice_shortages(const Candidate& played, float step);
  Precedent first_precedent(const Precedent& given, Budget budget);
  void propose(const Precedent& precedent, Budget& budget);
  CycleTables tabulate(Budget& budget);
  Candidate by_base_stock(const CycleTables& cycles);
  Candidate candidate(Schedule schedule);

  const std::optional<Window> on_arrival_;  // with a lead time
  const Window& window_;                    // that one, or else the one that was given
  const PlannerSettings settings_;
  Selector& selector_;
  Random random_;
  const uint64_t judging_seed_;
  Prices prices_;
  const int threads_;
  Parts parts_;
  int batches_ = 1;  // of scenarios, for an appraisal
  std::vector<float> shortage_prices_;
  Penalties last_penalties_{};  // of the latest evolution
  MoveGuidance guidance_;
  MoveJournal journal_;
  std::vector<Candidate> candidates_;
};

}  // namespace dsirp
