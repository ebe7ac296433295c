// What a window holds for goods in time. A node is a stock, or after those a line.
#pragma once

#include <vector>

namespace dsirp {

inline constexpr int kForEver = 1'000'000;  // periods

struct Lot {
  int node, arrives, expires;  // what is on hand arrives in period 0
  float quantity;
};

struct Perishing {
  int life, min_life;
  float waste, freshest_first;

  // The share of a shelf's demand that takes older units beside newer. Of those who pick the freshest, half
  // still come back to them.
  double takes_older() const { return 1 - freshest_first / 2; }
};

// One product's way to one node without the fleet. "Lanes" are those of a vector here.
struct Link {
  int from, to;  // `from` is a line, or kNone for a supplier
  int pair;      // links with the same share one fixed cost
  int lead;
  float price, fixed, lot, least, most;
  int wave = 0;  // those of one wave ask at once, and have no two for the same node
};

struct ShelfTiming {
  float overflow, min_stock, low_stock;  // prices, but for the one in the middle
  // A delivery by its usual way: the periods in which it can be sold, the stock that today's will find if
  // demand is its mean, and the standard deviation of the demand until then.
  float life = 0, standing = 0, spread = 0;
};

struct Timing {
  int lead = 0;                      // of routes and direct shipments
  std::vector<Perishing> perishing;  // by product
  std::vector<ShelfTiming> shelves;  // by stock
  // All that has a date, and all that is on its way to a stock. The lines' totals are in `supplied`.
  std::vector<Lot> lots;
  // A window has either links or routes. One with links has them for the fleet as well.
  std::vector<Link> links;
  std::vector<char> link_days;  // by link and period: whether goods may leave

  // The rest is worked out by complete_timing().
  std::vector<int> usual_link;             // by node, or kNone
  std::vector<int> leads;                  // by node: of that link, or else the fleet's
  std::vector<std::vector<int>> echelons;  // by line: the nodes that it feeds, at any remove
  std::vector<int> life_needed;            // by line: for how many more periods what it sends must last
  std::vector<int> first_age;              // by node, and one more. Only goods that can expire have ages
  std::vector<float> due, fresh;           // as in Stores, for what is scheduled
  std::vector<float> inflow;               // by cell: arrivals, less what has just expired of known stock
};

}  // namespace dsirp
