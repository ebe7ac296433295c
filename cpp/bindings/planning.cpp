#include <map>
#include <numeric>

#include "bindings/convert.h"
#include "planning/base_stock.h"
#include "planning/planner.h"

namespace dsirp::bindings {

namespace {

using Shape = std::vector<py::ssize_t>;
using Sources = std::vector<std::vector<std::pair<int, double>>>;
constexpr py::ssize_t kMostOutcomes = 256, kMostCells = 200'000'000;

// The planner works in single precision, where products of these still fit.
std::vector<float> narrowed(const Array<double>& values, const Shape& shape, const char* name,
                            bool infinite = false) {
  constexpr double kLargest = 1e15;
  std::vector<float> narrow;
  narrow.reserve(values.size());
  for (double value : amounts(values, shape, name, infinite))
    narrow.push_back(static_cast<float>(value < kInfinity ? std::min(value, kLargest) : value));
  return narrow;
}

// Reads the named arrays of a window, each checked for its shape and range.
class Fields {
 public:
  explicit Fields(const py::object& source) : source_(source) {}

  Array<double> array(const char* name) const { return source_.attr(name).cast<Array<double>>(); }

  std::vector<float> floats(const char* name, const Shape& shape, bool infinite = false) const {
    return narrowed(array(name), shape, name, infinite);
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

std::vector<int> indices(const Fields& fields, const char* name, py::ssize_t count, int bound) {
  std::vector<int> found;
  for (float index : fields.floats(name, {count})) {
    require(index < static_cast<float>(bound), std::string(name) + " holds a bad index");
    found.push_back(static_cast<int>(index));
  }
  return found;
}

void read_stocks(const Fields& fields, py::ssize_t count, Window& window) {
  auto column = [&](const char* name) { return fields.floats(name, {count}); };
  const auto customer = indices(fields, "customer", count, window.customers),
             product = indices(fields, "product", count, window.products);
  const auto on_hand = column("on_hand"), capacity = column("capacity"), holding = column("holding"),
             lost_sale = column("lost_sale");
  for (int s = 0; s < count; ++s) {
    require(s == 0 || std::pair(customer[s - 1], product[s - 1]) < std::pair(customer[s], product[s]),
            "stocks must go by customer, then product");
    window.stocks.push_back({customer[s], product[s], on_hand[s], capacity[s], holding[s], lost_sale[s]});
  }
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
        {{static_cast<float>(routed[0]), static_cast<float>(routed[1]), static_cast<float>(routed[2])},
         space[p],
         static_cast<float>(std::min(size[2], 1e15)),
         lots[p],
         rates[p]});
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
  const auto loadings = fields.floats("loadings", {2, window.periods, window.size()});
  for (size_t cell = 0; cell < window.cells(); ++cell) {
    const float product = loadings[cell], customer = loadings[window.cells() + cell];
    const float own = 1 - (product * product + customer * customer);
    require(own > -1e-5f, "a stock's loadings must not pass a length of 1");
    window.loadings.push_back({product, customer, std::sqrt(std::max(own, 0.0f))});
  }
}

void read_demand(const Fields& fields, Window& window) {
  const Array<double> scenarios = fields.array("scenarios");
  const py::ssize_t outcomes = fields.array("weights").size();
  require(outcomes <= kMostOutcomes && scenarios.ndim() == 3, "weights or scenarios has the wrong shape");
  window.weights = fields.floats("weights", {outcomes});
  require(std::abs(std::accumulate(window.weights.begin(), window.weights.end(), 0.0) - 1) < 1e-3,
          "weights must be probabilities");
  window.demands = fields.floats("demands", {window.periods, window.size(), outcomes});
  for (auto own = window.demands.begin(); own != window.demands.end(); own += outcomes)
    require(std::is_sorted(own, own + outcomes), "the outcomes of demands must rise");
  window.scenarios = fields.floats("scenarios", {scenarios.shape(0), window.periods, window.size()});
  read_copula(fields, window);
}

Window read_window(const py::object& source, const Problem& routing) {
  const Fields fields(source);
  const Array<double> demands = fields.array("demands"), supplied = fields.array("supplied");
  require(demands.ndim() == 3 && demands.size() > 0 && demands.shape(0) * demands.shape(1) <= kMostCells,
          "demands must be (periods, stocks, outcomes)");
  require(supplied.ndim() == 3 && supplied.size() > 0 && supplied.shape(0) >= demands.shape(0),
          "supplied must be (periods or more, warehouses, products)");
  require(routing.service.partial && !routing.types.empty(),
          "the routing problem must have vehicles and allow partial orders");
  Window window{};
  window.routing = &routing;
  const int periods = window.periods = static_cast<int>(demands.shape(0));
  const int customers = window.customers = routing.customers();
  window.warehouses = static_cast<int>(supplied.shape(1));
  window.products = static_cast<int>(supplied.shape(2));
  window.periods_after = std::floor(fields.floats("periods_after", {}, true)[0]);
  read_stocks(fields, demands.shape(1), window);
  read_goods(fields, window);
  read_demand(fields, window);
  window.storage = fields.floats("storage", {customers}, true);
  window.home = indices(fields, "homes", std::ssize(routing.types), window.warehouses);
  window.must_visit = fields.flags("must_visit", {customers});
  window.open = fields.flags("is_open", {periods, customers});
  window.delivery_days = fields.flags("takes_delivery", {periods, customers});
  window.direct = fields.floats("direct", {customers, window.warehouses}, true);
  const auto totals =
      amounts(supplied, {supplied.shape(0), window.warehouses, window.products}, "supplied", true);
  window.supplied.assign(totals.begin(), totals.end());
  window.warehouse_holding = fields.floats("warehouse_holding", {window.warehouses, window.products});
  window.neighbours = fields.sources("neighbours", customers);
  window.far_carriage = fields.floats("far_carriage", {customers}, true);
  window.substitutes = fields.sources("substitutes", window.products);
  if (fields.array("tour_lengths").size() > 0) {
    require(customers <= 20, "tour_lengths are for 20 customers at most");
    window.tour_lengths =
        fields.floats("tour_lengths", {std::ssize(routing.types), py::ssize_t{1} << customers});
  }
  window.complete();
  return window;
}

constexpr py::ssize_t kLevels = 3;
static_assert(sizeof(Levels) == kLevels * sizeof(float) &&
              sizeof(MoveSample) == (kMoveFeatures + 2) * sizeof(float));

template <class T>
Array<float> as_array(const Shape& shape, const std::vector<T>& values) {
  return Array<float>(shape, reinterpret_cast<const float*>(values.data()));
}

// A window with its planner. Candidates are named by their rank.
class BoundPlanner {
 public:
  BoundPlanner(const py::object& source, const Problem& routing, const Search& search, double overload_price,
               double sharing_price, double leftover_value)
      : budget_(make_budget(search)),
        window_(read_window(source, routing)),
        // The network chooses among moves. The mix only sets how much of the work goes to rerouting.
        planner_(window_,
                 {overload_price, sharing_price, leftover_value, search.valuer, search.exploration,
                  search.settings},
                 search.valuer ? by_mix_ : *search.selector) {
    require(overload_price >= 1e-9 && overload_price <= 1e9, "overload_price must be from 1e-9 to 1e9");
    for (double scale : {sharing_price, leftover_value})
      require(scale >= 0 && scale <= 1e9, "sharing_price and leftover_value must be from 0 to 1e9");
  }

  Array<float> search(const py::object& source) {
    const Precedent precedent = read_precedent(source);
    {
      const py::gil_scoped_release release;
      planner_.search(precedent, budget_);
    }
    const std::vector<MoveSample> samples = planner_.samples();
    return as_array({std::ssize(samples), kMoveFeatures + 2}, samples);
  }

  void follow(const py::object& source) {
    const Precedent precedent = read_precedent(source);
    require(std::ssize(precedent.trips) == window_.periods,
            "only a plan for the whole window can be followed");
    for (const Trips& trips : precedent.trips) require(fits_fleet(trips), "the plan does not fit the fleet");
    planner_.follow(precedent, budget_);
  }

  std::vector<std::pair<double, bool>> candidates() const {
    std::vector<std::pair<double, bool>> found;
    for (const Candidate& own : planner_.candidates()) found.emplace_back(own.cost, own.schedule.feasible());
    return found;
  }

  py::dict appraise(int rank) {
    const Candidate& own = candidate(rank);
    const Appraisal found = [&] {
      const py::gil_scoped_release release;
      return planner_.appraise(own, budget_);
    }();
    std::vector<TripList> trips;
    for (const Trips& period : own.schedule.trips) trips.push_back(to_list(period));
    const Shape stocks{window_.size()}, tiers{window_.size(), kTiers}, cells{window_.periods, window_.size()};
    auto both = [&](const Tiers& slices) {
      return py::make_tuple(as_array(tiers, slices.quantity), as_array(tiers, slices.worth));
    };
    using py::arg;
    return py::dict(arg("trips") = trips,
                    arg("levels") = as_array({window_.periods, window_.size(), kLevels}, own.schedule.levels),
                    arg("quantities") = as_array(cells, found.quantities),
                    arg("shortage_prices") = as_array(cells, planner_.shortage_prices()),
                    arg("rounded") = as_array(stocks, found.rounded),
                    arg("planned") = as_array(stocks, found.planned),
                    arg("planned_direct") = as_array(stocks, found.planned_direct),
                    arg("deliveries") = both(found.deliveries), arg("leftovers") = both(found.leftovers));
  }

  double judge(int rank, const Array<double>& delivered, const Array<double>& shipped) {
    const Loaded today{narrowed(delivered, {window_.size()}, "delivered"),
                       narrowed(shipped, {window_.warehouses, window_.products}, "shipped")};
    const Candidate& own = candidate(rank);
    const py::gil_scoped_release release;
    return planner_.judge(own, &today);
  }

  py::tuple trace(int rank) const {
    const Trace found = planner_.trace(candidate(rank));
    return py::make_tuple(found.cost, as_array({window_.periods, window_.size()}, found.deliveries),
                          as_array({window_.periods, window_.size(), kLevels}, found.slopes));
  }

 private:
  const Candidate& candidate(int rank) const {
    require(rank >= 0 && rank < std::ssize(planner_.candidates()), "there is no such candidate");
    return planner_.candidates()[rank];
  }

  bool fits_fleet(const Trips& trips) const {
    std::map<std::pair<int, int>, int> driven;  // by vehicle
    return std::ranges::all_of(trips, [&](const Trip& trip) {
      if (trip.type == kNone || trip.number == kNone) return false;
      const VehicleType& type = window_.routing->types[trip.type];
      return trip.number < type.count && ++driven[{trip.type, trip.number}] <= type.trips;
    });
  }

  Precedent read_precedent(const py::object& source) const {
    Precedent precedent;
    if (source.is_none()) return precedent;
    const Fields fields(source);
    for (const TripList& trips : source.attr("trips").cast<std::vector<TripList>>())
      precedent.trips.push_back(to_trips(trips, *window_.routing));
    const py::ssize_t periods = std::ssize(precedent.trips);
    require(periods <= window_.periods, "the precedent is longer than the window");
    const auto levels = fields.floats("levels", {periods, window_.size(), kLevels});
    for (auto own = levels.begin(); own != levels.end(); own += kLevels) {
      const float capacity = window_.stocks[precedent.levels.size() % window_.size()].capacity;
      precedent.levels.push_back({std::min(own[0], capacity), std::min(own[1], capacity), own[2]});
    }
    precedent.shortage_prices = fields.floats("shortage_prices", {periods, window_.size()});
    return precedent;
  }

  FixedSelector by_mix_;
  Budget budget_;
  const Window window_;
  Planner planner_;
};

Array<float> base_stock(const py::object& source, const Problem& routing) {
  const Window window = read_window(source, routing);
  return as_array({window.size()}, base_stock_orders(window, Prices(window)));
}

}  // namespace

void bind_planning(py::module_& module) {
  using py::arg;
  py::class_<BoundPlanner>(module, "Planner", py::is_final())
      .def(py::init<const py::object&, const Problem&, const Search&, double, double, double>(),
           arg("window"), arg("routing"), arg("search"), py::kw_only(), arg("overload_price"),
           arg("sharing_price"), arg("leftover_value"), py::keep_alive<1, 3>(), py::keep_alive<1, 4>())
      .def("search", &BoundPlanner::search, arg("precedent"))
      .def("follow", &BoundPlanner::follow, arg("precedent"))
      .def("candidates", &BoundPlanner::candidates)
      .def("appraise", &BoundPlanner::appraise, arg("rank"))
      .def("trace", &BoundPlanner::trace, arg("rank"))
      .def("judge", &BoundPlanner::judge, arg("rank"), arg("delivered"), arg("shipped"));
  module.def("base_stock_orders", &base_stock, arg("window"), arg("routing"));
}

}  // namespace dsirp::bindings
