#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace dsirp {

// Threads that live for one solve, so that none is left over to trouble a fork or an exit.
class Workers {
 public:
  using Task = std::function<void(int task, int thread)>;

  explicit Workers(int threads);
  ~Workers();

  // Runs tasks 0 to count - 1 and waits for them all. The caller works too, as thread 0. After an exception,
  // the tasks that have not begun are dropped.
  void run(int count, const Task& task);

 private:
  void serve(int thread);
  void drain(int thread);

  std::vector<std::thread> threads_;
  const Task* task_ = nullptr;
  std::atomic<int> round_ = 0, unclaimed_ = 0, unfinished_ = 0;
  std::atomic<bool> closing_ = false, failed_ = false;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
};

}  // namespace dsirp
