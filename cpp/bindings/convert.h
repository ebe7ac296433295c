#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <string>

#include "genetic/budget.h"
#include "routing/solution.h"

// Every argument from Python is checked here or beside its binding, so that the core can trust it.
namespace dsirp::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Routes = std::vector<std::vector<std::pair<int, double>>>;

void require(bool condition, const std::string& message);

// Numbers from 0 up to a size whose squares and sums cannot overflow; `infinite` also admits infinity.
void require_amounts(std::span<const double> values, const std::string& name, bool infinite = false);
std::span<const double> amounts(const Array<double>& array, const std::vector<py::ssize_t>& shape,
                                const std::string& name, bool infinite = false);

void require_threads(int threads);

Roads make_roads(const Array<double>& distance, const std::vector<int>& places);
Genes to_genes(const Routes& routes, int customers);
Routes to_routes(const Genes& genes);

// A budget that Ctrl-C interrupts.
Budget make_budget(double work, double seconds);

void bind_routing(py::module_& module);
void bind_network(py::module_& module);
void bind_planning(py::module_& module);

}  // namespace dsirp::bindings
