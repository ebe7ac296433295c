#pragma once

#include "genetic/random.h"
#include "planning/lanes.h"
#include "planning/sharing.h"

namespace dsirp {

// Plays the window under eight demand scenarios, covering shortages greedily from the cheapest sources.
// Unlike the cycles, it sees how much the neighbours really have to spare.
class Rollout {
 public:
  // One played period. The figures by stock are means over the scenarios.
  struct Period {
    std::vector<Lanes> closing;
    std::vector<float> ordered, held;  // the delivery, and the stock right after it
    double cost_so_far = 0;
  };

  Rollout(const Window& window, const Sharing& sharing);

  void draw_scenarios(Random& random);

  // Plays from period `first` with order-up-to `levels` (by period and stock), taking the earlier periods
  // from the last play that was kept. Returns the mean cost of the window, the deliveries' own aside.
  double play(const float* levels, int first, bool differentiable = false);
  void keep(int first);
  const Period& played(int period) const { return trial_[period]; }  // from `first` on
  const Period& kept(int period) const { return kept_[period]; }

  // After a differentiable play of the whole window: the slope of its cost in each level, when a unit
  // delivered costs `prices` (by period and stock).
  void differentiate(const float* levels, const float* prices, float* slopes);

  int64_t work = 0;

 private:
  struct Transfer {
    int sink, source;
    float price;
    Lanes slack;  // positive where the source had more than was needed
  };
  // What reverse-mode differentiation needs of a period.
  struct Tape {
    std::vector<Lanes> net, pool_share;
    std::vector<Transfer> transfers;
  };

  void draw_jointly(Random& random);
  double play_period(int period, const Lanes* opening, const float* levels, Tape* tape);
  Lanes order(int period, int stock, const Product& goods, float level, const Lanes& opening,
              bool differentiable) const;
  Lanes cover(int period, Lanes* surplus, int shortages, Tape* tape);
  Lanes cover_from_afar(const Lanes* surplus, int shortages, Tape* tape);

  const Window& window_;
  const Sharing& sharing_;
  std::vector<Lanes> demand_, on_hand_, lacking_, spare_, wanted_, stock_slope_, lack_slope_;
  Lanes dither_;
  bool tracks_all_;  // whether `held` is wanted of stocks that get no delivery, too
  std::vector<int> short_sinks_;
  std::vector<char> all_open_;             // by period
  std::vector<uint8_t> outcome_at_;        // the inverse distribution function, tabulated
  std::vector<uint8_t> outcome_by_score_;  // the same on the normal scale
  std::vector<Lanes> shocks_;
  std::vector<Period> kept_, trial_;
  std::vector<Tape> tapes_;
};

}  // namespace dsirp
