#include "support/parallel.hpp"

#include <algorithm>
#include <exception>
#include <mutex>

#ifdef _OPENMP
#include <omp.h>
#endif

#include "support/checks.hpp"
#include "support/thread_pool.hpp"

namespace smsm {
namespace {

constexpr int kMaxThreads = 1024;
constexpr Work kMostChunkWork = 200'000;

// OpenMP only says how many threads to use, since that is the setting which users' tools control.
#ifdef _OPENMP
int default_threads() { return omp_get_max_threads(); }
int processors() { return omp_get_num_procs(); }
#else
int default_threads() { return 1; }
int processors() { return 1; }
#endif

void run_on_threads(Control& control, std::size_t count, std::size_t chunk, const RangeTask& task) {
  std::atomic<std::size_t> next = 0;
  std::exception_ptr failure;
  std::mutex failure_lock;
  const auto guarded = [&](int worker, const auto& step) {
    try {
      step();
    } catch (...) {
      const std::lock_guard<std::mutex> hold(failure_lock);
      next = count;
      // A cancellation may be the mere echo of a failure on the calling thread.
      if (!failure || worker == 0) failure = std::current_exception();
      return false;
    }
    return true;
  };
  const auto work = [&](int worker) {
    return guarded(worker, [&] {
      for (std::size_t begin = 0; (begin = next.fetch_add(chunk)) < count;) {
        task(begin, std::min(begin + chunk, count), worker);
        if (worker == 0) control.poll();
      }
    });
  };
  static const int most_helpers = processors() - 1;
  const auto seats = static_cast<int>(std::min<std::size_t>(control.threads(), count)) - 1;
  HelpWanted help(seats, std::max(most_helpers, seats), std::cref(work));
  bool listening = work(0);
  // Only the calling thread can hear Ctrl-C, so it listens until the others are done.
  const auto listen = [&] { listening = listening && guarded(0, [&] { control.poll(); }); };
  help.close(std::cref(listen));
  if (failure) std::rethrow_exception(failure);
}

}  // namespace

int usable_threads(int requested) {
  if (requested < 0 || requested > kMaxThreads) {
    refuse("threads is ", requested, "; it must be from 1 to ", kMaxThreads);
  }
  // More threads than processors only wait for each other.
  return std::min(requested > 0 ? requested : default_threads(), processors());
}

void run_in_chunks(Control& control, std::size_t count, Work work, const RangeTask& task) {
  const Work chunks = std::max(work / kMostChunkWork, Work{4} * control.threads());
  const std::size_t chunk = std::max<std::size_t>(count / static_cast<std::size_t>(chunks), 1);
  if (control.threads() > 1 && count > 1) {
    run_on_threads(control, count, chunk, task);
    return;
  }
  for (std::size_t begin = 0; begin < count; begin += chunk) {
    task(begin, std::min(begin + chunk, count), 0);
    control.poll();
  }
}

}  // namespace smsm
