#include "bindings.hpp"

namespace smsm::bindings {

void bind_questions(py::module_& module) {
  py::class_<CheapestPlan>(module, "CheapestPlan")
      .def_readonly("plan", &CheapestPlan::plan)
      .def_readonly("spent", &CheapestPlan::spent)
      .def_readonly("spent_bound", &CheapestPlan::spent_bound);
  py::class_<Risk>(module, "Risk")
      .def_property_readonly("runs", [](const Risk& found) { return to_array(found.runs); })
      .def_readonly("worth", &Risk::worth);

  module.def("cheapest", [](const Problem& problem, double amount, bool is_share, Numbers costs,
                            int method, Call& call) {
    return call.run([&](Control& control) {
      return cheapest(problem, {amount, is_share}, to_vector(costs), static_cast<Method>(method),
                      call.options, control);
    });
  });
  module.def("frontier",
             [](const Problem& problem, Numbers limits, Numbers costs, int method, Call& call) {
               return call.run([&](Control& control) {
                 return frontier(problem, to_vector(limits), to_vector(costs),
                                 static_cast<Method>(method), call.options, control);
               });
             });
  module.def("risk", [](const Problem& problem, Indices items, std::int64_t runs, Call& call) {
    return call.run([&](Control& control) {
      return risk(problem, to_vector(items), runs, call.options, control);
    });
  });
}

}  // namespace smsm::bindings
