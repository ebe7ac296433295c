#pragma once

#include "planning/customer_cycles.h"
#include "planning/offers.h"

namespace dsirp {

struct Delivery {
  int period;
  const Offer* offer;  // none for a direct shipment
  float level;         // in space, after the delivery
};

// Picks one customer's visits and quantities together, given each period's offers: a dynamic programme over
// the stock x that a delivery finds. With level y after it, an offer's cost c and room r, and a price p on
// what exceeds the room,
//
//   V_t(x) = min over offers and y >= x of  c + p (y - x - r)+ + W_t(y)
//   W_t(y) = min over next visits u of      cycle cost(t, u, y) + V_u(what is left of y)
//
// The minimum over y is a sliding-window minimum, so a period takes O(levels × log levels).
class LotSizing {
 public:
  LotSizing(const Window& window, const Prices& prices) : window_(window), prices_(prices) {}

  // `markup` is by period: a price on each unit of space delivered, beyond its true cost.
  const std::vector<Delivery>& solve(int customer, const CustomerCycles& cycles,
                                     std::span<const Offers> offers, float overload_price,
                                     std::span<const float> markup);

  int64_t work = 0;

 private:
  struct Choice {
    float value;
    const Offer* offer;
    int level;
  };

  void solve_by_cycle();
  void solve_by_unit();
  void lower_by_offers(int period, float* value);
  void lower_by_overflow(const float* cost_to_go, float price, std::span<const Offer> offers, float* value);
  Choice best_choice(int period, std::span<const Offer> offers, float stock, float overflow_price);
  float refined_level(int period, const Choice& choice, float stock, int& end) const;
  float value_at(int period, float stock) const;

  float* row(std::vector<float>& table, int period) { return &table[static_cast<size_t>(period) * stride_]; }

  const Window& window_;
  const Prices& prices_;
  int customer_ = 0, size_ = 0, stride_ = 0;
  const CustomerCycles* cycles_ = nullptr;
  std::span<const Offers> offers_;
  std::span<const float> markup_;
  float overflow_price_ = 0;
  // By period and level: V before a delivery, and W after it, with the markup on the whole level.
  std::vector<float> before_, after_;
  std::vector<float> window_min_, suffix_min_;
  std::vector<Delivery> deliveries_;
};

}  // namespace dsirp
