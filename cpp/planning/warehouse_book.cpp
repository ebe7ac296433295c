#include "planning/warehouse_book.h"

namespace dsirp {

namespace {
constexpr double kRoundingNoise = 1e-5;  // of single precision, relative to the supply
}

WarehouseBook::WarehouseBook(const Window& window)
    : window_(&window), accounts_(window.warehouses + (window.warehouses > 1)) {
  for (int product = 0; product < window.products; ++product) {
    line_of_.push_back(window.scarce[product] ? static_cast<int>(scarce_.size()) : kNone);
    if (window.scarce[product]) scarce_.push_back(product);
  }
  shipped_.resize(at(accounts_, 0));
  supplied_.resize(shipped_.size());
  for (int line = 0; line < std::ssize(scarce_); ++line) {
    for (int t = 0; t < window.periods; ++t) {
      for (int w = 0; w < window.warehouses; ++w) {
        supplied_[at(w, line) + t] = window.supplied_by(t, window.line(w, scarce_[line]));
        if (accounts_ > 1) supplied_[at(pooled(), line) + t] += supplied(t, w, line);
      }
    }
  }
}

void WarehouseBook::add_delivery(int period, int customer, std::span<const float> quantities,
                                 const float* shares, double sign) {
  for (int stock : window_->stocks_of(customer)) {
    const int line = line_of(stock);
    if (line == kNone) continue;
    const double quantity = sign * quantities[window_->cell(period, stock)];
    shipped_[at(pooled(), line) + period] += quantity;
    if (accounts_ == 1 || quantity == 0) continue;
    // Of the warehouses that call on a customer, those that have had the product bring it.
    double routed = 0, stocked = 0;
    for (int w = 0; w < pooled(); ++w)
      routed += shares[w], stocked += shares[w] * (supplied(period, w, line) > 0);
    for (int w = 0; w < pooled(); ++w) {
      const double share =
          stocked > 0 ? shares[w] * (supplied(period, w, line) > 0) * routed / stocked : shares[w];
      shipped_[at(w, line) + period] += share * quantity;
    }
  }
}

double WarehouseBook::slack(int period, int account, int line) const {
  double shipped = 0, least = kInfinity;
  for (int t = 0; t < window_->periods; ++t) {
    shipped += shipped_[at(account, line) + t];
    if (t >= period) least = std::min(least, supplied(t, account, line) - shipped);
  }
  return least;
}

double WarehouseBook::violation() const {
  double sum = 0;
  for (int account = 0; account < accounts_; ++account) {
    for (int line = 0; line < std::ssize(scarce_); ++line) {
      const double overdraft = -slack(0, account, line),
                   noise = kRoundingNoise * supplied(window_->periods - 1, pooled(), line);
      if (overdraft > 0 &&
          overdraft > std::min(noise, kRoundingNoise * (1 + supplied(window_->periods - 1, account, line))))
        sum += window_->goods[scarce_[line]].space * overdraft;
    }
  }
  return sum;
}

}  // namespace dsirp
