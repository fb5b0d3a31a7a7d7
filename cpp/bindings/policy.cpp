#include "bindings.hpp"

// The package holds a lock around each of these calls.

namespace smsm::bindings {
namespace {

// A run crosses to Python as this many numbers in a row, so that ranges of runs can be joined.
constexpr std::size_t kNumbersPerRun = 4;

using EventRows = std::vector<std::tuple<int, Index, double>>;

Array<double> simulate_range(const Problem& problem, int method, std::optional<double> effort,
                             std::int64_t first, std::int64_t count, Call& call) {
  call.options.search.effort = effort;
  return to_array(call.run([&](Control& control) {
    std::vector<double> numbers;
    for (const SimulatedRun& run : simulate_policy(problem, static_cast<PolicyMethod>(method),
                                                   first, count, call.options, control))
      numbers.insert(numbers.end(), {run.value, run.plan_value, run.surplus, run.luck});
    return numbers;
  }));
}

std::pair<Estimate, double> summarize_ranges(const Problem& problem, Numbers array, double risk,
                                             Call& call) {
  const Span<const double> numbers = as_span(array);
  return call.run([&](Control& control) {
    const NoTimeLimit whole(control);
    std::vector<SimulatedRun> runs;
    for (std::size_t k = 0; k + kNumbersPerRun <= numbers.size(); k += kNumbersPerRun)
      runs.push_back({numbers[k], numbers[k + 1], numbers[k + 2], numbers[k + 3]});
    const PolicyEstimate found = summarize_policy(problem, runs, risk, control);
    return std::pair(found.worth, found.least);
  });
}

}  // namespace

void bind_policy(py::module_& module) {
  // Runs a step that returns nothing.
  static constexpr auto act = [](Call& call, const auto& step) {
    call.run([&](Control& control) {
      step(control);
      return true;
    });
  };
  py::class_<AdaptivePolicy>(module, "AdaptivePolicy")
      .def(py::init([](const Problem& problem, std::uint64_t seed, std::int64_t samples, int method,
                       std::optional<double> effort) {
        return AdaptivePolicy(problem, {seed, samples, {std::nullopt, effort}},
                              static_cast<PolicyMethod>(method));
      }))
      .def("ask",
           [](AdaptivePolicy& policy, Call& call) {
             return call.run([&](Control& control) { return policy.ask(control); });
           })
      .def("ask_batch",
           [](AdaptivePolicy& policy, std::size_t count, Call& call) {
             return call.run([&](Control& control) { return policy.ask(count, control); });
           })
      .def("reserve",
           [](AdaptivePolicy& policy, Call& call) {
             return call.run([&](Control& control) { return policy.reserve(control); });
           })
      .def("tell",
           [](AdaptivePolicy& policy, Index item, double outcome, Call& call) {
             act(call, [&](Control& control) { policy.tell(item, outcome, control); });
           })
      .def("skip",
           [](AdaptivePolicy& policy, Index item, Call& call) {
             act(call, [&](Control& control) { policy.skip(item, control); });
           })
      .def("undo",
           [](AdaptivePolicy& policy, Index item, Call& call) {
             act(call, [&](Control& control) { policy.undo(item, control); });
           })
      .def("resume",
           [](AdaptivePolicy& policy, const EventRows& rows, const Items& pending, Call& call) {
             std::vector<PolicyEvent> events;
             for (const auto& [kind, item, outcome] : rows)
               events.push_back({static_cast<PolicyEvent::Kind>(kind), item, outcome});
             act(call, [&](Control& control) { policy.resume(events, pending, control); });
           })
      .def("value",
           [](AdaptivePolicy& policy, Call& call) {
             return call.run([&](Control& control) { return policy.value(control); });
           })
      .def("gains",
           [](AdaptivePolicy& policy, Call& call) {
             return to_array(call.run([&](Control& control) { return policy.gains(control); }));
           })
      .def("events",
           [](const AdaptivePolicy& policy) {
             EventRows rows;
             for (const auto& [kind, item, outcome] : policy.events())
               rows.emplace_back(static_cast<int>(kind), item, outcome);
             return rows;
           })
      .def("pending", &AdaptivePolicy::pending);
  module.def("simulate_policy", &simulate_range);
  module.def("summarize_policy", &summarize_ranges);
}

}  // namespace smsm::bindings
