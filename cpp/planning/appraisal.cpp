#include "planning/appraisal.h"

namespace dsirp {

namespace {

// In the price of a shortage. It prices the stocks that are never short, and steadies those that seldom are.
constexpr float kMetDemandWeight = 0.02f;
constexpr int kBatchesForLosses = 2;  // times an appraisal's: lost sales are rare, and plain plays are cheap

// Up to what is planned, in ever finer steps, and then a little more. Nothing more where no channel leads.
Points delivery_points(const Window& window, const Course& course, int stock, float planned) {
  const Stock& own = window.stocks[stock];
  const Levels levels = course.levels.empty() ? Levels{} : course.levels[stock];
  const float standing = window.standing(stock);
  const float lot = window.goods_of(stock).lot,
              room = in_lots(std::max(own.capacity - standing, 0.0f), lot, kNearlyWhole);
  const auto outcomes = window.outcomes(window.lead(), stock);
  const float wanted =
      in_lots(std::max({levels.routed, levels.direct, standing}) - standing, lot, 1 - kNearlyWhole);
  const float step = std::max(in_lots((outcomes.back() - outcomes.front()) / 16, lot, 0), lot);
  Points points{0,       planned / 3,    planned * 2 / 3, planned * 0.9f,
                planned, planned + step, wanted,          std::max(wanted, planned + 3 * step)};
  for (float& point : points) point = std::min(in_lots(point, lot, kNearlyWhole), room);
  return points;
}

// At the corners of the coming demand, around what is usually left, and up to all that there is.
Points leftover_points(const Window& window, int stock, float filled, float left) {
  auto demand = [&](int period) {
    return window.mean_demand[window.cell(std::min(period, window.periods - 1), stock)];
  };
  Points points{0,     demand(1), demand(1) + demand(2), left / 3, left * 2 / 3, left, (left + filled) / 2,
                filled};
  const float unit = window.goods_of(stock).lot > 0 && filled == std::floor(filled);
  for (float& point : points) point = in_lots(std::min(point, filled), unit, 1 - kNearlyWhole);
  return points;
}

// Shops that share would each leave the last pack to the others. So the largest parts of a pack are rounded
// up, until the product's total is as planned.
void round_together(const Window& window, int product, std::span<const float> played,
                    std::span<float> planned) {
  std::vector<int> stocks = window.stocks_by_product[product];
  std::ranges::stable_sort(stocks, {}, [&](int s) { return planned[s] - played[s]; });
  const float lot = window.goods[product].lot;
  float lacking = 0;
  for (int s : stocks) lacking += played[s] - planned[s];
  for (auto s = stocks.begin(); s != stocks.end() && lacking > lot / 2; ++s, lacking -= lot)
    planned[*s] += lot;
}

// Today's deliveries hardly differ between scenarios, so one batch can tell them.
void note_todays_plan(const Simulators& simulators, const Course& course, Appraisal& found) {
  const Window& window = simulators.model.window;
  std::vector<float> played;
  for (int s = 0; s < window.size(); ++s) {
    const Product& goods = window.goods_of(s);
    const Simulator::State &first = simulators[0].played(0), &second = simulators[1].played(0);
    played.push_back(mean(window.timing
                              ? 0.5f * (first.sent[s] + second.sent[s])
                              : 0.5f * (first.filled[s] + second.filled[s]) - all(window.stocks[s].on_hand)));
    found.planned.push_back(in_lots(played[s], goods.lot, goods.packed ? kNearlyWhole : 0.5f));
  }
  found.rounded = found.planned;
  for (int product = 0; product < window.products && simulators.model.sharing.possible(); ++product)
    if (window.goods[product].packed) round_together(window, product, played, found.rounded);
  for (int s = 0; s < window.size() && !course.levels.empty(); ++s) {
    const float direct = std::max(course.levels[s].direct - window.standing(s), 0.0f);
    found.planned_direct.push_back(std::min(found.rounded[s], in_lots(direct, window.goods_of(s).lot, 0.5f)));
  }
}

// A delivery is worth less by what it takes from the warehouse of its customer's first channel.
void charge_shipping(const Window& window, const Channels& today, std::span<const float> costs,
                     Tiers& deliveries) {
  std::vector<char> reached(window.customers);
  for (int round = 0; round < today.rounds(); ++round) {
    for (const Channel& channel : today.round(round)) {
      if (std::exchange(reached[channel.customer], true)) continue;
      for (int s : window.stocks_of(channel.customer))
        for (float& worth : std::span(deliveries.worth).subspan(s * kTiers, kTiers))
          worth -= costs[window.line(channel.warehouse, window.stocks[s].product)];
    }
  }
}

Appraisal appraise_part(Simulators& simulators, const Course& course, int batches, const Budget& budget,
                        uint64_t seed) {
  const Window& window = simulators.model.window;
  Appraisal found;
  simulators.run(seed, 0, [&](PricingSimulator& simulator, int) { simulator.play(course); });
  note_todays_plan(simulators, course, found);
  CostCurves deliveries(window.size()), leftovers(window.size());
  std::vector<float> kept;
  for (int s = 0; s < window.size(); ++s) {
    const float left = mean(simulators[0].played(0).shelves[s] + simulators[1].played(0).shelves[s]) / 2;
    const Points points = delivery_points(window, course, s, found.planned[s]);
    deliveries.set(s, window.standing(s), points);
    const float filled = window.timing && window.timing->leads[s] > 0 ? window.stocks[s].on_hand
                                                                      : window.standing(s) + points.back();
    leftovers.set(s, 0, leftover_points(window, s, std::max(filled, left), left));
    if (window.known) kept.push_back(left * (1 - 1e-5f));
  }

  found.quantities.resize(simulators.model.planned.cells());
  std::vector<float> shipping_costs(window.lines());
  std::array<std::array<std::vector<float>, 2>, Simulators::kCount> measured;
  const bool shares = simulators.model.sharing.possible();
  float plays = 0;
  for (int batch = 0; batch < batches && (batch == 0 || !budget.out_of_time()); ++batch) {
    simulators.run(seed, batch, [&](PricingSimulator& simulator, int number) {
      simulator.differentiate(course, true);
      auto from = [&](Start when) {
        return [&, when](std::span<const float> levels, std::span<float> costs) {
          simulator.replay(levels, when, costs);
        };
      };
      measured[number] = {deliveries.measure(from(Start::kDelivered)),
                          shares ? leftovers.measure(from(Start::kKept)) : std::vector<float>()};
    });
    for (int number = 0; number < Simulators::kCount; ++number, ++plays) {
      deliveries.add(measured[number][0]);
      leftovers.add(measured[number][1]);
      simulators[number].add_deliveries(false, 1, found.quantities);
      for (int line = 0; line < window.lines(); ++line)
        shipping_costs[line] += simulators[number].shipping_cost(line);
    }
  }

  for (float& quantity : found.quantities) quantity = std::max(quantity / plays, 0.0f);
  for (float& cost : shipping_costs) cost /= plays;
  found.leftovers = leftovers.tiers(plays, kept);
  found.deliveries = deliveries.tiers(plays);
  if (!course.channels.empty()) charge_shipping(window, course.channels[0], shipping_costs, found.deliveries);
  return found;
}

// The cycles see one shop, where a further unit earns P(short) × price. It also serves others when it is left
// over, so
//
//   price = the mean cost of a unit short + E[premium of a unit left over] / P(short)
std::vector<float> shortage_prices_in(Simulators& simulators, const Course& course, int batches,
                                      uint64_t seed) {
  const Window& window = simulators.model.window;
  std::vector<float> units(window.cells()), prices(units), chances(units), premiums(units);
  for (int batch = 0; batch < batches; ++batch) {
    simulators.run(seed, batch,
                   [&](PricingSimulator& simulator, int) { simulator.differentiate(course, true); });
    for (int number = 0; number < Simulators::kCount; ++number) {
      const PricingSimulator& simulator = simulators[number];
      for (size_t cell = 0; cell < window.cells(); ++cell) {
        const Lanes& demand = simulator.scenarios().demand[cell];
        const Lanes& filled =
            simulator.played(static_cast<int>(cell / window.size())).filled[cell % window.size()];
        const Lanes weight = positive(demand - filled) + kMetDemandWeight * demand;
        units[cell] += mean(weight), prices[cell] += mean(weight * simulator.shortage_price(cell));
        chances[cell] += mean(if_less(filled, demand, all(1), all(kMetDemandWeight)));
        premiums[cell] += mean(simulator.surplus_premium(cell));
      }
    }
  }
  for (size_t cell = 0; cell < window.cells(); ++cell) {
    const float lost_sale = window.stocks[cell % window.size()].lost_sale;
    const float for_others = std::max(premiums[cell], 0.0f) / chances[cell];
    prices[cell] = units[cell] > 0 ? std::min(prices[cell] / units[cell] + for_others, lost_sale) : lost_sale;
  }
  return {prices.end() - std::ssize(simulators.model.planned.mean_demand), prices.end()};
}

}  // namespace

Appraisal appraise(Parts& parts, const Course& course, int batches, Budget& budget, uint64_t seed) {
  const int stocks = parts.window().size();
  const std::vector<float> none(stocks);
  Appraisal found{Tiers(stocks), Tiers(stocks), none,
                  none,          none,          std::vector<float>(parts.planned().cells())};
  auto task = [&](const Parts::Play& part) {
    const Appraisal own = appraise_part(part.simulators, part.course, batches, budget, seed);
    found.deliveries.set(part.own.stocks, own.deliveries),
        found.leftovers.set(part.own.stocks, own.leftovers);
    for (auto which :
         {&Appraisal::planned, &Appraisal::rounded, &Appraisal::planned_direct, &Appraisal::quantities})
      part.own.stocks.put(own.*which, found.*which);
  };
  parts.run(course, task, &budget);
  return found;
}

std::vector<float> measure_deliveries(Parts& parts, const Course& course, int batches, uint64_t seed) {
  std::vector<float> found(parts.planned().cells());
  batches = std::max(batches / parts.count(), 1);
  parts.run(course, [&](const Parts::Play& part) {
    std::vector<float> own(part.simulators.model.planned.cells());
    for (int batch = 0; batch < batches; ++batch) {
      part.simulators.run(seed, batch, [&](Simulator& simulator, int) { simulator.play(part.course); });
      for (int number = 0; number < Simulators::kCount; ++number)
        part.simulators[number].add_deliveries(false, 1.0f / static_cast<float>(batches * Simulators::kCount),
                                               own);
    }
    for (float& quantity : own) quantity = std::max(quantity, 0.0f);
    part.own.stocks.put(own, found);
  });
  return found;
}

std::vector<float> measure_shortage_prices(Parts& parts, const Course& course, int batches, uint64_t seed) {
  std::vector<float> found(parts.planned().cells());
  parts.run(course, [&](const Parts::Play& part) {
    part.own.stocks.put(shortage_prices_in(part.simulators, part.course, batches, seed), found);
  });
  return found;
}

std::vector<float> measure_lost_shares(Parts& parts, const Course& course, int batches, uint64_t seed) {
  std::vector<Sales> sales(parts.window().size());
  parts.run(course, [&](const Parts::Play& part) {
    std::vector<Sales> own(part.own.stocks.indices.size());
    for (int batch = 0; batch < (parts.window().known ? 1 : kBatchesForLosses * batches); ++batch) {
      part.simulators.run(seed, batch, [&](Simulator& simulator, int) { simulator.record(part.course); });
      for (int number = 0; number < Simulators::kCount; ++number) part.simulators[number].add_sales(own);
    }
    part.own.stocks.put(own, sales);
  });
  std::vector<float> shares;
  for (const Sales& own : sales) shares.push_back(own.demand > 0 ? own.lost / own.demand : NAN);
  return shares;
}

}  // namespace dsirp
