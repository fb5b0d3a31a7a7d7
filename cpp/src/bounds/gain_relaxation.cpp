#include "bounds/gain_relaxation.hpp"

#include <numeric>

#include "bounds/region.hpp"
#include "estimation/kernels.hpp"
#include "objectives/common/native_relaxation.hpp"

namespace smsm {
namespace {

constexpr int kTermPrefixes = 3;
constexpr double kLeastSteps = 8;  // For a relaxation to be of use.

class GainRelaxation final : public Relaxation {
 public:
  explicit GainRelaxation(std::shared_ptr<const GainLimits> limits)
      : limits_(std::move(limits)), sets_(limits_->sets), ceilings_(sets_.size(), 1) {}

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<GainRelaxation>(limits_);
  }
  const std::vector<double>& ceilings() const override { return ceilings_; }

  void fit(Span<const Index> /*plan*/, double* multipliers, Control& /*control*/) override {
    std::fill_n(multipliers, sets_.size(), 1 / static_cast<double>(sets_.size()));
  }

  double load(double* multipliers, Control& control) override {
    const double total = std::accumulate(multipliers, multipliers + sets_.size(), 0.0);
    if (!(total > 0)) fit({}, multipliers, control);
    double constant = 0;
    for (std::size_t k = 0; k < sets_.size(); ++k) {
      if (multipliers[k] > 0)
        constant += (multipliers[k] /= total > 0 ? total : 1) * sets_[k].value;
    }
    shares_.assign(multipliers, multipliers + sets_.size());
    return constant;
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    for (std::size_t k = 0; k < sets_.size(); ++k) {
      if (shares_[k] == 0) continue;  // Its gains may be infinite.
      for (const Index item : items) weights[item] += shares_[k] * sets_[k].gains[item];
    }
    control.spend(static_cast<Work>(sets_.size() * items.size()));
  }

  // A share rises at the expense of the whole mix.
  void derivatives(Span<const Share> picks, double* out, Control& /*control*/) override {
    mixed_ = 0;
    for (std::size_t k = 0; k < sets_.size(); ++k) {
      out[k] = sets_[k].value;
      for (const auto& [item, draws] : picks) out[k] += draws * sets_[k].gains[item];
      mixed_ += shares_[k] * out[k];
    }
    for (std::size_t k = 0; k < sets_.size(); ++k) out[k] -= mixed_;
  }

  void preconditioner(double* out) const override {
    std::fill_n(out, sets_.size(), std::abs(mixed_) > 1e-300 ? 1 / std::abs(mixed_) : 0);
  }

 private:
  std::shared_ptr<const GainLimits> limits_;
  const std::vector<GainLimits::AtSet>& sets_;
  std::vector<double> ceilings_;
  std::vector<double> shares_;
  double mixed_ = 0;
};

}  // namespace

std::unique_ptr<Relaxation> gain_relaxation(GainLimits limits, BoundTarget bounded) {
  for (GainLimits::AtSet& set : limits.sets) {
    for (const Index item : set.exhausted) {
      if (bounded == BoundTarget::kFixedPlans) set.gains[item] = 0;
    }
  }
  return std::make_unique<GainRelaxation>(std::make_shared<const GainLimits>(std::move(limits)));
}

LinearBounds linear_bounds(const Expectations& expectations, BoundTarget bounded, const Items& plan,
                           double work, Control& control) {
  const Problem& stated = expectations.problem();
  const Problem problem = bounded == BoundTarget::kPolicies ? stated.over_tries() : stated;
  const Terms terms = terms_of(problem.objective());
  const auto affordable = [&](const Problem& part) {
    std::unique_ptr<Relaxation> own = Kernels(part).relaxation(bounded);
    return own && keep_steps_within(*own, work / kLeastSteps) ? std::move(own) : nullptr;
  };
  if (terms.size() == 1) return {affordable(problem)};
  std::vector<std::unique_ptr<Relaxation>> parts;
  for (const Sum::Term& term : terms)
    parts.push_back(affordable(problem.with_objective(term.objective)));
  if (std::count(parts.begin(), parts.end(), nullptr) == static_cast<std::ptrdiff_t>(parts.size()))
    return {};

  double confidence = 1;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (parts[k]) continue;
    const auto own =
        direct_expectations(problem.with_objective(terms[k].objective), expectations.options());
    GainLimits limits =
        own->gain_limits(plan, Region::whole(problem, control).items(), kTermPrefixes, control);
    const auto is_finite = [](const GainLimits::AtSet& set) {
      return std::isfinite(std::accumulate(set.gains.begin(), set.gains.end(), set.value));
    };
    if (!std::all_of(limits.sets.begin(), limits.sets.end(), is_finite)) return {};
    confidence -= 1 - limits.confidence;
    parts[k] = gain_relaxation(std::move(limits), bounded);
  }
  return {sum_relaxation(std::make_shared<Sum>(terms), std::move(parts)), confidence};
}

}  // namespace smsm
