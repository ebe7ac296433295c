#include <numeric>

#include "bindings/convert.h"
#include "inventory/planner.h"

namespace dsirp::bindings {

namespace {

constexpr py::ssize_t kStockColumns = sizeof(Stock) / sizeof(float);

// The planner works in single precision, where products of these still fit.
std::vector<float> narrow(std::span<const double> values) {
  std::vector<float> floats;
  floats.reserve(values.size());
  for (double value : values)
    floats.push_back(static_cast<float>(value < kInfinity ? std::min(value, 1e15) : value));
  return floats;
}

Outlook make_outlook(const Array<double>& stocks, const Array<double>& warehouse_holding,
                     const Array<double>& demands, const Array<double>& weights, const Array<double>& direct,
                     const Array<double>& spill, double usual_delivery, double space_price, bool whole) {
  require(demands.ndim() == 4 && demands.size() > 0 && demands.shape(0) <= kLongestWindow &&
              demands.shape(3) <= 256,
          "demands must be (1 to 8 periods, customers, products, 1 to 256 outcomes)");
  const py::ssize_t periods = demands.shape(0), customers = demands.shape(1), products = demands.shape(2),
                    outcomes = demands.shape(3);
  require(customers * products <= 100'000'000, "there are too many stocks");
  require_amounts(std::array{usual_delivery, space_price}, "usual_delivery and space_price");
  const std::vector<float> prices = narrow(std::array{usual_delivery, space_price});
  Outlook outlook{static_cast<int>(periods),
                  static_cast<int>(customers),
                  static_cast<int>(products),
                  {},
                  narrow(amounts(weights, {outcomes}, "weights")),
                  narrow(amounts(demands, {periods, customers, products, outcomes}, "demands")),
                  narrow(amounts(direct, {customers}, "direct", true)),
                  narrow(amounts(spill, {customers}, "spill")),
                  prices[0],
                  prices[1],
                  whole};
  const std::vector<float> table = narrow(amounts(stocks, {customers, products, kStockColumns}, "stocks"));
  const std::vector<float> saved = narrow(amounts(warehouse_holding, {products}, "warehouse_holding"));
  for (int s = 0; s < outlook.size(); ++s) {
    const float* row = &table[s * kStockColumns];
    outlook.stocks.push_back(
        {row[0], row[1], row[2] - saved[s % products], row[3], row[4], row[5], row[6], row[7]});
  }
  return outlook;
}

py::tuple plan(const Outlook& outlook, const Array<double>& distance, const Fleet& fleet,
               double transshipment_rate, const Array<double>& substitution,
               const std::vector<Routes>& earlier, double work, double seconds, uint64_t seed, int threads,
               double temperature, double overload_price, double sharing_price) {
  Budget budget = make_budget(work, seconds);
  require_threads(threads);
  require_amounts(std::array{transshipment_rate}, "transshipment_rate", true);
  for (double scale : {temperature, overload_price})
    require(scale >= 1e-9 && scale <= 1e9, "scales must be from 1e-9 to 1e9");
  require(sharing_price >= 0 && sharing_price <= 1e9, "sharing_price must be from 0 to 1e9");
  const auto swaps = amounts(substitution, {outlook.products, outlook.products}, "substitution", true);
  const SharingRules rules{transshipment_rate, {swaps.begin(), swaps.end()}};
  PlannerSettings settings{seed, threads, temperature, overload_price, sharing_price, {}};
  for (const Routes& routes : earlier) settings.earlier.push_back(to_genes(routes, outlook.customers));
  std::vector<int> places(outlook.customers + 1);
  std::iota(places.begin(), places.end(), 0);
  Roads roads = make_roads(distance, places);

  const WindowPlan window = [&] {
    const py::gil_scoped_release release;
    return plan_window(std::move(roads), fleet, outlook, rules, settings, budget);
  }();
  std::vector<Routes> routes;
  for (const Genes& genes : window.routes) routes.push_back(to_routes(genes));
  py::list allowances;
  for (const Allowance& allowance : window.today.allowances)
    allowances.append(py::make_tuple(allowance.customers, allowance.quantity));
  return py::make_tuple(Array<float>({outlook.customers, outlook.products}, window.today.quantities.data()),
                        allowances, routes);
}

}  // namespace

void bind_planning(py::module_& module) {
  using py::arg;
  py::class_<Outlook>(module, "Outlook", py::is_final())
      .def(py::init(&make_outlook), py::kw_only(), arg("stocks"), arg("warehouse_holding"), arg("demands"),
           arg("weights"), arg("direct"), arg("spill"), arg("usual_delivery"), arg("space_price"),
           arg("whole"));
  module.def("plan_window", &plan, arg("outlook"), py::kw_only(), arg("distance"), arg("fleet"),
             arg("transshipment_rate"), arg("substitution"), arg("earlier"), arg("work"), arg("seconds"),
             arg("seed"), arg("threads"), arg("temperature"), arg("overload_price"), arg("sharing_price"));
}

}  // namespace dsirp::bindings
