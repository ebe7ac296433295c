#pragma once

#include <array>
#include <vector>

#include "genetic/selector.h"

namespace dsirp {

// The planner's operators. To a selector they stand in the places of the router's, in order.
enum Operator {
  kCrossover = kDefaultActions.first,
  kRerouting,
  kRebuild,
  kRouteRebuild,
  kRouteSearch,
  kPeriodShift,
  kPairRebuild
};

// The search by scenarios has operators of its own in those seven places.
enum SampledOperator { kFlipVisits, kRebuildGroup, kShiftGroup, kShiftRoute, kSearchRoutes, kTuneLevels };
constexpr SampledOperator in_sampled_search(Operator place) {
  constexpr std::array kByPlace{kFlipVisits,   kFlipVisits, kRebuildGroup, kShiftRoute,
                                kSearchRoutes, kShiftGroup, kTuneLevels};
  return kByPlace[place - kDefaultActions.first];
}

// An operator with its place, size and period. It names customers and not stops, so it can still be made
// after other moves.
struct Move {
  enum class Edit {
    kReroute,           // strings of one period, with the quantities as they are
    kRerouteAndSearch,  // the same, and a local search
    kReverse,           // two overlapping reversals in one period, and a local search
    kRebuild,           // the group leaves all periods, and each customer returns by its programme
    kTuneLevels,
  };
  // What a rebuilt group sees in place of the true prices, so that it can move together.
  enum class Pull { kNowhere, kToPeriod, kToMate, kToOwnVisits };

  Operator op = kRebuild;
  Edit edit = Edit::kRebuild;
  int period = 0, centre = 0;  // where it starts: a period and a customer
  std::vector<int> group;
  bool is_whole_route = false;

  Pull pull = Pull::kNowhere;
  int favoured = 0;                // the period that the group is pulled to
  float detour_scale = 1;          // in that period
  bool avoids_own_period = false;  // whether a visit in its own period costs a high fee
  // Only in the search by scenarios, which knows what a shortage really costs. To the programme, multiplying
  // all detours by this is like dividing the price of a shortage by it.
  float detour_factor = 1;
};

}  // namespace dsirp
