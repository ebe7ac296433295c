#include <numeric>

#include "bindings/convert.h"
#include "planning/planner.h"

namespace dsirp::bindings {

namespace {

using Shape = std::vector<py::ssize_t>;
using Sources = std::vector<std::vector<std::pair<int, double>>>;
constexpr py::ssize_t kMostOutcomes = 256, kMostCells = 200'000'000;

// Reads the named arrays of a window, each checked for its shape and range.
class Fields {
 public:
  explicit Fields(const py::object& source) : source_(source) {}

  Array<double> array(const char* name) const { return source_.attr(name).cast<Array<double>>(); }

  // The planner works in single precision, where products of these still fit.
  std::vector<float> floats(const char* name, const Shape& shape, bool infinite = false) const {
    constexpr double kLargest = 1e15;
    const Array<double> values = array(name);
    std::vector<float> narrow;
    narrow.reserve(values.size());
    for (double value : amounts(values, shape, name, infinite))
      narrow.push_back(static_cast<float>(value < kInfinity ? std::min(value, kLargest) : value));
    return narrow;
  }

  std::vector<char> flags(const char* name, const Shape& shape) const {
    std::vector<char> found;
    for (float value : floats(name, shape)) found.push_back(value > 0);
    return found;
  }

  std::vector<std::vector<Source>> sources(const char* name, int count) const {
    const auto lists = source_.attr(name).cast<Sources>();
    require(std::ssize(lists) == count, std::string(name) + " has the wrong length");
    std::vector<std::vector<Source>> found(count);
    for (int i = 0; i < count; ++i) {
      for (auto [index, price] : lists[i]) {
        require(index >= 0 && index < count && price >= 0, std::string(name) + " holds a bad source");
        found[i].push_back({index, static_cast<float>(std::min(price, 1e30))});
      }
    }
    return found;
  }

 private:
  const py::object& source_;
};

void read_stocks(const Fields& fields, Window& window) {
  const Shape shape{window.customers, window.products};
  auto column = [&](const char* name) { return fields.floats(name, shape); };
  const auto on_hand = column("on_hand"), capacity = column("capacity"), holding = column("holding");
  const auto lost_sale = column("lost_sale"), direct = fields.floats("direct", shape, true),
             carried = column("carried");
  const auto price = column("leftover_price"), decay = column("leftover_decay"),
             limit = column("leftover_limit");
  const auto spared = fields.floats("warehouse_holding", {window.products});
  for (int s = 0; s < window.size(); ++s)
    window.stocks.push_back({on_hand[s], capacity[s], holding[s] - spared[s % window.products], lost_sale[s],
                             direct[s], price[s], decay[s], limit[s], carried[s] > 0});
}

void read_goods(const Fields& fields, Window& window) {
  const Shape shape{window.products};
  const Array<double> array = fields.array("sizes");
  const auto sizes = amounts(array, {window.products, Load::kDimensions}, "sizes");
  const auto space = fields.floats("space", shape), lots = fields.floats("lots", shape);
  const auto rates = fields.floats("substitution_rate", shape);
  for (int p = 0; p < window.products; ++p) {
    require(space[p] >= 1e-9f && rates[p] <= 1, "space must be above 0, and substitution_rate at most 1");
    const Load size{{sizes[3 * p], sizes[3 * p + 1], sizes[3 * p + 2]}};
    // Where no vehicle can be full, routes still need to know which stops carry what.
    const Load routed = window.routing->fills_a_vehicle ? window.routing->scaled(size, 0) : Load{{space[p]}};
    window.goods.push_back(
        {routed, space[p], static_cast<float>(std::min(size[2], 1e15)), lots[p], rates[p]});
  }
}

void read_copula(const Fields& fields, Window& window) {
  const Array<double> shocks = fields.array("shocks");
  if (shocks.size() == 0) return;
  require(shocks.ndim() == 2 && shocks.shape(1) == window.products + window.customers,
          "shocks must be (draws, products + customers)");
  for (double shock : std::span(shocks.data(), shocks.size())) {
    require(std::abs(shock) < 100, "shocks must be normal scores");
    window.shocks.push_back(static_cast<float>(shock));
  }
  const auto loadings = fields.floats("loadings", {2, window.customers, window.products});
  for (int s = 0; s < window.size(); ++s) {
    const float product = loadings[s], customer = loadings[window.size() + s];
    require(product * product + customer * customer <= 1, "a stock's loadings must not pass a length of 1");
    window.loadings.push_back({product, customer, std::sqrt(1 - (product * product + customer * customer))});
  }
}

Window read_window(const py::object& source, const Problem& routing) {
  const Fields fields(source);
  const Array<double> demands = fields.array("demands"), supplied = fields.array("supplied"),
                      scenarios = fields.array("scenarios");
  require(demands.ndim() == 4 && demands.size() > 0 && demands.shape(1) == routing.customers() &&
              demands.shape(3) <= kMostOutcomes && demands.size() / demands.shape(3) <= kMostCells,
          "demands must be (periods, customers, products, 1 to 256 outcomes)");
  require(supplied.ndim() == 3 && supplied.shape(1) > 0 && scenarios.ndim() == 4,
          "supplied or scenarios has the wrong shape");
  require(routing.service.partial, "the routing problem must allow partial orders");
  const py::ssize_t periods = demands.shape(0), customers = demands.shape(1), products = demands.shape(2);
  Window window{};
  window.routing = &routing;
  window.periods = static_cast<int>(periods);
  window.customers = static_cast<int>(customers);
  window.products = static_cast<int>(products);
  window.warehouses = static_cast<int>(supplied.shape(1));
  read_stocks(fields, window);
  read_goods(fields, window);
  window.storage = fields.floats("storage", {customers}, true);
  for (float home : fields.floats("homes", {std::ssize(routing.types)})) {
    require(home < static_cast<float>(window.warehouses), "homes must be warehouses");
    window.home.push_back(static_cast<int>(home));
  }
  window.must_visit = fields.flags("must_visit", {customers});
  window.open = fields.flags("is_open", {periods, customers});
  window.delivery_days = fields.flags("takes_delivery", {periods, customers});
  window.weights = fields.floats("weights", {demands.shape(3)});
  require(std::abs(std::accumulate(window.weights.begin(), window.weights.end(), 0.0) - 1) < 1e-3,
          "weights must be probabilities");
  window.demands = fields.floats("demands", {periods, customers, products, demands.shape(3)});
  for (auto outcomes = window.demands.begin(); outcomes != window.demands.end(); outcomes += demands.shape(3))
    require(std::is_sorted(outcomes, outcomes + demands.shape(3)), "the outcomes of demands must rise");
  window.scenarios = fields.floats("scenarios", {scenarios.shape(0), periods, customers, products});
  read_copula(fields, window);
  const auto totals = amounts(supplied, {periods, window.warehouses, products}, "supplied", true);
  window.supplied.assign(totals.begin(), totals.end());
  window.scarcity = fields.floats("scarcity", {periods + 1, products});
  window.neighbours = fields.sources("neighbours", window.customers);
  window.far_carriage = fields.floats("far_carriage", {customers}, true);
  window.substitutes = fields.sources("substitutes", window.products);
  if (fields.array("tour_lengths").size() > 0) {
    require(customers <= 20, "tour_lengths are for 20 customers at most");
    window.tour_lengths =
        fields.floats("tour_lengths", {std::ssize(routing.types), py::ssize_t{1} << customers});
  }
  window.usual_delivery = fields.floats("usual_delivery", {})[0];
  window.space_price = fields.floats("space_price", {})[0];
  return window;
}

py::tuple plan(const py::object& source, const Problem& routing, const Search& search,
               const std::vector<TripList>& earlier, const Array<double>& earlier_levels,
               double overload_price, double sharing_price) {
  Budget budget = make_budget(search);
  require(overload_price >= 1e-9 && overload_price <= 1e9, "overload_price must be from 1e-9 to 1e9");
  require(sharing_price >= 0 && sharing_price <= 1e9, "sharing_price must be from 0 to 1e9");
  const Window window = read_window(source, routing);
  PlannerSettings settings{overload_price, sharing_price, {}, {}, search.valuer, search.exploration};
  for (double level :
       amounts(earlier_levels, {std::ssize(earlier), window.customers, window.products}, "earlier_levels"))
    settings.earlier_levels.push_back(static_cast<float>(std::min(level, 1e15)));
  for (const TripList& trips : earlier) settings.earlier.push_back(to_trips(trips, routing));
  WindowPlan found = [&] {
    const py::gil_scoped_release release;
    // The network chooses among moves. The mix only sets how much of the work goes to rerouting.
    FixedSelector by_mix;
    return plan_window(window, settings, search.settings, search.valuer ? by_mix : *search.selector, budget);
  }();
  std::vector<TripList> trips;
  for (const Trips& period : found.schedule.trips) trips.push_back(to_list(period));
  static_assert(sizeof(MoveSample) == (kMoveFeatures + 2) * sizeof(float));
  const Shape shape{window.periods, window.customers, window.products};
  return py::make_tuple(Array<float>(shape, found.schedule.levels.data()),
                        Array<float>(shape, found.schedule.quantities.data()), trips,
                        std::vector<bool>(found.may_ship_direct.begin(), found.may_ship_direct.end()),
                        Array<float>(Shape{std::ssize(found.samples), kMoveFeatures + 2},
                                     reinterpret_cast<const float*>(found.samples.data())));
}

}  // namespace

void bind_planning(py::module_& module) {
  using py::arg;
  module.def("plan_window", &plan, arg("window"), arg("routing"), arg("search"), py::kw_only(),
             arg("earlier"), arg("earlier_levels"), arg("overload_price"), arg("sharing_price"));
}

}  // namespace dsirp::bindings
