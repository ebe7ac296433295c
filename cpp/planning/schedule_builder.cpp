#include "planning/schedule_builder.h"

namespace dsirp {

ScheduleBuilder::ScheduleBuilder(const Window& window, const Prices& prices, const CycleTables& cycles,
                                 const Penalties& penalties)
    : window_(window),
      prices_(prices),
      penalties_(penalties),
      draft_(window, prices, cycles),
      moves_(window, prices, cycles, draft_, random_, false) {}

Schedule ScheduleBuilder::continued(std::span<const Trips> earlier, std::span<const Levels> levels,
                                    const Schedule& fresh) {
  std::vector<Trips> trips = fresh.trips;
  std::ranges::copy(earlier, trips.begin());
  draft_.adopt(trips);
  std::vector<char> visits;
  for (int t = 0; t < std::ssize(earlier); ++t)
    for (int customer = 0; customer < window_.customers; ++customer)
      visits.push_back(draft_.routes(t).first_visit(customer) != kNone);
  moves_.sweep(penalties_, false, visits);
  Schedule schedule = draft_.chromosome();
  std::ranges::copy(levels, schedule.levels.begin());
  return schedule;
}

Schedule ScheduleBuilder::spliced(std::span<const Trips> earlier, std::span<const Levels> levels,
                                  Schedule fresh) {
  std::ranges::copy(earlier, fresh.trips.begin());
  draft_.adopt(fresh.trips);
  fresh.trips = draft_.chromosome().trips;
  std::ranges::copy(levels, fresh.levels.begin());
  return fresh;
}

Schedule ScheduleBuilder::refined(const std::vector<Trips>& trips) {
  draft_.adopt(trips);
  moves_.sweep(penalties_, false);
  return draft_.chromosome();
}

Schedule ScheduleBuilder::with_orders(std::span<const float> orders) {
  draft_.adopt({});
  moves_.route_orders(orders, penalties_);
  Schedule schedule = draft_.chromosome();
  for (int s = 0; s < window_.size(); ++s) {
    const bool pays_directly = prices_.direct[s] < window_.stocks[s].lost_sale;
    float stock = window_.stocks[s].on_hand;
    for (size_t cell = s; cell < orders.size(); cell += window_.size()) {
      const float level = orders[cell] > 0 ? std::min(stock + orders[cell], window_.stocks[s].capacity) : 0;
      schedule.levels[cell] = {level, pays_directly ? level : 0, 0};
      stock = static_cast<float>(
          window_.next_stock(static_cast<int>(cell / window_.size()), s, stock + orders[cell]));
    }
  }
  return schedule;
}

}  // namespace dsirp
