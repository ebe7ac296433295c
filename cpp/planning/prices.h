#pragma once

#include "planning/window.h"

namespace dsirp {

// What stands in for the rest of the chain while one customer is planned, and for the periods after the
// window. A shortage's price is measured in the simulator. The others follow from the window itself.
class Prices {
 public:
  explicit Prices(const Window& window);

  // Takes measured prices by cell, times `scale`. Until then, a shortage costs its lost sale.
  void set_shortages(std::span<const float> measured, float scale);

  // These two count what the warehouse pays to hold a unit until it is sold: the echelon costs of Clark and
  // Scarf (1960). So holding may be below zero.
  float holding(int stock) const { return window_.stocks[stock].holding - warehouse_holding(stock); }
  float shortage(int period, int stock) const {
    const float price = shortages_[window_.cell(std::min(period, window_.periods - 1), stock)];
    return std::max(price + warehouse_holding(stock) * window_.periods_from(period), 0.0f);
  }
  float warehouse_holding(int stock) const { return warehouse_holding_[window_.stocks[stock].product]; }
  // A unit's worth at the warehouses, in a period of the window or after it.
  float scarcity(int period, int product) const { return scarcity_[period * window_.products + product]; }
  float unit_cost() const { return usual_delivery + room; }

  // By stock: the mean demand of a period, and the cheapest direct shipment from a warehouse that has any.
  std::vector<float> rate, direct;

  struct Service {
    float flow;       // the space that it sells in a period
    float visit;      // its share of a tour
    float carriage;   // of a unit of space, on a full vehicle
    float interval;   // the usual number of periods between two visits
    float longest;    // the most that one delivery can last
    bool by_vehicle;  // whether that is cheaper than direct shipment and than lost sales
  };
  std::vector<Service> services;  // by customer

  // What a unit of space usually costs to bring by vehicle, and what it is worth on top if the fleet is too
  // small.
  float usual_delivery = 0, room = 0;

 private:
  void plan_intervals();
  void price_deliveries();
  void price_room();
  void price_scarcity();
  float by_vehicle(int customer) const;

  const Window& window_;
  std::vector<float> warehouse_holding_, shortages_, scarcity_;
};

}  // namespace dsirp
