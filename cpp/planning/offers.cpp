#include "planning/offers.h"

namespace dsirp {

namespace {
// More than a day's routing needs, since only some of them are visited in any one period.
constexpr size_t kNeighbours = 20;
constexpr float kSplitGrowth = 1.15f;  // each offer of several stops has this much more room than the last
}  // namespace

void Offers::list(const Window& window, RouteSet& routes, int customer, float most_space,
                  std::span<const float> in_stock, const Penalties& penalties, Random& random) {
  const Insertion insertion(routes, customer, penalties);
  insertion.list_by_route(kNeighbours, random, positions_, slots_);
  for (int type = 0; type < std::ssize(routes.problem().types); ++type)
    if (const Position trip = insertion.new_trip(type); trip.after != kNone) positions_.push_back(trip);

  offers_.clear();
  float largest = 0;
  for (int i = 0; i < std::ssize(positions_); ++i) {
    Position& position = positions_[i];
    const float stock = in_stock[window.home[type_at(routes, position)]];
    const bool overflows = position.room < stock;
    position.room = std::clamp<double>(position.room, 0, std::min(most_space, stock));
    if (stock > 0)
      offers_.push_back(
          {static_cast<float>(position.cost), static_cast<float>(position.room), overflows, i, 1});
    largest = std::max(largest, static_cast<float>(position.room));
  }
  if (routes.problem().service.split && largest < most_space) add_splits(routes, most_space);

  std::ranges::sort(offers_, {}, [](const Offer& offer) {
    return std::tuple(offer.cost, -offer.room, offer.first, offer.count);
  });
  size_t kept = 0;
  for (const Offer& offer : offers_)
    if (kept == 0 || offer.room > offers_[kept - 1].room) offers_[kept++] = offer;
  offers_.resize(kept);
  routes.count_work(10 + 2 * std::ssize(positions_));
}

// Stops are added in the order of their cost per unit of room. A new trip is repeated while vehicles last.
void Offers::add_splits(const RouteSet& routes, float most_space) {
  const int first = static_cast<int>(positions_.size());
  for (int i = 0; i < first; ++i)
    if (positions_[i].room > 0) positions_.push_back(positions_[i]);
  std::ranges::sort(positions_.begin() + first, positions_.end(), {},
                    [](const Position& at) { return std::tuple(at.cost / at.room, at.after, at.vehicle); });
  double cost = 0, room = 0, offered = 0;
  for (int i = first, repeats = 0; i < std::ssize(positions_) && room < most_space; ++i) {
    const Position position = positions_[i];
    cost += position.cost;
    room += position.room;
    const int type = type_at(routes, position);
    const bool again = position.vehicle != kNone && ++repeats < routes.spare_trips(type);
    if (again) positions_.insert(positions_.begin() + i + 1, position);
    if (!again) repeats = 0;
    if (i == first || (room < kSplitGrowth * offered && room < most_space && again)) continue;
    offered = std::min<double>(room, most_space);
    offers_.push_back({static_cast<float>(cost), static_cast<float>(offered), true, first, i + 1 - first});
  }
}

void Offers::apply_bias(float scale, float fee) {
  for (Offer& offer : offers_) offer.cost = scale * offer.cost + fee;
}

}  // namespace dsirp
