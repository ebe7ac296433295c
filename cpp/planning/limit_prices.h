#pragma once

#include "planning/loading.h"

namespace dsirp {

// What the limits are worth on fixed routes: vehicle room, shared storage and the warehouses' stock. Each
// price rises while the mean deliveries break its limit, and falls while they keep it.
class LimitPrices {
 public:
  LimitPrices(const Window& window, const std::vector<Trips>& trips);

  // `ordered` and `held` are by stock. Different periods may be updated at the same time.
  void update_period(int period, const float* ordered, const float* held);
  // After all the periods.
  void update_stock();

  bool visits(int period, int customer) const { return routes_[period].first_visit(customer) != kNone; }
  // For a unit of each product: by the cheapest of the customer's stops, or directly.
  void list_delivery_prices(int period, int customer, std::span<const int> products, float* prices) const;
  float storage_price(int period, int customer) const {
    return static_cast<float>(storage_prices_[period * window_.customers + customer].price);
  }
  // Whether room in the first period is so dear that some of the order is meant to go directly.
  bool overflows(int customer) const;

 private:
  // A Lagrange multiplier under proportional-integral control. Its steps are relative, since the right price
  // may be a thousand times the usual one. With [x] the nearest value to x from 0 to the ceiling:
  //
  //   push = (usual + integral) × clamp(100 × excess, -1, 1)
  //   integral = [integral + 0.1 push],  price = [integral + 0.5 push]
  struct Multiplier {
    double integral = 0, price = 0;

    // `excess` is a share of the limit, and `usual` a price of the right order.
    void update(double excess, double usual, double ceiling = kInfinity);
  };
  using RoomPrices = std::array<Multiplier, Load::kDimensions>;

  void lower_to_routed(int period, int customer, std::span<const int> products, double Multiplier::* kind,
                       float* prices) const;
  double stock_price(int period, int account, int product) const {
    return line_of_[product] == kNone ? 0 : stock_totals_[book_.at(account, line_of_[product]) + period];
  }

  const Window& window_;
  const double usual_price_;  // of a unit of space
  std::vector<RouteSet> routes_;
  std::vector<Loading> loadings_;  // by period
  WarehouseBook book_;
  std::vector<int> line_of_;                          // by product: its line in the book, or kNone
  std::vector<std::vector<RoomPrices>> room_prices_;  // by period and route
  std::vector<Multiplier> storage_prices_, stock_prices_;
  std::vector<double> stock_totals_, overdrafts_;
};

}  // namespace dsirp
