#include "bindings/window.h"

#include <map>
#include <numeric>

#include "planning/arrivals.h"

namespace dsirp::bindings {

namespace {

constexpr py::ssize_t kMostOutcomes = 256, kMostCells = 200'000'000;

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
             lost_sale = column("lost_sale"), service_level = column("service_level");
  for (int s = 0; s < count; ++s) {
    require(s == 0 || std::pair(customer[s - 1], product[s - 1]) < std::pair(customer[s], product[s]),
            "stocks must go by customer, then product");
    window.stocks.push_back({customer[s], product[s], on_hand[s], capacity[s], holding[s], lost_sale[s],
                             std::min(service_level[s], 1.0f)});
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

void read_instructions(const py::object& source, Window& window) {
  if (source.is_none()) return;
  const Fields fields(source);
  Instructions& own = window.instructions;
  const py::ssize_t types = std::ssize(window.routing->types);
  own.must_visit = fields.flags("must_visit", {window.periods, window.customers});
  const auto counts = fields.floats("in_service", {window.periods, types});
  require(std::ranges::max(counts) < 1e9f, "in_service holds too large a number");
  for (auto row = counts.begin(); row != counts.end(); row += types)
    own.in_service.emplace_back(row, row + types);
  if (const auto settled = fields.flags("is_settled", {window.periods, window.size()});
      std::ranges::count(settled, true) > 0) {
    own.settled = fields.floats("settled", {window.periods, window.size()});
    for (size_t cell = 0; cell < settled.size(); ++cell)
      if (!settled[cell]) own.settled[cell] = -1;
  }
  const float fee = fields.floats("change_fee", {})[0];
  for (char announced : fields.flags("announced", {window.customers}))
    own.visit_fees.push_back(announced ? -fee : fee);
}

void read_copula(const Fields& fields, Window& window) {
  const Array<double> shocks = fields.array("shocks");
  if (shocks.size() == 0) return;
  require(shocks.ndim() == 2 && shocks.shape(1) == window.products + window.customers,
          "shocks must be (draws, products + customers)");
  const std::span scores(shocks.data(), shocks.size());
  require(std::ranges::all_of(scores, [](double shock) { return std::abs(shock) < 100; }),
          "shocks must be normal scores");
  window.shocks = Table::of({scores.begin(), scores.end()}, shocks.shape(0), shocks.shape(1));
  const auto loadings = fields.floats("loadings", {2, window.periods, window.size()});
  for (size_t cell = 0; cell < window.cells(); ++cell) {
    const float product = loadings[cell], customer = loadings[window.cells() + cell];
    const float own = 1 - (product * product + customer * customer);
    require(own > -1e-5f, "a stock's loadings must not pass a length of 1");
    window.loadings.push_back({product, customer, std::sqrt(std::max(own, 0.0f))});
  }
}

// The Cholesky factor of the periods' correlations, whose columns are constant below the diagonal.
void read_persistence(const Fields& fields, Window& window) {
  if (fields.array("lasting").size() == 0) return;
  const auto lasting = fields.floats("lasting", {window.periods, window.size()});
  std::vector<float> variance(window.size());
  for (size_t cell = 0; cell < window.cells(); ++cell) {
    require(lasting[cell] >= 0 && lasting[cell] < 1, "lasting must hold correlations");
    float& carried = variance[cell % window.size()];
    const float fresh = std::sqrt(1 - carried), gain = std::max(lasting[cell] - carried, 0.0f) / fresh;
    window.persistence.push_back({fresh, gain});
    carried += gain * gain;
  }
}

void require_outcomes(std::span<const float> demands, size_t outcomes) {
  bool rising = true, within = true;
  for (const float* own = demands.data(); own != demands.data() + demands.size(); own += outcomes) {
    for (size_t i = 1; i < outcomes; ++i) rising &= own[i - 1] <= own[i];
    within &= own[0] >= 0 && own[outcomes - 1] <= static_cast<float>(kLargestSingle);
  }
  require(within, "demands must hold numbers from 0 to 1e15");
  require(rising, "the outcomes of demands must rise");
}

void read_demand(const Fields& fields, const Array<float>& demands, Window& window) {
  const Array<double> scenarios = fields.array("scenarios");
  const py::ssize_t outcomes = fields.array("weights").size();
  require(outcomes <= kMostOutcomes && scenarios.ndim() == 3, "weights or scenarios has the wrong shape");
  window.weights = fields.floats("weights", {outcomes});
  require(std::abs(std::accumulate(window.weights.begin(), window.weights.end(), 0.0) - 1) < 1e-3,
          "weights must be probabilities");
  require(demands.shape(2) == outcomes, "demands has the wrong shape");
  require_outcomes({demands.data(), static_cast<size_t>(demands.size())}, outcomes);
  // They are too large to copy. The window that was read outlives all others, and ends with the GIL held.
  window.demands = {{std::make_shared<Array<float>>(demands), demands.data()},
                    static_cast<size_t>(window.periods),
                    window.stocks.size()};
  window.scenarios = fields.floats("scenarios", {scenarios.shape(0), window.periods, window.size()});
  read_copula(fields, window);
  read_persistence(fields, window);
}

// The nodes and periods of a table of lots or links. -1 stands for none.
std::vector<int> whole_numbers(const Fields& fields, const char* name, py::ssize_t count, int least,
                               int bound) {
  const Array<double> values = fields.array(name);
  require(values.size() == count, std::string(name) + " has the wrong length");
  std::vector<int> found;
  for (double value : std::span(values.data(), values.size())) {
    require(value >= least && (value < bound || bound == kForEver), std::string(name) + " is out of range");
    found.push_back(static_cast<int>(std::min<double>(value, bound)));
  }
  return found;
}

void read_lots(const Fields& fields, const Window& window, Timing& timing) {
  const py::ssize_t count = fields.array("node").size();
  const auto node = whole_numbers(fields, "node", count, 0, window.nodes()),
             arrives = whole_numbers(fields, "arrives", count, 0, kForEver),
             expires = whole_numbers(fields, "expires", count, 0, kForEver);
  const auto quantity = fields.floats("quantity", {count});
  for (int i = 0; i < count; ++i) timing.lots.push_back({node[i], arrives[i], expires[i], quantity[i]});
}

std::vector<Link> read_links(const Fields& fields, const Window& window) {
  const py::ssize_t count = fields.array("origin").size();
  const auto from = whole_numbers(fields, "origin", count, kNone, window.nodes()),
             to = whole_numbers(fields, "destination", count, 0, window.nodes()),
             pair = whole_numbers(fields, "pair", count, 0, static_cast<int>(count)),
             lead = whole_numbers(fields, "lead_time", count, 0, window.periods);
  auto column = [&](const char* name) { return fields.floats(name, {count}, name == std::string("most")); };
  const auto price = column("price"), fixed = column("fixed"), lot = column("lot"), least = column("least"),
             most = column("most");
  std::vector<Link> links;
  for (int i = 0; i < count; ++i) {
    require(from[i] == kNone || (from[i] != to[i] && window.product_of(from[i]) == window.product_of(to[i])),
            "a link must start at a supplier, or at another node of its product");
    require(to[i] < window.size() || window.supplied_by(0, to[i] - window.size()) < kInfinity,
            "a link must end at a limited stock");
    require(least[i] <= most[i], "a link's least must not pass its most");
    links.push_back({from[i], to[i], pair[i], lead[i], price[i], fixed[i], lot[i], least[i], most[i]});
  }
  return links;
}

void read_supply_links(const Fields& fields, const Window& window, Timing& timing) {
  timing.links = read_links(fields, window);
  for (const Link& link : timing.links)
    require(link.from == kNone || link.from >= window.size(), "a window's links must not start at a shelf");
  timing.link_days = fields.flags("days", {std::ssize(timing.links), window.periods});
}

void read_timing(const py::object& source, Window& window) {
  if (source.is_none()) return;
  const Fields fields(source);
  Timing& timing = window.timing.emplace();
  timing.lead = whole_numbers(fields, "lead_time", 1, 0, window.periods)[0];
  const Shape products{window.products}, stocks{window.size()};
  const auto life = whole_numbers(fields, "shelf_life", window.products, 1, kForEver),
             min_life = whole_numbers(fields, "min_life", window.products, 1, kForEver);
  const auto waste = fields.floats("waste", products), freshest = fields.floats("freshest_first", products),
             held_after = fields.floats("held_after", products, true),
             price = fields.floats("price", products, true);
  for (int p = 0; p < window.products; ++p) {
    require(freshest[p] <= 1 && min_life[p] <= 1000, "freshest_first must be at most 1, and min_life 1000");
    timing.perishing.push_back({life[p], min_life[p], waste[p], freshest[p]});
    window.goods[p].held_after = held_after[p], window.goods[p].price = price[p] < INFINITY ? price[p] : NAN;
  }
  const auto overflow = fields.floats("overflow", stocks), min_stock = fields.floats("min_stock", stocks),
             low_stock = fields.floats("low_stock", stocks);
  for (int s = 0; s < window.size(); ++s) timing.shelves.push_back({overflow[s], min_stock[s], low_stock[s]});
  const py::object lots = source.attr("lots"), links = source.attr("links");
  read_lots(Fields(lots), window, timing);
  if (!links.is_none()) read_supply_links(Fields(links), window, timing);
  if (timing.links.empty()) complete_timing(window);
}

}  // namespace

std::vector<Link> read_moves(const py::object& source, const Window& window) {
  require(window.timing.has_value(), "only a window with a timing can be rebalanced");
  std::vector<Link> links = read_links(Fields(source), window);
  for (const Link& link : links)
    require(link.from != kNone && link.from < window.size() && link.to < window.size(),
            "a move must join two shelves");
  return links;
}

Precedent read_precedent(const py::object& source, const Window& window) {
  Precedent precedent;
  if (source.is_none()) return precedent;
  const Fields fields(source);
  for (const TripList& trips : source.attr("trips").cast<std::vector<TripList>>())
    precedent.trips.push_back(to_trips(trips, *window.routing));
  const py::ssize_t periods = std::ssize(precedent.trips);
  require(periods + window.lead() <= window.periods, "the precedent is longer than the window");
  if (fields.array("levels").size() == 0) return precedent;  // trips alone
  const auto levels = fields.floats("levels", {periods, window.size(), kLevels});
  for (auto own = levels.begin(); own != levels.end(); own += kLevels) {
    const float capacity = window.stocks[precedent.levels.size() % window.size()].capacity;
    precedent.levels.push_back({std::min(own[0], capacity), std::min(own[1], capacity), own[2]});
  }
  precedent.shortage_prices = fields.floats("shortage_prices", {periods, window.size()});
  precedent.quantities = fields.floats("quantities", {periods, window.size()});
  return precedent;
}

Precedent read_settled(const py::object& source, const Window& window) {
  Precedent precedent = read_precedent(source, window);
  require(precedent.levels.size() == precedent.trips.size() * window.size(), "the plan needs its levels");
  for (const Trips& trips : precedent.trips) {
    std::map<std::pair<int, int>, int> driven;  // by vehicle
    for (const Trip& trip : trips) {
      require(trip.type != kNone && trip.number != kNone, "each trip needs its vehicle");
      const VehicleType& type = window.routing->types[trip.type];
      require(trip.number < type.count && ++driven[{trip.type, trip.number}] <= type.trips,
              "the plan does not fit the fleet");
    }
  }
  return precedent;
}

Window read_window(const py::object& source, const Problem& routing) {
  const Fields fields(source);
  const auto demands = source.attr("demands").cast<Array<float>>();
  const Array<double> supplied = fields.array("supplied");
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
  read_demand(fields, demands, window);
  window.storage = fields.floats("storage", {customers}, true);
  window.home = indices(fields, "homes", std::ssize(routing.types), window.warehouses);
  window.open = fields.flags("is_open", {periods, customers});
  window.delivery_days = fields.flags("takes_delivery", {periods, customers});
  window.direct = fields.floats("direct", {customers, window.warehouses}, true);
  const auto totals =
      amounts(supplied, {supplied.shape(0), window.warehouses, window.products}, "supplied", true);
  window.supplied.assign(totals.begin(), totals.end());
  window.warehouse_holding = fields.floats("warehouse_holding", {window.warehouses, window.products});
  window.neighbours = fields.sources("neighbours", customers);
  window.far_carriage = fields.floats("far_carriage", {customers}, true);
  window.transshipment_fixed = fields.floats("transshipment_fixed", {})[0];
  window.substitutes = fields.sources("substitutes", window.products);
  if (fields.array("tour_lengths").size() > 0) {
    require(customers <= 20, "tour_lengths are for 20 customers at most");
    window.tour_lengths =
        fields.floats("tour_lengths", {std::ssize(routing.types), py::ssize_t{1} << customers});
  }
  read_instructions(source.attr("instructions"), window);
  window.complete();
  read_timing(source.attr("timing"), window);
  return window;
}

}  // namespace dsirp::bindings
