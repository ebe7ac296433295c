#pragma once

#include <algorithm>
#include <span>
#include <vector>

namespace dsirp {

inline constexpr int kLongestWindow = 8;

// One product at one customer. Prices are per unit, in units of distance.
struct Stock {
  float on_hand, capacity;
  float holding, lost_sale;
  float scarcity;  // what a unit is worth at a warehouse that runs short
  // Stock left at the window's end saves later deliveries. Each further unit waits longer to be sold.
  float leftover_price, leftover_decay, leftover_limit;

  float leftover_value(float units) const {
    const float useful = std::min(units, leftover_limit);
    return useful * (leftover_price - 0.5f * leftover_decay * useful);
  }
};

// What the planner knows of the coming periods. Stocks are numbered by customer (from 0), then product.
struct Outlook {
  int periods, customers, products;
  std::vector<Stock> stocks;
  std::vector<float> weights;  // the probabilities of the demand outcomes
  std::vector<float> demands;  // by period, stock and outcome, rising
  std::vector<float> direct;   // by customer; infinite where there is none
  std::vector<float> spill;    // by customer: the cost of a unit that its vehicle has no room for
  float usual_delivery;        // the usual cost of a unit brought by vehicle
  float space_price;           // the worth of a unit of vehicle space when the fleet is too small
  bool whole;

  float unit_cost() const { return usual_delivery + space_price; }
  int size() const { return customers * products; }
  std::span<const float> outcomes(int period, int stock) const {
    return {&demands[(static_cast<size_t>(period) * size() + stock) * weights.size()], weights.size()};
  }
  float mean_demand(int period, int stock) const {
    float sum = 0;
    for (size_t i = 0; i < weights.size(); ++i) sum += weights[i] * outcomes(period, stock)[i];
    return sum;
  }
};

}  // namespace dsirp
