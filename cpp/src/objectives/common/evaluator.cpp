#include "smsm/objectives/evaluator.hpp"

#include <algorithm>

#include "support/checks.hpp"

namespace smsm {
namespace {

// Algorithms sort by these numbers, which a NaN would make unsafe.
[[noreturn]] void refuse_result(const std::string& what, double number) {
  refuse(what, " is ", number, ": the data overflow a float64 and need a smaller unit, or an ",
         "input array was changed after the objective was built");
}

}  // namespace

void Evaluator::set(Index item, ItemState to, Control& control) {
  if (to == states_[item]) return;
  update(item, std::exchange(states_[item], to), control);
}

bool Evaluator::observe(Index item, double outcome, Control& control) {
  set(item, {std::max(state(item).seen, outcome), state(item).draws}, control);
  return false;
}

void Evaluator::reset() {
  std::fill(states_.begin(), states_.end(), ItemState{});
  clear();
}

void Evaluator::replay(Control& control) {
  clear();
  for (Index item = 0; item < static_cast<Index>(states_.size()); ++item) {
    if (!states_[item].absent()) update(item, {}, control);
  }
  control.spend(static_cast<Work>(states_.size()));
}

double Evaluator::value(Control& control) {
  const double result = compute_value(control);
  if (!std::isfinite(result)) refuse_result("the objective's value", result);
  return result;
}

void Evaluator::gains(Span<const Move> moves, double* out, Control& control) {
  compute_gains(moves, out, control);
  for (std::size_t k = 0; k < moves.size(); ++k) {
    if (!std::isfinite(out[k])) refuse_result(text("the gain of item ", moves[k].item), out[k]);
  }
}

double Evaluator::gain(Index item, double more_draws, Control& control) {
  const Move move{item, state(item).plus(more_draws)};
  double result = 0;
  gains({&move, 1}, &result, control);
  return result;
}

}  // namespace smsm
