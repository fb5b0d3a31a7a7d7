#include "bindings.hpp"

// The package holds a lock around each of these calls.

namespace smsm::bindings {

void bind_policy(py::module_& module) {
  // Runs a step that returns nothing.
  static constexpr auto act = [](Call& call, const auto& step) {
    call.run([&](Control& control) {
      step(control);
      return true;
    });
  };
  py::class_<AdaptivePolicy>(module, "AdaptivePolicy")
      .def(py::init([](const Problem& problem, std::uint64_t seed, std::int64_t samples) {
        return AdaptivePolicy(problem, {seed, samples});
      }))
      .def("ask",
           [](AdaptivePolicy& policy, Call& call) {
             return call.run([&](Control& control) { return policy.ask(control); });
           })
      .def("ask_batch",
           [](AdaptivePolicy& policy, std::size_t count, Call& call) {
             return call.run([&](Control& control) { return policy.ask(count, control); });
           })
      .def("tell",
           [](AdaptivePolicy& policy, Index item, double outcome, Call& call) {
             act(call, [&](Control& control) { policy.tell(item, outcome, control); });
           })
      .def("skip",
           [](AdaptivePolicy& policy, Index item, Call& call) {
             act(call, [&](Control& control) { policy.skip(item, control); });
           })
      .def("set_pending",
           [](AdaptivePolicy& policy, const Items& items, Call& call) {
             act(call, [&](Control& control) { policy.set_pending(items, control); });
           })
      .def("value",
           [](AdaptivePolicy& policy, Call& call) {
             return call.run([&](Control& control) { return policy.value(control); });
           })
      .def("gains",
           [](AdaptivePolicy& policy, Call& call) {
             return to_array(call.run([&](Control& control) { return policy.gains(control); }));
           })
      .def("observations",
           [](const AdaptivePolicy& policy) {
             std::vector<std::pair<Index, double>> pairs;
             for (const auto& [item, outcome] : policy.observations())
               pairs.emplace_back(item, outcome);
             return pairs;
           })
      .def("skips",
           [](const AdaptivePolicy& policy) {
             std::vector<std::pair<Index, std::size_t>> pairs;
             for (const auto& [item, after] : policy.skips()) pairs.emplace_back(item, after);
             return pairs;
           })
      .def("pending", &AdaptivePolicy::pending);
}

}  // namespace smsm::bindings
