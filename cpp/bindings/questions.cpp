#include "bindings.hpp"

namespace smsm::bindings {
namespace {

Groups groups_of(Indices labels, const Matrix* weights,
                 const std::vector<std::string>& names = {}) {
  return {to_vector(labels), weights != nullptr ? std::optional(*weights) : std::nullopt, names};
}

void bind_worst_cases(py::module_& module) {
  py::class_<Service>(module, "Service")
      .def_readonly("by_group", &Service::by_group)
      .def_readonly("unreached", &Service::unreached);
  py::class_<FairPlan>(module, "FairPlan")
      .def_readonly("plan", &FairPlan::plan)
      .def_readonly("service", &FairPlan::service);
  py::class_<CheapestFairPlan, CheapestPlan>(module, "CheapestFairPlan")
      .def_readonly("service", &CheapestFairPlan::service);

  module.def("maximin", [](const Problem& problem, Indices labels, const Matrix* weights,
                           double tail, int method, Call& call) {
    return call.run([&](Control& control) {
      return maximin(problem, groups_of(labels, weights), tail, static_cast<Method>(method),
                     call.options, control);
    });
  });
  module.def("cheapest_for_groups", [](const Problem& problem, double share, Indices labels,
                                       const Matrix* weights, const std::vector<std::string>& names,
                                       Numbers costs, int method, Call& call) {
    return call.run([&](Control& control) {
      return cheapest(problem, share, groups_of(labels, weights, names), to_vector(costs),
                      static_cast<Method>(method), call.options, control);
    });
  });
  module.def("risk_averse", [](const Problem& problem, double tail, int method, Call& call) {
    return call.run([&](Control& control) {
      return risk_averse(problem, tail, static_cast<Method>(method), call.options, control);
    });
  });
}

void bind_variants(py::module_& module) {
  module.def("alternatives",
             [](const Problem& problem, Index count, Index differ, int method, Call& call) {
               return call.run([&](Control& control) {
                 return alternatives(problem, count, differ, static_cast<Method>(method),
                                     call.options, control);
               });
             });
  module.def("replacements",
             [](const Problem& problem, Indices plan, Indices items, int method, Call& call) {
               return call.run([&](Control& control) {
                 return replacements(problem, to_vector(plan), to_vector(items),
                                     static_cast<Method>(method), call.options, control);
               });
             });
}

}  // namespace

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
  bind_worst_cases(module);
  bind_variants(module);
  module.def("risk", [](const Problem& problem, Indices items, std::int64_t runs, Call& call) {
    return call.run([&](Control& control) {
      return risk(problem, to_vector(items), runs, call.options, control);
    });
  });
}

}  // namespace smsm::bindings
