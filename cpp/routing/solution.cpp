#include "routing/solution.h"

namespace dsirp {

double broken_pairs(const Trips& a, const Trips& b, int customers) {
  const int depot = customers;
  auto follower = [&](const Trip& trip, size_t i) {
    return i + 1 < trip.visits.size() ? trip.visits[i + 1].customer : depot;
  };
  std::vector<int> next(customers, kNone), before(customers, kNone);
  for (const Trip& trip : b) {
    for (size_t i = 0; i < trip.visits.size(); ++i) {
      next[trip.visits[i].customer] = follower(trip, i);
      before[trip.visits[i].customer] = i > 0 ? trip.visits[i - 1].customer : depot;
    }
  }
  double broken = 0, arcs = 0;
  for (const Trip& trip : a) {
    arcs += static_cast<double>(trip.visits.size()) + 1;
    for (size_t i = 0; i < trip.visits.size(); ++i) {
      const int customer = trip.visits[i].customer;
      broken += next[customer] != follower(trip, i) && before[customer] != follower(trip, i);
    }
  }
  return arcs > 0 ? broken / arcs : 0;
}

}  // namespace dsirp
