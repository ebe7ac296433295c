#include "planning/rebalancing.h"

#include <map>

#include "planning/cost_curves.h"
#include "recourse/fixed_charge.h"

namespace dsirp {

namespace {

constexpr Points kShares{0, 0.03f, 0.08f, 0.17f, 0.3f, 0.5f, 0.75f, 1};  // of the most that could move
constexpr double kWorkPerLink = 200;
constexpr int kCorners = 2, kMostTrials = 24;
// Of a gain that could wait, the share that tomorrow's plan would have anyway, or more cheaply.
constexpr double kWaitingShare = 0.7;

class Rebalancer {
 public:
  Rebalancer(Parts& parts, const Course& course, std::span<const Link> links, int batches,
             const Budget& budget, uint64_t seed)
      : parts_(parts),
        window_(parts.window()),
        course_(course),
        links_(links),
        batches_(batches),
        budget_(budget),
        random_(seed),
        opening_(window_),
        last_(window_.size()),
        donors_(window_.size(), kNone) {
    opening_.start();
    for (const Link& link : links)
      last_[link.from] = std::max(last_[link.from], link.lead + opening_.perishing(link.from).min_life - 1);
    for (int s = 0; s < window_.size(); ++s) sendable_.push_back(lasting(s, last_[s]));
  }

  std::vector<float> moves() {
    const uint64_t seed = random_.bits();
    const Tiers giving =
        measure(sendable_, 1, seed, [&](int s, float units, const Selection& own, Stores& stores, Stores&) {
          stores.take_lasting(own.find(s), last_[s], all(window_.stocks[s].on_hand), all(units));
          return -units;
        });
    choose_donors(giving);
    const Tiers getting = measure(
        room(), -1, seed, [&](int s, float units, const Selection& own, Stores& stores, Stores& sources) {
          const Link& link = links_[donors_[s]];
          const int from = own.find(link.from), to = own.find(s);
          // More than its donor has comes from others that are alike.
          const float part = std::min(units, sendable_[link.from]);
          for (float left = units; left > 0 && stores.ages(to) > 0; left -= std::max(part, units / kTiers))
            stores.date(0, {from, to, link.lead, all(sendable_[link.from]), all(std::min(left, part))},
                        sources);
          if (link.lead > 0) stores.due(link.lead, to) += all(units);
          return link.lead > 0 ? 0 : units;
        });
    return judged(solve_fixed_charge(between(giving, getting),
                                     kWorkPerLink * static_cast<double>(links_.size()), seed));
  }

 private:
  float lasting(int stock, int last) {
    return mean(opening_.lasting(stock, last, all(window_.stocks[stock].on_hand)));
  }

  // Costs have corners where the stock just meets the demand so far. `sign` is 1 for giving.
  Points points_up_to(float most, int stock, float sign) {
    Points points = kShares;
    for (float& point : points) point *= most;
    float surplus = window_.stocks[stock].on_hand;
    for (int t = 0, corners = 0; t < window_.periods && corners < kCorners; ++t) {
      surplus += mean(opening_.due(t, stock)) - window_.mean_demand[window_.cell(t, stock)];
      if (const float corner = sign * surplus; corner > 0 && corner < most)
        points[kTiers - 1 - 2 * corners++] = corner;
    }
    for (float& point : points)
      point = std::min(in_lots(point, window_.goods_of(stock).lot > 0, 1 - kNearlyWhole), most);
    return points;
  }

  // `change(stock, units, own, stores, sources)` books the ages in the stores of a part with its `own`
  // stocks, and returns what joins the opening stock.
  template <class Change>
  Tiers measure(const std::vector<float>& most, float sign, uint64_t seed, Change change) {
    Tiers found(window_.size());
    parts_.run(course_, [&](const Parts::Play& part) {
      const std::vector<int>& stocks = part.own.stocks.indices;
      CostCurves curves(static_cast<int>(stocks.size()));
      for (int at = 0; int s : stocks) curves.set(at++, 0, points_up_to(most[s], s, sign));
      Stores opening(part.simulators.model.window);
      opening.start();
      std::array<std::vector<float>, Simulators::kCount> measured;
      int plays = 0;
      for (int batch = 0; batch < batches_ && (batch == 0 || !budget_.out_of_time()); ++batch) {
        part.simulators.run(seed, batch, [&](PricingSimulator& simulator, int number) {
          simulator.differentiate(part.course, true);
          Stores sources = opening;
          measured[number] = curves.measure([&](std::span<const float> units, std::span<float> costs) {
            Stores stores = opening;
            std::vector<float> shelves;
            for (size_t at = 0; at < stocks.size(); ++at)
              shelves.push_back(
                  window_.stocks[stocks[at]].on_hand +
                  (units[at] > 0 ? change(stocks[at], units[at], part.own.stocks, stores, sources) : 0));
            simulator.replay_from(shelves, stores, costs);
          });
        });
        for (const auto& costs : measured) curves.add(costs), ++plays;
      }
      found.set(part.own.stocks, curves.tiers(plays));
    });
    return found;
  }

  // By what a good part of its stock would cost to send.
  void choose_donors(const Tiers& giving) {
    std::vector<float> cheapest(window_.size(), INFINITY);
    for (int i = 0; i < std::ssize(links_); ++i) {
      const Link& link = links_[i];
      float units = 0, cost = link.fixed;
      for (int at = link.from * kTiers; at < (link.from + 1) * kTiers; ++at) {
        units += giving.quantity[at], cost += giving.quantity[at] * (link.price - giving.worth[at]);
        if (units > 0 && cost / units < cheapest[link.to])
          cheapest[link.to] = cost / units, donors_[link.to] = i;
      }
    }
  }

  // By stock: no more than it could sell in the window, or hold, or be sent.
  std::vector<float> room() const {
    std::vector<float> found(window_.size());
    for (const Link& link : links_) found[link.to] += sendable_[link.from];
    for (int s = 0; s < window_.size(); ++s) {
      if (donors_[s] == kNone) continue;
      const Link& link = links_[donors_[s]];
      float sold = 0;
      for (int t = 0; t < window_.periods; ++t) sold += window_.outcomes(t, s).back();
      const float free = window_.stocks[s].capacity - (link.lead > 0 ? 0 : window_.stocks[s].on_hand);
      found[s] = std::max(std::min({found[s], std::max(sold, link.least + link.lot), free}), 0.0f);
    }
    return found;
  }

  // The last period of a donor's oldest sendable unit.
  int oldest(int stock) {
    int last = last_[stock];
    while (last < opening_.ages(stock) && lasting(stock, last + 1) >= (1 - kNearlyWhole) * sendable_[stock])
      ++last;
    return last;
  }

  // A stock's worths hold only for goods that come no later and no older than its cheapest donor's.
  FixedChargeProblem between(const Tiers& giving, const Tiers& getting) {
    FixedChargeProblem problem{{kTiers, {giving.quantity.begin(), giving.quantity.end()}, {}},
                               {kTiers,
                                {getting.quantity.begin(), getting.quantity.end()},
                                {getting.worth.begin(), getting.worth.end()}},
                               std::vector<double>(window_.size()),
                               {},
                               {}};
    for (float worth : giving.worth) problem.sources.price.push_back(-worth);
    for (const Link& link : links_) {
      const Link* usual = donors_[link.to] == kNone ? nullptr : &links_[donors_[link.to]];
      const bool measured = usual && link.lead <= usual->lead && oldest(link.from) >= oldest(usual->from);
      problem.arcs.push_back(
          {link.from, link.to, link.pair, link.price, false, link.lot, link.least, measured ? link.most : 0});
      problem.pairs.resize(std::max<size_t>(problem.pairs.size(), link.pair + 1));
      problem.pairs[link.pair] = {window_.stocks[link.to].customer,
                                  std::max<double>(problem.pairs[link.pair].fixed, link.fixed)};
    }
    return problem;
  }

  struct Trial {
    std::vector<int> links;
    double carriage = 0;
  };

  // Each pair's moves, or those of several where there are many.
  std::vector<Trial> trials(const std::vector<double>& flows) const {
    std::map<int, std::vector<int>> by_pair;
    for (int i = 0; i < std::ssize(flows); ++i)
      if (flows[i] > 0) by_pair[links_[i].pair].push_back(i);
    std::vector<Trial> found(std::min<size_t>(by_pair.size(), kMostTrials));
    for (size_t number = 0; const auto& [pair, own] : by_pair) {
      Trial& trial = found[number++ % found.size()];
      float fixed = 0;
      for (int i : own)
        trial.links.push_back(i), trial.carriage += links_[i].price * flows[i],
            fixed = std::max(fixed, links_[i].fixed);
      trial.carriage += fixed;
    }
    return found;
  }

  // Keeps the trials that pay in whole plays on other scenarios. The plan cannot react there, as tomorrow's
  // will, and what could as well arrive a period later can be decided then. So a gain counts in full only as
  // far as waiting would lose it.
  std::vector<float> judged(const std::vector<double>& flows) {
    const uint64_t seed = random_.bits();
    std::vector<Rebalanced> kept;
    auto cost_with = [&](const Trial& trial, int delay) {
      std::vector<Rebalanced> moves = kept;
      for (int i : trial.links)
        if (links_[i].lead + delay < window_.periods)
          moves.push_back(
              {links_[i].from, links_[i].to, links_[i].lead + delay, static_cast<float>(flows[i])});
      Course course = course_;
      course.rebalanced = moves;
      return std::pair(parts_.mean_cost(course, batches_, seed), moves);
    };
    std::vector<float> found(flows.size());
    double cost = cost_with({}, 0).first;
    for (const Trial& trial : trials(flows)) {
      const auto [now, moves] = cost_with(trial, 0);
      if (cost - now <= trial.carriage) continue;
      const double could_wait = window_.known ? 0 : std::max(cost - cost_with(trial, 1).first, 0.0);
      if (cost - now - kWaitingShare * could_wait <= trial.carriage) continue;
      cost = now, kept = moves;
      for (int i : trial.links) found[i] = static_cast<float>(flows[i]);
    }
    return found;
  }

  Parts& parts_;
  const Window& window_;
  const Course& course_;
  std::span<const Link> links_;
  const int batches_;
  const Budget& budget_;
  Random random_;
  Stores opening_;
  std::vector<int> last_;  // by stock: the period until which what it sends must last
  std::vector<float> sendable_;
  std::vector<int> donors_;  // by stock: a link
};

}  // namespace

std::vector<float> rebalance(Parts& parts, const Course& course, std::span<const Link> links, int batches,
                             const Budget& budget, uint64_t seed) {
  return Rebalancer(parts, course, links, batches, budget, seed).moves();
}

}  // namespace dsirp
