#include "greedy/fractional.hpp"
#include "greedy/lazy_queue.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

constexpr Index kNone = -1;

struct NoExchange : AssumptionError {
  using AssumptionError::AssumptionError;
};

double snapped(double draws) {
  return std::abs(draws - std::round(draws)) < 1e-12 * (1 + draws) ? std::round(draws) : draws;
}

// F is convex along e_i - e_j, so the better end of any such move loses nothing.
class Pipe {
 public:
  Pipe(const Expectations& expectations, const std::vector<double>& y, Control& control)
      : evaluator_(expectations.evaluator(Use::kFractions)), control_(control) {
    const Problem& problem = expectations.problem();
    for (Index item = 0; item < problem.size(); ++item) {
      set(item, std::clamp<double>(y[item], 0, problem.limit(item)));
    }
  }

  double y(Index item) const { return evaluator_->state(item).draws; }
  double fraction(Index item) const { return y(item) - std::floor(y(item)); }
  void set(Index item, double draws) {
    evaluator_->set(item, {0, std::max(snapped(draws), 0.0)}, control_);
  }

  // Moves `forth` from j to i, or `back` from i to j. Returns whether it went forth.
  bool shift(Index i, Index j, double forth, double back) {
    const double start_i = y(i);
    const double start_j = y(j);
    set(i, start_i - back);
    const double back_end = change(j, start_j + back);
    const double across = change(i, start_i + forth);
    set(i, start_i + forth);
    const bool goes_forth = across + change(j, start_j - forth) >= back_end;
    if (!goes_forth) set(i, start_i - back);
    set(j, goes_forth ? start_j - forth : start_j + back);
    return goes_forth;
  }

  // Completes a whole point to a basis.
  Items finish(const Problem& problem) {
    Selection selection(problem, control_);
    for (Index item = 0; item < problem.size(); ++item) {
      for (Index draw = 0; draw < std::round(y(item)); ++draw) selection.add(item);
    }
    LazyQueue queue(problem.size());
    while (const auto best = queue.best(*evaluator_, selection, control_)) {
      selection.add(best->item);
      set(best->item, std::round(y(best->item)) + 1);
      queue.expire();
    }
    return selection.items();
  }

 private:
  double change(Index item, double draws) {
    const Move move{item, {0, std::max(snapped(draws), 0.0)}};
    double gain = 0;
    evaluator_->gains({&move, 1}, &gain, control_);
    return gain;
  }

  std::unique_ptr<Evaluator> evaluator_;
  Control& control_;
};

// From the smallest sets up, each set merges its fractional items until one is left, and hands that
// to its parent. Whole capacities leave room to round it either way.
void round_nested(const Problem& problem, Pipe& pipe, Control& control) {
  const NestedLimits& limits = *problem.constraint().nested_limits();
  Items open(limits.parent.size(), kNone);
  std::vector<double> whole(limits.parent.size());
  const auto hand = [&](Index set, Index item) {
    const Index other = std::exchange(open[set], item);
    if (other == kNone) return;
    const double before = std::floor(pipe.y(item)) + std::floor(pipe.y(other));
    pipe.shift(item, other, std::min(1 - pipe.fraction(item), pipe.fraction(other)),
               std::min(pipe.fraction(item), 1 - pipe.fraction(other)));
    whole[set] += std::floor(pipe.y(item)) + std::floor(pipe.y(other)) - before;
    if (pipe.fraction(item) == 0) open[set] = pipe.fraction(other) > 0 ? other : kNone;
  };
  for (Index item = 0; item < problem.size(); ++item) {
    control.report("pipage rounding", item, problem.size());
    whole[limits.set_of(item)] += std::floor(pipe.y(item));
    if (pipe.fraction(item) > 0) hand(limits.set_of(item), item);
  }
  for (auto set = static_cast<Index>(open.size()); set-- > 0;) {
    const Index item = open[set];
    if (set > 0) whole[limits.parent[set]] += whole[set];
    if (item == kNone) continue;
    if (whole[set] >= limits.capacity[set]) {
      pipe.set(item, std::floor(pipe.y(item)));
    } else if (set == 0) {
      pipe.set(item, std::ceil(pipe.y(item)));
    } else {
      hand(limits.parent[set], item);
    }
  }
}

// Two bases, and the exchanges between them.
class BasisPair {
 public:
  BasisPair(const Problem& problem, Control& control)
      : first_(problem, control), second_(problem, control) {}

  void load(const Items& first, const Items& second) {
    for (const auto& [selection, items] :
         {std::pair(&first_, &first), std::pair(&second_, &second)}) {
      const Items missing = difference(*items, selection->items());
      for (const Index item : difference(selection->items(), *items)) selection->remove(item);
      selection->add(missing);
    }
  }

  // For an i that only the first has, a j among `others` with which it can trade places in both.
  // Afterwards the first lacks i and the second lacks j, until `settle`.
  Index open_exchange(Index i, Items& others) {
    first_.remove(i);
    for (Index& other : others) {
      if (!first_.can_add(other)) continue;
      const Index j = other;
      second_.remove(j);
      if (second_.can_add(i)) {
        other = others.back();
        others.pop_back();
        return j;
      }
      second_.add(j);
    }
    throw NoExchange(text("the constraint is not a matroid: no item of ", others,
                          " can trade places with item ", i, " between two of its bases"));
  }
  void settle(Index to_first, Index to_second) {
    first_.add(to_first);
    second_.add(to_second);
  }

  const Items& first() const { return first_.items(); }
  const Items& second() const { return second_.items(); }

 private:
  Selection first_;
  Selection second_;
};

// F bends the other way where an item's draws pass a whole number. Trading between bases of equal
// weight until they differ by at most one draw of each item keeps every later move clear of that.
void balance(const Problem& problem, std::vector<Items>& bases, const std::vector<double>& weights,
             BasisPair& pair) {
  if (problem.drawing().repeats == 1) return;
  Items all;
  for (const Items& basis : bases) all.insert(all.end(), basis.begin(), basis.end());
  const std::vector<Move> states = as_states(std::move(all));
  for (bool traded = true; traded;) {
    traded = false;
    for (const Move& present : states) {
      const Index i = present.item;
      std::vector<std::ptrdiff_t> counts;
      for (const Items& basis : bases) counts.push_back(std::count(basis.begin(), basis.end(), i));
      for (;;) {
        const auto [least, most] = std::minmax_element(counts.begin(), counts.end());
        if (*most - *least < 2) break;
        const std::size_t rich = most - counts.begin();
        const std::size_t poor = least - counts.begin();
        if (weights[rich] != weights[poor]) {
          refuse("point's sets differ by several draws of item ", i,
                 ", so their weights must be equal");
        }
        pair.load(bases[rich], bases[poor]);
        Items others = difference(bases[poor], bases[rich]);
        pair.settle(pair.open_exchange(i, others), i);
        bases[rich] = pair.first();
        bases[poor] = pair.second();
        --*most;
        ++*least;
        traded = true;
      }
    }
  }
}

// Merges the bases into the first, an exchange at a time.
Items round_bases(const Expectations& expectations, const Fractional& point, Control& control) {
  const Problem& problem = expectations.problem();
  std::vector<Items> bases;
  std::vector<double> y(problem.size());
  Selection filled(problem, control);
  for (std::size_t k = 0; k < point.sets.size(); ++k) {
    filled.clear();
    filled.add(point.sets[k]);
    if (k == 0 || point.sets[k].size() != bases[0].size()) filled.fill();
    if (k > 0 && filled.items().size() != bases[0].size()) {
      throw NoExchange(text("the constraint is not a matroid: nothing can be added to ", bases[0],
                            " or to ", filled.items(), ", yet their sizes differ"));
    }
    for (const Index item : bases.emplace_back(filled.items())) y[item] += point.weights[k];
  }
  BasisPair pair(problem, control);
  balance(problem, bases, point.weights, pair);

  Pipe pipe(expectations, y, control);
  Items merged = bases[0];
  double merged_weight = point.weights[0];
  for (std::size_t k = 1; k < bases.size(); ++k) {
    control.report("pipage rounding", static_cast<double>(k), static_cast<double>(bases.size()));
    pair.load(merged, bases[k]);
    Items others = difference(bases[k], merged);
    for (const Index i : difference(merged, bases[k])) {
      const Index j = pair.open_exchange(i, others);
      const Index kept = pipe.shift(i, j, point.weights[k], merged_weight) ? i : j;
      pair.settle(kept, kept);
    }
    merged = pair.first();
    merged_weight += point.weights[k];
  }
  return merged;
}

Items best_basis(const Expectations& expectations, const Fractional& point, Control& control) {
  const std::unique_ptr<Evaluator> evaluator = expectations.evaluator();
  ValuedPlan best{{}, -kInfinity};
  for (const Items& basis : point.sets) {
    evaluator->reset();
    change_plan(*evaluator, {}, basis, control);
    if (const double value = evaluator->value(control); value > best.value) best = {basis, value};
  }
  return best.items;
}

}  // namespace

Items round_point(const Expectations& expectations, const Fractional& point, Control& control) {
  const Problem& problem = expectations.problem();
  if (problem.constraint().nested_limits() == nullptr) {
    try {
      return round_bases(expectations, point, control);
    } catch (const NoExchange&) {
      // Nearly dependent vectors are valid input, though they need not form a matroid.
      if (!problem.constraint().native()) throw;
      return best_basis(expectations, point, control);
    }
  }
  Pipe pipe(expectations, point.y, control);
  round_nested(problem, pipe, control);
  return pipe.finish(problem);
}

}  // namespace smsm
