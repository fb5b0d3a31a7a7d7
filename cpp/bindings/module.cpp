#include "bindings.hpp"

PYBIND11_MODULE(_core, module) {
  module.doc() = "The compiled core of smsm. It is private, and trusts the package around it.";
  smsm::bindings::bind_support(module);
  smsm::bindings::bind_distributions(module);
  smsm::bindings::bind_objectives(module);
  smsm::bindings::bind_callbacks(module);
  smsm::bindings::bind_compiled(module);
  smsm::bindings::bind_constraints(module);
  smsm::bindings::bind_results(module);
  smsm::bindings::bind_algorithms(module);
  smsm::bindings::bind_questions(module);
  smsm::bindings::bind_policy(module);
  smsm::bindings::bind_slates(module);
  smsm::bindings::bind_remote(module);
}
