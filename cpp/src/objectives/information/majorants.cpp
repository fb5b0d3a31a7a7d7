#include "objectives/information/majorants.hpp"

#include <numeric>

#include "objectives/common/native_relaxation.hpp"
#include "smsm/objectives/information_gain.hpp"

namespace smsm {
namespace {

// Linx is the tighter bound only where a good share of the sites is picked, and it takes six
// square matrices.
constexpr std::size_t kMostLinxSitesForPick = 8;
constexpr std::size_t kMostLinxSites = 2000;

// Returns whether the site has at most one outcome above zero.
bool describe(const Distribution& outcomes, Index site, Sensors& sensors) {
  const Span<const double> scenarios = outcomes.scenario_probabilities();
  std::vector<Atom> atoms(outcomes.atoms(site).begin(), outcomes.atoms(site).end());
  if (!scenarios.empty()) atoms.clear();
  for (std::size_t k = 0; k < scenarios.size(); ++k)
    atoms.push_back({outcomes.scenario_outcome(static_cast<Index>(k), site), scenarios[k]});
  double mean = atoms.empty() ? outcomes.mean(site, {0, 1}) : 0;
  double chance = atoms.empty() ? 1 : 0;
  int positive = 0;
  for (const Atom& atom : atoms) {
    if (atom.value == 0) continue;
    mean += atom.probability * atom.value;
    chance += atom.probability;
    ++positive;
  }
  sensors.means.push_back(mean);
  sensors.chances.push_back(std::min(chance, 1.0));
  return !atoms.empty() && positive <= 1;
}

// The multipliers are the point at which a majorant is touched. Its curvature is taken to be about
// that of a logarithm, so a step moves the point toward the oracle's recent answers, as in the
// method of Frank and Wolfe (1956). Where there are two majorants, they race for a while.
class TangentRelaxation final : public NativeRelaxation {
 public:
  TangentRelaxation(std::vector<std::unique_ptr<ConcaveMajorant>> majorants,
                    std::vector<double> alone, Index repeats)
      : majorants_(std::move(majorants)),
        alone_(std::move(alone)),
        ceilings_(alone_.size(), repeats) {}

  const std::vector<double>& ceilings() const override { return ceilings_; }

  // A second majorant is the costlier one.
  bool keep_steps_within(double work) override {
    while (!majorants_.empty() && static_cast<double>(majorants_.back()->tangent_work()) > work)
      majorants_.pop_back();
    return !majorants_.empty();
  }

  void fit(Span<const Index> plan, double* multipliers, Control& /*control*/) override {
    std::fill_n(multipliers, ceilings_.size(), 0);
    for (const Index item : plan) ++multipliers[item];
  }

  // A covariance that proves indefinite leaves only the sum of what each site tells alone.
  double load(double* multipliers, Control& control) override {
    point_.assign(multipliers, multipliers + ceilings_.size());
    weights_ = alone_;
    double constant = 0;
    double lowest = kInfinity;
    std::size_t best = 0;
    std::vector<double> weights(point_.size());
    for (std::size_t k = 0; k < majorants_.size(); ++k) {
      const double own = majorants_[k]->tangent(point_, weights, control);
      const double height = std::inner_product(point_.begin(), point_.end(), weights.begin(), own);
      if (!std::isfinite(height) || height >= lowest) continue;
      std::tie(constant, lowest, best, weights_) = std::tuple(own, height, k, weights);
    }
    if (++loads_ == kLoadsInARace && lowest < kInfinity) {
      std::swap(majorants_[0], majorants_[best]);
      majorants_.resize(1);
    }
    return constant;
  }

  void add_weights(Span<const Index> items, double* weights, Control& /*control*/) override {
    for (const Index item : items) weights[item] += weights_[item];
  }

  void derivatives(Span<const Share> picks, double* out, Control& /*control*/) override {
    std::copy(point_.begin(), point_.end(), out);
    double magnitude = 0;
    for (const auto& [item, draws] : picks) {
      out[item] -= draws;
      magnitude += draws * std::abs(weights_[item]);
    }
    if (curvature_ == 0)
      curvature_ = kCurvature * magnitude / static_cast<double>(picks.size() + 1);
    for (std::size_t site = 0; site < point_.size(); ++site) out[site] *= curvature_;
  }

  void preconditioner(double* out) const override {
    std::fill_n(out, point_.size(), curvature_ > 1e-300 ? 1 / curvature_ : 0);
  }

 private:
  static constexpr int kLoadsInARace = 24;
  static constexpr double kCurvature = 0.5;  // As a share of a pick's mean weight.

  std::vector<std::unique_ptr<ConcaveMajorant>> majorants_;
  std::vector<double> alone_;
  std::vector<double> ceilings_;
  std::vector<double> point_;
  std::vector<double> weights_;
  double curvature_ = 0;
  int loads_ = 0;
};

}  // namespace

std::unique_ptr<Relaxation> InformationGain::relaxation(const Drawing& drawing,
                                                        BoundTarget bounded) const {
  const std::unique_ptr<ConcaveExtension> extension = concave_extension(drawing, bounded);
  if (!extension) return nullptr;
  Sensors sensors{covariance_, noise_, {}, {}, 0};
  std::vector<double> alone;
  for (Index site = 0; site < size(); ++site) {
    describe(drawing.outcomes, site, sensors);
    alone.push_back(std::log1p(sensors.means[site] * covariance_.at(site, site) / noise_) / 2);
  }
  return std::make_unique<TangentRelaxation>(std::move(extension->majorants), std::move(alone),
                                             drawing.repeats);
}

std::unique_ptr<Relaxation> InformationGain::scenario_relaxation(const Drawing& drawing) const {
  return relaxation(drawing, BoundTarget::kFixedPlans);
}

std::unique_ptr<ConcaveExtension> InformationGain::concave_extension(const Drawing& drawing,
                                                                     BoundTarget bounded) const {
  const Distribution& outcomes = drawing.outcomes;
  const bool for_plans = bounded == BoundTarget::kFixedPlans;
  if (outcomes.independent() ? !outcomes.has_means(1) : !for_plans) return nullptr;
  const auto most_picked = static_cast<std::size_t>(std::min(drawing.most_draws, size()));
  Sensors sensors{covariance_, noise_, {}, {}, most_picked};
  bool all_or_nothing = true;
  for (Index site = 0; site < size(); ++site)
    all_or_nothing = describe(outcomes, site, sensors) && all_or_nothing;

  auto extension = std::make_unique<ConcaveExtension>();
  extension->majorants.push_back(factorization_majorant(sensors));
  if (outcomes.independent() && drawing.repeats == 1 && (for_plans || all_or_nothing) &&
      sensors.size() <= std::min(kMostLinxSites, kMostLinxSitesForPick * most_picked)) {
    extension->majorants.push_back(linx_majorant(std::move(sensors)));
  }
  return extension;
}

}  // namespace smsm
