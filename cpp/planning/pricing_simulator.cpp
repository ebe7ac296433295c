#include "planning/pricing_simulator.h"

namespace dsirp {

namespace {
constexpr size_t kFetchedAhead = 16;  // sinks, which take about as long as a read from main memory
}  // namespace

PricingSimulator::PricingSimulator(const Model& model)
    : Simulator(model),
      slopes_(window_.cells()),
      cut_shares_(window_.cells()),
      shipping_costs_(window_.lines()),
      options_(window_.customers),
      shelf_slopes_(window_.size()),
      spare_slopes_(window_.size()),
      lack_slopes_(model.sharing.sinks().size()),
      line_claims_(window_.lines()),
      storage_claims_(window_.customers),
      replayed_(window_.size()),
      replay_costs_(window_.size()) {
  if (window_.timing) store_slopes_.emplace(window_);
}

DSIRP_VECTORISED void PricingSimulator::reverse_ending() {
  const Lanes* shelves = played_.back().shelves.data();
  for (int customer = 0; customer < window_.customers; ++customer) {
    ending_cost(customer, shelves, options_[customer]);
    for (int s : window_.stocks_of(customer)) {
      Lanes slope;
      model_.endings[customer].cost(s - window_.first_stock[customer], options_[customer], shelves[s],
                                    &slope);
      shelf_slopes_[s] = slope + all(model_.prices.held_later(s));
    }
  }
}

// Where the pool has enough, one more unit of lack takes a unit of its sources' mean worth. Where it has not,
// one more spare unit earns its sinks' mean saving.
inline void PricingSimulator::reverse_pool(int period) {
  const Tape& tape = tapes_[period];
  const std::vector<Sink>& sinks = model_.sharing.sinks();
  spare_slopes_ = shelf_slopes_;
  for (size_t i = 0; i < sinks.size(); ++i) lack_slopes_[i] = all(window_.stocks[sinks[i].stock].lost_sale);
  pool_sources_.assign(window_.products, {});
  pool_sinks_.assign(window_.products, {});
  if (!model_.sharing.reaches_far()) return;
  for (int s = 0; s < window_.size(); ++s)
    if (in_pool(period, s))
      pool_sources_[window_.stocks[s].product].add(tape.spare[s], Lanes{} - shelf_slopes_[s], all(1));
  for (size_t i = 0; i < sinks.size(); ++i)
    if (sinks[i].far_saving > 0 && in_pool(period, sinks[i].stock))
      pool_sinks_[window_.stocks[sinks[i].stock].product].add(tape.lack[i], all(sinks[i].far_saving), all(1));

  for (int s = 0; s < window_.size(); ++s) {
    if (!in_pool(period, s)) continue;
    const int product = window_.stocks[s].product;
    const Lanes &spare = pool_sources_[product].size, &lack = pool_sinks_[product].size,
                &slope = shelf_slopes_[s];
    const Lanes ample = slope - ratio(lack, spare) * (slope + pool_sources_[product].price({}));
    spare_slopes_[s] = if_less(spare, lack, Lanes{} - pool_sinks_[product].price({}), ample);
  }
  for (size_t i = 0; i < sinks.size(); ++i) {
    if (!(sinks[i].far_saving > 0 && in_pool(period, sinks[i].stock))) continue;
    const int product = window_.stocks[sinks[i].stock].product;
    const Lanes &spare = pool_sources_[product].size, &lack = pool_sinks_[product].size,
                saving = all(sinks[i].far_saving);
    lack_slopes_[i] -= if_less(lack, spare, saving - pool_sources_[product].price({}),
                               ratio(spare, lack) * (saving - pool_sinks_[product].price({})));
  }
}

// A sink that was covered, or not short at all, would next turn to the sources that it has not tried. Its
// price is their mean for the whole of its demand. That leaves the slopes exact, since no lack is left to pay
// it.
inline void PricingSimulator::price_untried_sources(int period) {
  const Tape& tape = tapes_[period];
  const std::vector<Sink>& sinks = model_.sharing.sinks();
  tried_.assign(sinks.size(), 0);
  for (const Transfer& transfer : tape.transfers) ++tried_[transfer.sink];
  for (size_t i = 0; i < sinks.size(); ++i) {
    // Sinks come in the order of their prices, and not in that of the memory.
    __builtin_prefetch(
        &scenarios_.demand[window_.cell(period, sinks[std::min(i + kFetchedAhead, sinks.size() - 1)].stock)]);
    const Lanes demand = sinks[i].share * scenarios_.demand[window_.cell(period, sinks[i].stock)];
    Lanes left = demand, saving;
    for (const Source& source : model_.sharing.sources(sinks[i])) {
      if (!any(left)) break;
      if (!may_share(period, sinks[i].stock, source.index) || tried_[i]-- > 0) continue;
      if (model_.sharing.fixed_cost(sinks[i], source) > 0) continue;
      const Lanes unit_saving = lack_slopes_[i] - all(source.price) + spare_slopes_[source.index];
      const Lanes taken = if_less({}, unit_saving, least(left, tape.spare[source.index]), {});
      left -= taken, saving += taken * unit_saving;
      ++work;
    }
    lack_slopes_[i] -= ratio(saving, demand);
  }
}

inline void PricingSimulator::reverse_sales(int period, bool replays) {
  const Tape& tape = tapes_[period];
  const std::vector<Sink>& sinks = model_.sharing.sinks();
  for (int s = 0; s < window_.size(); ++s) shelf_slopes_[s] += all(window_.stocks[s].holding);
  reverse_pool(period);
  for (int s = 0; s < window_.size() && replays; ++s) {
    // What the pool could not cover was asked of everyone.
    const Stock& stock = window_.stocks[s];
    const Lanes &spare = pool_sources_[stock.product].size, &lack = pool_sinks_[stock.product].size;
    const Lanes asked = in_pool(period, s) ? if_less(spare, lack, tape.spare[s] + lack - spare, {}) : Lanes{};
    exchange(period, s) = {{}, {}, asked, Lanes{} - asked * spare_slopes_[s]};
  }
  if (replays) price_untried_sources(period);
  for (const Transfer& transfer : tape.transfers | std::views::reverse) {
    Lanes &lack = lack_slopes_[transfer.sink], &spare = spare_slopes_[transfer.source];
    if (replays) {
      // Its fixed cost is spread over the shortage below.
      exchange(period, sinks[transfer.sink].stock).shortage_price += transfer.fixed;
      exchange(period, transfer.source).asked += transfer.lack;
      const Lanes otherwise =
          window_.known ? all(window_.stocks[sinks[transfer.sink].stock].lost_sale) : lack;
      exchange(period, transfer.source).gain +=
          transfer.lack * (otherwise - all(transfer.price)) - transfer.fixed;
    }
    const Lanes moved = all(transfer.price) - lack - spare;
    lack += if_less(transfer.lack, transfer.spare, moved, {});
    spare += if_less(transfer.spare, transfer.lack, moved, {});
  }

  worths_.assign(window_.size(), {});  // of a unit that makes up a lack
  for (size_t i = 0; i < sinks.size(); ++i) worths_[sinks[i].stock] += sinks[i].share * lack_slopes_[i];
  for (int s = 0; s < window_.size(); ++s) {
    const size_t cell = window_.cell(period, s);
    const Lanes net = played_[period].filled[s] - scenarios_.demand[cell],
                reserve = all(levels_in(course_, period)[s].reserve);
    slopes_[cell] = {.reserve = mean(if_less(reserve, net, shelf_slopes_[s] - spare_slopes_[s], {}))};
    cut_shares_[cell] = 0;
    if (replays) {
      Exchange& own = exchange(period, s);
      own.shortage_price = worths_[s] + ratio(own.shortage_price, positive(Lanes{} - net));
      own.surplus_premium = if_less(net, reserve, {}, shelf_slopes_[s] - spare_slopes_[s]);
    }
    shelf_slopes_[s] =
        if_less(net, {}, Lanes{} - worths_[s], if_less(net, reserve, shelf_slopes_[s], spare_slopes_[s]));
  }
  work += 2 * window_.size() + std::ssize(tape.transfers);
}

// A limit lets the share r through, and its price p is the mean worth of what it cuts. So one more unit that
// is asked for is worth r × (its own worth - p × its size). The cuts are undone in turn: room, stock,
// storage.
inline void PricingSimulator::reverse_round(int period, const Round& round) {
  Tape& tape = tapes_[period];
  const auto flows = std::span(tape.flows).subspan(round.first_flow, round.end_flow - round.first_flow);
  const int dimensions = window_.routing->dimensions;
  const TripCut uncut{all(1), {}};
  auto cut_of = [&](const Flow& flow) {
    return flow.trip == kNone ? uncut : tape.cuts[round.first_cut + flow.trip];
  };
  auto binding_size = [&](const Flow& flow) {
    const auto& size = window_.goods_of(flow.stock).size;
    Lanes found = all(size[0]);
    for (int d = 1; d < dimensions; ++d)
      found = if_less(all(static_cast<float>(d) - 0.5f), cut_of(flow).dimension, all(size[d]), found);
    return found;
  };
  auto customer_of = [&](const Flow& flow) { return window_.stocks[flow.stock].customer; };
  auto volume_of = [&](const Flow& flow) { return all(window_.goods_of(flow.stock).volume); };

  // Each flow's charge first holds the worth of a unit, as far as the cuts have been undone. It comes with
  // what the unit's age costs.
  trip_claims_.assign(room_slopes_.size(), {});
  for (Flow& flow : flows) {
    flow.charge = warehouse_slopes_[flow.line] - shelf_slopes_[flow.stock] - all(flow.price) - flow.charge;
    line_claims_[flow.line] = storage_claims_[customer_of(flow)] = {};
    if (flow.trip == kNone) continue;
    for (int d = 0; d < dimensions; ++d)
      flow.charge += window_.goods_of(flow.stock).size[d] * room_slopes_[flow.trip][d];
    trip_claims_[flow.trip].add(flow.stored * flow.stocked * flow.wanted, flow.charge, binding_size(flow));
  }
  for (Flow& flow : flows) {
    if (const Lanes share = cut_of(flow).share; any(all(1) - share))
      flow.charge = share * (flow.charge - trip_claims_[flow.trip].price(share) * binding_size(flow));
    line_claims_[flow.line].add(flow.stored * flow.wanted, flow.charge, all(1));
    // Nobody asks an empty line for anything, and so nothing would ever be ordered for it.
    if (!course_.link_levels.empty() && flow.trip != kNone)
      line_claims_[flow.line].add(
          if_less(flow.wanted, all(kNearlyWhole), all(kNearlyWhole), {}) * (all(1) - flow.stocked),
          positive(flow.charge), all(1));
  }
  for (size_t trip = 0; trip < room_slopes_.size() && flows[0].trip != kNone; ++trip) {
    const auto& [share, dimension] = tape.cuts[round.first_cut + trip];
    for (int d = 0; d < dimensions; ++d) {
      const Lanes off = dimension - all(static_cast<float>(d));
      room_slopes_[trip][d] -= if_less(off * off, all(0.5f), trip_claims_[trip].price(share), {});
    }
  }
  for (Flow& flow : flows) {
    if (any(all(1) - flow.stocked))
      flow.charge = flow.stocked * (flow.charge - line_claims_[flow.line].price(flow.stocked));
    storage_claims_[customer_of(flow)].add(flow.wanted, flow.charge, volume_of(flow));
  }
  for (Flow& flow : flows) {
    if (any(all(1) - flow.stocked))
      warehouse_slopes_[flow.line] -= std::exchange(line_claims_[flow.line], {}).price(flow.stocked);
    if (any(all(1) - flow.stored))
      flow.charge = flow.stored *
                    (flow.charge - storage_claims_[customer_of(flow)].price(flow.stored) * volume_of(flow));

    const size_t cell = window_.cell(period, flow.stock);
    const Lanes worth = flow.charge, share = share_of(tape, round, flow);
    (flow.trip == kNone ? slopes_[cell].direct : slopes_[cell].routed) -=
        mean(if_less(flow.gap, {}, {}, worth));
    if (flow.trip != kNone) cut_shares_[cell] = mean(if_less(share, all(1), all(1), {}));
    flow.charge = Lanes{} - share * shelf_slopes_[flow.stock] - worth;
    shelf_slopes_[flow.stock] += if_less({}, flow.wanted, worth, {});
  }
  for (const Flow& flow : flows) {
    if (!any(all(1) - flow.stored) || !any(storage_claims_[customer_of(flow)].size)) continue;
    const Lanes price = std::exchange(storage_claims_[customer_of(flow)], {}).price(flow.stored);
    for (int s : window_.stocks_of(customer_of(flow))) shelf_slopes_[s] += window_.goods_of(s).volume * price;
  }
  work += 3 * std::ssize(flows);
}

DSIRP_VECTORISED void PricingSimulator::replay(std::span<const float> start, Start when,
                                               std::span<float> costs) {
  for (int s = 0; s < window_.size(); ++s) replayed_[s] = all(start[s]), replay_costs_[s] = {};
  if (stores_) replay_in_time(start, when, nullptr);
  for (int t = when == Start::kKept; t < window_.periods && !stores_; ++t) {
    const Tape& tape = tapes_[t];
    for (const Round& round : std::span(tape.rounds).first(t > 0 ? tape.rounds.size() : 0))
      for (const Flow& flow :
           std::span(tape.flows).subspan(round.first_flow, round.end_flow - round.first_flow))
        replayed_[flow.stock] += replay_order(t, round, flow, replayed_[flow.stock]);
    for (int s = 0; s < window_.size(); ++s) replay_costs_[s] += replay_sale(t, s);
    work += window_.size() / 2 + std::ssize(tape.flows);
  }
  end_replay(costs);
}

void PricingSimulator::replay_from(std::span<const float> shelves, const Stores& opening,
                                   std::span<float> costs) {
  std::ranges::fill(replay_costs_, Lanes{});
  replay_in_time(shelves, Start::kOpening, &opening);
  end_replay(costs);
}

DSIRP_VECTORISED void PricingSimulator::end_replay(std::span<float> costs) {
  for (int s = 0; s < window_.size(); ++s) {
    const int customer = window_.stocks[s].customer;
    const Lanes after =
        model_.endings[customer].cost(s - window_.first_stock[customer], options_[customer], replayed_[s]);
    costs[s] = mean(replay_costs_[s] + after + model_.prices.held_later(s) * replayed_[s]);
  }
}

// A pack's worth may all lie in its first unit, so the slope at any one level says little of it.
void PricingSimulator::use_pack_slopes() {
  std::vector<float> low(window_.size()), high(low), low_costs(low), high_costs(low);
  for (int s = 0; s < window_.size(); ++s) {
    const float standing = window_.standing(s), room = window_.stocks[s].capacity - standing;
    float lot = window_.goods_of(s).packed && !course_.channels.empty() ? window_.goods_of(s).lot : 0;
    float gap = std::max(levels_in(course_, 0)[s].routed, levels_in(course_, 0)[s].direct) - standing;
    if (const int usual = stores_ ? window_.timing->usual_link[s] : kNone;
        usual != kNone && course_.link_levels[usual] != kClosed) {
      const Link& link = window_.timing->links[usual];
      gap = course_.link_levels[usual] - standing;
      lot = gap < link.least && link.least > 0 ? link.least : link.lot * (link.lot != 1);
    }
    if (lot == 0) continue;
    low[s] = standing +
             lot * std::max(std::min(std::floor(gap / lot), std::floor(room / lot + kNearlyWhole) - 1), 0.0f);
    high[s] = low[s] + lot;
  }
  if (low == high) return;
  replay(low, Start::kDelivered, low_costs);
  replay(high, Start::kDelivered, high_costs);
  for (int s = 0; s < window_.size(); ++s) {
    if (!(high[s] > low[s])) continue;
    const float slope = (high_costs[s] - low_costs[s]) / (high[s] - low[s]);
    stores_ ? void(pack_slopes_[s] = slope) : void(shelf_slopes_[s] = all(slope));
  }
}

inline void PricingSimulator::reverse_channels(int period) {
  if (period >= std::ssize(course_.channels)) return;
  if (stores_) reverse_send_off(period);
  room_slopes_.assign(course_.channels[period].room().size(), {});
  for (const Round& round : tapes_[period].rounds | std::views::reverse) reverse_round(period, round);
}

DSIRP_VECTORISED void PricingSimulator::reverse_period(int period, bool replays) {
  if (stores_) reverse_end(period);
  reverse_sales(period, replays);
  if (period == 0) {
    if (replays) use_pack_slopes();
    for (int line = 0; line < window_.lines(); ++line)
      shipping_costs_[line] = shipping_price(0, line) - mean(warehouse_slopes_[line]);
  }
  reverse_channels(period);
  if (stores_) reverse_begin(period);
}

double PricingSimulator::differentiate(const Course& course, bool replays) {
  course_ = course;
  const double cost = record(course);
  if (replays) exchanges_.resize(window_.cells());
  warehouse_slopes_.assign(window_.lines(), {});
  if (stores_) {
    store_slopes_->clear();
    pack_slopes_.assign(window_.size(), NAN);
    link_slopes_.assign(course.link_levels.size(), 0), link_cut_shares_ = link_slopes_;
  }
  reverse_ending();
  for (int t = window_.periods - 1; t >= 0; --t) reverse_period(t, replays);
  return cost;
}

}  // namespace dsirp
