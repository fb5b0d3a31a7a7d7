#include "bindings.hpp"

namespace smsm::bindings {
namespace {

py::tuple to_python(const Estimate& estimate) {
  return py::make_tuple(estimate.value, estimate.standard_error);
}

py::tuple to_python(const Plan& plan) {
  constexpr std::array kReasons{"done", "optimal", "time_limit"};
  return py::make_tuple(to_array(plan.items), to_array(plan.gains), to_python(plan.worth),
                        kReasons[static_cast<std::size_t>(plan.stop_reason)], plan.bound,
                        plan.adaptive_bound, plan.confidence);
}

py::tuple to_python(const Fractional& point) {
  py::list sets;
  for (const Items& set : point.sets) sets.append(to_array(set));
  return py::make_tuple(to_array(point.y), sets, to_array(point.weights), to_python(point.worth));
}

// Runs an algorithm that takes the problem, its own arguments, the options and the control.
template <class Algorithm, class... Arguments>
py::tuple run(const Algorithm& algorithm, const Problem& problem, Call& call,
              const Arguments&... arguments) {
  return to_python(call.run(
      [&](Control& control) { return algorithm(problem, arguments..., call.options, control); }));
}

Problem make_problem(const std::shared_ptr<Objective>& objective,
                     const std::shared_ptr<Distribution>& outcomes,
                     const std::shared_ptr<Constraint>& constraint, Indices include,
                     Indices exclude, Index repeats) {
  return Problem(objective, outcomes, constraint,
                 {to_vector(include), to_vector(exclude), repeats});
}

double highest_outcome(const Problem& problem) {
  double highest = 0;
  for (Index item = 0; item < problem.size(); ++item)
    highest = std::max(highest, problem.outcomes().ceiling(item, 0));
  return highest;
}

py::tuple solve_by(const Problem& problem, int method, Call& call) {
  return to_python(call.run([&](Control& control) {
    return solve(problem, static_cast<Method>(method), call.options, control);
  }));
}

py::tuple round_point(const Problem& problem, Numbers y, const std::vector<Array<Index>>& sets,
                      Numbers weights, Call& call) {
  Fractional point{to_vector(y), {}, to_vector(weights), {}};
  for (const Array<Index>& set : sets) point.sets.push_back(to_vector(set));
  return run(pipage_round, problem, call, point);
}

}  // namespace

void bind_algorithms(py::module_& module) {
  py::class_<Problem>(module, "Problem")
      .def(py::init(&make_problem))
      .def("solve", &solve_by)
      .def("certify", [](const Problem& problem, Indices items,
                         Call& call) { return run(certify, problem, call, to_vector(items)); })
      .def("evaluate", [](const Problem& problem, Indices items,
                          Call& call) { return run(evaluate, problem, call, to_vector(items)); })
      .def("evaluate_within",
           [](const Problem& problem, Indices items, double tolerance, double confidence,
              Call& call) {
             return run(evaluate_within, problem, call, to_vector(items), tolerance, confidence);
           })
      .def("multilinear", [](const Problem& problem, Numbers y,
                             Call& call) { return run(multilinear, problem, call, to_vector(y)); })
      .def("continuous_greedy",
           [](const Problem& problem, std::int64_t steps, double epsilon, Call& call) {
             return run(continuous_greedy, problem, call, Schedule{steps, epsilon});
           })
      .def("pipage_round", &round_point)
      .def("simulate_runs",
           [](const Problem& problem, std::int64_t first, std::int64_t count, Call& call) {
             return to_array(call.run([&](Control& control) {
               return simulate_runs(problem, first, count, call.options, control);
             }));
           })
      .def("summarize_runs",
           [](const Problem& problem, Numbers values, Call& call) {
             return to_python(call.run([&](Control& control) {
               return summarize_runs(problem, as_span(values), control);
             }));
           })
      .def("least_mean_of_runs",
           [](const Problem& problem, Numbers values, double risk) {
             return least_mean_of_runs(problem, as_span(values), risk);
           })
      .def("is_matroid", [](const Problem& problem) { return problem.constraint().is_matroid(); })
      .def("has_closed_form", &Problem::has_closed_form)
      .def("highest_outcome", &highest_outcome)
      .def("optimal_adaptive_value",
           [](const Problem& problem, Call& call) {
             return call.run(
                 [&](Control& control) { return optimal_adaptive_value(problem, control); });
           })
      .def("check", [](const Problem& problem, Call& call) {
        call.run([&](Control& control) {
          check(problem, call.options, control);
          return true;
        });
      });
}

}  // namespace smsm::bindings
