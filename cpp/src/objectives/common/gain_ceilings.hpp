#pragma once

#include "smsm/objectives/evaluator.hpp"

// Where some gains cost far more than others, a ceiling that is quick to find spares most of them.

namespace smsm {

class CostlyRealization : public Realization {
 public:
  /// False for a wrapper around realizations that have none.
  virtual bool has_ceilings() const { return true; }
  /// No lower than the gain. Threads may call this at the same time.
  virtual double gain_ceiling(Index item, double from, double to) const = 0;
  /// What gains and changes have cost beyond the objective's `gain_work`, since the last call.
  virtual Work take_work() = 0;
};

class CostlyEvaluator : public Evaluator {
 public:
  using Evaluator::Evaluator;

  virtual bool has_ceilings() const = 0;
  /// No lower than the gains.
  virtual void gain_ceilings(Span<const Move> moves, double* out, Control& control) = 0;
};

inline bool has_ceilings(const Realization& realization) {
  const auto* costly = dynamic_cast<const CostlyRealization*>(&realization);
  return costly != nullptr && costly->has_ceilings();
}

inline double gain_ceiling(const Realization& realization, Index item, double from, double to) {
  const auto* costly = dynamic_cast<const CostlyRealization*>(&realization);
  return costly != nullptr ? costly->gain_ceiling(item, from, to)
                           : realization.gain(item, from, to);
}

inline Work take_work(Realization& realization) {
  auto* costly = dynamic_cast<CostlyRealization*>(&realization);
  return costly != nullptr ? costly->take_work() : 0;
}

inline bool has_ceilings(const Evaluator& evaluator) {
  const auto* costly = dynamic_cast<const CostlyEvaluator*>(&evaluator);
  return costly != nullptr && costly->has_ceilings();
}

/// Without ceilings, the gains themselves.
inline void gain_ceilings(Evaluator& evaluator, Span<const Move> moves, double* out,
                          Control& control) {
  has_ceilings(evaluator)
      ? dynamic_cast<CostlyEvaluator&>(evaluator).gain_ceilings(moves, out, control)
      : evaluator.gains(moves, out, control);
}

/// The same for one more draw of each item.
inline std::vector<double> next_draw_ceilings(Evaluator& evaluator, Span<const Index> items,
                                              Control& control) {
  std::vector<Move> moves;
  for (const Index item : items) moves.push_back({item, evaluator.state(item).plus(1)});
  std::vector<double> ceilings(items.size());
  gain_ceilings(evaluator, moves, ceilings.data(), control);
  return ceilings;
}

}  // namespace smsm
