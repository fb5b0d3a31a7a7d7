#include "bindings.hpp"
#include "solver/experiment.hpp"
#include "solver/state.hpp"

namespace smsm::bindings {
namespace {

// Runs an algorithm that takes the problem, its own arguments, the options and the control.
template <class Algorithm, class... Arguments>
auto run(const Algorithm& algorithm, const Problem& problem, Call& call,
         const Arguments&... arguments) {
  return call.run(
      [&](Control& control) { return algorithm(problem, arguments..., call.options, control); });
}

Problem make_problem(const std::shared_ptr<Objective>& objective,
                     const std::shared_ptr<Distribution>& outcomes,
                     const std::shared_ptr<Constraint>& constraint, Indices include,
                     Indices exclude, Index repeats, Numbers fixed_costs,
                     const std::shared_ptr<Constraint>& successes) {
  Problem problem(objective, outcomes, constraint,
                  {to_vector(include), to_vector(exclude), repeats});
  if (successes) problem = problem.with_successes(successes);
  return fixed_costs.size() > 0 ? problem.with_fixed_costs(to_vector(fixed_costs)) : problem;
}

double highest_outcome(const Problem& problem) {
  double highest = 0;
  for (Index item = 0; item < problem.size(); ++item)
    highest = std::max(highest, problem.outcomes().ceiling(item, 0));
  return highest;
}

Plan solve_by(const Problem& problem, int method, Call& call) {
  return run(py::overload_cast<const Problem&, Method, const Options&, Control&>(solve), problem,
             call, static_cast<Method>(method));
}

Plan round_point(const Problem& problem, Numbers y, const std::vector<Array<Index>>& sets,
                 Numbers weights, Call& call) {
  Fractional point{to_vector(y), {}, to_vector(weights), {}};
  for (const Array<Index>& set : sets) point.sets.push_back(to_vector(set));
  return run(pipage_round, problem, call, point);
}

}  // namespace

void bind_algorithms(py::module_& module) {
  module.def("experiment_switches", &Experiment::switches);
  // What `action()` returns without some stages and moves, and then each stage's counters.
  module.def("experiment", [](std::set<std::string> off, py::handle action) {
    Experiment experiment(std::move(off));
    const py::object result = call_python(action);
    py::dict counters;
    for (const auto& [name, own] : experiment.counters())
      counters[name.c_str()] = std::tuple(own.turns, own.work, own.better_plans, own.better_bounds);
    return py::make_tuple(result, counters);
  });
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
      .def("is_matroid", [](const Problem& problem) { return problem.constraint().is_matroid(); })
      .def("has_closed_form", &Problem::has_closed_form)
      .def("spent",
           [](const Problem& problem, Indices items) { return problem.spent(to_vector(items)); })
      .def("least_gap_base",
           [](const Problem& problem, Indices items) {
             return least_gap_base(problem, to_vector(items));
           })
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
