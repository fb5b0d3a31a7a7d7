#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <thread>

#include "smsm/support/types.hpp"

namespace smsm {

/// Thrown by a call whose `Control` was cancelled.
struct Cancelled : std::runtime_error {
  Cancelled() : std::runtime_error("the call was cancelled") {}
};

/// Thrown past the deadline. The solvers catch it and return the best plan so far.
struct TimeIsUp : std::runtime_error {
  TimeIsUp() : std::runtime_error("the time limit has passed") {}
};

struct Progress {
  const char* stage = "";
  double done = 0;
  double total = 0;
  double gap = kInfinity;  ///< What a search has proven so far, as a share.
};

/// Effort in about the time that it takes to read one matrix entry. It is counted, never timed, so
/// that a result does not depend on the machine or on the number of threads.
using Work = std::int64_t;

/// The threads, deadline, cancellation and progress of one call.
///
/// It belongs to the thread that made it; only `cancel` may come from another.
class Control {
 public:
  /// Hears of the progress about every 50 ms, on the calling thread. It may throw to stop the call.
  using Listener = std::function<void(const Progress&)>;

  /// `threads` = 0 takes OpenMP's current setting.
  explicit Control(int threads = 0, double time_limit = kInfinity, Listener listener = {});

  /// A single-threaded control for one task of a parallel loop, which stops when `parent` does.
  static Control for_task(Control& parent) { return Control(&parent); }

  int threads() const { return threads_; }
  void cancel() { cancelled_ = true; }

  /// Throws `Cancelled`, `TimeIsUp` or whatever the listener throws.
  void poll();

  /// Counts work, and polls after every so much of it.
  void spend(Work work) {
    work_ += work;
    if (work_ >= next_poll_) poll();
  }
  Work work() const { return work_; }

  void report(const char* stage, double done, double total) {
    progress_ = {stage, done, total, progress_.gap};
  }
  void report_gap(double gap) { progress_.gap = gap; }

  double time_limit() const { return time_limit_; }
  double elapsed() const;
  bool out_of_time() const { return time_limit_ < kInfinity && elapsed() >= time_limit_; }

  /// Another time limit, in seconds from the start of the call, for as long as this object lives.
  class ScopedTimeLimit {
   public:
    explicit ScopedTimeLimit(Control& control, double time_limit = kInfinity)
        : control_(control), saved_(std::exchange(control.time_limit_, time_limit)) {}
    ScopedTimeLimit(const ScopedTimeLimit&) = delete;
    ScopedTimeLimit& operator=(const ScopedTimeLimit&) = delete;
    ~ScopedTimeLimit() { control_.time_limit_ = saved_; }

   private:
    Control& control_;
    double saved_;
  };

  /// Records evidence that a user's objective is not monotone submodular. The first report stays.
  void report_violation(const std::string& evidence) {
    if (violation_.empty()) violation_ = evidence;
  }
  const std::string& violation() const { return violation_; }

  // Earlier names.
  using Overtime = ScopedTimeLimit;
  void doubt(const std::string& evidence) { report_violation(evidence); }
  const std::string& doubt() const { return violation(); }

 private:
  explicit Control(Control* parent) : parent_(parent) {}
  void check();

  Control* parent_ = nullptr;
  int threads_ = 1;
  double time_limit_ = kInfinity;
  Listener listener_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::thread::id owner_ = std::this_thread::get_id();
  std::atomic<bool> cancelled_ = false;
  double last_heard_ = 0;
  Work work_ = 0;
  Work next_poll_ = 0;
  Progress progress_;
  std::string violation_;
};

/// For work that has to finish whatever the deadline. It lifts that for as long as it lives.
struct NoTimeLimit : Control::ScopedTimeLimit {
  explicit NoTimeLimit(Control& control) : ScopedTimeLimit(control, kInfinity) {}
};

}  // namespace smsm
