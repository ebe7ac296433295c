#pragma once

#include "planning/prices.h"

namespace dsirp {

// A stock's shortage, or the part of it that the same sources may cover.
struct Sink {
  int stock;
  float share;
  float far_saving;  // on a lost sale, by a unit from beyond its sources. 0 if there is none to be had
  int first, end;
};

// Where each shortage may be covered from, cheapest first. A product whose substitution rate is below 1 has
// two sinks: one that takes substitutes, and one that does not.
class Sharing {
 public:
  Sharing(const Window& window, const Prices& prices);

  bool possible() const { return !sources_.empty(); }
  bool reaches_far() const { return reaches_far_; }
  // The dearest lost sale first.
  const std::vector<Sink>& sinks() const { return sinks_; }
  std::span<const Source> sources(const Sink& sink) const {
    return {sources_.data() + sink.first, sources_.data() + sink.end};
  }
  std::span<const Source> sources_of(int stock) const { return sources(sinks_[widest_sink_[stock]]); }
  // Each move is taken to pay it in full, though several products may share one.
  float fixed_cost(const Sink& sink, const Source& source) const {
    const auto& stocks = window_.stocks;
    return window_.transshipment_fixed > 0 && stocks[sink.stock].customer != stocks[source.index].customer
               ? window_.transshipment_fixed
               : 0;
  }

 private:
  void add_sink(const Window& window, const Prices& prices, int stock, float share, bool takes_substitutes);

  const Window& window_;
  std::vector<Sink> sinks_;
  std::vector<Source> sources_;
  std::vector<int> widest_sink_;  // by stock
  bool reaches_far_ = false;
};

}  // namespace dsirp
