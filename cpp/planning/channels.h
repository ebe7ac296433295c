#pragma once

#include "planning/window.h"
#include "routing/route_set.h"

namespace dsirp {

// A way for goods to reach a customer in one period: a stop of a trip, or a direct shipment.
struct Channel {
  int customer, warehouse;
  int trip;     // or kNone
  float price;  // of a unit
};

// One period's channels, in rounds that have at most one for each customer. Customers with a single stop come
// first, then each stop of those with several, and then direct shipments, the cheapest first.
class Channels {
 public:
  Channels(const Window& window, int period);

  void set_routes(const RouteSet& routes);
  // The same ways with other room, by trip, and without the surcharge.
  Channels within(std::vector<Load> room) const;

  int routed_rounds() const { return routed_rounds_; }
  int rounds() const { return routed_rounds_ + static_cast<int>(direct_.size()); }
  // The stops of one trip stand together.
  std::span<const Channel> round(int number) const {
    return number < routed_rounds_ ? routed_[number] : direct_[number - routed_rounds_];
  }
  std::span<const Load> room() const { return room_; }  // by trip
  // What closed roads and the fees on visits add to the routes' cost.
  double surcharge() const { return surcharge_; }

 private:
  const Window* window_;
  int period_, routed_rounds_ = 0;
  std::vector<std::vector<Channel>> routed_, direct_;
  std::vector<Load> room_;
  std::vector<int> stops_;  // by customer, so far
  double surcharge_ = 0;
};

std::vector<Channels> direct_channels(const Window& window);  // by period, before any routes are set

}  // namespace dsirp
