#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <ranges>
#include <span>
#include <vector>

#include "planning/instructions.h"
#include "planning/lanes.h"
#include "planning/timing.h"
#include "routing/problem.h"

namespace dsirp {

inline constexpr float kNearlyWhole = 1e-3f;  // this much below a whole number is rounding noise

// From this many stocks on, a window is large: it is played in parts, and its tables are half as fine.
inline constexpr int kManyStocks = 4000;

// Figures by row and column, which a window shares with those that are made from it.
struct Table {
  std::shared_ptr<const float> values;
  size_t rows = 0, columns = 0;

  static Table of(std::vector<float> values, size_t rows, size_t columns) {
    const auto kept = std::make_shared<const std::vector<float>>(std::move(values));
    return {{kept, kept->data()}, rows, columns};
  }
};

// One product that one customer carries. All prices are per unit, in the routing problem's unit of cost.
struct Stock {
  int customer, product;
  float on_hand, capacity, holding, lost_sale;
  // The chance of no shortage that the base-stock rules aim at. At 0 they take it from the prices.
  float service_level = 0;
  int series = kNone;  // its column of demands, which `complete` sets
};

struct Product {
  std::array<float, Load::kDimensions> size;  // in the routing problem's dimensions
  float space;   // one figure for those, by which products share a vehicle's room
  float volume;  // in shared storage
  float lot;     // deliveries are multiples of it, unless it is 0
  float substitution_rate;
  // Whether plans are rounded to its lots. Single units are too fine to matter, unless demand is known.
  bool packed = false;
  // For how many periods after the window a unit that stayed in a warehouse would be paid for, at most.
  float held_after = INFINITY;
  float price = NAN;   // at which the warehouses buy it, if they do
  int series = kNone;  // its column of shocks, likewise

  Load load(double units) const { return {{units * size[0], units * size[1], units * size[2]}}; }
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

// Errors last: a period's score is fresh × its own draw + Σ gain × draw over the stock's earlier periods.
struct Persistence {
  float fresh, gain;
};

// All that the planner is told of the coming periods. A cell is a period and a stock, and a line is a
// warehouse and a product.
struct Window {
  const Problem* routing;  // its orders are the most space that each customer could take in a period
  int periods, customers, products, warehouses;
  float periods_after;        // until the horizon ends, if it does
  std::vector<Stock> stocks;  // by customer, then product
  std::vector<Product> goods;
  std::vector<float> storage;             // by customer, in volume
  std::vector<int> home;                  // by vehicle type: its warehouse
  std::vector<char> open, delivery_days;  // by period and customer: whether it is open, and takes deliveries
  std::vector<float> direct;              // by customer and warehouse. Infinite where there is none

  std::vector<float> weights;    // the probabilities of the demand outcomes
  Table demands;                 // by period and series, with all outcomes of each, rising
  std::vector<float> scenarios;  // joint demand by scenario and cell
  // Without those, a Gaussian copula joins the stocks' outcomes. Without its shocks they are independent.
  std::vector<FactorLoadings> loadings;  // by cell
  Table shocks;  // standard normal: by draw, for the products' series and then for the customers
  std::vector<Persistence> persistence;  // by cell. Without it periods are independent

  // By period and line: the stock and all arrivals so far. It may go on past the window.
  std::vector<double> supplied;
  std::vector<float> warehouse_holding;  // by line

  std::vector<std::vector<Source>> neighbours;   // by customer: the nearest that may transship to it
  std::vector<float> far_carriage;               // by customer: about what the others charge
  float transshipment_fixed = 0;                 // for each two customers in a period
  std::vector<std::vector<Source>> substitutes;  // by product

  // Routes are planned on shortest paths, which closed roads can make pass a customer twice. A few customers
  // therefore get the true length of the best tour, by vehicle type and set of customers.
  std::vector<float> tour_lengths;

  // With a lead time, `delivery_days` go by the period of sending, and the last periods have none.
  std::optional<Timing> timing;
  Instructions instructions;

  float share = 1;  // of a chain's stocks, if it is one of its Parts

  // The first works out the fields below from those above, with the help of the others.
  void complete();
  void index_stocks();
  void find_scarce();
  std::vector<int> first_stock;  // by customer, and one more
  std::vector<std::vector<int>> stocks_by_product;
  std::vector<float> mean_demand, variances;  // by cell
  std::vector<char> scarce;                   // by product: whether a warehouse could run short of it
  bool known = false;                         // whether no demand has any spread

  int size() const { return static_cast<int>(stocks.size()); }
  // How far supply is known: the periods over which room and scarce goods are priced.
  int horizon() const { return static_cast<int>(supplied.size() / lines()); }
  int lines() const { return warehouses * products; }
  int line(int warehouse, int product) const { return warehouse * products + product; }
  int nodes() const { return size() + lines(); }
  int product_of(int node) const { return node < size() ? stocks[node].product : (node - size()) % products; }
  int lead() const { return timing ? timing->lead : 0; }
  // What a delivery that is sent today will find.
  float standing(int stock) const { return timing ? timing->shelves[stock].standing : stocks[stock].on_hand; }
  size_t cell(int period, int stock) const { return static_cast<size_t>(period) * size() + stock; }
  size_t cells() const { return cell(periods, 0); }
  auto stocks_of(int customer) const {
    return std::views::iota(first_stock[customer], first_stock[customer + 1]);
  }
  int find_stock(int customer, int product) const;  // or kNone
  const Product& goods_of(int stock) const { return goods[stocks[stock].product]; }
  bool is_open(int period, int customer) const { return open[period * customers + customer]; }
  bool takes_delivery(int period, int customer) const { return delivery_days[period * customers + customer]; }
  bool must_visit(int period, int customer) const {
    const int at = period * customers + customer;
    return at < std::ssize(instructions.must_visit) && instructions.must_visit[at];
  }
  float visit_fee(int period, int customer) const {
    return period == 0 && !instructions.visit_fees.empty() ? instructions.visit_fees[customer] : 0;
  }
  bool is_settled(int period, int stock) const {
    return cell(period, stock) < instructions.settled.size() &&
           instructions.settled[cell(period, stock)] >= 0;
  }
  std::span<const int> in_service(int period) const {
    return period < std::ssize(instructions.in_service) ? instructions.in_service[period]
                                                        : std::span<const int>();
  }
  double supplied_by(int period, int line) const {
    return supplied[static_cast<size_t>(period) * lines() + line];
  }
  // For how many periods a unit that stayed in a warehouse would still be paid for. Without an end, only the
  // differences between periods count.
  float periods_from(int period, int product) const {
    const float after = periods_after < INFINITY ? std::min(periods_after, goods[product].held_after) : 0;
    return static_cast<float>(periods - period) + after;
  }

  std::span<const float> outcomes(int period, int stock) const {
    return {demands.values.get() + (period * demands.columns + stocks[stock].series) * weights.size(),
            weights.size()};
  }
  // What mean demand leaves of a stock at this level, with what joins and leaves it overnight.
  double next_stock(int period, int stock, double level) const {
    const double left = std::max(level - mean_demand[cell(period, stock)], 0.0);
    return timing && period + 1 < periods ? std::max(left + timing->inflow[cell(period + 1, stock)], 0.0)
                                          : left;
  }
  bool is_known(int stock) const;
  float variance(int period, int stock) const { return variances[cell(period, stock)]; }

  // The quantity that a route counts for a delivery to a customer, given by stock from its first. It is right
  // in the load's fullest dimension, and on the safe side in the others.
  double route_quantity(int customer, const float* quantities) const;
  double route_quantity(int customer, const Load& load) const;
};

}  // namespace dsirp
