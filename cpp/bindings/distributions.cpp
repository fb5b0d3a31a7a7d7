#include "bindings.hpp"

namespace smsm::bindings {

void bind_distributions(py::module_& module) {
  using Shared = std::shared_ptr<Distribution>;
  static constexpr auto make = [](const auto& build) { return share<Distribution>(build); };

  py::class_<Distribution, Shared>(module, "Distribution")
      .def_property_readonly("size", &Distribution::size);

  module.def("bernoulli", [](Numbers p, Numbers value) {
    return make([&] { return Discrete::bernoulli(to_vector(p), to_vector(value)); });
  });
  module.def("discrete", [](const Matrix& values, const Matrix& probabilities) {
    return make([&] { return Discrete(values, probabilities); });
  });
  module.def("empirical", [](const Matrix& samples) {
    return make([&] { return Discrete::empirical(samples); });
  });
  module.def("uniform", [](Numbers low, Numbers high) {
    return make([&] { return Uniform(to_vector(low), to_vector(high)); });
  });
  module.def("exponential",
             [](Numbers mean) { return make([&] { return Exponential(to_vector(mean)); }); });
  module.def("log_normal", [](Numbers mu, Numbers sigma) {
    return make([&] { return LogNormal(to_vector(mu), to_vector(sigma)); });
  });
  module.def("scenarios", [](const Matrix& samples, Numbers probabilities) {
    return make([&] { return Scenarios(samples, to_vector(probabilities)); });
  });
  module.def("per_item", [](const std::vector<Shared>& parts) {
    return make([&] { return PerItem({parts.begin(), parts.end()}); });
  });
  module.def("repeated", [](const Shared& base, Index size, Index period) {
    return make([&] { return Remapped(base, size, 0, period); });
  });
}

}  // namespace smsm::bindings
