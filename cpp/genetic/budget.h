#pragma once

#include <algorithm>
#include <chrono>
#include <functional>

#include "genetic/fitness.h"

namespace dsirp {

// When a search stops: after counted work or, if seconds are given, by the clock.
class Budget {
 public:
  // It is called now and then on the caller's thread with the share that is done, and throws to interrupt.
  using Poll = std::function<void(double progress)>;

  Budget(double work, double seconds, Poll poll = {})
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
    auto poll = [whole = poll_, share, left](double progress) {
      if (whole) whole(1 - left + share * progress);
    };
    return Budget(share * work_, std::max(0.0, seconds_ - elapsed()) * share / left, poll);
  }

  // For a share of a stage's work, which starts when its turn comes on one of so many threads.
  Budget beside_others(double share, int threads, Poll poll) const {
    return Budget(share * work_, std::min(share * threads * seconds_, std::max(0.0, seconds_ - elapsed())),
                  std::move(poll));
  }

  void poll(double work_done = 0) {
    if (poll_ && elapsed() >= next_poll_) poll_at(progress(work_done));
  }
  void poll_at(double done) {
    if (!poll_ || elapsed() < next_poll_) return;
    next_poll_ = elapsed() + kPollSeconds;
    poll_(done);
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr double kWorkPerSecond = 1.5e8, kPollSeconds = 0.05;

  double work_, seconds_, next_poll_ = kPollSeconds;
  Poll poll_;
  Clock::time_point start_ = Clock::now();
};

}  // namespace dsirp
