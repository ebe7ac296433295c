#include "bindings/convert.h"

#include <algorithm>

namespace dsirp::bindings {

namespace {
constexpr double kLargest = 1e100;

bool is_amount(double value, bool infinite) {
  return (value >= 0 && value <= kLargest) || (infinite && value == kInfinity);
}
}  // namespace

void require(bool condition, const std::string& message) {
  if (!condition) throw py::value_error(message);
}

void require_amounts(std::span<const double> values, const std::string& name, bool infinite) {
  require(std::ranges::all_of(values, [&](double value) { return is_amount(value, infinite); }),
          name + " must hold numbers from 0 to 1e100");
}

std::span<const double> amounts(const Array<double>& array, const std::vector<py::ssize_t>& shape,
                                const std::string& name, bool infinite) {
  require(std::ranges::equal(shape, std::span(array.shape(), array.ndim())), name + " has the wrong shape");
  const std::span values(array.data(), array.size());
  require_amounts(values, name, infinite);
  return values;
}

void require_threads(int threads) {
  require(threads >= 1 && threads <= 1024, "threads must be from 1 to 1024");
}

Roads make_roads(const Array<double>& distance, const std::vector<int>& places) {
  require(distance.ndim() == 2 && distance.shape(0) == distance.shape(1), "distance must be a square matrix");
  const auto side = static_cast<size_t>(distance.shape(0));
  require(!places.empty() && places.size() <= side &&
              std::ranges::all_of(places, [&](int place) { return static_cast<size_t>(place) < side; }),
          "places must be rows of the distance matrix, the warehouse first");
  const py::gil_scoped_release release;
  bool valid = true;
  for (int from : places)
    for (int to : places) valid &= is_amount(distance.data()[from * side + to], true);
  require(valid, "distance must hold numbers from 0 to 1e100");
  return Roads(distance.data(), side, places);
}

Genes to_genes(const Routes& routes, int customers) {
  Genes genes;
  for (const auto& route : routes) {
    for (auto [customer, quantity] : route) {
      require(customer >= 1 && customer <= customers && is_amount(quantity, false), "a route has a bad stop");
      genes.push_back({customer, quantity});
    }
    if (!route.empty()) genes.push_back({0, 0});
  }
  return genes;
}

Routes to_routes(const Genes& genes) {
  Routes routes(1);
  for (const Visit& visit : genes) {
    if (visit.customer)
      routes.back().emplace_back(visit.customer, visit.quantity);
    else
      routes.emplace_back();
  }
  routes.pop_back();
  return routes;
}

Budget make_budget(double work, double seconds) {
  require(is_amount(work, false) && is_amount(seconds, true), "work and seconds must not be negative");
  return Budget(work, seconds, [] {
    const py::gil_scoped_acquire acquire;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
}

}  // namespace dsirp::bindings
