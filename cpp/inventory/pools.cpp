#include "inventory/pools.h"

#include <utility>

namespace dsirp {

void Pools::assign(const Tours& tours) {
  const Problem& problem = tours.problem();
  capacity_ = problem.fleet.capacity;
  pools_.clear();
  customers_.clear();
  unvisited_.clear();
  route_seen_.assign(problem.fleet.vehicles, false);
  customer_seen_.assign(problem.customers() + 1, false);
  for (int start : tours.used_routes()) {
    if (std::exchange(route_seen_[start], true)) continue;
    const int first = static_cast<int>(customers_.size());
    open_.assign(1, start);
    for (size_t i = 0; i < open_.size(); ++i) {
      for (int node = tours[open_[i]].next; tours.is_stop(node); node = tours[node].next) {
        const int customer = tours[node].customer;
        if (std::exchange(customer_seen_[customer], true)) continue;
        customers_.push_back(customer - 1);
        for (int visit = tours.first_visit(customer); visit != kNone; visit = tours[visit].sibling)
          if (!std::exchange(route_seen_[tours[visit].route], true)) open_.push_back(tours[visit].route);
      }
    }
    pools_.push_back({first, static_cast<int>(customers_.size()), static_cast<int>(open_.size())});
  }
  unvisited_.resize(problem.customers() + 1);
  size_t count = 0;
  for (int customer = 1; customer <= problem.customers(); ++customer) {
    unvisited_[count] = customer - 1;
    count += !customer_seen_[customer];
  }
  unvisited_.resize(count);
}

double Pools::cost(const Outlook& outlook, double overload_weight, const float* quantity,
                   float* prices) const {
  double cost = 0;
  for (int customer : unvisited_) {
    cost += std::min(outlook.direct[customer], 1e30f) * quantity[customer];
    if (prices) prices[customer] = outlook.direct[customer];
  }
  for (const Pool& pool : pools_) {
    const double weight = overload_weight / pool.routes;
    double over = pool.reserve - capacity_ * pool.routes, price = 0;
    for (int customer : customers(pool)) over += quantity[customer];
    if (over > 0) {
      by_spill_.clear();
      for (int customer : customers(pool))
        if (outlook.spill[customer] < 2 * weight * over) by_spill_.push_back(customer);
      std::ranges::sort(by_spill_, {},
                        [&](int customer) { return std::pair(outlook.spill[customer], customer); });
      for (int customer : by_spill_) {
        const double spilled =
            std::clamp<double>(over - outlook.spill[customer] / (2 * weight), 0, quantity[customer]);
        cost += spilled * outlook.spill[customer];
        over -= spilled;
      }
      cost += weight * over * over;
      price = 2 * weight * over;
    }
    if (prices)
      for (int customer : customers(pool))
        prices[customer] = std::min(static_cast<float>(price), outlook.direct[customer]);
  }
  return cost;
}

void Pools::tighten(const Outlook& outlook, double overload_weight, const float* quantity) {
  for (Pool& pool : pools_) {
    double over = -capacity_ * pool.routes, spill = kInfinity;
    for (int customer : customers(pool)) {
      over += quantity[customer];
      if (quantity[customer] > 0) spill = std::min<double>(spill, outlook.spill[customer]);
    }
    pool.reserve =
        std::max(0.0, std::min(pool.reserve + 0.1 * over, spill * pool.routes / (2 * overload_weight)));
  }
}

std::vector<Allowance> Pools::allowances(const Outlook& outlook, const float* prices) const {
  std::vector<Allowance> found;
  for (const Pool& pool : pools_) {
    const auto stops = customers(pool);
    if (std::ranges::none_of(stops, [&](int c) { return prices[c] >= 0.999f * outlook.direct[c]; }))
      found.push_back({{stops.begin(), stops.end()}, capacity_ * pool.routes});
  }
  return found;
}

}  // namespace dsirp
