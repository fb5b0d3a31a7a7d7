#include "objectives/common/native_relaxation.hpp"
#include "objectives/common/rows.hpp"
#include "objectives/concave/utility.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// Each target's multiplier names a tangent of g. Let h follow the tangent's slope up to where it
// touches, and g from there on. h is concave and h(0) = 0, so g(total) is at most the intercept
// plus h of each item's own amount. That holds for every outcome, and therefore for policies too.
template <class G>
class ConcaveRelaxation final : public NativeRelaxation {
 public:
  ConcaveRelaxation(const ConcaveUtility& objective, G g, const Drawing& drawing)
      : objective_(objective),
        g_(g),
        amounts_(objective.matrix()),
        outcomes_(drawing.outcomes),
        ceilings_(objective.weights().size()),
        levels_(ceilings_.size()),
        tangents_(ceilings_.size()) {
    for (Index item = 0; item < amounts_.rows(); ++item) {
      add_mean_amounts(item, drawing.repeats, ceilings_.data());
    }
    for (double& ceiling : ceilings_) ceiling = g_.ceiling(ceiling);
  }

  const std::vector<double>& ceilings() const override { return ceilings_; }

  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    std::fill_n(multipliers, ceilings_.size(), 0);
    for (const Index item : plan) add_mean_amounts(item, 1, multipliers);
    for (std::size_t t = 0; t < ceilings_.size(); ++t)
      multipliers[t] = std::min(g_.level_at(multipliers[t]), ceilings_[t]);
    control.spend(static_cast<Work>(plan.size()) * objective_.gain_work());
  }

  double load(double* multipliers, Control& control) override {
    CompensatedSum constant;
    constant.add(value_at_zero(objective_));
    for (std::size_t t = 0; t < tangents_.size(); ++t) {
      tangents_[t] = g_.tangent(levels_[t] = multipliers[t]);
      constant.add(objective_.weights()[t] * tangents_[t].intercept);
    }
    control.spend(40 * static_cast<Work>(tangents_.size()));
    return constant.value();
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    for_each_row(amounts_, items, kEntryWork, control, [&](std::size_t k, int) {
      double sum = 0;
      for_each_amount(items[k], [&](std::size_t t, double amount, double chance) {
        const Tangent& line = tangents_[t];
        const double height =
            amount < line.touch ? line.slope * amount : g_.at(amount) - line.intercept;
        sum += chance * objective_.weights()[t] * height;
      });
      weights[items[k]] += sum;
    });
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    std::fill_n(out, tangents_.size(), 1);
    for (const Share& pick : picks) {
      for_each_amount(pick.item, [&](std::size_t t, double amount, double chance) {
        out[t] -=
            pick.draws * chance * (amount < tangents_[t].touch ? amount / tangents_[t].touch : 1);
      });
      control.spend(kEntryWork * row_work(amounts_, pick.item));
    }
    for (std::size_t t = 0; t < tangents_.size(); ++t) out[t] *= sensitivity(t);
  }

  void preconditioner(double* out) const override {
    for (std::size_t t = 0; t < tangents_.size(); ++t) {
      const double size = levels_[t] + 0.02 * ceilings_[t];
      out[t] = sensitivity(t) > 0 ? g_.step(levels_[t], size) / sensitivity(t) : 0;
    }
  }

 private:
  static constexpr Work kEntryWork = 8;

  // The floor lets a multiplier leave 0, where the true derivative vanishes.
  double sensitivity(std::size_t t) const {
    return objective_.weights()[t] *
           std::max(tangents_[t].intercept_rate, 0.02 * std::min(ceilings_[t], 1.0));
  }

  void add_mean_amounts(Index item, double draws, double* totals) const {
    const double mean = draws * outcomes_.mean(item, {0, 1});
    amounts_.for_each_in_row(
        item, [&](std::size_t t, double a) { totals[t] += a * objective_.rates()[t] * mean; });
  }

  // Calls `body(target, amount, chance)`. Without atoms the mean stands in, which overstates h.
  template <class Body>
  void for_each_amount(Index item, const Body& body) const {
    const Span<const Atom> atoms = outcomes_.atoms(item);
    const Atom mean{outcomes_.mean(item, {0, 1}), 1};
    for (const Atom& atom :
         atoms.empty() || atoms.size() > 16 ? Span<const Atom>(&mean, 1) : atoms) {
      if (atom.value == 0) continue;
      amounts_.for_each_in_row(item, [&](std::size_t t, double a) {
        const double amount = a * objective_.rates()[t] * atom.value;
        if (amount > 0) body(t, amount, atom.probability);
      });
    }
  }

  const ConcaveUtility& objective_;
  G g_;
  const Matrix& amounts_;
  const Distribution& outcomes_;
  std::vector<double> ceilings_;
  std::vector<double> levels_;
  std::vector<Tangent> tangents_;
};

}  // namespace

std::unique_ptr<Relaxation> ConcaveUtility::relaxation(const Drawing& drawing,
                                                       BoundTarget /*bounded*/) const {
  if (!drawing.outcomes.has_means(1)) return nullptr;
  return visit_utility(*this, [&](auto g) -> std::unique_ptr<Relaxation> {
    return std::make_unique<ConcaveRelaxation<decltype(g)>>(*this, g, drawing);
  });
}

}  // namespace smsm
