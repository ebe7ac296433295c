#include "planning/level_descent.h"

namespace dsirp {

namespace {

// The first step, relative to a period's demand and its range, and to a pack.
constexpr float kStride = 0.1f, kPackStride = 0.18f;
// A level that has come far may have far to go, as a substitute's has before a promotion. So its stride grows
// to this many times the way so far, after Ivgi, Hinder and Carmon (2023).
constexpr float kStrideGrowth = 1.5f;
// Of a usual delivery, squared. It damps the first steps, which would otherwise all be full strides.
constexpr float kDamping = 0.2f;
constexpr float kLateWeight = 6;  // the running average leans on the later steps, which takes out their noise
// Of a usual delivery. Where a limit always cuts them alike, levels have no slope, and this brings them down.
constexpr float kRestraint = 0.02f;

// A stock on its own has no use for more than it can still sell.
float highest_useful(const Model& model, int period, int stock) {
  const Window& window = model.window;
  const float capacity = window.stocks[stock].capacity;
  if (window.periods_after > 0 || window.timing || model.sharing.possible()) return capacity;
  float sold = window.goods_of(stock).packed ? window.goods_of(stock).lot : 0;
  for (int t = period; t < window.periods; ++t) sold += window.outcomes(t, stock).back();
  return std::min(sold, capacity);
}

Descent of_cell(const Model& model, int period, int index) {
  const Window& window = model.window;
  const Product& goods = window.goods_of(index);
  const Stock& stock = window.stocks[index];
  const int arrival = period + window.lead();
  const auto outcomes = window.outcomes(arrival, index);
  const float range = std::min(
      window.mean_demand[window.cell(arrival, index)] + outcomes.back() - outcomes.front(), stock.capacity);
  const bool by_fleet = !window.timing || window.timing->leads[index] == window.lead();
  const float lowest = period == 0 && by_fleet ? std::min(window.standing(index), stock.capacity) : 0;
  return {.lowest = lowest,
          .highest = std::max(highest_useful(model, period, index), lowest),
          .stride = kStride * range + (range > 0 && goods.packed ? kPackStride * goods.lot : 0),
          .usual = model.prices.unit_cost() * goods.space};
}

float first_squares(const Descent& descent) { return kDamping * descent.usual * descent.usual + 1e-30f; }

void step(const Descent& descent, float slope, float& squares, float& level) {
  if (slope != 0) level -= descent.stride * slope / std::sqrt(squares += slope * slope);
  level = std::clamp(level, descent.lowest, descent.highest);
}

float late_weight(int steps) {
  return std::min(1.0f, kLateWeight / (static_cast<float>(steps) + kLateWeight));
}

Levels between(const Levels& a, const Levels& b, float share) {
  return {a.routed + share * (b.routed - a.routed), a.direct + share * (b.direct - a.direct),
          a.reserve + share * (b.reserve - a.reserve)};
}

bool has_packs(const Window& window, const OpenCourse& course) {
  if (!course.levels.empty() && std::ranges::any_of(window.goods, &Product::packed)) return true;
  return !course.link_levels.empty() && std::ranges::any_of(window.timing->links, [&](const Link& link) {
    return link.to < window.size() && (link.least > 0 || (link.lot > 0 && link.lot != 1));
  });
}

void descend(Simulators& simulators, const OpenCourse& course, Budget budget, uint64_t seed) {
  const Window& window = simulators.model.window;
  const auto& [channels, levels, link_levels, link_descents, allotment] = course;
  std::vector<Levels> current(levels.begin(), levels.end()), squares;
  std::vector<float> current_links(link_levels.begin(), link_levels.end()), link_squares;
  std::vector<Descent> descents;
  for (int t = 0; t < std::ssize(channels); ++t)
    for (int s = 0; s < window.size(); ++s) descents.push_back(of_cell(simulators.model, t, s));
  const std::vector<Levels> start = current;
  for (const Descent& own : descents)
    squares.push_back({first_squares(own), first_squares(own), first_squares(own)});
  for (const Descent& own : link_descents) link_squares.push_back(first_squares(own));

  const bool packed = has_packs(window, course);
  const double began = simulators.work();
  auto work = [&](int steps) {
    return simulators.work() - began + steps * static_cast<double>(levels.size());
  };
  for (int steps = 0; budget.progress(work(steps)) < 1; ++steps) {
    budget.poll(work(steps));
    simulators.run(seed, steps, [&](PricingSimulator& simulator, int) {
      simulator.differentiate({current, course.channels, nullptr, current_links}, packed);
    });
    const float weight = late_weight(steps);
    for (size_t cell = 0; cell < levels.size(); ++cell) {
      Levels slopes = between(simulators[0].slopes()[cell], simulators[1].slopes()[cell], 0.5f);
      slopes.routed += kRestraint * descents[cell].usual * simulators[0].cut_shares()[cell];
      for (auto which : {&Levels::routed, &Levels::direct, &Levels::reserve}) {
        Descent own = descents[cell];
        if (which == &Levels::reserve) own.lowest = 0;
        const float way =
            std::max(levels[cell].*which, own.lowest) - std::max(start[cell].*which, own.lowest);
        own.stride = std::max(own.stride, kStrideGrowth * std::abs(way));
        step(own, slopes.*which, squares[cell].*which, current[cell].*which);
      }
      levels[cell] = between(levels[cell], current[cell], weight);
    }
    for (size_t at = 0; at < link_levels.size(); ++at) {
      if (link_levels[at] == kClosed) continue;
      const Descent& own = link_descents[at];
      const float slope = (simulators[0].link_slopes()[at] + simulators[1].link_slopes()[at]) / 2;
      const float restraint = kRestraint * own.usual * simulators[0].link_cut_shares()[at];
      step(own, slope + restraint, link_squares[at], current_links[at]);
      link_levels[at] += weight * (current_links[at] - link_levels[at]);
    }
  }
}

}  // namespace

void descend_levels(Parts& parts, const OpenCourse& course, Budget budget, uint64_t seed) {
  if (budget.out_of_time()) return;
  auto task = [&](const Parts::Play& part) {
    std::vector<Levels> levels(part.course.levels.begin(), part.course.levels.end());
    std::vector<float> link_levels(part.course.link_levels.begin(), part.course.link_levels.end());
    descend(part.simulators,
            {part.course.channels, levels, link_levels, part.own.links.pick(course.link_descents)},
            parts.share_of(budget, part), seed);
    part.own.stocks.put(levels, course.levels), part.own.links.put(link_levels, course.link_levels);
  };
  parts.run({course.levels, course.channels, nullptr, course.link_levels, {}, course.allotment}, task,
            &budget);
}

}  // namespace dsirp
