#include "support/thread_pool.hpp"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

#ifndef _WIN32
#include <pthread.h>
#endif
#ifdef __linux__
#include <sched.h>
#endif

namespace smsm {
namespace {

// Loops often come in quick succession, and waking a thread takes longer than many of them do.
constexpr std::chrono::microseconds kTimeAwake{300};
constexpr std::chrono::microseconds kNap{50};

// Waits for up to `kTimeAwake`, but gives the core to any other thread that wants it.
template <class Ready>
bool soon(const Ready& ready) {
  constexpr int kLooksBetweenYields = 32;
  const auto until = std::chrono::steady_clock::now() + kTimeAwake;
  do {
    for (int look = 0; look < kLooksBetweenYields; ++look) {
      if (ready()) return true;
#if defined(__GNUC__) && defined(__x86_64__)
      __builtin_ia32_pause();
#endif
    }
    std::this_thread::yield();
  } while (std::chrono::steady_clock::now() < until);
  return false;
}

#ifdef __linux__
int current_core() { return sched_getcpu(); }

// Linux may wake a helper on its caller's core and leave it there for a second, with others idle.
void move_off(int core) {
  cpu_set_t allowed;
  if (core < 0 || core != current_core() || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
    return;
  cpu_set_t others = allowed;
  CPU_CLR(core, &others);
  if (sched_setaffinity(0, sizeof others, &others) == 0)
    sched_setaffinity(0, sizeof allowed, &allowed);
}
#else
int current_core() { return -1; }
void move_off(int /*core*/) {}
#endif

}  // namespace

class ThreadPool {
 public:
  // It is never destroyed, since other threads may still use it while the process exits.
  static ThreadPool*& instance() {
    static ThreadPool* pool = [] {
#ifndef _WIN32
      // Threads do not survive a fork. Ending idle ones first leaves the parent safe to fork, too.
      pthread_atfork([] { instance()->end_idle_helpers(); }, nullptr,
                     [] { instance() = new ThreadPool; });
#endif
      return new ThreadPool;
    }();
    return pool;
  }

  void open(HelpWanted& offer, int most_helpers) {
    const std::unique_lock<std::mutex> hold = lock();
    offers_.push_back(&offer);
    caller_core_ = current_core();
    free_seats_ += offer.seats_;
    start_helpers(std::min(all_seats_ += offer.seats_, most_helpers));
    for (int k = 0; k < std::min(offer.seats_, sleeping_); ++k) wake_.notify_one();
  }

  void close(HelpWanted& offer, const std::function<void()>& meanwhile) {
    {
      const std::unique_lock<std::mutex> hold = lock();
      offers_.erase(std::find(offers_.begin(), offers_.end(), &offer));
      free_seats_ -= offer.seats_ - offer.taken_;
    }
    const auto ended = [&] { return offer.working_ == 0; };
    for (bool done = ended() || soon(ended); !done; done = ended()) {
      meanwhile();
      std::this_thread::sleep_for(kNap);
    }
    all_seats_ -= offer.seats_;
  }

 private:
  // The mutex is held so briefly that sleeping on it would cost more than the loop that is shared.
  std::unique_lock<std::mutex> lock() {
    std::unique_lock<std::mutex> hold(mutex_, std::try_to_lock);
    if (!hold && !soon([&] { return hold.try_lock(); })) hold.lock();
    return hold;
  }

  void start_helpers(int count) {
    try {
      while (static_cast<int>(helpers_.size()) < count)
        helpers_.emplace_back([this, generation = generation_] { help(generation); });
    } catch (const std::exception&) {
      return;  // The work gets done with the threads that there are.
    }
  }

  void end_idle_helpers() {
    std::vector<std::thread> idle;
    {
      const std::unique_lock<std::mutex> hold = lock();
      if (all_seats_ > 0) return;
      idle.swap(helpers_);
      ++generation_;
      wake_.notify_all();
    }
    for (std::thread& helper : idle) helper.join();
  }

  void help(unsigned generation) {
    for (;;) {
      move_off(caller_core_);
      const bool called = soon([&] { return free_seats_ > 0; });
      std::unique_lock<std::mutex> hold = lock();
      if (!called && free_seats_ == 0 && generation == generation_) {
        ++sleeping_;
        wake_.wait(hold);
        --sleeping_;
      }
      if (generation != generation_) return;
      if (!called || free_seats_ == 0) continue;
      HelpWanted& offer = **std::find_if(offers_.begin(), offers_.end(), [](const HelpWanted* one) {
        return one->taken_ < one->seats_;
      });
      const int worker = ++offer.taken_;
      --free_seats_;
      ++offer.working_;
      hold.unlock();
      offer.work_(worker);
      --offer.working_;
    }
  }

  std::mutex mutex_;
  std::condition_variable wake_;
  std::vector<std::thread> helpers_;
  std::vector<HelpWanted*> offers_;
  std::atomic<int> all_seats_ = 0;
  std::atomic<int> caller_core_ = -1;  // Of the latest offer.
  int sleeping_ = 0;
  unsigned generation_ = 0;
  alignas(64) std::atomic<int> free_seats_ = 0;  // Idle helpers keep reading it.
};

HelpWanted::HelpWanted(int seats, int most_helpers, std::function<void(int)> work)
    : pool_(*ThreadPool::instance()), work_(std::move(work)), seats_(seats) {
  pool_.open(*this, most_helpers);
}

void HelpWanted::close(const std::function<void()>& meanwhile) { pool_.close(*this, meanwhile); }

}  // namespace smsm
