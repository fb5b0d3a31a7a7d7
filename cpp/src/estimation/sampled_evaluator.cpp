#include "estimation/sampled_evaluator.hpp"

#include <algorithm>
#include <numeric>

#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

constexpr Index kNoColumn = -1;
constexpr std::size_t kProbesAtOnce = 16384;
constexpr Work kCeilingsPerGain = 8;

// A search sample has a few thousand draws at most, and meets such an atom too seldom to weigh it.
constexpr double kRareAtom = 0.01;

// Wide enough for a function that works in float32.
constexpr double kClearlyNegative = 1e-6;

}  // namespace

SampledEvaluator::SampledEvaluator(const Objective& objective, std::unique_ptr<Realization> origin,
                                   const Distribution& outcomes, Sample sample,
                                   std::size_t most_atoms)
    : CostlyEvaluator(objective.size()),
      objective_(objective),
      outcomes_(outcomes),
      sample_(std::move(sample)),
      most_atoms_(most_atoms),
      origin_(std::move(origin)),
      has_ceilings_(origin_ && smsm::has_ceilings(*origin_)),
      column_of_(objective.size(), kNoColumn) {
  SampledEvaluator::clear();
}

void SampledEvaluator::clear() {
  for (const Column& column : columns_) column_of_[column.item] = kNoColumn;
  columns_.clear();
  weights_ = sample_.weights;
  distances_.clear();
  worlds_.clear();
  World& world = worlds_.emplace_back();
  order_.resize(weights_.size());
  sorted_.resize(weights_.size());
  std::iota(order_.begin(), order_.end(), 0);
  world.samples = order_;
  weigh(world);
  if (origin_) world.realization = origin_->clone();
}

std::size_t SampledEvaluator::batch_size() const {
  if (has_ceilings()) return 1;
  // Native gains in one world are long enough to share among threads only in company.
  const std::size_t wanted =
      objective_.native() && objective_.gain_work() >= 4000 ? 4 : objective_.batch_size();
  return std::max<std::size_t>(wanted / worlds_.size(), 1);
}

double SampledEvaluator::outcome_in(const World& world, Index item) const {
  const Index column = column_of_[item];
  return column == kNoColumn ? 0 : columns_[column].outcomes[world.samples[0]];
}

void SampledEvaluator::weigh(World& world) const {
  const auto possible = [&](Index sample) { return weights_[sample] > 0; };
  double weight = 0;
  std::size_t count = 0;
  for (const Index sample : world.samples) {
    weight += weights_[sample];
    count += possible(sample) ? 1 : 0;
  }
  world.weight = weight;
  world.possible = count;
  if (count > 0 && count < world.samples.size())
    std::stable_partition(world.samples.begin(), world.samples.end(), possible);
}

bool SampledEvaluator::observe(Index item, double outcome, Control& control) {
  Evaluator::observe(item, outcome, control);
  if (outcomes_.independent()) return false;
  distances_.resize(weights_.size());
  double nearest = kInfinity;
  for (Index sample = 0; sample < static_cast<Index>(weights_.size()); ++sample) {
    distances_[sample] += std::abs(sample_.draws->at(sample, item, 0) - outcome);
    if (sample_.weights[sample] > 0) nearest = std::min(nearest, distances_[sample]);
  }
  const std::vector<double> before = weights_;
  for (std::size_t sample = 0; sample < weights_.size(); ++sample) {
    weights_[sample] = distances_[sample] <= nearest * (1 + 1e-12) ? sample_.weights[sample] : 0;
  }
  for (World& world : worlds_) weigh(world);
  control.spend(10 * static_cast<Work>(weights_.size()));
  return weights_ != before;
}

// Most items have two outcomes, and one pass that puts the lowest first then sorts them.
void SampledEvaluator::sort_by(const std::vector<double>& outcomes, Span<Index> samples) {
  double lowest = kInfinity;
  for (const Index sample : samples) lowest = std::min(lowest, outcomes[sample]);
  std::size_t low = 0;
  std::size_t high = 0;
  for (const Index sample : samples) {
    samples[low] = sorted_[high] = sample;
    const std::size_t is_low = outcomes[sample] == lowest ? 1 : 0;
    low += is_low;
    high += 1 - is_low;
  }
  Index* const rest = samples.begin() + low;
  std::copy_n(sorted_.begin(), high, rest);
  const auto lower = [&](Index a, Index b) { return outcomes[a] < outcomes[b]; };
  if (!std::is_sorted(rest, samples.end(), lower)) std::stable_sort(rest, samples.end(), lower);
}

// Moves the samples that differ in `outcomes` from the world's first into new worlds at the end.
void SampledEvaluator::split(std::size_t world, const std::vector<double>& outcomes) {
  const auto differ = [&](Index a, Index b) { return outcomes[a] != outcomes[b]; };
  const Span<Index> samples = worlds_[world].samples;
  if (std::adjacent_find(samples.begin(), samples.end(), differ) == samples.end()) return;
  sort_by(outcomes, samples);
  for (Index* first = samples.begin(); first != samples.end();) {
    Index* const last =
        std::find_if(first + 1, samples.end(), [&](Index s) { return differ(s, *first); });
    World& part = first == samples.begin() ? worlds_[world] : worlds_.emplace_back();
    part.samples = {first, static_cast<std::size_t>(last - first)};
    part.value = worlds_[world].value;
    part.stale = worlds_[world].stale;
    weigh(part);
    first = last;
  }
}

std::unique_ptr<Realization> SampledEvaluator::replay(const World& world, Index item,
                                                      double outcome) const {
  std::unique_ptr<Realization> realization = origin_->clone();
  for (const Column& column : columns_) {
    const double value = column.item == item ? outcome : column.outcomes[world.samples[0]];
    if (value > 0) realization->set(column.item, 0, value);
  }
  return realization;
}

template <class Task>
void SampledEvaluator::run(Control& control, std::size_t count, Work work, const Task& task) const {
  if (objective_.native()) {
    parallel_for(control, count, work, task);
    return;
  }
  for (std::size_t k = 0; k < count; ++k) {
    task(k, k + 1, 0);
    control.spend(work / static_cast<Work>(count));
  }
}

Work SampledEvaluator::change_work(const World& world, bool replayed) const {
  return (3 * objective_.gain_work() + world.realization->set_work()) *
         (replayed ? static_cast<Work>(columns_.size()) : 1);
}

void SampledEvaluator::update(Index item, ItemState /*from*/, Control& control) {
  std::vector<double> outcomes(weights_.size());
  for (Index sample = 0; sample < static_cast<Index>(outcomes.size()); ++sample) {
    outcomes[sample] = sample_.outcome(sample, item, state(item));
  }
  const std::size_t old_worlds = worlds_.size();
  std::vector<std::size_t> offspring{old_worlds};
  offspring.reserve(old_worlds + 1);
  Work work = 0;
  for (std::size_t world = 0; world < old_worlds; ++world) {
    split(world, outcomes);
    offspring.push_back(worlds_.size());
  }
  for (std::size_t k = 0; k < worlds_.size(); ++k) {
    const double from = outcome_in(worlds_[k], item);
    const double to = outcomes[worlds_[k].samples[0]];
    worlds_[k].stale = worlds_[k].stale || to != from;
    if (origin_ && to != from)
      work += change_work(worlds_[k % old_worlds], to < from && !origin_->can_lower());
  }

  const auto change = [&](World& world) {
    const double from = outcome_in(world, item);
    const double to = outcomes[world.samples[0]];
    if (to < from && !origin_->can_lower()) {
      world.realization = replay(world, item, to);
    } else if (to != from) {
      world.realization->set(item, from, to);
    }
  };
  const auto change_families = [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t world = begin; world < end; ++world) {
      for (std::size_t child = offspring[world]; child < offspring[world + 1]; ++child) {
        worlds_[child].realization = worlds_[world].realization->clone();
        change(worlds_[child]);
      }
      change(worlds_[world]);
    }
  };
  if (origin_) run(control, old_worlds, work, change_families);

  if (column_of_[item] == kNoColumn) {
    columns_.push_back({item, {}});
    column_of_[item] = static_cast<Index>(columns_.size()) - 1;
  }
  columns_[column_of_[item]].outcomes = std::move(outcomes);
  if (state(item).absent()) {
    std::swap(columns_[column_of_[item]], columns_.back());
    column_of_[columns_[column_of_[item]].item] = column_of_[item];
    column_of_[item] = kNoColumn;
    columns_.pop_back();
  }
  control.spend(30 * static_cast<Work>(weights_.size()));
  spend_extra_work(control);
}

void SampledEvaluator::spend_extra_work(Control& control) {
  if (!has_ceilings()) return;
  Work work = 0;
  for (const World& world : worlds_) work += take_work(*world.realization);
  control.spend(work);
}

void SampledEvaluator::write_row(const World& world, double* row) const {
  for (const Column& column : columns_) row[column.item] = column.outcomes[world.samples[0]];
}

void SampledEvaluator::refresh(Control& control) {
  std::vector<World*> stale;
  for (World& world : worlds_) {
    if (world.stale && world.weight > 0) stale.push_back(&world);
  }
  std::vector<double> values(stale.size());
  if (has_ceilings_) {  // Such a realization may have put off its changes.
    const auto work = objective_.gain_work() * static_cast<Work>(stale.size() * columns_.size());
    run(control, stale.size(), work, [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t k = begin; k < end; ++k) values[k] = stale[k]->realization->value();
    });
    spend_extra_work(control);
  } else if (origin_) {
    for (std::size_t k = 0; k < stale.size(); ++k) {
      values[k] = stale[k]->realization->value();
      control.spend(objective_.native() ? 10 : objective_.gain_work());
    }
  } else if (!stale.empty()) {
    const auto write = [&](std::size_t k, double* row) { write_row(*stale[k], row); };
    objective_.values(stale.size(), write, values.data(), control);
  }
  for (std::size_t k = 0; k < stale.size(); ++k) {
    stale[k]->value = values[k];
    stale[k]->stale = false;
    largest_value_ = std::max(largest_value_, std::abs(values[k]));
  }
}

Moments SampledEvaluator::value_moments(Control& control) {
  refresh(control);
  Moments moments;
  for (const World& world : worlds_) moments.add(world.value, world.weight);
  return moments;
}

void SampledEvaluator::add_probes(const Move& move, Span<const Atom> atoms, Index world) {
  const auto [item, to] = move;
  const ItemState& now = state(item);
  const double from = outcome_in(worlds_[world], item);
  const bool averaged =
      !atoms.empty() && to.seen == now.seen &&
      atoms.size() <= (worlds_.size() == 1 ? std::max(weights_.size(), most_atoms_) : most_atoms_);

  double drawing_weight = 0;  // Of the samples that get one new draw, to be averaged over.
  targets_.clear();
  if (averaged && to.draws == now.draws + 1) {
    drawing_weight = worlds_[world].weight;
  } else {
    for (const Index sample :
         Span<const Index>(worlds_[world].samples.data(), worlds_[world].possible)) {
      if (averaged && sample_.draws_taken(sample, item, to.draws) ==
                          sample_.draws_taken(sample, item, now.draws) + 1) {
        drawing_weight += weights_[sample];
      } else if (const double target = sample_.outcome(sample, item, to); target != from) {
        targets_.push_back({target, weights_[sample]});
      }
    }
  }

  if (drawing_weight > 0 && atoms.back().value > from) {
    for (const Atom& atom : atoms) {
      if (atom.value > from)
        probes_.push_back({world, item, from, atom.value, atom.probability, 0});
    }
    probes_.back().weight = drawing_weight;
  }
  if (targets_.size() > 1) {
    std::stable_sort(targets_.begin(), targets_.end(),
                     [](const Atom& a, const Atom& b) { return a.value < b.value; });
  }
  for (std::size_t k = 0; k < targets_.size(); ++k) {
    if (k == 0 || targets_[k].value != targets_[k - 1].value) {
      probes_.push_back({world, item, from, targets_[k].value, 1, 0});
    }
    probes_.back().weight += targets_[k].probability;
  }
}

void SampledEvaluator::run_probes(Control& control, bool ceilings) {
  changes_.resize(probes_.size());
  if (!origin_) {
    run_probes_in_batch(control);
    return;
  }
  const auto replayed = [&](const Probe& probe) {
    return probe.to < probe.from && !origin_->can_lower();
  };
  Work work = objective_.gain_work() * static_cast<Work>(probes_.size());
  if (ceilings) work /= kCeilingsPerGain;
  for (const Probe& probe : probes_)
    work += replayed(probe) ? change_work(worlds_[probe.world], true) : 0;
  run(control, probes_.size(), work, [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t k = begin; k < end; ++k) {
      const Probe& probe = probes_[k];
      const World& world = worlds_[probe.world];
      changes_[k] = replayed(probe)
                        ? replay(world, probe.item, probe.to)->value() - world.realization->value()
                    : ceilings ? gain_ceiling(*world.realization, probe.item, probe.from, probe.to)
                               : world.realization->gain(probe.item, probe.from, probe.to);
    }
  });
  spend_extra_work(control);
}

void SampledEvaluator::run_probes_in_batch(Control& control) {
  if (probes_.empty()) return;
  refresh(control);
  const auto write = [&](std::size_t k, double* row) {
    write_row(worlds_[probes_[k].world], row);
    row[probes_[k].item] = probes_[k].to;
  };
  objective_.values(probes_.size(), write, changes_.data(), control);
  for (std::size_t k = 0; k < probes_.size(); ++k) changes_[k] -= worlds_[probes_[k].world].value;
}

void SampledEvaluator::watch_probes(Control& control) {
  for (const double change : changes_) largest_value_ = std::max(largest_value_, std::abs(change));
  for (std::size_t k = 0; k < probes_.size(); ++k) {
    const Probe& probe = probes_[k];
    const double rise = probe.to > probe.from ? changes_[k] : -changes_[k];
    if (rise >= -kClearlyNegative * largest_value_ || !control.violation().empty()) continue;
    control.report_violation(text("the objective is not monotone: it falls by ", -rise,
                                  " when the outcome of item ", probe.item, " rises from ",
                                  std::min(probe.from, probe.to), " to ",
                                  std::max(probe.from, probe.to)));
  }
}

void SampledEvaluator::gain_moments(Span<const Move> moves, Moments* out, Control& control) {
  probe_moves(moves, false, out, control);
}

void SampledEvaluator::gain_ceilings(Span<const Move> moves, double* out, Control& control) {
  const auto falls = [this](const Move& move) { return move.to.draws < state(move.item).draws; };
  if (!has_ceilings() || std::any_of(moves.begin(), moves.end(), falls)) {
    gains(moves, out, control);
    return;
  }
  std::vector<Moments> moments(moves.size());
  probe_moves(moves, true, moments.data(), control);
  for (const Moments& ceiling : moments) *out++ = ceiling.mean;
}

void SampledEvaluator::probe_moves(Span<const Move> moves, bool ceilings, Moments* out,
                                   Control& control) {
  double total_weight = 0;
  for (const World& world : worlds_) total_weight += world.weight;
  std::vector<std::size_t> ends;
  for (std::size_t next = 0; next < moves.size();) {
    probes_.clear();
    ends.clear();
    for (; next < moves.size() && probes_.size() < kProbesAtOnce; ++next) {
      const Span<const Atom> atoms = outcomes_.atoms(moves[next].item);
      for (Index world = 0; world < static_cast<Index>(worlds_.size()); ++world) {
        add_probes(moves[next], atoms, world);
      }
      ends.push_back(probes_.size());
      control.spend(30 * static_cast<Work>(
                             std::max(worlds_.size(), outcomes_.finite() ? 1 : weights_.size())));
    }
    run_probes(control, ceilings);
    if (!objective_.native()) watch_probes(control);
    std::size_t k = 0;
    for (const std::size_t end : ends) {
      Moments moments;
      for (double gain = 0; k < end; ++k) {
        gain += probes_[k].share * changes_[k];
        if (probes_[k].weight > 0) moments.add(std::exchange(gain, 0), probes_[k].weight);
      }
      moments.add(0, total_weight - moments.weight);
      *out++ = moments;
    }
  }
}

void SampledEvaluator::compute_gains(Span<const Move> moves, double* out, Control& control) {
  std::vector<Moments> moments(moves.size());
  gain_moments(moves, moments.data(), control);
  for (std::size_t k = 0; k < moves.size(); ++k) {
    const auto [item, to] = moves[k];
    out[k] = moments[k].mean;
    if (to.draws >= state(item).draws) continue;
    out[k] += rare_atom_correction(item, to, control);
    out[k] -= rare_atom_correction(item, state(item), control);
  }
}

double SampledEvaluator::compute_value(Control& control) {
  double value = value_moments(control).mean;
  for (const Column& column : columns_)
    value += rare_atom_correction(column.item, state(column.item), control);
  return value;
}

// For each rare atom: its true chance less its share of the sample, times what it gains in the
// worlds where the item has none. That has a mean of 0, and cancels the luck of meeting the atom or
// not.
double SampledEvaluator::rare_atom_correction(Index item, ItemState item_state, Control& control) {
  const Span<const Atom> atoms = outcomes_.atoms(item);
  if (atoms.empty() || atoms.size() > kFewAtoms || atoms.back().probability > kRareAtom) return 0;
  std::vector<Atom> law;
  law_of(atoms, item_state, law);
  std::size_t first = law.size();
  for (double above = 0; first > 1 && (above += law[first - 1].probability) <= kRareAtom;) --first;
  if (first == law.size()) return 0;

  const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  for (Index sample = 0; sample < static_cast<Index>(weights_.size()); ++sample) {
    const double outcome = sample_.outcome(sample, item, item_state);
    for (std::size_t k = first; k < law.size(); ++k)
      law[k].probability -= outcome == law[k].value ? weights_[sample] / total : 0;
  }
  control.spend(30 * static_cast<Work>(weights_.size()));
  probes_.clear();
  double weight = 0;
  for (Index world = 0; world < static_cast<Index>(worlds_.size()); ++world) {
    const double from = outcome_in(worlds_[world], item);
    if (from >= law[first].value) continue;
    weight += worlds_[world].weight;
    for (std::size_t k = first; k < law.size(); ++k)
      probes_.push_back(
          {world, item, from, law[k].value, law[k].probability, worlds_[world].weight});
  }
  run_probes(control);
  double correction = 0;
  for (std::size_t k = 0; k < probes_.size(); ++k)
    correction += probes_[k].share * changes_[k] * (probes_[k].weight / weight);
  return correction;
}

}  // namespace smsm
