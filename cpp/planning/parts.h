#pragma once

#include <deque>

#include "genetic/budget.h"
#include "planning/assortment.h"
#include "planning/simulators.h"

namespace dsirp {

// What each part may take of the limits that all share, under one plan.
struct Allotment {
  std::vector<std::vector<Channels>> channels;  // by part and period
  std::vector<std::vector<float>> storage;      // by part and customer
};

// Of so many, those that a window has enough work for.
int useful_threads(const Window& window, int threads);

// A large window is played in parts of whole products, one after another on each thread, so that memory does
// not grow with it and the work stays in the cache. Products meet only in vehicles, in storage and in fixed
// costs, of which each part has its share. Any other window is a single part, and is played exactly.
class Parts {
 public:
  // One part, while it is played.
  struct Play {
    int number;
    const Assortment& own;
    Simulators& simulators;
    const Course& course;  // by its own stocks and links
    Budget::Poll poll{};   // throws once the run is interrupted
  };
  using Task = std::function<void(const Play&)>;

  // `planned` is as in a Model.
  Parts(const Window& window, const Window& planned, const Prices& prices, int threads);

  // By customer. It must come before any play.
  void set_endings(const std::vector<Ending>& endings);

  const Window& window() const { return window_; }
  const Window& planned() const { return planned_; }
  int count() const { return static_cast<int>(parts_.size()); }
  const Assortment& operator[](int number) const { return parts_[number].own; }
  bool share_stock() const;
  std::optional<Model> whole() const;  // if it is a single part

  // `budget` is only polled. With `only`, the other parts are left out.
  void run(const Course& course, const Task& task, Budget* budget = nullptr, std::span<const int> only = {});
  double mean_cost(const Course& course, int batches, uint64_t seed, std::span<const int> only = {});
  // The sum of what `cost_of` finds in each part, and of what the channels cost where no part pays that.
  double total_cost(const Course& course, const std::function<double(const Play&)>& cost_of,
                    std::span<const int> only = {});
  // Every course that is run in several parts needs this. It takes a play.
  Allotment allot(const Course& course);
  // What one part may spend of a budget that all work on at once.
  Budget share_of(const Budget& budget, const Play& part) const;

 private:
  struct Cut {
    Window window;
    std::optional<Window> planned;
    std::optional<Prices> prices;
  };
  struct Part {
    Assortment own;
    std::optional<Cut> cut;
    std::optional<Sharing> sharing;
    std::optional<ScenarioSource> source;
    std::vector<Ending> endings;
  };

  Model model_of(const Part& part) const;
  void play(int number, const Course& course, const Task& task, Budget::Poll poll);

  const Window &window_, &planned_;
  const Prices& prices_;
  const int threads_;
  std::deque<Part> parts_;
  std::optional<Simulators> simulators_;  // a single part's are kept, since their tapes are dear to allocate
};

}  // namespace dsirp
