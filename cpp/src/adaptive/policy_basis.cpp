#include "adaptive/policy_basis.hpp"

#include <numeric>

#include "estimation/sampling.hpp"
#include "greedy/greedy.hpp"
#include "model/constraint_parts.hpp"
#include "smsm/distributions/discrete.hpp"
#include "support/memory.hpp"

namespace smsm {
namespace {

constexpr std::size_t kAtoms = 24;
constexpr double kMostDraws = 2e7;

// Of a time limit, for drawing a surrogate. Nothing else here can be cut short.
constexpr double kSurrogateShare = 0.15;

// Appends the means of bins of sorted outcomes. Bins narrow toward the top, which is where a late
// pick gains.
void summarize(std::vector<double>& outcomes, std::vector<double>& values,
               std::vector<double>& chances) {
  std::sort(outcomes.begin(), outcomes.end());
  const auto count = static_cast<double>(outcomes.size());
  auto first = outcomes.begin();
  for (std::size_t atom = 1; atom <= kAtoms; ++atom) {
    const double share = 1 - std::pow(1 - static_cast<double>(atom) / kAtoms, 2);
    const auto last = outcomes.begin() + std::lround(share * count);
    const auto size = static_cast<double>(last - first);
    values.push_back(size > 0 ? std::min(std::accumulate(first, last, 0.0) / size, *(last - 1))
                              : 0);
    chances.push_back(size / count);
    first = last;
  }
}

// Items with few enough atoms of their own keep them.
std::shared_ptr<const Distribution> summarized_outcomes(const Problem& problem,
                                                        const Options& options, Control& control) {
  const Distribution& outcomes = problem.outcomes();
  const Index laws = outcomes.size() == kAnySize && !outcomes.stores_draws() ? 1 : problem.size();
  const auto count =
      static_cast<Index>(options.samples > 0 ? static_cast<double>(options.samples)
                                             : std::clamp(kMostDraws / laws, 64.0, 16384.0));
  require_memory("the policy's sample", 8.0 * count * (outcomes.stores_draws() ? laws + 1 : 1));
  const std::unique_ptr<Draws> draws =
      checked_sample(problem, Stream(options.seed, Purpose::kSearch), count, 1);
  std::vector<double> values;
  std::vector<double> chances;
  std::vector<double> drawn(count);
  for (Index item = 0; item < laws; ++item) {
    const Span<const Atom> atoms = outcomes.atoms(item);
    if (atoms.empty() || atoms.size() > kAtoms) {
      for (Index sample = 0; sample < count; ++sample) drawn[sample] = draws->at(sample, item, 0);
      summarize(drawn, values, chances);
      control.spend(Work{100} * count);
      continue;
    }
    for (std::size_t k = 0; k < kAtoms; ++k) {
      values.push_back(k < atoms.size() ? atoms[k].value : 0);
      chances.push_back(k < atoms.size() ? atoms[k].probability : 0);
    }
  }
  return std::make_shared<Discrete>(Matrix::dense(std::move(values), laws, kAtoms),
                                    Matrix::dense(std::move(chances), laws, kAtoms));
}

}  // namespace

PolicyBasis policy_basis(const Problem& problem, const Options& options, Control& control) {
  const auto truth = [&] {
    const Control::ScopedTimeLimit part(control, kSurrogateShare * control.time_limit());
    return expectations_for(problem, Use::kPolicy, options, control);
  }();
  const NoTimeLimit whole(control);
  PolicyBasis basis{truth, truth, budget_prices(problem), nullptr};
  if (!basis.prices.empty() && !greedy(*truth, control).by_price) basis.prices.clear();
  const Distribution& outcomes = problem.outcomes();
  if (!truth->exact(Use::kPolicy) && outcomes.independent() && !outcomes.finite() &&
      problem.size() > 0) {
    const Problem& chosen_on = truth->problem();
    basis.choosing = direct_expectations(
        chosen_on.with_outcomes(summarized_outcomes(chosen_on, truth->options(), control)),
        truth->options());
  }
  basis.offers = OfferTerms::of(basis.choosing->problem(), !basis.prices.empty());
  return basis;
}

std::optional<Index> if_it_pays(const Problem& problem, std::optional<Index> best,
                                Evaluator& evaluator, Selection& selection, Control& control) {
  if (!best || !problem.has_fixed_costs() || evaluator.gain(*best, 1, control) > 0) return best;
  if (!selection.is_short()) return std::nullopt;
  Items wanted;
  for (Index item = 0; item < problem.size(); ++item) {
    if (selection.wants(item) && selection.can_add(item)) wanted.push_back(item);
  }
  if (wanted.empty()) return std::nullopt;
  const std::vector<double> gains = next_draw_gains(evaluator, wanted, control);
  return wanted[std::max_element(gains.begin(), gains.end()) - gains.begin()];
}

}  // namespace smsm
