#include "planning/level_descent.h"

#include <cmath>
#include <memory>

#include "genetic/workers.h"
#include "planning/limit_prices.h"
#include "planning/product_groups.h"
#include "planning/rollout.h"

namespace dsirp {

namespace {

constexpr float kStride = 0.05f;  // the first step, relative to a period's demand and its range
constexpr float kLateWeight = 4;  // the running average leans on the later steps, which takes out their noise

// One order-up-to level under AdaGrad (Duchi, Hazan and Singer, 2011), within its bounds.
struct Descent {
  float lowest, highest, stride, squares;

  float step(float level, float slope) {
    if (highest <= lowest) return 0;
    squares += slope * slope;
    return std::clamp(level - stride * slope / std::sqrt(squares), lowest, highest);
  }
};

// The levels of a group of products. Groups meet only in the prices of the limits that they share.
class GroupDescent {
 public:
  GroupDescent(const Window& whole, std::span<const int> products, const Schedule& schedule,
               const LimitPrices& limits, uint64_t seed)
      : whole_(whole),
        products_(products),
        limits_(limits),
        window_(with_products(whole, products)),
        sharing_(window_),
        rollout_(window_, sharing_),
        random_(seed) {
    for (int customer = 0; customer < window_.customers; ++customer)
      for (int product : products) stocks_.push_back(customer * whole.products + product);
    for (int t = 0; t < window_.periods; ++t) {
      for (int s = 0; s < window_.size(); ++s) {
        levels_.push_back(schedule.levels[whole.cell(t, stocks_[s])]);
        mean_quantities_.push_back(schedule.quantities[whole.cell(t, stocks_[s])]);
        descents_.push_back(start_descent(t, s));
      }
    }
    mean_levels_ = levels_;
    slopes_ = prices_ = std::vector<float>(levels_.size());
  }

  // Goes down the slopes of the last play at the current prices, and plays fresh scenarios.
  void step() {
    if (steps_ > 0) differentiate();
    for (size_t cell = 0; cell < levels_.size(); ++cell)
      levels_[cell] = descents_[cell].step(levels_[cell], slopes_[cell]);
    rollout_.draw_scenarios(random_);
    rollout_.play(levels_.data(), 0, true);
    const float weight = std::min(1.0f, kLateWeight / (steps_++ + kLateWeight - 1));
    for (int t = 0; t < window_.periods; ++t) {
      for (int s = 0; s < window_.size(); ++s) {
        const size_t cell = window_.cell(t, s);
        mean_levels_[cell] += weight * (levels_[cell] - mean_levels_[cell]);
        mean_quantities_[cell] += weight * (rollout_.played(t).ordered[s] - mean_quantities_[cell]);
      }
    }
    rollout_.work += std::ssize(levels_);
  }

  // Enters the last play in arrays by the whole window's stocks.
  void report(int period, std::vector<float>& ordered, std::vector<float>& held) const {
    const Rollout::Period& played = rollout_.played(period);
    for (int s = 0; s < window_.size(); ++s)
      ordered[stocks_[s]] = played.ordered[s], held[stocks_[s]] = played.held[s];
  }

  void store(Schedule& schedule) const {
    for (int t = 0; t < window_.periods; ++t) {
      for (int s = 0; s < window_.size(); ++s) {
        schedule.levels[whole_.cell(t, stocks_[s])] = mean_levels_[window_.cell(t, s)];
        schedule.quantities[whole_.cell(t, stocks_[s])] = mean_quantities_[window_.cell(t, s)];
      }
    }
  }

  int64_t work() const { return rollout_.work; }

 private:
  Descent start_descent(int period, int index) const {
    const Stock& stock = window_.stocks[index];
    const int customer = index / window_.products;
    const Product& goods = window_.goods[index % window_.products];
    const bool reached = window_.takes_delivery(period, customer) &&
                         (stock.direct < INFINITY || limits_.visits(period, customer));
    const auto outcomes = window_.outcomes(period, index);
    // Starting above zero damps the first steps, which would otherwise all be full strides.
    const float usual = window_.unit_cost() * goods.space;
    const float range = window_.mean_demand(period, index) + outcomes.back() - outcomes.front();
    return {period == 0 ? stock.on_hand : 0, reached ? stock.capacity : 0,
            kStride * (range + (range > 0) * goods.lot), usual * usual + 1e-30f};
  }

  void differentiate() {
    float* price = prices_.data();
    for (int t = 0; t < window_.periods; ++t)
      for (int customer = 0; customer < window_.customers; ++customer, price += products_.size())
        limits_.list_delivery_prices(t, customer, products_, price);
    rollout_.differentiate(levels_.data(), prices_.data(), slopes_.data());
    float* slope = slopes_.data();
    for (int t = 0; t < window_.periods; ++t)
      for (int customer = 0; customer < window_.customers; ++customer)
        for (const Product& goods : window_.goods)
          *slope++ += limits_.storage_price(t, customer) * goods.volume;
  }

  const Window& whole_;
  const std::span<const int> products_;
  const LimitPrices& limits_;
  const Window window_;
  const Sharing sharing_;
  Rollout rollout_;
  Random random_;
  std::vector<int> stocks_;  // their numbers in the whole window
  std::vector<float> levels_, mean_levels_, mean_quantities_, slopes_, prices_;  // by period and stock
  std::vector<Descent> descents_;
  float steps_ = 0;
};

}  // namespace

std::vector<char> descend_levels(const Window& window, Schedule& schedule, int threads, Budget& budget,
                                 Random& random) {
  std::vector<char> may_ship_direct(window.customers, true);
  if (budget.out_of_time()) return may_ship_direct;
  LimitPrices limits(window, schedule.trips);
  const std::vector<std::vector<int>> products = independent_groups(window);
  const int count = static_cast<int>(products.size());
  threads = std::min(threads, count);
  Workers workers(threads);
  std::vector<std::unique_ptr<GroupDescent>> groups(count);
  const uint64_t seed = random.bits();
  workers.run(count, [&](int group, int) {
    groups[group] = std::make_unique<GroupDescent>(window, products[group], schedule, limits,
                                                   Random(seed + group).bits());
  });

  std::vector<std::vector<float>> ordered(threads, std::vector<float>(window.size())), held = ordered;
  double work = 0;
  while (budget.progress(work) < 1) {
    budget.poll(work);
    workers.run(count, [&](int group, int) { groups[group]->step(); });
    workers.run(window.periods, [&](int period, int thread) {
      for (const auto& group : groups) group->report(period, ordered[thread], held[thread]);
      limits.update_period(period, ordered[thread].data(), held[thread].data());
    });
    limits.update_stock();
    work = 0;
    for (const auto& group : groups) work += static_cast<double>(group->work());
  }
  for (const auto& group : groups) group->store(schedule);
  for (int customer = 0; customer < window.customers && work > 0; ++customer)
    may_ship_direct[customer] = !limits.visits(0, customer) || limits.overflows(customer);
  return may_ship_direct;
}

}  // namespace dsirp
