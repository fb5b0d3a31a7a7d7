#include "objectives/sum/terms.hpp"

namespace smsm {
namespace {

void collect(const Sum::Term& term, Terms& terms) {
  const auto* sum = dynamic_cast<const Sum*>(term.objective.get());
  if (sum == nullptr || sum->offset(1) > 0) {
    terms.push_back(term);
    return;
  }
  for (const auto& [objective, scale] : sum->terms()) {
    if (scale > 0) collect({objective, scale * term.scale}, terms);
  }
}

}  // namespace

Terms terms_of(const Objective& objective) {
  Terms terms;
  collect({borrowed(objective), 1}, terms);
  return terms.empty() ? Terms{{borrowed(objective), 1}} : terms;
}

std::shared_ptr<const Objective> sum_of(Terms terms) {
  if (terms.size() == 1 && terms[0].scale == 1) return terms[0].objective;
  return std::make_shared<Sum>(std::move(terms));
}

}  // namespace smsm
