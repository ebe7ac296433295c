#pragma once

#include "genetic/pacing.h"
#include "planning/move_journal.h"
#include "planning/move_proposer.h"

namespace dsirp {

// Gives each move the logarithm of the reward that it will earn for a unit of work. Safe to call from
// several threads.
class MoveValuer {
 public:
  virtual ~MoveValuer() = default;
  virtual std::vector<float> move_values(std::span<const MoveFeatures> moves) const = 0;
};

struct MoveGuidance {
  const MoveValuer* valuer = nullptr;  // without one, each proposal is made
  double exploration = 0;              // the share of offspring for which the values are ignored
  MoveJournal* journal = nullptr;
  double recorded_share = 1;  // of the offspring
};

// Decides which moves an offspring is made by. With a valuer it proposes many rebuilds of all operators,
// has them valued in one batch, and takes the best first. They are described as of the offspring's start.
// The valuer is not asked about rerouting, which is quicker done than valued, nor among few customers, nor
// for a very short offspring.
class MoveChooser {
 public:
  MoveChooser(const Window& window, const Prices& prices, const CycleTables& cycles, ScheduleDraft& draft,
              Random& random, bool sampled, const MoveGuidance& guidance);

  // The draft must hold the parent.
  void start(Operator op, const Schedule& parent, const Schedule& mate, const Conditions& conditions);
  const Move& next(int64_t work_left);
  // Tells what the last move came to, before it is kept or undone. An infinite rise is a move that failed or
  // was rejected.
  void note(double rise, int64_t work);
  // Returns the offspring's history.
  const std::vector<CustomerHistory>& finish();

 private:
  void propose(int count);
  int note_customers(bool kept, bool changed, uint64_t id);

  const Window& window_;
  ScheduleDraft& draft_;
  Random& random_;
  Random journal_random_;  // apart, so that recording does not change the search
  const MoveGuidance guidance_;
  MoveProposer proposer_;
  MoveDescriber describer_;

  Operator op_ = kRebuild;
  double temperature_ = 1;
  bool guided_ = false, explores_ = false, records_ = false;
  std::vector<CustomerHistory> history_;
  std::vector<Move> moves_;
  std::vector<MoveFeatures> features_;
  std::vector<std::pair<float, int>> queue_;  // a heap of the moves not yet made, by value
  int current_ = 0;
  std::vector<MoveJournal::Entry> entries_;
  std::vector<MoveJournal::Undoing> undoings_;
};

}  // namespace dsirp
