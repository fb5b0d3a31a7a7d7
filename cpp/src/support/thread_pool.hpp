#pragma once

#include <atomic>
#include <functional>

namespace smsm {

class ThreadPool;

/// Offers work to the process's helper threads, from its construction until `close`.
///
/// Unlike an OpenMP team, it never waits for a thread that has not begun. So where other threads or
/// processes fill the cores, the caller just does the work alone, and no one spins at a barrier.
class HelpWanted {
 public:
  /// Up to `seats` helpers each call `work` once, with their own number from 1 up. It must not
  /// throw. The process never has more than `most_helpers`.
  HelpWanted(int seats, int most_helpers, std::function<void(int worker)> work);
  HelpWanted(const HelpWanted&) = delete;
  HelpWanted& operator=(const HelpWanted&) = delete;
  ~HelpWanted() = default;

  /// Lets no more helpers begin, and calls `meanwhile` until those that did have ended. It must be
  /// called once, and `meanwhile` must not throw.
  void close(const std::function<void()>& meanwhile);

 private:
  friend class ThreadPool;

  ThreadPool& pool_;
  std::function<void(int)> work_;
  int seats_;
  int taken_ = 0;
  std::atomic<int> working_ = 0;
};

}  // namespace smsm
