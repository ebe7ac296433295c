#pragma once

#include <algorithm>
#include <chrono>
#include <functional>

#include "genetic/fitness.h"

namespace dsirp {

// When a search stops: after counted work or, if seconds are given, by the clock.
class Budget {
 public:
  // `poll` is called now and then on the caller's thread, and throws to interrupt the search.
  Budget(double work, double seconds, std::function<void()> poll = {})
      : work_(work), seconds_(seconds), poll_(std::move(poll)) {}

  bool timed() const { return seconds_ < kInfinity; }
  double elapsed() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  bool out_of_time() const { return timed() && elapsed() >= seconds_; }

  // The share that is used up, from 0 to 1.
  double progress(double work_done) const {
    return std::min(1.0, timed() ? elapsed() / std::max(seconds_, 1e-9) : work_done / std::max(work_, 1.0));
  }

  // Only sizes the search, so a rough rate will do.
  double expected_work(int threads) const { return timed() ? seconds_ * kWorkPerSecond * threads : work_; }

  // A budget for a stage that starts now and takes `share` of the whole, when `left` of it is unspent.
  Budget part(double share, double left) const {
    return Budget(share * work_, std::max(0.0, seconds_ - elapsed()) * share / left, poll_);
  }

  void poll() {
    if (!poll_ || elapsed() < next_poll_) return;
    next_poll_ = elapsed() + kPollSeconds;
    poll_();
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr double kWorkPerSecond = 1.5e8, kPollSeconds = 0.05;

  double work_, seconds_, next_poll_ = kPollSeconds;
  std::function<void()> poll_;
  Clock::time_point start_ = Clock::now();
};

}  // namespace dsirp
