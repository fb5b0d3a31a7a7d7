#include "smsm/algorithms/check.hpp"

#include "model/constraint_parts.hpp"
#include "verify/witness.hpp"

namespace smsm {
namespace {

// A Python function answers about 100,000 times a second.
constexpr MatroidTests kBriefTests{8192, 2, 6};
constexpr MatroidTests kFullTests{65536, 30, 10};

}  // namespace

std::optional<std::string> find_witness(const Problem& problem, Thoroughness thoroughness,
                                        Stream stream, Control& control) {
  const bool full = thoroughness == Thoroughness::kFull;
  std::optional<std::string> witness;
  if (!problem.objective().native())
    witness = objective_witness(problem, full ? 4000 : 16, stream.fork(0), control);
  const ConstraintParts parts(problem.constraint());
  for (const Constraint* matroid : parts.matroids) {
    if (witness || matroid->native()) continue;
    witness = matroid_witness(*matroid, problem, full ? kFullTests : kBriefTests, stream.fork(1),
                              control);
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
