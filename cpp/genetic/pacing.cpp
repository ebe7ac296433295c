#include "genetic/pacing.h"

#include <algorithm>
#include <cmath>

namespace dsirp {

namespace {

// In shortest slices. A generation must outweigh the selector's call, yet leave enough steps to cool by.
constexpr double kLongestSlice = 5, kShortestGeneration = 10;
constexpr double kFewestGenerations = 12, kUsualSlices = 400;
constexpr double kSlicePerCustomer = 100;  // or copying the parent would take most of the slice

// Members that anneal side by side pay only while each gets the work to settle. The population is
// about budget / work_to_settle near kUsualPopulation, and grows a little slower than that.
constexpr double kUsualPopulation = 8, kPopulationGrowth = 0.9, kLargestPopulation = 1024;
// While it is hot, a member's cost says too little to drop it by.
constexpr double kNarrowingStart = 0.2, kNarrowingEnd = 0.9;

// Polishing takes one and a half generations, within these shares of the run.
constexpr double kPolishGenerations = 1.5, kEarliestPolish = 0.85, kLatestPolish = 0.97;
constexpr double kPolishCooling = 0.2;

// Good solutions lie at the limits, so most of the search runs just beyond them: less so near its end.
constexpr double kFirstFeasibleShare = 0.3, kLastFeasibleShare = 0.5;
// Over a whole run the logarithm of a penalty can move by this times the miss in that share.
constexpr double kPenaltyTravel = 30, kSmallestPenaltyStep = 0.05;
constexpr double kLowestPenalty = 1e-2, kHighestPenalty = 1e6;  // relative to the first

double first_population(double budget, const SearchScale& scale) {
  const double useful =
      kUsualPopulation * std::pow(budget / scale.work_to_settle / kUsualPopulation, kPopulationGrowth);
  const double affordable = budget / (scale.shortest_slice * 2 * kFewestGenerations);
  return std::clamp(std::min(useful, affordable), 2.0, kLargestPopulation);
}

}  // namespace

Pacing::Pacing(const SearchScale& scale, double budget)
    : scale_(scale),
      budget_(std::max(budget, 1.0)),
      first_population_(first_population(budget_, scale)),
      penalties_(scale.first_penalties) {}

int Pacing::population(double progress) const {
  const double narrowed = (progress - kNarrowingStart) / (kNarrowingEnd - kNarrowingStart);
  return 2 * static_cast<int>(std::pow(first_population_ / 2, 1 - std::clamp(narrowed, 0.0, 1.0)) + 0.5);
}

bool Pacing::polishing(double progress) const {
  const double length = kPolishGenerations * kShortestGeneration * scale_.shortest_slice / budget_;
  return progress > std::clamp(1 - length, kEarliestPolish, kLatestPolish);
}

Conditions Pacing::conditions(double progress, int population, double record) const {
  // Geometric cooling: T = hot × (cold / hot)^progress.
  const double temperature =
      scale_.hot * std::pow(scale_.cold / scale_.hot, progress) * (polishing(progress) ? kPolishCooling : 1);
  const double shortest = scale_.shortest_slice;
  const double slice =
      std::max({std::min(budget_ / kFewestGenerations, kShortestGeneration * shortest) / population,
                std::clamp(budget_ / kUsualSlices, shortest, kLongestSlice * shortest),
                kSlicePerCustomer * scale_.size});
  return {temperature, penalties_, record, static_cast<int64_t>(slice)};
}

void Pacing::adapt_penalties(const PerLimit& share_within, double progress, double work) {
  // With k limits that break independently, each must hold the k-th root of the share.
  const auto limits = std::ranges::count_if(share_within, [](double share) { return share < 0.99; });
  const double wanted = std::pow(std::lerp(kFirstFeasibleShare, kLastFeasibleShare, progress),
                                 1.0 / std::max<double>(limits, 1));
  const double step = std::clamp(kPenaltyTravel * work / budget_, kSmallestPenaltyStep, 1.0);
  for (int limit = 0; limit < kSoftLimits; ++limit) {
    const double first = scale_.first_penalties[limit];
    penalties_[limit] = std::clamp(penalties_[limit] * std::exp(step * (wanted - share_within[limit])),
                                   kLowestPenalty * first, kHighestPenalty * first);
  }
}

}  // namespace dsirp
