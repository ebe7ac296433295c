#include "planning/order_search.h"

namespace dsirp {

namespace {

constexpr double kHot = 0.3, kCold = 0.003;  // in what an order usually costs
constexpr double kRefittingChance = 0.9, kFittingChance = 0.7, kWholePairChance = 0.6, kOpeningChance = 0.5;
// The moves' chances. The rest is for resizing.
constexpr double kRelocateChance = 0.35, kSplitChance = 0.2, kHoldBackChance = 0.06;
constexpr int kMostPasses = 4, kMostDraws = 30;
constexpr double kMovesPerSlot = 80;  // in a round. A slot is a way in a period
constexpr double kBannedShare = 0.7;  // of a round

class OrderSearch {
 public:
  OrderSearch(const Model& model, const OpenCourse& course, uint64_t seed);
  double run(Budget budget);

 private:
  struct Way {
    int to, lead, pair;
    float lot, least, fixed = 0;
  };
  struct Slot {
    int period, way;
  };
  struct Draft {
    std::vector<Levels> levels;
    std::vector<float> link_levels;
    Observation seen;
    double cost = 0;
  };

  const Observation::Order& order(Slot slot) const {
    return draft_.seen.orders[slot.period * ways_.size() + slot.way];
  }
  float& level(Slot slot);
  bool is_open(Slot slot) { return order(slot).possible && level(slot) > 0; }
  int arrival(Slot slot) const { return slot.period + ways_[slot.way].lead; }
  size_t at(int period, int node) const { return static_cast<size_t>(period) * window_.nodes() + node; }
  float in_lots(const Way& way, float units, float rounding) const;
  template <class Wanted>
  std::optional<Slot> draw(std::span<const int> ways, Wanted wanted);
  std::vector<int> with_its_pair(int way);
  float draw_amount(Slot slot);

  void play();
  void add(Slot slot, float units, bool lasting);
  void relocate();
  void split();
  void resize();
  void hold_back();
  bool fit(int node);
  bool open_order(int node, int period, float units);
  void fit_upstream();
  void close_idle_orders();
  void ban_an_order();
  bool move();
  void anneal(Budget& budget, Draft& best);
  double usual_order_cost() const;

  const Window& window_;
  const Sharing& sharing_;
  const OpenCourse& course_;
  Simulator simulator_;
  Random random_;
  std::vector<Way> ways_;
  std::vector<int> all_ways_;
  std::vector<std::vector<int>> ways_by_node_, ways_by_pair_, ways_by_product_;
  Draft draft_;
  std::vector<std::pair<Slot, float>> added_;  // by this move, where later orders do not make up for it
  std::vector<Slot> banned_;
  std::vector<int> changed_;  // nodes
};

OrderSearch::OrderSearch(const Model& model, const OpenCourse& course, uint64_t seed)
    : window_(model.window),
      sharing_(model.sharing),
      course_(course),
      simulator_(model),
      random_(seed),
      ways_by_node_(window_.nodes()),
      ways_by_product_(window_.products) {
  int pairs = 0;
  for (const Link& link : window_.timing->links)
    ways_.push_back({link.to, link.lead, link.pair, link.lot, link.least, link.fixed}),
        pairs = std::max(pairs, link.pair + 1);
  for (int s = 0; s < window_.size(); ++s)
    for (int direct : {0, 1})
      ways_.push_back(
          {s, window_.lead(), pairs + 2 * window_.stocks[s].customer + direct, window_.goods_of(s).lot, 0});
  ways_by_pair_.resize(pairs + 2 * window_.customers);
  draft_ = {{course.levels.begin(), course.levels.end()},
            {course.link_levels.begin(), course.link_levels.end()},
            {}};
  const size_t links = window_.timing->links.size();
  for (size_t slot = 0; slot < draft_.link_levels.size(); ++slot)
    if (window_.timing->link_days[slot % links * window_.periods + slot / links])
      draft_.link_levels[slot] = std::max(draft_.link_levels[slot], 0.0f);
  simulator_.draw(seed);
  play();
  for (int way = 0; way < std::ssize(ways_); ++way) {
    if (std::ranges::none_of(std::views::iota(0, window_.periods),
                             [&](int t) { return order({t, way}).possible; }))
      continue;
    for (auto* list : {&all_ways_, &ways_by_node_[ways_[way].to], &ways_by_pair_[ways_[way].pair],
                       &ways_by_product_[window_.product_of(ways_[way].to)]})
      list->push_back(way);
  }
}

float& OrderSearch::level(Slot slot) {
  const int links = static_cast<int>(window_.timing->links.size());
  if (slot.way < links) return draft_.link_levels[slot.period * links + slot.way];
  Levels& own = draft_.levels[window_.cell(slot.period, (slot.way - links) / 2)];
  return (slot.way - links) % 2 ? own.direct : own.routed;
}

float OrderSearch::in_lots(const Way& way, float units, float rounding) const {
  return way.lot > 0 ? way.lot * std::floor(units / way.lot + rounding) : units;
}

template <class Wanted>
std::optional<OrderSearch::Slot> OrderSearch::draw(std::span<const int> ways, Wanted wanted) {
  for (int draws = 0; draws < kMostDraws && !ways.empty(); ++draws)
    if (const Slot slot{random_.below(window_.periods), ways[random_.below(ways.size())]};
        order(slot).possible && wanted(slot))
      return slot;
  return {};
}

std::vector<int> OrderSearch::with_its_pair(int way) {
  return random_.chance(kWholePairChance) ? ways_by_pair_[ways_[way].pair] : std::vector{way};
}

// A period's demand or lack of the product somewhere, which make the corners of the cost, or any amount on a
// log scale.
float OrderSearch::draw_amount(Slot slot) {
  const Way& way = ways_[slot.way];
  const std::vector<int>& stocks = window_.stocks_by_product[window_.product_of(way.to)];
  if (stocks.empty()) return order(slot).units;
  const int stock = way.to < window_.size() ? way.to : stocks[random_.below(stocks.size())],
            period = random_.below(window_.periods);
  const float sold = window_.mean_demand[window_.cell(period, stock)],
              largest = order(slot).units + sold + way.lot + 1e-30f;
  const float finest = way.lot > 0 ? way.lot / 2 : largest / 100;
  const std::array choices{sold, draft_.seen.lacking[at(period, stock)],
                           draft_.seen.closing[at(period, way.to)], order(slot).units};
  const float amount = choices[random_.below(choices.size())];
  return std::max(way.lot,
                  in_lots(way,
                          amount > 0 && random_.chance(0.7)
                              ? amount
                              : finest * std::pow(largest / finest, static_cast<float>(random_.unit())),
                          0.5f));
}

void OrderSearch::play() {
  const Course course{draft_.levels, course_.channels, nullptr, draft_.link_levels};
  draft_.cost = simulator_.record(course);
  simulator_.observe(course, draft_.seen);
  for (Slot slot : banned_) draft_.seen.orders[slot.period * ways_.size() + slot.way].possible = false;
  simulator_.work += std::ssize(draft_.seen.orders) / 2;
  added_.clear();
}

// Changes what an order sends. Unless that is `lasting`, the node's next order makes up for it.
void OrderSearch::add(Slot slot, float units, bool lasting) {
  const Way& way = ways_[slot.way];
  auto precedes = [&](Slot first, Slot second) {
    return arrival(first) <= arrival(second) &&
           std::pair(first.period, first.way) < std::pair(second.period, second.way);
  };
  const float sent = order(slot).units;
  const float wanted = sent + units <= kNearlyWhole * sent ? 0 : std::max(sent + units, way.least);
  float position = order(slot).position;
  for (const auto& [other, more] : added_)
    if (ways_[other.way].to == way.to && precedes(other, slot)) position += more;
  level(slot) = wanted > 0 ? std::max(position, 0.0f) + wanted : 0;
  changed_.push_back(way.to);
  if (!lasting) return;
  added_.emplace_back(slot, wanted - sent);
  for (int other : ways_by_node_[way.to])
    for (Slot later{slot.period, other}; later.period < window_.periods; ++later.period)
      if (is_open(later) && precedes(slot, later))
        level(later) = std::max(level(later) + wanted - sent, 0.0f);
}

// An order goes in another period, or by another way.
void OrderSearch::relocate() {
  const auto from = draw(all_ways_, [&](Slot slot) { return order(slot).units > 0; });
  if (!from) return;
  const int reach = random_.between(1, 4);
  const auto to = draw(ways_by_node_[ways_[from->way].to], [&](Slot slot) {
    return std::abs(arrival(slot) - arrival(*from)) <= reach &&
           (slot.period != from->period || slot.way != from->way);
  });
  if (!to) return;
  for (int way : with_its_pair(from->way)) {
    const Slot old{from->period, way};
    for (int other : ways_by_node_[ways_[way].to]) {
      const Slot target{to->period, other};
      if (ways_[other].pair != ways_[to->way].pair || !order(target).possible || order(old).units == 0)
        continue;
      if (target.period == old.period && target.way == old.way) continue;
      // What is used before a later arrival must come with the order before, which the fitting sees to.
      const float units = in_lots(ways_[other], order(old).units, 1 - kNearlyWhole);
      add(old, -order(old).units, true), add(target, units, true);
      break;
    }
  }
}

// Opens an order with what was in stock for its periods, or lacked. The fitting takes that from the order
// before.
void OrderSearch::split() {
  const auto opened = draw(all_ways_, [&](Slot slot) { return order(slot).units == 0; });
  if (!opened) return;
  for (int way : with_its_pair(opened->way)) {
    const Slot slot{opened->period, way};
    if (!order(slot).possible || order(slot).units > 0) continue;
    const size_t first = at(arrival(slot), ways_[way].to);
    add(slot,
        in_lots(ways_[way], draft_.seen.lacking[first] + kNearlyWhole, 1 - kNearlyWhole) + ways_[way].lot,
        false);
  }
}

// One order grows or shrinks. Another of its product may do the opposite.
void OrderSearch::resize() {
  const auto slot = draw(all_ways_, [&](Slot own) { return order(own).units > 0; });
  if (!slot) return;
  const float units = (random_.chance(0.5) ? 1 : -1) * draw_amount(*slot);
  const bool lasting = random_.chance(0.5);
  add(*slot, units, lasting);
  if (random_.chance(0.4)) return;
  const auto other = draw(ways_by_product_[window_.product_of(ways_[slot->way].to)], [&](Slot own) {
    return (order(own).units > 0 || (units < 0 && random_.chance(0.1))) &&
           (own.period != slot->period || own.way != slot->way);
  });
  if (other) add(*other, -units, lasting);
}

// A stock keeps more, all or nothing back from a shortage that it could cover, in one period or up to it.
void OrderSearch::hold_back() {
  const int period = random_.below(window_.periods), sink = random_.below(window_.size());
  const auto sources = sharing_.sources_of(sink);
  if (sources.empty()) return;
  const int stock = sources[random_.below(sources.size())].index;
  const Stock& own = window_.stocks[stock];
  const std::array choices{0.0f, std::max(own.capacity, own.on_hand),
                           draft_.seen.closing[at(period, stock)] +
                               draft_.seen.lacking[at(random_.between(period, window_.periods - 1), stock)]};
  const float reserve = choices[random_.below(choices.size())];
  for (int t = random_.chance(0.5) ? 0 : period; t <= period; ++t)
    if (std::exchange(draft_.levels[window_.cell(t, stock)].reserve, reserve) != reserve)
      changed_ = {stock, sink};
}

// Each order of a node is to last just until the next has come. Returns whether any changed.
bool OrderSearch::fit(int node) {
  const bool is_shelf = node < window_.size();
  const float kept = is_shelf ? window_.timing->shelves[node].min_stock : 0;
  float lacking = 0, spare = INFINITY;
  bool changed = false, is_last = true;
  int first_lack = kNone;
  for (int t = window_.periods - 1; t >= 0; --t) {
    // What a line cannot send is asked for again.
    const float lacks = draft_.seen.lacking[at(t, node)];
    lacking = is_shelf ? lacking + lacks : std::max(lacking, lacks);
    if (lacks > kNearlyWhole) first_lack = t;
    spare = std::min(spare, draft_.seen.closing[at(t, node)] - kept);
    for (int way : ways_by_node_[node]) {
      const Slot slot{t - ways_[way].lead, way};
      if (slot.period < 0 || !is_open(slot)) continue;
      const bool trims = spare > 0 && !(is_last && is_shelf && window_.periods_after > 0);
      const float units = lacking > kNearlyWhole ? in_lots(ways_[way], lacking, 1 - kNearlyWhole)
                          : trims                ? -in_lots(ways_[way], spare, kNearlyWhole)
                                                 : 0;
      const float before = level(slot);
      if (units != 0) add(slot, units, false);
      changed |= level(slot) != before;
      lacking = 0, spare = INFINITY, is_last = false;
      break;
    }
  }
  return (!is_shelf && lacking > kNearlyWhole && random_.chance(kOpeningChance) &&
          open_order(node, first_lack, lacking)) ||
         changed;
}

// The last that can arrive in time. Without it, no single move could start a way of several links.
bool OrderSearch::open_order(int node, int period, float units) {
  for (int t = period; t >= 0; --t) {
    for (int way : ways_by_node_[node]) {
      const Slot slot{t - ways_[way].lead, way};
      if (slot.period < 0 || !order(slot).possible) continue;
      add(slot, in_lots(ways_[way], units, 1 - kNearlyWhole), false);
      return true;
    }
  }
  return false;
}

void OrderSearch::fit_upstream() {
  std::vector<int> nodes = random_.chance(0.7) ? changed_ : std::vector<int>();
  for (int node : changed_)
    for (int w = 0; w < window_.warehouses; ++w)
      if (const int line = window_.size() + window_.line(w, window_.product_of(node)); line != node)
        nodes.push_back(line);
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  for (int pass = 0; pass < kMostPasses; ++pass) {
    bool changed = false;
    for (int node : nodes) changed |= fit(node);
    if (!changed) return;
    play();
  }
}

// The mean fixed cost, and the holding of what a shelf sells in a period.
double OrderSearch::usual_order_cost() const {
  double fixed = 0, held = 1e-30;
  for (const Link& link : window_.timing->links)
    fixed += link.fixed / static_cast<double>(window_.timing->links.size());
  for (int s = 0; s < window_.size(); ++s)
    held += window_.stocks[s].holding * window_.mean_demand[s] / window_.size();
  return fixed + held;
}

// A level that asks for nothing would step in, unasked, when another order shrinks.
void OrderSearch::close_idle_orders() {
  for (int way : all_ways_)
    for (Slot slot{0, way}; slot.period < window_.periods; ++slot.period)
      if (order(slot).possible && order(slot).units == 0 && level(slot) <= order(slot).position)
        level(slot) = 0;
}

// To save a large fixed cost, many orders must change before any of it pays. So an order, drawn by that
// cost, is simply forbidden for a round, and sometimes its pair's in the periods around it.
void OrderSearch::ban_an_order() {
  std::optional<Slot> chosen;
  double weights = 0;
  for (int way : all_ways_) {
    const double weight = ways_[way].fixed + 1e-30;
    for (Slot slot{0, way}; slot.period < window_.periods; ++slot.period)
      if (order(slot).units > 0 && random_.chance(weight / (weights += weight))) chosen = slot;
  }
  if (!chosen) return;
  const int reach = random_.chance(0.5) ? 0 : random_.below(window_.periods);
  for (int way : ways_by_pair_[ways_[chosen->way].pair])
    for (Slot slot{0, way}; slot.period < window_.periods; ++slot.period)
      if (order(slot).possible && std::abs(slot.period - chosen->period) <= reach)
        level(slot) = 0, banned_.push_back(slot);
}

// Returns whether it changed anything.
bool OrderSearch::move() {
  changed_.clear();
  const double kind = random_.unit();
  const bool reorders = kind < kRelocateChance + kSplitChance;
  const bool holds_back = sharing_.possible() && kind > 1 - kHoldBackChance;
  if (reorders)
    kind < kRelocateChance ? relocate() : split();
  else
    holds_back ? hold_back() : resize();
  simulator_.work += kMostDraws;
  if (changed_.empty()) return false;
  play();
  if (random_.chance(reorders ? kRefittingChance : kFittingChance)) fit_upstream();
  return true;
}

// Cools within a round's moves, or within what is left of the budget.
void OrderSearch::anneal(Budget& budget, Draft& best) {
  auto spent = [&] { return budget.progress(static_cast<double>(++simulator_.work)); };
  const double unit = usual_order_cost(), began = spent();
  const double most_moves = kMovesPerSlot * static_cast<double>(all_ways_.size()) * window_.periods;
  close_idle_orders();
  Draft kept = draft_;
  for (double moves = 0, done = 0; done < 1 && began < 1;
       done = std::max(++moves / most_moves, (spent() - began) / (1 - began))) {
    budget.poll(static_cast<double>(simulator_.work));
    if (done > kBannedShare && !banned_.empty()) banned_.clear(), play(), kept = draft_;
    if (!move()) continue;
    if (draft_.cost > kept.cost + unit * kHot * std::pow(kCold / kHot, done) * random_.exponential()) {
      draft_ = kept;
      continue;
    }
    close_idle_orders();
    kept = draft_;
    if (kept.cost < best.cost) best = kept;
  }
}

double OrderSearch::run(Budget budget) {
  Draft best = draft_;
  while (!all_ways_.empty() && budget.progress(static_cast<double>(simulator_.work)) < 1) {
    anneal(budget, best);
    banned_.clear();
    draft_ = best;
    play();
    ban_an_order();
    play();
  }
  std::ranges::copy(best.levels, course_.levels.begin());
  std::ranges::copy(best.link_levels, course_.link_levels.begin());
  return best.cost;
}

}  // namespace

double anneal_orders(const Model& model, const OpenCourse& course, Budget budget, uint64_t seed) {
  return OrderSearch(model, course, seed).run(budget);
}

}  // namespace dsirp
