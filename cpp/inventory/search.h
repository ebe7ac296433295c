#pragma once

#include "genetic/budget.h"
#include "inventory/referee.h"

namespace dsirp {

// In multiples of the spacing between customers.
struct Cooling {
  double hot, cold;
};

// Ruin and recreate over the whole window, under simulated annealing: takes nearby customers out of
// every period and puts each back with its best option.
class ScheduleSearch {
 public:
  ScheduleSearch(const Setting& setting, Schedule& schedule, Random& random);

  // Puts every customer back once, in random order.
  void sweep();
  // Moves are judged by the options' costs or, if there is one, by the referee.
  void anneal(Budget budget, Cooling cooling, double unit, Referee* referee = nullptr);

 private:
  void pick_group(int most);
  Bias draw_bias(bool refereed);
  void rebuild(bool refereed);
  void polish(double limit);
  void reroute();
  bool judge(double limit, Referee* referee);

  const Setting& setting_;
  Schedule& schedule_;
  Random& random_;
  std::vector<int> group_;
  int source_period_ = kNone;
};

}  // namespace dsirp
