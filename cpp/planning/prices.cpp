#include "planning/prices.h"

#include <array>

namespace dsirp {

namespace {

constexpr float kTiny = 1e-30f;
// Of the distance to a customer's few nearest places, this much is what a good tour pays for it.
constexpr float kTourShare = 0.75f;
constexpr size_t kNearestPlaces = 3;
constexpr float kLongestInterval = 60;  // the tables after the window grow with it
// Of the clearing price, so that the last customer who should be served still pays for its visit.
constexpr float kScarcityShare = 0.8f;
// Supply and demand are estimates, so a clearing price is the mean of those for this much more and less.
constexpr double kSupplyDoubt = 0.05;

Normal demand_in(const Window& window, int period, int stock) {
  return {window.mean_demand[window.cell(period % window.periods, stock)],
          window.variance(period % window.periods, stock)};
}

// Bids for a limited supply.
class Auction {
 public:
  // A stock bids for slices of further units, each by its chance to sell. `bid(chance)` is for a unit.
  template <class Bid>
  void add(const Normal& demand, double on_hand, double size, Bid bid) {
    constexpr std::array<std::pair<float, float>, 7> kChanceAndScore{{{0.99f, -2.33f},
                                                                      {0.9f, -1.28f},
                                                                      {0.7f, -0.52f},
                                                                      {0.5f, 0},
                                                                      {0.3f, 0.52f},
                                                                      {0.1f, 1.28f},
                                                                      {0.02f, 2.05f}}};
    double reached = 0;
    for (const auto& [chance, score] : kChanceAndScore) {
      const double level = std::max(demand.mean + score * std::sqrt(demand.variance) - on_hand, 0.0);
      if (level > reached && bid(chance) > 0)
        bids_.emplace_back(bid(chance) / size, (level - reached) * size);
      reached = level;
    }
  }

  // The bid at which the supply runs out.
  float clearing_price(double supply) {
    double total = 0, price = 0;
    for (const auto& bid : bids_) total += bid.second;
    if (total <= supply) return 0;
    std::ranges::sort(bids_, std::greater());
    for (double doubted : {supply * (1 - kSupplyDoubt), supply * (1 + kSupplyDoubt)}) {
      auto bid = bids_.begin();
      while ((doubted -= bid->second) > 0 && bid + 1 != bids_.end()) ++bid;
      price += bid->first / 2;
    }
    return static_cast<float>(price);
  }

 private:
  std::vector<std::pair<double, double>> bids_;  // price and quantity
};

// What a stop adds to a tour through all customers.
double detour(const Problem& routing, int customer) {
  std::vector<double> near;
  double rates = 0;
  for (const Neighbour& other : routing.roads.nearest(customer, kNearestPlaces)) near.push_back(other.to);
  for (const VehicleType& type : routing.types) rates += type.cost_per_minute;
  near.push_back(routing.roads(customer, routing.customers()));
  std::ranges::sort(near);
  near.resize(std::min(near.size(), kNearestPlaces));
  double cost = rates / static_cast<double>(routing.types.size()) * routing.orders[customer].timing.duration;
  for (double distance : near) cost += distance / static_cast<double>(near.size());
  return cost;
}

}  // namespace

double cheapest_trip(const Problem& routing, int customer, const VehicleType& type) {
  const double length = routing.roads.round_trip(type.depot, customer);
  if (type.count == 0 || !type.may_serve(customer) || length > type.max_distance) return kInfinity;
  return type.fixed_cost + std::max(type.cost_per_distance, 1.0) * length;
}

Prices::Prices(const Window& window)
    : direct(window.size(), INFINITY),
      services(window.customers),
      window_(window),
      warehouse_holding_(window.products),
      scarcity_((window.periods + 1) * window.products) {
  for (int product = 0; product < window.products; ++product) {
    double units = kTiny, cost = 0;
    for (int line = product; line < window.lines(); line += window.products) {
      const double held = window.supplied_by(window.periods - 1, line);
      units += held, cost += held * window.warehouse_holding[line];
    }
    if (units < kInfinity) warehouse_holding_[product] = static_cast<float>(cost / units);
  }
  set_rates();
  for (int t = 0; t < window.periods; ++t)
    for (const Stock& stock : window.stocks) shortages_.push_back(stock.lost_sale);
  for (int s = 0; s < window.size(); ++s)
    for (int w = 0; w < window.warehouses; ++w)
      if (window.supplied_by(window.periods - 1, window.line(w, window.stocks[s].product)) > 0)
        direct[s] = std::min(direct[s], window.direct[window.stocks[s].customer * window.warehouses + w]);
  if (window.timing)
    for (const Link& link : window.timing->links)
      if (link.to < window.size()) direct[link.to] = std::min(direct[link.to], link.price);
  plan_intervals();
  price_deliveries();
  price_room();
  price_scarcity();
}

Prices::Prices(const Prices& whole, const Window& window, const Selection& stocks, const Selection& products)
    : direct(stocks.pick(whole.direct)),
      services(whole.services),
      usual_delivery(whole.usual_delivery),
      room(whole.room),
      window_(window),
      warehouse_holding_(products.pick(whole.warehouse_holding_)),
      shortages_(stocks.pick(whole.shortages_)),
      scarcity_(products.pick(whole.scarcity_)) {
  set_rates();
}

void Prices::set_rates() {
  rate.resize(window_.size());
  for (int t = 0; t < window_.periods; ++t)
    for (int s = 0; s < window_.size(); ++s)
      rate[s] += window_.mean_demand[window_.cell(t, s)] / static_cast<float>(window_.periods);
}

void Prices::set_shortages(std::span<const float> measured, float scale) {
  for (size_t cell = 0; cell < measured.size(); ++cell)
    shortages_[cell] = std::min(scale * measured[cell], window_.stocks[cell % window_.size()].lost_sale);
}

double Prices::demand_over(int stock, int first, int count) const {
  double sum = 0;
  for (int t = first; t < std::min(first + count, window_.periods); ++t)
    sum += window_.mean_demand[window_.cell(t, stock)];
  auto past_window = [&](int period) {
    return std::clamp(static_cast<float>(period - window_.periods), 0.0f, window_.periods_after);
  };
  return sum + rate[stock] * (past_window(first + count) - past_window(first));
}

// The economic order interval, √(2 × visit / holding), as far as shelves, lives and storage allow.
void Prices::plan_intervals() {
  const Problem& routing = *window_.routing;
  float all_flow = kTiny;
  for (int s = 0; s < window_.size(); ++s) all_flow += rate[s] * window_.goods_of(s).space;
  for (int customer = 0; customer < window_.customers; ++customer) {
    float flow = kTiny, held = kTiny, shelves = 0, volume = kTiny, shipped = 0;
    for (int s : window_.stocks_of(customer)) {
      const Product& goods = window_.goods_of(s);
      flow += rate[s] * goods.space;
      volume += rate[s] * goods.volume;
      shipped += (rate[s] + kTiny) * direct[s];
      held += rate[s] * window_.stocks[s].holding;
      const float life = window_.timing ? window_.timing->shelves[s].life : 0;
      if (rate[s] > 0)
        shelves += std::min(window_.stocks[s].capacity, life > 0 ? life * rate[s] : INFINITY) * goods.space;
    }
    double trip = kInfinity;
    for (const VehicleType& type : routing.types)
      trip = std::min(trip, cheapest_trip(routing, customer, type));
    const double stop = std::min(detour(routing, customer), trip);
    const float lasts = std::min({shelves / flow, window_.storage[customer] / volume, kLongestInterval});
    const double economic = std::sqrt(2 * (stop + trip * flow / all_flow) / held);
    services[customer] = {.flow = flow,
                          .visit = static_cast<float>(trip < kInfinity ? kTourShare * stop : kInfinity),
                          .carriage = INFINITY,
                          .direct = shipped / flow,
                          .interval = static_cast<float>(std::max(std::min<double>(economic, lasts), 1.0)),
                          .longest = std::max(lasts, 1.0f),
                          .by_vehicle = false};
  }
}

float Prices::by_vehicle(int customer) const {
  const Service& own = services[customer];
  return own.visit / (own.interval * own.flow) + own.carriage;
}

// The way out and back is shared by the load. What a vehicle that is not full pays more is the visits' to
// bear.
void Prices::price_deliveries() {
  const Problem& routing = *window_.routing;
  double round = 0, flow = kTiny, cost = 0;
  for (const Service& own : services) round += own.flow * own.interval;
  for (int customer = 0; customer < window_.customers; ++customer) {
    Service& own = services[customer];
    double shared = kInfinity, trip = kInfinity;
    for (const VehicleType& type : routing.types) {
      const double load = routing.units_in(type.capacity, customer);
      const double own_trip = cheapest_trip(routing, customer, type);
      if (load <= 0 || own_trip / std::min(load, round) >= shared) continue;
      trip = own_trip, shared = trip / std::min(load, round);
      own.carriage = static_cast<float>(load < round ? shared : 0);
    }
    if (shared < kInfinity && own.carriage == 0)
      own.visit = static_cast<float>(std::min(own.visit + shared * own.flow * own.interval, trip));
    float otherwise = 0;
    for (int s : window_.stocks_of(customer))
      otherwise += rate[s] * std::min(direct[s], shortage(0, s)) / own.flow;
    own.by_vehicle = by_vehicle(customer) < otherwise;
    flow += own.flow, cost += own.flow * std::min(by_vehicle(customer), otherwise);
  }
  usual_delivery = static_cast<float>(cost / flow);
}

void Prices::price_room() {
  Auction auction;
  Load mix;
  double flow = kTiny, fleet = 0;
  for (int s = 0; s < window_.size(); ++s) {
    const Product& goods = window_.goods_of(s);
    Normal demand;
    for (int t = 0; t < window_.horizon(); ++t) demand = demand + demand_in(window_, t, s);
    const float carriage = by_vehicle(window_.stocks[s].customer) * goods.space;
    auction.add(demand, window_.stocks[s].on_hand, goods.space,
                [&](float chance) { return std::min(chance * shortage(0, s), direct[s]) - carriage; });
    mix = mix + goods.load(rate[s]), flow += rate[s] * goods.space;
  }
  for (const VehicleType& type : window_.routing->types) {
    double load = kInfinity;
    for (int d = 0; d < window_.routing->dimensions; ++d)
      load = std::min(load, type.capacity[d] * flow / (mix[d] + kTiny));
    fleet += load * type.count * type.trips;
  }
  int working = 0;
  for (int t = 0; t < window_.horizon(); ++t)
    working += std::ranges::any_of(std::views::iota(0, window_.customers), [&](int customer) {
      return window_.takes_delivery(t % window_.periods, customer);
    });
  if (working * fleet > 0) room = auction.clearing_price(working * fleet);
}

// A unit can always wait, so its worth in a period is the highest clearing price from then on. Only the
// periods just before an arrival, and the last, can be the tightest.
void Prices::price_scarcity() {
  const int horizon = window_.horizon();
  for (int product = 0; product < window_.products; ++product) {
    // What is bought is worth its price, and is short only until the next order has come.
    if (const float price = window_.goods[product].price; !std::isnan(price)) {
      for (int t = 0; t <= window_.periods && window_.periods_after > 0; ++t)
        scarcity_[t * window_.products + product] = price;
      continue;
    }
    auto supply = [&](int period) {
      double units = 0;
      for (int w = 0; w < window_.warehouses; ++w)
        units += window_.supplied_by(period, window_.line(w, product));
      return units;
    };
    std::vector<Normal> demands(window_.stocks_by_product[product].size());
    for (int t = 0; t < horizon && supply(t) < kInfinity; ++t) {
      const bool tightest = t + 1 == horizon || supply(t + 1) > supply(t);
      Auction auction;
      for (size_t i = 0; i < demands.size(); ++i) {
        const int s = window_.stocks_by_product[product][i];
        demands[i] = demands[i] + demand_in(window_, t, s);
        if (!tightest) continue;
        const float carried = (by_vehicle(window_.stocks[s].customer) + usual_delivery) / 2 + room;
        const float delivery = std::min(carried * window_.goods[product].space, direct[s]);
        auction.add(demands[i], window_.stocks[s].on_hand, 1,
                    [&](float chance) { return chance * shortage(0, s) - delivery; });
      }
      const float price = kScarcityShare * auction.clearing_price(supply(t));
      for (int earlier = 0; earlier <= std::min(t, window_.periods); ++earlier) {
        float& worth = scarcity_[earlier * window_.products + product];
        worth = std::max(worth, price);
      }
    }
  }
}

}  // namespace dsirp
