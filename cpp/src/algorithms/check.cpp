#include "smsm/algorithms/check.hpp"

#include "algorithms/witness.hpp"

namespace smsm {

void check(const Problem& problem, const Options& options, Control& control) {
  const Stream stream(options.seed, Purpose::kCheck);
  const auto raise = [](const std::optional<std::string>& witness) {
    if (witness) throw AssumptionError(*witness);
  };
  const Objective& objective = problem.objective();
  objective.verify(control);
  if (!objective.native()) {
    const Problem tested =
        objective.simulated()
            ? problem.with_objective(objective.stand_in(stream, 1024, control).objective)
            : problem;
    raise(objective_witness(tested, 4000, stream.fork(0), control));
  }
  const auto check_matroid = [&](const Constraint& part) {
    if (!part.is_matroid() || part.native()) return;
    raise(matroid_witness(part, problem.size(), 30, stream.fork(1), control));
  };
  check_matroid(problem.constraint());
  for (const auto& part : problem.constraint().parts()) check_matroid(*part);
}

}  // namespace smsm
