#pragma once

#include <functional>

#include "smsm/support/control.hpp"

namespace smsm {

/// The threads that a call gets when it asks for `requested`, or for OpenMP's setting with 0.
int usable_threads(int requested);

/// Handles the indices from `begin` up to `end`. `worker` is below `Control::threads()`, and no two
/// tasks with the same `worker` run at once.
using RangeTask = std::function<void(std::size_t begin, std::size_t end, int worker)>;

/// Below this, waking a second thread costs more than it saves.
inline constexpr Work kLeastParallelWork = 16'000;

void run_in_chunks(Control& control, std::size_t count, Work work, const RangeTask& task);

/// Runs `task` over the indices below `count`, which take `work` in all, on the control's threads.
///
/// Each index must write only its own results, so that they do not depend on how the range is cut.
/// The first exception stops the loop and reaches the caller.
template <class Task>
void parallel_for(Control& control, std::size_t count, Work work, const Task& task) {
  if (work < kLeastParallelWork) {
    task(std::size_t{0}, count, 0);
  } else {
    run_in_chunks(control, count, work, std::cref(task));
  }
  control.spend(work);
}

}  // namespace smsm
