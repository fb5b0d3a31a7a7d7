#include "objectives/concave/total_law.hpp"
#include "objectives/sum/terms.hpp"
#include "smsm/distributions/discrete.hpp"
#include "smsm/objectives/coverage.hpp"

namespace smsm {
namespace {

// A target's state is its total, and its one line a tangent of g. Let h follow the tangent's slope
// up to where it touches, and g from there on. h is concave and h(0) = 0, so g(total) is at most
// the intercept plus h of each offer.
template <class G>
struct ConcaveRule {
  static constexpr bool kSmooth = true;
  static constexpr Work kValueWork = G::kWork;
  G g;
  std::size_t atoms = 1;  // Of an item's law, in a bound.

  static constexpr std::size_t width() { return 1; }
  double value(const double* total) const { return g.at(*total); }
  double value_with(const double* total, double from, double to) const {
    return g.at(*total + (to - from));
  }
  static void raise(double* total, double from, double to) { *total += to - from; }

  static constexpr std::size_t lines() { return 1; }
  Tangent line(std::size_t /*l*/, double level) const { return g.tangent(level); }
  double height(const Tangent& line, double offer) const {
    const double on_line = line.slope * offer;
    const double on_curve = g.at(offer) - line.intercept;
    return offer < line.touch ? on_line : on_curve;
  }
  static double relief(const Tangent& line, double offer) {
    return offer < line.touch ? offer / line.touch : 1;
  }
  double level(std::size_t /*l*/, const double* total) const { return g.level_at(*total); }
  double ceiling(std::size_t /*l*/, const double* total) const { return g.ceiling(*total); }
  double step(double level, double size) const { return g.step(level, size); }

  void dominate(const Distribution& outcomes, Index item, std::vector<Atom>& law) const {
    law = coarse_law(outcomes, item, atoms);
    if (law[0].value == 0) law.erase(law.begin());
  }
};

constexpr std::size_t kMostCopiedEntries = 2'000'000;

// For a fixed plan, E exp(-total) is a product over the picks. That is the chance of not being
// covered, whose bound loses nothing to the outcomes' variance.
std::unique_ptr<Relaxation> as_sure_coverage(const ConcaveUtility& objective,
                                             const Drawing& drawing) {
  constexpr std::size_t kAtoms = 16;
  const TargetModel model = model_of(objective);
  const CoarseLaws laws(drawing.outcomes, {}, objective.size(), kAtoms, Merging::kToMean);
  SparseRows rows;
  for (Index item = 0; item < objective.size(); ++item) {
    model.for_each_amount(item, [&](std::size_t t, double amount) {
      double chance = 0;
      for (const Atom& atom : laws[item])
        chance += atom.probability * one_minus_exp(amount * atom.value);
      rows.indices.push_back(static_cast<Index>(t));
      rows.values.push_back(std::min(chance, 1.0));
    });
    rows.end_row();
  }
  static const Discrete sure = Discrete::bernoulli({1});
  const auto coverage =
      std::make_shared<Coverage>(rows.as_matrix(model.weights.size()), model.weights);
  std::vector<std::unique_ptr<Relaxation>> only;
  only.push_back(coverage->relaxation({sure, 1, drawing.most_draws}, BoundTarget::kFixedPlans));
  return sum_relaxation(std::make_shared<Sum>(Terms{{coverage, 1}}), std::move(only));
}

}  // namespace

std::unique_ptr<Neighborhood> ConcaveUtility::neighborhood(const Drawing& drawing,
                                                           const NeighborhoodScope& scope,
                                                           Control& control) const {
  const Distribution& outcomes = drawing.outcomes;
  return visit_utility(*this, [&](auto g) {
    auto over_cases = neighborhood_over_cases(model_of(*this), ConcaveRule<decltype(g)>{g},
                                              outcomes, scope.candidates, control);
    if (over_cases || !outcomes.independent() || !outcomes.has_tails()) return over_cases;
    const TotalLaws laws(outcomes, scope.candidates, static_cast<Index>(scope.candidates.size()),
                         Resolution::for_search(*this));
    return target_neighborhood(model_of(*this), total_expectation(*this, g, laws), scope.candidates,
                               drawing.repeats, control);
  });
}

std::unique_ptr<Relaxation> ConcaveUtility::relaxation(const Drawing& drawing,
                                                       BoundTarget bounded) const {
  if (utility_ == Utility::kExponential && bounded == BoundTarget::kFixedPlans &&
      drawing.repeats == 1 && drawing.outcomes.has_tails() &&
      amounts_.entries() <= kMostCopiedEntries)
    return as_sure_coverage(*this, drawing);
  return drawing.outcomes.has_means(1) ? scenario_relaxation(drawing) : nullptr;
}

std::unique_ptr<Relaxation> ConcaveUtility::scenario_relaxation(const Drawing& drawing) const {
  const std::size_t atoms = 2 * Resolution::for_search(*this).outcomes;
  return visit_utility(*this, [&](auto g) {
    return target_relaxation(model_of(*this), ConcaveRule<decltype(g)>{g, atoms}, drawing,
                             value_at_zero(*this));
  });
}

}  // namespace smsm
