#include "planning/echelon_rule.h"

#include <numeric>

namespace dsirp {

namespace {

constexpr int kLongestCycle = 60, kBisections = 12;
constexpr size_t kMostLinksWeighed = 100;  // of one pair. Beyond that, evenly spaced ones stand for all
constexpr double kRoundingNoise = 1e-6;    // of single precision, relative to a level
// A descent's first step, in standard deviations of the demand until an order has arrived, and in packs.
constexpr double kStride = 0.5, kPackStride = 0.25, kSteadyStride = 0.1;

}  // namespace

EchelonRule::EchelonRule(const Window& window, const Prices& prices, std::span<const float> delivered)
    : window_(window), timing_(*window.timing), prices_(prices), nodes_(window.nodes()) {
  for (int i = 0; i < std::ssize(timing_.links); ++i) {
    links_by_pair_.resize(std::max<size_t>(links_by_pair_.size(), timing_.links[i].pair + 1));
    links_by_pair_[timing_.links[i].pair].push_back(i);
  }
  for (size_t cell = 0; cell < delivered.size(); ++cell)
    nodes_[cell % window.size()].delivered += delivered[cell];
  add_shelves();
  add_lines();
}

void EchelonRule::add_shelves() {
  for (int s = 0; s < window_.size(); ++s) {
    Node& own = nodes_[s];
    own.before.emplace_back();
    for (int t = 0; t < window_.periods; ++t)
      own.before.push_back(own.before.back() +
                           Normal{window_.mean_demand[window_.cell(t, s)], window_.variance(t, s)});
    own.rate = {prices_.rate[s], own.before.back().variance / window_.periods};
    // What is lost or expires before an order can arrive is no part of the position.
    own.position = window_.standing(s) + demand(s, 0, timing_.leads[s]).mean;
    for (int t = timing_.leads[s] + 1; t < window_.periods; ++t)
      own.position += std::min(timing_.inflow[window_.cell(t, s)], 0.0f);
    own.holding = window_.stocks[s].holding, own.life = timing_.shelves[s].life;
    own.service_level = window_.stocks[s].service_level;
    own.shortage = window_.stocks[s].lost_sale - prices_.final_worth(window_.stocks[s].product);
    if (timing_.usual_link[s] != kNone) own.shortage -= timing_.links[timing_.usual_link[s]].price;
  }
}

// A line's demand in a period is that of its shelves once its goods have got there. What they sell until then
// has left it already.
void EchelonRule::add_lines() {
  for (int line = 0; line < window_.lines(); ++line) {
    const int node = window_.size() + line, lead = std::min(timing_.leads[node], window_.periods - 1);
    Node& own = nodes_[node];
    if (timing_.usual_link[node] == kNone && timing_.echelons[line].empty()) continue;
    own.before.resize(window_.periods + 1);
    auto add_stock = [&](int member) {
      const int periods = std::min(timing_.leads[member], window_.periods - 1);
      if (member >= window_.size())
        return own.position += window_.supplied_by(periods, member - window_.size());
      for (int t = 1; t <= periods; ++t)
        own.position += timing_.due[static_cast<size_t>(t) * window_.nodes() + member];
      return own.position += window_.stocks[member].on_hand;
    };
    add_stock(node);
    double targeted = 1e-30;
    std::vector<int> shelves, ways;
    for (int member : timing_.echelons[line]) {
      add_stock(member);
      if (member >= window_.size()) continue;
      int way = 0;
      for (int at = member; at != node; at = timing_.links[timing_.usual_link[at]].from)
        way += timing_.leads[at];
      own.cycle_stock = own.cycle_stock + cycle_stock(member, node);
      for (int t = 1; t <= window_.periods; ++t) own.before[t] = own.before[t] + demand(member, 0, t + way);
      shelves.push_back(member), ways.push_back(way);
      own.rate = own.rate + nodes_[member].rate;
      own.shortage += nodes_[member].rate.mean * nodes_[member].shortage;
      own.service_level += nodes_[member].rate.mean * nodes_[member].service_level;
      targeted += nodes_[member].rate.mean * (nodes_[member].service_level > 0);
      own.downstream = std::max(own.downstream, way);
    }
    add_stranded(own, shelves, ways);
    own.shortage /= own.rate.mean + 1e-30;
    own.service_level /= targeted;
    own.holding = window_.warehouse_holding[line];
    own.life =
        std::max(timing_.perishing[line % window_.products].life - lead - timing_.life_needed[line], 1);
  }
}

// What lies in a line's echelon for one shelf because the links below it do not send in every period: on
// average, the demand of half their intervals.
Normal EchelonRule::cycle_stock(int stock, int line) const {
  const Prices::Service& service = prices_.services[window_.stocks[stock].customer];
  double periods = 0;
  for (int at = stock; at != line; at = timing_.links[timing_.usual_link[at]].from) {
    int gap = 0, since = -kForEver;
    for (int t = 0; t < window_.periods; ++t)
      if (may_order(timing_.usual_link[at], t)) gap = std::max(gap, since < 0 ? 0 : t - since - 1), since = t;
    const bool batched = at == stock && service.by_vehicle;
    periods +=
        std::max<double>(gap, batched ? std::min<double>(service.interval, nodes_[stock].life) - 1 : 0) / 2;
  }
  return {periods * nodes_[stock].rate.mean, periods * nodes_[stock].rate.variance};
}

// What lies on one shelf serves no other: the rest of today's stock, or else of its last pack, which is
// spread evenly from nothing to a whole one. Nor can shelves pool the risk of their own lead times, whose
// variance is therefore (Σ σ)² in place of Σ σ² (Eppen and Schrage, 1981).
void EchelonRule::add_stranded(Node& line, std::span<const int> shelves, std::span<const int> ways) const {
  for (int t = 0; t <= window_.periods; ++t) {
    Normal& sum = line.stranded.emplace_back();
    double deviations = 0;
    for (size_t i = 0; i < shelves.size(); ++i) {
      const Node& own = nodes_[shelves[i]];
      const double lot = timing_.links[timing_.usual_link[shelves[i]]].lot, pack = lot * (lot != 1);
      const double left = own.position - demand(shelves[i], 0, t + ways[i]).mean;
      sum.mean += std::max(left, pack / 2);
      if (left > pack / 2) continue;
      const double risk = own.rate.variance * (timing_.leads[shelves[i]] + 1);
      sum.variance += pack * pack / 12 - risk, deviations += std::sqrt(risk);
    }
    sum.variance += deviations * deviations;
  }
}

// From the start of one period to that of another. For a line, the first period's includes that of the way.
Normal EchelonRule::demand(int node, int first, int end) const {
  const Node& own = nodes_[node];
  auto before = [&](int period) {
    const double later = std::clamp<double>(period - window_.periods, 0,
                                            std::max<double>(window_.periods_after - own.downstream, 0));
    return own.before[std::min(period, window_.periods)] +
           Normal{later * own.rate.mean, later * own.rate.variance};
  };
  return own.before.empty() ? Normal{} : before(end) - before(first);
}

// For an order that arrives in a period and must last for so many. A level's last unit just earns its costs:
//
//   shortage × P(needed > level) = holding × P(needed < level) + waste × P(demand in its life < level)
double EchelonRule::safety_stock(int node, const Normal& needed, int arrival, int length) const {
  const Node& own = nodes_[node];
  if (own.service_level > 0) return normal_score(own.service_level) * needed.deviation();
  const Perishing& perishing = timing_.perishing[window_.product_of(node)];
  const double holding = own.holding * length, waste = perishing.waste;
  auto newsvendor = [&](double overage) {
    return normal_score(own.shortage / (own.shortage + overage)) * needed.deviation();
  };
  double high = newsvendor(holding);
  const bool outlasts_run = arrival + own.life > window_.periods + window_.periods_after;
  if (!(waste > 0) || own.life >= kForEver / 2 || outlasts_run) return high;
  const Normal later = demand(node, arrival + length, arrival + static_cast<int>(own.life));
  const double share = node < window_.size() ? perishing.takes_older() : 1;
  const Normal in_life = needed + Normal{share * later.mean, share * share * later.variance};
  double low = newsvendor(holding + waste);
  for (int i = 0; i < kBisections; ++i) {
    const double middle = (low + high) / 2, level = needed.mean + middle, left = needed.chance_below(level);
    (own.shortage * (1 - left) > holding * left + waste * in_life.chance_below(level) ? low : high) = middle;
  }
  return high;
}

// The position to order up to in a period, if the order after it is in the period `next`.
double EchelonRule::target(const Link& link, int period, int next) const {
  const Node& own = nodes_[link.to];
  const int length = static_cast<int>(std::min<double>(next - period, own.life));
  // A line's position also holds what its shelves sell while its goods are on their way to them.
  Normal needed = demand(link.to, period, period + link.lead + length);
  if (link.to >= window_.size() && period > 0)
    needed = needed + Normal{own.rate.mean * own.downstream, own.rate.variance * own.downstream};
  if (next < last_order(link) || window_.periods_after > 0) needed = needed + own.cycle_stock;
  if (!own.stranded.empty())
    needed = needed + own.stranded[std::min(period + link.lead + length, window_.periods)];
  if (!(own.shortage > 0)) return 0;
  double safety = safety_stock(link.to, needed, period + link.lead, length);
  if (link.to < window_.size() && timing_.shelves[link.to].min_stock > 0)
    safety = std::max<double>(safety, timing_.shelves[link.to].min_stock);
  double level = needed.mean + safety;
  if (link.to < window_.size())
    level =
        std::min(level, window_.stocks[link.to].capacity + demand(link.to, period, period + link.lead).mean);
  return std::max(level, 0.0);
}

// Of holding and shortage, from the arrival of an order in `period` to that of one in `next`.
double EchelonRule::cycle_cost(const Link& link, int period, int next, bool orders) const {
  const Node& own = nodes_[link.to];
  const double left = own.position + own.delivered - demand(link.to, 0, period).mean;
  const double way = link.to >= window_.size() && period > 0 ? own.rate.mean * own.downstream : 0;
  const double lead_demand = demand(link.to, period, period + link.lead).mean;
  const double level = orders ? std::max(left, std::min(target(link, period, next) - way,
                                                        std::max(left, lead_demand) + link.most))
                              : left;
  double cost = std::max(own.shortage, 0.0) * demand(link.to, period, next + link.lead).beyond(level);
  for (int t = period + link.lead; t < next + link.lead; ++t)
    cost += own.holding * std::max(level - demand(link.to, period, t + 1).mean, 0.0);
  return cost;
}

bool EchelonRule::may_order(int link, int period) const {
  return timing_.link_days[static_cast<size_t>(link) * window_.periods + period];
}

// One past the last period from which goods reach a shelf within the window.
int EchelonRule::last_order(const Link& link) const {
  return window_.periods - link.lead - nodes_[link.to].downstream;
}

// Without an end to the horizon, the last cycle may go on past the window, and counts by its share within.
std::vector<char> EchelonRule::cheapest_periods(int pair) const {
  std::vector<int> usual;
  double fixed = 0;
  int end = 0;
  for (int i : links_by_pair_[pair]) {
    fixed = std::max<double>(fixed, timing_.links[i].fixed);
    if (timing_.usual_link[timing_.links[i].to] == i)
      usual.push_back(i), end = std::max(end, last_order(timing_.links[i]));
  }
  std::vector<char> open(window_.periods, fixed == 0);
  if (fixed == 0 || usual.empty()) return open;
  const size_t weighed = std::min(usual.size(), kMostLinksWeighed);
  const double weight = static_cast<double>(usual.size()) / static_cast<double>(weighed);
  auto cost = [&](int period, int next, bool orders) {
    double sum = orders ? fixed : 0;
    for (size_t at = 0; at < weighed; ++at) {
      const int i = usual[at * usual.size() / weighed];
      sum += weight * cycle_cost(timing_.links[i], period, next, orders && may_order(i, period));
    }
    return next > end ? sum * (end - period) / (next - period) : sum;
  };
  const int farthest = end + static_cast<int>(std::min<float>(window_.periods_after, kLongestCycle));
  std::vector<double> onwards(farthest + 1, 0);
  std::vector<int> nexts(end + 1);
  auto best_next = [&](int period, bool orders) {
    std::pair best{kInfinity, end};
    double cheapest_rate = kInfinity;
    for (int next = period + orders; next <= (orders ? farthest : end); ++next) {
      if (onwards[next] == kInfinity) continue;
      const double own = next > period ? cost(period, next, orders) : 0,
                   rate = own / (std::min(next, end) - period);
      best = std::min(best, {own + onwards[next], next});
      if (orders && rate > 2 * (cheapest_rate = std::min(cheapest_rate, rate))) break;
    }
    return best;
  };
  for (int t = end - 1; t >= 0; --t) {
    const bool possible = std::ranges::any_of(usual, [&](int i) { return may_order(i, t); });
    std::tie(onwards[t], nexts[t]) = possible ? best_next(t, true) : std::pair(kInfinity, end);
  }
  for (int t = best_next(0, false).second; t < end; t = nexts[t]) open[t] = true;
  return open;
}

void EchelonRule::set_levels(int pair, const std::vector<char>& open, std::vector<float>& levels) const {
  for (int i : links_by_pair_[pair]) {
    const Link& link = timing_.links[i];
    for (int t = window_.periods - 1, next = last_order(link); t >= 0; --t) {
      float& level = levels[t * timing_.links.size() + i] = kClosed;
      if (!open[t] || !may_order(i, t) || t >= last_order(link)) continue;
      level = 0;
      if (timing_.usual_link[link.to] != i) continue;
      const double lead_demand = link.to < window_.size() ? demand(link.to, t, t + link.lead).mean : 0;
      level = static_cast<float>(std::max(target(link, t, std::exchange(next, t)) - lead_demand, 0.0));
    }
  }
}

std::vector<float> EchelonRule::levels(std::span<const int> pairs, int open) const {
  std::vector<float> found(window_.periods * timing_.links.size());
  for (int pair = 0; pair < std::ssize(links_by_pair_); ++pair) {
    std::vector<char> periods = cheapest_periods(pair);
    if (std::ranges::count(pairs, pair) > 0)
      std::fill_n(periods.begin(), std::min(open, window_.periods), true);
    set_levels(pair, periods, found);
  }
  return found;
}

std::vector<float> EchelonRule::orders() const {
  std::vector<float> found = levels();
  found.resize(timing_.links.size());
  for (size_t i = 0; i < found.size(); ++i) {
    const Link& link = timing_.links[i];
    const double position = link.to < window_.size() ? window_.standing(link.to) : nodes_[link.to].position;
    double units = std::max((1 - kRoundingNoise) * found[i] - position, 0.0);
    if (link.lot > 0) units = link.lot * (link.lot == 1 ? std::round(units) : std::ceil(units / link.lot));
    found[i] = units > 0 ? std::clamp(static_cast<float>(units), link.least, link.most) : 0;
  }
  return found;
}

std::vector<Descent> EchelonRule::descents() const {
  std::vector<Descent> found;
  for (int t = 0; t < window_.periods; ++t) {
    for (int i = 0; i < std::ssize(timing_.links); ++i) {
      const Link& link = timing_.links[i];
      const Node& own = nodes_[link.to];
      const bool to_shelf = link.to < window_.size();
      const float highest = to_shelf ? window_.stocks[link.to].capacity : INFINITY;
      // Today's level starts where it begins to order. Another link's lead time is not the usual one.
      const double position = !to_shelf                             ? own.position
                              : timing_.leads[link.to] == link.lead ? window_.standing(link.to)
                                                                    : 0;
      const double spread = demand(link.to, t, t + link.lead + 1).deviation() + kSteadyStride * own.rate.mean;
      found.push_back(
          {.lowest = t == 0 ? std::min(static_cast<float>(position * (1 + kRoundingNoise)), highest) : 0,
           .highest = highest,
           .stride = static_cast<float>(kStride * spread +
                                        kPackStride * std::max(link.lot * (link.lot != 1), link.least)),
           .usual = static_cast<float>(own.holding + 0.01 * std::abs(own.shortage))});
    }
  }
  return found;
}

}  // namespace dsirp
