#include "support/parallel.hpp"

#include <algorithm>
#include <exception>
#include <mutex>
#include <vector>

#ifdef _OPENMP
#include <omp.h>
#endif
#if defined(_OPENMP) && defined(__GNUC__) && !defined(__clang__) && !defined(_WIN32)
#include <pthread.h>
#define SMSM_GNU_OPENMP
#endif

#include "support/checks.hpp"

namespace smsm {
namespace {

constexpr int kMaxThreads = 1024;
constexpr Work kMostChunkWork = 200'000;

#ifdef SMSM_GNU_OPENMP
// GNU OpenMP's threads do not survive a fork, and the child would wait for them for ever. Ending
// them first lets both processes start new ones, and GNU's runtime ends them at either kind of
// pause. It must be the soft kind: LLVM's runtime may be loaded in its place, and then a hard pause
// waits for a lock that its own fork handler holds.
[[maybe_unused]] const int kForkHandler =
    pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif

#ifdef _OPENMP
// A team waits for its every thread, and spins meanwhile. Where other workers keep a thread off the
// cores, each loop then loses a whole time slice. So after a team was slow to gather or to part,
// short loops stay on the calling thread for many times that delay. No result depends on this.
class Contention {
 public:
  using Clock = std::chrono::steady_clock;

  bool rules_out_threads(Work work) const {
    return work < kLongLoop && Clock::now() < quiet_again_.load(std::memory_order_relaxed);
  }

  void note_delay(Clock::duration delay) {
    if (delay < kLeastDelay) return;
    quiet_again_.store(
        Clock::now() + std::min<Clock::duration>(kPausePerDelay * delay, kLongestPause),
        std::memory_order_relaxed);
  }

 private:
  static constexpr std::chrono::microseconds kLeastDelay{1000};  // Waking a thread takes less.
  static constexpr int kPausePerDelay = 10;
  static constexpr std::chrono::milliseconds kLongestPause{200};
  static constexpr Work kLongLoop = 20'000'000;  // Several time slices.

  std::atomic<Clock::time_point> quiet_again_{Clock::time_point::min()};
};

Contention contention;

// Each worker begins with its own part of the range, and then helps with the others'. From one loop
// to the next, an index so tends to stay with the core whose cache holds its data.
class Chunks {
 public:
  Chunks(std::size_t count, std::size_t chunk, std::size_t workers)
      : chunk_(chunk), parts_(workers) {
    for (std::size_t k = 0; k < workers; ++k) {
      parts_[k].next = count * k / workers;
      parts_[k].end = count * (k + 1) / workers;
    }
  }

  template <class Body>
  void take_all(std::size_t worker, const Body& body) {
    for (std::size_t turn = 0; turn < parts_.size(); ++turn) {
      Part& part = parts_[(worker + turn) % parts_.size()];
      for (std::size_t begin = 0; (begin = part.next.fetch_add(chunk_)) < part.end;)
        body(begin, std::min(begin + chunk_, part.end));
    }
  }

  void cancel() {
    for (Part& part : parts_) part.next = part.end;
  }

 private:
  struct alignas(64) Part {
    std::atomic<std::size_t> next = 0;
    std::size_t end = 0;
  };

  std::size_t chunk_;
  std::vector<Part> parts_;
};

void run_on_threads(Control& control, int threads, std::size_t count, std::size_t chunk,
                    const RangeTask& task) {
  Chunks chunks(count, chunk, static_cast<std::size_t>(threads));
  std::atomic<int> finished = 0;
  std::exception_ptr failure;
  std::mutex failure_lock;
  const auto guarded = [&](const auto& step) {
    try {
      step();
    } catch (...) {
      const std::lock_guard<std::mutex> hold(failure_lock);
      chunks.cancel();
      // A cancellation may be the mere echo of a failure on the calling thread.
      if (!failure || omp_get_thread_num() == 0) failure = std::current_exception();
    }
  };
  const auto began = Contention::Clock::now();
  auto ended = began;
#pragma omp parallel num_threads(threads)
  {
    const int worker = omp_get_thread_num();
    contention.note_delay(Contention::Clock::now() - began);
    guarded([&] {
      chunks.take_all(static_cast<std::size_t>(worker), [&](std::size_t begin, std::size_t end) {
        task(begin, end, worker);
        if (worker == 0) control.poll();
      });
      // Only the calling thread can hear Ctrl-C, so it listens until the others are done.
      while (worker == 0 && finished < omp_get_num_threads() - 1) {
        control.poll();
        std::this_thread::yield();
      }
    });
    ++finished;
    if (worker == 0) ended = Contention::Clock::now();
  }
  contention.note_delay(Contention::Clock::now() - ended);
  if (failure) std::rethrow_exception(failure);
}
#endif

}  // namespace

int usable_threads(int requested) {
  if (requested < 0 || requested > kMaxThreads) {
    refuse("threads is ", requested, "; it must be from 1 to ", kMaxThreads);
  }
#ifdef _OPENMP
  // More threads than processors only wait for each other.
  return std::min(requested > 0 ? requested : omp_get_max_threads(), omp_get_num_procs());
#else
  return 1;
#endif
}

void run_in_chunks(Control& control, std::size_t count, Work work, const RangeTask& task) {
  const Work chunks = std::max(work / kMostChunkWork, Work{4} * control.threads());
  const std::size_t chunk = std::max<std::size_t>(count / static_cast<std::size_t>(chunks), 1);
#ifdef _OPENMP
  if (control.threads() > 1 && count > 1 && !contention.rules_out_threads(work)) {
    run_on_threads(control, control.threads(), count, chunk, task);
    return;
  }
#endif
  for (std::size_t begin = 0; begin < count; begin += chunk) {
    task(begin, std::min(begin + chunk, count), 0);
    control.poll();
  }
}

}  // namespace smsm
