#include "genetic/workers.h"

#include <chrono>
#include <system_error>
#include <utility>

namespace dsirp {

namespace {

// A generation lasts about a millisecond, and waking a sleeping thread would cost a good share of it.
void await_change(const std::atomic<int>& value, int old) {
  const auto give_up = std::chrono::steady_clock::now() + std::chrono::microseconds(400);
  while (value.load() == old && std::chrono::steady_clock::now() < give_up) std::this_thread::yield();
  value.wait(old);
}

}  // namespace

Workers::Workers(int threads) {
  threads_.reserve(threads);
  try {
    for (int thread = 1; thread < threads; ++thread) threads_.emplace_back([this, thread] { serve(thread); });
  } catch (const std::system_error&) {
    // The system has no more threads to give. Those that started do the same work.
  }
}

Workers::~Workers() {
  closing_ = true;
  ++round_;
  round_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Workers::run(int count, const Task& task) {
  task_ = &task;
  failed_ = false;
  unfinished_ = count;
  unclaimed_ = count;
  ++round_;
  round_.notify_all();
  drain(0);
  for (int left; (left = unfinished_.load()) > 0;) await_change(unfinished_, left);
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Workers::serve(int thread) {
  for (int seen = 0;;) {
    await_change(round_, seen);
    seen = round_;
    if (closing_) return;
    drain(thread);
  }
}

void Workers::drain(int thread) {
  for (int left = unclaimed_; left > 0; left = unclaimed_) {
    if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
    try {
      if (!failed_) (*task_)(left - 1, thread);
    } catch (...) {
      const std::lock_guard lock(failure_mutex_);
      failure_ = std::current_exception();
      failed_ = true;
    }
    if (--unfinished_ == 0) unfinished_.notify_all();
  }
}

}  // namespace dsirp
