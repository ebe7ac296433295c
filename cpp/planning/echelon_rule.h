#pragma once

#include "planning/level_descent.h"

namespace dsirp {

// Base-stock by echelon (Clark and Scarf, 1960), as a careful analyst would set it up on each node's usual
// link. Demand is taken as normal, and a line's is that of all the shelves that it feeds.
//
// An order lifts the position to the newsvendor's quantile of the demand until the order after it arrives.
// Two places that pay a fixed cost order in the periods of the cheapest sequence of such cycles (Bookbinder
// and Tan, 1988), for all their products together. Other links order whenever they may.
class EchelonRule {
 public:
  // `delivered` is by cell: what the fleet's trips bring, in the periods that have them planned.
  EchelonRule(const Window& window, const Prices& prices, std::span<const float> delivered);

  // By period and link, as a Course takes them. The given `pairs` order in all of the first `open` periods as
  // well.
  std::vector<float> levels(std::span<const int> pairs = {}, int open = 0) const;
  const std::vector<std::vector<int>>& links_by_pair() const { return links_by_pair_; }

  // Today's orders by link, in whole lots, whatever their sources have.
  std::vector<float> orders() const;
  // How far and how fast a descent may move the levels.
  std::vector<Descent> descents() const;

 private:
  struct Node {
    std::vector<Normal> before;          // by period, and one more: the demand on it before then
    Normal rate, cycle_stock;            // after the window; and of a line, see below
    std::vector<Normal> stranded;        // of a line, by period and one more: see below
    double position = 0, delivered = 0;  // today, and what planned trips add
    double holding = 0, shortage = 0, life = 0;
    double service_level = 0;  // as a stock's. A line's is the mean of its shelves' that have one
    int downstream = 0;        // the periods that its goods take to the farthest shelf
  };

  std::vector<char> cheapest_periods(int pair) const;
  // Sets the levels of one pair's links, for orders in just the periods that are `open`.
  void set_levels(int pair, const std::vector<char>& open, std::vector<float>& levels) const;
  void add_shelves();
  void add_lines();
  Normal cycle_stock(int stock, int line) const;
  void add_stranded(Node& line, std::span<const int> shelves, std::span<const int> ways) const;
  Normal demand(int node, int first, int end) const;
  double safety_stock(int node, const Normal& needed, int arrival, int length) const;
  double target(const Link& link, int period, int next) const;
  double cycle_cost(const Link& link, int period, int next, bool orders) const;
  bool may_order(int link, int period) const;
  int last_order(const Link& link) const;

  const Window& window_;
  const Timing& timing_;
  const Prices& prices_;
  std::vector<Node> nodes_;
  std::vector<std::vector<int>> links_by_pair_;
};

}  // namespace dsirp
