#include "objectives/sum/sum_parts.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {

// One term that can give no value without a sample leaves the whole sum to be sampled.
bool Sum::uses_quadrature(const Drawing& drawing) const {
  const TermDrawings drawings(*this, drawing);
  bool integrates = false;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    if (terms_[k].objective->uses_quadrature(drawings[k])) {
      integrates = true;
    } else if (!terms_[k].objective->has_closed_form(drawings[k])) {
      return false;
    }
  }
  return integrates;
}

double Sum::expected_value(const Drawing& drawing, Span<const Move> states,
                           Control& control) const {
  const TermDrawings drawings(*this, drawing);
  Dealt<Move> dealt(*this);
  dealt.deal(states);
  CompensatedSum total;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    total.add(terms_[k].scale *
              terms_[k].objective->expected_value(drawings[k], dealt[k].entries, control));
  }
  return total.value();
}

double Sum::closed_form_passes(const Drawing& drawing) const {
  const TermDrawings drawings(*this, drawing);
  double plain = 0;
  double work = 0;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const Objective& term = *terms_[k].objective;
    plain += static_cast<double>(term.gain_work());
    work += static_cast<double>(term.gain_work()) * term.closed_form_passes(drawings[k]);
  }
  return plain > 0 ? work / plain : 1;
}

}  // namespace smsm
