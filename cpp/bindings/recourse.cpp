#include "bindings/convert.h"
#include "recourse/fixed_charge.h"
#include "recourse/network_simplex.h"
#include "recourse/pricing.h"

namespace dsirp::bindings {

namespace {

template <class Index>
void require_indices(const Array<Index>& indices, py::ssize_t bound,
                     std::string_view message = "an index is out of range") {
  require(std::all_of(indices.data(), indices.data() + indices.size(),
                      [&](Index index) { return index >= 0 && index < bound; }),
          message);
}

void require_nodes(const NetworkSimplex& network, const Array<int>& nodes, py::ssize_t count) {
  require(nodes.ndim() == 1 && nodes.size() == count, "the arrays must be vectors of one length");
  require_indices(nodes, network.nodes(), "there is no such node");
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

std::vector<double> column(const py::object& table, const char* name, py::ssize_t count) {
  const auto values = table.attr(name).cast<Array<double>>();
  require(values.size() == count && std::all_of(values.data(), values.data() + count,
                                                [](double value) { return std::abs(value) < 1e150; }),
          std::string(name) + " has the wrong length, or is not finite");
  return {values.data(), values.data() + count};
}

FixedChargeProblem::Curves read_curves(const py::object& source) {
  const auto quantity = source.attr("quantity").cast<Array<double>>();
  require(quantity.ndim() == 2 && quantity.shape(1) > 0, "curves must be (nodes, tiers)");
  FixedChargeProblem::Curves found{static_cast<int>(quantity.shape(1)),
                                   column(source, "quantity", quantity.size()),
                                   column(source, "price", quantity.size())};
  require_amounts(found.quantity, "quantity");
  return found;
}

Array<double> fixed_charge_flows(const py::object& sources, const py::object& sinks,
                                 const Array<double>& limits, const py::object& arcs,
                                 const Array<int>& destinations, const Array<double>& fixed, double work) {
  FixedChargeProblem problem{read_curves(sources), read_curves(sinks), {}, {}, {}};
  const auto most = amounts(limits, {problem.sinks.nodes()}, "limits"),
             costs = amounts(fixed, {destinations.size()}, "fixed");
  problem.limits.assign(most.begin(), most.end());
  for (py::ssize_t i = 0; i < destinations.size(); ++i) {
    require(destinations.data()[i] >= 0 && destinations.data()[i] < 1'000'000,
            "a destination is out of range");
    problem.pairs.push_back({destinations.data()[i], costs[i]});
  }
  const py::ssize_t count = py::len(arcs.attr("source"));
  const auto source = column(arcs, "source", count), sink = column(arcs, "sink", count),
             pair = column(arcs, "pair", count), price = column(arcs, "price", count),
             limited = column(arcs, "limited", count), start = column(arcs, "start", count);
  require_amounts(start, "start");
  auto index = [](double value, size_t bound) {
    if (!(value >= 0 && value < static_cast<double>(bound))) require(false, "an arc holds a bad index");
    return static_cast<int>(value);
  };
  for (py::ssize_t i = 0; i < count; ++i)
    problem.arcs.push_back({index(source[i], problem.sources.nodes()), index(sink[i], most.size()),
                            index(pair[i], costs.size()), price[i], limited[i] > 0, 0, 0, INFINITY,
                            start[i]});
  require_amounts(std::array{work}, "work");
  std::vector<double> flows;
  {
    const py::gil_scoped_release release;
    flows = solve_fixed_charge(problem, work, 0);
  }
  return Array<double>(count, flows.data());
}

// Each shortage has a row of `products` and `bids`, and names its row of `carriage` and `origins`.
py::tuple best_offers(const Array<double>& asking, const Array<int64_t>& products, const Array<double>& bids,
                      const Array<int64_t>& rows, const Array<double>& carriage,
                      const std::optional<Array<int64_t>>& origins, int count) {
  require(
      asking.ndim() == 2 && asking.size() > 0 && products.ndim() == 2 && carriage.ndim() == 2 && count > 0,
      "offers are searched in matrices");
  const py::ssize_t shortages = products.shape(0), accepted = products.shape(1), width = carriage.shape(1);
  require(bids.size() == products.size() && rows.size() == shortages &&
              (origins ? origins->size() == carriage.size() : width == asking.shape(1)),
          "the arrays' shapes do not match");
  require_indices(products, asking.shape(0));
  require_indices(rows, carriage.shape(0));
  if (origins) require_indices(*origins, asking.shape(1));

  std::vector<double> lowest;
  for (py::ssize_t product = 0; product < asking.shape(0); ++product)
    lowest.push_back(std::ranges::min(std::span(asking.data(product), asking.shape(1))));
  const OfferSearch search(std::span(asking.data(), asking.size()), lowest);
  std::vector<OfferSearch::Offer> best(shortages * count);
  for (py::ssize_t at = 0; at < products.size(); ++at) {
    const py::ssize_t shortage = at / accepted, first = rows.data()[shortage] * width;
    search.add(products.data()[at], bids.data()[at],
               origins ? std::span(origins->data() + first, width) : std::span<const int64_t>(),
               std::span(carriage.data() + first, width), std::span(best).subspan(shortage * count, count));
  }
  auto column_of = [&]<class T>(T OfferSearch::Offer::* field) {
    Array<T> values({shortages, py::ssize_t{count}});
    std::ranges::transform(best, values.mutable_data(), field);
    return values;
  };
  return py::make_tuple(column_of(&OfferSearch::Offer::gain), column_of(&OfferSearch::Offer::origin),
                        column_of(&OfferSearch::Offer::product));
}

}  // namespace

void bind_recourse(py::module_& module) {
  using py::arg;
  module.def("fixed_charge_flows", &fixed_charge_flows, arg("sources"), arg("sinks"), arg("limits"),
             arg("arcs"), arg("destinations"), arg("fixed"), arg("work"));
  module.def("best_offers", &best_offers, arg("asking"), arg("products"), arg("bids"), arg("rows"),
             arg("carriage"), arg("origins"), arg("count"));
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
