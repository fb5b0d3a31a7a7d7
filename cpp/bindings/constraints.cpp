#include "bindings.hpp"

namespace smsm::bindings {
namespace {

Laminar make_laminar(const std::vector<Array<Index>>& sets, Indices capacities) {
  std::vector<Items> members;
  for (const Array<Index>& set : sets) members.push_back(to_vector(set));
  return {members, to_vector(capacities)};
}

template <class Pair>
std::vector<Pair> as_pairs(Indices ends) {
  std::vector<Pair> pairs;
  for (py::ssize_t k = 0; k + 1 < ends.size(); k += 2) {
    pairs.push_back({ends.data()[k], ends.data()[k + 1]});
  }
  return pairs;
}

CustomMatroid make_custom_matroid(py::handle test) {
  return CustomMatroid([test](Span<const Index> items) {
    const WithGil held;
    return call_python(test, to_array(std::vector<py::ssize_t>(items.begin(), items.end())))
        .cast<bool>();
  });
}

}  // namespace

void bind_constraints(py::module_& module) {
  using Shared = std::shared_ptr<Constraint>;
  static constexpr auto make = [](const auto& build) { return share<Constraint>(build); };

  py::class_<Constraint, Shared>(module, "Constraint")
      .def("intersect", [](const Shared& first, const Shared& second) {
        return std::const_pointer_cast<Constraint>(intersect(first, second));
      });

  module.def("cardinality", [](Index k) { return make([&] { return Laminar::cardinality(k); }); });
  module.def("partition", [](Indices groups, Indices capacities) {
    return make([&] { return Laminar::partition(to_vector(groups), to_vector(capacities)); });
  });
  module.def("partition_with_minimums", [](Indices groups, Indices capacities, Indices minimums,
                                           const std::vector<std::string>& names) {
    return make([&] {
      return Laminar::partition({to_vector(groups), to_vector(minimums), names},
                                to_vector(capacities));
    });
  });
  module.def("laminar", [](const std::vector<Array<Index>>& sets, Indices capacities) {
    return make([&] { return make_laminar(sets, capacities); });
  });
  module.def("graphic", [](Indices ends) {
    return make([&] { return Graphic(as_pairs<Graphic::Edge>(ends)); });
  });
  module.def("conflicts", [](Indices ends, Index size) {
    return make([&] { return Conflicts(as_pairs<Conflicts::Pair>(ends), size); });
  });
  module.def("transversal",
             [](const Matrix& adjacency) { return make([&] { return Transversal(adjacency); }); });
  module.def("linear_matroid", [](const Matrix& vectors, double tolerance) {
    return make([&] { return LinearMatroid(vectors, tolerance); });
  });
  module.def("custom_matroid",
             [](py::handle test) { return make([&] { return make_custom_matroid(test); }); });
  module.def("budget", [](Numbers costs, double limit) {
    return make([&] { return Budget(to_vector(costs), limit); });
  });
}

}  // namespace smsm::bindings
