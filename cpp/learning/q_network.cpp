#include "learning/q_network.h"

#include <ATen/Parallel.h>
#include <torch/csrc/jit/runtime/graph_executor.h>
#include <torch/script.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>

// Torch's x86-64 builds export this with their BLAS. It returns the thread's earlier setting.
extern "C" int MKL_Set_Num_Threads_Local(int threads) __attribute__((weak));

namespace dsirp {

namespace {

// Torch's thread pool is the host's, and does not survive a fork. Torch does without it below this many
// elements. BLAS would start it at any size, unless it is told not to.
constexpr int kSerialElements = 32'000;

class SerialBlas {
 public:
  SerialBlas() : before_(MKL_Set_Num_Threads_Local ? MKL_Set_Num_Threads_Local(1) : 0) {}
  ~SerialBlas() {
    if (MKL_Set_Num_Threads_Local) MKL_Set_Num_Threads_Local(before_);
  }

 private:
  int before_;
};

// One stack of layers, as a method of a module.
class Stack {
 public:
  Stack(torch::jit::Module& module, const std::string& name, const std::vector<Layer>& layers, int inputs,
        int outputs)
      : inputs_(inputs) {
    std::string source = "def " + name + "(self, x):\n";
    int width = inputs;
    for (size_t i = 0; i < layers.size(); ++i) {
      const Layer& layer = layers[i];
      if (layer.inputs != width)
        throw std::invalid_argument("a layer's inputs do not fit the layer before it");
      width = layer.outputs;
      const std::string weight = name + "_weight" + std::to_string(i),
                        bias = name + "_bias" + std::to_string(i);
      module.register_buffer(weight, transposed(layer));
      module.register_buffer(bias, at::tensor(layer.bias, at::kFloat));
      if (i > 0) source += "  x = torch.relu_(x)\n";
      source += "  x = torch.addmm(self." + bias + ", x, self." + weight + ")\n";
      batch_ = std::clamp(kSerialElements / width, 1, batch_);
    }
    if (layers.empty() || width != outputs)
      throw std::invalid_argument("the last layer must have " + std::to_string(outputs) + " outputs");
    module.define(source + "  return x\n");
    method_.emplace(module.get_method(name));
    values(std::vector<float>(inputs).data(),
           1);  // the first call compiles, which no time limit should pay for
  }

  std::vector<float> values(const void* rows, size_t count) const {
    const c10::InferenceMode no_gradients;
    const torch::jit::GraphOptimizerEnabledGuard no_profiling(false);
    at::internal::lazy_init_num_threads();  // or it might run later, and undo the next line
    const SerialBlas serial;
    std::vector<float> values;
    for (size_t first = 0; first < count; first += batch_) {
      // A copy, since the last digits of a product can depend on how its operands are aligned.
      const at::Tensor input = at::empty({std::min<int64_t>(batch_, count - first), inputs_}, at::kFloat);
      std::memcpy(input.data_ptr(), static_cast<const float*>(rows) + first * inputs_, input.nbytes());
      const at::Tensor output = (*method_)({input}).toTensor().to(at::kFloat);
      values.insert(values.end(), output.const_data_ptr<float>(),
                    output.const_data_ptr<float>() + output.numel());
    }
    return values;
  }

 private:
  // By hand, since torch would copy a large matrix on its thread pool.
  static at::Tensor transposed(const Layer& layer) {
    at::Tensor weight = at::empty({layer.inputs, layer.outputs}, at::kFloat);
    float* cell = weight.data_ptr<float>();
    for (size_t input = 0; input < static_cast<size_t>(layer.inputs); ++input)
      for (size_t output = 0; output < static_cast<size_t>(layer.outputs); ++output)
        *cell++ = layer.weight[output * layer.inputs + input];
    return weight;
  }

  int inputs_, batch_ = kSerialElements;
  std::optional<torch::jit::Method> method_;
};

}  // namespace

struct QNetwork::Script {
  Script(const std::vector<Layer>& layers, const std::vector<Layer>& move_layers)
      : operators(module, "forward", layers, kFeatures, kActions),
        moves(module, "moves", move_layers, kMoveFeatures, 1) {}

  torch::jit::Module module{"QNetwork"};
  Stack operators, moves;
};

QNetwork::QNetwork(const std::vector<Layer>& layers, const std::vector<Layer>& move_layers)
    : script_(std::make_unique<Script>(layers, move_layers)) {}

QNetwork::~QNetwork() = default;

std::vector<float> QNetwork::values(std::span<const Features> states) const {
  return script_->operators.values(states.data(), states.size());
}

std::vector<float> QNetwork::move_values(std::span<const MoveFeatures> moves) const {
  return script_->moves.values(moves.data(), moves.size());
}

void QNetwork::export_torchscript(const std::string& path) const { script_->module.save(path); }

void NetworkSelector::choose(std::span<const Features> states, ActionSet set, Random& random,
                             std::span<int> actions) {
  constexpr double kSoftmaxTemperature = 0.05;
  const std::vector<float> values = network_.values(states);
  for (size_t i = 0; i < actions.size(); ++i) {
    const float* row = &values[i * kActions + set.first];
    // Annealing needs a mix of operators, so near ties are shared out.
    int best = 0;
    double highest = -1e300;
    for (int arm = 0; arm < set.count; ++arm)
      if (const double value = row[arm] + kSoftmaxTemperature * random.gumbel(); value > highest)
        highest = value, best = arm;
    actions[i] = random.chance(exploration_) ? set.draw(random) : set.first + best;
  }
}

}  // namespace dsirp
