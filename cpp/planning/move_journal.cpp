#include "planning/move_journal.h"

#include <cmath>

namespace dsirp {

namespace {
constexpr float kDiscount = 0.98f;
constexpr float kLargestDisplacement = 40,
                kLargestGain = 50;  // or a few lucky moves would outweigh all others
// Once it is cold, visits hardly change, and it is the changes of cost that tell good moves from bad.
constexpr float kCostWeight = 0.3f;
}  // namespace

void MoveJournal::add(std::span<const Entry> entries, std::span<const Undoing> undoings) {
  const std::lock_guard lock(mutex_);
  entries_.insert(entries_.end(), entries.begin(), entries.end());
  undoings_.insert(undoings_.end(), undoings.begin(), undoings.end());
}

std::vector<MoveSample> MoveJournal::samples() {
  std::ranges::sort(entries_, {}, &Entry::id);
  std::ranges::sort(undoings_, {}, [](const Undoing& undoing) { return std::pair(undoing.id, undoing.age); });
  std::vector<MoveSample> samples;
  for (const Entry& entry : entries_) {
    if (entry.features.uncertain > 0) {
      samples.push_back({entry.features, entry.work, std::clamp(-entry.cost_change, 0.0f, kLargestGain)});
      continue;
    }
    float lasting = entry.retimed;
    for (const Undoing& undoing : std::ranges::equal_range(undoings_, entry.id, {}, &Undoing::id))
      lasting -= std::pow(kDiscount, undoing.age);
    lasting = std::clamp(lasting, 0.0f, kLargestDisplacement);
    samples.push_back({entry.features, entry.work,
                       lasting * lasting + kCostWeight * std::log1p(std::abs(entry.cost_change))});
  }
  return samples;
}

}  // namespace dsirp
