#include "bindings/convert.h"
#include "routing/local_search.h"
#include "routing/operators.h"
#include "routing/router.h"

namespace dsirp::bindings {

namespace {

constexpr int kMostVehicles = 1'000'000;

VehicleType make_vehicle_type(int count, int depot, int trips, const std::array<double, 3>& capacity,
                              double max_distance, double fixed_cost, double cost_per_distance,
                              double cost_per_minute, double start, double end, double max_minutes,
                              double reload_minutes, const std::vector<bool>& barred) {
  require(count >= 0 && count <= kMostVehicles && trips >= 1 && trips <= kMostVehicles,
          "count and trips must be at most 1,000,000");
  require_amounts(capacity, "capacity", true);
  require_amounts(std::array{max_distance, end, max_minutes}, "a vehicle's limits", true);
  require_amounts(std::array{fixed_cost, cost_per_distance, cost_per_minute, start, reload_minutes},
                  "a vehicle's costs and times");
  require(start <= end, "a shift must not end before it starts");
  VehicleType type{count,           depot, trips, {capacity},  max_distance,   fixed_cost, cost_per_distance,
                   cost_per_minute, start, end,   max_minutes, reload_minutes, {}};
  if (std::ranges::count(barred, true)) type.barred.assign(barred.begin(), barred.end());
  return type;
}

Roads make_roads(const Array<double>& distance, const std::optional<Array<double>>& minutes,
                 double minutes_per_distance, std::vector<int> rows, const std::vector<int>& depots) {
  const py::ssize_t side = distance.ndim() == 2 ? distance.shape(0) : -1;
  auto is_square = [&](const Array<double>& matrix) {
    return matrix.ndim() == 2 && matrix.shape(0) == side && matrix.shape(1) == side;
  };
  require(is_square(distance) && (!minutes || is_square(*minutes)),
          "distance and minutes must be square and alike");
  require_amounts(std::array{minutes_per_distance}, "minutes_per_distance");
  rows.insert(rows.end(), depots.begin(), depots.end());
  require(!depots.empty() && std::ranges::all_of(rows, [&](int row) { return row >= 0 && row < side; }),
          "customers and depots must be rows of the distance matrix");
  const RoadMatrices matrices{static_cast<size_t>(side), distance.data(), minutes ? minutes->data() : nullptr,
                              minutes_per_distance};
  const py::gil_scoped_release release;
  std::vector<double> row(rows.size());
  for (const double* matrix : {matrices.distance, matrices.minutes}) {
    for (size_t from = 0; matrix && from < rows.size(); ++from) {
      for (size_t to = 0; to < rows.size(); ++to) row[to] = matrix[rows[from] * side + rows[to]];
      require_amounts(row, "distance and minutes", true);
    }
  }
  return Roads(matrices, rows, static_cast<int>(depots.size()));
}

Problem make_problem(const Array<double>& distance, const std::optional<Array<double>>& minutes,
                     double minutes_per_distance, const std::vector<int>& customers,
                     const std::vector<int>& depots, const Array<double>& quantity,
                     const Array<double>& price, const Array<double>& size, const Array<double>& opens,
                     const Array<double>& closes, const Array<double>& service, const Array<double>& release,
                     std::vector<VehicleType> types, bool partial, bool split, bool waypoints) {
  const py::ssize_t n = std::ssize(customers);
  const auto quantities = amounts(quantity, {n}, "quantity"), prices = amounts(price, {n}, "price", true);
  const auto sizes = amounts(size, {n, Load::kDimensions}, "size");
  const auto earliest = amounts(opens, {n}, "opens"), latest = amounts(closes, {n}, "closes", true);
  const auto durations = amounts(service, {n}, "service"), releases = amounts(release, {n}, "release");
  std::vector<Order> orders;
  for (py::ssize_t c = 0; c < n; ++c) {
    require(earliest[c] <= latest[c], "a window must not close before it opens");
    orders.push_back({quantities[c],
                      prices[c],
                      {{sizes[3 * c], sizes[3 * c + 1], sizes[3 * c + 2]}},
                      {durations[c], 0, earliest[c], latest[c], releases[c]}});
  }
  require(!types.empty(), "there must be a vehicle type");
  require(partial || !(split || waypoints), "whole orders have no splits and no waypoints");
  for (VehicleType& type : types) {
    require(type.depot >= 0 && type.depot < std::ssize(depots), "a vehicle type has an unknown depot");
    require(type.barred.empty() || std::ssize(type.barred) == n, "barred needs one entry per customer");
    type.depot += static_cast<int>(n);
  }
  return Problem(make_roads(distance, minutes, minutes_per_distance, customers, depots), std::move(orders),
                 std::move(types), {partial, split, waypoints});
}

RoutingOutcome solve(const Problem& problem, const Search& search, const std::vector<TripList>& lists) {
  std::vector<Trips> starts;
  for (const TripList& list : lists) starts.push_back(to_trips(list, problem));
  Budget budget = make_budget(search);
  const py::gil_scoped_release release;
  return solve_routing(problem, starts, search.settings, *search.selector, budget);
}

std::pair<TripList, double> improve(const Problem& problem, const TripList& trips, double penalty) {
  require_amounts(std::array{penalty}, "penalty");
  RouteSet routes(problem);
  std::vector<int> copied;
  copy_trips(routes, to_trips(trips, problem), copied);
  const Penalties penalties{penalty, penalty};
  LocalSearch(routes).improve_all(penalties);
  const Solution solution = routes.chromosome();
  return {to_list(solution.trips), solution.penalised(penalties)};
}

}  // namespace

void bind_routing(py::module_& module) {
  using py::arg;
  py::class_<VehicleType>(module, "VehicleType", py::is_final())
      .def(py::init(&make_vehicle_type), py::kw_only(), arg("count"), arg("depot"), arg("trips"),
           arg("capacity"), arg("max_distance"), arg("fixed_cost"), arg("cost_per_distance"),
           arg("cost_per_minute"), arg("start"), arg("end"), arg("max_minutes"), arg("reload_minutes"),
           arg("barred"));
  py::class_<Problem>(module, "Problem", py::is_final())
      .def(py::init(&make_problem), py::kw_only(), arg("distance"), arg("minutes"),
           arg("minutes_per_distance"), arg("customers"), arg("depots"), arg("quantity"), arg("price"),
           arg("size"), arg("opens"), arg("closes"), arg("service"), arg("release"), arg("types"),
           arg("partial"), arg("split"), arg("waypoints"));
  py::class_<RoutingOutcome, EvolutionLog>(module, "RoutingOutcome", py::is_final())
      .def_property_readonly("trips", [](const RoutingOutcome& o) { return to_list(o.best.trips); })
      .def_property_readonly("cost", [](const RoutingOutcome& o) { return o.best.cost; });
  module.def("solve_routing", &solve, arg("problem"), arg("search"), arg("starts"));
  module.def("improve", &improve, arg("problem"), arg("trips"), arg("penalty"));
}

}  // namespace dsirp::bindings
