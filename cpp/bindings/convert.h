#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <string>

#include "genetic/evolution.h"
#include "planning/move_chooser.h"
#include "routing/problem.h"
#include "routing/solution.h"

// Every argument from Python is checked here or beside its binding, so that the core can trust it.
namespace dsirp::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
// Each trip is its vehicle type, its vehicle's number and its stops as (customer, quantity).
using TripList = std::vector<std::tuple<int, int, std::vector<std::pair<int, double>>>>;

inline void require(bool condition, std::string_view message) {
  if (!condition) throw py::value_error(std::string(message));
}

// Numbers from 0 up to a size whose squares and sums cannot overflow; `infinite` also admits infinity.
void require_amounts(std::span<const double> values, std::string_view name, bool infinite = false);
std::span<const double> amounts(const Array<double>& array, const std::vector<py::ssize_t>& shape,
                                std::string_view name, bool infinite = false);

Trips to_trips(const TripList& list, const Problem& problem);
TripList to_list(const Trips& trips);

// How to run the evolution loop.
struct Search {
  double work, seconds;
  EvolutionSettings settings;
  std::shared_ptr<Selector> selector;
  const MoveValuer* valuer;  // the network, if that is the selector
  double exploration;
  py::object progress;  // None, or a function of the share that is done
};

// A budget that Ctrl-C interrupts.
Budget make_budget(const Search& search);

void bind_search(py::module_& module);
void bind_routing(py::module_& module);
void bind_recourse(py::module_& module);
void bind_network(py::module_& module);
void bind_planning(py::module_& module);
void bind_forecast(py::module_& module);

}  // namespace dsirp::bindings
