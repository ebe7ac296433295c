#include "planning/link_planner.h"

#include "planning/arrivals.h"
#include "planning/cycle_tables.h"
#include "planning/links.h"
#include "planning/order_search.h"
#include "planning/rebalancing.h"

namespace dsirp {

namespace {

constexpr int kFewestOpenPeriods = 4;
constexpr size_t kMostPairsTried = 16, kMostPartsTried = 2;
constexpr double kFirstDescent = 0.45, kDropping = 0.1, kLastDescent = 0.35;  // shares of the budget
constexpr double kLeastWorkPerCell = 300;  // about four steps. Fewer cost more than they mend of the rule
// The rest is for judging and appraising, in batches of 16 scenarios.
constexpr double kBatchWorkPerCell = 600, kFewestBatches = 1, kMostBatches = 16;

}  // namespace

LinkPlanner::LinkPlanner(Window window, Precedent fleet, int threads, uint64_t seed)
    : window_(std::move(window)),
      fleet_(std::move(fleet)),
      given_links_(static_cast<int>(window_.timing->links.size())),
      threads_(useful_threads(window_, threads)),
      random_(seed),
      judging_seed_(random_.bits()),
      prices_(arranged_prices()),
      rule_(window_, prices_, fleet_.quantities) {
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
    if (position >= given_links_ || !window_.timing->link_days[at % links * window_.periods + at / links])
      continue;
    if (const float level = given[at / links * given_links_ + position]; !std::isnan(level))
      levels[at] = level < 0 ? kClosed : level;
  }
}

// A level below its stock has no slope. The trips may have such levels only for want of supply.
void LinkPlanner::wake_levels() {
  if (fleet_.levels.empty()) return;
  parts_->run(course(), [&](const Parts::Play& part) {
    const Window& window = part.simulators.model.window;
    Simulator& simulator = part.simulators.first(judging_seed_);
    simulator.record(part.course);
    Observation seen;
    simulator.observe(part.course, seen);
    const size_t links = window.timing->links.size(), ways = links + 2 * window.size();
    std::vector<Levels> levels = part.own.stocks.pick(fleet_.levels);
    for (size_t cell = 0; cell < levels.size(); ++cell) {
      const size_t stock = cell % window.size();
      const Observation::Order& visit = seen.orders[cell / window.size() * ways + links + 2 * stock];
      float& level = levels[cell].routed;
      if (visit.possible) level = std::max(level, std::min(visit.position, window.stocks[stock].capacity));
    }
    part.own.stocks.put(levels, fleet_.levels);
  });
}

void LinkPlanner::set_up_plays(Budget& budget) {
  parts_.emplace(window_, window_, prices_, threads_);
  parts_->set_endings(endings_of(window_, prices_, 1, threads_, budget));
}

void LinkPlanner::search(std::span<const float> earlier, Budget& budget) {
  set_up_plays(budget);
  const double batch = kBatchWorkPerCell * static_cast<double>(window_.cells());
  if (!window_.known)
    batches_ =
        static_cast<int>(std::clamp(budget.expected_work(threads_) / batch, kFewestBatches, kMostBatches));
  const bool descends = !window_.known && budget.expected_work(threads_) >=
                                              kLeastWorkPerCell * static_cast<double>(window_.cells());
  const std::vector<int> tried = descends ? pairs_to_try() : std::vector<int>();
  levels_ = rule_.levels(tried, open_periods());
  const std::vector<Descent> descents = rule_.descents();
  if (window_.known) fleet_.levels.resize(window_.cells());  // for their reserves
  const OpenCourse open{channels_, fleet_.levels, levels_, descents, &allotment_};
  if (window_.known) {
    std::vector<float> continued = levels_;
    overlay(earlier, continued);
    if (cost_at(continued, judging_seed_) < cost_at(levels_, judging_seed_))
      std::ranges::copy(continued, levels_.begin());
    try_without_direct();
    anneal_orders(*parts_->whole(), open, budget.part(kFirstDescent + kDropping + kLastDescent, 1),
                  random_.bits());
    return;
  }
  allotment_ = parts_->allot(course());
  if (!descends) return;
  wake_levels();
  descend_levels(*parts_, open, budget.part(kFirstDescent, 1), random_.bits());
  drop_orders(tried, budget.part(kDropping, 1 - kFirstDescent));
  descend_levels(*parts_, open, budget.part(kLastDescent, 1 - kFirstDescent - kDropping), random_.bits());
}

// The fleet's search could not order on lanes, so it may ship directly what they would bring for less.
void LinkPlanner::try_without_direct() {
  const std::vector<Levels> given = fleet_.levels;
  const double cost = cost_at(levels_, judging_seed_);
  for (Levels& own : fleet_.levels) own.direct = 0;
  if (cost_at(levels_, judging_seed_) >= cost) std::ranges::copy(given, fleet_.levels.begin());
}

// All other levels were fitted to the new orders, so for a fair trial they are fitted to the earlier ones
// too.
void LinkPlanner::keep(std::span<const float> earlier, double margin, const Budget& budget) {
  const double fresh_cost = cost_at(levels_, judging_seed_);
  const std::vector<float> fresh = levels_;
  const std::vector<Levels> fresh_fleet = fleet_.levels;
  overlay(earlier, levels_);
  std::vector<Descent> descents = rule_.descents();
  for (size_t link = 0; link < given_position_.size(); ++link)
    if (given_position_[link] < given_links_ && !std::isnan(earlier[given_position_[link]]))
      descents[link].lowest = descents[link].highest = levels_[link];
  if (!window_.known)
    descend_levels(*parts_, {channels_, fleet_.levels, levels_, descents, &allotment_},
                   budget.part(kLastDescent, 1), random_.bits());
  if (cost_at(levels_, judging_seed_) > fresh_cost + margin) levels_ = fresh, fleet_.levels = fresh_fleet;
}

double LinkPlanner::cost_at(std::span<const float> levels, uint64_t seed, std::span<const int> parts) {
  Course tried = course();
  tried.link_levels = levels;
  return parts_->mean_cost(tried, (batches_ + 1) / 2, seed, parts);
}

// Those that fill a line at a fixed cost. Each takes some twenty plays, so of many it is those with most
// products.
std::vector<int> LinkPlanner::pairs_to_try() const {
  const auto& by_pair = rule_.links_by_pair();
  std::vector<int> pairs;
  for (int pair = 0; pair < std::ssize(by_pair); ++pair)
    if (std::ranges::any_of(by_pair[pair], [&](int i) {
          return window_.timing->links[i].fixed > 0 && window_.timing->links[i].to >= window_.size();
        }))
      pairs.push_back(pair);
  std::ranges::stable_sort(pairs, std::greater(), [&](int pair) { return by_pair[pair].size(); });
  pairs.resize(std::min(pairs.size(), kMostPairsTried));
  return pairs;
}

// A few of those that have any of these links can speak for all.
std::vector<int> LinkPlanner::parts_to_try(std::span<const int> links) const {
  std::vector<std::pair<ptrdiff_t, int>> counts;
  for (int number = 0; number < parts_->count(); ++number)
    counts.emplace_back(
        std::ranges::count_if(links, [&](int i) { return (*parts_)[number].links.find(i) != kNone; }),
        number);
  std::ranges::sort(counts, std::greater());
  std::vector<int> found;
  for (const auto& [count, number] : counts)
    if (count > 0 && found.size() < kMostPartsTried) found.push_back(number);
  return found;
}

// A descent knows nothing of fixed costs. So each of these pairs' first orders is tried without: its goods
// then come with the order after it, or with the one before.
void LinkPlanner::drop_orders(std::span<const int> pairs, const Budget& budget) {
  const std::vector<Link>& links = window_.timing->links;
  const uint64_t seed = random_.bits();
  Outlook outlook;
  look_ahead(outlook, 1);
  std::vector<float>& sent = outlook.shipments;
  for (int pair : pairs) {
    const std::vector<int>& own = rule_.links_by_pair()[pair];
    const std::vector<int> parts = parts_to_try(own);
    double cost = cost_at(levels_, seed, parts);
    auto at = [&](int period, int link) { return period * links.size() + link; };
    auto is_open = [&](int t) {
      return std::ranges::any_of(own, [&](int i) { return levels_[at(t, i)] != kClosed; });
    };
    auto try_without = [&](int t, int before) {
      std::vector<float> levels = levels_;
      for (int i : own) {
        levels[at(t, i)] = kClosed;
        if (before != kNone && levels[at(before, i)] != kClosed) levels[at(before, i)] += sent[at(t, i)];
      }
      return std::pair(cost_at(levels, seed, parts), levels);
    };
    auto drop = [&](int t, int before) {
      auto best = try_without(t, kNone);
      bool merged = false;
      if (before != kNone)
        if (auto other = try_without(t, before); (merged = other < best)) best = std::move(other);
      if (best.first >= cost) return false;
      cost = best.first, std::ranges::copy(best.second, levels_.begin());
      const int taker = merged ? before : t + 1;
      for (int i : own)
        if (taker < window_.periods) sent[at(taker, i)] += sent[at(t, i)];
      look_ahead(outlook, 1, parts);
      return true;
    };
    // The first goes last, once it is known what it has taken over.
    int first = kNone, before = kNone;
    for (int t = 0; t <= std::min(open_periods(), window_.periods - 1) && !budget.out_of_time(); ++t)
      if (is_open(t) && (first == kNone || !drop(t, before))) before = t, first = first == kNone ? t : first;
    if (first != kNone) drop(first, kNone);
  }
}

int LinkPlanner::open_periods() const { return std::max<int>(kFewestOpenPeriods, std::ssize(channels_)); }

LinkPlanner::Outlook LinkPlanner::outlook(const Budget& budget) {
  Outlook found;
  look_ahead(found, budget.out_of_time() ? 1 : batches_);
  found.shipments = as_given(found.shipments);
  return found;
}

void LinkPlanner::look_ahead(Outlook& outlook, int batches, std::span<const int> parts) {
  outlook.shipments.resize(levels_.size()), outlook.stocks.resize(window_.periods * window_.lines());
  auto task = [&](const Parts::Play& part) {
    const int lines = part.simulators.model.window.lines();
    std::vector<float> sent(part.course.link_levels.size()), stocks(window_.periods * lines);
    float plays = 0;
    for (int batch = 0; batch < batches; ++batch) {
      part.simulators.run(judging_seed_, batch,
                          [&](Simulator& simulator, int) { simulator.record(part.course); });
      for (int number = 0; number < Simulators::kCount; ++number, ++plays) {
        const Simulator& simulator = part.simulators[number];
        simulator.add_shipments(1, sent);
        for (int at = 0; at < std::ssize(stocks); ++at)
          stocks[at] += mean(simulator.played(at / lines).warehouses[at % lines]);
      }
    }
    for (float& units : sent) units /= plays;
    for (float& units : stocks) units /= plays;
    part.own.links.put(sent, outlook.shipments), part.own.lines.put(stocks, outlook.stocks);
  };
  parts_->run(course(), task, nullptr, parts);
}

Tiers LinkPlanner::leftovers(Budget& budget) {
  if (!parts_->share_stock()) return Tiers();
  return appraise(*parts_, course(), batches_, budget, random_.bits()).leftovers;
}

std::vector<float> LinkPlanner::lost_shares() {
  return measure_lost_shares(*parts_, course(), batches_, random_.bits());
}

std::vector<float> LinkPlanner::rebalance(std::span<const Link> links, const Budget& budget) {
  return dsirp::rebalance(*parts_, course(), links, batches_, budget, random_.bits());
}

LinkPlanner::Trace LinkPlanner::trace(std::span<const float> levels, Budget& budget) {
  if (!parts_) set_up_plays(budget);
  levels_.assign(window_.periods * given_position_.size(), kClosed);
  overlay(levels, levels_);
  allotment_ = parts_->allot(course());
  std::vector<float> shipments(levels_.size()), slopes(levels_.size());
  const double total = parts_->total_cost(course(), [&](const Parts::Play& part) {
    PricingSimulator& simulator = part.simulators.first(judging_seed_);
    const double cost = simulator.differentiate(part.course, false);
    std::vector<float> shipped(part.course.link_levels.size());
    simulator.add_shipments(1, shipped);
    part.own.links.put(shipped, shipments), part.own.links.put(simulator.link_slopes(), slopes);
    return cost;
  });
  return {total, as_given(shipments), as_given(slopes)};
}

}  // namespace dsirp
