#pragma once

#include <span>
#include <vector>

#include "genetic/fitness.h"

namespace dsirp {

struct Neighbour {
  int customer;
  double to, from;  // distances to it and from it
};

// Square matrices over all the places there are. An infinite entry in either closes the road.
struct RoadMatrices {
  size_t side = 0;
  const double* distance = nullptr;
  const double* minutes = nullptr;
  double minutes_per_distance = 0;  // serves where there is no matrix of minutes
};

// Distances and driving times between the places of one problem, with each customer's nearest others.
// Customers are the places from 0, and the depots follow them.
class Roads {
 public:
  // `rows` gives each place's row in the matrices.
  Roads(const RoadMatrices& matrices, std::span<const int> rows, int depots);

  int customers() const { return customers_; }
  double operator()(int from, int to) const { return outward_[from * size_ + to]; }
  const double* from(int place) const { return &outward_[place * size_]; }
  const double* into(int place) const { return &(symmetric() ? outward_ : inward_)[place * size_]; }
  double round_trip(int depot, int customer) const { return from(customer)[depot] + into(customer)[depot]; }
  double minutes(int from, int to) const {
    return minutes_.empty() ? minutes_per_distance_ * (*this)(from, to) : minutes_[from * size_ + to];
  }
  bool symmetric() const { return inward_.empty(); }

  // Closed roads get a finite length, so that sums stay exact enough. Only a route on one exceeds this.
  double longest_open_route() const { return closed_ / 2; }
  // The usual distance between close customers: the unit of temperatures and tolerances.
  double spacing() const { return spacing_; }

  std::span<const Neighbour> nearest(int customer, size_t most = kNeighbours) const {
    return {neighbours_.data() + customer * listed_, std::min(most, listed_)};
  }

 private:
  static constexpr size_t kNeighbours = 64;
  static constexpr size_t kSpacingNeighbours = 5;

  void close_roads();
  void transpose_if_asymmetric();
  void find_neighbours();

  size_t size_, listed_ = 0;
  int customers_;
  std::vector<double> outward_, inward_, minutes_;
  double minutes_per_distance_;
  std::vector<Neighbour> neighbours_;
  double closed_ = 0, spacing_ = 1;
};

}  // namespace dsirp
