#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace dsirp {

// The primal network simplex method for a minimum-cost flow without capacities (Ahuja, Magnanti and Orlin,
// 1993, chapter 11). Nodes and arcs may be added between solves. Node 0 is the root, which has any balance.
class NetworkSimplex {
 public:
  NetworkSimplex() : nodes_(1), potentials_(1), next_(1), previous_(1) {}

  // Adds a leaf with the arc that ties it to the tree. That carries `flow` to it, or -flow from it if that
  // is above 0. The parent's balance changes to match.
  void add_node(int parent, double flow, double cost);
  void add_arc(int tail, int head, double cost);

  // Pivots until no arc's reduced cost is below -tolerance. False if it ran out of pivots first.
  // No cycle of arcs that all point the same way may have a negative cost.
  bool solve(double tolerance, int64_t most_pivots);

  int nodes() const { return static_cast<int>(nodes_.size()); }
  // An arc of the tree costs its head's potential less its tail's.
  std::span<const double> potentials() const { return potentials_; }
  // By node but the root: its arc towards the root. Arcs are numbered as they came, with or without a node.
  std::vector<int> tree() const;

 private:
  static constexpr int kNoNode = -1;
  struct Arc {
    int tail, head;
    double cost;
  };
  struct Priced {
    Arc arc;
    int number;
  };
  // With its arc to its parent.
  struct Node {
    int parent = kNoNode, arc = 0, depth = 0;
    bool points_up = false;
    double flow = 0;
    double rise = 0;  // its potential less its parent's
  };

  void group_arcs();
  int find_entering(std::span<const Priced> arcs, double tolerance);
  void pivot(int entering);
  // Moves a node and all below it under another parent.
  void hang(int top, int parent, int arc, double flow);

  std::vector<Arc> arcs_;
  std::vector<Node> nodes_;
  std::vector<double> potentials_;
  // The thread: a ring of the nodes in preorder, so that a subtree is one stretch of it.
  std::vector<int> next_, previous_;
  // The arcs by component of the network without its root. Each is solved on its own, and needs a far shorter
  // search for an arc than all together would.
  std::vector<Priced> grouped_;
  std::vector<size_t> group_starts_;  // and one more
  size_t group_ = 0, next_priced_ = 0;
};

}  // namespace dsirp
