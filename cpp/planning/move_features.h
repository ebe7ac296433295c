#pragma once

#include "planning/lanes.h"
#include "planning/move.h"
#include "planning/schedule.h"

namespace dsirp {

// The network's inputs for a move. All are free of the problem's units, and of the order of 1.
// Changing any of them changes the format of network files.

// One customer in one period.
struct VisitFeatures {
  float visited, visited_before, visited_after;  // in this period, and in those beside it
  float detour;                                  // that its stop pays
  float distance_to_route;                       // without a stop: to the nearest customer that has one
  float room;                                    // on its route or that one, in periods of its demand
  float load;                                    // as a share of its storage
  float differs_from_mate;
};

struct CustomerFeatures {
  float visits, detours, differs_from_mate;  // over all periods
  float storage;                             // in periods of its demand
  float distance_to_depot;
  float failures, change_rate, reversal_rate;  // see CustomerHistory
};

struct PeriodFeatures {
  float visited_share, fleet_fill, has_spare_trip;
  float edge;  // 1 for the window's first period, and -1 for its last
};

struct MoveFeatures {
  // Means over the group: in the move's period, in the one that it is pulled to, and over all.
  VisitFeatures here, there;
  CustomerFeatures members;
  PeriodFeatures period, favoured;

  float is_pair, is_whole_route, pulls_to_mate, keeps_visits;
  float small_size, large_size;  // the same count on two scales
  float group_load;              // in its period, as a share of a vehicle
  float pull, avoids_own_period, shift, detour_factor;

  float temperature, stops_per_route, overloaded, sampled, customers, uncertain;
};

inline constexpr int kMoveFeatures = sizeof(MoveFeatures) / sizeof(float);

// Surveys a draft once, and then describes any move in time linear in its group.
class MoveDescriber {
 public:
  MoveDescriber(const Window& window, const Prices& prices, const CycleTables& cycles,
                const ScheduleDraft& draft, bool sampled);

  void survey(std::span<const CustomerHistory> history, const Schedule& mate, double temperature);
  MoveFeatures describe(const Move& move) const;

 private:
  VisitFeatures survey_visit(int period, int customer, const Schedule& mate) const;
  PeriodFeatures survey_period(int period) const;

  const Window& window_;
  const Prices& prices_;
  const CycleTables& cycles_;
  const ScheduleDraft& draft_;
  float largest_vehicle_ = 0, fleet_capacity_ = 0;
  std::vector<VisitFeatures> visits_;  // by period and customer
  std::vector<CustomerFeatures> customers_;
  std::vector<PeriodFeatures> periods_;
  MoveFeatures common_{};
};

}  // namespace dsirp
