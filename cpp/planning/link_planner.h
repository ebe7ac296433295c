#pragma once

#include "planning/appraisal.h"
#include "planning/echelon_rule.h"
#include "planning/precedent.h"

namespace dsirp {

// Plans what goes on lanes: purchases, transfers and shipments to shelves. The fleet drives the precedent's
// trips, and after those it is only a price, so that a window can be as long as the suppliers' lead times.
//
// The echelon rule proposes when to order and up to what. Descent in the simulator then sets all levels
// together, and orders that do not earn their fixed cost there are dropped. Today's orders are the first step
// of that plan.
class LinkPlanner {
 public:
  LinkPlanner(Window window, Precedent fleet, int threads, uint64_t seed);

  const Window& window() const { return window_; }
  int given_links() const { return given_links_; }

  // With demand known, it may start from `earlier` levels, which go as the results do. NaN is none.
  void search(std::span<const float> earlier, Budget& budget);
  // Goes back to `earlier` levels, unless those that were found save more than the margin.
  void keep(std::span<const float> earlier, double margin, const Budget& budget);
  std::vector<float> levels() const { return as_given(levels_); }
  // These go by the links as they were given. Today's by the rule alone, and the plan's mean by period.
  std::vector<float> rule_orders() const;
  std::vector<float> usual() const;  // 1 for a link that is its node's usual way
  struct Outlook {
    std::vector<float> shipments, stocks;  // the latter by period and line, at the close
  };
  Outlook outlook(const Budget& budget);
  Tiers leftovers(Budget& budget);
  std::vector<float> lost_shares();
  std::vector<float> rebalance(std::span<const Link> links, const Budget& budget);
  // With demand known they go on after the fleet's periods, as reserves.
  std::span<const Levels> fleet_levels() const { return fleet_.levels; }

  // Its cost on eight scenarios at these levels, its mean shipments and their slopes, for checks from
  // outside.
  struct Trace {
    double cost;
    std::vector<float> shipments, slopes;
  };
  Trace trace(std::span<const float> levels, Budget& budget);

 private:
  Prices arranged_prices();
  std::vector<float> as_given(std::span<const float> by_link) const;
  int open_periods() const;  // in which those pairs begin with an order on every day that allows one
  void set_up_plays(Budget& budget);
  // These two take the parts to play, or else play all. The first leaves the others' figures as they are.
  void look_ahead(Outlook& outlook, int batches, std::span<const int> parts = {});
  double cost_at(std::span<const float> levels, uint64_t seed, std::span<const int> parts = {});
  std::vector<int> parts_to_try(std::span<const int> links) const;
  void wake_levels();
  void try_without_direct();
  std::vector<int> pairs_to_try() const;
  void drop_orders(std::span<const int> pairs, const Budget& budget);
  void overlay(std::span<const float> given, std::vector<float>& levels) const;
  Course course() const { return {fleet_.levels, channels_, nullptr, levels_, {}, &allotment_}; }

  Window window_;
  Precedent fleet_;
  std::vector<Channels> channels_;
  const int given_links_, threads_;
  Random random_;
  const uint64_t judging_seed_;
  std::vector<int> given_position_;  // by link
  const Prices prices_;
  const EchelonRule rule_;
  std::optional<Parts> parts_;  // from the search on
  Allotment allotment_;
  std::vector<float> levels_;
  int batches_ = 1;
};

}  // namespace dsirp
