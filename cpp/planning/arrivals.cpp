#include "planning/arrivals.h"

#include "planning/stores.h"

namespace dsirp {

namespace {

// Each node feeds those whose usual link starts at it.
void trace_echelons(const Window& window, Timing& timing) {
  timing.usual_link.resize(window.nodes(), kNone);
  timing.echelons.assign(window.lines(), {});
  timing.leads.clear();
  auto source = [&](int node) {
    return timing.usual_link[node] == kNone ? kNone : timing.links[timing.usual_link[node]].from;
  };
  for (int node = 0; node < window.nodes(); ++node) {
    timing.leads.push_back(timing.usual_link[node] == kNone ? timing.lead
                                                            : timing.links[timing.usual_link[node]].lead);
    for (int above = source(node); above != kNone; above = source(above))
      timing.echelons[above - window.size()].push_back(node);
  }
}

// A line keeps what its quickest way out can still use.
void set_lives_needed(const Window& window, Timing& timing) {
  auto at_shelf = [&](int node) { return timing.perishing[window.product_of(node)].min_life - 1; };
  timing.life_needed.assign(window.lines(), kForEver);
  for (int round = 0; round < window.warehouses; ++round) {
    for (const Link& link : timing.links) {
      if (link.from == kNone) continue;
      const int onwards =
          link.to < window.size() ? at_shelf(link.to) : timing.life_needed[link.to - window.size()];
      int& needed = timing.life_needed[link.from - window.size()];
      needed = std::min(needed, link.lead + onwards);
    }
  }
  for (int line = 0; line < window.lines(); ++line)
    if (timing.life_needed[line] == kForEver)
      timing.life_needed[line] = timing.lead + at_shelf(window.size() + line);
}

// Only a product that could expire within the window has ages, and only as many as can be told apart there.
void count_ages(Window& window, Timing& timing) {
  std::vector<int> reach(window.products), soonest, latest;
  for (int line = 0; line < window.lines(); ++line)
    reach[line % window.products] =
        std::max(reach[line % window.products], window.periods + timing.life_needed[line]);
  for (const Perishing& own : timing.perishing) soonest.push_back(own.life - 1), latest.push_back(own.life);
  for (const Lot& lot : timing.lots) {
    const int product = window.product_of(lot.node);
    soonest[product] = std::min(soonest[product], lot.expires);
    latest[product] = std::max(latest[product], lot.expires - lot.arrives + 1);
  }
  timing.first_age = {0};
  for (int node = 0; node < window.nodes(); ++node) {
    const int product = window.product_of(node);
    const bool limited = node < window.size() || window.supplied_by(0, node - window.size()) < kInfinity;
    const int ages =
        limited && soonest[product] < reach[product] ? std::min(latest[product], reach[product]) : 0;
    timing.first_age.push_back(timing.first_age.back() + ages);
    // The simulator keeps the stock of these lines, even if they cannot run short.
    if (node >= window.size() && limited && (ages > 0 || !timing.links.empty()))
      window.scarce[product] = true;
  }
}

// Units that no lot dates are new on their arrival. A line's lots that are too old to send count for nothing.
void schedule_goods(Window& window, Timing& timing) {
  const size_t nodes = window.nodes(), ages = timing.first_age.back();
  timing.due.assign(window.periods * nodes, 0);
  timing.fresh.assign(window.periods * ages, 0);
  auto add = [&](int period, int node, double units, int expires) {
    for (int k = 0; k < timing.first_age[node + 1] - timing.first_age[node] && period + k < expires; ++k)
      timing.fresh[period * ages + timing.first_age[node] + k] += static_cast<float>(units);
  };
  auto as_new = [&](int period, int node) {
    return period + timing.perishing[window.product_of(node)].life - 1;
  };
  for (int s = 0; s < window.size(); ++s) add(0, s, window.stocks[s].on_hand, as_new(0, s));
  for (int line = 0; line < window.lines(); ++line)
    for (int t = 0; t < window.periods; ++t)
      add(t, window.size() + line,
          window.supplied_by(t, line) - (t > 0 ? window.supplied_by(t - 1, line) : 0),
          as_new(t, window.size() + line));
  for (const Lot& lot : timing.lots) {
    if (lot.arrives >= window.periods) continue;
    const int line = lot.node - window.size();
    if (line < 0 && lot.arrives > 0)
      timing.due[lot.arrives * nodes + lot.node] += lot.quantity;
    else
      add(lot.arrives, lot.node, -lot.quantity, as_new(lot.arrives, lot.node));
    if (line < 0 || lot.expires >= lot.arrives + timing.life_needed[line]) {
      add(lot.arrives, lot.node, lot.quantity, lot.expires);
      continue;
    }
    for (size_t at = lot.arrives * window.lines() + line; at < window.supplied.size(); at += window.lines())
      window.supplied[at] = std::max(window.supplied[at] - lot.quantity, 0.0);
  }
}

// By product: the periods of life that what the warehouses send has left, on average.
std::vector<float> lives_on_sending(const Window& window, const Timing& timing) {
  std::vector<float> units(window.products), lives(window.products);
  for (const Lot& lot : timing.lots) {
    if (lot.node < window.size() || lot.expires < lot.arrives + timing.life_needed[lot.node - window.size()])
      continue;
    units[window.product_of(lot.node)] += lot.quantity;
    lives[window.product_of(lot.node)] += lot.quantity * static_cast<float>(lot.expires - lot.arrives + 1);
  }
  for (int p = 0; p < window.products; ++p)
    lives[p] = units[p] > 0 ? lives[p] / units[p] : static_cast<float>(timing.perishing[p].life);
  return lives;
}

// Plays mean demand on the stock that is on hand and on its way.
void project_shelves(const Window& window, Timing& timing) {
  const std::vector<float> lives = lives_on_sending(window, timing);
  Stores stores(window);
  stores.start();
  timing.inflow.assign(window.cells(), 0);
  for (int s = 0; s < window.size(); ++s) {
    ShelfTiming& own = timing.shelves[s];
    const int lead = std::min(timing.leads[s], window.periods - 1), link = timing.usual_link[s];
    const bool is_new = link != kNone && timing.links[link].from == kNone;
    own.life =
        is_new ? static_cast<float>(stores.perishing(s).life) : std::round(lives[window.stocks[s].product]);
    own.life = std::max(own.life - static_cast<float>(lead), 1.0f);
    Lanes shelf = all(window.stocks[s].on_hand);
    own.standing = mean(stores.project(0, s, lead, shelf).stock);
    float variance = 0;
    for (int t = 0; t < lead; ++t) variance += window.variance(t, s);
    own.spread = std::sqrt(variance);
    for (int t = 0; t + 1 < window.periods; ++t) {
      const Lanes demand = all(window.mean_demand[window.cell(t, s)]), left = positive(shelf - demand);
      shelf = stores.due(t + 1, s) +
              (stores.ages(s) > 0 ? stores.close(t, s, left, stores.picked(s, demand)) : left);
      timing.inflow[window.cell(t + 1, s)] = mean(shelf - left);
    }
  }
}

// Drops the first periods of something that goes by period.
template <class Value>
void skip(std::vector<Value>& values, size_t periods, size_t width) {
  values.erase(values.begin(), values.begin() + std::min(values.size(), periods * width));
}

}  // namespace

void complete_timing(Window& window) {
  Timing& timing = *window.timing;
  trace_echelons(window, timing);
  set_lives_needed(window, timing);
  count_ages(window, timing);
  schedule_goods(window, timing);
  project_shelves(window, timing);
}

Window on_arrival(const Window& window) {
  Window found = window;
  const int lead = window.lead();
  found.periods -= lead;
  found.scenarios = {}, found.loadings = {}, found.shocks = {}, found.persistence = {};
  const Table& demands = window.demands;
  found.demands = {{demands.values, demands.values.get() + lead * demands.columns * window.weights.size()},
                   demands.rows - lead,
                   demands.columns};
  skip(found.mean_demand, lead, window.size()), skip(found.variances, lead, window.size());
  skip(found.open, lead, window.customers);
  found.delivery_days.resize(found.open.size());
  for (int s = 0; s < window.size(); ++s) found.stocks[s].on_hand = window.standing(s);
  found.timing = Timing{};
  found.timing->perishing = window.timing->perishing, found.timing->shelves = window.timing->shelves;
  skip(found.timing->inflow = window.timing->inflow, lead, window.size());
  found.find_scarce();
  return found;
}

}  // namespace dsirp
