#include "bounds/net_relaxation.hpp"

#include "objectives/common/native_relaxation.hpp"

namespace smsm {
namespace {

// Where a cost cancels a weight, it does not cancel the weight's rounding.
constexpr double kShareCharged = 1 - 4e-15;

class NetRelaxation final : public NativeRelaxation {
 public:
  NetRelaxation(std::unique_ptr<Relaxation> gross, Span<const double> costs)
      : gross_(std::move(gross)), costs_(costs) {}

  std::unique_ptr<Relaxation> clone() const override {
    std::unique_ptr<Relaxation> gross = gross_->clone();
    return gross ? std::make_unique<NetRelaxation>(std::move(gross), costs_) : nullptr;
  }
  const std::vector<double>& ceilings() const override { return gross_->ceilings(); }
  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    gross_->fit(plan, multipliers, control);
  }
  double load(double* multipliers, Control& control) override {
    return gross_->load(multipliers, control);
  }
  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    gross_->add_weights(items, weights, control);
    for (const Index item : items) weights[item] -= kShareCharged * costs_[item];
  }
  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    gross_->derivatives(picks, out, control);
  }
  void preconditioner(double* out) const override { gross_->preconditioner(out); }
  bool whole_values() const override {
    const auto is_whole = [](double cost) { return cost == std::floor(cost); };
    return gross_->whole_values() && std::all_of(costs_.begin(), costs_.end(), is_whole);
  }
  bool interchangeable(Index first, Index second) const override {
    return costs_[first] == costs_[second] && smsm::interchangeable(*gross_, first, second);
  }

 private:
  std::unique_ptr<Relaxation> gross_;
  Span<const double> costs_;
};

}  // namespace

std::unique_ptr<Relaxation> net_relaxation(const Problem& problem,
                                           std::unique_ptr<Relaxation> gross) {
  if (!gross || !problem.has_fixed_costs()) return gross;
  return std::make_unique<NetRelaxation>(std::move(gross), problem.fixed_costs());
}

}  // namespace smsm
