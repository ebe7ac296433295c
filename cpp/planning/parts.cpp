#include "planning/parts.h"

#include <numeric>

namespace dsirp {

namespace {

// About as many as have their tapes in the cache.
constexpr int kStocksInAPart = 600;
constexpr int kStocksPerThread = 50;
constexpr uint64_t kAllottingSeed = 0;

// What a part may take of a limit. Its demands are less steady than all together, so it gets more than its
// share of what is to spare: the parts will not all need that at once.
double allotted(double limit, double asked, double all_asked, double share) {
  if (all_asked > limit) return limit * asked / all_asked;
  return asked + (limit - all_asked) * std::max(share, std::sqrt(share / kLanes));
}

}  // namespace

int useful_threads(const Window& window, int threads) {
  return std::min(threads, 1 + window.size() / kStocksPerThread);
}

Parts::Parts(const Window& window, const Window& planned, const Prices& prices, int threads)
    : window_(window), planned_(planned), prices_(prices), threads_(threads) {
  const bool large = window.size() >= kManyStocks && !window.known;
  for (Assortment& own : split_products(window, large ? kStocksInAPart : window.size() + 1))
    parts_.emplace_back().own = std::move(own);
  std::optional<WindowCutter> cutter, planned_cutter;
  if (count() > 1) cutter.emplace(window);
  if (count() > 1 && &planned != &window) planned_cutter.emplace(planned);
  Workers(std::min(threads, count())).run(count(), [&](int number, int) {
    Part& part = parts_[number];
    if (cutter) {
      Cut& cut = part.cut.emplace(Cut{cutter->of(part.own), {}, {}});
      if (planned_cutter) cut.planned = planned_cutter->of(part.own);
      cut.prices.emplace(prices, cut.planned ? *cut.planned : cut.window, part.own.stocks, part.own.products);
    }
    const Window& own = part.cut ? part.cut->window : window;
    part.sharing.emplace(own, part.cut ? *part.cut->prices : prices);
    part.source.emplace(own);
  });
}

// A part earns a customer's credits by its share of the sales there.
void Parts::set_endings(const std::vector<Ending>& endings) {
  simulators_.reset();  // they remember the endings' costs
  if (count() == 1) return void(parts_[0].endings = endings);
  auto sales = [&](int s) { return prices_.rate[s] * window_.stocks[s].lost_sale + 1e-30; };
  std::vector<double> totals(window_.customers);
  for (int s = 0; s < window_.size(); ++s) totals[window_.stocks[s].customer] += sales(s);
  Workers(threads_).run(count(), [&](int number, int) {
    Part& part = parts_[number];
    part.endings.clear();
    for (int customer = 0; customer < window_.customers; ++customer) {
      std::vector<int> own;
      double share = 0;
      for (int at : part.cut->window.stocks_of(customer)) {
        const int s = part.own.stocks.indices[at];
        own.push_back(s - window_.first_stock[customer]), share += sales(s) / totals[customer];
      }
      part.endings.push_back(endings[customer].of(own, static_cast<float>(share)));
    }
  });
}

bool Parts::share_stock() const {
  return std::ranges::any_of(parts_, [](const Part& part) { return part.sharing->possible(); });
}

Model Parts::model_of(const Part& part) const {
  if (!part.cut) return {window_, planned_, prices_, *part.sharing, *part.source, part.endings};
  const auto& [window, planned, prices] = *part.cut;
  return {window, planned ? *planned : window, *prices, *part.sharing, *part.source, part.endings};
}

std::optional<Model> Parts::whole() const {
  return count() == 1 ? std::optional(model_of(parts_[0])) : std::nullopt;
}

void Parts::play(int number, const Course& course, const Task& task, Budget::Poll poll) {
  Part& part = parts_[number];
  const Assortment& own = part.own;
  const std::vector<Levels> levels = own.stocks.pick(course.levels);
  const std::vector<float> link_levels = own.links.pick(course.link_levels);
  std::optional<Loaded> today;
  if (course.today) today = {own.stocks.pick(course.today->delivered), own.lines.pick(course.today->shipped)};
  std::vector<Rebalanced> moves;
  for (const auto& [from, to, lead, units] : course.rebalanced)
    if (const int at = own.stocks.find(from); at != kNone)
      moves.push_back({at, own.stocks.find(to), lead, units});
  part.cut->window.storage = course.allotment->storage[number];
  Simulators simulators(model_of(part), 1, number);
  task({number,
        own,
        simulators,
        {levels, course.allotment->channels[number], today ? &*today : nullptr, link_levels, moves},
        std::move(poll)});
}

void Parts::run(const Course& course, const Task& task, Budget* budget, std::span<const int> only) {
  if (count() == 1) {
    if (!simulators_) simulators_.emplace(model_of(parts_[0]), threads_);
    return task({0, parts_[0].own, *simulators_, course});
  }
  const int tasks = only.empty() ? count() : static_cast<int>(only.size());
  struct Stopped {};
  std::atomic<bool> stopped = false;
  const int threads = std::min(threads_, tasks);
  Workers(threads).run(tasks, [&](int at, int thread) {
    auto poll = [&](double done) {
      if (stopped) throw Stopped{};
      if (budget && thread == 0) budget->poll_at(std::min((tasks - 1 - at + done * threads) / tasks, 1.0));
    };
    try {
      poll(0), play(only.empty() ? at : only[at], course, task, poll);
    } catch (Stopped) {
    } catch (...) {
      stopped = true;
      throw;
    }
  });
}

// The parts have scenarios of their own, so together they need no more batches than one.
double Parts::mean_cost(const Course& course, int batches, uint64_t seed, std::span<const int> only) {
  const int each = std::max(batches / (only.empty() ? count() : static_cast<int>(only.size())), 1);
  return total_cost(
      course, [&](const Play& part) { return part.simulators.mean_cost(part.course, each, seed); }, only);
}

double Parts::total_cost(const Course& course, const std::function<double(const Play&)>& cost_of,
                         std::span<const int> only) {
  std::vector<double> costs(count());
  run(course, [&](const Play& part) { costs[part.number] = cost_of(part); }, nullptr, only);
  double surcharge = 0;
  for (size_t t = course.today != nullptr; t < course.channels.size() && count() > 1; ++t)
    surcharge += course.channels[t].surcharge();
  return std::accumulate(costs.begin(), costs.end(), surcharge);
}

// By what each part asks for where nothing limits it.
Allotment Parts::allot(const Course& given) {
  if (count() == 1) return {};
  std::vector<Channels> unlimited;
  for (const Channels& own : given.channels)
    unlimited.push_back(own.within(std::vector(own.room().size(), Load{{kInfinity, kInfinity, kInfinity}})));
  Allotment found{{parts_.size(), unlimited}, {parts_.size(), std::vector(window_.customers, INFINITY)}};
  if (unlimited.empty() && window_.storage == found.storage[0]) return found;

  std::vector<Simulator::Usage> usages(count());
  Course course = given;
  course.allotment = &found;
  run(course, [&](const Play& part) {
    Simulator& simulator = part.simulators.first(kAllottingSeed);
    simulator.record(part.course);
    usages[part.number] = simulator.usage(part.course);
  });
  Simulator::Usage total = usages[0];
  for (const Simulator::Usage& own : usages | std::views::drop(1)) {
    for (size_t t = 0; t < own.loads.size(); ++t)
      std::ranges::transform(total.loads[t], own.loads[t], total.loads[t].begin(), std::plus());
    std::ranges::transform(total.volumes, own.volumes, total.volumes.begin(), std::plus());
  }
  for (int number = 0; number < count(); ++number) {
    const double share = parts_[number].cut->window.share;
    const auto& [loads, volumes] = usages[number];
    for (size_t t = 0; t < loads.size(); ++t) {
      std::vector<Load> room(given.channels[t].room().begin(), given.channels[t].room().end());
      for (size_t trip = 0; trip < room.size(); ++trip)
        for (int d = 0; d < window_.routing->dimensions; ++d)
          room[trip].in[d] = allotted(room[trip][d], loads[t][trip][d], total.loads[t][trip][d], share);
      found.channels[number][t] = given.channels[t].within(std::move(room));
    }
    for (int c = 0; c < window_.customers; ++c)
      found.storage[number][c] =
          static_cast<float>(allotted(window_.storage[c], volumes[c], total.volumes[c], share));
  }
  return found;
}

Budget Parts::share_of(const Budget& budget, const Play& part) const {
  if (count() == 1) return budget;
  return budget.beside_others(parts_[part.number].cut->window.share, std::min(threads_, count()), part.poll);
}

}  // namespace dsirp
