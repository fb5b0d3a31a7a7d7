#include "bindings.hpp"

namespace smsm::bindings {
namespace {

const char* name_of(StopReason reason) {
  constexpr std::array kNames{"done", "optimal", "time_limit", "gap"};
  return kNames[static_cast<std::size_t>(reason)];
}

}  // namespace

void bind_results(py::module_& module) {
  py::class_<Estimate>(module, "Estimate")
      .def_readonly("value", &Estimate::value)
      .def_readonly("stderr", &Estimate::standard_error);

  py::class_<Milestone>(module, "Milestone")
      .def_readonly("seconds", &Milestone::seconds)
      .def_readonly("value", &Milestone::value)
      .def_readonly("bound", &Milestone::bound)
      .def_readonly("stage", &Milestone::stage);

  py::class_<Plan>(module, "Plan")
      .def_property_readonly("items", [](const Plan& plan) { return to_array(plan.items); })
      .def_property_readonly("gains", [](const Plan& plan) { return to_array(plan.gains); })
      .def_readonly("worth", &Plan::worth)
      .def_property_readonly("stop_reason",
                             [](const Plan& plan) { return name_of(plan.stop_reason); })
      .def_readonly("bound", &Plan::bound)
      .def_readonly("adaptive_bound", &Plan::adaptive_bound)
      .def_readonly("cost", &Plan::cost)
      .def_readonly("cost_bound", &Plan::cost_bound)
      .def_readonly("confidence", &Plan::confidence)
      .def_readonly("history", &Plan::history);

  py::class_<Fractional>(module, "Fractional")
      .def_property_readonly("y", [](const Fractional& point) { return to_array(point.y); })
      .def_property_readonly("sets",
                             [](const Fractional& point) {
                               py::list sets;
                               for (const Items& set : point.sets) sets.append(to_array(set));
                               return sets;
                             })
      .def_property_readonly("weights",
                             [](const Fractional& point) { return to_array(point.weights); })
      .def_readonly("worth", &Fractional::worth);
}

}  // namespace smsm::bindings
