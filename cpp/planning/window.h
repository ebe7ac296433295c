#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "planning/lanes.h"
#include "routing/problem.h"

namespace dsirp {

inline constexpr float kNearlyWhole = 1e-3f;  // this much below a whole number is rounding noise

// One product at one customer. Prices are per unit, in the routing problem's unit of cost.
struct Stock {
  float on_hand, capacity;
  float holding;  // less what the warehouse would pay for the unit, so it may be below zero
  float lost_sale;
  float direct;  // infinite where there is no direct shipment
  // Stock left at the window's end saves later deliveries. Each further unit waits longer to be sold.
  float leftover_price, leftover_decay, leftover_limit;
  bool carried;

  float leftover_value(float units) const {
    const float useful = std::min(units, leftover_limit);
    return useful * (leftover_price - 0.5f * leftover_decay * useful);
  }
  Lanes leftover_value(const Lanes& units) const {
    const Lanes useful = least(units, all(leftover_limit));
    return useful * (all(leftover_price) - 0.5f * leftover_decay * useful);
  }
  Lanes leftover_slope(const Lanes& units) const {
    return if_less(units, all(leftover_limit), all(leftover_price) - leftover_decay * units, {});
  }
};

struct Product {
  Load size;     // in the routing problem's dimensions
  float space;   // one figure for those, by which products share a vehicle's room
  float volume;  // in shared storage
  float lot;     // deliveries are multiples of it, unless it is 0
  float substitution_rate;
};

// A way to cover a shortage: from another customer, or with another product.
struct Source {
  int index;  // of the customer, the product or the stock
  float price;
};

// A stock's normal score is product × its product's shock + customer × its customer's + own × its own noise.
struct FactorLoadings {
  float product, customer, own;
};

// All that the planner knows of the coming periods. Stocks are numbered by customer, then product.
struct Window {
  const Problem* routing;  // its orders are the most space that each customer could take in a period
  int periods, customers, products, warehouses;
  std::vector<Stock> stocks;
  std::vector<Product> goods;
  std::vector<float> storage;             // by customer, in volume
  std::vector<char> must_visit;           // by customer, in the first period
  std::vector<int> home;                  // by vehicle type: its warehouse
  std::vector<char> open, delivery_days;  // by period and customer: whether it is open, and takes deliveries

  std::vector<float> weights;    // the probabilities of the demand outcomes
  std::vector<float> demands;    // by period, stock and outcome, rising
  std::vector<float> scenarios;  // joint demand by scenario, period and stock
  // Without those, a Gaussian copula joins the stocks' outcomes. Without its shocks they are independent.
  std::vector<FactorLoadings> loadings;  // by stock
  std::vector<float> shocks;             // standard normal: by draw, then for each product and each customer

  std::vector<double> supplied;  // by period, warehouse and product: the stock and all arrivals so far
  std::vector<float> scarcity;   // by period (one more) and product: a unit's worth at the warehouses

  std::vector<std::vector<Source>> neighbours;   // by customer: the nearest that may transship to it
  std::vector<float> far_carriage;               // by customer: about what the others charge
  std::vector<std::vector<Source>> substitutes;  // by product

  // Routes are planned on shortest paths, which closed roads can make pass a customer twice. A few customers
  // therefore get the true length of the best tour, by vehicle type and set of customers.
  std::vector<float> tour_lengths;

  // What a unit of space usually costs to bring by vehicle, and what it is worth on top if the fleet is too
  // small.
  float usual_delivery, space_price;

  int size() const { return customers * products; }
  size_t cell(int period, int stock) const { return static_cast<size_t>(period) * size() + stock; }
  float unit_cost() const { return usual_delivery + space_price; }
  bool is_open(int period, int customer) const { return open[period * customers + customer]; }
  bool takes_delivery(int period, int customer) const { return delivery_days[period * customers + customer]; }
  float scarcity_price(int period, int product) const { return scarcity[period * products + product]; }

  std::span<const float> outcomes(int period, int stock) const {
    return {&demands[cell(period, stock) * weights.size()], weights.size()};
  }
  float mean_demand(int period, int stock) const {
    float sum = 0;
    for (size_t i = 0; i < weights.size(); ++i) sum += weights[i] * outcomes(period, stock)[i];
    return sum;
  }
  bool is_known(int stock) const {
    for (int period = 0; period < periods; ++period)
      if (outcomes(period, stock).front() < outcomes(period, stock).back()) return false;
    return true;
  }

  // The quantity that a route counts for this load of a customer: it is right in the load's fullest
  // dimension, and on the safe side in the others.
  double route_quantity(int customer, const Load& load) const {
    const Load& usual = routing->orders[customer].size;
    double quantity = 0;
    for (int d = 0; d < routing->dimensions; ++d) quantity = std::max(quantity, load[d] / usual[d]);
    return quantity;
  }
};

}  // namespace dsirp
