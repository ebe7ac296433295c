#include "planning/warehouse_book.h"

namespace dsirp {

namespace {
constexpr double kRoundingNoise = 1e-5;  // of single precision, relative to the supply
}

WarehouseBook::WarehouseBook(const Window& window)
    : window_(&window), accounts_(window.warehouses + (window.warehouses > 1)) {
  auto supplied = [&](int period, int warehouse, int product) {
    return window.supplied[(period * window.warehouses + warehouse) * window.products + product];
  };
  for (int product = 0; product < window.products; ++product) {
    // The customers can take what fills them, and then what they have sold.
    double taken = 0;
    bool short_of = false;
    for (int t = 0; t < window.periods; ++t) {
      for (int s = product; s < window.size(); s += window.products)
        taken += t > 0 ? window.outcomes(t - 1, s).back()
                       : std::max(window.stocks[s].capacity - window.stocks[s].on_hand, 0.0f);
      for (int w = 0; w < window.warehouses; ++w) short_of |= supplied(t, w, product) < taken;
    }
    if (short_of) scarce_.push_back(product);
  }
  shipped_.resize(at(accounts_, 0));
  supplied_.resize(shipped_.size());
  for (int line = 0; line < std::ssize(scarce_); ++line) {
    for (int t = 0; t < window.periods; ++t) {
      for (int w = 0; w < window.warehouses; ++w) {
        supplied_[at(w, line) + t] = supplied(t, w, scarce_[line]);
        if (accounts_ > 1) supplied_[at(pooled(), line) + t] += supplied(t, w, scarce_[line]);
      }
    }
  }
}

void WarehouseBook::add_delivery(int period, const float* quantities, const float* shares, double sign) {
  for (int line = 0; line < std::ssize(scarce_); ++line) {
    const double quantity = sign * quantities[scarce_[line]];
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

void WarehouseBook::clear(int period) {
  for (size_t cell = period; cell < shipped_.size(); cell += window_->periods) shipped_[cell] = 0;
}

double WarehouseBook::slack(int period, int account, int line) const {
  double shipped = 0, least = kInfinity;
  for (int t = 0; t < window_->periods; ++t) {
    shipped += shipped_[at(account, line) + t];
    if (t >= period) least = std::min(least, supplied(t, account, line) - shipped);
  }
  return least;
}

void WarehouseBook::list_overdrafts(int account, int line, std::vector<double>& by_period) const {
  by_period.clear();
  double shipped = 0;
  for (int t = 0; t < window_->periods; ++t)
    by_period.push_back((shipped += shipped_[at(account, line) + t]) - supplied(t, account, line));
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
