#include <map>

#include "objectives/common/rows.hpp"
#include "objectives/facility/best_offer.hpp"
#include "objectives/facility/offer_table.hpp"
#include "objectives/facility/quadrature.hpp"
#include "objectives/facility/shortlist.hpp"
#include "smsm/objectives/facility_location.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// A gain is a sum of terms `factor * E max(benefit * outcome - best offer, 0)`.
struct Term {
  double outcome;
  double factor;
};

// Past this, dividing an item out of the best offer would magnify what was taken as negligible.
constexpr double kMostMagnification = 1e3;

// The terms for changing an item's law from `now` to `then`, against a best offer that includes
// `now`. The change multiplies the best offer's distribution function by the ratio of the two
// laws', and each step of that ratio is a term. Returns false if the ratio is too large to use.
bool terms_with_item(const std::vector<Atom>& now, const std::vector<Atom>& then,
                     std::vector<Term>& terms) {
  terms.clear();
  double now_above = 0;
  double then_above = 0;
  double shrinkage = 0;
  for (std::size_t i = now.size(), j = then.size(); i > 0;) {
    const double outcome = std::max(now[i - 1].value, j > 0 ? then[j - 1].value : 0);
    if (outcome == 0) break;
    if (now[i - 1].value == outcome) now_above += now[--i].probability;
    if (j > 0 && then[j - 1].value == outcome) then_above += then[--j].probability;
    if (i == 0) return j == 0;
    if (1 - then_above > kMostMagnification * (1 - now_above) || now_above >= 1) return false;
    const double next = (then_above - now_above) / (1 - now_above);
    if (next != shrinkage) terms.push_back({outcome, next - shrinkage});
    shrinkage = next;
  }
  return true;
}

// Keeps the distribution of each target's best offer. A gain costs one row for each atom, with a
// binary search at each entry unless every picked item is sure.
//
// While picks are sure and the plan only grows, a best offer is one number, and a pick is one
// maximum over a row. Each target's list of offers is made only when that ends.
class FacilityEvaluator final : public Evaluator {
 public:
  FacilityEvaluator(const FacilityLocation& objective, const Distribution& outcomes)
      : Evaluator(objective.size()),
        benefits_(objective.matrix()),
        weights_(objective.weights()),
        totals_(objective.totals()),
        unweighted_(std::all_of(weights_.begin(), weights_.end(), [](double w) { return w == 1; })),
        outcomes_(outcomes),
        means_(weights_.size()) {}

  std::size_t batch_size() const override { return row_batch_size(benefits_); }

 private:
  static constexpr Work kSearchWork = 12;

  struct alignas(64) Scratch {
    std::vector<Atom> now;
    std::vector<Atom> then;
    std::vector<Term> terms;
    BestOffer others;
  };

  // The item's positive outcomes, each with its chance given that no higher one came.
  std::vector<Atom> offers_of(Index item, ItemState item_state) const {
    std::vector<Atom> law;
    law_of(outcomes_.atoms(item), item_state, law);
    double at_most = 0;
    for (Atom& atom : law) atom.probability /= at_most += atom.probability;
    if (law.front().value == 0) law.erase(law.begin());
    return law;
  }

  static bool is_uncertain(const std::vector<Atom>& offers) {
    return offers.size() > 1 || offers[0].probability < 1;
  }

  void update(Index item, ItemState from, Control& control) override {
    has_shrunk_ = has_shrunk_ || state(item).seen < from.seen || state(item).draws < from.draws;
    table_stale_ = true;
    const std::vector<Atom> offers = offers_of(item, state(item));
    const bool uncertain = !offers.empty() && is_uncertain(offers);
    if (has_shrunk_ || uncertain) start_lists(control);
    double old_highest = 0;
    if (const auto old = picked_.find(item); old != picked_.end()) {
      old_highest = old->second.back().value;
      uncertain_ -= is_uncertain(old->second) ? 1 : 0;
      picked_.erase(old);
    }
    if (!offers.empty()) picked_[item] = offers;
    uncertain_ += uncertain ? 1 : 0;
    if (has_lists_) {
      list_offers(item, offers, old_highest, control);
    } else if (!offers.empty()) {
      raise_means(item, offers[0].value, control);
    }
  }

  void raise_means(Index item, double outcome, Control& control) {
    const auto raise = [outcome, best = means_.data()](std::size_t t, double benefit) {
      best[t] = std::max(best[t], benefit * outcome);
    };
    if (shortlist_serves(item, outcome) && shortlists_[item].known()) {
      shortlists_[item].for_each(raise);
    } else {
      benefits_.visit_row(item, [&](const auto& row) {
        vectorized([row, raise] {
          for (std::size_t k = 0; k < row.size; ++k) raise(row.target(k), row.value(k));
        });
      });
    }
    control.spend(row_work(benefits_, item));
  }

  void start_lists(Control& control) {
    if (std::exchange(has_lists_, true)) return;
    offers_.resize(weights_.size());
    for (BestOffer& offers : offers_) offers.clear();
    for (auto* numbers : {&means_, &assured_, &floors_}) numbers->assign(weights_.size(), 0);
    is_stale_.assign(weights_.size(), 0);
    for (const auto& [item, offers] : picked_) list_offers(item, offers, 0, control);
  }

  // Replaces the item's offers, of which the highest was `old_highest`, on its targets' lists.
  void list_offers(Index item, const std::vector<Atom>& offers, double old_highest,
                   Control& control) {
    const double highest = std::max(old_highest, offers.empty() ? 0 : offers.back().value);
    if (highest == 0) return;
    Work work = 0;
    offered_.clear();
    benefits_.for_each_in_row(item, [&](std::size_t t, double benefit) {
      if (benefit * highest < floors_[t] || benefit == 0) return;
      offered_.emplace_back(t, benefit);
      if (is_stale_[t] == 0) stale_.push_back(t);
      is_stale_[t] = 1;
      work += static_cast<Work>(offers.size() + 1) * (40 + static_cast<Work>(offers_[t].live()));
    });
    parallel_for(control, offered_.size(), work, [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t k = begin; k < end; ++k) {
        const auto [t, benefit] = offered_[k];
        if (old_highest > 0) offers_[t].remove(item);
        for (const Atom& offer : offers) {
          const double value = benefit * offer.value;
          if (value > floors_[t]) offers_[t].add(value, offer.probability, item);
        }
      }
    });
    if (stale_.size() * 2 > offers_.size() && ++unrefreshed_changes_ > 16) refresh(control);
    control.spend(2 * row_work(benefits_, item));
  }

  // A dense matrix would put every picked item on every target's list, so there the lists end at a
  // floor, and are rebuilt from the matrix when removals bring the floor into play.
  bool needs_rebuilding(std::size_t t, const BestOffer& offers) const {
    return floors_[t] > 0 && offers.assured() == 0;
  }

  double rebuild(std::size_t t, Index left_out, BestOffer& offers) const {
    offers.clear();
    for (const auto& [item, item_offers] : picked_) {
      const double benefit = item == left_out ? 0 : benefits_.at(item, t);
      for (const Atom& offer : item_offers) {
        const double value = benefit * offer.value;
        if (value > 0) offers.add(value, offer.probability, item);
      }
    }
    return offers.refresh();
  }

  BestOffer& without(std::size_t t, Index item, BestOffer& others) const {
    others = offers_[t];
    others.remove(item);
    others.refresh();
    if (needs_rebuilding(t, others)) rebuild(t, item, others);
    return others;
  }

  void refresh(Control& control) {
    if (scratch_.size() < static_cast<std::size_t>(control.threads())) {
      scratch_.resize(control.threads());
    }
    unrefreshed_changes_ = 0;
    if (stale_.empty()) return;
    Work work = 0;
    for (const std::size_t t : stale_) work += 10 + 4 * static_cast<Work>(offers_[t].live());
    parallel_for(control, stale_.size(), work, [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t k = begin; k < end; ++k) {
        const std::size_t t = stale_[k];
        means_[t] = offers_[t].refresh();
        if (needs_rebuilding(t, offers_[t])) {
          means_[t] = rebuild(t, -1, offers_[t]);
          floors_[t] = 0;
        }
        if (benefits_.is_dense()) floors_[t] = std::max(floors_[t], offers_[t].trim());
        assured_[t] = offers_[t].assured();
        is_stale_[t] = 0;
      }
    });
    stale_.clear();
  }

  void clear() override {
    std::fill(means_.begin(), means_.end(), 0);
    has_lists_ = false;
    stale_.clear();
    picked_.clear();
    uncertain_ = 0;
    table_stale_ = true;
    has_shrunk_ = false;
    shortlists_.clear();
  }

  double compute_value(Control& control) override {
    refresh(control);
    CompensatedSum value;
    for (std::size_t t = 0; t < means_.size(); ++t) value.add(weights_[t] * means_[t]);
    control.spend(2 * static_cast<Work>(means_.size()));
    return value.value();
  }

  void fill_table(Control& control) {
    table_stale_ = table_usable_ = false;
    if (!benefits_.is_dense() || has_shrunk_) return;
    table_.resize(weights_.size());
    std::atomic<bool> fits = true;
    parallel_for(control, table_.blocks(), 40 * static_cast<Work>(weights_.size()),
                 [&](std::size_t begin, std::size_t end, int) {
                   for (std::size_t block = begin; block < end && fits; ++block) {
                     if (!table_.fill(block, offers_, weights_)) fits = false;
                   }
                 });
    table_usable_ = fits;
  }

  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    if (!has_lists_ && takes_back(moves)) start_lists(control);
    refresh(control);
    if (benefits_.is_dense() && weights_.size() >= Shortlist::kLeastTargets && !picked_.empty())
      shortlists_.resize(benefits_.rows());
    // Equal rows must get equal bits, so one way serves all the gains of a state. Plans that only
    // grow ask for many gains in each; those that also shrink ask for too few to repay a table.
    if (table_stale_ && uncertain_ > 0) fill_table(control);
    if (uncertain_ > 0 && table_usable_) {
      gains_from_table(moves, out, control);
      return;
    }
    const Work each = uncertain_ == 0 ? 1 : 3 * kSearchWork;
    for_each_row(
        benefits_, moves, each * positive_atoms(outcomes_, moves), control,
        [&](std::size_t k, int worker) { out[k] = move_gain(moves[k], scratch_[worker]); });
  }

  void gains_from_table(Span<const Move> moves, double* out, Control& control) {
    Scratch& scratch = scratch_[0];
    const Work row = kSearchWork * row_work(benefits_, 0);
    std::vector<Outcome> queries;
    std::vector<std::pair<std::size_t, double>> factors;  // With the move that each belongs to.
    std::vector<double> excesses;
    for (std::size_t k = 0; k < moves.size(); ++k) {
      if (find_terms(moves[k], scratch)) {
        out[k] = 0;
        for (const Term& term : scratch.terms) {
          queries.push_back({moves[k].item, term.outcome});
          factors.emplace_back(k, term.factor);
        }
      } else {
        out[k] = gain_against_others(moves[k].item, scratch);
        control.spend(row);
      }
    }
    excesses.resize(queries.size());
    table_.excesses(benefits_, queries, excesses.data(), row, control);
    for (std::size_t q = 0; q < queries.size(); ++q)
      out[factors[q].first] += factors[q].second * excesses[q];
  }

  bool find_terms(const Move& move, Scratch& scratch) const {
    law_of(outcomes_.atoms(move.item), state(move.item), scratch.now);
    law_of(outcomes_.atoms(move.item), move.to, scratch.then);
    return terms_with_item(scratch.now, scratch.then, scratch.terms);
  }

  // Whether a move takes back what an item was sure to offer.
  bool takes_back(Span<const Move> moves) const {
    Scratch scratch;
    return std::any_of(moves.begin(), moves.end(), [&](const Move& move) {
      return !state(move.item).absent() && !find_terms(move, scratch);
    });
  }

  double move_gain(const Move& move, Scratch& scratch) {
    if (!find_terms(move, scratch)) return gain_against_others(move.item, scratch);
    double gain = 0;
    for (const Term& term : scratch.terms) gain += term.factor * excess(move.item, term.outcome);
    return gain;
  }

  double certain_excess(Index item, double outcome) {
    if (picked_.empty() && outcome == 1 && !totals_.empty()) return totals_[item];
    const auto rise = [outcome, best = means_.data()](std::size_t t, double benefit) {
      return positive_part(benefit * outcome - best[t]);
    };
    if (unweighted_) return sum_certain_terms(item, outcome, rise);
    return sum_certain_terms(item, outcome, [rise, w = weights_.data()](std::size_t t, double b) {
      return w[t] * rise(t, b);
    });
  }

  bool shortlist_serves(Index item, double outcome) const {
    return !shortlists_.empty() && !has_shrunk_ && outcome <= outcomes_.atoms(item).back().value;
  }

  template <class TargetTerm>
  double sum_certain_terms(Index item, double outcome, const TargetTerm& term) {
    const double highest = outcomes_.atoms(item).back().value;
    // Only an absent item is sure to come just once in a batch, and so on just one thread.
    if (shortlist_serves(item, outcome) && state(item).absent()) {
      Shortlist& list = shortlists_[item];
      if (!list.known()) list.try_to_learn(benefits_, item, highest, means_.data());
      if (list.known()) return list.sum_and_prune(term, highest, means_.data());
    }
    return sum_over_row(benefits_, item, term);
  }

  double excess(Index item, double outcome) {
    if (uncertain_ == 0) return certain_excess(item, outcome);
    const double* weights = weights_.data();
    double sum = 0;
    benefits_.for_each_in_row(item, [&](std::size_t t, double benefit) {
      if (benefit * outcome > assured_[t]) sum += weights[t] * offers_[t].excess(benefit * outcome);
    });
    return sum;
  }

  // The slow way, for taking back what an item was sure to offer.
  double gain_against_others(Index item, Scratch& scratch) const {
    const double highest = std::max(scratch.now.back().value, scratch.then.back().value);
    double gain = 0;
    benefits_.for_each_in_row(item, [&](std::size_t t, double benefit) {
      const double now_highest = benefit * scratch.now.back().value;
      if (benefit == 0 || (now_highest < assured_[t] && benefit * highest <= assured_[t])) return;
      const BestOffer& others = without(t, item, scratch.others);
      const auto worth = [&](const std::vector<Atom>& law) {
        double sum = 0;
        for (const Atom& atom : law) sum += atom.probability * others.excess(benefit * atom.value);
        return sum;
      };
      gain += weights_[t] * (worth(scratch.then) - worth(scratch.now));
    });
    return gain;
  }

  const Matrix& benefits_;
  const std::vector<double>& weights_;
  const std::vector<double>& totals_;
  bool unweighted_;  // Not reading the weights leaves more of the cache to the rows.
  const Distribution& outcomes_;
  std::map<Index, std::vector<Atom>> picked_;
  Index uncertain_ = 0;

  std::vector<double> means_;

  bool has_lists_ = false;
  std::vector<BestOffer> offers_;
  std::vector<double> assured_;
  std::vector<double> floors_;
  std::vector<char> is_stale_;
  std::vector<std::size_t> stale_;
  std::vector<std::pair<std::size_t, double>> offered_;  // The targets and benefits of a change.
  int unrefreshed_changes_ = 0;
  std::vector<Scratch> scratch_;

  OfferTable table_;
  bool table_stale_ = true;
  bool table_usable_ = false;
  std::vector<Shortlist> shortlists_;
  bool has_shrunk_ = false;
};

}  // namespace

std::unique_ptr<Evaluator> FacilityLocation::closed_form(const Drawing& drawing) const {
  if (uses_quadrature(drawing)) return grid_evaluator(*this, drawing);
  return std::make_unique<FacilityEvaluator>(*this, drawing.outcomes);
}

}  // namespace smsm
