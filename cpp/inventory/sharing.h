#pragma once

#include "inventory/outlook.h"
#include "routing/roads.h"

namespace dsirp {

struct SharingRules {
  double transshipment_rate = kInfinity;  // per unit and distance; infinite when switched off
  std::vector<double> substitution;       // by wanted product, then substitute
};

struct Source {
  int stock;
  float price;
};

// Where each stock's shortage may be covered from, cheapest first.
class Sharing {
 public:
  Sharing(const Outlook& outlook, const Roads& roads, const SharingRules& rules);

  bool possible() const { return !sources_.empty(); }
  std::span<const Source> sources(int stock) const {
    return {sources_.data() + start_[stock], sources_.data() + start_[stock + 1]};
  }
  // The price of a unit from beyond the list. No more than a lost sale.
  float far_price(int stock) const { return far_price_[stock]; }

  // What a unit short costs on average, given what the sources can usually spare.
  float shortage_price(const Outlook& outlook, int stock, float scale) const;

 private:
  std::vector<Source> sources_;
  std::vector<size_t> start_{0};
  std::vector<float> far_price_, mean_;
};

}  // namespace dsirp
