#include "planning/move_chooser.h"

#include <cmath>

namespace dsirp {

namespace {

// One move is proposed for each so much of an offspring's work, so that choosing takes a tenth of it.
constexpr int64_t kWorkPerProposal = 600;
// An offspring that is too short for the fewest does not pay for the survey and the call.
constexpr int kFewestProposals = 32, kMostProposals = 512;
// What choosing costs, in counted work.
constexpr int kCallWork = 1500, kProposalWork = 60, kSurveyWorkPerCell = 3;
// Gumbel noise of this scale draws a move with a probability that grows as its rate to the power of 2.
// Always taking the best would leave annealing too few kinds of move.
constexpr float kSoftmaxTemperature = 0.5f;

constexpr float kChangeWeight = 0.1f, kReversalWeight = 0.4f;  // of the latest move in those means
constexpr size_t kLargestBlamedGroup = 8;  // in a larger one, a change of cost says nothing of each member

}  // namespace

MoveChooser::MoveChooser(const Window& window, const Prices& prices, const CycleTables& cycles,
                         ScheduleDraft& draft, Random& random, bool sampled, const MoveGuidance& guidance)
    : window_(window),
      draft_(draft),
      random_(random),
      guidance_(guidance),
      proposer_(window, draft, random, sampled),
      describer_(window, prices, cycles, draft, sampled),
      moves_(kMostProposals) {}

void MoveChooser::start(Operator op, const Schedule& parent, const Schedule& mate,
                        const Conditions& conditions) {
  op_ = op;
  temperature_ = conditions.temperature;
  history_ = parent.history;
  queue_.clear();
  proposer_.start_offspring();
  guided_ = guidance_.valuer && proposer_.rebuilds(op) && window_.customers > kFewCustomers &&
            conditions.work >= kFewestProposals * kWorkPerProposal;
  if (!guided_) return;
  explores_ = random_.chance(guidance_.exploration);
  journal_random_ = Random(random_.bits());
  records_ = guidance_.journal && journal_random_.chance(guidance_.recorded_share);
  history_.resize(window_.customers);
  describer_.survey(history_, mate, temperature_);
  draft_.count_work(kSurveyWorkPerCell * std::ssize(parent.loads));
}

void MoveChooser::propose(int count) {
  features_.clear();
  for (int i = 0; i < count; ++i) {
    proposer_.propose(proposer_.draw_rebuilding(), moves_[i]);
    features_.push_back(describer_.describe(moves_[i]));
  }
  const std::vector<float> values =
      explores_ ? std::vector<float>(count) : guidance_.valuer->move_values(features_);
  for (int i = 0; i < count; ++i) {
    const auto value = static_cast<float>(values[i] + kSoftmaxTemperature * random_.gumbel());
    queue_.emplace_back(std::isnan(value) ? 0 : value, i);
  }
  std::ranges::make_heap(queue_);
  draft_.count_work(kCallWork + kProposalWork * count);
}

const Move& MoveChooser::next(int64_t work_left) {
  if (!guided_) {
    proposer_.propose(op_, moves_[0]);
    return moves_[0];
  }
  if (queue_.empty())
    propose(static_cast<int>(std::clamp<int64_t>(work_left / kWorkPerProposal, 1, kMostProposals)));
  std::ranges::pop_heap(queue_);
  current_ = queue_.back().second;
  queue_.pop_back();
  return moves_[current_];
}

// Returns how many customers were retimed.
int MoveChooser::note_customers(bool kept, bool changed, uint64_t id) {
  const std::vector<int>& group = moves_[current_].group;
  int count = 0;
  for (int customer : group) {
    CustomerHistory& own = history_[customer];
    const auto [before, now] = kept ? draft_.visit_patterns(customer) : std::pair<uint64_t, uint64_t>{};
    const bool moved = before != now || (changed && group.size() <= kLargestBlamedGroup);
    own.failures = moved ? 0 : own.failures + 1;
    own.change_rate += kChangeWeight * (moved - own.change_rate);
    ++own.age;
    if (before == now) continue;
    ++count;
    const bool went_back = now == own.former_visits;
    if (went_back && own.retimed_by) undoings_.push_back({own.retimed_by, own.age});
    own.reversal_rate += kReversalWeight * (went_back - own.reversal_rate);
    own.retimed_by = id, own.former_visits = before, own.age = 0;
  }
  return count;
}

void MoveChooser::note(double rise, int64_t work) {
  if (!guided_) return;
  constexpr double kRoundingNoise = 1e-3;  // in temperatures
  const bool kept = rise < kInfinity;
  const double change = kept ? rise / temperature_ : 0;
  const uint64_t id = records_ ? journal_random_.bits() : 0;
  const int retimed = note_customers(kept, std::abs(change) > kRoundingNoise, id);
  if (records_)
    entries_.push_back({id, features_[current_], static_cast<float>(work), static_cast<float>(retimed),
                        static_cast<float>(std::clamp(change, -1e3, 1e3))});
}

const std::vector<CustomerHistory>& MoveChooser::finish() {
  if (guidance_.journal) guidance_.journal->add(entries_, undoings_);
  entries_.clear();
  undoings_.clear();
  return history_;
}

}  // namespace dsirp
