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
      for (const Atom& atom : atoms_of(item))
        most += drawing.repeats * atom.probability * atom.value;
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
    for (auto* part : {&touches_, &slopes_, &intercepts_, &intercept_rates_})
      part->resize(ceilings_.size());
  }

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<TargetRelaxation>(*this);
  }
  const std::vector<double>& ceilings() const override { return ceilings_; }

  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    std::vector<double> states(weights_.size() * rule_.width());
    for (const Index item : plan) {
      for_each_run(item, [&](std::size_t count, const auto& offer_at) {
        for (std::size_t i = 0; i < count && offer_at(i).multiplier < weights_.size(); ++i) {
          const Offer offer = offer_at(i);
          if (offer.size == 0) continue;
          rule_.raise(&states[offer.multiplier * rule_.width()], 0, offer.chance * offer.size);
        }
      });
      control.spend(entry_work() * row_work(model_.matrix, item));
    }
    for_each_line([&](std::size_t k, std::size_t l, std::size_t c) {
      multipliers[k] = std::min(rule_.level(l, &states[c * rule_.width()]), ceilings_[k]);
    });
  }

  double load(double* multipliers, Control& control) override {
    std::copy_n(multipliers, levels_.size(), levels_.data());
    double constant = constant_;
    for (std::size_t l = 0, first = 0; l < rule_.lines(); ++l, first += weights_.size()) {
      vectorized([&, count = weights_.size(), levels = multipliers + first,
                  touches = touches_.data() + first, slopes = slopes_.data() + first,
                  intercepts = intercepts_.data() + first,
                  rates = intercept_rates_.data() + first] {
        SMSM_INDEPENDENT_TURNS
        for (std::size_t c = 0; c < count; ++c) {
          const Tangent line = rule_.line(l, levels[c]);
          touches[c] = line.touch;
          slopes[c] = line.slope;
          intercepts[c] = line.intercept;
          rates[c] = line.intercept_rate;
        }
      });
      constant += compensated_lane_sum(
          weights_.size(), [&](std::size_t c) { return weights_[c] * intercepts_[first + c]; });
    }
    control.spend((4 + Rule::kValueWork) * static_cast<Work>(levels_.size()));
    return constant;
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    for_each_row(model_.matrix, items, entry_work(), control, [&](std::size_t k, int) {
      double sum = 0;
      for_each_run(items[k], [&](std::size_t count, const auto& offer_at) {
        const auto term = [&](std::size_t i) {
          const Offer offer = offer_at(i);
          const double height = offer.chance * offer.weight * rule_.height(offer.line, offer.size);
          return offer.size > 0 ? height : 0;
        };
        sum += count == 1 ? term(0) : lane_sum(count, term);
      });
      weights[items[k]] += sum;
    });
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    std::fill_n(out, levels_.size(), 1);
    for (const Share& pick : picks) {
      for_each_run(
          pick.item, [out, this, draws = pick.draws](std::size_t count, const auto& offer_at) {
            for (std::size_t i = 0; i < count; ++i) {
              const Offer offer = offer_at(i);
              const double fall = draws * offer.chance * rule_.relief(offer.line, offer.size);
              out[offer.multiplier] -= offer.size > 0 ? fall : 0;
            }
          });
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

  struct Offer {
    std::size_t multiplier;
    Tangent line;
    double weight;
    double chance;
    double size;
  };

  Work entry_work() const {
    const std::size_t atoms = laws_->atoms.empty() ? 0 : laws_->atoms[0].size();
    return static_cast<Work>(rule_.lines() * (4 + (cases_ / 2 + atoms) * Rule::kValueWork));
  }

  // The floor lets a level leave 0, where a smooth rule's derivative vanishes.
  double sensitivity(std::size_t k, std::size_t c) const {
    const double floor = Rule::kSmooth ? kLeastShare * std::min(ceilings_[k], 1.0) : 0;
    return weights_[c] * std::max(intercept_rates_[k], floor);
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

  // Calls `body(count, offer_at)` for each line at each of the item's targets. Those offers are its
  // atoms there, or its outcomes in the scenarios. Along a dense row, a run is instead one atom at
  // every target, which fills the vector instructions.
  template <class Body>
  void for_each_run(Index item, const Body& body) const {
    const auto line_at = [touches = touches_.data(), slopes = slopes_.data(),
                          intercepts = intercepts_.data(),
                          rates = intercept_rates_.data()](std::size_t k) {
      return Tangent{touches[k], slopes[k], intercepts[k], rates[k]};
    };
    const Span<const Atom> atoms = atoms_of(item);
    const double* outcomes = laws_->scenarios ? laws_->scenarios->of_item(item) : nullptr;
    const double* weights = weights_.data();
    if (outcomes == nullptr && model_.matrix.is_dense()) {
      const double* amounts = model_.dense_amounts(item);
      vectorized([&] {
        for (std::size_t first = 0; first < levels_.size(); first += weights_.size()) {
          for (const Atom atom : atoms) {
            body(weights_.size(), [=](std::size_t t) {
              return Offer{first + t, line_at(first + t), weights[t], atom.probability,
                           amounts[t] * atom.value};
            });
          }
        }
      });
      return;
    }
    vectorized([&] {
      for (std::size_t first = 0; first < levels_.size(); first += weights_.size()) {
        model_.for_each_amount(item, [&](std::size_t t, double amount) {
          if (outcomes == nullptr) {
            body(atoms.size(), [=, line = line_at(first + t)](std::size_t i) {
              return Offer{first + t, line, weights[t], atoms[i].probability,
                           amount * atoms[i].value};
            });
          } else {
            body(cases_, [=, c = t * cases_](std::size_t s) {
              return Offer{first + c + s, line_at(first + c + s), weights[c + s], 1,
                           amount * outcomes[s]};
            });
          }
        });
      }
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
  // The parts of each multiplier's line.
  std::vector<double> touches_;
  std::vector<double> slopes_;
  std::vector<double> intercepts_;
  std::vector<double> intercept_rates_;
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
