#include "questions/worst/groups.hpp"

#include <numeric>

#include "objectives/common/rows.hpp"
#include "smsm/distributions/remapped.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"
#include "support/memory.hpp"

namespace smsm {
namespace {

// A case takes about this many bytes for each of its items, and for each entry.
constexpr double kBytesPerMembership = 120;
constexpr double kBytesPerCaseEntry = 50;

// A group's surrogate is sized for this many terms that a plan covers, which leaves a margin of
// about 3%, unless all of them would take more work than this.
constexpr double kCoveredTerms = 2e4;
constexpr double kMostSurrogateWork = 1.5e8;
constexpr Index kPilotTerms = 64;

// Each group's rows and columns of each term's matrix.
struct GroupRows {
  Items items;
  std::vector<SparseRows> of_term;
  bool reached = false;
};

// A group that has most of the targets shares the matrices, and weighs the other targets at 0.
bool shares_matrix(const GroupedTargets& groups, std::size_t group) {
  return groups.are_forecasts() &&
         2 * groups.members(group).size() > groups.targets_of(0).weights().size();
}

// One pass over the matrices. An item that may not be picked, or never gives anything, is left out.
std::vector<GroupRows> cut_rows(const GroupedTargets& groups, Control& control) {
  const Problem& problem = groups.problem();
  const std::size_t terms = groups.terms().size();
  std::vector<GroupRows> cut(groups.size(), {{}, std::vector<SparseRows>(terms)});
  std::vector<Items> members(groups.size());
  std::vector<const Items*> lists;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    members[g].assign(groups.members(g).begin(), groups.members(g).end());
    lists.push_back(&members[g]);
  }
  const Memberships memberships(lists, groups.targets_of(0).weights().size());
  std::vector<char> shared;
  for (std::size_t g = 0; g < groups.size(); ++g)
    shared.push_back(shares_matrix(groups, g) ? 1 : 0);

  double bytes = 0;
  double checked = 1e8;
  Items touched;
  for (Index item = 0; item < problem.size(); ++item) {
    if (problem.limit(item) == 0 || problem.outcomes().ceiling(item, 0) == 0) continue;
    for (std::size_t term = 0; term < terms; ++term) {
      const Matrix* offers = groups.targets_of(term).offers();
      if (offers == nullptr) continue;
      offers->for_each_in_row(item, [&](std::size_t t, double offer) {
        if (offer == 0) return;
        for (const auto& [g, number] : memberships.of(static_cast<Index>(t))) {
          cut[g].reached = true;
          if (shared[g] != 0) continue;
          if (cut[g].items.empty() || cut[g].items.back() != item)
            cut[touched.emplace_back(g)].items.push_back(item);
          cut[g].of_term[term].indices.push_back(number);
          cut[g].of_term[term].values.push_back(offer);
          bytes += kBytesPerCaseEntry;
        }
      });
      control.spend(10 * row_work(*offers, item));
    }
    bytes += kBytesPerMembership * static_cast<double>(touched.size());
    for (const Index g : std::exchange(touched, {})) {
      for (SparseRows& rows : cut[g].of_term) rows.end_row();
    }
    if (bytes < checked) continue;
    require_memory("the groups", bytes * problem.size() / (item + 1));
    checked *= 4;
  }
  return cut;
}

// Rows that belong to `own`, among the rows of `all`.
SparseRows spread_over(SparseRows rows, const Items& own, const Items& all) {
  std::vector<std::size_t> starts{0};
  std::size_t next = 0;
  for (const Index item : all) {
    next += next < own.size() && own[next] == item ? 1 : 0;
    starts.push_back(rows.starts[next]);
  }
  rows.starts = std::move(starts);
  return rows;
}

// Some families have quicker ways with a dense matrix.
Matrix as_stored(const SparseRows& rows, std::size_t columns) {
  const std::size_t cells = rows.rows() * columns;
  if (cells == 0 || 2 * rows.values.size() < cells) return rows.as_matrix(columns);
  std::vector<double> entries(cells);
  for (Index item = 0; item < rows.rows(); ++item) {
    const SparseRow<double> row = rows.row(item);
    for (std::size_t k = 0; k < row.size; ++k)
      entries[item * columns + row.target(k)] = row.value(k);
  }
  return Matrix::dense(std::move(entries), rows.rows(), columns);
}

std::shared_ptr<const Objective> part_of(const GroupedTargets& groups, std::size_t term,
                                         std::size_t group, const SparseRows& rows) {
  const OverTargets& whole = groups.targets_of(term);
  const Span<const Index> members = groups.members(group);
  std::vector<double> weights = groups.weights_in(term, group);
  if (whole.offers() == nullptr) return whole.part({members, std::move(weights), nullptr});
  if (!shares_matrix(groups, group)) {
    const Matrix offers = whole.offers()->is_dense() ? as_stored(rows, members.size())
                                                     : rows.as_matrix(members.size());
    return whole.part({members, std::move(weights), &offers});
  }
  Items all(whole.weights().size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<double> spread(all.size());
  for (std::size_t k = 0; k < members.size(); ++k) spread[members[k]] = weights[k];
  return whole.part({all, std::move(spread), whole.offers()});
}

bool has_useful_item(const Problem& problem, const Objective& surrogate) {
  const Matrix& offers = *dynamic_cast<const OverTargets&>(surrogate).offers();
  for (Index item = 0; item < problem.size(); ++item) {
    if (problem.limit(item) > 0 && problem.outcomes().ceiling(item, 0) > 0 &&
        offers.row_size(item) > 0)
      return true;
  }
  return false;
}

}  // namespace

GroupedTargets::GroupedTargets(const Problem& problem, const Groups& groups, Control& control)
    : problem_(problem),
      terms_(terms_of(problem.objective())),
      forecasts_(groups.weights.has_value()),
      names_(groups.names) {
  const NoTimeLimit needed(control);
  adopt_terms();
  const std::vector<double>& weights = targets_of(0).weights();
  const std::size_t targets = weights.size();
  const std::size_t given = forecasts_ ? groups.weights->columns() : groups.labels.size();
  if (forecasts_ && !groups.labels.empty()) refuse("groups has both labels and weights");
  if (given != targets && (forecasts_ || given > 0)) {
    refuse("groups has ", given, forecasts_ ? " columns" : " entries", " but the objective has ",
           targets, " targets");
  }
  SparseRows rows;
  if (forecasts_) {
    groups.weights->require_within("groups", 0, kLargest, "finite and at least 0");
    for (Index group = 0; group < groups.weights->rows(); ++group) {
      groups.weights->for_each_in_row(group, [&](std::size_t t, double weight) {
        if (weight == 0) return;
        rows.indices.push_back(static_cast<Index>(t));
        rows.values.push_back(weight);
      });
      rows.end_row();
    }
  } else {
    require_items("groups", groups.labels, static_cast<Index>(targets));
    std::size_t count = 0;
    for (std::size_t t = 0; t < targets; ++t) {
      const Index group = given > 0 ? groups.labels[t] : static_cast<Index>(t);
      count = std::max(count, static_cast<std::size_t>(group) + 1);
      const auto counts = [t](const OverTargets* own) { return own->weights()[t] > 0; };
      if (std::any_of(over_targets_.begin(), over_targets_.end(), counts)) {
        rows.indices.push_back(group);
        rows.values.push_back(weights[t]);
      }
      rows.end_row();
    }
    rows = rows.transposed(count, control);
  }
  stated_ = rows.rows();
  for (Index group = 0; group < rows.rows(); ++group)
    add_group(group, rows.pattern(group), {rows.row(group).values, rows.row(group).size});
  if (size() == 0) refuse("no group has any weight, so none is the worst");
  if (!std::isfinite(total_weight_)) refuse("the groups' weights overflow a float64");
}

void GroupedTargets::adopt_terms() {
  for (const Sum::Term& term : terms_) {
    const auto* own = dynamic_cast<const OverTargets*>(term.objective.get());
    if (own == nullptr) {
      refuse("groups need an objective that is a sum over independent targets: Coverage, ",
             "FacilityLocation, ConcaveUtility, Influence, or a sum of those",
             terms_.size() > 1 ? text(", and term ", over_targets_.size() + 1,
                                      " of this one is not. A constant belongs to no target")
                               : "");
    }
    over_targets_.push_back(own);
    if (own->weights().size() != targets_of(0).weights().size()) {
      refuse("one term has ", targets_of(0).weights().size(), " targets but another ",
             own->weights().size(), "; groups need the same targets in every term");
    }
  }
}

void GroupedTargets::add_group(Index number, Span<const Index> targets,
                               Span<const double> weights) {
  CompensatedSum total;
  for (const double weight : weights) total.add(weight);
  if (total.value() == 0) {
    if (targets.empty()) return;
    refuse("group ", number, " has weight in a later term but none in the first, which is the ",
           "one that groups are weighed by");
  }
  numbers_.push_back(number);
  members_.indices.insert(members_.indices.end(), targets.begin(), targets.end());
  members_.values.insert(members_.values.end(), weights.begin(), weights.end());
  members_.end_row();
  total_weight_ += weights_.emplace_back(total.value());
  if (std::isnan(problem_.objective().base_cost())) return;
  CompensatedSum cost;
  for (std::size_t term = 0; term < terms_.size(); ++term) {
    const std::vector<double> own = weights_in(term, size() - 1);
    for (std::size_t k = 0; k < own.size(); ++k)
      cost.add(terms_[term].scale * (own[k] / total.value()) *
               targets_of(term).base_costs()[targets[k]]);
  }
  base_costs_.push_back(cost.value());
}

std::vector<double> GroupedTargets::weights_in(std::size_t term, std::size_t group) const {
  const SparseRow<double> row = members_.row(group);
  std::vector<double> weights;
  for (std::size_t k = 0; k < row.size; ++k)
    weights.push_back(forecasts_ ? row.value(k) : targets_of(term).weights()[row.target(k)]);
  return weights;
}

std::vector<double> GroupedTargets::masses() const {
  std::vector<double> shares = weights_;
  for (double& share : shares)
    share = std::max(share / total_weight_, std::numeric_limits<double>::min());
  return shares;
}

std::string GroupedTargets::name(std::size_t group) const {
  const auto number = static_cast<std::size_t>(numbers_[group]);
  return number < names_.size() ? names_[number] : text(number);
}

Service GroupedTargets::service(const std::vector<double>& figures,
                                const std::vector<char>& reached) const {
  Service found{std::vector<double>(stated_, std::numeric_limits<double>::quiet_NaN()), {}};
  for (std::size_t g = 0; g < size(); ++g) {
    found.by_group[numbers_[g]] = figures[g];
    if (reached[g] == 0 && (base_costs_.empty() || base_costs_[g] > 0))
      found.unreached.push_back(numbers_[g]);
  }
  return found;
}

GroupCases group_cases(const GroupedTargets& groups, const Options& options, Stream stream,
                       Index size, Control& control) {
  const Problem& problem = groups.problem();
  const bool simulated = problem.objective().simulated();
  if (simulated)
    require_memory("the groups",
                   kBytesPerMembership * problem.size() * static_cast<double>(groups.size()));
  const std::shared_ptr<const Items> everything = all_items(problem);
  const std::vector<double> masses = groups.masses();
  std::vector<GroupRows> cut = cut_rows(groups, control);
  GroupCases made;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    control.report("groups", static_cast<double>(g), static_cast<double>(groups.size()));
    GroupRows own = std::move(cut[g]);
    const bool whole = simulated || shares_matrix(groups, g) || own.items.empty() ||
                       own.items.size() == everything->size();
    Terms terms = groups.terms();
    for (std::size_t k = 0; k < terms.size(); ++k) {
      if (whole) own.of_term[k] = spread_over(std::move(own.of_term[k]), own.items, *everything);
      terms[k].objective = part_of(groups, k, g, own.of_term[k]);
      if (!terms[k].objective->simulated()) continue;
      const Surrogate drawn = terms[k].objective->surrogate(stream.fork(g).fork(k), size, control);
      terms[k].objective = drawn.objective;
      made.unit = std::max(made.unit, terms[k].scale * drawn.unit / groups.weights()[g]);
      own.reached = own.reached || has_useful_item(problem, *drawn.objective);
    }
    std::shared_ptr<const Distribution> outcomes = borrowed(problem.outcomes());
    if (!whole) outcomes = std::make_shared<Remapped>(outcomes, own.items, problem.size());
    Case& added = made.cases.emplace_back(
        case_of(problem, sum_of(std::move(terms)), std::move(outcomes),
                whole ? everything : std::make_shared<Items>(std::move(own.items)),
                {options.seed, simulated ? 0 : options.samples}, control));
    added.scale = 1 / groups.weights()[g];
    added.mass = added.share = masses[g];
    made.reached.push_back(own.reached ? 1 : 0);
  }
  return made;
}

Index surrogate_size(const GroupedTargets& groups, double figure, const Options& options,
                     Control& control) {
  const Objective& objective = groups.problem().objective();
  if (!objective.simulated()) return 0;
  const double term_work =
      objective.surrogate(Stream(options.seed, Purpose::kCheck), kPilotTerms, control).work /
      kPilotTerms * static_cast<double>(groups.size());
  if (options.samples > 0) {
    require_memory(text(options.samples, " samples for each group"),
                   8 * term_work * static_cast<double>(options.samples));
    return static_cast<Index>(options.samples);
  }
  // Drawing and merging a term takes about this long for each unit of its work.
  constexpr double kSecondsPerWork = 1e-8;
  const double seconds = std::max(control.time_limit() - control.elapsed(), 0.0);
  const double work = std::min(kMostSurrogateWork, seconds / 5 / kSecondsPerWork);
  return static_cast<Index>(
      std::max<double>(std::min(kCoveredTerms * groups.terms()[0].scale / std::max(figure, 1e-9),
                                work / (term_work + 1)),
                       kPilotTerms));
}

// A sum of independent terms from 0 to `unit` has a variance of at most `unit` times its mean.
std::vector<Estimate> simulated_figures(const Cases& fresh, double unit, const Items& plan,
                                        Control& control) {
  std::vector<Estimate> figures = fresh.figures(plan, Purpose::kValue, control);
  for (Estimate& figure : figures) {
    if (plan.empty()) continue;
    figure.standard_error =
        std::hypot(figure.standard_error, std::sqrt(unit * std::max(figure.value, unit)));
  }
  return figures;
}

// The best plan is fixed before the draw, so each of its figures needs one margin (Chernoff). That
// is concave, so it carries over to their tail.
double with_group_margin(double bound, double unit, std::size_t groups) {
  const double slack = unit * std::log(static_cast<double>(groups) / (1 - kConfidence)) / 2;
  return std::pow(std::sqrt(std::max(bound, 0.0) + slack) + std::sqrt(slack), 2);
}

}  // namespace smsm
