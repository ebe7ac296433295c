#pragma once

#include "planning/cycle_tables.h"
#include "planning/lot_sizing.h"
#include "planning/simulator.h"
#include "planning/warehouse_book.h"
#include "routing/local_search.h"

namespace dsirp {

// Of a customer's largest order. A planned stop always has some quantity, or no window would apply to it.
inline constexpr double kSmallestStop = 1e-14;

inline constexpr double kForcingFee = -1e3;  // on a visit, in spacings between customers

// What the moves that led to a schedule have met with at one customer. To retime a customer is to change
// the periods in which it is visited.
struct CustomerHistory {
  float failures = 0;       // the moves since the last that changed anything
  float change_rate = 0;    // the recent share of moves that did
  float reversal_rate = 0;  // the recent share of its retimings that only undid the one before
  // Its last retiming: by which move, from which visits, and how many moves ago.
  uint64_t retimed_by = 0, former_visits = 0;
  float age = 0;
};

// The chromosome of a window: its routes, and what each stock is brought.
struct Schedule : Fitness {
  std::vector<Trips> trips;       // by period
  std::vector<Levels> levels;     // by cell
  std::vector<float> quantities;  // by cell: what the levels are expected to take
  // By period and customer: its quantity in the routes' terms, with what goes directly on top of a visit.
  std::vector<float> loads;
  std::vector<double> customer_costs;
  std::vector<CustomerHistory> history;  // empty unless a network reads it
};

// Makes a customer's programme see other prices than the true ones, so that a group can move together.
struct Bias {
  explicit Bias(int periods) : detour_scale(periods, 1), fee(periods), markup(periods) {}
  void clear() {
    std::ranges::fill(detour_scale, 1);
    std::ranges::fill(fee, 0);
    std::ranges::fill(markup, 0);
    fills = false;
  }

  // By period. An infinite fee forbids a visit. The markup is on a unit of space.
  std::vector<float> detour_scale, fee, markup;
  bool fills = false;     // each stop then takes all that there is room for
  bool excludes = false;  // even a visit that must be
};

// A schedule under edit, with undo. Its cost is that of its routes plus each customer's own by its cycles.
class ScheduleDraft {
 public:
  ScheduleDraft(const Window& window, const Prices& prices, const CycleTables& cycles);

  void assign(const Schedule& schedule);
  // Starts from routes alone, which may come from an earlier window. Each customer must then be put back.
  void adopt(const std::vector<Trips>& trips);
  Schedule chromosome();

  // Takes a customer out of every period, and puts it back with its best visits and quantities.
  void remove(int customer);
  void insert(int customer, const Bias& bias, const Penalties& penalties, Random& random);
  // Puts a load on a period's routes, at the least cost. The customer's levels are the caller's to set.
  void place(int period, int customer, double load, const Penalties& penalties, Random& random);
  // Follows up on edits of the routes that left each customer's quantities as they were.
  void rebook();
  void set_levels(int period, int stock, const Levels& levels);
  // Scales a customer's stops to a load that was found by other means.
  void set_load(int period, int customer, double load);

  double change(const Penalties& penalties);
  double routing_change(const Penalties& penalties);
  bool violates(SoftLimit limit) const;
  bool drivable() const { return std::ranges::all_of(routes_, &RouteSet::drivable); }
  // The first period whose levels or routes have changed since the last commit.
  int first_change() const;
  void commit();
  void undo();

  RouteSet& routes(int period) { return routes_[period]; }
  const RouteSet& routes(int period) const { return routes_[period]; }
  const std::vector<Levels>& levels() const { return state_.levels; }
  const std::vector<float>& loads() const { return state_.loads; }
  // Fingerprints of the periods in which a customer is visited: at the last commit, and now.
  std::pair<uint64_t, uint64_t> visit_patterns(int customer) const;
  int64_t work() const;
  void count_work(int64_t units) { work_ += units; }

 private:
  void save(int customer);
  void copy_customer(const Schedule& from, Schedule& to, int customer) const;
  void book(int period, int customer);
  void unbook(int period, int customer);
  void count_stock(int customer, int period);
  double deliver(int customer, Delivery delivery, int& end, bool fills, const Penalties& penalties);
  void limit_quantities(int customer, const Delivery& delivery);
  double split_level(int customer, const CustomerCycles::Curve& curve, float level);
  void share_out(int customer, const Delivery& delivery, int end, double room);
  void round_to_lots(int customer, Cycle cycle, double room, float storage);
  double put_on_routes(int customer, const Delivery& delivery, double load, float direct_price,
                       const Penalties& penalties);
  float* shares(int period, int customer) {
    return &shares_[(static_cast<size_t>(period) * window_.customers + customer) * window_.warehouses];
  }

  const Window& window_;
  const Prices& prices_;
  const CycleTables& cycles_;
  std::vector<RouteSet> routes_;
  Schedule state_, saved_;  // their trips are not kept up. `saved_` holds the customers in `changed_`
  std::vector<int> changed_;
  std::vector<char> is_changed_;

  WarehouseBook book_;
  std::vector<float>
      shares_;  // by period, customer and warehouse: the part of the quantities that it sends by route
  std::vector<std::pair<size_t, float>> share_log_;
  std::vector<double> committed_shipments_;
  double overdraft_ = 0;  // as of the last commit

  LotSizing lot_sizing_;
  std::vector<Offers> offers_;
  std::vector<float> in_stock_, stock_, most_, wanted_;  // scratch, by warehouse or stock
  int64_t work_ = 0;
};

}  // namespace dsirp
