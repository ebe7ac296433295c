#pragma once

#include "planning/window.h"
#include "routing/insertion.h"

namespace dsirp {

// A way to reach a customer in one period: one stop, or several that share the delivery.
struct Offer {
  float cost;        // of the detours, as the programme is to see them
  float room;        // in space
  bool overflows;    // whether more than that may be sent, as overload or directly
  int first, count;  // its stops among the period's positions
};

// One period's offers to one customer: those that no other beats in both cost and room, cheapest first.
class Offers {
 public:
  // `most_space` is the most that the customer could take. `in_stock` is by warehouse, in space.
  void list(const Window& window, RouteSet& routes, int customer, float most_space,
            std::span<const float> in_stock, const Penalties& penalties, Random& random);
  void clear() { offers_.clear(); }
  // Changes each cost to scale × cost + fee.
  void apply_bias(float scale, float fee);

  std::span<const Offer> all() const { return offers_; }
  std::span<const Position> stops(const Offer& offer) const {
    return std::span(positions_).subspan(offer.first, offer.count);
  }

 private:
  void add_splits(const RouteSet& routes, float most_space);

  std::vector<Offer> offers_;
  std::vector<Position> positions_;
  std::vector<int> slots_;
};

inline int type_at(const RouteSet& routes, const Position& position) {
  return routes.vehicle(position.vehicle != kNone ? position.vehicle : routes.route(position.route).vehicle)
      .type;
}

}  // namespace dsirp
