#pragma once

#include "planning/normal.h"
#include "planning/selection.h"
#include "planning/window.h"

namespace dsirp {

// There and back, for this customer alone. Infinite if the type cannot go.
double cheapest_trip(const Problem& routing, int customer, const VehicleType& type);

// What stands in for the rest of the chain while one customer is planned, and for the periods after the
// window. A shortage's price is measured in the simulator. The others follow from the window itself.
class Prices {
 public:
  explicit Prices(const Window& window);
  // Those of a whole chain, for a window of some of its stocks and products.
  Prices(const Prices& whole, const Window& window, const Selection& stocks, const Selection& products);

  // Takes measured prices by cell, times `scale`. Until then, a shortage costs its lost sale.
  void set_shortages(std::span<const float> measured, float scale);

  // These two count what the warehouse pays to hold a unit until it is sold: the echelon costs of Clark and
  // Scarf (1960). So holding may be below zero.
  float holding(int stock) const { return window_.stocks[stock].holding - warehouse_holding(stock); }
  float shortage(int period, int stock) const {
    const float price = shortages_[window_.cell(std::min(period, window_.periods - 1), stock)];
    return std::max(
        price + warehouse_holding(stock) * window_.periods_from(period, window_.stocks[stock].product), 0.0f);
  }
  float warehouse_holding(int stock) const { return warehouse_holding_[window_.stocks[stock].product]; }
  // A unit's worth at the warehouses, in a period of the window or after it.
  float scarcity(int period, int product) const { return scarcity_[period * window_.products + product]; }
  float final_worth(int product) const { return scarcity(window_.periods, product); }
  // What the warehouse would have paid after the window for a unit of this stock.
  float held_later(int stock) const {
    return warehouse_holding(stock) * window_.periods_from(window_.periods, window_.stocks[stock].product);
  }
  // The mean demand from a period on, for so many periods. After the window it goes on at its usual rate.
  double demand_over(int stock, int first, int count) const;
  float unit_cost() const { return usual_delivery + room; }

  // By stock: the mean demand of a period, and the cheapest direct shipment from a warehouse that has any.
  std::vector<float> rate, direct;

  struct Service {
    float flow;       // the space that it sells in a period
    float visit;      // its share of a tour
    float carriage;   // of a unit of space, on a full vehicle
    float direct;     // likewise by direct shipment, in its usual mix
    float interval;   // the usual number of periods between two visits
    float longest;    // the most that one delivery can last
    bool by_vehicle;  // whether that is cheaper than direct shipment and than lost sales
  };
  std::vector<Service> services;  // by customer

  // What a unit of space usually costs to bring by vehicle, and what it is worth on top if the fleet is too
  // small.
  float usual_delivery = 0, room = 0;
  float by_vehicle(int customer) const;  // a unit of space, its share of the visit included

 private:
  void set_rates();
  void plan_intervals();
  void price_deliveries();
  void price_room();
  void price_scarcity();

  const Window& window_;
  std::vector<float> warehouse_holding_, shortages_, scarcity_;
};

}  // namespace dsirp
