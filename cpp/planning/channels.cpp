#include "planning/channels.h"

namespace dsirp {

namespace {

double way_round_of(const Window& window, const RouteSet& routes, int index) {
  if (window.tour_lengths.empty()) return 0;
  size_t tour = static_cast<size_t>(routes.type_of(index)) << window.customers;
  for (int node = routes[index].next; node != index; node = routes[node].next)
    tour |= size_t{1} << routes[node].place;
  const Route& route = routes.route(index);
  return route.type->cost_per_distance * std::max(window.tour_lengths[tour] - route.length, 0.0);
}

Load without_settled(const Window& window, int period, int customer, Load room) {
  for (int s : window.stocks_of(customer))
    if (window.is_settled(period, s))
      room = room - window.goods_of(s).load(window.instructions.settled[window.cell(period, s)]);
  for (double& part : room.in) part = std::max(part, 0.0);
  return room;
}

}  // namespace

Channels::Channels(const Window& window, int period)
    : window_(&window), period_(period), stops_(window.customers) {
  for (int customer = 0; customer < window.customers; ++customer) {
    const float* prices = &window.direct[customer * window.warehouses];
    for (int w = 0; w < window.warehouses && window.takes_delivery(period, customer); ++w) {
      if (prices[w] == INFINITY) continue;
      size_t rank = 0;
      for (int other = 0; other < window.warehouses; ++other)
        rank += std::pair(prices[other], other) < std::pair(prices[w], w);
      direct_.resize(std::max(direct_.size(), rank + 1));
      direct_[rank].push_back({customer, w, kNone, prices[w]});
    }
  }
}

void Channels::set_routes(const RouteSet& routes) {
  for (; routed_rounds_ > 0; --routed_rounds_) routed_[routed_rounds_ - 1].clear();
  surcharge_ = 0;
  room_.clear();
  std::ranges::fill(stops_, 0);
  for (int route : routes.used_routes()) {
    const int trip = static_cast<int>(room_.size()), home = window_->home[routes.type_of(route)];
    room_.push_back(routes.route(route).type->capacity);
    surcharge_ += way_round_of(*window_, routes, route);
    for (int node = routes[route].next; node != route; node = routes[node].next) {
      const int customer = routes[node].place;
      if (!window_->takes_delivery(period_, customer)) continue;
      const bool first = routes.first_visit(customer) == node,
                 single = first && routes[node].sibling == kNone;
      if (first) surcharge_ += window_->visit_fee(period_, customer);
      if (first && !window_->instructions.settled.empty())
        room_[trip] = without_settled(*window_, period_, customer, room_[trip]);
      const int round = single ? 0 : ++stops_[customer];
      routed_rounds_ = std::max(routed_rounds_, round + 1);
      if (round >= std::ssize(routed_)) routed_.resize(round + 1);
      Channel& added = routed_[round].emplace_back();
      added.customer = customer, added.warehouse = home, added.trip = trip;
    }
  }
}

Channels Channels::within(std::vector<Load> room) const {
  Channels found = *this;
  found.room_ = std::move(room), found.surcharge_ = 0;
  return found;
}

std::vector<Channels> direct_channels(const Window& window) {
  std::vector<Channels> channels;
  for (int t = 0; t < window.periods; ++t) channels.emplace_back(window, t);
  return channels;
}

}  // namespace dsirp
