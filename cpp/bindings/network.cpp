#include "bindings/convert.h"
#include "learning/q_network.h"

namespace dsirp::bindings {

namespace {

using LayerArrays = std::vector<std::pair<Array<float>, Array<float>>>;

std::vector<Layer> to_layers(const LayerArrays& arrays) {
  std::vector<Layer> layers;
  for (const auto& [weight, bias] : arrays) {
    require(weight.ndim() == 2 && bias.ndim() == 1 && weight.shape(0) == bias.shape(0) && weight.size() > 0,
            "a layer needs a weight matrix and one bias for each of its rows");
    layers.push_back({static_cast<int>(weight.shape(1)),
                      static_cast<int>(weight.shape(0)),
                      {weight.data(), weight.data() + weight.size()},
                      {bias.data(), bias.data() + bias.size()}});
  }
  return layers;
}

std::unique_ptr<QNetwork> make_network(const LayerArrays& layers, const LayerArrays& move_layers) {
  return std::make_unique<QNetwork>(to_layers(layers), to_layers(move_layers));
}

Array<float> move_values(const QNetwork& network, const Array<float>& moves) {
  require(moves.ndim() == 2 && moves.shape(1) == kMoveFeatures, "moves must have one column per feature");
  std::vector<MoveFeatures> rows(moves.shape(0));
  for (size_t i = 0; i < rows.size(); ++i) std::memcpy(&rows[i], moves.data(i), sizeof(MoveFeatures));
  return Array<float>(moves.shape(0), network.move_values(rows).data());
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
  module.attr("MOVE_FEATURES") = kMoveFeatures;
  module.attr("ACTIONS") = py::tuple(py::cast(kActionNames));
  module.attr("PAPER_ACTIONS") = kPaperActions.count;
  py::class_<QNetwork>(module, "QNetwork", py::is_final())
      .def(py::init(&make_network), py::arg("layers"), py::arg("move_layers"))
      .def("move_values", &move_values, py::arg("moves"))
      .def("values", &values, py::arg("states"))
      .def("export_torchscript", &QNetwork::export_torchscript, py::arg("path"));
}

}  // namespace dsirp::bindings
