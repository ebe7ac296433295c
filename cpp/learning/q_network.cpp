#include "learning/q_network.h"

#include <torch/csrc/jit/runtime/graph_executor.h>
#include <torch/script.h>

#include <algorithm>
#include <stdexcept>

namespace dsirp {

// Torch works on fewer elements than this without its thread pool, which is the host's and does not
// survive a fork.
constexpr size_t kSerialElements = 32'000;

// Not a matrix product: BLAS would start its thread pool for that, however small it is. A wide layer goes in
// slices of its outputs, for the same reason.
static std::string product_source(const std::string& weight, const Layer& layer) {
  const int slice = std::max(1, static_cast<int>(kSerialElements) / layer.inputs);
  if (layer.outputs <= slice) return "(x.unsqueeze(2) * self." + weight + ").sum(1)";
  std::string parts;
  for (int first = 0; first < layer.outputs; first += slice)
    parts += "(x.unsqueeze(2) * self." + weight + "[:, " + std::to_string(first) + ":" +
             std::to_string(first + slice) + "]).sum(1), ";
  return "torch.cat([" + parts + "], 1)";
}

struct QNetwork::Script {
  size_t batch = kSerialElements;
  torch::jit::Module module{"QNetwork"};
};

QNetwork::QNetwork(const std::vector<Layer>& layers) : script_(std::make_unique<Script>()) {
  std::string source = "def forward(self, x):\n";
  int width = kFeatures;
  for (size_t i = 0; i < layers.size(); ++i) {
    const Layer& layer = layers[i];
    if (layer.inputs != width) throw std::invalid_argument("a layer's inputs do not fit the layer before it");
    width = layer.outputs;
    const std::string weight = "weight" + std::to_string(i), bias = "bias" + std::to_string(i);
    const at::TensorOptions floats = at::kFloat;
    script_->module.register_buffer(
        weight, at::tensor(layer.weight, floats).view({width, layer.inputs}).t().contiguous());
    script_->module.register_buffer(bias, at::tensor(layer.bias, floats));
    if (i > 0) source += "  x = torch.relu_(x)\n";
    source += "  x = " + product_source(weight, layer) + ".add_(self." + bias + ")\n";
    script_->batch = std::clamp<size_t>(kSerialElements / layer.weight.size(), 1, script_->batch);
  }
  if (width != kActions) throw std::invalid_argument("the last layer must have one output per action");
  script_->module.define(source + "  return x\n");
  values(std::vector<Features>(1));  // the first call compiles, which no time limit should pay for
}

QNetwork::~QNetwork() = default;

std::vector<float> QNetwork::values(std::span<const Features> states) const {
  const c10::InferenceMode no_gradients;
  const torch::jit::GraphOptimizerEnabledGuard no_profiling(false);
  std::vector<float> values;
  for (size_t first = 0; first < states.size(); first += script_->batch) {
    const auto rows = static_cast<int64_t>(std::min(script_->batch, states.size() - first));
    const at::Tensor input =
        at::from_blob(const_cast<float*>(states[first].data()), {rows, kFeatures}, at::kFloat);
    const at::Tensor output = script_->module.forward({input}).toTensor().to(at::kFloat);
    values.insert(values.end(), output.const_data_ptr<float>(),
                  output.const_data_ptr<float>() + output.numel());
  }
  return values;
}

void QNetwork::export_torchscript(const std::string& path) const { script_->module.save(path); }

void NetworkSelector::choose(std::span<const Features> states, ActionSet set, Random& random,
                             std::span<int> actions) {
  constexpr double kIndifference = 0.05;
  const std::vector<float> values = network_.values(states);
  for (size_t i = 0; i < actions.size(); ++i) {
    const float* row = &values[i * kActions + set.first];
    // Annealing needs a mix of operators, so near ties are shared out.
    // Adding Gumbel noise draws each action with a probability that grows exponentially with its value.
    int best = 0;
    double highest = -1e300;
    for (int arm = 0; arm < set.count; ++arm)
      if (const double value = row[arm] - kIndifference * std::log(random.exponential() + 1e-300);
          value > highest)
        highest = value, best = arm;
    actions[i] = random.chance(exploration_) ? set.draw(random) : set.first + best;
  }
}

}  // namespace dsirp
