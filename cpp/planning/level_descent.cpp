#include "planning/level_descent.h"

namespace dsirp {

namespace {

// The first step, relative to a period's demand and its range, and to a pack.
constexpr float kStride = 0.15f, kPackStride = 0.25f;
// Of a usual delivery, squared. It damps the first steps, which would otherwise all be full strides.
constexpr float kDamping = 0.2f;
constexpr float kLateWeight = 6;  // the running average leans on the later steps, which takes out their noise
// Of a usual delivery. Where a limit always cuts them alike, levels have no slope, and this brings them down.
constexpr float kRestraint = 0.02f;

Descent of_cell(const Model& model, int period, int index) {
  const Window& window = model.planned;
  const Product& goods = window.goods_of(index);
  const Stock& stock = window.stocks[index];
  const auto outcomes = window.outcomes(period, index);
  const float range = std::min(
      window.mean_demand[window.cell(period, index)] + outcomes.back() - outcomes.front(), stock.capacity);
  return {.lowest = period == 0 ? std::min(stock.on_hand, stock.capacity) : 0,
          .highest = stock.capacity,
          .stride = kStride * range + (range > 0 && goods.packed ? kPackStride * goods.lot : 0),
          .usual = model.prices.unit_cost() * goods.space};
}

float first_squares(const Descent& descent) { return kDamping * descent.usual * descent.usual + 1e-30f; }

void step(const Descent& descent, float slope, float lowest, float& squares, float& level) {
  if (slope != 0) level -= descent.stride * slope / std::sqrt(squares += slope * slope);
  level = std::clamp(level, lowest, descent.highest);
}

float late_weight(int steps) {
  return std::min(1.0f, kLateWeight / (static_cast<float>(steps) + kLateWeight));
}

Levels between(const Levels& a, const Levels& b, float share) {
  return {a.routed + share * (b.routed - a.routed), a.direct + share * (b.direct - a.direct),
          a.reserve + share * (b.reserve - a.reserve)};
}

}  // namespace

void descend_levels(Simulators simulators, std::span<const Channels> channels, std::vector<Levels>& levels,
                    Budget budget, uint64_t seed) {
  const Window& window = simulators.model.planned;
  const bool packed = std::ranges::any_of(window.goods, &Product::packed);
  std::vector<Levels> current = levels;
  std::vector<Descent> descents;
  for (int t = 0; t < window.periods; ++t)
    for (int s = 0; s < window.size(); ++s) descents.push_back(of_cell(simulators.model, t, s));
  std::vector<Levels> squares;
  for (const Descent& own : descents)
    squares.push_back({first_squares(own), first_squares(own), first_squares(own)});
  const double began = simulators.work();
  auto work = [&](int steps) {
    return simulators.work() - began + steps * static_cast<double>(levels.size());
  };
  for (int steps = 0; budget.progress(work(steps)) < 1; ++steps) {
    budget.poll(work(steps));
    simulators.run(seed, steps, [&](PricingSimulator& simulator, int) {
      simulator.differentiate({current, channels}, packed);
    });
    const float weight = late_weight(steps);
    for (size_t cell = 0; cell < levels.size(); ++cell) {
      Levels slopes = between(simulators[0].slopes()[cell], simulators[1].slopes()[cell], 0.5f);
      slopes.routed += kRestraint * descents[cell].usual * simulators[0].cut_shares()[cell];
      const Descent& own = descents[cell];
      for (auto which : {&Levels::routed, &Levels::direct, &Levels::reserve})
        step(own, slopes.*which, which == &Levels::reserve ? 0 : own.lowest, squares[cell].*which,
             current[cell].*which);
      levels[cell] = between(levels[cell], current[cell], weight);
    }
  }
}

void descend_links(Simulators& simulators, std::span<const Descent> descents, std::vector<float>& levels,
                   Budget budget, uint64_t seed) {
  const Window& window = simulators.model.window;
  const bool packed = std::ranges::any_of(window.timing->links, [&](const Link& link) {
    return link.to < window.size() && (link.least > 0 || (link.lot > 0 && link.lot != 1));
  });
  std::vector<float> current = levels, squares;
  for (const Descent& own : descents) squares.push_back(first_squares(own));
  const double began = simulators.work();
  for (int steps = 0; budget.progress(simulators.work() - began) < 1; ++steps) {
    budget.poll(simulators.work() - began);
    simulators.run(seed, steps, [&](PricingSimulator& simulator, int) {
      simulator.differentiate({{}, {}, nullptr, current}, packed);
    });
    for (size_t at = 0; at < levels.size(); ++at) {
      if (levels[at] == kClosed) continue;
      const float slope = (simulators[0].link_slopes()[at] + simulators[1].link_slopes()[at]) / 2;
      const float restraint = kRestraint * descents[at].usual * simulators[0].link_cut_shares()[at];
      step(descents[at], slope + restraint, descents[at].lowest, squares[at], current[at]);
      levels[at] += late_weight(steps) * (current[at] - levels[at]);
    }
  }
}

}  // namespace dsirp
