// Windows for a part of a chain's products, or for a sample of its stocks.
#pragma once

#include "genetic/random.h"
#include "planning/prices.h"

namespace dsirp {

// Some products, with all that belongs to them.
struct Assortment {
  Selection products, stocks, lines, links;
};

// Into assortments of about so many stocks. Products that replace one another stay together, unless a family
// is large on its own, and so do those of one supplier as far as they fit.
std::vector<Assortment> split_products(const Window& window, int stocks);

// Makes smaller windows of one that is complete.
class WindowCutter {
 public:
  explicit WindowCutter(const Window& whole);

  // Its links bear their share of each fixed cost.
  Window of(const Assortment& assortment) const;

  // Each of the `stocks` counts `weights` times, and is a product of its own. The warehouses have it or not,
  // and nothing is shared. Such a window has cycles, but cannot be played.
  Window scaled(const Selection& stocks, const Selection& products, std::span<const float> weights) const;

 private:
  // `own` gives all that does not go by product or stock.
  Window picked(Window own, const Selection& stocks, const Selection& products, const Selection& lines) const;
  void cut_timing(const Assortment& assortment, Timing& timing) const;

  const Window& whole_;
  Window frame_;                 // without what goes by product or stock
  std::vector<int> pair_links_;  // by pair: how many
};

// A few stocks of each customer, scaled to stand for all of them.
class Sample {
 public:
  Sample(const Window& whole, const Prices& whole_prices, int stocks_of_each, Random& random);
  Sample(const Sample&) = delete;

 private:
  struct Draw {
    Selection stocks, products;
    std::vector<float> weights;
  };
  static Draw draw(const Window& whole, const Prices& prices, int stocks_of_each, Random& random);

  const Draw drawn_;

 public:
  const Window window;
  const Prices prices;
};

}  // namespace dsirp
