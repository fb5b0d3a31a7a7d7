#include "search/evaluator_neighborhood.hpp"

namespace smsm {
namespace {

// The evaluator catches up only when it is asked, so a drop that was weighed and is then made
// costs one change. A loss is taken as the gain of coming back, so that a sampled evaluator
// measures both sides of a swap in the same way.
class EvaluatorNeighborhood final : public Neighborhood {
 public:
  EvaluatorNeighborhood(const Expectations& expectations, const Items& candidates,
                        Selection& selection, Control& control)
      : candidates_(candidates),
        selection_(selection),
        evaluator_(expectations.evaluator()),
        has_deltas_(expectations.problem().drawing().repeats == 1 &&
                    evaluator_->focus(candidates, control)),
        draws_(candidates.size()),
        gains_(candidates.size()) {}

  std::unique_ptr<Neighborhood> clone() const override { return nullptr; }

  double gain(Index candidate, Control& control) override {
    catch_up(control);
    return evaluator_->gain(candidates_[candidate], 1, control);
  }

  double add(Index candidate, Control& control) override {
    const double gained = gain(candidate, control);
    change(candidate, 1);
    return gained;
  }

  double drop(Index candidate, Control& control) override {
    change(candidate, -1);
    return gain(candidate, control);
  }

  double loss(Index candidate, Control& control) override {
    const bool current = current_;
    const double lost = drop(candidate, control);
    change(candidate, 1);
    current_ = current;
    return lost;
  }

  const double* gains(Control& control) override {
    if (!(has_deltas_ && current_)) compute_gains(gains_.data(), control);
    current_ = true;
    return gains_.data();
  }

  double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) override {
    std::vector<double> after(gains_.size());
    const double lost = gains_without(dropped, after, control);
    for (std::size_t c = 0; c < after.size(); ++c) deltas[c] += scale * (after[c] - gains_[c]);
    return lost;
  }

  double gains_without(Index dropped, Span<double> out, Control& control) override {
    if (has_deltas_) {
      std::copy_n(gains(control), out.size(), out.data());
      catch_up(control);
      evaluator_->add_rises(candidates_[dropped], out.data(), control);
      return loss(dropped, control);
    }
    const double lost = drop(dropped, control);
    compute_gains(out.data(), control, dropped);
    change(dropped, 1);
    return lost;
  }

  void clear(Control& /*control*/) override {
    evaluator_->reset();
    std::fill(draws_.begin(), draws_.end(), 0);
    behind_.clear();
    current_ = false;
  }

 private:
  void change(Index candidate, Index more) {
    draws_[candidate] += more;
    behind_.push_back(candidate);
    current_ = false;
  }

  void catch_up(Control& control) {
    for (const Index candidate : behind_)
      evaluator_->set(candidates_[candidate], {0, static_cast<double>(draws_[candidate])}, control);
    behind_.clear();
  }

  void compute_gains(double* out, Control& control, Index skipped = -1) {
    catch_up(control);
    Items asked;
    Items items;
    for (Index c = 0; c < static_cast<Index>(candidates_.size()); ++c) {
      out[c] = 0;
      const bool wanted = has_deltas_ ? draws_[c] == 0 : selection_.can_add(candidates_[c]);
      if (wanted && c != skipped) items.push_back(candidates_[asked.emplace_back(c)]);
    }
    const std::vector<double> found = next_draw_gains(*evaluator_, items, control);
    for (std::size_t k = 0; k < asked.size(); ++k) out[asked[k]] = found[k];
  }

  const Items& candidates_;
  Selection& selection_;
  std::unique_ptr<Evaluator> evaluator_;
  bool has_deltas_;
  Items draws_;
  Items behind_;
  std::vector<double> gains_;
  bool current_ = false;
};

}  // namespace

std::unique_ptr<Neighborhood> evaluator_neighborhood(const Expectations& expectations,
                                                     const Items& candidates, Selection& selection,
                                                     Control& control) {
  return std::make_unique<EvaluatorNeighborhood>(expectations, candidates, selection, control);
}

}  // namespace smsm
