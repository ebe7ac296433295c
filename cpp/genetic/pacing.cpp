#include "genetic/pacing.h"

#include <algorithm>
#include <cmath>

namespace dsirp {

namespace {

// Temperatures, as multiples of the spacing between customers.
constexpr double kHot = 0.8, kCold = 0.05;
constexpr double kSplitHot = 2.0, kSplitCold = 0.07;  // moving load between vehicles takes bigger steps
constexpr double kWarmStartCooling = 0.4, kPolishCooling = 0.2;

// In counted work. A generation must outweigh the selector's call, yet leave enough steps to cool by.
constexpr double kShortestSlice = 5e4, kLongestSlice = 2.5e5, kShortestGeneration = 5e5;
constexpr double kFewestGenerations = 12;

// More lines of descent pay only while each still gets the work to settle, which grows with the size.
double first_population(double budget, int customers) {
  const double to_settle = 8.5e6 * (customers / 170.0) * std::pow(std::max(customers, 60) / 170.0, 1.2);
  const double affordable = budget / (kShortestSlice * 2 * kFewestGenerations);
  return std::clamp(std::min(8 * std::pow(budget / to_settle / 8, 0.9), affordable), 2.0, 1024.0);
}

double first_penalty(const Problem& problem) {
  // Overload lets load seep between routes. A lone vehicle, or a fleet far too small, gains nothing by it.
  const Fleet& fleet = problem.fleet;
  if (problem.splits() &&
      (fleet.vehicles == 1 || problem.total_quantity > 1.2 * fleet.vehicles * fleet.capacity))
    return 200 * *std::ranges::max_element(problem.price) + problem.tolerance;
  return 3 * problem.roads.spacing() * problem.customers() / std::max(problem.total_quantity, 1e-100);
}

}  // namespace

Pacing::Pacing(const Problem& problem, double budget, double temperature_scale, bool warm_start)
    : problem_(problem),
      budget_(std::max(budget, 1.0)),
      first_population_(first_population(budget_, problem.customers())),
      first_penalty_(first_penalty(problem)),
      penalty_(first_penalty_) {
  const double unit = temperature_scale * problem.roads.spacing();
  // A large problem has too little work per customer to recover from a hot start.
  const double caution = std::clamp(std::sqrt(300.0 / problem.customers()), 0.4, 1.0);
  hot_ = unit * (problem.splits() ? kSplitHot : kHot) * caution * (warm_start ? kWarmStartCooling : 1);
  cold_ = unit * (problem.splits() ? kSplitCold : kCold);
}

int Pacing::population(double progress) const {
  const double narrowed = std::clamp((progress - 0.2) / 0.7, 0.0, 1.0);
  return 2 * static_cast<int>(std::pow(first_population_ / 2, 1 - narrowed) + 0.5);
}

bool Pacing::polishing(double progress) const {
  return progress > std::clamp(1 - 1.5 * kShortestGeneration / budget_, 0.85, 0.97);
}

Climate Pacing::climate(double progress, int population, double record) const {
  const double temperature =
      hot_ * std::pow(cold_ / hot_, progress) * (polishing(progress) ? kPolishCooling : 1);
  const double slice =
      std::max({std::min(budget_ / kFewestGenerations, kShortestGeneration) / population,
                std::clamp(budget_ / 400, kShortestSlice, kLongestSlice), 100.0 * problem_.customers()});
  return {temperature, penalty_, record, static_cast<int64_t>(slice)};
}

void Pacing::adapt_penalty(double feasible_share, double progress, double work) {
  const double wanted = 0.3 + 0.2 * progress, step = std::clamp(30 * work / budget_, 0.05, 1.0);
  penalty_ = std::clamp(penalty_ * std::exp(step * (wanted - feasible_share)), first_penalty_ / 100,
                        first_penalty_ * 1e6);
}

}  // namespace dsirp
