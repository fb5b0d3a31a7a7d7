#include "smsm/algorithms/rerank.hpp"

#include "greedy/greedy.hpp"
#include "objectives/information/feature_space.hpp"
#include "smsm/constraints/laminar.hpp"
#include "smsm/objectives/information_gain.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

// The 10 in ln det(I + 10 K).
constexpr double kSignalToNoise = 10;

// A smaller request takes under a millisecond, and waiting for a helper would lengthen its tail.
constexpr std::size_t kLeastSharedEntries = 4'000'000;

// `Linear` takes no negative scores. Shifting them all would let one such as -1e30, a common way
// to rule a candidate out, erase the digits of the rest.
class ScoredEvaluator final : public Evaluator {
 public:
  ScoredEvaluator(const std::vector<double>& scores, double weight,
                  std::unique_ptr<Evaluator> inner)
      : Evaluator(static_cast<Index>(scores.size())),
        scores_(scores),
        weight_(weight),
        inner_(std::move(inner)) {}

 private:
  void update(Index item, ItemState /*from*/, Control& control) override {
    inner_->set(item, state(item), control);
  }
  void clear() override { inner_->reset(); }
  double compute_value(Control& control) override {
    double value = weight_ * inner_->value(control);
    for (Index item = 0; item < static_cast<Index>(scores_.size()); ++item)
      value += state(item).absent() ? 0 : scores_[item];
    return value;
  }
  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    inner_->gains(moves, out, control);
    for (std::size_t k = 0; k < moves.size(); ++k)
      out[k] = scores_[moves[k].item] + weight_ * out[k];
  }

  const std::vector<double>& scores_;
  double weight_;
  std::unique_ptr<Evaluator> inner_;
};

// What a slate is worth. It is only for greedy, whose draws are whole and have the outcome 1.
class SlateWorth final : public Objective {
 public:
  SlateWorth(const SlateRequest& request, double diversity, Control& control)
      : information_(
            std::make_shared<Covariance>(Covariance::of_directions(request.embeddings, control)),
            1 / kSignalToNoise),
        weight_(2 * diversity / std::log1p(kSignalToNoise)),
        scores_(request.scores) {
    for (double& score : scores_) score *= 1 - diversity;
  }

  Index size() const override { return information_.size(); }
  double value(Span<const double> outcomes) const override {
    return dot(scores_.data(), outcomes.data(), scores_.size()) +
           weight_ * information_.value(outcomes);
  }
  bool has_closed_form(const Drawing& /*drawing*/) const override { return true; }
  std::unique_ptr<Evaluator> closed_form(const Drawing& /*drawing*/) const override {
    return std::make_unique<ScoredEvaluator>(
        scores_, weight_, lazy_posterior(information_.prior(), information_.noise()));
  }

 private:
  InformationGain information_;
  double weight_;
  std::vector<double> scores_;
};

void require_settings(Index k, double diversity) {
  if (k < 0) refuse("k is ", k, "; it must be at least 0");
  if (!(diversity >= 0 && diversity <= 1))
    refuse("diversity is ", diversity, "; it must be from 0 to 1");
}

std::shared_ptr<const Constraint> slate_limits(const SlateRequest& request, Index k) {
  const auto count = std::make_shared<Laminar>(Laminar::cardinality(k));
  if (request.groups.empty() && request.capacities.empty()) return count;
  if (request.groups.size() != request.scores.size())
    refuse("there are ", request.scores.size(), " scores but ", request.groups.size(), " groups");
  return intersect(
      count, std::make_shared<Laminar>(Laminar::partition(request.groups, request.capacities)));
}

Items slate_for(const SlateRequest& request, Index k, double diversity, Control& control) {
  if (request.scores.size() != static_cast<std::size_t>(request.embeddings.rows())) {
    refuse("there are ", request.embeddings.rows(), " embeddings but ", request.scores.size(),
           " scores");
  }
  require_within("scores", request.scores, -kLargest, kLargest, "finite");
  const auto expectations =
      direct_expectations(Problem(std::make_shared<SlateWorth>(request, diversity, control),
                                  nullptr, slate_limits(request, k)),
                          {});
  GreedyRun run(*expectations, {}, control);
  run.resume(std::numeric_limits<Work>::max(), control);
  return run.finish(control).items;
}

}  // namespace

Items rerank(const SlateRequest& request, Index k, double diversity, Control& control) {
  require_settings(k, diversity);
  if (request.embeddings.entries() >= kLeastSharedEntries)
    return slate_for(request, k, diversity, control);
  Control alone = Control::for_task(control);
  Items slate = slate_for(request, k, diversity, alone);
  control.spend(alone.work());
  return slate;
}

std::vector<Items> rerank(Span<const SlateRequest> requests, Index k, double diversity,
                          Control& control) {
  require_settings(k, diversity);
  Work work = 0;
  for (const SlateRequest& request : requests)
    work += static_cast<Work>(request.embeddings.entries() + 100 * request.scores.size());
  std::vector<Items> slates(requests.size());
  std::vector<std::string> faults(requests.size());
  control.report("slates", 0, 0);
  parallel_for(control, requests.size(), work, [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t r = begin; r < end; ++r) {
      Control own = Control::for_task(control);
      try {
        slates[r] = slate_for(requests[r], k, diversity, own);
      } catch (const std::invalid_argument& fault) {
        faults[r] = fault.what();
      }
    }
  });
  for (std::size_t r = 0; r < faults.size(); ++r) {
    if (!faults[r].empty()) refuse("in request ", r, ", ", faults[r]);
  }
  return slates;
}

}  // namespace smsm
