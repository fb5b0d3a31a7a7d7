#include "objectives/concave/concave_of.hpp"

#include "objectives/common/neighborhood.hpp"
#include "objectives/concave/utility.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// It reads a utility that is known only at run time. Each use comes with a row of the inner
// objective, so that costs little.
class Curve {
 public:
  explicit Curve(ConcaveUtility carrier)
      : carrier_(std::move(carrier)), at_zero_(value_at_zero(carrier_)) {}

  double at(double z) const {
    return at_zero_ + visit_utility(carrier_, [z](auto g) { return g.at(std::max(z, 0.0)); });
  }
  double rise(double z, double by) const { return at(z + by) - at(z); }
  Tangent tangent(double level) const {
    Tangent line = visit_utility(carrier_, [=](auto g) { return g.tangent(level); });
    line.intercept += at_zero_;
    return line;
  }
  double level_at(double z) const {
    return visit_utility(carrier_, [=](auto g) { return g.level_at(z); });
  }
  double ceiling(double z) const {
    return visit_utility(carrier_, [=](auto g) { return g.ceiling(z); });
  }
  double step(double level, double size) const {
    return visit_utility(carrier_, [=](auto g) { return g.step(level, size); });
  }
  double max_outcome() const { return carrier_.max_outcome(); }

 private:
  ConcaveUtility carrier_;
  double at_zero_;
};

class CurvedRealization final : public Realization {
 public:
  CurvedRealization(const Curve& g, std::unique_ptr<Realization> inner)
      : g_(g), inner_(std::move(inner)), level_(inner_->value()) {}

  std::unique_ptr<Realization> clone() const override {
    return std::make_unique<CurvedRealization>(g_, inner_->clone());
  }
  double value() const override { return g_.at(level_); }
  double gain(Index item, double from, double to) const override {
    return g_.rise(level_, inner_->gain(item, from, to));
  }
  void set(Index item, double from, double to) override {
    inner_->set(item, from, to);
    level_ = inner_->value();
  }
  // Going down leaves rounding errors near zero, which a root would magnify.
  bool can_lower() const override { return false; }
  Work set_work() const override { return inner_->set_work(); }

 private:
  const Curve& g_;
  std::unique_ptr<Realization> inner_;
  double level_;
};

// For sure outcomes only: it takes the inner objective's expected value for its realized one.
class CurvedNeighborhood final : public Neighborhood {
 public:
  CurvedNeighborhood(const Curve& g, std::unique_ptr<Neighborhood> inner, double empty,
                     std::size_t candidates)
      : g_(g), inner_(std::move(inner)), empty_(empty), level_(empty), gains_(candidates) {}

  std::unique_ptr<Neighborhood> clone() const override {
    return std::make_unique<CurvedNeighborhood>(g_, inner_->clone(), empty_, gains_.size());
  }
  double add(Index candidate, Control& control) override {
    return move_by(inner_->add(candidate, control));
  }
  double drop(Index candidate, Control& control) override {
    return -move_by(-inner_->drop(candidate, control));
  }
  double loss(Index candidate, Control& control) override {
    return -g_.rise(level_, -inner_->loss(candidate, control));
  }
  double gain(Index candidate, Control& control) override {
    return g_.rise(level_, inner_->gain(candidate, control));
  }
  const double* gains(Control& control) override {
    if (std::exchange(current_, true)) return gains_.data();
    const double* inner = inner_->gains(control);
    const double here = g_.at(level_);
    for (std::size_t c = 0; c < gains_.size(); ++c) gains_[c] = g_.at(level_ + inner[c]) - here;
    control.spend(kValueWork * static_cast<Work>(gains_.size()));
    return gains_.data();
  }
  double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) override {
    without_.resize(gains_.size());
    const double lower = level_ - inner_->gains_without(dropped, without_, control);
    const double there = g_.at(lower);
    for (std::size_t c = 0; c < gains_.size(); ++c)
      deltas[c] += scale * (g_.at(lower + without_[c]) - there - gains_[c]);
    control.spend(kValueWork * static_cast<Work>(gains_.size()));
    return g_.at(level_) - there;
  }
  void clear(Control& control) override {
    inner_->clear(control);
    level_ = empty_;
    current_ = false;
  }

 private:
  static constexpr Work kValueWork = 8;

  double move_by(double change) {
    current_ = false;
    return g_.rise(std::exchange(level_, level_ + change), change);
  }

  const Curve& g_;
  std::unique_ptr<Neighborhood> inner_;
  double empty_;
  double level_;
  std::vector<double> gains_;
  std::vector<double> without_;
  bool current_ = false;
};

// Any tangent lies above g, so E g(f) is at most its intercept plus its slope times a linear bound
// on E f. The last multiplier names the tangent.
class TangentRelaxation final : public NativeRelaxation {
 public:
  TangentRelaxation(const Curve& g, std::unique_ptr<Relaxation> inner, Index items, double most)
      : g_(g), inner_(std::move(inner)), most_(most), weights_(items) {
    take_ceilings();
  }

  std::unique_ptr<Relaxation> clone() const override {
    std::unique_ptr<Relaxation> copy = inner_->clone();
    const auto items = static_cast<Index>(weights_.size());
    return copy ? std::make_unique<TangentRelaxation>(g_, std::move(copy), items, most_) : nullptr;
  }
  bool keep_steps_within(double work) override {
    const bool kept = smsm::keep_steps_within(*inner_, work);
    take_ceilings();
    return kept;
  }
  bool interchangeable(Index first, Index second) const override {
    return smsm::interchangeable(*inner_, first, second);
  }
  const std::vector<double>& ceilings() const override { return ceilings_; }

  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    inner_->fit(plan, multipliers, control);
    constant_ = inner_->load(multipliers, control);
    std::vector<Share> picks;
    for (const Index item : plan) picks.push_back({item, 1});
    const double reached = std::max(inner_bound(picks, control), 0.0);
    multipliers[last()] = std::min(g_.level_at(reached), ceilings_.back());
  }

  double load(double* multipliers, Control& control) override {
    constant_ = inner_->load(multipliers, control);
    level_ = multipliers[last()] = std::max(multipliers[last()], kLeastLevel * ceilings_.back());
    line_ = g_.tangent(level_);
    return line_.intercept + line_.slope * constant_;
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    inner_->add_weights(items, weights_.data(), control);
    for (const Index item : items) weights[item] += line_.slope * std::exchange(weights_[item], 0);
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    constexpr double kMostRelief = 10;
    inner_->derivatives(picks, out, control);
    for (std::size_t k = 0; k < last(); ++k) out[k] *= line_.slope;
    const double reached = inner_bound(picks, control);
    const double relief = reached < kMostRelief * line_.touch ? reached / line_.touch : kMostRelief;
    out[last()] = sensitivity() * (1 - relief);
  }

  void preconditioner(double* out) const override {
    inner_->preconditioner(out);
    const double slope = std::max(line_.slope, kLeastShare * g_.rise(0, most_) / most_);
    for (std::size_t k = 0; k < last(); ++k) out[k] /= slope;
    out[last()] = g_.step(level_, level_ + kLeastShare * ceilings_.back()) / sensitivity();
  }

 private:
  static constexpr double kLeastLevel = 1e-15;  // A root has no tangent at zero.
  static constexpr double kLeastShare = 0.02;

  std::size_t last() const { return ceilings_.size() - 1; }
  double sensitivity() const {
    return std::max(line_.intercept_rate, kLeastShare * std::min(ceilings_.back(), 1.0));
  }
  void take_ceilings() {
    ceilings_ = inner_->ceilings();
    ceilings_.push_back(g_.ceiling(most_));
  }

  double inner_bound(Span<const Share> picks, Control& control) {
    Items items;
    for (const Share& pick : picks) items.push_back(pick.item);
    std::sort(items.begin(), items.end());
    items.erase(std::unique(items.begin(), items.end()), items.end());
    inner_->add_weights(items, weights_.data(), control);
    double sum = constant_;
    for (const Share& pick : picks) sum += pick.draws * weights_[pick.item];
    for (const Index item : items) weights_[item] = 0;
    return sum;
  }

  const Curve& g_;
  std::unique_ptr<Relaxation> inner_;
  double most_;
  std::vector<double> ceilings_;
  std::vector<double> weights_;  // Zeros between calls.
  double constant_ = 0;
  double level_ = 0;
  Tangent line_{};
};

class ConcaveOf final : public Objective {
 public:
  ConcaveOf(ConcaveUtility curve, std::shared_ptr<const Objective> inner)
      : g_(std::move(curve)), inner_(std::move(inner)) {}

  Index size() const override { return inner_->size(); }
  double value(Span<const double> outcomes) const override {
    return g_.at(inner_->value(outcomes));
  }
  void values(std::size_t count, const RowWriter& write, double* out,
              Control& control) const override {
    inner_->values(count, write, out, control);
    for (std::size_t row = 0; row < count; ++row) out[row] = g_.at(out[row]);
  }
  double max_outcome() const override { return std::min(inner_->max_outcome(), g_.max_outcome()); }
  bool native() const override { return inner_->native(); }
  bool thread_safe() const override { return inner_->thread_safe(); }
  Work gain_work() const override { return inner_->gain_work() + 20; }
  std::size_t batch_size() const override { return inner_->batch_size(); }
  double rounding() const override { return inner_->rounding(); }
  void verify(Control& control) const override { inner_->verify(control); }

  std::unique_ptr<Realization> realization() const override {
    return curved(inner_->realization());
  }
  std::unique_ptr<Realization> realization_on(Span<const Index> items) const override {
    return curved(inner_->realization_on(items));
  }
  double realization_bytes(Index picks) const override {
    return 50 + inner_->realization_bytes(picks);
  }

  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override {
    const auto is_sure = [&](Index item) { return drawing.outcomes.atoms(item).size() == 1; };
    if (!native() || !drawing.outcomes.independent() ||
        !std::all_of(scope.candidates.begin(), scope.candidates.end(), is_sure))
      return nullptr;
    std::unique_ptr<Neighborhood> inner = inner_->neighborhood(drawing, scope, control);
    if (!inner) return nullptr;
    return std::make_unique<CurvedNeighborhood>(g_, std::move(inner), inner_->value_at({}, control),
                                                scope.candidates.size());
  }
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override {
    return native() ? by_tangents(inner_->relaxation(drawing, bounded), drawing) : nullptr;
  }
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override {
    return native() ? by_tangents(inner_->scenario_relaxation(drawing), drawing) : nullptr;
  }

 private:
  std::unique_ptr<Realization> curved(std::unique_ptr<Realization> inner) const {
    return inner ? std::make_unique<CurvedRealization>(g_, std::move(inner)) : nullptr;
  }

  // Tangents beyond what high outcomes of all items give are of no use.
  std::unique_ptr<Relaxation> by_tangents(std::unique_ptr<Relaxation> inner,
                                          const Drawing& drawing) const {
    constexpr double kRareChance = 1e-3;
    if (!inner) return nullptr;
    std::vector<double> high(size());
    for (Index item = 0; item < size(); ++item)
      high[item] = std::min(drawing.outcomes.ceiling(item, kRareChance), max_outcome());
    if (!std::isfinite(std::accumulate(high.begin(), high.end(), 0.0))) return nullptr;
    const double most = inner_->value(high);
    if (!(g_.rise(0, most) > 0 && most < kInfinity)) return nullptr;
    return std::make_unique<TangentRelaxation>(g_, std::move(inner), size(), most);
  }

  Curve g_;
  std::shared_ptr<const Objective> inner_;
};

}  // namespace

std::shared_ptr<Objective> concave_of(ConcaveUtility curve,
                                      std::shared_ptr<const Objective> inner) {
  if (inner->simulated())
    refuse(
        "objective is simulated, as Influence is, so it has no realized value to take a utility "
        "of");
  return std::make_shared<ConcaveOf>(std::move(curve), std::move(inner));
}

}  // namespace smsm
