// The reverse of the simulator's steps for goods in time, and their replay.

#include "planning/pricing_simulator.h"

namespace dsirp {

inline Lanes& PricingSimulator::held_slope(int node) {
  return node < window_.size() ? shelf_slopes_[node] : warehouse_slopes_[node - window_.size()];
}

DSIRP_VECTORISED void PricingSimulator::reverse_end(int period) {
  const State& state = played_[period];
  for (int node = 0; node < window_.nodes(); ++node) {
    Lanes &slope = held_slope(node), picked, net;
    if (node < window_.size()) {
      const ShelfTiming& own = window_.timing->shelves[node];
      slope -= if_less(state.shelves[node], all(own.min_stock), all(own.low_stock), {});
    }
    if (stores_->ages(node) == 0) continue;
    if (node < window_.size()) {
      const Lanes& demand = scenarios_.demand[window_.cell(period, node)];
      picked = stores_->picked(node, demand), net = state.filled[node] - demand;
    }
    const Lanes waste = all(waste_price(period, node));
    slope = waste + store_slopes_->reverse_close(period, node, *stores_, tapes_[period].left[node], picked,
                                                 net, slope - waste);
  }
  work += window_.size() + window_.timing->first_age.back();
}

// Returns the slope of one more unit in a parcel, but for the part that is due to its age at the destination.
// A unit that is taken also leaves fresher ones for the parcels after it.
inline Lanes PricingSimulator::arrival_slope(int period, const Stores::Parcel& parcel, Lanes& by_age) {
  Lanes unused;
  Lanes& queue = parcel.from == kNone ? unused : queue_slopes_[parcel.from - window_.size()];
  const Lanes for_others = Lanes{} - queue;
  by_age = store_slopes_->reverse_date(period, parcel, *stores_, queue);
  const bool usual = parcel.to < window_.size() && parcel.lead == window_.timing->leads[parcel.to];
  if (period == 0 && usual && !std::isnan(pack_slopes_[parcel.to])) {
    by_age = {};
    return all(pack_slopes_[parcel.to]) + for_others;
  }
  return (parcel.lead > 0 ? store_slopes_->due(period + parcel.lead, parcel.to) : held_slope(parcel.to)) +
         for_others;
}

// Sets the shelves' slopes to those of what the fleet sends them.
DSIRP_VECTORISED void PricingSimulator::reverse_send_off(int period) {
  Tape& tape = tapes_[period];
  unsent_slopes_ = sent_slopes_ = shelf_slopes_;
  for (int s = 0; s < window_.size(); ++s) {
    if (window_.lead() > 0) sent_slopes_[s] = store_slopes_->due(period + window_.lead(), s);
    if (period == 0 && !std::isnan(pack_slopes_[s])) sent_slopes_[s] = all(pack_slopes_[s]);
  }
  queue_slopes_.assign(window_.lines(), {});
  age_slopes_.resize(tape.flows.size());
  for (size_t i = tape.flows.size(); i-- > 0;) {
    const Lanes slope = arrival_slope(period, tape.parcels[i], age_slopes_[i]);
    tape.flows[i].charge = slope + age_slopes_[i] - sent_slopes_[tape.flows[i].stock];
  }
  shelf_slopes_ = sent_slopes_;
}

inline void PricingSimulator::reverse_position(int period, const Shipment& shipment, const Lanes& slope) {
  const auto [from, to, lead, before, units] = shipment.parcel;
  if (to < window_.size()) {
    shelf_slopes_[to] += store_slopes_->reverse_project(period, to, lead, shipment.position, slope);
    return;
  }
  auto add = [&](int member, int periods) {
    held_slope(member) += slope;
    for (int t = period + 1; t <= std::min(period + periods, window_.periods - 1); ++t)
      store_slopes_->due(t, member) += slope;
  };
  add(to, lead);
  for (int member : window_.timing->echelons[to - window_.size()]) add(member, window_.timing->leads[member]);
}

// As a round of channels whose only limit is the lines' stock.
inline void PricingSimulator::reverse_wave(int period, std::span<Shipment> wave) {
  const std::vector<Link>& links = window_.timing->links;
  auto line_of = [&](const Shipment& own) { return own.parcel.from - window_.size(); };
  for (const Shipment& own : wave)
    if (own.parcel.from != kNone) line_claims_[line_of(own)] = {}, queue_slopes_[line_of(own)] = {};
  worths_.resize(wave.size());
  for (size_t i = wave.size(); i-- > 0;) {
    Shipment& own = wave[i];
    const Lanes queue = own.parcel.from == kNone ? Lanes{} : queue_slopes_[line_of(own)];
    const Lanes source = own.parcel.from == kNone ? Lanes{} : warehouse_slopes_[line_of(own)];
    Lanes by_age;
    const Lanes slope = arrival_slope(period, own.parcel, by_age);
    own.charge = all(link_price(period, links[own.link])) - source - queue;
    worths_[i] = source - all(link_price(period, links[own.link])) - slope - by_age;
    if (own.parcel.from != kNone) line_claims_[line_of(own)].add(own.wanted, worths_[i], all(1));
  }
  for (size_t i = 0; i < wave.size(); ++i) {
    Shipment& own = wave[i];
    const Lanes price = own.parcel.from == kNone ? Lanes{} : line_claims_[line_of(own)].price(own.share);
    const Lanes worth = own.share * (worths_[i] - price),
                unbound = if_less(own.gap, all(links[own.link].most), worth, {});
    own.charge = own.share * (own.charge + price);
    const size_t at = period * links.size() + own.link;
    // A level at its highest order can still come down.
    link_slopes_[at] =
        -mean(if_less(own.gap, {}, {}, if_less(worth, {}, period == 0 ? worth : unbound, unbound)));
    link_cut_shares_[at] = mean(if_less(own.share, all(1), all(1), {}));
    reverse_position(period, own, if_less({}, own.wanted, unbound, {}));
  }
  for (const Shipment& own : wave) {
    if (own.parcel.from == kNone) continue;
    const int line = line_of(own);
    warehouse_slopes_[line] +=
        std::exchange(queue_slopes_[line], {}) - std::exchange(line_claims_[line], {}).price(own.share);
  }
  work += 6 * std::ssize(wave);
}

inline void PricingSimulator::reverse_arrivals(int period) {
  const std::vector<Lanes>& shelves = tapes_[period].arrived;
  for (int customer = 0; customer < window_.customers; ++customer) {
    Lanes brought, by_share;  // the slope of that share
    const Lanes share = excess_share(period, customer, shelves.data(), brought);
    for (int s : window_.stocks_of(customer)) {
      const Lanes &due = stores_->due(period, s), above = shelves[s] - all(window_.stocks[s].capacity);
      const Lanes price = all(window_.timing->shelves[s].overflow);
      const Lanes for_storage = if_less(above, share * due, price, {}), for_shelf = price - for_storage;
      by_share += for_storage * due;
      shelf_slopes_[s] += if_less(above, due, for_shelf, {});
      store_slopes_->due(period, s) += if_less(above, due, {}, for_shelf) + for_storage * share;
    }
    const Lanes by_volume = if_less({}, share, if_less(share, all(1), ratio(by_share, brought), {}), {});
    for (int s : window_.stocks_of(customer)) {
      shelf_slopes_[s] += window_.goods_of(s).volume * by_volume;
      store_slopes_->due(period, s) -= window_.goods_of(s).volume * (share * by_volume);
    }
  }
  for (int node = 0; node < window_.nodes(); ++node) store_slopes_->due(period, node) += held_slope(node);
}

DSIRP_VECTORISED void PricingSimulator::reverse_begin(int period) {
  Tape& tape = tapes_[period];
  if (period < std::ssize(course_.channels)) {
    // A replay has its own ages.
    for (const Round& round : tape.rounds)
      for (size_t i = round.first_flow; i < round.end_flow; ++i)
        tape.flows[i].charge -= share_of(tape, round, tape.flows[i]) * age_slopes_[i];
    for (int line = 0; line < window_.lines(); ++line) warehouse_slopes_[line] += queue_slopes_[line];
    for (int s = 0; s < window_.size(); ++s)
      shelf_slopes_[s] =
          unsent_slopes_[s] + store_slopes_->reverse_project(period, s, window_.lead(), tape.projections[s],
                                                             shelf_slopes_[s] - sent_slopes_[s]);
  }
  queue_slopes_.resize(window_.lines());
  auto wave_of = [&](size_t i) { return window_.timing->links[tape.shipments[i].link].wave; };
  for (size_t end = tape.shipments.size(), first = end; end > 0; end = first) {
    while (first > 0 && wave_of(first - 1) == wave_of(end - 1)) --first;
    reverse_wave(period, std::span(tape.shipments).subspan(first, end - first));
  }
  if (period > 0) reverse_arrivals(period);
  work += (2 + window_.lead()) * window_.size();
}

// Sends other `units` in the place of a parcel's.
inline void PricingSimulator::replay_parcel(int period, Stores::Parcel parcel, const Lanes& units) {
  parcel.units = units;
  (parcel.lead > 0 ? replayed_stores_->due(period + parcel.lead, parcel.to) : replayed_[parcel.to]) += units;
  replayed_stores_->date(period, parcel, *stores_);
}

// Today's parcels go as they were played, but for the one that the replay is about.
inline void PricingSimulator::replay_sending(int period, std::span<const float> start, Start when) {
  const Tape& tape = tapes_[period];
  const Timing& timing = *window_.timing;
  auto projected = [&](const Stores::Parcel& parcel) {
    return replayed_stores_->project(period, parcel.to, parcel.lead, replayed_[parcel.to]).stock;
  };
  const bool as_played = period == 0 && when != Start::kOpening,
             varies = as_played && when == Start::kDelivered;
  std::vector<Stores::Parcel> varied;
  for (int s = 0; s < window_.size() && varies; ++s) varied.push_back({kNone, s, timing.leads[s], {}, {}});
  for (const Shipment& own : tape.shipments) {
    const Link& link = timing.links[own.link];
    if (link.to >= window_.size()) continue;
    if (as_played) {
      if (varies && own.link == timing.usual_link[link.to])
        varied[link.to] = own.parcel;
      else
        replay_parcel(0, own.parcel, own.parcel.units);
      continue;
    }
    const Lanes position = projected(own.parcel),
                level = all(course_.link_levels[period * timing.links.size() + own.link]);
    Lanes wanted = link_order(period, link, level - position, position);
    if (window_.known || (period == 0 && link.from != kNone)) wanted = least(wanted, own.wanted);
    replay_costs_[link.to] += own.charge * wanted;
    replay_parcel(period, own.parcel, own.share * wanted);
  }
  for (const Stores::Parcel& parcel : tape.parcels | std::views::reverse)
    if (as_played) varies ? void(varied[parcel.to] = parcel) : replay_parcel(0, parcel, parcel.units);
  for (const Round& round : std::span(tape.rounds).first(as_played ? 0 : tape.rounds.size()))
    for (size_t i = round.first_flow; i < round.end_flow; ++i)
      replay_parcel(period, tape.parcels[i],
                    replay_order(period, round, tape.flows[i], projected(tape.parcels[i])));
  for (const Stores::Parcel& parcel : varied)
    if (parcel.lead < window_.periods)
      replay_parcel(0, parcel, all(std::max(start[parcel.to] - window_.standing(parcel.to), 0.0f)));
}

DSIRP_VECTORISED void PricingSimulator::replay_in_time(std::span<const float> start, Start when,
                                                       const Stores* opening) {
  if (!replayed_stores_) replayed_stores_.emplace(window_);
  Stores& stores = *replayed_stores_;
  opening ? void(stores = *opening) : stores.start();
  for (int s = 0; s < window_.size(); ++s) replayed_[s] = all(opening ? start[s] : window_.stocks[s].on_hand);
  for (int t = 0; t < window_.periods; ++t) {
    for (int s = 0; s < window_.size() && t > 0; ++s) {
      const Lanes above = (replayed_[s] += stores.due(t, s)) - all(window_.stocks[s].capacity);
      replay_costs_[s] += window_.timing->shelves[s].overflow * least(stores.due(t, s), positive(above));
    }
    replay_sending(t, start, when);
    for (int s = 0; s < window_.size(); ++s) {
      const Lanes picked = stores.picked(s, scenarios_.demand[window_.cell(t, s)]);
      if (t == 0 && when == Start::kKept) {
        // What is kept tonight is the freshest. More than that would expire tomorrow.
        replayed_[s] = all(start[s]);
        if (stores.ages(s) > 0) stores.close(t, s, replayed_[s], picked);
        continue;
      }
      replay_costs_[s] += replay_sale(t, s);
      if (const Lanes left = replayed_[s]; stores.ages(s) > 0)
        replay_costs_[s] += waste_price(t, s) * (left - (replayed_[s] = stores.close(t, s, left, picked)));
      replay_costs_[s] += low_stock_cost(s, replayed_[s]);
    }
  }
  work += 2 * stores.size();
}

}  // namespace dsirp
