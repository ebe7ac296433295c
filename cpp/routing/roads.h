#pragma once

#include <limits>
#include <span>
#include <vector>

namespace dsirp {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Neighbour {
  int customer;
  double to, from;  // distances to it and from it
};

// Distances between the warehouse (0) and the customers (1 to n), with each customer's nearest others.
class Roads {
 public:
  // Takes the rows and columns `places` of a square matrix. An infinite distance is a closed road.
  Roads(const double* matrix, size_t side, std::span<const int> places);

  int customers() const { return static_cast<int>(size_) - 1; }
  double operator()(int from, int to) const { return outward_[from * size_ + to]; }
  const double* from(int place) const { return &outward_[place * size_]; }
  const double* into(int place) const { return &(symmetric() ? outward_ : inward_)[place * size_]; }
  double round_trip(int customer) const { return from(0)[customer] + into(0)[customer]; }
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

  void close_roads();
  void transpose_if_asymmetric();
  void find_neighbours();

  size_t size_, listed_ = 0;
  std::vector<double> outward_, inward_;
  std::vector<Neighbour> neighbours_;
  double closed_ = 0, spacing_ = 1;
};

}  // namespace dsirp
