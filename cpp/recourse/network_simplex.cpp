#include "recourse/network_simplex.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace dsirp {

void NetworkSimplex::add_node(int parent, double flow, double cost) {
  const int node = nodes();
  flow >= 0 ? add_arc(parent, node, cost) : add_arc(node, parent, cost);
  nodes_.emplace_back();
  potentials_.emplace_back();
  next_.push_back(node), previous_.push_back(node);
  hang(node, parent, static_cast<int>(arcs_.size()) - 1, std::abs(flow));
}

void NetworkSimplex::add_arc(int tail, int head, double cost) { arcs_.push_back({tail, head, cost}); }

std::vector<int> NetworkSimplex::tree() const {
  std::vector<int> arcs;
  for (int node = 1; node < nodes(); ++node) arcs.push_back(nodes_[node].arc);
  return arcs;
}

void NetworkSimplex::group_arcs() {
  std::vector<int> leaders(nodes());
  std::iota(leaders.begin(), leaders.end(), 0);
  auto leader = [&](int node) {
    while (leaders[node] != node) node = leaders[node] = leaders[leaders[node]];
    return node;
  };
  for (const Arc& arc : arcs_)
    if (arc.tail > 0 && arc.head > 0) leaders[leader(arc.tail)] = leader(arc.head);
  auto group_of = [&](const Arc& arc) { return leader(std::max(arc.tail, arc.head)); };
  group_starts_.assign(nodes() + 1, 0);
  for (const Arc& arc : arcs_) ++group_starts_[group_of(arc)];
  std::partial_sum(group_starts_.begin(), group_starts_.end(), group_starts_.begin());
  grouped_.resize(arcs_.size());
  for (int i = static_cast<int>(arcs_.size()) - 1; i >= 0; --i)
    grouped_[--group_starts_[group_of(arcs_[i])]] = {arcs_[i], i};
  group_ = next_priced_ = 0;
}

bool NetworkSimplex::solve(double tolerance, int64_t most_pivots) {
  if (grouped_.size() != arcs_.size()) group_arcs();
  for (; group_ + 1 < group_starts_.size(); ++group_, next_priced_ = 0) {
    const std::span<const Priced> arcs(grouped_.data() + group_starts_[group_],
                                       grouped_.data() + group_starts_[group_ + 1]);
    for (int entering; (entering = find_entering(arcs, tolerance)) >= 0; pivot(entering))
      if (most_pivots-- <= 0) return false;
  }
  group_ = 0;
  return true;
}

// Block search: the best arc of the first block, of about √arcs, that has any which pays. Or -1.
int NetworkSimplex::find_entering(std::span<const Priced> arcs, double tolerance) {
  const size_t count = arcs.size(), block = 1 + static_cast<size_t>(std::sqrt(count));
  double lowest = -tolerance;
  int best = -1;
  for (size_t priced = 0; priced < count && best < 0;) {
    const size_t end = std::min(next_priced_ + block, count);
    for (const auto& [arc, number] : arcs.subspan(next_priced_, end - next_priced_)) {
      const double reduced = arc.cost + potentials_[arc.tail] - potentials_[arc.head];
      if (reduced < lowest) lowest = reduced, best = number;
    }
    priced += end - next_priced_;
    next_priced_ = end % count;
  }
  return best;
}

// Flow goes round the cycle: down the tree from the apex to the arc's tail, and from its head back up.
void NetworkSimplex::pivot(int entering) {
  const int tail = arcs_[entering].tail, head = arcs_[entering].head;
  // Of the blocking arcs, the first from the apex leaves. That keeps the tree strongly feasible, which rules
  // out cycling (Cunningham, 1976).
  double on_way_down = std::numeric_limits<double>::infinity(), on_way_up = on_way_down;
  int blocking_on_way_down = kNoNode, blocking_on_way_up = kNoNode, down = tail, up = head;
  while (down != up) {
    if (const Node &a = nodes_[down], &b = nodes_[up]; a.depth >= b.depth) {
      if (a.points_up && a.flow <= on_way_down) on_way_down = a.flow, blocking_on_way_down = down;
      down = a.parent;
    } else {
      if (!b.points_up && b.flow < on_way_up) on_way_up = b.flow, blocking_on_way_up = up;
      up = b.parent;
    }
  }
  const bool leaves_on_way_down = on_way_down <= on_way_up;
  const int apex = down, leaving = leaves_on_way_down ? blocking_on_way_down : blocking_on_way_up;
  if (leaving == kNoNode) throw std::invalid_argument("the network has a cycle of negative cost");
  const double amount = std::min(on_way_down, on_way_up);
  for (int node = tail; node != apex; node = nodes_[node].parent)
    nodes_[node].flow += nodes_[node].points_up ? -amount : amount;
  for (int node = head; node != apex; node = nodes_[node].parent)
    nodes_[node].flow += nodes_[node].points_up ? amount : -amount;

  // The subtree that the leaving arc cuts off now hangs from the entering one, so the path between turns
  // over.
  const int top = leaves_on_way_down ? tail : head;
  int parent = leaves_on_way_down ? head : tail, arc = entering;
  double flow = amount;
  for (int node = top; parent != leaving;) {
    const Node before = nodes_[node];
    hang(node, parent, arc, flow);
    parent = std::exchange(node, before.parent), arc = before.arc, flow = before.flow;
  }
}

// Each potential is taken anew from its parent's, so rounding errors do not build up.
void NetworkSimplex::hang(int top, int parent, int arc, double flow) {
  Node& own = nodes_[top];
  own.parent = parent, own.arc = arc, own.flow = flow;
  own.points_up = arcs_[arc].tail == top;
  own.rise = own.points_up ? -arcs_[arc].cost : arcs_[arc].cost;

  const int old_depth = own.depth, descent = nodes_[parent].depth + 1 - old_depth;
  int last, after = top;
  do {
    last = std::exchange(after, next_[after]);
    Node& moved = nodes_[last];
    moved.depth += descent;
    potentials_[last] = potentials_[moved.parent] + moved.rise;
  } while (after != top && nodes_[after].depth > old_depth);

  auto link = [&](int from, int to) { next_[from] = to, previous_[to] = from; };
  link(previous_[top], after);
  link(last, next_[parent]);
  link(parent, top);
}

}  // namespace dsirp
