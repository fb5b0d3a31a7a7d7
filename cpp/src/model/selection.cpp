#include "model/selection.hpp"

#include "support/compensated_sum.hpp"

namespace smsm {

bool Selection::meet_minimums() {
  if (surplus_.met()) return true;
  Items wanted;
  for (Index item = 0; item < problem_.size(); ++item) {
    if (wants(item)) wanted.push_back(item);
  }
  std::stable_sort(wanted.begin(), wanted.end(), [&](Index a, Index b) {
    return problem_.fixed_cost(a) < problem_.fixed_cost(b);
  });
  for (const Index item : wanted) {
    while (wants(item) && try_add(item)) {
    }
  }
  return surplus_.met();
}

double spent_on(const Problem& problem, Span<const Move> states) {
  CompensatedSum sum;
  for (const auto& [item, state] : states) sum.add(state.draws * problem.fixed_cost(item));
  return sum.value();
}

}  // namespace smsm
