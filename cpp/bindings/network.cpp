#include "bindings/convert.h"
#include "learning/q_network.h"

namespace dsirp::bindings {

namespace {

std::unique_ptr<QNetwork> make_network(const std::vector<std::pair<Array<float>, Array<float>>>& arrays) {
  std::vector<Layer> layers;
  for (const auto& [weight, bias] : arrays) {
    require(weight.ndim() == 2 && bias.ndim() == 1 && weight.shape(0) == bias.shape(0) && weight.size() > 0,
            "a layer needs a weight matrix and one bias for each of its rows");
    layers.push_back({static_cast<int>(weight.shape(1)),
                      static_cast<int>(weight.shape(0)),
                      {weight.data(), weight.data() + weight.size()},
                      {bias.data(), bias.data() + bias.size()}});
  }
  return std::make_unique<QNetwork>(layers);
}

Array<float> values(const QNetwork& network, const Array<float>& states) {
  require(states.ndim() == 2 && states.shape(1) == kFeatures, "states must have one column per feature");
  std::vector<Features> rows(states.shape(0));
  for (size_t i = 0; i < rows.size(); ++i) std::copy_n(states.data(i), kFeatures, rows[i].begin());
  return Array<float>({states.shape(0), py::ssize_t{kActions}}, network.values(rows).data());
}

}  // namespace

void bind_network(py::module_& module) {
  module.attr("FEATURES") = int{kFeatures};
  module.attr("ACTIONS") = py::tuple(py::cast(kActionNames));
  module.attr("PAPER_ACTIONS") = kPaperActions.count;
  py::class_<QNetwork>(module, "QNetwork", py::is_final())
      .def(py::init(&make_network), py::arg("layers"))
      .def("values", &values, py::arg("states"))
      .def("export_torchscript", &QNetwork::export_torchscript, py::arg("path"));
}

}  // namespace dsirp::bindings
