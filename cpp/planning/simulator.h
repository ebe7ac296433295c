#pragma once

#include "planning/channels.h"
#include "planning/ending.h"
#include "planning/scenarios.h"
#include "planning/sharing.h"
#include "planning/stores.h"

namespace dsirp {

// How a stock is run in one period.
struct Levels {
  float routed = 0, direct = 0;  // what a visit, and then a direct shipment, fills it up to
  float reserve = 0;             // what it does not give away

  bool operator==(const Levels&) const = default;
};

// What all plays of a window share.
struct Model {
  const Window& window;
  const Window& planned;  // the same, as the fleet's deliveries will find it. Prices and endings are its
  const Prices& prices;
  const Sharing& sharing;
  const ScenarioSource& source;
  const std::vector<Ending>& endings;  // by customer
};

// The first period's deliveries, once they are settled.
struct Loaded {
  std::vector<float> delivered, shipped;  // by stock, and by line
};

// Goods that one shelf sends another today, before all else.
struct Rebalanced {
  int from, to, lead;
  float units;
};

inline constexpr float kClosed = -1;

struct Allotment;

// A plan, as the simulator takes it.
struct Course {
  std::span<const Levels> levels;      // by cell, for the periods with channels at least
  std::span<const Channels> channels;  // by period of sending
  const Loaded* today = nullptr;       // takes the place of the first period's channels
  // By period and link, or kClosed. A shelf's is for its stock on arrival, and a line's for all that is in
  // its echelon or on its way there.
  std::span<const float> link_levels = {};
  std::span<const Rebalanced> rebalanced = {};  // they have no price here, and no slopes
  const Allotment* allotment = nullptr;         // for Parts
};

// The means of a play with a timing. A way is a link, or after those each stock's visit and its direct
// shipment.
struct Observation {
  struct Order {
    bool possible = false;
    int from = kNone;
    float position = 0, units = 0;  // what its level was compared with, and what was sent
  };
  std::vector<Order> orders;            // by period and way
  std::vector<float> closing, lacking;  // by period and node
};

// A stock's units, in the periods that a delivery can still reach.
struct Sales {
  float demand = 0, lost = 0;
};

// Plays a window under eight scenarios at once. In each period:
//
// 1. Each round of channels asks for the whole packs that bring its stocks nearest to their levels. Where the
//    storage, a warehouse or a vehicle cannot take that, all who ask are cut by the same share.
// 2. Demand takes what is on the shelves.
// 3. Shortages are covered, the dearest first, each from its cheapest sources. What is left comes from the
//    pooled surplus of all others, or is lost.
//
// With a timing, arrivals and the links' shipments come before that, and expiry after it. A level then holds
// for the stock that a delivery would find if demand were its mean until it arrives.
//
// The cost is the ledger's, less the routes' and less what the warehouses would pay if they shipped nothing,
// plus what follows the window. A recorded play can be differentiated in reverse, which gives prices.
class Simulator {
 public:
  // The stocks at the close of a period.
  struct State {
    std::vector<Lanes> shelves, warehouses;  // by stock, and by line where the product is scarce
    std::vector<Lanes> filled;               // the shelves right after the deliveries
    std::vector<Lanes> sent, promised;  // with a timing: by the channels, and the level that it should reach
    double cost = 0;                    // the mean so far
  };

  explicit Simulator(const Model& model);

  void draw(uint64_t seed);
  // Forgets the work so far, and the earlier plays that would save some.
  void restart() { work = 0, std::ranges::fill(ended_shelves_, all(-1)); }
  const Scenarios& scenarios() const { return scenarios_; }

  // Returns the mean cost. The periods before `first` are those of the last play that was kept.
  double play(const Course& course, int first = 0);
  // Plays the whole window onto the tapes. Flows that want nothing yet are recorded too.
  double record(const Course& course);
  void keep(int first);
  const State& played(int period) const { return played_[period]; }  // from `first` on
  const State& kept(int period) const { return kept_[period]; }
  // The mean deliveries of the whole last play, or of the kept one, times `weight` and added up by cell.
  void add_deliveries(bool kept, float weight, std::span<float> quantities) const;

  // Likewise by period and link, for the last play that was recorded.
  void add_shipments(float weight, std::span<float> quantities) const;
  void add_sales(std::span<Sales> sales) const;  // by stock
  void observe(const Course& course, Observation& seen) const;

  struct Usage {
    std::vector<std::vector<Load>> loads;  // by period and trip: the mean that was asked for
    std::vector<float> volumes;            // by customer: the highest mean in its storage
  };
  Usage usage(const Course& course) const;

  int64_t work = 0;

 protected:
  // One stock's order through one channel. The shares are those that a limit let through.
  struct Flow {
    int stock, line, trip;
    float price;
    Lanes gap, wanted;  // up to the level, and in whole packs
    Lanes stored = all(1), stocked = all(1);
    Lanes charge{};  // for each unit wanted, at the limits' prices. Set by differentiation
  };
  struct TripCut {
    Lanes share, dimension;  // the one that binds
  };
  struct Round {
    size_t first_flow, end_flow, first_cut;
  };
  struct Transfer {
    int sink, source;
    float price;
    Lanes lack, spare;  // before it, or 0 where it is not worth its fixed cost
    Lanes fixed;
  };
  // One link's order.
  struct Shipment {
    int link;
    Stores::Projection position;
    Lanes gap, wanted, share = all(1);
    Stores::Parcel parcel;
    Lanes charge{};  // as a flow's
  };
  // What differentiation needs of a period.
  struct Tape {
    std::vector<Flow> flows;
    std::vector<TripCut> cuts;  // by round and trip
    std::vector<Round> rounds;
    std::vector<Transfer> transfers;
    std::vector<Lanes> spare, lack;  // by stock and by sink, after the transfers

    // With a timing.
    std::vector<Lanes> arrived, left;  // the shelves after the arrivals, and all nodes before the expiry
    std::vector<Shipment> shipments;
    std::vector<Stores::Projection> projections;  // by stock
    std::vector<Stores::Parcel> parcels;          // by flow
  };

  Lanes pooled(const Lanes& use) const;
  float shipping_price(int period, int line) const;
  Lanes order(int period, int stock, const Lanes& gap, const Lanes& shelf) const;
  Lanes cut(int stock, const Lanes& wanted, const Lanes& share) const;
  Lanes share_of(const Tape& tape, const Round& round, const Flow& flow) const;
  bool may_share(int period, int sink, int source) const;
  bool in_pool(int period, int stock) const;
  Lanes pooled_spare(int period, int product, const Tape& tape) const;
  Lanes ending_cost(int customer, const Lanes* shelves, Lanes& option) const;

  const Levels* levels_in(const Course& course, int period) const;
  Lanes& held(State& state, int node) const;
  Lanes link_order(int period, const Link& link, const Lanes& gap, const Lanes& position) const;
  float link_price(int period, const Link& link) const;
  float waste_price(int period, int node) const;
  Lanes low_stock_cost(int stock, const Lanes& shelf) const;
  Lanes excess_share(int period, int customer, const Lanes* shelves, Lanes& brought);

  const Model model_;
  const Window& window_;
  Scenarios scenarios_;
  std::vector<State> played_;
  std::vector<Tape> tapes_;
  std::optional<Stores> stores_;

 private:
  double play_period(int period, const Course& course, const State& before, Tape& tape, bool records);
  void receive(int period, State& state);
  Lanes take_loaded(const Loaded& today, State& state);
  Lanes deliver(int period, const Course& course, State& state, Tape& tape, bool records);
  void ask(int period, const Channel& channel, const Levels* levels, const State& state, Tape& tape,
           bool records);
  Lanes ship_freely(int period, const Channel& channel, const Levels* levels, State& state) const;
  void ration_stock(std::span<Flow> flows, const State& state);
  void ration_room(std::span<const Flow> flows, Tape& tape);
  Lanes hand_over(Tape& tape, const Round& round, State& state, bool last);
  Lanes within_limits(const Flow& flow, const State& state) const;
  Lanes sell(int period, const Levels* levels, State& state, Tape& tape, bool records);
  Lanes transfer(int period, Tape& tape, bool records);
  Lanes draw_on_pool(int period, State& state, const Tape& tape);
  double finish();
  // The steps for goods in time. Between the first two, the shelves are as the fleet's deliveries find them.
  double begin_period(int period, const Course& course, State& state, Tape& tape);
  void send_off(int period, const Course& course, State& state, const Tape& tape);
  double end_period(int period, State& state, Tape& tape);
  Lanes take_arrivals(int period, State& state, Tape& tape);
  Lanes ship_on_links(int period, const float* levels, State& state, Tape& tape);
  Lanes echelon_position(int period, int node, int lead, State& state);
  void move_between_shelves(std::span<const Rebalanced> moves, State& state);
  void date_loaded(const Loaded& today);

  State opening_;
  std::vector<float> shipping_prices_;  // by period and line
  std::vector<State> kept_;
  std::vector<int> scarce_lines_, short_sinks_, far_sinks_, far_products_;
  std::vector<std::pair<Lanes, Lanes>>
      far_claims_;            // by product: the units that lack, and what they would save
  bool packed_;               // whether any product is
  std::vector<Levels> idle_;  // for the periods without levels
  std::vector<Lanes> unsent_shelves_, unsent_lines_, fixed_costs_;  // scratch: by stock, line and pair
  std::vector<char> all_open_;                                      // by period
  std::vector<Lanes> asked_, storage_, lacking_;                    // by line, by customer and by stock
  std::vector<std::array<Lanes, Load::kDimensions>> room_;          // by trip
  std::vector<Lanes> ended_shelves_;                                // as the endings were last priced
  std::vector<float> ending_costs_;                                 // by customer
};

}  // namespace dsirp

#include "planning/simulator_steps.h"
