#include "bindings/convert.h"

#include <algorithm>

namespace dsirp::bindings {

namespace {
constexpr double kLargest = 1e100;

bool is_amount(double value, bool infinite) {
  return (value >= 0 && value <= kLargest) || (infinite && value == kInfinity);
}
}  // namespace

void require_amounts(std::span<const double> values, std::string_view name, bool infinite) {
  if (!std::ranges::all_of(values, [&](double value) { return is_amount(value, infinite); }))
    throw py::value_error(std::string(name) + " must hold numbers from 0 to 1e100");
}

std::span<const double> amounts(const Array<double>& array, const std::vector<py::ssize_t>& shape,
                                std::string_view name, bool infinite) {
  require(std::ranges::equal(shape, std::span(array.shape(), array.ndim())),
          std::string(name) + " has the wrong shape");
  const std::span values(array.data(), array.size());
  require_amounts(values, name, infinite);
  return values;
}

Trips to_trips(const TripList& list, const Problem& problem) {
  Trips trips;
  for (const auto& [type, number, stops] : list) {
    require(type >= kNone && type < std::ssize(problem.types) && number >= kNone, "a trip has a bad vehicle");
    if (!stops.empty()) trips.push_back({type, number, {}});
    for (auto [customer, quantity] : stops) {
      require(customer >= 0 && customer < problem.customers() && is_amount(quantity, false),
              "a trip has a bad stop");
      trips.back().visits.push_back({customer, quantity});
    }
  }
  return trips;
}

TripList to_list(const Trips& trips) {
  TripList list;
  for (const Trip& trip : trips) {
    auto& stops = std::get<2>(list.emplace_back(trip.type, trip.number, 0));
    for (const Visit& visit : trip.visits) stops.emplace_back(visit.customer, visit.quantity);
  }
  return list;
}

Budget make_budget(const Search& search) {
  // Steps that count no work report none, and progress should not go back for that.
  return Budget(search.work, search.seconds, [&search, done = std::make_shared<double>(0)](double progress) {
    const py::gil_scoped_acquire acquire;
    if (!search.progress.is_none()) search.progress(*done = std::max(*done, progress));
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
}

}  // namespace dsirp::bindings
