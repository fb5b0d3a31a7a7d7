#include "objectives/concave/utility.hpp"

namespace smsm {
namespace {

// A target's state is its total, and its one line a tangent of g. Let h follow the tangent's slope
// up to where it touches, and g from there on. h is concave and h(0) = 0, so g(total) is at most
// the intercept plus h of each offer.
template <class G>
struct ConcaveRule {
  static constexpr bool kSmooth = true;
  static constexpr Work kLineWork = G::kVectorizes ? 8 : 40;
  static constexpr std::size_t kMostAtoms = 16;
  G g;

  static constexpr std::size_t width() { return 1; }
  double value(const double* total) const { return g.at(*total); }
  double value_with(const double* total, double from, double to) const {
    return g.at(*total + (to - from));
  }
  static void raise(double* total, double from, double to) { *total += to - from; }

  static constexpr std::size_t lines() { return 1; }
  Tangent line(std::size_t /*l*/, double level) const { return g.tangent(level); }
  double height(const Tangent& line, double offer) const {
    return offer < line.touch ? line.slope * offer : g.at(offer) - line.intercept;
  }
  static double relief(const Tangent& line, double offer) {
    return offer < line.touch ? offer / line.touch : 1;
  }
  double level(std::size_t /*l*/, const double* total) const { return g.level_at(*total); }
  double ceiling(std::size_t /*l*/, const double* total) const { return g.ceiling(*total); }
  double step(double level, double size) const { return g.step(level, size); }

  // Without few atoms the mean stands in, which overstates h.
  static void dominate(const Distribution& outcomes, Index item, std::vector<Atom>& law) {
    const Span<const Atom> atoms = outcomes.atoms(item);
    if (atoms.empty() || atoms.size() > kMostAtoms) {
      law = {{outcomes.mean(item, {0, 1}), 1}};
    } else {
      law.assign(atoms.begin() + (atoms[0].value == 0 ? 1 : 0), atoms.end());
    }
  }
};

TargetModel model_of(const ConcaveUtility& objective) {
  return {objective.matrix(), objective.weights(), objective.rates()};
}

}  // namespace

std::unique_ptr<Neighborhood> ConcaveUtility::neighborhood(const Drawing& drawing,
                                                           const NeighborhoodScope& scope,
                                                           Control& control) const {
  return visit_utility(*this, [&](auto g) {
    return neighborhood_over_cases(model_of(*this), ConcaveRule<decltype(g)>{g}, drawing.outcomes,
                                   scope.candidates, control);
  });
}

std::unique_ptr<Relaxation> ConcaveUtility::relaxation(const Drawing& drawing,
                                                       BoundTarget /*bounded*/) const {
  return drawing.outcomes.has_means(1) ? scenario_relaxation(drawing) : nullptr;
}

std::unique_ptr<Relaxation> ConcaveUtility::scenario_relaxation(const Drawing& drawing) const {
  return visit_utility(*this, [&](auto g) {
    return target_relaxation(model_of(*this), ConcaveRule<decltype(g)>{g}, drawing,
                             value_at_zero(*this));
  });
}

}  // namespace smsm
