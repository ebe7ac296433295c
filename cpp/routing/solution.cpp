#include "routing/solution.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace dsirp {

double broken_pairs(const Genes& a, const Genes& b, int customers) {
  std::vector<int> next(customers + 1, -1), before(customers + 1, -1);
  int last = 0;
  for (const Visit& visit : b) {
    next[last] = visit.customer;
    before[visit.customer] = last;
    last = visit.customer;
  }
  double broken = 0;
  for (size_t i = 0; i < a.size(); ++i) {
    const int customer = a[i].customer;
    if (customer) broken += next[customer] != a[i + 1].customer && before[customer] != a[i + 1].customer;
  }
  return a.empty() ? 0 : broken / static_cast<double>(a.size());
}

namespace {

// Loads form a polymatroid, so serving the dearest customer first is optimal, provided that earlier
// customers may be shifted between their vehicles to make room: an augmenting path.
class Loader {
 public:
  Loader(const Problem& problem, Genes& genes)
      : problem_(problem), genes_(genes), visits_of_(problem.customers() + 1), start_(1) {
    for (int gene = 0; gene < std::ssize(genes); ++gene) {
      route_of_.push_back(static_cast<int>(start_.size()) - 1);
      genes[gene].quantity = 0;
      (genes[gene].customer ? visits_of_[genes[gene].customer] : start_).push_back(gene);
    }
    spare_.assign(start_.size() - 1, problem.fleet.capacity);
    seen_.assign(spare_.size(), 0);
  }

  void serve(int customer) {
    double left = problem_.quantity[customer];
    for (int gene : visits_of_[customer]) left -= take(gene, std::min(left, spare_[route_of_[gene]]));
    while (left > problem_.crumb) {
      const double moved = augment(customer, left);
      if (moved == 0) return;
      left -= moved;
    }
  }

 private:
  struct Step {
    int gains, loses, parent;  // two genes of one customer, and the step whose route `loses` is on
  };

  double take(int gene, double amount) {
    genes_[gene].quantity += amount;
    spare_[route_of_[gene]] -= amount;
    return amount;
  }

  double augment(int customer, double amount) {
    ++search_;
    steps_.clear();
    auto reach = [&](int from_customer, int loses, int parent) {
      for (int gene : visits_of_[from_customer])
        if (std::exchange(seen_[route_of_[gene]], search_) != search_)
          steps_.push_back({gene, loses, parent});
    };
    reach(customer, -1, -1);
    for (int at = 0; at < std::ssize(steps_); ++at) {
      const int route = route_of_[steps_[at].gains];
      if (spare_[route] > problem_.crumb) return shift(at, std::min(amount, spare_[route]));
      for (int gene = start_[route]; gene < start_[route + 1]; ++gene)
        if (genes_[gene].quantity > problem_.crumb) reach(genes_[gene].customer, gene, at);
    }
    return 0;
  }

  double shift(int last, double amount) {
    for (int at = last; steps_[at].parent >= 0; at = steps_[at].parent)
      amount = std::min(amount, genes_[steps_[at].loses].quantity);
    for (int at = last; at >= 0; at = steps_[at].parent) {
      take(steps_[at].gains, amount);
      if (steps_[at].loses >= 0) take(steps_[at].loses, -amount);
    }
    return amount;
  }

  const Problem& problem_;
  Genes& genes_;
  std::vector<std::vector<int>> visits_of_;
  std::vector<int> start_, route_of_, seen_;
  std::vector<double> spare_;
  std::vector<Step> steps_;
  int search_ = 0;
};

}  // namespace

void load_optimally(const Problem& problem, Genes& genes) {
  std::vector<int> customers(problem.customers());
  std::iota(customers.begin(), customers.end(), 1);
  std::ranges::stable_sort(customers, std::greater{}, [&](int c) { return problem.price[c]; });
  Loader loader(problem, genes);
  for (int customer : customers) loader.serve(customer);
}

}  // namespace dsirp
