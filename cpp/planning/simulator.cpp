#include "planning/simulator.h"

namespace dsirp {

Simulator::Simulator(const Model& model)
    : model_(model),
      window_(model.window),
      tapes_(window_.periods),
      short_sinks_(model.sharing.sinks().size() + 1),
      far_claims_(window_.products),
      packed_(std::ranges::any_of(window_.goods, &Product::packed)),
      asked_(window_.lines()),
      storage_(window_.customers, all(INFINITY)),
      lacking_(window_.size()),
      ended_shelves_(window_.size(), all(-1)),
      ending_costs_(window_.customers) {
  for (const Stock& stock : window_.stocks) opening_.shelves.push_back(all(stock.on_hand));
  for (int line = 0; line < window_.lines(); ++line)
    if (window_.scarce[line % window_.products] && window_.supplied_by(0, line) < kInfinity)
      scarce_lines_.push_back(line);
  opening_.warehouses.assign(window_.lines(), all(INFINITY));
  for (int line : scarce_lines_) opening_.warehouses[line] = {};
  // A unit that leaves a warehouse is no longer paid for there, and no longer there after the window.
  for (int t = 0; t < window_.periods; ++t) {
    for (int line = 0; line < window_.lines(); ++line) {
      const float holding = window_.supplied_by(0, line) < kInfinity ? window_.warehouse_holding[line] : 0;
      shipping_prices_.push_back(model.prices.final_worth(line % window_.products) -
                                 holding * window_.periods_from(t, line % window_.products));
    }
  }
  if (window_.timing) stores_.emplace(window_), idle_.resize(window_.size());
  played_.assign(window_.periods, opening_);
  kept_.resize(window_.periods);
  for (auto open = window_.open.begin(); open != window_.open.end(); open += window_.customers)
    all_open_.push_back(std::count(open, open + window_.customers, false) == 0);
}

void Simulator::draw(uint64_t seed) {
  model_.source.draw(seed, scenarios_);
  work += std::ssize(scenarios_.demand);
}

inline void Simulator::receive(int period, State& state) {
  for (int line : scarce_lines_) {
    const double arrived =
        window_.supplied_by(period, line) - (period > 0 ? window_.supplied_by(period - 1, line) : 0);
    state.warehouses[line] += all(static_cast<float>(arrived));
  }
}

inline Lanes Simulator::take_loaded(const Loaded& today, State& state) {
  double cost = 0;
  for (int s = 0; s < window_.size(); ++s) state.shelves[s] += all(today.delivered[s]);
  for (int line = 0; line < window_.lines(); ++line) {
    state.warehouses[line] = positive(state.warehouses[line] - all(today.shipped[line]));
    cost += shipping_price(0, line) * today.shipped[line];
  }
  return all(static_cast<float>(cost));
}

inline void Simulator::ask(int period, const Channel& channel, const Levels* levels, const State& state,
                           Tape& tape, bool records) {
  const size_t first = tape.flows.size();
  for (int s : window_.stocks_of(channel.customer)) {
    const float level = channel.trip == kNone ? levels[s].direct : levels[s].routed;
    if (level <= 0 && !(records && channel.price < window_.stocks[s].lost_sale)) continue;
    if (window_.is_settled(period, s)) continue;
    const Lanes gap = all(level) - state.shelves[s], wanted = order(period, s, gap, state.shelves[s]);
    if (!records && !any(wanted)) continue;
    const int line = window_.line(channel.warehouse, window_.stocks[s].product);
    tape.flows.emplace_back(s, line, channel.trip, channel.price + shipping_price(period, line), gap, wanted);
  }
  if (tape.flows.size() == first || window_.storage[channel.customer] == INFINITY) return;
  Lanes &storage = storage_[channel.customer] = all(window_.storage[channel.customer]), volume;
  const auto flows = std::span(tape.flows).subspan(first);
  for (int s : window_.stocks_of(channel.customer)) storage -= window_.goods_of(s).volume * state.shelves[s];
  for (const Flow& flow : flows) volume += window_.goods_of(flow.stock).volume * flow.wanted;
  const Lanes share =
      share_within(pooled(storage) + all(kLimitNoise * window_.storage[channel.customer]), pooled(volume));
  for (Flow& flow : flows) flow.stored = share;
}

// A short cut for direct shipments that no limit can cut.
inline Lanes Simulator::ship_freely(int period, const Channel& channel, const Levels* levels,
                                    State& state) const {
  Lanes cost;
  for (int s : window_.stocks_of(channel.customer)) {
    const Lanes got = order(period, s, all(levels[s].direct) - state.shelves[s], state.shelves[s]);
    state.shelves[s] += got;
    cost +=
        (channel.price + shipping_price(period, window_.line(channel.warehouse, window_.stocks[s].product))) *
        got;
  }
  return cost;
}

inline void Simulator::ration_stock(std::span<Flow> flows, const State& state) {
  if (scarce_lines_.empty()) return;
  for (const Flow& flow : flows) asked_[flow.line] = {};
  for (const Flow& flow : flows) asked_[flow.line] += flow.stored * flow.wanted;
  for (Flow& flow : flows) flow.stocked = share_within(state.warehouses[flow.line], asked_[flow.line]);
}

inline void Simulator::ration_room(std::span<const Flow> flows, Tape& tape) {
  const size_t first = tape.cuts.size();
  tape.cuts.resize(first + room_.size(), {all(1), {}});
  for (int d = 0; d < window_.routing->dimensions; ++d) {
    for (auto flow = flows.begin(); flow != flows.end();) {
      const int trip = flow->trip;
      Lanes load;
      for (; flow != flows.end() && flow->trip == trip; ++flow)
        load += window_.goods_of(flow->stock).size[d] * (flow->stored * flow->stocked * flow->wanted);
      auto& [tightest, dimension] = tape.cuts[first + trip];
      const Lanes share = share_within(pooled(room_[trip][d]), pooled(load));
      dimension = if_less(share, tightest, all(static_cast<float>(d)), dimension);
      tightest = least(share, tightest);
    }
  }
}

// The most that a flow can still get.
inline Lanes Simulator::within_limits(const Flow& flow, const State& state) const {
  const Product& goods = window_.goods_of(flow.stock);
  Lanes limit = state.warehouses[flow.line];
  const bool alone = window_.share == 1;
  if (alone && goods.volume > 0)
    limit = least(limit, (1 / goods.volume) * storage_[window_.stocks[flow.stock].customer]);
  for (int d = 0; alone && d < window_.routing->dimensions && flow.trip != kNone; ++d)
    if (goods.size[d] > 0) limit = least(limit, (1 / goods.size[d]) * room_[flow.trip][d]);
  return positive(goods.packed ? goods.lot * truncated((1 / goods.lot) * limit + all(kNearlyWhole)) : limit);
}

// Packs that were rounded up may leave less for the flows after them. Without packs, nobody asks again for
// the room that the `last` round of stops leaves.
inline Lanes Simulator::hand_over(Tape& tape, const Round& round, State& state, bool last) {
  Lanes cost;
  for (const Flow& flow : std::span(tape.flows).subspan(round.first_flow)) {
    const Product& goods = window_.goods_of(flow.stock);
    const Lanes share = share_of(tape, round, flow);
    Lanes got = share * flow.wanted;
    if (packed_ && any(all(1) - share))
      got =
          if_less(share, all(1), least(cut(flow.stock, flow.wanted, share), within_limits(flow, state)), got);
    state.shelves[flow.stock] += got;
    cost += flow.price * got;
    if (stores_)
      tape.parcels.push_back(
          {window_.size() + flow.line, flow.stock, window_.lead(), state.warehouses[flow.line], got});
    if (!scarce_lines_.empty()) state.warehouses[flow.line] -= got;
    if (packed_) storage_[window_.stocks[flow.stock].customer] -= goods.volume * got;
    for (int d = 0; d < window_.routing->dimensions && flow.trip != kNone && (packed_ || !last); ++d)
      room_[flow.trip][d] -= goods.size[d] * got;
  }
  return cost;
}

inline Lanes Simulator::deliver(int period, const Course& course, State& state, Tape& tape, bool records) {
  tape.flows.clear(), tape.cuts.clear(), tape.rounds.clear(), tape.parcels.clear();
  if (period >= std::ssize(course.channels)) return {};
  if (period == 0 && course.today) return take_loaded(*course.today, state);
  const Channels& channels = course.channels[period];
  room_.resize(channels.room().size());
  for (size_t trip = 0; trip < room_.size(); ++trip)
    for (int d = 0; d < window_.routing->dimensions; ++d)
      room_[trip][d] = all(static_cast<float>(channels.room()[trip][d]));
  Lanes cost = all(static_cast<float>(channels.surcharge()));
  for (int number = 0; number < channels.rounds(); ++number) {
    const size_t first = tape.flows.size();
    for (const Channel& channel : channels.round(number))
      if (channel.trip == kNone && !records && !stores_ && scarce_lines_.empty() &&
          window_.instructions.settled.empty() && window_.storage[channel.customer] == INFINITY)
        cost += ship_freely(period, channel, &course.levels[window_.cell(period, 0)], state);
      else
        ask(period, channel, &course.levels[window_.cell(period, 0)], state, tape, records);
    const auto flows = std::span(tape.flows).subspan(first);
    if (flows.empty()) continue;
    tape.rounds.push_back({first, tape.flows.size(), tape.cuts.size()});
    ration_stock(flows, state);
    if (flows[0].trip != kNone) ration_room(flows, tape);
    cost += hand_over(tape, tape.rounds.back(), state, number + 1 >= channels.routed_rounds());
  }
  work +=
      (packed_ ? 2 + window_.routing->dimensions : 1) * std::ssize(tape.flows) + packed_ * window_.size() / 2;
  return cost;
}

// Covers shortages from their listed sources.
inline Lanes Simulator::transfer(int period, Tape& tape, bool records) {
  const std::vector<Sink>& sinks = model_.sharing.sinks();
  int shortages = 0;
  for (int i = 0; i < std::ssize(sinks); ++i) {
    tape.lack[i] = sinks[i].share * lacking_[sinks[i].stock];
    short_sinks_[shortages] = i;
    shortages += any(tape.lack[i]);
  }
  Lanes cost;
  int64_t tried = 0;
  tape.transfers.clear(), far_sinks_.clear();
  for (int index : std::span(short_sinks_).first(shortages)) {
    const Sink& sink = sinks[index];
    Lanes lack = tape.lack[index];
    for (const Source& source : model_.sharing.sources(sink)) {
      if (!may_share(period, sink.stock, source.index)) continue;
      Lanes& spare = tape.spare[source.index];
      Lanes asked = lack, offered = spare, paid;
      if (const float fixed = model_.sharing.fixed_cost(sink, source); fixed > 0) {
        const Stock& own = window_.stocks[sink.stock];
        const Lanes saving =
            (own.lost_sale - source.price - model_.prices.final_worth(own.product)) * least(lack, spare);
        paid = if_less(all(fixed), saving, all(fixed), {});
        asked = if_less({}, paid, lack, {}), offered = if_less({}, paid, spare, {});
        cost += paid;
      }
      if (records) tape.transfers.push_back({index, source.index, source.price, asked, offered, paid});
      const Lanes moved = least(asked, offered);
      spare -= moved, lack -= moved;
      cost += source.price * moved;
      ++tried;
      if (!any(lack)) break;
    }
    tape.lack[index] = lack;
    if (!any(lack)) continue;
    cost += window_.stocks[sink.stock].lost_sale * lack;
    if (sink.far_saving > 0 && in_pool(period, sink.stock)) far_sinks_.push_back(index);
  }
  work += tried;
  return cost;
}

// All who have the product give the same share of it, and all who lack it get the same share.
inline Lanes Simulator::draw_on_pool(int period, State& state, const Tape& tape) {
  far_products_.clear();
  for (int index : far_sinks_) {
    const Sink& sink = model_.sharing.sinks()[index];
    auto& [lack, saving] = far_claims_[window_.stocks[sink.stock].product];
    if (!any(lack)) far_products_.push_back(window_.stocks[sink.stock].product);
    lack += tape.lack[index], saving += sink.far_saving * tape.lack[index];
  }
  Lanes cost;
  for (int product : far_products_) {
    const auto [lack, saving] = std::exchange(far_claims_[product], {});
    const Lanes spare = pooled_spare(period, product, tape), moved = least(spare, lack),
                given = ratio(moved, spare);
    cost -= ratio(moved, lack) * saving;
    for (int s : window_.stocks_by_product[product])
      if (in_pool(period, s)) state.shelves[s] -= given * tape.spare[s];
    work += std::ssize(window_.stocks_by_product[product]) / 4;
  }
  return cost;
}

inline Lanes Simulator::sell(int period, const Levels* levels, State& state, Tape& tape, bool records) {
  const Lanes* demand = &scenarios_.demand[window_.cell(period, 0)];
  tape.spare.resize(window_.size()), tape.lack.resize(model_.sharing.sinks().size());
  for (int s = 0; s < window_.size(); ++s) {
    const Lanes net = state.filled[s] - demand[s], surplus = positive(net);
    lacking_[s] = surplus - net;
    state.shelves[s] = least(surplus, all(levels[s].reserve));
    tape.spare[s] = surplus - state.shelves[s];
  }
  Lanes cost = transfer(period, tape, records);
  cost += draw_on_pool(period, state, tape);
  for (int s = 0; s < window_.size(); ++s)
    cost += window_.stocks[s].holding * (state.shelves[s] += tape.spare[s]);
  work += 20 + window_.size();
  return cost;
}

DSIRP_VECTORISED double Simulator::play_period(int period, const Course& course, const State& before,
                                               Tape& tape, bool records) {
  State& state = played_[period];
  state.shelves = before.shelves, state.warehouses = before.warehouses;
  receive(period, state);
  double in_time = stores_ ? begin_period(period, course, state, tape) : 0;
  Lanes cost = deliver(period, course, state, tape, records);
  if (stores_) send_off(period, course, state, tape);
  state.filled.resize(window_.size());
  std::swap(state.filled, state.shelves);
  cost += sell(period, levels_in(course, period), state, tape, records);
  if (stores_) in_time += end_period(period, state, tape);
  return state.cost = before.cost + mean(cost) + in_time;
}

// A small change to a plan leaves most customers' last stock as it was.
DSIRP_VECTORISED double Simulator::finish() {
  const std::vector<Lanes>& shelves = played_.back().shelves;
  double cost = played_.back().cost;
  for (int customer = 0; customer < window_.customers && window_.periods_after > 0; ++customer) {
    Lanes change, option;
    for (int s : window_.stocks_of(customer)) {
      change += positive(shelves[s] - ended_shelves_[s]) + positive(ended_shelves_[s] - shelves[s]);
      ended_shelves_[s] = shelves[s];
    }
    if (any(change)) {
      ending_costs_[customer] = mean(ending_cost(customer, shelves.data(), option));
      work += model_.endings[customer].options() * std::ssize(window_.stocks_of(customer));
    }
    cost += ending_costs_[customer];
  }
  return cost;
}

double Simulator::play(const Course& course, int first) {
  if (stores_) first = 0;  // they hold only the last play
  for (int t = first; t < window_.periods; ++t)
    play_period(t, course, t == 0 ? opening_ : t == first ? kept_[t - 1] : played_[t - 1], tapes_[0], false);
  return finish();
}

double Simulator::record(const Course& course) {
  for (int t = 0; t < window_.periods; ++t)
    play_period(t, course, t == 0 ? opening_ : played_[t - 1], tapes_[t], true);
  return finish();
}

void Simulator::keep(int first) {
  for (int t = first; t < window_.periods; ++t) std::swap(kept_[t], played_[t]);
}

DSIRP_VECTORISED void Simulator::add_deliveries(bool kept, float weight, std::span<float> quantities) const {
  const std::vector<State>& states = kept ? kept_ : played_;
  for (int t = 0; t < model_.planned.periods; ++t)
    for (int s = 0; s < window_.size(); ++s)
      quantities[window_.cell(t, s)] +=
          weight * mean(stores_ ? states[t].sent[s]
                                : states[t].filled[s] - (t > 0 ? states[t - 1] : opening_).shelves[s]);
}

Simulator::Usage Simulator::usage(const Course& course) const {
  Usage found{{}, std::vector<float>(window_.customers)};
  for (size_t t = 0; t < course.channels.size(); ++t) {
    std::vector<Load>& loads = found.loads.emplace_back(course.channels[t].room().size());
    for (const Flow& flow : tapes_[t].flows)
      if (flow.trip != kNone)
        loads[flow.trip] =
            loads[flow.trip] + window_.goods_of(flow.stock).load(mean(flow.stocked * flow.wanted));
  }
  for (const State& state : played_) {
    for (int customer = 0; customer < window_.customers; ++customer) {
      float volume = 0;
      for (int s : window_.stocks_of(customer)) volume += window_.goods_of(s).volume * mean(state.filled[s]);
      found.volumes[customer] = std::max(found.volumes[customer], volume);
    }
  }
  return found;
}

DSIRP_VECTORISED void Simulator::add_sales(std::span<Sales> sales) const {
  const std::vector<Sink>& sinks = model_.sharing.sinks();
  std::vector<Lanes> pool_share(window_.products);
  for (int t = 0; t < window_.periods; ++t) {
    const Tape& tape = tapes_[t];
    auto draws_on_pool = [&](const Sink& sink) { return sink.far_saving > 0 && in_pool(t, sink.stock); };
    auto counts = [&](int stock) { return !window_.timing || t >= window_.timing->leads[stock]; };
    std::ranges::fill(pool_share, Lanes{});
    for (size_t i = 0; i < sinks.size(); ++i)
      if (draws_on_pool(sinks[i])) pool_share[window_.stocks[sinks[i].stock].product] += tape.lack[i];
    for (int product = 0; product < window_.products; ++product) {
      const Lanes lack = pool_share[product];
      if (any(lack)) pool_share[product] = ratio(least(pooled_spare(t, product, tape), lack), lack);
    }
    for (size_t i = 0; i < sinks.size(); ++i) {
      const int s = sinks[i].stock;
      const Lanes covered = draws_on_pool(sinks[i]) ? pool_share[window_.stocks[s].product] : Lanes{};
      if (counts(s)) sales[s].lost += mean((all(1) - covered) * tape.lack[i]);
    }
    for (int s = 0; s < window_.size(); ++s)
      if (counts(s)) sales[s].demand += mean(scenarios_.demand[window_.cell(t, s)]);
  }
}

}  // namespace dsirp
