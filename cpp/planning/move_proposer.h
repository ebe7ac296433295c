#pragma once

#include "planning/move.h"
#include "planning/schedule.h"
#include "routing/centre_draw.h"

namespace dsirp {

// Draws an operator's moves at random. Every selector chooses among these.
class MoveProposer {
 public:
  // `sampled`: the moves will be judged by scenarios. That is slow, so they are smaller.
  MoveProposer(const Window& window, const ScheduleDraft& draft, Random& random, bool sampled)
      : window_(window),
        draft_(draft),
        random_(random),
        sampled_(sampled),
        centres_(window.routing->roads),
        member_of_(window.customers) {}

  void start_offspring() { centres_.pick_region(random_); }
  void propose(Operator op, Move& move);
  // Whether an operator's moves rebuild a group, and one of the operators that do.
  bool rebuilds(Operator op) const {
    return op != kRouteSearch && (sampled_ ? in_sampled_search(op) != kTuneLevels : op != kRerouting);
  }
  Operator draw_rebuilding();

 private:
  void propose_by_cycles();
  void propose_sampled();
  void pick_group(int mean_size);
  void pick_strings(int mean_size);
  void pick_neighbours(int size);
  void pick_stretch(int size);  // of one route, or else neighbours
  void pick_route();
  void pick_pair();
  void pull_to_a_period();

  void add(int customer);
  void add_neighbours(int size);
  void add_string(int visit, int size);
  void add_random_customers();
  const RouteSet& routes() const { return draft_.routes(move_->period); }

  const Window& window_;
  const ScheduleDraft& draft_;
  Random& random_;
  const bool sampled_;
  CentreDraw centres_;
  Move* move_ = nullptr;
  std::vector<int> cut_routes_;
  uint64_t proposals_ = 0;
  std::vector<uint64_t> member_of_;  // by customer: the last proposal that took it
};

// Customers up to which a whole route is still a small move, and every move can be played out.
inline constexpr int kFewCustomers = 12;

}  // namespace dsirp
