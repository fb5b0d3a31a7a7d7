#include "smsm/support/control.hpp"

#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

constexpr Work kWorkBetweenPolls = 20'000;
constexpr double kSecondsBetweenReports = 0.05;

}  // namespace

Control::Control(int threads, double time_limit, Listener listener)
    : threads_(usable_threads(threads)), time_limit_(time_limit), listener_(std::move(listener)) {
  if (!(time_limit >= 0)) refuse("time_limit is ", time_limit, "; it must be at least 0 seconds");
}

double Control::elapsed() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
}

void Control::poll() {
  next_poll_ = work_ + kWorkBetweenPolls;
  check();
}

// Tasks call this on their parent from other threads, where it must write nothing.
void Control::check() {
  if (cancelled_) throw Cancelled();
  if (parent_ != nullptr) parent_->check();
  if (out_of_time()) throw TimeIsUp();
  if (!listener_ || std::this_thread::get_id() != owner_) return;
  if (elapsed() - last_heard_ < kSecondsBetweenReports) return;
  try {
    listener_(progress_);
  } catch (...) {
    cancel();
    throw;
  }
  last_heard_ = elapsed();
}

}  // namespace smsm
