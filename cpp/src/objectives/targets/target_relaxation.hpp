#pragma once

#include <numeric>

#include "objectives/common/native_relaxation.hpp"
#include "objectives/targets/over_cases.hpp"

// A rule's *majorant* bounds a target's value by a few lines, each named by a level. For any
// levels, the value is at most the sum over the lines of the intercept and each offer's height.
// That holds for every outcome, and therefore for policies too.
//
//   std::size_t lines() const;
//   Tangent line(std::size_t l, double level) const;
//   double height(const Tangent&, double offer) const;
//   double relief(const Tangent&, double offer) const;   // Its fall, over the intercept's rise.
//   double level(std::size_t l, const double* state) const;    // One that is tight there.
//   double ceiling(std::size_t l, const double* state) const;  // With every item picked.
//   double step(double level, double size) const;  // How far such a level should move at once.
//   void dominate(const Distribution&, Index item, std::vector<Atom>& law) const;
//
// The last gives offers' factors and weights under which no expected height is too low.

namespace smsm {

/// A line that touches a target's value from above.
struct Tangent {
  double touch;
  double slope;
  double intercept;
  double intercept_rate;  ///< Its derivative by the level that names it.
};

/// A *cell* is a target, or with scenarios a target in one of them. Multiplier `l * cells + c` is
/// the level of line l in cell c.
template <class Rule>
class TargetRelaxation final : public NativeRelaxation {
 public:
  struct Laws {
    std::optional<OutcomeCases> scenarios;
    std::vector<std::vector<Atom>> atoms;  ///< Without those: for each item, or one for all.
  };

  TargetRelaxation(const TargetModel& model, Rule rule, std::shared_ptr<const Laws> laws,
                   const Drawing& drawing, double constant)
      : model_(model),
        rule_(std::move(rule)),
        laws_(std::move(laws)),
        cases_(laws_->scenarios ? laws_->scenarios->chances.size() : 1),
        constant_(constant) {
    std::vector<double> fullest(model.weights.size() * rule_.width());
    for (Index item = 0; item < model.matrix.rows(); ++item) {
      double most = laws_->scenarios ? drawing.outcomes.ceiling(item, 0) : 0;
      for (const Atom& atom : atoms_of(item)) most += drawing.repeats * atom.probability * atom.value;
      model.for_each_amount(item, [&](std::size_t t, double amount) {
        rule_.raise(&fullest[t * rule_.width()], 0, amount * most);
      });
    }
    for (const double weight : model.weights) {
      for (std::size_t s = 0; s < cases_; ++s)
        weights_.push_back(weight * (laws_->scenarios ? laws_->scenarios->chances[s] : 1));
    }
    for (std::size_t l = 0; l < rule_.lines(); ++l) {
      for (std::size_t t = 0; t < model.weights.size(); ++t)
        ceilings_.insert(ceilings_.end(), cases_, rule_.ceiling(l, &fullest[t * rule_.width()]));
    }
    levels_.resize(ceilings_.size());
    lines_.resize(ceilings_.size());
  }

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<TargetRelaxation>(*this);
  }
  const std::vector<double>& ceilings() const override { return ceilings_; }

  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    std::vector<double> states(weights_.size() * rule_.width());
    for (const Index item : plan) {
      for_each_offer(item, [&](std::size_t c, double chance, double offer) {
        rule_.raise(&states[c * rule_.width()], 0, chance * offer);
      });
      control.spend(entry_work() * row_work(model_.matrix, item));
    }
    for_each_line([&](std::size_t k, std::size_t l, std::size_t c) {
      multipliers[k] = std::min(rule_.level(l, &states[c * rule_.width()]), ceilings_[k]);
    });
  }

  double load(double* multipliers, Control& control) override {
    CompensatedSum constant;
    constant.add(constant_);
    for_each_line([&](std::size_t k, std::size_t l, std::size_t c) {
      lines_[k] = rule_.line(l, levels_[k] = multipliers[k]);
      constant.add(weights_[c] * lines_[k].intercept);
    });
    control.spend(Rule::kLineWork * static_cast<Work>(lines_.size()));
    return constant.value();
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    for_each_row(model_.matrix, items, entry_work(), control, [&](std::size_t k, int) {
      double sum = 0;
      for (std::size_t first = 0; first < lines_.size(); first += weights_.size()) {
        for_each_offer(items[k], [&](std::size_t c, double chance, double offer) {
          sum += chance * weights_[c] * rule_.height(lines_[first + c], offer);
        });
      }
      weights[items[k]] += sum;
    });
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    std::fill_n(out, lines_.size(), 1);
    for (const Share& pick : picks) {
      for (std::size_t first = 0; first < lines_.size(); first += weights_.size()) {
        for_each_offer(pick.item, [&](std::size_t c, double chance, double offer) {
          out[first + c] -= pick.draws * chance * rule_.relief(lines_[first + c], offer);
        });
      }
      control.spend(entry_work() * row_work(model_.matrix, pick.item));
    }
    for_each_line([&](std::size_t k, std::size_t, std::size_t c) { out[k] *= sensitivity(k, c); });
  }

  void preconditioner(double* out) const override {
    for_each_line([&](std::size_t k, std::size_t, std::size_t c) {
      const double size = levels_[k] + kLeastShare * ceilings_[k];
      out[k] = sensitivity(k, c) > 0 ? rule_.step(levels_[k], size) / sensitivity(k, c) : 0;
    });
  }

 private:
  static constexpr double kLeastShare = 0.02;

  Work entry_work() const { return static_cast<Work>(rule_.lines() * (5 + 3 * cases_)); }

  // The floor lets a level leave 0, where a smooth rule's derivative vanishes.
  double sensitivity(std::size_t k, std::size_t c) const {
    const double floor = Rule::kSmooth ? kLeastShare * std::min(ceilings_[k], 1.0) : 0;
    return weights_[c] * std::max(lines_[k].intercept_rate, floor);
  }

  Span<const Atom> atoms_of(Index item) const {
    if (laws_->atoms.empty()) return {};
    return laws_->atoms[laws_->atoms.size() == 1 ? 0 : item];
  }

  // Calls `body(multiplier, line, cell)`.
  template <class Body>
  void for_each_line(const Body& body) const {
    for (std::size_t l = 0, k = 0; l < rule_.lines(); ++l) {
      for (std::size_t c = 0; c < weights_.size(); ++c) body(k++, l, c);
    }
  }

  // Calls `body(cell, chance, offer)` for each offer above zero.
  template <class Body>
  void for_each_offer(Index item, const Body& body) const {
    const auto offer = [&](std::size_t c, double chance, double size) {
      if (size > 0) body(c, chance, size);
    };
    for (const Atom& atom : atoms_of(item)) {
      model_.for_each_amount(item, [&](std::size_t t, double amount) { offer(t, atom.probability, amount * atom.value); });
    }
    if (!laws_->scenarios) return;
    const double* outcomes = laws_->scenarios->of_item(item);
    model_.for_each_amount(item, [&](std::size_t t, double amount) {
      for (std::size_t s = 0; s < cases_; ++s) offer(t * cases_ + s, 1, amount * outcomes[s]);
    });
  }

  TargetModel model_;
  Rule rule_;
  std::shared_ptr<const Laws> laws_;
  std::size_t cases_;
  double constant_;
  std::vector<double> weights_;  // Of each cell.
  std::vector<double> ceilings_;
  std::vector<double> levels_;
  std::vector<Tangent> lines_;
};

/// For independent outcomes or scenarios; null if those are too many. `constant` is added.
template <class Rule>
std::unique_ptr<Relaxation> target_relaxation(const TargetModel& model, const Rule& rule,
                                              const Drawing& drawing, double constant = 0) {
  const Distribution& outcomes = drawing.outcomes;
  auto laws = std::make_shared<typename TargetRelaxation<Rule>::Laws>();
  Items items(outcomes.size() == kAnySize ? std::min(model.matrix.rows(), 1) : model.matrix.rows());
  std::iota(items.begin(), items.end(), 0);
  if (outcomes.independent()) {
    for (const Index item : items) rule.dominate(outcomes, item, laws->atoms.emplace_back());
  } else {
    laws->scenarios = OutcomeCases::of(outcomes, items, 4 * model.weights.size() * rule.lines());
    if (!laws->scenarios) return nullptr;
  }
  return std::make_unique<TargetRelaxation<Rule>>(model, rule, std::move(laws), drawing, constant);
}

}  // namespace smsm
