#include <map>

#include "bindings/convert.h"
#include "genetic/genetic.h"
#include "learning/q_network.h"
#include "routing/local_search.h"

namespace dsirp::bindings {

namespace {

Fleet make_fleet(int vehicles, double capacity, double fixed_cost, double max_distance) {
  require(vehicles >= 0 && vehicles <= 1'000'000, "vehicles must be from 0 to 1,000,000");
  require_amounts(std::array{capacity, fixed_cost}, "capacity and fixed_cost");
  require_amounts(std::array{max_distance}, "max_distance", true);
  return {vehicles, capacity, fixed_cost, max_distance};
}

Problem make_problem(const Array<double>& distance, const std::vector<int>& places,
                     std::vector<double> quantity, std::vector<double> price, const Fleet& fleet,
                     const std::string& service) {
  const std::map<std::string, Service> services = {
      {"whole", Service::kWhole}, {"split", Service::kSplit}, {"waypoints", Service::kWaypoints}};
  require(services.contains(service), "service must be whole, split or waypoints");
  require(quantity.size() + 1 == places.size() && price.size() == quantity.size(),
          "quantity and price need one entry per customer");
  require_amounts(quantity, "quantity");
  require_amounts(price, "price", true);
  quantity.insert(quantity.begin(), 0);
  price.insert(price.begin(), 0);
  Problem problem(make_roads(distance, places), std::move(quantity), std::move(price), fleet,
                  services.at(service));
  for (int c = 1; !problem.splits() && c <= problem.customers(); ++c)
    require(fleet.vehicles >= problem.customers() && problem.quantity[c] <= fleet.capacity &&
                problem.roads.round_trip(c) <= problem.fleet.max_distance,
            "whole orders need a vehicle each that can serve them alone");
  return problem;
}

std::unique_ptr<Selector> make_selector(const std::string& name, const QNetwork* network,
                                        double exploration) {
  if (name == "random") return std::make_unique<RandomSelector>();
  if (name == "bandit") return std::make_unique<BanditSelector>();
  if (name == "fixed") return std::make_unique<FixedSelector>();
  require(name == "dqn" && network, "selector must be random, bandit, fixed, or dqn with a network");
  return std::make_unique<NetworkSelector>(*network, exploration);
}

GeneticOutcome solve(const Problem& problem, double work, double seconds, const std::string& selector_name,
                     const QNetwork* network, double exploration, bool paper, uint64_t seed, int threads,
                     double temperature, bool record, const std::vector<Routes>& starts,
                     const Experience::Rewards& earlier_rewards) {
  require_threads(threads);
  require(temperature >= 1e-9 && temperature <= 1e9, "temperature must be from 1e-9 to 1e9");
  for (float reward : earlier_rewards) require(reward >= 0 && reward <= 10, "rewards must be from 0 to 10");
  GeneticSettings settings{paper, seed, threads, temperature, record, {}, earlier_rewards};
  for (const Routes& start : starts) settings.starts.push_back(to_genes(start, problem.customers()));
  const auto selector = make_selector(selector_name, network, exploration);
  Budget budget = make_budget(work, seconds);
  const py::gil_scoped_release release;
  return evolve(problem, settings, *selector, budget);
}

std::pair<Routes, double> improve(const Problem& problem, const Routes& routes, double penalty) {
  require(std::ssize(routes) <= problem.fleet.vehicles, "there are more routes than vehicles");
  require_amounts(std::array{penalty}, "penalty");
  Tours tours(problem);
  tours.assign(to_genes(routes, problem.customers()));
  LocalSearch(tours).improve_all(penalty);
  const Solution solution = tours.solution();
  return {to_routes(solution.genes), solution.penalised(penalty)};
}

Array<float> transition_table(const GeneticOutcome& outcome) {
  Array<float> table({std::ssize(outcome.transitions), py::ssize_t{2 * kFeatures + 2}});
  float* cell = table.mutable_data();
  for (const Transition& step : outcome.transitions) {
    cell = std::ranges::copy(step.state, cell).out;
    *cell++ = static_cast<float>(step.action);
    *cell++ = step.reward;
    cell = std::ranges::copy(step.next_state, cell).out;
  }
  return table;
}

}  // namespace

void bind_routing(py::module_& module) {
  using py::arg;
  py::class_<Fleet>(module, "Fleet", py::is_final())
      .def(py::init(&make_fleet), arg("vehicles"), arg("capacity"), arg("fixed_cost"), arg("max_distance"))
      .def_readonly("vehicles", &Fleet::vehicles)
      .def_readonly("capacity", &Fleet::capacity)
      .def_readonly("fixed_cost", &Fleet::fixed_cost)
      .def_readonly("max_distance", &Fleet::max_distance);
  py::class_<Problem>(module, "Problem", py::is_final())
      .def(py::init(&make_problem), py::kw_only(), arg("distance"), arg("places"), arg("quantity"),
           arg("price"), arg("fleet"), arg("service"));

  py::class_<GeneticOutcome>(module, "Outcome", py::is_final())
      .def_property_readonly("routes", [](const GeneticOutcome& o) { return to_routes(o.best.genes); })
      .def_property_readonly("cost", [](const GeneticOutcome& o) { return o.best.cost; })
      .def_property_readonly("transitions", &transition_table)
      .def_readonly("generations", &GeneticOutcome::generations)
      .def_readonly("work", &GeneticOutcome::work)
      .def_readonly("selector_seconds", &GeneticOutcome::selector_seconds)
      .def_readonly("uses", &GeneticOutcome::uses)
      .def_readonly("recent_rewards", &GeneticOutcome::recent_rewards);

  module.def("evolve", &solve, arg("problem"), py::kw_only(), arg("work"), arg("seconds"), arg("selector"),
             arg("network"), arg("exploration"), arg("paper"), arg("seed"), arg("threads"),
             arg("temperature"), arg("record"), arg("starts"), arg("earlier_rewards"));
  module.def("improve", &improve, arg("problem"), arg("routes"), arg("penalty"));
}

}  // namespace dsirp::bindings
