#pragma once

#include "estimation/expectations.hpp"
#include "questions/worst/tail.hpp"

// Groups of targets and scenarios are both *cases*: each is a submodular problem of its own, with a
// *figure* for every plan. A plan is worth the `Tail` of those figures, which is not submodular.

namespace smsm {

/// What it costs to turn to a case at all, which is mostly waiting for memory.
inline constexpr Work kCaseCallWork = 100;

struct Case {
  /// Of a problem over `items` alone, with no limits but a count.
  std::shared_ptr<const Expectations> expectations;
  std::shared_ptr<const Items> items;  ///< Those that may matter here, in rising order.
  double mass = 0;                     ///< In the tail.
  double share = 0;                    ///< In the total, which breaks ties.
  double scale = 1;                    ///< The figure is `scale` times the value, plus `offset`.
  double offset = 0;

  const Problem& problem() const { return expectations->problem(); }
  /// The draws of a plan that matter here, by this case's own numbers.
  Items own(Span<const Index> plan) const;
  /// The figure with every draw that `limits` allows of each item by itself.
  Estimate with_everything(const Problem& limits, Control& control) const;
};

/// An item as one case knows it.
struct Membership {
  Index of_case;
  Index number;
};

/// For each item, the cases that it belongs to.
class Memberships {
 public:
  Memberships() = default;
  /// `members[c]` lists the items of case c by its own numbers.
  Memberships(const std::vector<const Items*>& members, std::size_t items);

  Span<const Membership> of(Index item) const {
    return {entries_.data() + starts_[item], starts_[item + 1] - starts_[item]};
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<Membership> entries_;
};

/// A problem's cases. It is immutable.
class Cases {
 public:
  Cases(const Problem& problem, std::vector<Case> cases, double tail);

  std::size_t size() const { return cases_.size(); }
  const Case& operator[](std::size_t position) const { return cases_[position]; }
  Span<const Membership> of(Index item) const { return memberships_.of(item); }
  const Tail& tail() const { return tail_; }
  const Tail& total() const { return total_; }

  /// What each draw takes off every figure: its fixed cost.
  bool charged() const { return !charges_.empty(); }
  double charge(Index item) const { return charged() ? charges_[item] : 0; }

  /// Whether the evaluators have no sampling error.
  bool exact() const { return exact_; }
  /// About the work of computing an item's gain in all its cases.
  double gain_work(Index item) const { return gain_works_[item]; }
  double pass_work() const { return pass_work_; }

  /// The true figures of a plan, less the charges. A sampled one comes from fresh draws.
  std::vector<Estimate> figures(const Items& plan, Purpose purpose, Control& control) const;

 private:
  std::vector<Case> cases_;
  Tail tail_;
  Tail total_;
  std::vector<double> charges_;
  Memberships memberships_;
  bool exact_ = true;
  std::vector<double> gain_works_;
  double pass_work_ = 0;
};

/// A case of `problem`, with another objective and other outcomes, over `items`.
Case case_of(const Problem& problem, std::shared_ptr<const Objective> objective,
             std::shared_ptr<const Distribution> outcomes, std::shared_ptr<const Items> items,
             const Options& options, Control& control);

/// Every item of a problem.
std::shared_ptr<const Items> all_items(const Problem& problem);

/// The tail of estimates. Their errors may go together, so those add up.
Estimate tail_of(const Tail& tail, const std::vector<Estimate>& figures);

/// An evaluator for each case. Its value is their tail, and a gain is that of the mix which is now
/// the worst. So the value plus gains is a bound, as it is for a submodular function.
class CaseEvaluator : public Evaluator {
 public:
  CaseEvaluator(const Cases& cases, const Tail& tail, Index n_items);

  /// Before the charges.
  const std::vector<double>& figures(Control& control);
  double charges() const;

 protected:
  void update(Index item, ItemState from, Control& control) override;
  void clear() override;
  double compute_value(Control& control) override;
  void compute_gains(Span<const Move> moves, double* out, Control& control) override;

  /// Calls `body(case, position of the move, rise of the figure)` in the cases that are `wanted`.
  void for_each_gain(Span<const Move> moves, const std::function<bool(Index)>& wanted,
                     const std::function<void(Index, std::size_t, double)>& body, Control& control);

 private:
  struct State {
    std::unique_ptr<Evaluator> evaluator;
    bool current = false;
    bool used = false;
    std::vector<Move> moves = {};             // NOLINT(*-redundant-member-init)
    std::vector<std::size_t> positions = {};  // NOLINT(*-redundant-member-init)
  };

  const Cases& cases_;
  const Tail& tail_;
  Index n_items_;
  std::vector<State> states_;
  std::vector<double> figures_;
  std::vector<double> shares_;  // Empty unless they are current.
};

/// Lets greedy and the tree work on cases, under the limits of a problem.
class CaseExpectations : public Expectations {
 public:
  /// The references must outlive it.
  CaseExpectations(const Problem& limits, const Cases& cases, const Tail& tail,
                   const Options& options)
      : Expectations(limits, options), cases_(cases), tail_(tail) {}

  std::unique_ptr<Evaluator> evaluator(Use use) const override;
  bool exact(Use use) const override { return use == Use::kWholePlans && cases_.exact(); }
  double pass_work(Use /*use*/) const override { return cases_.pass_work(); }
  Estimate value(Span<const Move> states, double seen, Purpose purpose,
                 Control& control) const override;
  /// There are none: the bounds on cases come from a `mix_relaxation`.
  GainLimits gain_limits(const Items& /*plan*/, const Items& /*items*/, int /*prefixes*/,
                         Control& /*control*/) const override {
    return {};
  }

 private:
  const Cases& cases_;
  const Tail& tail_;
};

/// Each item once for each of its draws.
Items as_draws(Span<const Move> states);

}  // namespace smsm
