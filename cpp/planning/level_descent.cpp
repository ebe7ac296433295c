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

// One cell's levels under AdaGrad (Duchi, Hazan and Singer, 2011), within their bounds.
struct Descent {
  Descent(const Model& model, int period, int index) {
    const Window& window = model.window;
    const Product& goods = window.goods_of(index);
    const auto outcomes = window.outcomes(period, index);
    const float range =
        std::min(window.mean_demand[window.cell(period, index)] + outcomes.back() - outcomes.front(),
                 window.stocks[index].capacity);
    lowest = period == 0 ? std::min(window.stocks[index].on_hand, window.stocks[index].capacity) : 0;
    highest = window.stocks[index].capacity;
    stride = kStride * range + (range > 0 && goods.packed ? kPackStride * goods.lot : 0);
    usual = model.prices.unit_cost() * goods.space;
    squares.routed = squares.direct = squares.reserve = kDamping * usual * usual + 1e-30f;
  }

  void step(Levels& levels, const Levels& slopes) {
    auto move = [&](float Levels::* which, float least) {
      const float slope = slopes.*which;
      if (slope != 0) levels.*which -= stride * slope / std::sqrt(squares.*which += slope * slope);
      levels.*which = std::clamp(levels.*which, least, highest);
    };
    move(&Levels::routed, lowest), move(&Levels::direct, lowest), move(&Levels::reserve, 0);
  }

  float lowest, highest, stride, usual;
  Levels squares;
};

Levels between(const Levels& a, const Levels& b, float share) {
  return {a.routed + share * (b.routed - a.routed), a.direct + share * (b.direct - a.direct),
          a.reserve + share * (b.reserve - a.reserve)};
}

}  // namespace

void descend_levels(Simulators simulators, std::span<const Channels> channels, std::vector<Levels>& levels,
                    Budget budget, uint64_t seed) {
  const Window& window = simulators.model.window;
  const bool packed = std::ranges::any_of(window.goods, &Product::packed);
  std::vector<Levels> current = levels;
  std::vector<Descent> descents;
  for (int t = 0; t < window.periods; ++t)
    for (int s = 0; s < window.size(); ++s) descents.emplace_back(simulators.model, t, s);
  const double began = simulators.work();
  auto work = [&](int steps) {
    return simulators.work() - began + steps * static_cast<double>(levels.size());
  };
  for (int steps = 0; budget.progress(work(steps)) < 1; ++steps) {
    budget.poll(work(steps));
    simulators.run(seed, steps, [&](PricingSimulator& simulator, int) {
      simulator.differentiate({current, channels}, packed);
    });
    const float weight = std::min(1.0f, kLateWeight / (static_cast<float>(steps) + kLateWeight));
    for (size_t cell = 0; cell < levels.size(); ++cell) {
      Levels slopes = between(simulators[0].slopes()[cell], simulators[1].slopes()[cell], 0.5f);
      slopes.routed += kRestraint * descents[cell].usual * simulators[0].cut_shares()[cell];
      descents[cell].step(current[cell], slopes);
      levels[cell] = between(levels[cell], current[cell], weight);
    }
  }
}

}  // namespace dsirp
