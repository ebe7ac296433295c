#include "routing/local_search.h"

#include <algorithm>

#include "routing/cost_evaluator.h"

namespace dsirp {

namespace {
constexpr size_t kNeighbours = 10;
constexpr int kLongestOrOpt = 3;
constexpr int kWorkWithinRoute = 14, kWorkBetweenRoutes = 36;  // for one pair of stops
// Rounding could let moves of no real gain follow each other for ever.
constexpr size_t kMostTriesPerCustomer = 50, kMostExtraTries = 1000;
}  // namespace

template <bool kPlain>
class LocalSearch::Moves {
 public:
  Moves(LocalSearch& search, const Penalties& penalties)
      : search_(search), routes_(search.routes_), problem_(routes_.problem()), costs_(routes_, penalties) {}

  // Makes the first move that gains and puts stop u beside one of its neighbours.
  bool improve(int u) {
    const Node& stop = routes_[u];
    const Route& route = routes_.route(stop.route);
    // A move that gains distance has some new arc shorter than the old one at the same customer.
    const bool violates =
        routes_.excess(stop.route) > 0 || (timed() && routes_.timed(route.vehicle).time.warp > 0);
    const double reach = violates ? kInfinity : std::max(stop.arc_in, stop.arc_out);
    routes_.count_work(2);
    for (const Neighbour& other : problem_.roads.nearest(stop.place, kNeighbours)) {
      if (std::min(other.to, other.from) >= reach) break;
      for (int v = routes_.first_visit(other.customer); v != kNone; v = routes_[v].sibling) {
        costs_.focus_on(stop.route, routes_[v].route);
        if (stop.route == routes_[v].route ? within_route(u, v) : between_routes(u, v)) return true;
      }
    }
    return false;
  }

 private:
  bool timed() const { return !kPlain && problem_.timed; }

  [[gnu::flatten]] bool within_route(int u, int v) {
    routes_.count_work(kWorkWithinRoute);
    routes_.index(routes_[u].route);
    return try_two_opt(u, v) || (search_.all_moves_ && try_or_opt<true>(u, v));
  }

  [[gnu::flatten]] bool between_routes(int u, int v) {
    const Route &a = routes_.route(routes_[u].route), &b = routes_.route(routes_[v].route);
    // Two trips of one vehicle share its clock, so their changes do not add up.
    if (timed() && a.vehicle == b.vehicle) return false;
    routes_.count_work(kWorkBetweenRoutes);
    const int before_u = routes_[u].previous, before_v = routes_[v].previous;
    if (try_swap(u, v) || try_swap(u, before_v) || try_swap(u, routes_[v].next)) return true;
    if (!search_.all_moves_) return false;
    if (try_or_opt<false>(u, v)) return true;
    if (!kPlain && a.type->depot != b.type->depot) return false;  // a tail ends at its own depot
    return try_tail_exchange(u, before_v) || try_tail_exchange(before_u, v) || try_crossed_exchange(u, v) ||
           try_crossed_exchange(before_u, before_v);
  }

  bool try_two_opt(int u, int v) {
    if (routes_.prefix(u).position > routes_.prefix(v).position) std::swap(u, v);
    return try_reversal(routes_[u].next, v) || try_reversal(u, routes_[v].previous);
  }

  bool try_reversal(int first, int last) {
    const auto move = [=, this] {
      return std::tuple{propose(routes_[first].route, costs_.before(first),
                                costs_.reversed(costs_.between(first, last)), costs_.after(last))};
    };
    if (first == last || !costs_.improves(move)) return false;
    enqueue_around({first, last});
    routes_.reverse(first, last);
    return true;
  }

  // Moves a short stretch that starts or ends in u so that u stands beside v, on either side.
  template <bool kSameRoute>
  bool try_or_opt(int u, int v) {
    const int before_v = routes_[v].previous;
    double quantity = 0;
    for (int count = 1, last = u; count <= kLongestOrOpt && last != v && routes_.is_stop(last);
         ++count, last = routes_[last].next) {
      quantity += routes_[last].quantity;
      if (try_relocate<kSameRoute, false>(u, last, v, quantity) ||
          try_relocate<kSameRoute, true>(u, last, before_v, quantity))
        return true;
    }
    quantity = routes_[u].quantity;
    for (int count = 2, first = routes_[u].previous;
         count <= kLongestOrOpt && first != v && routes_.is_stop(first);
         ++count, first = routes_[first].previous) {
      quantity += routes_[first].quantity;
      if (try_relocate<kSameRoute, true>(first, u, v, quantity) ||
          try_relocate<kSameRoute, false>(first, u, before_v, quantity))
        return true;
    }
    return false;
  }

  // Puts the stops from `first` to `last` behind `target`.
  template <bool kSameRoute, bool kReversed>
  bool try_relocate(int first, int last, int target, double quantity) {
    const auto moved = [=, this] {
      return kReversed ? costs_.reversed(costs_.between(first, last)) : costs_.between(first, last);
    };
    const auto elsewhere = [=, this] {
      return std::tuple{
          propose(routes_[first].route, costs_.before(first), costs_.after(last)),
          propose(routes_[target].route, costs_.through(target), moved(), costs_.after(target))};
    };
    const auto earlier = [=, this] {
      const Segment passed = costs_.between(routes_[target].next, routes_[first].previous);
      return std::tuple{
          propose(routes_[first].route, costs_.through(target), moved(), passed, costs_.after(last))};
    };
    const auto later = [=, this] {
      const Segment passed = costs_.between(routes_[last].next, target);
      return std::tuple{
          propose(routes_[first].route, costs_.before(first), passed, moved(), costs_.after(target))};
    };
    bool gains;
    if constexpr (kSameRoute) {
      if (target == routes_[first].previous || target == last) return false;
      const bool is_earlier = routes_.prefix(target).position < routes_.prefix(first).position;
      gains = is_earlier ? costs_.improves(earlier) : costs_.improves(later);
    } else {
      gains = costs_.improves(elsewhere, quantity);
    }
    return gains && (kReversed ? relocate(last, first, true, target) : relocate(first, last, false, target));
  }

  [[gnu::noinline]] bool relocate(int first, int last, bool backwards, int target) {
    std::array<int, kLongestOrOpt> nodes{first};
    int count = 1;
    for (; nodes[count - 1] != last; ++count)
      nodes[count] = backwards ? routes_[nodes[count - 1]].previous : routes_[nodes[count - 1]].next;
    for (int i = 0; i < count; ++i)
      if (!can_join(nodes[i], routes_[target].route)) return false;
    enqueue_around({nodes[0], nodes[count - 1], target});
    for (int i = 0; i < count; ++i) target = routes_.move(nodes[i], target);
    return true;
  }

  bool try_swap(int u, int v) {
    if (!routes_.is_stop(v)) return false;
    const auto move = [=, this] {
      return std::tuple{propose(routes_[u].route, costs_.before(u), costs_.between(v, v), costs_.after(u)),
                        propose(routes_[v].route, costs_.before(v), costs_.between(u, u), costs_.after(v))};
    };
    return costs_.improves(move, routes_[u].quantity - routes_[v].quantity) && swap(u, v);
  }

  [[gnu::noinline]] bool swap(int u, int v) {
    if (!can_join(u, routes_[v].route) || !can_join(v, routes_[u].route)) return false;
    enqueue_around({u, v});
    const int before_u = routes_[u].previous;
    routes_.move(u, v);
    routes_.move(v, before_u);
    return true;
  }

  bool try_tail_exchange(int a, int b) {
    const auto move = [=, this] {
      return std::tuple{propose(routes_[a].route, costs_.through(a), costs_.after(b)),
                        propose(routes_[b].route, costs_.through(b), costs_.after(a))};
    };
    return costs_.improves(move) && exchange_tails(a, b, false);
  }

  bool try_crossed_exchange(int a, int b) {
    const auto move = [=, this] {
      return std::tuple{propose(routes_[a].route, costs_.through(a), costs_.reversed(costs_.through(b))),
                        propose(routes_[b].route, costs_.reversed(costs_.after(a)), costs_.after(b))};
    };
    return costs_.improves(move) && exchange_tails(a, b, true);
  }

  [[gnu::noinline]] bool exchange_tails(int a, int b, bool crossed) {
    auto can_all_join = [&](int first, int Node::* step, int route) {
      for (int node = first; (!kPlain || problem_.service.partial) && routes_.is_stop(node);
           node = routes_[node].*step)
        if (!can_join(node, route)) return false;
      return true;
    };
    if (!can_all_join(routes_[a].next, &Node::next, routes_[b].route) ||
        !can_all_join(crossed ? b : routes_[b].next, crossed ? &Node::previous : &Node::next,
                      routes_[a].route))
      return false;
    enqueue_around({a, b});
    routes_.exchange_tails(a, b, crossed);
    return true;
  }

  bool can_join(int node, int route) const {
    const int customer = routes_[node].place;
    return routes_[node].route == route ||
           (routes_.visit_on(route, customer) == kNone &&
            (routes_.route(route).type->may_serve(customer) || !routes_.delivers(node)));
  }

  void enqueue_around(std::initializer_list<int> nodes) {
    for (int node : nodes)
      for (int place : {routes_[node].previous_place, routes_[node].place, routes_[node].next_place})
        search_.enqueue(place);
  }

  LocalSearch& search_;
  RouteSet& routes_;
  const Problem& problem_;
  CostEvaluator<kPlain> costs_;
};

LocalSearch::LocalSearch(RouteSet& routes) : routes_(routes), queued_(routes.problem().customers()) {}

void LocalSearch::improve_changes(const Penalties& penalties) {
  disturbed_.clear();
  routes_.list_disturbed(disturbed_);
  for (int customer : disturbed_) enqueue(customer);
  descend(penalties);
}

void LocalSearch::improve_all(const Penalties& penalties) {
  for (int customer = 0; customer < std::ssize(queued_); ++customer) enqueue(customer);
  descend(penalties);
}

void LocalSearch::two_opt_and_swap(const Penalties& penalties) {
  all_moves_ = false;
  improve_all(penalties);
  all_moves_ = true;
}

void LocalSearch::enqueue(int place) {
  if (place >= std::ssize(queued_) || queued_[place]) return;
  queued_[place] = true;
  queue_.push_back(place);
}

void LocalSearch::descend(const Penalties& penalties) {
  auto drain = [&](auto moves) {
    const size_t most = kMostTriesPerCustomer * queue_.size() + kMostExtraTries;
    for (size_t head = 0; head < queue_.size(); ++head) {
      const int customer = queue_[head];
      queued_[customer] = false;
      for (int node = routes_.first_visit(customer); node != kNone && head < most;
           node = routes_[node].sibling)
        if (moves.improve(node)) break;
    }
  };
  routes_.problem().plain ? drain(Moves<true>(*this, penalties)) : drain(Moves<false>(*this, penalties));
  queue_.clear();
}

}  // namespace dsirp
