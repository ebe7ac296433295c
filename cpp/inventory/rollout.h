#pragma once

#include "inventory/lanes.h"
#include "inventory/sharing.h"
#include "routing/random.h"

namespace dsirp {

// Plays the window under eight demand scenarios, covering shortages greedily from the cheapest sources.
// Unlike the options, it sees how much the neighbours really have to spare.
class Rollout {
 public:
  Rollout(const Outlook& outlook, const Sharing& sharing);

  void draw_scenarios(Random& random);

  // Plays from `first_period` with order-up-to `levels` (by period and stock), taking the earlier
  // periods from the last play that was kept. Returns the mean cost of the window, deliveries aside.
  double play(const float* levels, int first_period, bool differentiable = false);
  void keep(int first_period);
  // The mean quantity that each customer got in the last play, for a period from `first_period` on.
  const float* delivered(int period) const { return trial_[period].delivered.data(); }

  // After a differentiable play of the whole window: the slope of its cost in each level, when a unit
  // delivered costs `prices` (by period and customer).
  void differentiate(const float* levels, const float* prices, float* slopes);

  int64_t work = 0;

 private:
  struct Transfer {
    int to, from;
    float price;
    Lanes slack;  // positive where the source had more than was needed
  };
  struct Period {
    std::vector<Lanes> closing;
    std::vector<float> delivered;
    double cost_so_far = 0;
  };
  struct Tape {
    std::vector<Lanes> net, pool_share;
    std::vector<Transfer> transfers;
  };

  double play_period(int period, const Lanes* opening, const float* levels, Tape* tape);
  Lanes cover(Lanes* surplus, int shortages, Tape* tape);
  Lanes cover_from_afar(const Lanes* surplus, int shortages, Tape* tape);

  const Outlook& outlook_;
  const Sharing& sharing_;
  std::vector<Lanes> demand_, on_hand_, lacking_, spare_, wanted_, stock_slope_, lack_slope_;
  std::vector<int> short_stocks_;
  std::vector<uint8_t> outcome_at_;  // the inverse distribution function, tabulated
  std::vector<Period> kept_, trial_;
  std::vector<Tape> tapes_;
};

}  // namespace dsirp
