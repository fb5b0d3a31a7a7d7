#include "objectives/information/majorants.hpp"

#include <numeric>

#include "objectives/common/native_relaxation.hpp"
#include "objectives/information/equivalents.hpp"

namespace smsm {
namespace {

// Linx is the tighter bound only where a good share of the sites is picked, and it takes six
// square matrices.
constexpr std::size_t kMostLinxSitesForPick = 8;
constexpr std::size_t kMostLinxSites = 2000;

// Where a fixed plan's outcomes are independent, each one above zero is replaced by a sure one and
// a premium, exactly so if its site has this `share` of its variance left.
Sensors describe(const InformationGain& objective, const Drawing& drawing, BoundTarget bounded,
                 double share) {
  const auto most_picked = static_cast<std::size_t>(std::min(drawing.most_draws, objective.size()));
  Sensors sensors{objective.prior(), objective.noise(), {}, {}, most_picked};
  const bool replaces = bounded == BoundTarget::kFixedPlans && drawing.outcomes.independent();
  for (Index site = 0; site < objective.size(); ++site) {
    std::vector<Atom> law = law_of_reading(drawing.outcomes, site);
    if (law[0].value == 0) law.erase(law.begin());
    double chance = 0;
    for (const Atom& atom : law) chance += atom.probability;
    double& premium = sensors.premiums.emplace_back(0);
    if (replaces && law.size() > 1) {
      const Equivalent sure =
          tangent_equivalent(law, share * sensors.covariance.variance(site) / sensors.noise);
      law = {{sure.outcome, chance}};
      premium = chance * sure.premium / 2;
    }
    double& mean = sensors.means.emplace_back(0);
    for (const Atom& atom : law) mean += atom.probability * atom.value;
    sensors.chances.push_back(std::min(chance, 1.0));
    sensors.laws.push_back(std::move(law));
  }
  return sensors;
}

bool is_all_or_nothing(const Distribution& outcomes, Index sites) {
  for (Index site = 0; site < sites; ++site) {
    const Span<const Atom> atoms = outcomes.atoms(site);
    if (atoms.empty() || atoms.size() > (atoms[0].value == 0 ? 2 : 1)) return false;
  }
  return true;
}

bool has_majorants(const Drawing& drawing, BoundTarget bounded) {
  return drawing.outcomes.independent() ? drawing.outcomes.has_means(1)
                                        : bounded == BoundTarget::kFixedPlans;
}

std::vector<std::unique_ptr<ConcaveMajorant>> majorants_of(const Sensors& sensors,
                                                           const Drawing& drawing,
                                                           BoundTarget bounded) {
  std::vector<std::unique_ptr<ConcaveMajorant>> majorants;
  majorants.push_back(factorization_majorant(sensors));
  if (drawing.outcomes.independent() && drawing.repeats == 1 &&
      sensors.size() <= std::min(kMostLinxSites, kMostLinxSitesForPick * sensors.most_picked) &&
      (bounded == BoundTarget::kFixedPlans ||
       is_all_or_nothing(drawing.outcomes, static_cast<Index>(sensors.size())))) {
    majorants.push_back(linx_majorant(sensors));
  }
  return majorants;
}

// The multipliers are the point at which a majorant is touched. Its curvature is taken to be about
// that of a logarithm, so a step moves the point toward the oracle's recent answers, as in the
// method of Frank and Wolfe (1956). Where there are two majorants, they race for a while.
class TangentRelaxation final : public NativeRelaxation {
 public:
  TangentRelaxation(const InformationGain& objective, const Drawing& drawing, BoundTarget bounded)
      : objective_(objective),
        drawing_(drawing),
        bounded_(bounded),
        ceilings_(objective.size(), drawing.repeats) {
    adopt(describe(objective, drawing, bounded, 1));
  }

  const std::vector<double>& ceilings() const override { return ceilings_; }

  // A second majorant is the costlier one.
  bool keep_steps_within(double work) override {
    most_work_ = work;
    while (!majorants_.empty() && static_cast<double>(majorants_.back()->tangent_work()) > work)
      majorants_.pop_back();
    return !majorants_.empty();
  }

  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    if (has_premiums_ && loads_ == 0) {
      adopt(describe(objective_, drawing_, bounded_,
                     share_of_variance_left(objective_, drawing_.outcomes, plan, control)));
      keep_steps_within(most_work_);
    }
    std::fill_n(multipliers, ceilings_.size(), 0);
    for (const Index item : plan) ++multipliers[item];
    if (majorants_.size() > 1) climb(static_cast<double>(plan.size()), multipliers, control);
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

  static constexpr double kMostClimbingSteps = 60;
  static constexpr double kMostClimbingWork = 5e8;

  // With many picks the best point lies far from any plan, and no short step toward it lowers the
  // bound. So this climbs the majorants first, among all points with so many `draws`.
  void climb(double draws, double* point, Control& control) {
    const double steps =
        std::min(kMostClimbingSteps, std::min(most_work_, kMostClimbingWork) /
                                         static_cast<double>(majorants_.back()->tangent_work()));
    std::vector<double> previous(point, point + ceilings_.size());
    double curvature = 0;
    for (int step = 0; step + 1 <= steps; ++step) {
      load(point, control);
      double magnitude = 0;
      double slope = 0;
      for (std::size_t site = 0; site < previous.size(); ++site) {
        magnitude += point[site] * std::abs(weights_[site]);
        slope += weights_[site] * (point[site] - previous[site]);
      }
      if (!(magnitude > 0 && magnitude < kInfinity)) return;
      // It stiffens after a move that went too far.
      curvature = step == 0 ? kCurvature * magnitude / draws : curvature * (slope < 0 ? 1.6 : 0.85);
      previous = point_;
      move_up(curvature, draws, point);
    }
  }

  // The top of a model that bends like a logarithm along each site. Bisection finds a draw's price.
  void move_up(double curvature, double draws, double* point) const {
    constexpr int kHalvings = 50;
    constexpr double kLeastDraws = 0.05;
    double low = *std::min_element(weights_.begin(), weights_.end());
    double high = *std::max_element(weights_.begin(), weights_.end());
    if (!std::isfinite((high - low) / curvature)) return;
    for (int halving = 0; halving < kHalvings; ++halving) {
      const double price = (low + high) / 2;
      double total = 0;
      for (std::size_t site = 0; site < point_.size(); ++site) {
        const double move = (weights_[site] - price) / curvature * (point_[site] + kLeastDraws);
        total += point[site] = std::clamp(point_[site] + move, 0.0, ceilings_[site]);
      }
      (total > draws ? low : high) = price;
    }
  }

  void adopt(const Sensors& sensors) {
    majorants_ = majorants_of(sensors, drawing_, bounded_);
    alone_ = sensors.premiums;
    has_premiums_ =
        std::any_of(alone_.begin(), alone_.end(), [](double premium) { return premium > 0; });
    for (Index site = 0; site < objective_.size(); ++site)
      alone_[site] +=
          std::log1p(sensors.means[site] * sensors.covariance.variance(site) / sensors.noise) / 2;
  }

  const InformationGain& objective_;
  Drawing drawing_;
  BoundTarget bounded_;
  bool has_premiums_ = false;
  double most_work_ = kInfinity;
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
  return has_majorants(drawing, bounded)
             ? std::make_unique<TangentRelaxation>(*this, drawing, bounded)
             : nullptr;
}

std::unique_ptr<Relaxation> InformationGain::scenario_relaxation(const Drawing& drawing) const {
  return relaxation(drawing, BoundTarget::kFixedPlans);
}

std::unique_ptr<ConcaveExtension> InformationGain::concave_extension(const Drawing& drawing,
                                                                     BoundTarget bounded) const {
  if (!has_majorants(drawing, bounded)) return nullptr;
  auto extension = std::make_unique<ConcaveExtension>();
  extension->majorants = majorants_of(describe(*this, drawing, bounded, 1), drawing, bounded);
  return extension;
}

}  // namespace smsm
