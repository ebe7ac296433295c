#include "bindings/convert.h"
#include "recourse/network_simplex.h"

namespace dsirp::bindings {

namespace {

void require_nodes(const NetworkSimplex& network, const Array<int>& nodes, py::ssize_t count) {
  require(nodes.ndim() == 1 && nodes.size() == count, "the arrays must be vectors of one length");
  require(std::all_of(nodes.data(), nodes.data() + count,
                      [&](int node) { return node >= 0 && node < network.nodes(); }),
          "there is no such node");
}

void require_finite(const Array<double>& values, py::ssize_t count) {
  require(values.ndim() == 1 && values.size() == count, "the arrays must be vectors of one length");
  require(
      std::all_of(values.data(), values.data() + count, [](double value) { return std::isfinite(value); }),
      "flows and costs must be finite");
}

void add_nodes(NetworkSimplex& network, const Array<int>& parents, const Array<double>& flows,
               const Array<double>& costs) {
  const py::ssize_t count = parents.size();
  require_nodes(network, parents, count);
  require_finite(flows, count);
  require_finite(costs, count);
  for (py::ssize_t i = 0; i < count; ++i)
    network.add_node(parents.data()[i], flows.data()[i], costs.data()[i]);
}

void add_arcs(NetworkSimplex& network, const Array<int>& tails, const Array<int>& heads,
              const Array<double>& costs) {
  const py::ssize_t count = tails.size();
  require_nodes(network, tails, count);
  require_nodes(network, heads, count);
  require_finite(costs, count);
  for (py::ssize_t i = 0; i < count; ++i) network.add_arc(tails.data()[i], heads.data()[i], costs.data()[i]);
}

bool solve(NetworkSimplex& network, double tolerance, int64_t most_pivots) {
  require_amounts(std::array{tolerance}, "tolerance");
  const py::gil_scoped_release release;
  return network.solve(tolerance, most_pivots);
}

}  // namespace

void bind_recourse(py::module_& module) {
  using py::arg;
  py::class_<NetworkSimplex>(module, "NetworkSimplex", py::is_final())
      .def(py::init())
      .def("add_nodes", &add_nodes, arg("parents"), arg("flows"), arg("costs"))
      .def("add_arcs", &add_arcs, arg("tails"), arg("heads"), arg("costs"))
      .def("solve", &solve, arg("tolerance"), arg("most_pivots"))
      .def("potentials",
           [](const NetworkSimplex& network) {
             return Array<double>(network.nodes(), network.potentials().data());
           })
      .def("tree", [](const NetworkSimplex& network) {
        return Array<int>(network.nodes() - 1, network.tree().data());
      });
}

}  // namespace dsirp::bindings
