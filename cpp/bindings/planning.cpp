#include "bindings/window.h"
#include "planning/arrivals.h"
#include "planning/base_stock.h"
#include "planning/link_planner.h"
#include "planning/planner.h"

namespace dsirp::bindings {

namespace {

static_assert(sizeof(MoveSample) == (kMoveFeatures + 2) * sizeof(float));

Window routed_window(const py::object& source, const Problem& routing) {
  Window window = read_window(source, routing);
  require(!window.timing || window.timing->links.empty(), "a window with links has no routes");
  return window;
}

py::tuple as_arrays(const Tiers& slices) {
  const Shape shape{std::ssize(slices.worth) / kTiers, kTiers};
  return py::make_tuple(as_array(shape, slices.quantity), as_array(shape, slices.worth));
}

template <class Work>
auto released(Work work) {
  const py::gil_scoped_release release;
  return work();
}

// A window with its planner. Candidates are named by their rank.
class BoundPlanner {
 public:
  BoundPlanner(const py::object& source, const Problem& routing, const Search& search, double overload_price,
               double sharing_price, double leftover_value)
      : budget_(make_budget(search)),
        window_(routed_window(source, routing)),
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
    const Precedent precedent = read_precedent(source, window_);
    {
      const py::gil_scoped_release release;
      planner_.search(precedent, budget_);
    }
    const std::vector<MoveSample> samples = planner_.samples();
    return as_array({std::ssize(samples), kMoveFeatures + 2}, samples);
  }

  void follow(const py::object& source) {
    const Precedent precedent = read_settled(source, window_);
    require(std::ssize(precedent.trips) == periods(), "only a plan for the whole window can be followed");
    planner_.follow(precedent, budget_);
  }

  std::vector<std::pair<double, bool>> candidates() const {
    std::vector<std::pair<double, bool>> found;
    for (const Candidate& own : planner_.candidates()) found.emplace_back(own.cost, own.schedule.feasible());
    return found;
  }

  py::dict schedule(int rank) {
    const Candidate& own = candidate(rank);
    return schedule_of(own, released([&] { return planner_.mean_deliveries(own); }));
  }

  py::dict appraise(int rank) {
    const Candidate& own = candidate(rank);
    const Appraisal found = released([&] { return planner_.appraise(own, budget_); });
    const Shape stocks{window_.size()};
    using py::arg;
    return py::dict(arg("rounded") = as_array(stocks, found.rounded),
                    arg("planned") = as_array(stocks, found.planned),
                    arg("planned_direct") = as_array(stocks, found.planned_direct),
                    arg("deliveries") = as_arrays(found.deliveries),
                    arg("leftovers") = as_arrays(found.leftovers), **schedule_of(own, found.quantities));
  }

  Array<float> rebalance(const py::object& source) {
    const std::vector<Link> links = read_moves(source, window_);
    const Candidate& own = candidate(0);
    return as_array({std::ssize(links)}, released([&] { return planner_.rebalance(own, links, budget_); }));
  }

  Array<float> lost_shares() {
    const Candidate& own = candidate(0);
    return as_array({window_.size()}, released([&] { return planner_.lost_shares(own); }));
  }

  double judge(int rank, const Array<double>& delivered, const Array<double>& shipped) {
    const Loaded today{narrowed(delivered, {window_.size()}, "delivered"),
                       narrowed(shipped, {window_.warehouses, window_.products}, "shipped")};
    const Candidate& own = candidate(rank);
    const py::gil_scoped_release release;
    return planner_.judge(own, &today);
  }

  py::tuple trace(int rank) {
    const Trace found = planner_.trace(candidate(rank));
    return py::make_tuple(found.cost, as_array({periods(), window_.size()}, found.deliveries),
                          as_array({periods(), window_.size(), kLevels}, found.slopes));
  }

 private:
  int periods() const { return planner_.planned().periods; }
  py::dict schedule_of(const Candidate& own, const std::vector<float>& quantities) const {
    std::vector<TripList> trips;
    for (const Trips& period : own.schedule.trips) trips.push_back(to_list(period));
    const Shape cells{periods(), window_.size()};
    using py::arg;
    return py::dict(arg("trips") = trips,
                    arg("levels") = as_array({periods(), window_.size(), kLevels}, own.schedule.levels),
                    arg("quantities") = as_array(cells, quantities),
                    arg("shortage_prices") = as_array(cells, planner_.shortage_prices()));
  }
  const Candidate& candidate(int rank) const {
    require(rank >= 0 && rank < std::ssize(planner_.candidates()), "there is no such candidate");
    return planner_.candidates()[rank];
  }

  FixedSelector by_mix_;
  Budget budget_;
  const Window window_;
  Planner planner_;
};

// A window with links, and their planner.
class BoundLinkPlanner {
 public:
  BoundLinkPlanner(const py::object& source, const Problem& routing, const Search& search,
                   const py::object& fleet)
      : BoundLinkPlanner(linked_window(source, routing), search, fleet) {}

  Array<float> rule_orders() const { return as_array({planner_.given_links()}, planner_.rule_orders()); }

  Array<float> usual() const { return as_array({planner_.given_links()}, planner_.usual()); }

  py::tuple search(const Array<float>& earlier, std::optional<double> keeping_margin) {
    require(Shape(earlier.shape(), earlier.shape() + earlier.ndim()) == by_link(),
            "earlier must be (periods, links)");
    std::vector<float> levels(earlier.data(), earlier.data() + earlier.size());
    require(std::ranges::none_of(levels, [](float level) { return level > 1e30f; }),
            "earlier holds too large a level");
    const LinkPlanner::Outlook found = released([&] {
      planner_.search(levels, budget_);
      if (keeping_margin) planner_.keep(levels, *keeping_margin, budget_);
      return planner_.outlook(budget_);
    });
    searched_ = true;
    const Window& window = planner_.window();
    return py::make_tuple(as_array(by_link(), found.shipments), as_array(by_link(), planner_.levels()),
                          as_array({window.periods, window.warehouses, window.products}, found.stocks));
  }

  py::tuple leftovers() {
    require(searched_, "there is no plan yet");
    return as_arrays(released([&] { return planner_.leftovers(budget_); }));
  }

  Array<float> rebalance(const py::object& source) {
    require(searched_, "there is no plan yet");
    const std::vector<Link> links = read_moves(source, planner_.window());
    return as_array({std::ssize(links)}, released([&] { return planner_.rebalance(links, budget_); }));
  }

  Array<float> lost_shares() {
    require(searched_, "there is no plan yet");
    return as_array({planner_.window().size()}, released([&] { return planner_.lost_shares(); }));
  }

  Array<float> fleet_levels() const {
    const auto levels = planner_.fleet_levels();
    const int stocks = planner_.window().size();
    return as_array({std::ssize(levels) / stocks, stocks, kLevels},
                    std::vector(levels.begin(), levels.end()));
  }

  py::tuple trace(const Array<double>& levels) {
    const auto found = planner_.trace(narrowed(levels, by_link(), "levels"), budget_);
    return py::make_tuple(found.cost, as_array(by_link(), found.shipments),
                          as_array(by_link(), found.slopes));
  }

 private:
  BoundLinkPlanner(Window window, const Search& search, const py::object& fleet)
      : BoundLinkPlanner(read_settled(fleet, window), window, search) {}
  BoundLinkPlanner(Precedent fleet, Window& window, const Search& search)
      : budget_(make_budget(search)),
        planner_(std::move(window), std::move(fleet), search.settings.threads, search.settings.seed) {}

  static Window linked_window(const py::object& source, const Problem& routing) {
    Window window = read_window(source, routing);
    require(window.timing && !window.timing->links.empty(), "the window has no links");
    return window;
  }
  Shape by_link() const { return {planner_.window().periods, planner_.given_links()}; }

  Budget budget_;
  LinkPlanner planner_;
  bool searched_ = false;
};

py::tuple base_stock(const py::object& source, const Problem& routing) {
  Window window = routed_window(source, routing);
  if (window.lead() > 0) window = on_arrival(window);
  const Prices prices(window);
  return py::make_tuple(as_array({window.size()}, base_stock_orders(window, prices)),
                        as_array({window.size()}, base_stock_orders(window, prices, false)));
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
      .def("schedule", &BoundPlanner::schedule, arg("rank"))
      .def("appraise", &BoundPlanner::appraise, arg("rank"))
      .def("trace", &BoundPlanner::trace, arg("rank"))
      .def("rebalance", &BoundPlanner::rebalance, arg("links"))
      .def("lost_shares", &BoundPlanner::lost_shares)
      .def("judge", &BoundPlanner::judge, arg("rank"), arg("delivered"), arg("shipped"));
  py::class_<BoundLinkPlanner>(module, "LinkPlanner", py::is_final())
      .def(py::init<const py::object&, const Problem&, const Search&, const py::object&>(), arg("window"),
           arg("routing"), arg("search"), arg("fleet"), py::keep_alive<1, 3>(), py::keep_alive<1, 4>())
      .def("rule_orders", &BoundLinkPlanner::rule_orders)
      .def("usual", &BoundLinkPlanner::usual)
      .def("search", &BoundLinkPlanner::search, arg("earlier"), arg("keeping_margin") = py::none())
      .def("fleet_levels", &BoundLinkPlanner::fleet_levels)
      .def("rebalance", &BoundLinkPlanner::rebalance, arg("links"))
      .def("lost_shares", &BoundLinkPlanner::lost_shares)
      .def("leftovers", &BoundLinkPlanner::leftovers)
      .def("trace", &BoundLinkPlanner::trace, arg("levels"));
  module.def("base_stock_orders", &base_stock, arg("window"), arg("routing"));
}

}  // namespace dsirp::bindings
