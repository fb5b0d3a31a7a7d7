#include "estimation/kernels.hpp"
#include "remote_relaxation.hpp"

// An objective whose evaluators live in other processes, and the evaluator that serves it there.
// Moves travel as rows of three numbers: the item, what was seen, and the draws.

namespace smsm::bindings {
namespace {

// A question about this item asks for `expected_value` in place of a gain.
constexpr Index kNoItem = -1;

Array<double> to_rows(Span<const Move> moves) {
  Array<double> rows({static_cast<py::ssize_t>(moves.size()), py::ssize_t{3}});
  double* next = rows.mutable_data();
  for (const auto& [item, to] : moves) {
    for (const double number : {static_cast<double>(item), to.seen, to.draws}) *next++ = number;
  }
  return rows;
}

std::vector<Move> to_moves(Numbers rows, Index n_items) {
  std::vector<Move> moves;
  for (const double* row = rows.data(); row + 3 <= rows.data() + rows.size(); row += 3) {
    if (!(row[0] >= 0 && row[0] < n_items)) throw py::value_error("a move names no item");
    moves.push_back({static_cast<Index>(row[0]), {row[1], row[2]}});
  }
  return moves;
}

// Changes wait until something is asked, and travel with the question.
class RemoteEvaluator final : public Evaluator {
 public:
  RemoteEvaluator(py::handle open_session, Index size)
      : Evaluator(size), open_session_(open_session) {}
  RemoteEvaluator(const RemoteEvaluator&) = delete;
  RemoteEvaluator& operator=(const RemoteEvaluator&) = delete;
  ~RemoteEvaluator() override { close(); }

  std::size_t batch_size() const override { return 128; }

 private:
  static constexpr Work kRoundTripWork = 5'000'000;

  void close() {
    const WithGil held;
    std::exchange(session_, {}).dec_ref();
  }

  void update(Index item, ItemState /*from*/, Control& /*control*/) override {
    unsent_.push_back({item, state(item)});
  }

  void clear() override {
    close();
    unsent_.clear();
  }

  double compute_value(Control& control) override {
    if (!session_ || !unsent_.empty()) compute_gains({}, nullptr, control);
    return value_;
  }

  // The answer is the gains, and then the value.
  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    {
      const WithGil held;
      if (!session_) session_ = call_python(open_session_).release();
      const Array<double> answer =
          checked_result(call_python(session_, to_rows(unsent_), to_rows(moves)), moves.size() + 1);
      std::copy_n(answer.data(), moves.size(), out);
      value_ = answer.data()[moves.size()];
    }
    unsent_.clear();
    control.spend(kRoundTripWork + 1000 * static_cast<Work>(moves.size()));
  }

  py::handle open_session_;
  py::handle session_;  // Owned.
  std::vector<Move> unsent_;
  double value_ = 0;
};

// `function` gives plain values. `open_session` is None unless every shard has a closed form.
class RemoteObjective final : public Objective {
 public:
  RemoteObjective(std::shared_ptr<const Objective> function, py::handle open_session,
                  py::handle open_bound, double max_outcome, double base_cost)
      : function_(std::move(function)),
        open_session_(open_session.is_none() ? py::handle() : open_session),
        open_bound_(open_bound.is_none() ? py::handle() : open_bound),
        max_outcome_(max_outcome),
        base_cost_(base_cost) {}

  Index size() const override { return function_->size(); }
  double value(Span<const double> outcomes) const override { return function_->value(outcomes); }
  void values(std::size_t count, const RowWriter& write, double* out,
              Control& control) const override {
    function_->values(count, write, out, control);
  }
  double max_outcome() const override { return max_outcome_; }
  double base_cost() const override { return base_cost_; }
  std::size_t batch_size() const override { return function_->batch_size(); }
  // Most of a pass is its round trips, so this sizes a search at some dozens of them.
  Work gain_work() const override { return 1000 + 50'000'000 / (size() + 1); }
  bool has_closed_form(const Drawing& /*drawing*/) const override {
    return static_cast<bool>(open_session_);
  }
  std::unique_ptr<Evaluator> closed_form(const Drawing& /*drawing*/) const override {
    return std::make_unique<RemoteEvaluator>(open_session_, size());
  }
  // Only the shards know. None does with coin flips, and a needless yes costs one round trip.
  bool uses_quadrature(const Drawing& drawing) const override {
    if (!has_closed_form(drawing)) return false;
    for (Index item = 0; item < size(); ++item) {
      const std::size_t atoms = drawing.outcomes.atoms(item).size();
      if (atoms == 0 || atoms > 2) return true;
    }
    return false;
  }
  double expected_value(const Drawing& drawing, Span<const Move> states,
                        Control& control) const override {
    const std::unique_ptr<Evaluator> evaluator = closed_form(drawing);
    for (const auto& [item, state] : states) evaluator->set(item, state, control);
    const Move question{kNoItem, {}};
    double value = 0;
    evaluator->gains({&question, 1}, &value, control);
    return value;
  }

  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override {
    return remote_relaxation(open_bound_, size(), drawing, bounded);
  }
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override {
    return relaxation(drawing, BoundTarget::kFixedPlans);
  }

 private:
  std::shared_ptr<const Objective> function_;
  py::handle open_session_;
  py::handle open_bound_;
  double max_outcome_;
  double base_cost_;
};

struct ShardEvaluator {
  explicit ShardEvaluator(Problem whole) : problem(std::move(whole)) {
    if (!Kernels(problem).is_exact()) throw py::value_error("the shard has no closed form");
    evaluator = Kernels(problem).evaluator();
  }

  Array<double> answer(Numbers changes, Numbers questions, Call& call) const {
    return to_array(call.run([&](Control& control) {
      for (const auto& [item, to] : to_moves(changes, problem.size()))
        evaluator->set(item, to, control);
      if (questions.size() == 3 && *questions.data() == kNoItem)
        return std::vector<double>{expected_value(control), evaluator->value(control)};
      const std::vector<Move> moves = to_moves(questions, problem.size());
      std::vector<double> numbers(moves.size() + 1);
      evaluator->gains(moves, numbers.data(), control);
      numbers.back() = evaluator->value(control);
      return numbers;
    }));
  }

  double expected_value(Control& control) const {
    std::vector<Move> states;
    for (Index item = 0; item < problem.size(); ++item) {
      if (!evaluator->state(item).absent()) states.push_back({item, evaluator->state(item)});
    }
    return Kernels(problem).value(states, control);
  }

  Problem problem;
  std::unique_ptr<Evaluator> evaluator;
};

}  // namespace

void bind_remote(py::module_& module) {
  bind_remote_relaxation(module);
  module.def(
      "remote_objective",
      [](const std::shared_ptr<Objective>& function, py::handle open_session, py::handle open_bound,
         double max_outcome, double base_cost) -> std::shared_ptr<Objective> {
        return std::make_shared<RemoteObjective>(function, open_session, open_bound, max_outcome,
                                                 base_cost);
      });
  py::class_<ShardEvaluator>(module, "ShardEvaluator")
      .def(py::init<Problem>())
      .def("answer", &ShardEvaluator::answer);
}

}  // namespace smsm::bindings
