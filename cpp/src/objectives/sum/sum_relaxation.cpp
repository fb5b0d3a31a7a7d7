#include "objectives/common/native_relaxation.hpp"
#include "objectives/sum/sum_parts.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// The terms' multipliers, one after another.
class SumRelaxation final : public NativeRelaxation {
 public:
  using Parts = std::vector<std::unique_ptr<Relaxation>>;

  // `held` is what the sum and the parts refer to.
  SumRelaxation(const Sum& sum, Parts parts, std::shared_ptr<const void> held)
      : sum_(sum),
        held_(std::move(held)),
        parts_(std::move(parts)),
        items_(sum),
        picks_(sum),
        weights_(sum.terms()[0].objective->size()) {
    for (const auto& part : parts_) {
      ceilings_.insert(ceilings_.end(), part->ceilings().begin(), part->ceilings().end());
      starts_.push_back(ceilings_.size());
    }
  }

  std::unique_ptr<Relaxation> clone() const override {
    Parts copies;
    for (const auto& part : parts_) {
      if (!copies.emplace_back(part->clone())) return nullptr;
    }
    return std::make_unique<SumRelaxation>(sum_, std::move(copies), held_);
  }

  bool keep_steps_within(double work) override {
    return std::all_of(parts_.begin(), parts_.end(),
                       [&](const auto& part) { return smsm::keep_steps_within(*part, work); });
  }

  bool interchangeable(Index first, Index second) const override {
    bool alike = sum_.terms_of(first) == sum_.terms_of(second);
    for (auto [k, end] = sum_.terms_of(first); alike && k < end; ++k)
      alike = smsm::interchangeable(*parts_[k], first - sum_.offset(k), second - sum_.offset(k));
    return alike;
  }

  const std::vector<double>& ceilings() const override { return ceilings_; }

  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    items_.deal(plan);
    for (std::size_t k = 0; k < parts_.size(); ++k)
      parts_[k]->fit(items_[k].entries, multipliers + starts_[k], control);
  }

  double load(double* multipliers, Control& control) override {
    CompensatedSum constant;
    for (std::size_t k = 0; k < parts_.size(); ++k)
      constant.add(scale(k) * parts_[k]->load(multipliers + starts_[k], control));
    return constant.value();
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    items_.deal(items);
    for (const std::size_t k : items_.holders()) {
      parts_[k]->add_weights(items_[k].entries, weights_.data(), control);
      for (const Index item : items_[k].entries)
        weights[item + sum_.offset(k)] += scale(k) * std::exchange(weights_[item], 0);
    }
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    picks_.deal(picks);
    for (std::size_t k = 0; k < parts_.size(); ++k) {
      parts_[k]->derivatives(picks_[k].entries, out + starts_[k], control);
      multiply(k, scale(k), out);
    }
  }

  void preconditioner(double* out) const override {
    for (std::size_t k = 0; k < parts_.size(); ++k) {
      parts_[k]->preconditioner(out + starts_[k]);
      multiply(k, scale(k) > 0 ? 1 / scale(k) : 0, out);
    }
  }

 private:
  double scale(std::size_t term) const { return sum_.terms()[term].scale; }
  void multiply(std::size_t term, double factor, double* numbers) const {
    for (std::size_t k = starts_[term]; k < starts_[term + 1]; ++k) numbers[k] *= factor;
  }

  const Sum& sum_;
  std::shared_ptr<const void> held_;
  Parts parts_;
  std::vector<std::size_t> starts_{0};
  std::vector<double> ceilings_;
  Dealt<Index> items_;
  Dealt<Share> picks_;
  std::vector<double> weights_;
};

}  // namespace

std::unique_ptr<Relaxation> sum_relaxation(std::shared_ptr<const Sum> sum,
                                           std::vector<std::unique_ptr<Relaxation>> parts) {
  const Sum& own = *sum;
  return std::make_unique<SumRelaxation>(own, std::move(parts), std::move(sum));
}

std::unique_ptr<Relaxation> Sum::relaxation(const Drawing& drawing, BoundTarget bounded) const {
  const auto drawings = std::make_shared<TermDrawings>(*this, drawing);
  SumRelaxation::Parts parts;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const Objective& term = *terms_[k].objective;
    if (!parts.emplace_back(drawing.outcomes.independent()
                                ? term.relaxation((*drawings)[k], bounded)
                                : term.scenario_relaxation((*drawings)[k])))
      return nullptr;
  }
  return std::make_unique<SumRelaxation>(*this, std::move(parts), drawings);
}

std::unique_ptr<Relaxation> Sum::scenario_relaxation(const Drawing& drawing) const {
  return relaxation(drawing, BoundTarget::kFixedPlans);
}

}  // namespace smsm
