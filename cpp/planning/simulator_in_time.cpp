// The simulator's steps for goods in time: arrivals, links, lead times and expiry.

#include "planning/simulator.h"

namespace dsirp {

// Returns the cost of what does not fit.
inline Lanes Simulator::take_arrivals(int period, State& state, Tape& tape) {
  for (int node = 0; node < window_.nodes(); ++node) held(state, node) += stores_->due(period, node);
  tape.arrived = state.shelves;
  Lanes cost;
  for (int customer = 0; customer < window_.customers; ++customer) {
    Lanes brought;
    const Lanes share = excess_share(period, customer, state.shelves.data(), brought);
    for (int s : window_.stocks_of(customer)) {
      const Lanes &due = stores_->due(period, s), above = state.shelves[s] - all(window_.stocks[s].capacity);
      cost += window_.timing->shelves[s].overflow * least(due, most(above, share * due));
    }
  }
  return cost;
}

// The stock of a line and of all that it feeds, with what reaches each within its lead time.
inline Lanes Simulator::echelon_position(int period, int node, int lead, State& state) {
  auto own = [&](int member, int periods) {
    const int last = std::min(period + periods, window_.periods - 1), line = member - window_.size();
    Lanes units = held(state, member);
    for (int t = period + 1; t <= last; ++t) units += stores_->due(t, member);
    if (line >= 0)
      units += all(static_cast<float>(window_.supplied_by(last, line) - window_.supplied_by(period, line)));
    work += 1 + periods / 4;
    return units;
  };
  Lanes units = own(node, lead);
  for (int member : window_.timing->echelons[node - window_.size()])
    units += own(member, window_.timing->leads[member]);
  return units;
}

inline Lanes Simulator::ship_on_links(int period, const float* levels, State& state, Tape& tape) {
  const std::vector<Link>& links = window_.timing->links;
  Lanes cost;
  fixed_costs_.clear();
  for (size_t next = 0; next < links.size();) {
    const size_t first = tape.shipments.size();
    for (const int wave = links[next].wave; next < links.size() && links[next].wave == wave; ++next) {
      const Link& link = links[next];
      if (levels[next] == kClosed) continue;
      Shipment& own = tape.shipments.emplace_back();
      own.link = static_cast<int>(next);
      if (link.to < window_.size())
        own.position = stores_->project(period, link.to, link.lead, state.shelves[link.to]);
      else
        own.position.stock = echelon_position(period, link.to, link.lead, state);
      own.gap = all(levels[next]) - own.position.stock;
      own.wanted = link_order(period, link, own.gap, own.position.stock);
      own.parcel = {link.from, link.to, link.lead, {}, {}};
      if (link.from != kNone) asked_[link.from - window_.size()] = {};
      work += 4 + link.lead + stores_->ages(link.to);
    }
    const auto wave = std::span(tape.shipments).subspan(first);
    for (const Shipment& own : wave)
      if (own.parcel.from != kNone) asked_[own.parcel.from - window_.size()] += own.wanted;
    for (Shipment& own : wave)
      if (const int from = own.parcel.from; from != kNone)
        own.share = share_within(held(state, from), asked_[from - window_.size()]);
    for (Shipment& own : wave) {
      const Link& link = links[own.link];
      Lanes& units = own.parcel.units = own.share * own.wanted;
      if (window_.known) {  // no other scenario makes up for a part of a lot
        if (link.lot > 0) units = link.lot * truncated((1 / link.lot) * units + all(kNearlyWhole));
        units = if_less(units, all((1 - kLimitNoise) * link.least), {}, units);
      }
      if (link.from != kNone) {
        own.parcel.before = held(state, link.from);
        held(state, link.from) = positive(own.parcel.before - units);
      }
      (link.lead > 0 ? stores_->due(period + link.lead, link.to) : held(state, link.to)) += units;
      stores_->date(period, own.parcel, *stores_);
      cost += link_price(period, link) * units;
      if (link.fixed == 0) continue;
      if (link.pair >= std::ssize(fixed_costs_)) fixed_costs_.resize(link.pair + 1);
      fixed_costs_[link.pair] = most(fixed_costs_[link.pair], if_less({}, units, all(link.fixed), {}));
    }
  }
  for (const Lanes& fixed : fixed_costs_) cost += fixed;
  return cost;
}

inline void Simulator::move_between_shelves(std::span<const Rebalanced> moves, State& state) {
  for (const auto& [from, to, lead, wanted] : moves) {
    const int last = lead + stores_->perishing(from).min_life - 1;
    const Lanes before = stores_->lasting(from, last, state.shelves[from]),
                units = least(before, all(wanted));
    stores_->date(0, {from, to, lead, before, units}, *stores_);
    stores_->take_lasting(from, last, state.shelves[from], units);
    state.shelves[from] -= units;
    (lead > 0 ? stores_->due(lead, to) : state.shelves[to]) += units;
  }
}

DSIRP_VECTORISED double Simulator::begin_period(int period, const Course& course, State& state, Tape& tape) {
  if (period == 0)
    stores_->start(), move_between_shelves(course.rebalanced, state), work += stores_->size() / 4;
  Lanes cost = period > 0 ? take_arrivals(period, state, tape) : Lanes{};
  tape.shipments.clear();
  if (!course.link_levels.empty())
    cost += ship_on_links(period, &course.link_levels[period * window_.timing->links.size()], state, tape);
  work += window_.size();
  if (period >= std::ssize(course.channels)) return mean(cost);
  unsent_shelves_ = state.shelves, unsent_lines_ = state.warehouses;
  tape.projections.resize(window_.size());
  for (int s = 0; s < window_.size(); ++s)
    state.shelves[s] =
        (tape.projections[s] = stores_->project(period, s, window_.lead(), state.shelves[s])).stock;
  work += window_.size() * window_.lead();
  return mean(cost);
}

// A loaded plan does not say who gets which line's goods. So each product has the ages of the line that
// sends most of it.
inline void Simulator::date_loaded(const Loaded& today) {
  for (int product = 0; product < window_.products; ++product) {
    int main = product;
    float total = 0;
    for (int line = product; line < window_.lines(); line += window_.products)
      total += today.shipped[line], main = today.shipped[line] > today.shipped[main] ? line : main;
    Lanes before = unsent_lines_[main];
    for (int s : window_.stocks_by_product[product]) {
      if (!(today.delivered[s] > 0 && total > 0)) continue;
      stores_->date(0, {window_.size() + main, s, window_.lead(), before, all(today.delivered[s])}, *stores_);
      before = positive(before - all(today.delivered[s] * today.shipped[main] / total));
    }
  }
}

DSIRP_VECTORISED void Simulator::send_off(int period, const Course& course, State& state, const Tape& tape) {
  state.sent.assign(window_.size(), {});
  if (period >= std::ssize(course.channels)) return;
  state.promised = state.shelves;
  for (int s = 0; s < window_.size() && window_.lead() > 0; ++s) state.shelves[s] = unsent_shelves_[s];
  for (int s = 0; s < window_.size(); ++s) {
    state.sent[s] = state.promised[s] - tape.projections[s].stock;
    if (window_.lead() > 0) stores_->due(period + window_.lead(), s) += state.sent[s];
  }
  if (period == 0 && course.today) date_loaded(*course.today);
  for (const Stores::Parcel& parcel : tape.parcels)
    stores_->date(period, parcel, *stores_), work += stores_->ages(parcel.to) / 2;
}

DSIRP_VECTORISED double Simulator::end_period(int period, State& state, Tape& tape) {
  Lanes cost;
  tape.left.resize(window_.nodes());
  for (int node = 0; node < window_.nodes(); ++node) {
    const bool is_shelf = node < window_.size();
    if (stores_->ages(node) > 0) {
      const Lanes& left = tape.left[node] = positive(held(state, node));
      const Lanes picked =
          is_shelf ? stores_->picked(node, scenarios_.demand[window_.cell(period, node)]) : Lanes{};
      cost += waste_price(period, node) *
              (left - (held(state, node) = stores_->close(period, node, left, picked)));
    }
    if (is_shelf) cost += low_stock_cost(node, state.shelves[node]);
  }
  work += window_.size() / 2 + window_.timing->first_age.back() / 2;
  return mean(cost);
}

void Simulator::add_shipments(float weight, std::span<float> quantities) const {
  for (int t = 0; t < window_.periods; ++t)
    for (const Shipment& own : tapes_[t].shipments)
      quantities[t * window_.timing->links.size() + own.link] += weight * mean(own.parcel.units);
}

DSIRP_VECTORISED void Simulator::observe(const Course& course, Observation& seen) const {
  const size_t links = window_.timing->links.size(), ways = links + 2 * window_.size();
  seen.orders.assign(window_.periods * ways, {});
  seen.closing.resize(static_cast<size_t>(window_.periods) * window_.nodes());
  seen.lacking.assign(seen.closing.size(), 0);
  for (int t = 0; t < window_.periods; ++t) {
    const Tape& tape = tapes_[t];
    float *closing = &seen.closing[t * window_.nodes()], *lacking = &seen.lacking[t * window_.nodes()];
    for (int s = 0; s < window_.size(); ++s) {
      closing[s] = mean(played_[t].shelves[s]);
      lacking[s] = mean(positive(scenarios_.demand[window_.cell(t, s)] - played_[t].filled[s]));
    }
    for (int line = 0; line < window_.lines(); ++line)
      closing[window_.size() + line] = mean(played_[t].warehouses[line]);
    for (const Shipment& own : tape.shipments) {
      seen.orders[t * ways + own.link] = {true, own.parcel.from, mean(own.position.stock),
                                          mean(own.parcel.units)};
      if (own.parcel.from != kNone) lacking[own.parcel.from] += mean(own.wanted - own.parcel.units);
    }
    for (size_t i = 0; i < tape.flows.size(); ++i) {
      const Flow& flow = tape.flows[i];
      const Levels& levels = course.levels[window_.cell(t, flow.stock)];
      const bool direct = flow.trip == kNone;
      Observation::Order& own = seen.orders[t * ways + links + 2 * flow.stock + direct];
      if (!own.possible)
        own = {true, tape.parcels[i].from, (direct ? levels.direct : levels.routed) - mean(flow.gap), 0};
      own.units += mean(tape.parcels[i].units);
      lacking[tape.parcels[i].from] += mean((all(1) - flow.stocked) * flow.wanted);
    }
  }
}

}  // namespace dsirp
