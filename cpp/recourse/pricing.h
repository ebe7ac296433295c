#pragma once

#include <cstdint>
#include <span>

namespace dsirp {

// The pricing step of the recourse's column generation. A unit of a product from an origin gains a shortage
//
//   its bid for that product - the origin's asking price - the carriage
class OfferSearch {
 public:
  struct Offer {
    double gain = 0;
    int64_t origin = 0, product = 0;
  };

  // `asking` is by product and origin, and `lowest` by product.
  OfferSearch(std::span<const double> asking, std::span<const double> lowest)
      : asking_(asking), lowest_(lowest), origins_(asking.size() / lowest.size()) {}

  // Enters one product's offers in `best`, which holds the most gainful so far in falling order. `carriage`
  // is from these `origins`, or from all if none are listed.
  void add(int64_t product, double bid, std::span<const int64_t> origins, std::span<const double> carriage,
           std::span<Offer> best) const {
    if (!(bid - lowest_[product] > best.back().gain)) return;
    const double* asking = &asking_[product * origins_];
    for (size_t i = 0; i < carriage.size(); ++i) {
      const int64_t origin = origins.empty() ? static_cast<int64_t>(i) : origins[i];
      const double gain = bid - (carriage[i] + asking[origin]);
      if (!(gain > best.back().gain)) continue;
      size_t rank = best.size() - 1;
      for (; rank > 0 && gain > best[rank - 1].gain; --rank) best[rank] = best[rank - 1];
      best[rank] = {gain, origin, product};
    }
  }

 private:
  std::span<const double> asking_, lowest_;
  size_t origins_;
};

}  // namespace dsirp
