#include "smsm/algorithms/check.hpp"

#include "model/constraint_parts.hpp"
#include "verify/witness.hpp"

namespace smsm {

std::optional<std::string> find_witness(const Problem& problem, Thoroughness thoroughness,
                                        Stream stream, Control& control) {
  const bool full = thoroughness == Thoroughness::kFull;
  std::optional<std::string> witness;
  if (!problem.objective().native())
    witness = objective_witness(problem, full ? 4000 : 16, stream.fork(0), control);
  const ConstraintParts parts(problem.constraint());
  for (const Constraint* matroid : parts.matroids) {
    if (witness || matroid->native()) continue;
    witness = matroid_witness(*matroid, problem.size(), full ? 10 : 6, full ? 30 : 2,
                              stream.fork(1), control);
  }
  return witness;
}

void check(const Problem& problem, const Options& options, Control& control) {
  const Stream stream(options.seed, Purpose::kCheck);
  const Objective& objective = problem.objective();
  objective.verify(control);
  const Problem tested =
      objective.simulated()
          ? problem.with_objective(objective.surrogate(stream, 1024, control).objective)
          : problem;
  if (const auto witness = find_witness(tested, Thoroughness::kFull, stream, control))
    throw AssumptionError(*witness);
}

}  // namespace smsm
