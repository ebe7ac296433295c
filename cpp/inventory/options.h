#pragma once

#include <cstdint>

#include "inventory/outlook.h"

namespace dsirp {

// How generously a visit fills. Each style is a price curve on vehicle space.
enum Style {
  kPlain,  // what is needed until the next visit
  kEarly,  // more now, to leave room on later vehicles
  kLean,   // as little as will do, for a full vehicle
  kFull,   // to capacity, for the sake of others
};

// All the ways to serve one customer over the window: a pattern of visits (bit t for period t) and a
// style. Option o has pattern o % patterns and style o / patterns. A dynamic programme over each
// stock's level gives the order-up-to levels, the expected cost and the vehicle loads.
class Options {
 public:
  Options() = default;
  // `shortage_prices` has one entry for each of the customer's products.
  Options(const Outlook& outlook, int customer, std::span<const float> shortage_prices, int styles);

  int count() const { return static_cast<int>(cost.size()); }
  int pattern(int option) const { return option & (patterns_ - 1); }
  bool visits(int option, int period) const { return (option >> period) & 1; }
  const float* loads(int period) const { return &loads_[period * cost.size()]; }
  float level(int option, int period, int product) const {
    return steps_[product] *
           levels_[level_index(product, option / patterns_, period, pattern(option) >> period)];
  }

  std::vector<float> cost;      // holding, shortage and direct shipment, above the cheapest option's
  std::vector<float> borrowed;  // the part of it that is shortage
  float usual_load = 0;

 private:
  // Patterns that agree from a period on share their levels from there on.
  size_t level_index(int product, int style, int period, int tail) const {
    return (static_cast<size_t>(product) * styles_ + style) * 2 * patterns_ + (patterns_ >> period) + tail;
  }
  void add_stock(const Outlook& outlook, int customer, int product, float shortage_price);

  int patterns_ = 1, styles_ = 0;
  std::vector<float> loads_, steps_;
  std::vector<uint8_t> levels_;
};

}  // namespace dsirp
