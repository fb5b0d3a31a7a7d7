#include "bindings.hpp"
#include "smsm/algorithms/rerank.hpp"

namespace smsm::bindings {

void bind_slates(py::module_& module) {
  module.def("information_from_features", [](const Matrix& features, double noise) {
    return share<Objective>([&] { return InformationGain::from_features(features, noise); });
  });

  py::class_<SlateRequest>(module, "SlateRequest")
      .def(py::init(
          [](const Matrix& embeddings, Numbers scores, Indices groups, Indices capacities) {
            return SlateRequest{embeddings, to_vector(scores), to_vector(groups),
                                to_vector(capacities)};
          }));
  module.def("rerank", [](const SlateRequest& request, Index k, double diversity, Call& call) {
    return to_array(
        call.run([&](Control& control) { return rerank(request, k, diversity, control); }));
  });
  module.def("rerank_each", [](const std::vector<SlateRequest>& requests, Index k, double diversity,
                               Call& call) {
    py::list slates;
    for (const Items& slate :
         call.run([&](Control& control) { return rerank(requests, k, diversity, control); }))
      slates.append(to_array(slate));
    return slates;
  });
}

}  // namespace smsm::bindings
