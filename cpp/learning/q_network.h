#pragma once

#include <memory>
#include <string>
#include <vector>

#include "genetic/selector.h"
#include "planning/move_chooser.h"

namespace dsirp {

struct Layer {
  int inputs, outputs;
  std::vector<float> weight, bias;  // weight is (outputs, inputs)
};

// A TorchScript module, compiled in-process from plain weights. It has two stacks of dense layers with ReLU
// between them: `forward` values the router's operators, and `moves` the planner's moves.
class QNetwork : public MoveValuer {
 public:
  QNetwork(const std::vector<Layer>& layers, const std::vector<Layer>& move_layers);
  ~QNetwork() override;

  // kActions values per state. Safe to call from several threads.
  std::vector<float> values(std::span<const Features> states) const;
  std::vector<float> move_values(std::span<const MoveFeatures> moves) const override;
  void export_torchscript(const std::string& path) const;

 private:
  struct Script;  // keeps libtorch's slow headers out of every other file
  std::unique_ptr<Script> script_;
};

// An action of high value, or with probability `exploration` one by the set's mix.
class NetworkSelector : public Selector {
 public:
  NetworkSelector(const QNetwork& network, double exploration)
      : network_(network), exploration_(exploration) {}
  void choose(std::span<const Features> states, ActionSet set, Random& random,
              std::span<int> actions) override;

 private:
  const QNetwork& network_;
  double exploration_;
};

}  // namespace dsirp
