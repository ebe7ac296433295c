#pragma once

#include "planning/schedule_moves.h"

namespace dsirp {

// Makes single schedules, outside the evolution loop. They keep the limits if the `penalties` are firm.
class ScheduleBuilder {
 public:
  ScheduleBuilder(const Window& window, const Prices& prices, const CycleTables& cycles,
                  const Penalties& penalties);

  // Keeps the `earlier` visits and levels. In the periods after them, each customer has its best on the
  // routes of `fresh`.
  Schedule continued(std::span<const Trips> earlier, std::span<const Levels> levels, const Schedule& fresh);
  // The same without any tables: the later periods are taken as they are.
  Schedule spliced(std::span<const Trips> earlier, std::span<const Levels> levels, Schedule fresh);
  // Gives each customer its best visits and levels, on routes that were planned with rough quantities.
  Schedule refined(const std::vector<Trips>& trips);
  // Brings each stock up to where these orders, by cell, would take it if every demand were its mean.
  Schedule with_orders(std::span<const float> orders);

 private:
  const Window& window_;
  const Prices& prices_;
  const Penalties penalties_;
  Random random_;
  ScheduleDraft draft_;
  ScheduleMoves moves_;
};

}  // namespace dsirp
