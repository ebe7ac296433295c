#include "planning/link_planner.h"

#include "planning/arrivals.h"
#include "planning/links.h"
#include "planning/order_search.h"
#include "planning/rebalancing.h"

namespace dsirp {

namespace {

constexpr int kStocksPerThread = 50;
constexpr double kSearchShare = 0.85;
// The rest is for judging and appraising, in batches of 16 scenarios.
constexpr double kBatchWorkPerCell = 600, kFewestBatches = 2, kMostBatches = 16;

}  // namespace

LinkPlanner::LinkPlanner(Window window, Precedent fleet, int threads, uint64_t seed)
    : window_(std::move(window)),
      fleet_(std::move(fleet)),
      given_links_(static_cast<int>(window_.timing->links.size())),
      threads_(std::min(threads, 1 + window_.size() / kStocksPerThread)),
      random_(seed),
      judging_seed_(random_.bits()),
      prices_(arranged_prices()),
      rule_(window_, prices_, fleet_.quantities),
      sharing_(window_, prices_),
      source_(window_),
      endings_(window_.customers) {
  RouteSet routes(*window_.routing);
  for (const Trips& trips : fleet_.trips) {
    routes.assign(trips);
    channels_.emplace_back(window_, static_cast<int>(channels_.size())).set_routes(routes);
  }
}

// After the window, each shelf goes on by its usual link and gets no visits.
Prices LinkPlanner::arranged_prices() {
  given_position_ = arrange_links(window_, Prices(window_), fleet_.trips);
  complete_timing(window_);
  Prices prices(window_);
  const std::vector<float> full = full_prices(window_, prices);
  for (int s = 0; s < window_.size(); ++s) {
    const int link = window_.timing->usual_link[s];
    const bool bought = link != kNone && window_.timing->links[link].from == kNone;
    prices.direct[s] =
        link == kNone ? INFINITY
                      : std::max(full[link] - bought * prices.final_worth(window_.stocks[s].product), 0.0f);
  }
  for (Prices::Service& service : prices.services) service.visit = service.carriage = INFINITY;
  return prices;
}

std::vector<float> LinkPlanner::as_given(std::span<const float> by_link) const {
  const size_t links = given_position_.size();
  std::vector<float> found(by_link.size() / links * given_links_);
  for (size_t at = 0; at < by_link.size(); ++at)
    if (const int position = given_position_[at % links]; position < given_links_)
      found[at / links * given_links_ + position] = by_link[at];
  return found;
}

std::vector<float> LinkPlanner::rule_orders() const { return as_given(rule_.orders()); }

std::vector<float> LinkPlanner::usual() const {
  std::vector<float> flags(given_position_.size());
  for (int link : window_.timing->usual_link)
    if (link != kNone) flags[link] = 1;
  return as_given(flags);
}

void LinkPlanner::overlay(std::span<const float> given, std::vector<float>& levels) const {
  const size_t links = given_position_.size();
  for (size_t at = 0; at < levels.size(); ++at) {
    const int position = given_position_[at % links];
    if (position >= given_links_ || !window_.timing->link_days[at % links * window_.periods + at / links]) continue;
    if (const float level = given[at / links * given_links_ + position]; !std::isnan(level)) levels[at] = level < 0 ? kClosed : level;
  }
}

// A level below its stock has no slope. The trips may have such levels only for want of supply.
void LinkPlanner::wake_levels() {
  Simulator simulator(simulators_->model);
  simulator.draw(judging_seed_);
  simulator.record(course());
  Observation seen;
  simulator.observe(course(), seen);
  const size_t links = given_position_.size(), ways = links + 2 * window_.size();
  for (size_t cell = 0; cell < fleet_.levels.size(); ++cell) {
    const size_t stock = cell % window_.size();
    const Observation::Order& visit = seen.orders[cell / window_.size() * ways + links + 2 * stock];
    float& level = fleet_.levels[cell].routed;
    if (visit.possible) level = std::max(level, std::min(visit.position, window_.stocks[stock].capacity));
  }
}

void LinkPlanner::search(std::span<const float> earlier, Budget& budget) {
  Workers(threads_).run(window_.customers, [&](int customer, int) {
    endings_[customer] = Ending(window_, prices_, customer, 1);
  });
  simulators_.emplace(Model{window_, window_, prices_, sharing_, source_, endings_}, threads_);
  const double batch = kBatchWorkPerCell * static_cast<double>(window_.cells());
  if (!window_.known)
    batches_ =
        static_cast<int>(std::clamp(budget.expected_work(threads_) / batch, kFewestBatches, kMostBatches));
  levels_ = rule_.levels();
  if (window_.known) {
    std::vector<float> continued = levels_;
    overlay(earlier, continued);
    Simulator simulator(simulators_->model);
    simulator.draw(judging_seed_);
    if (simulator.play({fleet_.levels, channels_, nullptr, continued}) < simulator.play(course())) levels_ = continued;
  }
  if (!window_.known) wake_levels();
  const std::vector<Descent> descents = rule_.descents();
  const OpenCourse open{channels_, fleet_.levels, levels_, descents};
  if (window_.known)
    anneal_orders(simulators_->model, open, budget.part(kSearchShare, 1), random_.bits());
  else
    descend_levels(*simulators_, open, budget.part(kSearchShare, 1), random_.bits());
}

LinkPlanner::Outlook LinkPlanner::outlook(const Budget& budget) {
  std::vector<float> found(levels_.size()), stocks(window_.periods * window_.lines());
  float plays = 0;
  for (int batch = 0; batch < batches_ && (batch == 0 || !budget.out_of_time()); ++batch) {
    simulators_->run(judging_seed_, batch,
                     [&](PricingSimulator& simulator, int) { simulator.record(course()); });
    for (int number = 0; number < Simulators::kCount; ++number, ++plays) {
      const Simulator& simulator = (*simulators_)[number];
      simulator.add_shipments(1, found);
      for (int at = 0; at < std::ssize(stocks); ++at)
        stocks[at] += mean(simulator.played(at / window_.lines()).warehouses[at % window_.lines()]);
    }
  }
  for (float& units : found) units /= plays;
  for (float& units : stocks) units /= plays;
  return {as_given(found), stocks};
}

Tiers LinkPlanner::leftovers(const Budget& budget) {
  if (!sharing_.possible()) return {};
  return appraise(Simulators(simulators_->model, threads_), course(), batches_, budget, random_.bits())
      .leftovers;
}

std::vector<float> LinkPlanner::rebalance(std::span<const Link> links, const Budget& budget) {
  return dsirp::rebalance(Simulators(simulators_->model, threads_), course(), links, batches_, budget,
                          random_.bits());
}

LinkPlanner::Trace LinkPlanner::trace(std::span<const float> levels) {
  levels_.assign(window_.periods * given_position_.size(), kClosed);
  overlay(levels, levels_);
  PricingSimulator simulator({window_, window_, prices_, sharing_, source_, endings_});
  simulator.draw(judging_seed_);
  const double cost = simulator.differentiate(course(), false);
  std::vector<float> shipped(levels_.size());
  simulator.add_shipments(1, shipped);
  return {cost, as_given(shipped), as_given(simulator.link_slopes())};
}

}  // namespace dsirp
