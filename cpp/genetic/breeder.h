#pragma once

#include "genetic/pacing.h"
#include "genetic/selector.h"
#include "routing/local_search.h"
#include "routing/repair.h"

namespace dsirp {

struct Offspring {
  Solution solution;
  Solution record;  // the best feasible solution met on the way, if it beats the climate's
  double gain = 0;  // the improvement that the operator earns a reward for
  double feasible_share = 1;
  int64_t work = 0;
};

// Makes new solutions. One per thread; what it returns depends on its arguments alone.
class Breeder {
 public:
  explicit Breeder(const Problem& problem);

  // A first solution: the given routes (often none), completed greedily and improved by local search.
  Offspring found(const Genes& start, bool two_opt_only, uint64_t seed);

  // The paper's actions apply once. The others repeat for the climate's work, each try kept or undone
  // as in simulated annealing.
  Offspring breed(const Solution& parent, const Solution& mate, int action, const Climate& climate,
                  uint64_t seed);

 private:
  void begin(const Genes& genes, uint64_t seed);
  Offspring finish(Offspring offspring, double record);
  bool attempt(int action, const Genes& mate, double penalty, double limit);
  bool mend(double penalty, bool eager);
  void reverse_nearby();

  const Problem& problem_;
  Tours tours_;
  Random random_;
  Repair repair_;
  LocalSearch search_;
};

}  // namespace dsirp
