#include "planning/rebalancing.h"

#include "planning/cost_curves.h"
#include "recourse/fixed_charge.h"

namespace dsirp {

namespace {

constexpr Points kShares{0, 0.03f, 0.08f, 0.17f, 0.3f, 0.5f, 0.75f, 1};  // of the most that could move
constexpr double kWorkPerLink = 200;

class Rebalancer {
 public:
  Rebalancer(Simulators& simulators, const Course& course, std::span<const Link> links)
      : simulators_(simulators),
        window_(simulators.model.window),
        course_(course),
        links_(links),
        opening_(window_),
        last_(window_.size()),
        donors_(window_.size(), kNone) {
    opening_.start();
    for (const Link& link : links)
      last_[link.from] = std::max(last_[link.from], link.lead + opening_.perishing(link.from).min_life - 1);
    for (int s = 0; s < window_.size(); ++s)
      sendable_.push_back(std::min(mean(opening_.lasting(s, last_[s])), window_.stocks[s].on_hand));
  }

  std::vector<float> moves(int batches, const Budget& budget, uint64_t seed) {
    const Tiers giving =
        measure(sendable_, batches, budget, seed, [&](int s, float units, Stores& stores, Stores&) {
          stores.take_lasting(s, last_[s], all(units));
          return -units;
        });
    choose_donors(giving);
    const Tiers getting =
        measure(room(), batches, budget, seed, [&](int s, float units, Stores& stores, Stores& sources) {
          const Link& link = links_[donors_[s]];
          // More than its donor has is no fresher than the last of that.
          const float part = std::min(units, sendable_[link.from]);
          for (float left = units; left > 0 && stores.ages(s) > 0; left -= std::max(part, units / 8))
            stores.date(0, {link.from, s, link.lead, all(sendable_[link.from]), all(std::min(left, part))},
                        sources);
          if (link.lead > 0) stores.due(link.lead, s) += all(units);
          return link.lead > 0 ? 0 : units;
        });
    const std::vector<double> flows =
        solve_fixed_charge(between(giving, getting), kWorkPerLink * static_cast<double>(links_.size()), seed);
    return {flows.begin(), flows.end()};
  }

 private:
  // `change(stock, units, stores, sources)` books the ages, and returns what joins the opening stock.
  template <class Change>
  Tiers measure(const std::vector<float>& most, int batches, const Budget& budget, uint64_t seed,
                Change change) {
    CostCurves curves(window_.size());
    for (int s = 0; s < window_.size(); ++s) {
      Points points = kShares;
      for (float& point : points)
        point = std::min(in_lots(point * most[s], window_.goods_of(s).lot > 0, 1 - kNearlyWhole), most[s]);
      curves.set(s, 0, points);
    }
    std::array<std::vector<float>, Simulators::kCount> measured;
    int plays = 0;
    for (int batch = 0; batch < batches && (batch == 0 || !budget.out_of_time()); ++batch) {
      simulators_.run(seed, batch, [&](PricingSimulator& simulator, int number) {
        simulator.differentiate(course_, true);
        Stores sources = opening_;
        measured[number] = curves.measure([&](std::span<const float> units, std::span<float> costs) {
          Stores stores = opening_;
          std::vector<float> shelves;
          for (int s = 0; s < window_.size(); ++s)
            shelves.push_back(window_.stocks[s].on_hand +
                              (units[s] > 0 ? change(s, units[s], stores, sources) : 0));
          simulator.replay_from(shelves, stores, costs);
        });
      });
      for (const auto& costs : measured) curves.add(costs), ++plays;
    }
    return curves.tiers(plays);
  }

  // By what a good part of its stock would cost to send.
  void choose_donors(const Tiers& giving) {
    std::vector<float> cheapest(window_.size(), INFINITY);
    for (int i = 0; i < std::ssize(links_); ++i) {
      const Link& link = links_[i];
      float units = 0, cost = link.fixed;
      for (size_t at = link.from * kTiers; at < (link.from + 1) * size_t{kTiers}; ++at) {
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

  // The number of periods that a donor's oldest sendable unit lasts.
  int oldest(int stock) {
    int last = last_[stock];
    while (last < opening_.ages(stock) &&
           mean(opening_.lasting(stock, last + 1)) >= (1 - kNearlyWhole) * sendable_[stock])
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

  Simulators& simulators_;
  const Window& window_;
  const Course& course_;
  std::span<const Link> links_;
  Stores opening_;
  std::vector<int> last_;  // by stock: the period until which what it sends must last
  std::vector<float> sendable_;
  std::vector<int> donors_;  // by stock: a link
};

}  // namespace

std::vector<float> rebalance(Simulators simulators, const Course& course, std::span<const Link> links,
                             int batches, const Budget& budget, uint64_t seed) {
  return Rebalancer(simulators, course, links).moves(batches, budget, seed);
}

}  // namespace dsirp
