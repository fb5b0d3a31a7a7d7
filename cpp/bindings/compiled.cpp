#include <algorithm>
#include <cstring>

#include "bindings.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

// A user's compiled function as an objective. It never touches Python.

namespace smsm::bindings {
namespace {

// Starting other threads pays only for a batch that takes this long on one.
constexpr double kLeastParallelSeconds = 15e-6;

// How many outcomes an error shows.
constexpr std::size_t kShownOutcomes = 12;

// numba and ctypes swallow a callback's exception, and return 0 or worse. The package hears of it
// on the same thread, and leaves the cause with the call that is under way there.
thread_local std::string* failure_of_call = nullptr;

class CompiledObjective final : public Objective {
 public:
  using Function = double (*)(double* outcomes, std::int64_t size, void* data);

  CompiledObjective(Function function, void* data, Index size)
      : function_(function), data_(data), size_(size) {}

  Index size() const override { return size_; }
  bool thread_safe() const override { return true; }
  // Samples and searches are sized as for a plain Python function, whose results it then repeats.
  Work gain_work() const override { return plain_callback_work(size_); }
  std::size_t batch_size() const override { return 8; }

  double value(Span<const double> outcomes) const override {
    std::vector<double> row(size_);
    return call(row, [&](double* to) { std::copy(outcomes.begin(), outcomes.end(), to); });
  }

  // The clock decides only which threads do the work, never what it gives or is counted as.
  void values(std::size_t count, const RowWriter& write, double* out,
              Control& control) const override {
    const auto run = [&](std::size_t begin, std::size_t end) {
      std::vector<double> row(size_);
      for (std::size_t k = begin; k < end; ++k)
        out[k] = call(row, [&](double* to) { write(k, to); });
    };
    const auto timed_run = [&](std::size_t begin, std::size_t end, int worker) {
      const double began = control.elapsed();
      run(begin, end);
      if (worker == 0 && end > begin)
        seconds_each_ = (control.elapsed() - began) / static_cast<double>(end - begin);
    };
    const double seconds = seconds_each_ * static_cast<double>(count);
    if (seconds < kLeastParallelSeconds) {
      timed_run(0, count, 0);
    } else {
      // A unit of work takes about a nanosecond, and sets how long a chunk runs between polls.
      run_in_chunks(control, count, static_cast<Work>(1e9 * seconds), timed_run);
    }
    control.spend(static_cast<Work>(count) * gain_work());
  }

 private:
  // The row is written anew each time, since the function may change it.
  template <class Write>
  double call(std::vector<double>& row, const Write& write) const {
    const auto fill = [&] {
      // At the bindings' level of optimization, `std::fill` would be a slow loop.
      if (!row.empty()) std::memset(row.data(), 0, row.size() * sizeof(double));
      write(row.data());
    };
    fill();
    std::string failure;
    std::string* const outer = std::exchange(failure_of_call, &failure);
    const double result = function_(row.data(), size_, data_);
    failure_of_call = outer;
    if (std::isfinite(result) && failure.empty()) return result;
    fill();
    if (!failure.empty()) refuse("the objective raised ", failure, " for ", described(row));
    refuse("the objective returned ", result, " for ", described(row), "; it must be finite");
  }

  static std::string described(const std::vector<double>& row) {
    std::string entries;
    for (std::size_t item = 0, shown = 0; item < row.size() && shown <= kShownOutcomes; ++item) {
      if (row[item] == 0) continue;
      entries += shown > 0 ? ", " : "";
      entries += ++shown > kShownOutcomes ? "..." : text("x[", item, "] = ", row[item]);
    }
    return entries.empty() ? text("x = zeros(", row.size(), ")") : entries + " and 0 elsewhere";
  }

  Function function_;
  void* data_;
  Index size_;
  // Until it is measured, a call is taken to be slow, so that Ctrl-C is heard after each.
  mutable std::atomic<double> seconds_each_ = 1e-3;
};

}  // namespace

void bind_compiled(py::module_& module) {
  module.def(
      "compiled_objective",
      [](std::uintptr_t function, std::uintptr_t data, Index size) -> std::shared_ptr<Objective> {
        // NOLINTBEGIN(performance-no-int-to-ptr): Python hands over addresses as integers.
        return std::make_shared<CompiledObjective>(
            reinterpret_cast<CompiledObjective::Function>(function), reinterpret_cast<void*>(data),
            size);
        // NOLINTEND(performance-no-int-to-ptr)
      });
  module.def("fail_compiled_call", [](const std::string& cause) {
    if (failure_of_call != nullptr) *failure_of_call = cause;
    return failure_of_call != nullptr;
  });
  // The function and the data that a scipy.LowLevelCallable holds.
  module.def("capsule_addresses", [](const py::capsule& capsule) {
    return std::pair(reinterpret_cast<std::uintptr_t>(capsule.get_pointer()),
                     reinterpret_cast<std::uintptr_t>(PyCapsule_GetContext(capsule.ptr())));
  });
}

}  // namespace smsm::bindings
