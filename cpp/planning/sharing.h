#pragma once

#include "planning/window.h"

namespace dsirp {

// A stock's shortage, or the part of it that the same sources may cover.
struct Sink {
  int stock;
  float share;
  float far_price;  // of a unit from beyond its sources. No more than a lost sale
  size_t first, end;
};

// Where each shortage may be covered from, cheapest first. A product whose substitution rate is below 1 has
// two sinks: one that takes substitutes, and one that does not.
class Sharing {
 public:
  explicit Sharing(const Window& window);

  bool possible() const { return !sources_.empty(); }
  const std::vector<Sink>& sinks() const { return sinks_; }
  // A stock's sinks are those from first_sink(stock) up to first_sink(stock + 1).
  int first_sink(int stock) const { return first_sink_[stock]; }
  std::span<const Source> sources(const Sink& sink) const {
    return {sources_.data() + sink.first, sources_.data() + sink.end};
  }

  // What a unit short costs on average, given what the sources can usually spare.
  float shortage_price(int stock, float scale) const;

 private:
  void add_sink(int stock, float share, bool takes_substitutes);

  const Window& window_;
  std::vector<Sink> sinks_;
  std::vector<Source> sources_;
  std::vector<int> first_sink_;
  std::vector<float> mean_demand_;
};

}  // namespace dsirp
