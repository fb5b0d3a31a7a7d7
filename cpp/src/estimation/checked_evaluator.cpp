#include "estimation/checked_evaluator.hpp"

#include <algorithm>
#include <limits>

#include "objectives/sum/terms.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

class CheckedEvaluator final : public Evaluator {
 public:
  CheckedEvaluator(const Objective& objective, EvaluatorFactory make)
      : Evaluator(objective.size()),
        n_items_(objective.size()),
        make_(std::move(make)),
        inner_(make_()) {
    for (const Sum::Term& term : terms_of(objective))
      rounding_ = std::max(rounding_, term.objective->rounding());
  }

  std::size_t batch_size() const override { return inner_->batch_size(); }
  bool exact() const override { return inner_->exact(); }
  bool focus(Span<const Index> candidates, Control& control) override {
    return inner_->focus(candidates, control);
  }
  void add_rises(Index item, double* rises, Control& control) override {
    inner_->add_rises(item, rises, control);
  }

  bool observe(Index item, double outcome, Control& control) override {
    observed_.push_back({item, outcome});
    const bool news = inner_->observe(item, outcome, control);
    set(item, inner_->state(item), control);
    return news;
  }

 private:
  void update(Index item, ItemState /*from*/, Control& control) override {
    inner_->set(item, state(item), control);
  }

  void clear() override {
    inner_->reset();
    observed_.clear();
  }

  double compute_value(Control& control) override {
    compare({}, nullptr, control);
    return inner_->value(control);
  }

  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    inner_->gains(moves, out, control);
    compare(moves, out, control);
  }

  // Checks thin out as calls go on, so that they cost a fixed share. Their work is not counted.
  void compare(Span<const Move> moves, const double* gains, Control& control) {
    if (++calls_ < next_check_) return;
    next_check_ = calls_ + 1 + calls_ / 4;
    Control own = Control::for_task(control);
    const std::unique_ptr<Evaluator> fresh = make_();
    for (const auto& [item, outcome] : observed_) fresh->observe(item, outcome, own);
    for (Index item = 0; item < n_items_; ++item) fresh->set(item, state(item), own);
    const double value = inner_->value(own);
    require_close("the value", value, fresh->value(own));
    // A sampled gain depends on how its evaluator has grouped the samples, so only values must
    // agree.
    for (std::size_t k = 0; k < moves.size() && k < 3 && exact(); ++k) {
      const ItemState now = state(moves[k].item);
      fresh->set(moves[k].item, moves[k].to, own);
      require_close(text("the value after a move of item ", moves[k].item), value + gains[k],
                    fresh->value(own));
      fresh->set(moves[k].item, now, own);
    }
  }

  void require_close(const std::string& what, double kept, double recomputed) {
    largest_ = std::max({largest_, std::abs(kept), std::abs(recomputed)});
    if (std::abs(kept - recomputed) <= rounding_ * largest_) return;
    throw std::logic_error(
        text("self-check failed: ", what, " is ", kept, ", but ", recomputed, " when recomputed"));
  }

  Index n_items_;
  EvaluatorFactory make_;
  std::unique_ptr<Evaluator> inner_;
  std::vector<Outcome> observed_;
  double rounding_ = 1e-8;
  std::int64_t calls_ = 0;
  std::int64_t next_check_ = 0;
  double largest_ = std::numeric_limits<double>::min();  // Below this, floats lose digits.
};

}  // namespace

std::unique_ptr<Evaluator> checked_evaluator(const Objective& objective, EvaluatorFactory make) {
  return std::make_unique<CheckedEvaluator>(objective, std::move(make));
}

}  // namespace smsm
