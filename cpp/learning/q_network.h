#pragma once

#include <memory>
#include <string>
#include <vector>

#include "genetic/selector.h"

namespace dsirp {

struct Layer {
  int inputs, outputs;
  std::vector<float> weight, bias;  // weight is (outputs, inputs)
};

// A TorchScript module, compiled in-process from plain weights: dense layers with ReLU between them.
class QNetwork {
 public:
  explicit QNetwork(const std::vector<Layer>& layers);
  ~QNetwork();

  // kActions values per state. Safe to call from several threads.
  std::vector<float> values(std::span<const Features> states) const;
  void export_torchscript(const std::string& path) const;

 private:
  struct Script;  // keeps libtorch's slow headers out of every other file
  std::unique_ptr<Script> script_;
};

// An action of high value, or with probability `exploration` a random one.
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
