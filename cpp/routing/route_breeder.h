#pragma once

#include "genetic/evolution.h"
#include "routing/centre_draw.h"
#include "routing/local_search.h"
#include "routing/repair.h"

namespace dsirp {

// Makes new solutions of a day's routing problem, for the evolution loop.
class RouteBreeder {
 public:
  using Chromosome = Solution;
  struct Context {
    const Problem& problem;
    const std::vector<Trips>& starts;
    const SearchScale& scale;
    bool paper;
  };

  explicit RouteBreeder(const Context& context);

  // One of the starts (often there is none), completed greedily and improved by local search.
  Offspring<Solution> initial(int member, uint64_t seed);
  // The paper's actions apply once. The others are repeated under annealing.
  Offspring<Solution> breed(const Solution& parent, const Solution& mate, int action,
                            const Conditions& conditions, uint64_t seed);
  void describe(const Solution& parent, const Solution& mate, Features& state) const;

 private:
  void begin(const Trips& trips, uint64_t seed);
  bool apply(int action, const Trips& mate, const Penalties& penalties, double threshold);
  bool repack(const Penalties& penalties);
  void reverse_nearby();

  const Context context_;
  const Problem& problem_;
  RouteSet routes_;
  Random random_;
  Repair repair_;
  LocalSearch search_;
  CentreDraw centres_;
};

}  // namespace dsirp
