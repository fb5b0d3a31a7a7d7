#include <mutex>
#include <optional>

#include "objectives/common/mixed_cuts.hpp"
#include "objectives/common/native_relaxation.hpp"
#include "objectives/common/rows.hpp"
#include "objectives/scenarios/scenario_classes.hpp"

namespace smsm {
namespace {

constexpr int kScenarioCuts = 64;

// How far a first threshold lies from a plan's best offer toward its second best.
constexpr double kTowardSecond = 0.8;

// What relaxations of one problem share. The classes take long to build, so they wait for a call
// that can be stopped.
class ScenarioTables {
 public:
  ScenarioTables(const ScenarioModel& given, std::size_t classes)
      : model(given), size(classes), binary(given.binary()) {
    std::vector<double> highest(model.weights.size());
    for (Index item = 0; item < model.matrix.rows(); ++item) {
      const double top = tops.emplace_back(model.outcomes.ceiling(item, 0));
      model.matrix.for_each_in_row(item, [&](std::size_t t, double value) {
        highest[t] = std::max(highest[t], value * top);
        range.include(value);
      });
    }
    if (covers()) std::fill(highest.begin(), highest.end(), 1);
    for (const double ceiling : highest) ceilings.insert(ceilings.end(), size, ceiling);
  }

  bool covers() const { return model.rule == ScenarioModel::Rule::kAnyCover; }

  const ScenarioClasses& classes(Control& control) {
    const std::lock_guard lock(mutex_);
    if (classes_) return *classes_;
    classes_.emplace(model, size, control);
    if (!binary && covers()) {
      for (const double outcome : classes_->means()) hazards.push_back(hazard_of(outcome));
    }
    return *classes_;
  }

  ScenarioModel model;
  std::size_t size;
  bool binary;
  std::vector<double> tops;  // Each item's highest outcome.
  std::vector<double> ceilings;
  HazardRange range;            // Of the entries.
  std::vector<double> hazards;  // Of the classes' means, where those are real outcomes that cover.

 private:
  std::mutex mutex_;
  std::optional<ScenarioClasses> classes_;
};

// Multiplier `t * size + k` belongs to class k of target t. The bound's constant is their weighted
// sum. Within a class, the bound is linear in binary outcomes, so their means suffice.
class ScenarioRelaxation : public NativeRelaxation {
 public:
  explicit ScenarioRelaxation(std::shared_ptr<ScenarioTables> tables)
      : tables_(std::move(tables)), size_(tables_->size) {}

  const std::vector<double>& ceilings() const final { return tables_->ceilings; }

  // With little work, a few classes get further than a multiplier for each scenario.
  bool keep_steps_within(double work) final {
    constexpr double kMultiplierWork = 25;
    ScenarioModel model = tables_->model;
    model.most_separate = std::min(model.most_separate, work / kMultiplierWork);
    if (static_cast<double>(ceilings().size()) <= model.most_separate) return true;
    const std::size_t fewer = ScenarioClasses::affordable(model);
    if (fewer < size_) tables_ = std::make_shared<ScenarioTables>(model, size_ = fewer);
    return true;
  }

 protected:
  void prepare(Control& control) {
    if (classes_ == nullptr) classes_ = &tables_->classes(control);
  }

  // The cost of an entry.
  Work entry_work() const { return 6 + static_cast<Work>(size_ / 2); }

  std::shared_ptr<ScenarioTables> tables_;
  std::size_t size_;
  const ScenarioClasses* classes_ = nullptr;
};

// The best offer is at most a threshold plus each offer's excess over it: the p-median Lagrangian.
class ThresholdRelaxation final : public ScenarioRelaxation {
 public:
  using ScenarioRelaxation::ScenarioRelaxation;

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<ThresholdRelaxation>(tables_);
  }

  // Any threshold from the second best offer to the best one is exact at the plan.
  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    prepare(control);
    std::vector<double> second(ceilings().size());
    std::fill_n(multipliers, second.size(), 0);
    const double* means = classes_->means().data();
    for (const Index item : plan) {
      classes_->for_each_entry(item, [&](std::size_t t, double value, std::size_t first) {
        for (std::size_t k = t * size_; k < (t + 1) * size_; ++k) {
          const double offer = value * means[first++];
          second[k] = std::max(second[k], std::min(offer, multipliers[k]));
          multipliers[k] = std::max(multipliers[k], offer);
        }
      });
      control.spend(2 * entry_work() * row_work(tables_->model.matrix, item));
    }
    for (std::size_t k = 0; k < second.size(); ++k)
      multipliers[k] =
          std::min(multipliers[k] + kTowardSecond * (second[k] - multipliers[k]), ceilings()[k]);
  }

  double load(double* multipliers, Control& control) override {
    prepare(control);
    thresholds_.assign(multipliers, multipliers + ceilings().size());
    lowest_.clear();
    for (const double* own = multipliers; own != multipliers + thresholds_.size(); own += size_)
      lowest_.push_back(*std::min_element(own, own + size_));
    control.spend(3 * static_cast<Work>(thresholds_.size()));
    const double* weights = classes_->weights().data();
    return vectorized([&] {
      return lane_sum(thresholds_.size(),
                      [=](std::size_t k) { return weights[k] * multipliers[k]; });
    });
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    const Span<const double> chances = tables_->model.outcomes.scenario_probabilities();
    std::vector<Work> entries(items.size());
    // An entry below all of its target's thresholds is skipped, so the work is known only later.
    for_each_row(
        tables_->model.matrix, items, 2 + entry_work() / 8, control, [&](std::size_t k, int) {
          double sum = 0;
          entries[k] = for_each_open_entry(items[k], [&](std::size_t first, const auto& term) {
            // Unmerged classes share their chances, which then stay in the cache.
            const bool shared = size_ == chances.size();
            const double* of_class = shared ? chances.data() : classes_->weights().data() + first;
            const double weight = shared ? tables_->model.weights[first / size_] : 1;
            sum += weight * lane_sum(size_, [&](std::size_t c) {
                     const auto [share, excess] = term(c);
                     return of_class[c] * share * positive_part(excess);
                   });
          });
          weights[items[k]] += sum;
        });
    for (const Work count : entries) control.spend(count * entry_work() * 7 / 8);
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    const std::vector<double>& weights = classes_->weights();
    std::copy(weights.begin(), weights.end(), out);
    for (const Share& pick : picks) {
      const Work count = for_each_open_entry(pick.item, [&](std::size_t first, const auto& term) {
        const double* of_class = weights.data() + first;
        for (std::size_t c = 0; c < size_; ++c) {
          const auto [share, excess] = term(c);
          const double drop = pick.draws * of_class[c] * share;
          out[first + c] -= excess > 0 ? drop : 0;
        }
      });
      control.spend(count * entry_work() + row_work(tables_->model.matrix, pick.item));
    }
  }

  void preconditioner(double* out) const override {
    const std::vector<double>& weights = classes_->weights();
    for (std::size_t k = 0; k < weights.size(); ++k)
      out[k] = weights[k] > 0 ? ceilings()[k] / weights[k] : 0;
  }

 private:
  // Calls `body(first multiplier, term)` for each entry that may pass a threshold, and returns
  // their number. `term(c)` is the share of class c in which an offer is made, and how far that is
  // above.
  template <class Body>
  Work for_each_open_entry(Index item, const Body& body) const {
    return vectorized([&] {
      Work count = 0;
      const double top = tables_->tops[item];
      classes_->for_each_entry(item, [&](std::size_t t, double value, std::size_t first) {
        if (value * top <= lowest_[t]) return;
        ++count;
        const double* means = classes_->means().data() + first;
        const double* thresholds = thresholds_.data() + t * size_;
        if (tables_->binary) {
          body(t * size_,
               [=](std::size_t c) { return std::pair(means[c], value - thresholds[c]); });
        } else {
          body(t * size_,
               [=](std::size_t c) { return std::pair(1.0, value * means[c] - thresholds[c]); });
        }
      });
      return count;
    });
  }

  std::vector<double> thresholds_;
  std::vector<double> lowest_;  // For each target.
};

// Each multiplier is the intercept of a cut on the chance of being covered.
class InterceptRelaxation final : public ScenarioRelaxation {
 public:
  InterceptRelaxation(std::shared_ptr<ScenarioTables> tables, MixedCuts cuts)
      : ScenarioRelaxation(std::move(tables)), cuts_(std::move(cuts)) {}

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<InterceptRelaxation>(tables_, cuts_);
  }

  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    prepare(control);
    std::fill_n(multipliers, ceilings().size(), 0);
    for (const Index item : plan) {
      for_each_event(item, [&](std::size_t first, const auto& event) {
        for (std::size_t c = 0; c < size_; ++c) {
          const auto [chance, hazard] = event(c);
          multipliers[first + c] += chance > 0 ? hazard : 0;
        }
      });
      control.spend(work_of(item));
    }
    cuts_.fit({multipliers, ceilings().size()});
  }

  double load(double* multipliers, Control& control) override {
    prepare(control);
    return cuts_.load(classes_->weights(), multipliers, control);
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    for_each_row(tables_->model.matrix, items, 2 * entry_work(), control, [&](std::size_t k, int) {
      double sum = 0;
      for_each_event(items[k], [&](std::size_t first, const auto& event) {
        sum += lane_sum(size_, [&](std::size_t c) {
          const auto [chance, hazard] = event(c);
          return cuts_.coefficient(first + c, chance, hazard);
        });
      });
      weights[items[k]] += sum;
    });
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    const std::vector<double>& weights = classes_->weights();
    std::copy(weights.begin(), weights.end(), out);
    for (const Share& pick : picks) {
      for_each_event(pick.item, [&](std::size_t first, const auto& event) {
        for (std::size_t k = first; k < first + size_; ++k) {
          const auto [chance, hazard] = event(k - first);
          out[k] -= pick.draws * cuts_.fall(k, weights[k], chance, hazard);
        }
      });
      control.spend(work_of(pick.item));
    }
  }

  void preconditioner(double* out) const override {
    cuts_.preconditioner(classes_->weights(), out);
  }

 private:
  Work work_of(Index item) const {
    return 2 * entry_work() * row_work(tables_->model.matrix, item);
  }

  // Calls `body(first multiplier, event)` for each entry. `event(c)` is its chance to cover in
  // class c, and no less than its hazard. That is convex, so either factor may be taken out of it,
  // and it is just below its Pade approximant.
  // The hazard may be NaN where the chance is 0.
  template <class Body>
  void for_each_event(Index item, const Body& body) const {
    vectorized([&] {
      classes_->for_each_entry(item, [&](std::size_t t, double value, std::size_t first) {
        const double hazard = hazard_of(value);
        const double* means = classes_->means().data() + first;
        if (tables_->binary) {
          body(t * size_,
               [=](std::size_t c) { return std::pair(value * means[c], hazard * means[c]); });
          return;
        }
        body(t * size_, [=, hazards = tables_->hazards.data() + first](std::size_t c) {
          const double chance = value * means[c];
          const double pade = chance * (6 - 5 * chance) / ((1 - chance) * (6 - 2 * chance));
          return std::pair(chance, std::min(std::min(hazard * means[c], value * hazards[c]), pade));
        });
      });
    });
  }

  MixedCuts cuts_;
};

}  // namespace

std::unique_ptr<Relaxation> relaxation_over_scenarios(const ScenarioModel& model,
                                                      Index most_draws) {
  const std::size_t classes = ScenarioClasses::affordable(model);
  if (classes == 0) return nullptr;
  auto tables = std::make_shared<ScenarioTables>(model, classes);
  if (!tables->covers()) return std::make_unique<ThresholdRelaxation>(std::move(tables));
  MixedCuts cuts(tables->binary ? tables->range : any_chance(), most_draws, kScenarioCuts);
  return std::make_unique<InterceptRelaxation>(std::move(tables), std::move(cuts));
}

}  // namespace smsm
