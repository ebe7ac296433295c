#include "bindings/convert.h"
#include "learning/q_network.h"

namespace dsirp::bindings {

namespace {

std::unique_ptr<Selector> make_selector(const std::string& name, const QNetwork* network,
                                        double exploration) {
  if (name == "random") return std::make_unique<RandomSelector>();
  if (name == "bandit") return std::make_unique<BanditSelector>();
  if (name == "fixed") return std::make_unique<FixedSelector>();
  require(name == "dqn" && network, "selector must be random, bandit, fixed, or dqn with a network");
  return std::make_unique<NetworkSelector>(*network, exploration);
}

Search make_search(const QNetwork* network, double work, double seconds, const std::string& selector,
                   double exploration, bool paper, uint64_t seed, int threads, double temperature,
                   bool record, const Experience::Rewards& earlier_rewards, const py::object& progress) {
  require_amounts(std::array{work}, "work");
  require_amounts(std::array{seconds}, "seconds", true);
  require(threads >= 1 && threads <= 1024, "threads must be from 1 to 1024");
  require(temperature >= 1e-9 && temperature <= 1e9, "temperature must be from 1e-9 to 1e9");
  for (float reward : earlier_rewards) require(reward >= 0 && reward <= 10, "rewards must be from 0 to 10");
  return {work,
          seconds,
          {paper, seed, threads, temperature, record, earlier_rewards},
          make_selector(selector, network, exploration),
          selector == "dqn" ? network : nullptr,
          exploration,
          progress};
}

Array<float> transition_table(const EvolutionLog& log) {
  Array<float> table({std::ssize(log.transitions), py::ssize_t{2 * kFeatures + 2}});
  float* cell = table.mutable_data();
  for (const Transition& step : log.transitions) {
    cell = std::ranges::copy(step.state, cell).out;
    *cell++ = static_cast<float>(step.action);
    *cell++ = step.reward;
    cell = std::ranges::copy(step.next_state, cell).out;
  }
  return table;
}

}  // namespace

void bind_search(py::module_& module) {
  using py::arg;
  py::class_<Search>(module, "Search", py::is_final())
      .def(py::init(&make_search), py::keep_alive<1, 2>(), py::kw_only(), arg("network"), arg("work"),
           arg("seconds"), arg("selector"), arg("exploration"), arg("paper"), arg("seed"), arg("threads"),
           arg("temperature"), arg("record"), arg("earlier_rewards"), arg("progress") = py::none());
  py::class_<EvolutionLog>(module, "EvolutionLog")
      .def_property_readonly("transitions", &transition_table)
      .def_readonly("generations", &EvolutionLog::generations)
      .def_readonly("work", &EvolutionLog::work)
      .def_readonly("selector_seconds", &EvolutionLog::selector_seconds)
      .def_readonly("uses", &EvolutionLog::uses)
      .def_readonly("recent_rewards", &EvolutionLog::recent_rewards);
}

}  // namespace dsirp::bindings
