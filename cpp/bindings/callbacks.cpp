#include <cstring>
#include <mutex>

#include "bindings.hpp"
#include "smsm/distributions/survival_table.hpp"

// Python functions as objectives and distributions. The core calls them only on the calling thread,
// and the package has wrapped each so that it returns a checked float64 array.

namespace smsm::bindings {
namespace {

// A batch that stays in the cache is the quickest to fill and to read.
constexpr std::size_t kBatchBytes = std::size_t{1} << 19U;
constexpr std::size_t kSpreadBytes = std::size_t{1} << 25U;

// Fresh pages cost more than a cheap function does, so the memory of a batch that Python has let go
// serves the next one. The GIL guards it.
Array<double> zero_rows(std::size_t count, std::size_t size) {
  using Memory = std::vector<double>;
  static Memory spare;
  auto memory = std::make_unique<Memory>(std::exchange(spare, {}));
  memory->resize(count * size + 1);  // Never empty, so never null.
  double* const data = memory->data();
  std::memset(data, 0, count * size * sizeof(double));
  const py::capsule owner(memory.release(), [](void* held) {
    const std::unique_ptr<Memory> released(static_cast<Memory*>(held));
    if (released->capacity() * sizeof(double) <= 4 * kBatchBytes) spare = std::move(*released);
  });
  return Array<double>({count, size}, data, owner);
}

class PythonObjective final : public Objective {
 public:
  PythonObjective(py::handle function, Index size, bool vectorized, std::size_t batch_size)
      : function_(function), size_(size), vectorized_(vectorized), batch_size_(batch_size) {}

  Index size() const override { return size_; }
  Work gain_work() const override {
    return vectorized_ ? Objective::gain_work() : plain_callback_work(size_);
  }
  std::size_t batch_size() const override { return batch_size_; }

  double value(Span<const double> outcomes) const override {
    double result = 0;
    call(
        0, 1, [&](std::size_t, double* row) { std::copy(outcomes.begin(), outcomes.end(), row); },
        &result);
    return result;
  }

  // Under a time limit, batches start small and grow only while they are quick.
  void values(std::size_t count, const RowWriter& write, double* out,
              Control& control) const override {
    const std::size_t bytes = batch_size_ > 1 ? kSpreadBytes : kBatchBytes;
    const std::size_t most =
        std::clamp<std::size_t>(bytes / (8 * (static_cast<std::size_t>(size_) + 1)), 1,
                                vectorized_ || batch_size_ > 1 ? count : 256);
    std::size_t size = control.time_limit() < kInfinity ? std::min(batch_size_, most) : most;
    for (std::size_t done = 0; done < count;) {
      const double began = control.elapsed();
      const std::size_t rows = std::min(size, count - done);
      call(done, rows, write, out);
      done += rows;
      if (control.elapsed() - began < 0.01) size = std::min(4 * size, most);
      control.spend(static_cast<Work>(rows) * gain_work());
      control.poll();
    }
  }

 private:
  // The rows are a new array each time, since the function may keep or change them.
  void call(std::size_t first, std::size_t count, const RowWriter& write, double* out) const {
    const WithGil held;
    Array<double> rows = zero_rows(count, size_);
    double* row = rows.mutable_data();
    for (std::size_t k = 0; k < count; ++k, row += size_) write(first + k, row);
    std::copy_n(checked_result(call_python(function_, rows), count).data(), count, out + first);
  }

  py::handle function_;
  Index size_;
  bool vectorized_;
  std::size_t batch_size_;
};

struct StoredDraws final : Draws {
  double at(Index sample, Index item, Index copy) const override {
    return outcomes[(static_cast<std::size_t>(copy) * samples + sample) * items + item];
  }

  std::size_t samples = 0;
  std::size_t items = 0;
  std::vector<double> outcomes;
};

// `highest`, `means` and, for gamma distributions, `gamma_shapes` are empty if unknown,
// else have one entry or one for each item. `tabulate` is None, or gives for each law its lowest
// value, its tail and the cells of a `SurvivalTable`, or else nothing.
class PythonDistribution final : public Distribution {
 public:
  PythonDistribution(py::handle sampler, Index size, std::vector<double> highest,
                     std::vector<double> means, std::vector<double> gamma_shapes,
                     py::handle tabulate)
      : sampler_(sampler),
        size_(size),
        highest_(std::move(highest)),
        means_(std::move(means)),
        gamma_shapes_(std::move(gamma_shapes)),
        tabulate_(tabulate),
        tabulated_(tabulate.is_none()) {}

  Index size() const override { return size_; }
  bool stores_draws() const override { return true; }
  double ceiling(Index item, double /*tail*/) const override {
    return highest_.empty() ? kInfinity : highest_[size_ == kAnySize ? 0 : item];
  }
  bool has_means(Index repeats) const override { return repeats == 1 && !means_.empty(); }
  double mean_of_best(Index item, double seen, double draws) const override {
    return std::min(seen + draws * means_[size_ == kAnySize ? 0 : item],
                    std::max(seen, ceiling(item, 0)));
  }

  bool has_laplace(Index repeats) const override { return repeats == 1 && !gamma_shapes_.empty(); }
  // Several draws count as their sum, which is never below their best.
  double saturation_of_best(Index item, double seen, double draws, double rate) const override {
    const std::size_t own = size_ == kAnySize ? 0 : item;
    const double shape = gamma_shapes_[own];
    return -std::expm1(-rate * seen - draws * shape * std::log1p(rate * means_[own] / shape));
  }

  bool has_tails() const override {
    if (!tabulated_) tabulate();
    return !tables_.empty();
  }
  double survival(Index item, double level) const override {
    return tables_[size_ == kAnySize ? 0 : item].survival(level);
  }
  double excess(Index item, double level) const override {
    return tables_[size_ == kAnySize ? 0 : item].excess(level);
  }

  std::unique_ptr<Draws> sample(Stream stream, Index n_items, Index count,
                                Index copies) const override {
    auto draws = std::make_unique<StoredDraws>();
    draws->samples = count;
    draws->items = n_items;
    draws->outcomes.reserve(draws->samples * draws->items * copies);
    const WithGil held;
    for (Index copy = 0; copy < copies; ++copy) {
      const Array<double> batch = checked_result(
          call_python(sampler_, stream.bits(copy), count, n_items), draws->samples * draws->items);
      draws->outcomes.insert(draws->outcomes.end(), batch.data(), batch.data() + batch.size());
    }
    return draws;
  }

 private:
  // Threads may do this at the same time, and the first to finish is kept.
  void tabulate() const {
    const WithGil held;
    const auto numbers = py::cast<Array<double>>(call_python(tabulate_));
    const std::lock_guard lock(mutex_);
    if (tabulated_) return;
    const std::size_t each = numbers.size() / std::max<std::size_t>(means_.size(), 1);
    std::vector<SurvivalTable> tables;
    for (std::size_t law = 0; law < means_.size() && each >= 2; ++law) {
      const double* row = numbers.data() + law * each;
      tables.emplace_back(row[0], Span<const double>(row + 2, each - 2), row[1]);
    }
    tables_ = std::move(tables);
    tabulated_ = true;
  }

  py::handle sampler_;
  Index size_;
  std::vector<double> highest_;
  std::vector<double> means_;
  std::vector<double> gamma_shapes_;
  py::handle tabulate_;
  mutable std::mutex mutex_;
  mutable std::atomic<bool> tabulated_;
  mutable std::vector<SurvivalTable> tables_;
};

}  // namespace

void bind_callbacks(py::module_& module) {
  module.def("custom_objective",
             [](py::handle function, Index size, bool vectorized,
                std::size_t batch_size) -> std::shared_ptr<Objective> {
               return std::make_shared<PythonObjective>(function, size, vectorized, batch_size);
             });
  module.def("tabulated_utility",
             [](const Matrix& amounts, py::handle utility, Numbers scales, Numbers weights) {
               const UtilityFunction function = [utility](Span<const double> totals, double* out) {
                 const WithGil held;
                 const Array<double> at(static_cast<py::ssize_t>(totals.size()), totals.data());
                 std::copy_n(checked_result(call_python(utility, at), totals.size()).data(),
                             totals.size(), out);
               };
               return share<Objective>([&] {
                 return ConcaveUtility(amounts, function, to_vector(scales), to_vector(weights));
               });
             });
  module.def("custom_distribution",
             [](py::handle sampler, Index size, Numbers highest, Numbers means,
                Numbers gamma_shapes, py::handle tabulate) -> std::shared_ptr<Distribution> {
               return std::make_shared<PythonDistribution>(sampler, size, to_vector(highest),
                                                           to_vector(means),
                                                           to_vector(gamma_shapes), tabulate);
             });
}

}  // namespace smsm::bindings
