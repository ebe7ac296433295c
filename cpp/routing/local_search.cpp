#include "routing/local_search.h"

#include <algorithm>

namespace dsirp {

namespace {
constexpr size_t kNeighbours = 10;
constexpr int kLongestSegment = 3;
}  // namespace

LocalSearch::LocalSearch(Tours& tours)
    : tours_(tours), problem_(tours.problem()), roads_(problem_.roads), queued_(problem_.customers() + 1) {}

void LocalSearch::improve_changes(double penalty) {
  disturbed_.clear();
  tours_.list_disturbed(disturbed_);
  for (int customer : disturbed_) enqueue(customer);
  descend(penalty);
}

void LocalSearch::improve_all(double penalty) {
  for (int customer = 1; customer <= problem_.customers(); ++customer) enqueue(customer);
  descend(penalty);
}

void LocalSearch::two_opt(double penalty) {
  all_moves_ = false;
  improve_all(penalty);
  all_moves_ = true;
}

void LocalSearch::enqueue(int customer) {
  if (customer == 0 || queued_[customer]) return;
  queued_[customer] = true;
  queue_.push_back(customer);
}

void LocalSearch::enqueue_around(int node) {
  for (int customer : {tours_[node].previous_customer, tours_[node].customer, tours_[node].next_customer})
    enqueue(customer);
}

void LocalSearch::descend(double penalty) {
  penalty_ = penalty;
  // Rounding could let moves of no real gain follow each other for ever.
  const size_t most = 50 * queue_.size() + 1000;
  for (size_t head = 0; head < queue_.size(); ++head) {
    const int customer = queue_[head];
    queued_[customer] = false;
    for (int node = tours_.first_visit(customer); node != kNone && head < most; node = tours_[node].sibling)
      if (improve(node)) break;
  }
  queue_.clear();
}

bool LocalSearch::improve(int u) {
  const Node& stop = tours_[u];
  const bool overloaded = problem_.excess(tours_.route(stop.route).load) > 0;
  // A move that gains has some new arc shorter than the old one at the same customer.
  const double reach = overloaded ? kInfinity : std::max(stop.arc_in, stop.arc_out);
  tours_.work += 2;
  for (const Neighbour& other : roads_.nearest(stop.customer, kNeighbours)) {
    if (std::min(other.to, other.from) >= reach) break;
    for (int v = tours_.first_visit(other.customer); v != kNone; v = tours_[v].sibling) {
      const int before_u = stop.previous, before_v = tours_[v].previous;
      if (stop.route == tours_[v].route) {
        tours_.work += 14;
        if (try_two_opt(u, v) || (all_moves_ && try_or_opt(u, v))) return true;
        continue;
      }
      tours_.work += 36;
      if (try_swap(u, v) || try_swap(u, before_v) || try_swap(u, tours_[v].next)) return true;
      if (all_moves_ && (try_or_opt(u, v) || try_tail_exchange(u, before_v, false) ||
                         try_tail_exchange(before_u, v, false) || try_tail_exchange(u, v, true) ||
                         try_tail_exchange(before_u, before_v, true)))
        return true;
    }
  }
  return false;
}

double LocalSearch::change_to(int route, double length, double load, bool emptied) const {
  const Route& now = tours_.route(route);
  if (length > problem_.fleet.max_distance && length > now.length) return kInfinity;
  const double excess = problem_.excess(load) - problem_.excess(now.load);
  return length - now.length + penalty_ * excess - (emptied ? problem_.fleet.fixed_cost : 0);
}

bool LocalSearch::can_join(int node, int route) const {
  return tours_[node].route == route || tours_.visit_on(route, tours_[node].customer) == kNone;
}

bool LocalSearch::can_all_join(int first, int Node::* step, int route) const {
  for (int node = first; problem_.splits() && tours_.is_stop(node); node = tours_[node].*step)
    if (!can_join(node, route)) return false;
  return true;
}

double LocalSearch::reversal_change(int first, int last) {
  const Node &a = tours_[first], &b = tours_[last];
  const Prefix from = tours_.prefix(first), to = tours_.prefix(last);
  return roads_(a.previous_customer, b.customer) + roads_(a.customer, b.next_customer) - a.arc_in -
         b.arc_out + (to.reversed_length - from.reversed_length) - (to.length - from.length);
}

bool LocalSearch::try_two_opt(int u, int v) {
  const int position = tours_.prefix(u).position;
  if (position > tours_.prefix(v).position) std::swap(u, v);
  for (auto [first, last] : {std::pair{tours_[u].next, v}, {u, tours_[v].previous}}) {
    if (first == last || reversal_change(first, last) >= -problem_.tolerance) continue;
    enqueue_around(first);
    enqueue_around(last);
    tours_.reverse(first, last);
    return true;
  }
  return false;
}

// Moves a short segment that ends in u so that u stands beside v, on either side.
bool LocalSearch::try_or_opt(int u, int v) {
  const int from = tours_[u].route, to = tours_[v].route, customer = tours_[u].customer;
  const Node& target = tours_[v];
  for (const bool forward : {true, false}) {
    int segment[kLongestSegment];
    double load = 0, outward = 0, inward = 0;  // lengths away from u and towards it
    for (int count = 0, far = u; count < kLongestSegment && far != v && tours_.is_stop(far);) {
      const Node& end = tours_[far];
      if (count > 0) {
        outward += roads_(tours_[segment[count - 1]].customer, end.customer);
        inward += roads_(end.customer, tours_[segment[count - 1]].customer);
      }
      segment[count++] = far;
      load += end.quantity;
      const Node &first = forward ? tours_[u] : end, &last = forward ? end : tours_[u];
      const double cut = roads_(first.previous_customer, last.next_customer) - first.arc_in - last.arc_out -
                         (forward ? outward : inward);
      const double behind = last.next == target.next || first.previous == v
                                ? kInfinity
                                : roads_(target.customer, customer) + outward +
                                      roads_(end.customer, target.next_customer) - target.arc_out;
      const double ahead = last.next == v ? kInfinity
                                          : roads_(target.previous_customer, end.customer) + inward +
                                                roads_(customer, target.customer) - target.arc_in;
      const double paste = std::min(behind, ahead);
      const Route &source = tours_.route(from), &sink = tours_.route(to);
      const double change =
          from == to ? cut + paste
                     : change_to(from, source.length + cut, source.load - load, source.stops == count) +
                           change_to(to, sink.length + paste, sink.load + load);
      if (change < -problem_.tolerance &&
          std::all_of(segment, segment + count, [&](int node) { return can_join(node, to); })) {
        for (int node : {u, far, v}) enqueue_around(node);
        if (behind > ahead) std::reverse(segment, segment + count);
        int after = behind > ahead ? target.previous : v;
        for (int i = 0; i < count; ++i) after = tours_.move(segment[i], after);
        return true;
      }
      far = forward ? end.next : end.previous;
    }
  }
  return false;
}

bool LocalSearch::try_swap(int u, int v) {
  if (!tours_.is_stop(v)) return false;
  auto replaced = [&](const Node& out, const Node& in) {
    const Route& route = tours_.route(out.route);
    const double detour = roads_(out.previous_customer, in.customer) + roads_(in.customer, out.next_customer);
    return change_to(out.route, route.length + detour - out.arc_in - out.arc_out,
                     route.load - out.quantity + in.quantity);
  };
  const Node &a = tours_[u], &b = tours_[v];
  if (replaced(a, b) + replaced(b, a) >= -problem_.tolerance) return false;
  if (!can_join(u, b.route) || !can_join(v, a.route)) return false;
  enqueue_around(u);
  enqueue_around(v);
  const int before_u = a.previous;
  tours_.move(u, v);
  tours_.move(v, before_u);
  return true;
}

bool LocalSearch::try_tail_exchange(int a, int b, bool crossed) {
  const Node &x = tours_[a], &y = tours_[b];
  const Route &route_x = tours_.route(x.route), &route_y = tours_.route(y.route);
  const Prefix head_x = tours_.prefix(a), head_y = tours_.prefix(b);
  const double tail_x = route_x.length - head_x.length - x.arc_out, rest_x = route_x.load - head_x.load;
  const double tail_y = route_y.length - head_y.length - y.arc_out, rest_y = route_y.load - head_y.load;
  double change;
  if (crossed) {
    const int last = tours_[x.route].previous;
    const double reversed_tail = x.next_customer ? roads_(0, tours_[last].customer) +
                                                       tours_.prefix(last).reversed_length -
                                                       tours_.prefix(x.next).reversed_length
                                                 : 0;
    change = change_to(x.route, head_x.length + roads_(x.customer, y.customer) + head_y.reversed_length,
                       head_x.load + head_y.load, !x.customer && !y.customer) +
             change_to(y.route, reversed_tail + roads_(x.next_customer, y.next_customer) + tail_y,
                       rest_x + rest_y, !x.next_customer && !y.next_customer);
  } else {
    change = change_to(x.route, head_x.length + roads_(x.customer, y.next_customer) + tail_y,
                       head_x.load + rest_y, !x.customer && !y.next_customer) +
             change_to(y.route, head_y.length + roads_(y.customer, x.next_customer) + tail_x,
                       head_y.load + rest_x, !y.customer && !x.next_customer);
  }
  if (change >= -problem_.tolerance || !can_all_join(x.next, &Node::next, y.route)) return false;
  if (!can_all_join(crossed ? b : y.next, crossed ? &Node::previous : &Node::next, x.route)) return false;
  enqueue_around(a);
  enqueue_around(b);
  tours_.exchange_tails(a, b, crossed);
  return true;
}

}  // namespace dsirp
