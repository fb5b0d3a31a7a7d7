#include "remote_relaxation.hpp"

#include <numeric>

#include "estimation/kernels.hpp"
#include "objectives/common/native_relaxation.hpp"
#include "support/checks.hpp"

// The linear bounds of shards in other processes, and what serves them there.

namespace smsm::bindings {
namespace {

// The multipliers of all shards lie one after another. A step of the dual takes two round trips.
class RemoteRelaxation final : public NativeRelaxation {
 public:
  RemoteRelaxation(py::object session, Index size)
      : ceilings_(to_vector(py::cast<Array<double>>(session.attr("ceilings")))),
        weights_(size),
        session_(session.release()) {}
  RemoteRelaxation(const RemoteRelaxation&) = delete;
  RemoteRelaxation& operator=(const RemoteRelaxation&) = delete;
  ~RemoteRelaxation() override {
    const WithGil held;
    session_.dec_ref();
  }

  const std::vector<double>& ceilings() const override { return ceilings_; }

  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    const std::vector<double> items(plan.begin(), plan.end());
    const std::vector<double> fitted = ask("fit", items, ceilings_.size(), control);
    std::copy(fitted.begin(), fitted.end(), multipliers);
  }

  // The answer is the constant, all weights, the mended multipliers and the preconditioner.
  double load(double* multipliers, Control& control) override {
    const auto count = static_cast<std::ptrdiff_t>(ceilings_.size());
    const std::vector<double> answer = ask("load", {multipliers, multipliers + count},
                                           1 + weights_.size() + 2 * ceilings_.size(), control);
    std::copy_n(answer.begin() + 1, weights_.size(), weights_.begin());
    std::copy_n(answer.end() - 2 * count, count, multipliers);
    preconditioner_.assign(answer.end() - count, answer.end());
    return answer[0];
  }

  void add_weights(Span<const Index> items, double* weights, Control& /*control*/) override {
    for (const Index item : items) weights[item] += weights_[item];
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    std::vector<double> draws(weights_.size());
    for (const Share& pick : picks) draws[pick.item] += pick.draws;
    const std::vector<double> slopes = ask("derivatives", draws, ceilings_.size(), control);
    std::copy(slopes.begin(), slopes.end(), out);
  }

  void preconditioner(double* out) const override {
    std::copy(preconditioner_.begin(), preconditioner_.end(), out);
  }

 private:
  // A trip takes longer, but no other work proves as much.
  static constexpr Work kTripWork = 2'000'000;

  std::vector<double> ask(const char* what, const std::vector<double>& numbers, std::size_t size,
                          Control& control) const {
    control.spend(kTripWork);
    const WithGil held;
    return to_vector(checked_result(call_python(session_.attr(what), to_array(numbers)), size));
  }

  std::vector<double> ceilings_;
  std::vector<double> weights_;
  std::vector<double> preconditioner_;
  py::handle session_;  // Owned.
};

class ShardRelaxation {
 public:
  ShardRelaxation(Problem problem, bool of_policies)
      : problem_(std::move(problem)),
        relaxation_(Kernels(problem_).relaxation(of_policies ? BoundTarget::kPolicies
                                                             : BoundTarget::kFixedPlans)) {}

  std::optional<Array<double>> ceilings() const {
    return relaxation_ ? std::optional(to_array(relaxation_->ceilings())) : std::nullopt;
  }

  Array<double> fit(Indices plan, Call& call) const {
    require_items("plan", as_span(plan), problem_.size());
    return to_array(call.run([&](Control& control) {
      std::vector<double> multipliers(size());
      relaxation_->fit(as_span(plan), multipliers.data(), control);
      return multipliers;
    }));
  }

  py::tuple load(Numbers given, Call& call) const {
    std::vector<double> multipliers = to_vector(checked_result(given, size()));
    std::vector<double> weights(problem_.size());
    std::vector<double> preconditioner(size());
    const double constant = call.run([&](Control& control) {
      Items items(weights.size());
      std::iota(items.begin(), items.end(), 0);
      const double loaded = relaxation_->load(multipliers.data(), control);
      relaxation_->add_weights(items, weights.data(), control);
      relaxation_->preconditioner(preconditioner.data());
      return loaded;
    });
    return py::make_tuple(constant, to_array(weights), to_array(multipliers),
                          to_array(preconditioner));
  }

  Array<double> derivatives(Numbers given, Call& call) const {
    const std::vector<double> draws = to_vector(checked_result(given, problem_.size()));
    return to_array(call.run([&](Control& control) {
      std::vector<Share> picks;
      for (Index item = 0; item < problem_.size(); ++item) {
        if (draws[item] != 0) picks.push_back({item, draws[item]});
      }
      std::vector<double> slopes(size());
      relaxation_->derivatives(picks, slopes.data(), control);
      return slopes;
    }));
  }

 private:
  std::size_t size() const {
    if (!relaxation_) throw py::value_error("the shard has no relaxation");
    return relaxation_->ceilings().size();
  }

  Problem problem_;
  std::unique_ptr<Relaxation> relaxation_;
};

}  // namespace

std::unique_ptr<Relaxation> remote_relaxation(py::handle open, Index size, const Drawing& drawing,
                                              BoundTarget bounded) {
  if (!open) return nullptr;
  const WithGil held;
  py::object session = call_python(open, drawing.most_draws, bounded == BoundTarget::kPolicies);
  return session.is_none() ? nullptr : std::make_unique<RemoteRelaxation>(std::move(session), size);
}

void bind_remote_relaxation(py::module_& module) {
  py::class_<ShardRelaxation>(module, "ShardRelaxation")
      .def(py::init<Problem, bool>())
      .def("ceilings", &ShardRelaxation::ceilings)
      .def("fit", &ShardRelaxation::fit)
      .def("load", &ShardRelaxation::load)
      .def("derivatives", &ShardRelaxation::derivatives);
}

}  // namespace smsm::bindings
