#include <numeric>

#include "objectives/common/native_relaxation.hpp"
#include "objectives/common/outer_approximation.hpp"
#include "objectives/common/rows.hpp"
#include "objectives/facility/quadrature.hpp"
#include "objectives/facility/truncation.hpp"
#include "smsm/objectives/facility_location.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// A dense matrix is truncated if it has this many entries, and at most this share of them is left.
constexpr std::size_t kLeastEntriesToTruncate = 50'000;
constexpr double kMostShareLeft = 0.2;

// Even a target with two picks on top of it must be able to move its threshold.
constexpr double kShareOfMeanScale = 0.2;

constexpr int kFacilityCuts = 16;

// A target's best offer is the integral, over levels s, of the chance that some offer passes s.
// Each target has falling thresholds, and between two of them one cut of an outer approximation
// bounds that chance. With only the first and last cuts there is one threshold: the p-median
// Lagrangian.
//
// Multiplier `step * targets + t` is where target t goes from cut `step` to the next.
class FacilityRelaxation final : public NativeRelaxation {
 public:
  FacilityRelaxation(const FacilityLocation& objective, const Drawing& drawing, BoundTarget bounded)
      : benefits_(objective.matrix()),
        weights_(objective.weights()),
        outcomes_(drawing.outcomes),
        targets_(weights_.size()),
        highest_(targets_) {
    HazardRange range;
    bool whole_outcomes = true;
    for (Index item = 0; item < benefits_.rows(); ++item) {
      for_each_tail(item, [&](double, double chance) { range.include(chance); });
      const Span<const Atom> atoms = outcomes_.atoms(item);
      whole_outcomes =
          whole_outcomes && atoms.size() == 1 && atoms[0].value == std::floor(atoms[0].value);
      const double top = atoms.empty() ? 20 * outcomes_.mean(item, {0, 1}) : atoms.back().value;
      benefits_.visit_row(item, [&](const auto& row) {
        vectorized([row, top, highest = highest_.data()] {
          for (std::size_t k = 0; k < row.size; ++k) {
            const double offer = row.value(k) * top;
            const double known = highest[row.target(k)];
            highest[row.target(k)] = known < offer ? offer : known;
          }
        });
      });
      most_atoms_ = std::max(most_atoms_, static_cast<Work>(atoms.size()) - 1);
    }
    scales_ = highest_;
    whole_values_ = whole_outcomes && all_whole(benefits_, weights_);
    const bool curved = bounded == BoundTarget::kFixedPlans && outcomes_.finite();
    cuts_ = outer_approximation(range, drawing.most_draws, curved ? kFacilityCuts : 0);
    for (std::size_t step = 0; step < steps(); ++step) {
      ceilings_.insert(ceilings_.end(), highest_.begin(), highest_.end());
    }
  }

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<FacilityRelaxation>(*this);
  }
  bool interchangeable(Index first, Index second) const override {
    const Span<const Atom> one = outcomes_.atoms(first);
    const Span<const Atom> other = outcomes_.atoms(second);
    const auto same = [](const Atom& a, const Atom& b) {
      return a.value == b.value && a.probability == b.probability;
    };
    return !one.empty() && std::equal(one.begin(), one.end(), other.begin(), other.end(), same) &&
           same_rows(benefits_, first, second);
  }

  const std::vector<double>& ceilings() const override { return ceilings_; }
  bool whole_values() const override { return whole_values_; }

  // Each threshold goes where the plan's own offers have added up to the next cut's hazard.
  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    std::fill_n(multipliers, ceilings_.size(), 0);
    truncate(plan, control);
    SparseRows rows;
    for (const Index item : plan) {
      visit(item, [&](const auto& row) {
        for (std::size_t k = 0; k < row.size; ++k) {
          if (row.value(k) == 0) continue;
          rows.indices.push_back(static_cast<Index>(row.target(k)));
          rows.values.push_back(row.value(k));
        }
      });
      rows.end_row();
    }
    const SparseRows columns = rows.transposed(targets_, control);
    std::vector<std::pair<double, double>> offers;
    double mean_scale = 0;
    for (std::size_t t = 0; t < targets_; ++t) {
      offers.clear();
      const SparseRow<double> column = columns.row(t);
      for (std::size_t k = 0; k < column.size; ++k) {
        const Index item = plan[column.target(k)];
        const double benefit = column.value(k);
        if (outcomes_.atoms(item).empty())
          offers.emplace_back(benefit * outcomes_.mean(item, {0, 1}), 1);
        double above = 0;
        for_each_tail(item, [&](double outcome, double chance) {
          offers.emplace_back(benefit * outcome, hazard_of(chance) - above);
          above = std::min(hazard_of(chance), 1e3);
        });
      }
      std::sort(offers.begin(), offers.end(),
                [](const auto& a, const auto& b) { return a.first > b.first; });
      double hazard = 0;
      std::size_t step = 0;
      for (const auto& [value, more] : offers) {
        hazard += more * (1 + 1e-9);
        for (; step < steps() && hazard >= (steps() == 1 ? 0.7 : cuts_[step + 1].tight_from);
             ++step) {
          multipliers[step * targets_ + t] = std::min(value, highest_[t]);
        }
      }
      // The gap from the best possible offer down to the plan's second best is the local scale.
      const double second = offers.size() > 1 ? offers[1].first
                            : truncated_      ? truncated_->floors[t]
                                              : 0;
      scales_[t] = std::max(highest_[t] - second, 0.0);
      mean_scale += scales_[t] / static_cast<double>(targets_);
      control.spend(30 * static_cast<Work>(offers.size()));
    }
    for (std::size_t t = 0; t < targets_; ++t)
      scales_[t] = mean_scale > 0
                       ? std::min(scales_[t] + kShareOfMeanScale * mean_scale, highest_[t])
                       : highest_[t];
  }

  double load(double* multipliers, Control& control) override {
    for (std::size_t t = 0; t < targets_; ++t) {
      for (std::size_t step = 1; step < steps(); ++step) {
        double* threshold = multipliers + step * targets_ + t;
        for (std::size_t above = step; above > 0 && *threshold > *(threshold - targets_); --above) {
          std::swap(*threshold, *(threshold - targets_));
          threshold -= targets_;
        }
      }
    }
    for (std::size_t step = 0; truncated_ && step < steps(); ++step) {
      double* thresholds = multipliers + step * targets_;
      for (std::size_t t = 0; t < targets_; ++t)
        thresholds[t] = std::max(thresholds[t], truncated_->floors[t]);
    }
    thresholds_.assign(multipliers, multipliers + ceilings_.size());
    CompensatedSum constant;
    for (std::size_t step = 0; step < steps(); ++step) {
      constant.add(
          compensated_lane_sum(targets_, [weights = weights_.data(), share = rise(step),
                                          own = multipliers + step * targets_](std::size_t t) {
            return weights[t] * share * own[t];
          }));
    }
    control.spend(4 * static_cast<Work>(thresholds_.size()));
    return constant.value();
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    Work work = 0;
    for (const Index item : items) work += work_of(item);
    parallel_for(control, items.size(), work, [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t k = begin; k < end; ++k) weights[items[k]] += weight(items[k]);
    });
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    for (std::size_t step = 0; step < steps(); ++step) {
      for (std::size_t t = 0; t < targets_; ++t)
        out[step * targets_ + t] = weights_[t] * rise(step);
    }
    for (const Share& pick : picks) {
      for_each_term(pick.item, [&](std::size_t step, double outcome, double factor) {
        if (step < steps()) subtract_passed(pick.item, step, outcome, pick.draws * factor, out);
      });
      if (outcomes_.atoms(pick.item).empty()) subtract_continuous(pick, out);
      control.spend(2 * work_of(pick.item));
    }
  }

  void preconditioner(double* out) const override {
    for (std::size_t step = 0; step < steps(); ++step) {
      for (std::size_t t = 0; t < targets_; ++t) {
        out[step * targets_ + t] = weights_[t] > 0 ? scales_[t] / (weights_[t] * rise(step)) : 0;
      }
    }
  }

 private:
  // Thresholds stay at or above the floors, where the entries left out have no weight.
  struct Truncated {
    std::vector<double> floors;
    SparseRows rows;
  };

  void truncate(Span<const Index> plan, Control& control) {
    truncated_.reset();
    if (!benefits_.is_dense() || benefits_.entries() < kLeastEntriesToTruncate ||
        !outcomes_.finite())
      return;
    const int spare = std::clamp(static_cast<int>(plan.size() / 25), 2, 6);
    Truncated made{floors_under(benefits_, outcomes_, plan, {1e-3, spare}, control), {}};
    Items all(benefits_.rows());
    std::iota(all.begin(), all.end(), 0);
    made.rows = benefits_above(benefits_, outcomes_, all, made.floors,
                               kMostShareLeft * static_cast<double>(benefits_.entries()), control);
    if (made.rows.rows() > 0) truncated_ = std::make_shared<Truncated>(std::move(made));
  }

  template <class Visitor>
  std::invoke_result_t<Visitor, SparseRow<double>> visit(Index item, const Visitor& visitor) const {
    return truncated_ ? visitor(truncated_->rows.row(item)) : benefits_.visit_row(item, visitor);
  }

  Work work_of(Index item) const {
    const Work row = truncated_
                         ? static_cast<Work>(truncated_->rows.pattern(item).size()) * 3 / 2 + 20
                         : row_work(benefits_, item);
    return passes() * (row + 30);
  }

  std::size_t steps() const { return cuts_.size() - 1; }
  double rise(std::size_t step) const { return cuts_[step + 1].intercept - cuts_[step].intercept; }
  Work passes() const {
    return outcomes_.finite() ? most_atoms_ * static_cast<Work>(steps()) : 100;
  }

  // Calls `body(outcome, P(X >= outcome))` for each positive atom, from the highest down.
  template <class Body>
  void for_each_tail(Index item, const Body& body) const {
    const Span<const Atom> atoms = outcomes_.atoms(item);
    double chance = 0;
    for (std::size_t k = atoms.size(); k-- > 0;) {
      if (atoms[k].value <= 0) break;
      chance = k == 0 ? 1 : std::min(chance + atoms[k].probability, 1.0);
      body(atoms[k].value, chance);
    }
  }

  // Calls `body(step, outcome, factor)`; the item's weight at a target is the sum of
  // factor * max(benefit * outcome - threshold, 0), where the threshold past the last step is 0.
  template <class Body>
  void for_each_term(Index item, const Body& body) const {
    for (std::size_t step = 0; step <= steps(); ++step) {
      double above = 0;
      for_each_tail(item, [&](double outcome, double chance) {
        const double hazard = hazard_of(chance);
        double drop = cuts_[step].coefficient(chance, hazard);
        if (step < steps()) drop -= cuts_[step + 1].coefficient(chance, hazard);
        if (drop != above) body(step, outcome, drop - above);
        above = drop;
      });
    }
  }

  // E max(benefit * X - threshold, 0) for an item without atoms.
  double continuous_excess(Index item, double benefit, double threshold) const {
    const double level = threshold / benefit;
    if (!std::isfinite(level)) return benefit * outcomes_.mean(item, {0, 1});
    return benefit * positive_part(outcomes_.mean(item, {level, 1}) - level);
  }

  double weight(Index item) const {
    const double* weights = weights_.data();
    double sum = 0;
    for_each_term(item, [&](std::size_t step, double outcome, double factor) {
      const double* thresholds = thresholds_.data() + step % steps() * targets_;
      const auto excess = [=](std::size_t t, double benefit) {
        return weights[t] * positive_part(benefit * outcome - thresholds[t]);
      };
      const auto whole = [=](std::size_t t, double benefit) {
        return weights[t] * benefit * outcome;
      };
      sum += factor * (step < steps()
                           ? visit(
                                 item, [&](const auto& row) { return row_sum(row, excess); })
                           : sum_over_row(benefits_, item, whole));
    });
    if (!outcomes_.atoms(item).empty()) return sum;
    benefits_.for_each_in_row(item, [&](std::size_t t, double benefit) {
      sum += weights[t] * continuous_excess(item, benefit, thresholds_[t]);
    });
    return sum;
  }

  void subtract_passed(Index item, std::size_t step, double outcome, double factor,
                       double* out) const {
    const double* weights = weights_.data();
    const double* thresholds = thresholds_.data() + step * targets_;
    double* derivatives = out + step * targets_;
    visit(item, [=](const auto& row) {
      vectorized([=] {
        for (std::size_t k = 0; k < row.size; ++k) {
          const std::size_t t = row.target(k);
          const double drop = factor * weights[t];
          derivatives[t] -= row.value(k) * outcome > thresholds[t] ? drop : 0;
        }
      });
    });
  }

  void subtract_continuous(const Share& pick, double* out) const {
    benefits_.for_each_in_row(pick.item, [&](std::size_t t, double benefit) {
      const double nudge = 1e-6 * highest_[t];
      if (benefit == 0 || nudge == 0) return;
      const double fall = continuous_excess(pick.item, benefit, thresholds_[t]) -
                          continuous_excess(pick.item, benefit, thresholds_[t] + nudge);
      out[t] -= pick.draws * weights_[t] * (fall / nudge);
    });
  }

  const Matrix& benefits_;
  const std::vector<double>& weights_;
  const Distribution& outcomes_;
  std::size_t targets_;
  std::vector<double> highest_;  // No threshold above this is of use.
  std::vector<double> scales_;   // How far each target's thresholds may sensibly move.
  std::shared_ptr<const Truncated> truncated_;
  Work most_atoms_ = 1;
  bool whole_values_ = false;
  std::vector<Cut> cuts_;
  std::vector<double> ceilings_;
  std::vector<double> thresholds_;
};

}  // namespace

std::unique_ptr<Relaxation> FacilityLocation::relaxation(const Drawing& drawing,
                                                         BoundTarget bounded) const {
  if (uses_quadrature(drawing)) return grid_relaxation(*this, drawing, bounded);
  // An excess over a threshold is the mean of an item that was seen once and is drawn again.
  if (!drawing.outcomes.has_means(2)) return nullptr;
  return std::make_unique<FacilityRelaxation>(*this, drawing, bounded);
}

}  // namespace smsm
