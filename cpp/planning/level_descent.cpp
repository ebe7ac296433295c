#include "planning/level_descent.h"

#include <cmath>

#include "planning/loading.h"
#include "planning/rollout.h"

namespace dsirp {

namespace {

constexpr float kStride = 0.05f;  // the first step, relative to a period's demand and its range
constexpr float kLateWeight = 4;  // the running average leans on the later steps, which takes out their noise
constexpr float kNearlyDirect = 0.9f;

// AdaGrad (Duchi, Hazan and Singer, 2011) on one level, within its bounds.
struct Descent {
  float lowest, highest, stride, squares;

  float step(float level, float slope) {
    if (highest <= lowest) return 0;
    squares += slope * slope;
    return std::clamp(level - stride * slope / std::sqrt(squares), lowest, highest);
  }
};

// A limit's price, by the method of multipliers. Its steps are relative, since the right price may be a
// thousand times the usual one.
struct Multiplier {
  static constexpr double kGain = 100;  // 1% over the limit is a full step
  static constexpr double kRate = 0.1;  // of each step, what stays in the price

  double settled = 0, price = 0;

  // `excess` is a share of the limit, and `usual` a price of the right order.
  void update(double excess, double usual, double ceiling = kInfinity) {
    const double push = (usual + settled) * std::clamp(kGain * excess, -1.0, 1.0);
    settled = std::clamp(settled + kRate * push, 0.0, ceiling);
    price = std::clamp(settled + push / 2, 0.0, ceiling);
  }
};

class LevelDescent {
 public:
  LevelDescent(const Window& window, const Sharing& sharing, const Schedule& schedule)
      : window_(window),
        routes_(window.periods, RouteSet(*window.routing)),
        rollout_(window, sharing),
        loading_(window),
        book_(window),
        levels_(schedule.levels),
        slopes_(levels_.size()),
        prices_(levels_.size()),
        room_prices_(window.periods),
        storage_prices_(static_cast<size_t>(window.periods) * window.customers),
        stock_prices_(book_.shipped().size()),
        stock_totals_(stock_prices_.size()),
        ships_direct_(window.customers) {
    for (int t = 0; t < window.periods; ++t) {
      routes_[t].assign(schedule.trips[t]);
      room_prices_[t].resize(routes_[t].used_routes().size());
      for (int route : routes_[t].used_routes()) room_prices_[t][route][0].settled = window.space_price;
      for (int s = 0; s < window.size(); ++s) descents_.push_back(start_descent(t, s));
      for (int line = 0; line < std::ssize(book_.scarce()); ++line) {
        const int product = book_.scarce()[line];
        stock_prices_[stock_index(book_.pooled(), line) + t].settled =
            std::max(0.0f, window.scarcity_price(t, product) - window.scarcity_price(t + 1, product));
      }
    }
  }

  std::vector<char> run(Schedule& schedule, Budget& budget, Random& random) {
    for (float step = 0; budget.progress(static_cast<double>(rollout_.work)) < 1; ++step) {
      budget.poll();
      rollout_.draw_scenarios(random);
      for (size_t cell = 0; cell < levels_.size(); ++cell)
        levels_[cell] = descents_[cell].step(levels_[cell], slopes_[cell]);
      rollout_.play(levels_.data(), 0, true);
      const float weight = std::min(1.0f, kLateWeight / (step + kLateWeight - 1));
      for (int t = 0; t < window_.periods; ++t) {
        for (int s = 0; s < window_.size(); ++s) {
          const size_t cell = window_.cell(t, s);
          schedule.levels[cell] += weight * (levels_[cell] - schedule.levels[cell]);
          schedule.quantities[cell] += weight * (rollout_.played(t).ordered[s] - schedule.quantities[cell]);
        }
        price_room(t);
      }
      price_stock();
      for (int t = 0; t < window_.periods; ++t) set_prices(t);
      rollout_.differentiate(levels_.data(), prices_.data(), slopes_.data());
      charge_for_storage();
      rollout_.work += std::ssize(levels_);
    }
    for (int customer = 0; customer < window_.customers; ++customer)
      ships_direct_[customer] |= routes_[0].first_visit(customer) == kNone || rollout_.work == 0;
    return ships_direct_;
  }

 private:
  using RoomPrices = std::array<Multiplier, Load::kDimensions>;

  size_t stock_index(int account, int line) const {
    return (account * book_.scarce().size() + line) * window_.periods;
  }

  Descent start_descent(int period, int index) const {
    const Stock& stock = window_.stocks[index];
    const int customer = index / window_.products;
    const Product& goods = window_.goods[index % window_.products];
    const bool reached = window_.takes_delivery(period, customer) &&
                         (stock.direct < INFINITY || routes_[period].first_visit(customer) != kNone);
    const auto outcomes = window_.outcomes(period, index);
    // Starting above zero damps the first steps, which would otherwise all be full strides.
    const float usual = window_.unit_cost() * goods.space;
    const float range = window_.mean_demand(period, index) + outcomes.back() - outcomes.front();
    return {period == 0 ? stock.on_hand : 0, reached ? stock.capacity : 0,
            kStride * (range + (range > 0) * goods.lot), usual * usual + 1e-30f};
  }

  void price_room(int period) {
    const Rollout::Period& played = rollout_.played(period);
    const RouteSet& routes = routes_[period];
    loading_.load(period, routes, played.ordered.data(), played.held.data(), book_);
    for (int route : routes.used_routes()) {
      const Load& capacity = routes.route(route).type->capacity;
      // Once the overflow goes directly, room is worth no more than that.
      const double overflow = loading_.overflow_price(route), ceiling = overflow > 0 ? overflow : kInfinity;
      for (int d = 0; d < window_.routing->dimensions; ++d)
        room_prices_[period][route][d].update(loading_.route_load(route)[d] / capacity[d] - 1,
                                              window_.usual_delivery, ceiling);
    }
    for (int customer = 0; customer < window_.customers; ++customer)
      if (const float storage = window_.storage[customer]; storage < INFINITY && storage > 0)
        storage_prices_[period * window_.customers + customer].update(
            loading_.overstock(customer, played.held.data()) / storage, window_.usual_delivery);
  }

  // A unit shipped in one period counts against the limits of that period and all later ones.
  void price_stock() {
    for (int account = 0; account < book_.accounts(); ++account) {
      for (int line = 0; line < std::ssize(book_.scarce()); ++line) {
        book_.list_overdrafts(account, line, overdrafts_);
        const double usual = window_.usual_delivery * window_.goods[book_.scarce()[line]].space;
        double total = 0;
        for (int t = window_.periods - 1; t >= 0; --t) {
          Multiplier& multiplier = stock_prices_[stock_index(account, line) + t];
          const double supplied = book_.supplied(t, account, line);
          if (supplied < kInfinity) multiplier.update(overdrafts_[t] / std::max(supplied, 1e-30), usual);
          stock_totals_[stock_index(account, line) + t] = total += multiplier.price;
        }
      }
    }
  }

  void set_prices(int period) {
    const RouteSet& routes = routes_[period];
    const auto& scarce = book_.scarce();
    for (int customer = 0; customer < window_.customers; ++customer) {
      float* prices = &prices_[window_.cell(period, customer * window_.products)];
      const Stock* stocks = &window_.stocks[customer * window_.products];
      bool overflows = false;
      for (int product = 0, line = 0; product < window_.products; ++product) {
        const bool booked = line < std::ssize(scarce) && scarce[line] == product;
        double routed = kInfinity, settled = kInfinity;
        for (int node = routes.first_visit(customer); node != kNone; node = routes[node].sibling) {
          const int route = routes[node].route, home = window_.home[routes.type_of(route)];
          const double stock =
              booked && home != book_.pooled() ? stock_totals_[stock_index(home, line) + period] : 0;
          double price = stock, lasting = stock;
          for (int d = 0; d < window_.routing->dimensions; ++d) {
            price += room_prices_[period][route][d].price * window_.goods[product].size[d];
            lasting += room_prices_[period][route][d].settled * window_.goods[product].size[d];
          }
          routed = std::min(routed, price);
          settled = std::min(settled, lasting);
        }
        overflows |= stocks[product].capacity > 0 && settled >= kNearlyDirect * stocks[product].direct;
        const double stock = booked ? stock_totals_[stock_index(book_.pooled(), line++) + period] : 0;
        prices[product] = static_cast<float>(std::min<double>(routed, stocks[product].direct) + stock);
      }
      if (period == 0) ships_direct_[customer] = overflows;
    }
  }

  void charge_for_storage() {
    for (size_t place = 0; place < storage_prices_.size(); ++place)
      for (int product = 0; product < window_.products && storage_prices_[place].price > 0; ++product)
        slopes_[place * window_.products + product] +=
            static_cast<float>(storage_prices_[place].price) * window_.goods[product].volume;
  }

  const Window& window_;
  std::vector<RouteSet> routes_;
  Rollout rollout_;
  Loading loading_;
  WarehouseBook book_;
  std::vector<float> levels_, slopes_, prices_;  // by period and stock
  std::vector<Descent> descents_;
  std::vector<std::vector<RoomPrices>> room_prices_;  // by period and route
  std::vector<Multiplier> storage_prices_, stock_prices_;
  std::vector<double> stock_totals_, overdrafts_;
  std::vector<char> ships_direct_;
};

}  // namespace

std::vector<char> descend_levels(const Window& window, const Sharing& sharing, Schedule& schedule,
                                 Budget& budget, Random& random) {
  return LevelDescent(window, sharing, schedule).run(schedule, budget, random);
}

}  // namespace dsirp
