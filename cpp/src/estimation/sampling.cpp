#include "estimation/sampling.hpp"

#include <algorithm>
#include <optional>

#include "estimation/checked_evaluator.hpp"
#include "estimation/kernels.hpp"
#include "estimation/sampled_evaluator.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace smsm {
namespace {

constexpr double kSearchBytes = 256e6;
constexpr double kBatchBytes = 32e6;
constexpr Index kLargestBatch = 8192;

// The standard error of a smaller sample is unreliable, so a value gets this long to reach it.
constexpr std::int64_t kTrustedSamples = 128;
constexpr double kSecondsForATrustedSample = 0.001;

// A whole greedy run on the search sample costs about this, unless the sample would be tiny.
constexpr double kGreedyWork = 6e8;

class ScenarioRange final : public Draws {
 public:
  ScenarioRange(const Distribution& outcomes, Index first, Index count)
      : outcomes_(outcomes), first_(first), count_(count) {}

  double at(Index sample, Index item, Index /*copy*/) const override {
    return outcomes_.scenario_outcome(first_ + sample % count_, item);
  }

 private:
  const Distribution& outcomes_;
  Index first_;
  Index count_;
};

// Each scenario comes `rounds` times, so that fractional draws get enough coins.
Sample scenario_sample(const Distribution& outcomes, Index first, Index count, Index rounds,
                       Stream coins) {
  const double* chances = outcomes.scenario_probabilities().data() + first;
  std::vector<double> weights;
  for (Index round = 0; round < rounds; ++round)
    weights.insert(weights.end(), chances, chances + count);
  return {std::make_unique<ScenarioRange>(outcomes, first, count), std::move(weights), coins};
}

// Every joint outcome of some items, numbered in mixed radix, each as that item's first draw.
class Cases final : public Draws {
 public:
  Cases(const Distribution& outcomes, Span<const Move> states, Index first) : first_(first) {
    for (const auto& [item, state] : states) {
      Digit& digit = digits_.emplace_back(Digit{item, count_, {}});
      law_of(outcomes.atoms(item), state, digit.law);
      count_ *= static_cast<double>(digit.law.size());
    }
    std::sort(digits_.begin(), digits_.end(),
              [](const Digit& a, const Digit& b) { return a.item < b.item; });
  }

  double count() const { return count_; }

  double at(Index sample, Index item, Index /*copy*/) const override {
    const auto before = [item](const Digit& digit) { return digit.item < item; };
    return atom(*std::partition_point(digits_.begin(), digits_.end(), before), sample).value;
  }

  double probability(Index sample) const {
    double product = 1;
    for (const Digit& digit : digits_) product *= atom(digit, sample).probability;
    return product;
  }

 private:
  struct Digit {
    Index item;
    double stride;
    std::vector<Atom> law;
  };

  const Atom& atom(const Digit& digit, Index sample) const {
    return digit.law[static_cast<std::size_t>((first_ + sample) / digit.stride) % digit.law.size()];
  }

  std::vector<Digit> digits_;
  double count_ = 1;
  Index first_;
};

Index copies_needed(const Problem& problem) {
  return std::max(std::min(problem.drawing().repeats, problem.drawing().most_draws), 1);
}

double stored_bytes(const Problem& problem, Index copies) {
  return problem.outcomes().stores_draws() ? 8.0 * problem.size() * copies : 0;
}

double sample_bytes(const Problem& problem, Index picks, Index copies) {
  return 200 + 8.0 * picks + problem.objective().realization_bytes(picks) +
         stored_bytes(problem, copies);
}

Index affordable_samples(const Problem& problem, Use use) {
  const Index picks = use == Use::kPolicy ? 0 : problem.drawing().most_draws;
  const double bytes = use == Use::kPolicy ? 200 + stored_bytes(problem, copies_needed(problem))
                                           : sample_bytes(problem, picks, copies_needed(problem));
  return static_cast<Index>(std::max(kSearchBytes / bytes, 16.0));
}

Index search_samples(const Problem& problem, Use use, const Options& options) {
  if (options.samples > 0) return static_cast<Index>(options.samples);
  const double passes =
      (1 + problem.drawing().most_draws / 20.0) * (use == Use::kFractions ? 8 : 1);
  const double work =
      passes * static_cast<double>(problem.objective().gain_work() + 50) * (problem.size() + 1);
  const double most = problem.objective().native() ? 2048 : 1024;
  const auto by_work = static_cast<Index>(std::clamp(kGreedyWork / work, 64.0, most));
  // States that outgrow the caches cost far more than their gains' work.
  const Index room = affordable_samples(problem, use);
  return std::min({by_work, room, use == Use::kPolicy ? room : std::max(room / 6, 256)});
}

// The objective's own evaluator over all scenarios, or null.
std::unique_ptr<Evaluator> scenario_evaluator(const Problem& problem, Use use,
                                              const Options& options) {
  const auto count = static_cast<Index>(problem.outcomes().scenario_probabilities().size());
  const bool wanted = use == Use::kWholePlans && (options.samples == 0 || count <= options.samples);
  return wanted ? Kernels(problem).scenario_evaluator() : nullptr;
}

// A policy needs every scenario in order to learn. A plan uses them all if they fit in memory.
bool uses_every_scenario(const Problem& problem, Use use, const Options& options) {
  const auto count = static_cast<Index>(problem.outcomes().scenario_probabilities().size());
  if (count == 0) return false;
  if (use == Use::kPolicy) return true;
  return count <= (options.samples > 0 ? options.samples : affordable_samples(problem, use)) ||
         scenario_evaluator(problem, use, options) != nullptr;
}

std::unique_ptr<Evaluator> unchecked_evaluator(const Problem& problem, Use use,
                                               const Options& options) {
  if (const Kernels kernels(problem); kernels.is_exact()) return kernels.evaluator();
  if (auto evaluator = scenario_evaluator(problem, use, options)) return evaluator;
  const Stream stream(options.seed, Purpose::kSearch);
  const bool one_case = problem.deterministic() && use != Use::kFractions;
  const Index count = one_case ? 1 : search_samples(problem, use, options);
  const Index copies = copies_needed(problem);
  const Index picks = use == Use::kPolicy ? 0 : problem.drawing().most_draws;
  require_memory(text(count, " samples"),
                 count * (use == Use::kPolicy ? 100 : sample_bytes(problem, picks, copies)));
  const auto scenarios = static_cast<Index>(problem.outcomes().scenario_probabilities().size());
  Sample sample =
      uses_every_scenario(problem, use, options)
          ? scenario_sample(problem.outcomes(), 0, scenarios,
                            use == Use::kFractions ? std::max(count / scenarios, 1) : 1, stream)
          : random_sample(problem, stream, count, copies);
  std::unique_ptr<Realization> origin = problem.objective().realization();
  // A costly one puts off its changes until it is first asked, and a policy's last digits must not
  // depend on when that was.
  if (use == Use::kPolicy && origin && has_ceilings(*origin)) origin->value();
  return std::make_unique<SampledEvaluator>(problem.objective(), std::move(origin),
                                            problem.outcomes(), std::move(sample));
}

void add_batch(Evaluator& evaluator, Span<const Move> states, Span<const Index> items,
               std::vector<Move>& moves, Control& control) {
  for (const auto& [item, state] : states) evaluator.set(item, state, control);
  moves.clear();
  for (const Index item : items) moves.push_back({item, evaluator.state(item).plus(1)});
}

void add_sample(const Problem& problem, Sample sample, std::size_t most_atoms,
                Span<const Move> states, Span<const Index> items, Measurement& total,
                Control& control) {
  Items scope(items.begin(), items.end());
  for (const Move& move : states) scope.push_back(move.item);
  std::sort(scope.begin(), scope.end());
  scope.erase(std::unique(scope.begin(), scope.end()), scope.end());
  std::unique_ptr<Realization> origin = problem.objective().realization_on(scope);
  // A change that keeps the whole scope current is wasted on the items that a sample leaves out.
  double picked = 0;
  for (const Move& move : states) picked += move.to.seen > 0 ? 1 : std::min(move.to.draws, 1.0);
  if (items.empty() && problem.objective().native() && origin && origin->set_work() > 0 &&
      2 * picked < static_cast<double>(scope.size())) {
    origin = nullptr;
  }
  SampledEvaluator evaluator(problem.objective(), std::move(origin), problem.outcomes(),
                             std::move(sample), most_atoms);
  std::vector<Move> moves;
  add_batch(evaluator, states, items, moves, control);
  const Moments value = evaluator.value_moments(control);
  if (!std::isfinite(value.mean)) evaluator.value(control);
  std::vector<Moments> gains(items.size());
  evaluator.gain_moments(moves, gains.data(), control);
  total.value.merge(value);
  for (std::size_t k = 0; k < gains.size(); ++k) total.gains[k].merge(gains[k]);
}

Measurement measure_exactly(const Problem& problem, const Request& request, Control& control) {
  const Kernels kernels(problem);
  if (request.items.empty() && kernels.form() == Kernels::Form::kQuadrature)
    return {true, {1, kernels.value(request.states, control), 0}, {}};
  const std::unique_ptr<Evaluator> evaluator = search_evaluator(problem, Use::kWholePlans, {});
  std::vector<Move> moves;
  add_batch(*evaluator, request.states, request.items, moves, control);
  std::vector<double> gains(moves.size());
  evaluator->gains(moves, gains.data(), control);
  Measurement result{true, {1, evaluator->value(control), 0}, {}};
  for (const double gain : gains) result.gains.push_back({1, gain, 0});
  return result;
}

// The number of cases to list for an exact answer, or 0 if it must be sampled.
Index count_cases(const Problem& problem, const Request& request) {
  const Distribution& outcomes = problem.outcomes();
  if (!outcomes.independent()) {
    const bool whole = std::all_of(request.states.begin(), request.states.end(),
                                   [](const Move& move) { return move.to.whole(); });
    const auto count = static_cast<Index>(outcomes.scenario_probabilities().size());
    return whole && (request.may_enumerate || count <= request.samples) ? count : 0;
  }
  if (!outcomes.finite()) return 0;
  const double count = Cases(outcomes, request.states, 0).count();
  std::size_t atoms = SampledEvaluator::kFewAtoms;
  for (const Index item : request.items) atoms = std::max(atoms, outcomes.atoms(item).size());
  const double cost = count * static_cast<double>(atoms) / SampledEvaluator::kFewAtoms;
  const bool listed =
      count == 1 || (request.may_enumerate && cost <= static_cast<double>(request.samples));
  return listed ? static_cast<Index>(count) : 0;
}

Measurement enumerate_cases(const Problem& problem, const Request& request, Index count,
                            Index batch, Control& control) {
  const Distribution& outcomes = problem.outcomes();
  Measurement total{true, {}, std::vector<Moments>(request.items.size())};
  std::vector<Move> states(request.states.begin(), request.states.end());
  if (outcomes.independent()) {
    for (Move& move : states) move.to = {0, 1};
  }
  for (Index first = 0; first < count; first += std::min(batch, count - first)) {
    const Index size = std::min(batch, count - first);
    Sample sample{nullptr, {}, request.stream};
    if (outcomes.independent()) {
      auto cases = std::make_unique<Cases>(outcomes, request.states, first);
      for (Index k = 0; k < size; ++k) sample.weights.push_back(cases->probability(k));
      sample.draws = std::move(cases);
    } else {
      sample = scenario_sample(outcomes, first, size, 1, request.stream);
    }
    add_sample(problem, std::move(sample), kMaxIndex, states, request.items, total, control);
  }
  return total;
}

// An objective without a closed form may still be able to integrate one value.
std::optional<double> integrated_value(const Problem& problem, const Request& request,
                                       Control& control) {
  const Kernels kernels(problem);
  if (!request.items.empty() || !request.may_enumerate || control.out_of_time() ||
      kernels.form() != Kernels::Form::kIntegrable)
    return std::nullopt;
  try {
    const double value = kernels.value(request.states, control);
    if (std::isfinite(value)) return value;
  } catch (const TimeIsUp&) {
    return std::nullopt;
  }
  return std::nullopt;
}

}  // namespace

void require_valid(const Options& options) {
  if (options.samples == 0 || (options.samples >= 2 && options.samples <= kMaxSamples)) return;
  refuse("samples is ", options.samples, "; it must be from 2 to ", kMaxSamples);
}

std::unique_ptr<Draws> checked_sample(const Problem& problem, Stream stream, Index count,
                                      Index copies) {
  require_memory(text(count, " samples"), stored_bytes(problem, copies) * count);
  std::unique_ptr<Draws> draws = problem.outcomes().sample(stream, problem.size(), count, copies);
  const double most = problem.objective().max_outcome();
  for (Index item = 0; most < kInfinity && item < problem.size(); ++item) {
    if (problem.outcomes().ceiling(item, 0) <= most) {
      if (problem.outcomes().size() == kAnySize) break;  // All items share that law.
      continue;
    }
    for (std::int64_t k = 0; k < std::int64_t{count} * copies; ++k) {
      const double outcome =
          draws->at(static_cast<Index>(k % count), item, static_cast<Index>(k / count));
      if (outcome <= most) continue;
      refuse("outcomes drew ", outcome, " for item ", item,
             "; this objective needs outcomes from 0 to ", most);
    }
  }
  return draws;
}

Sample random_sample(const Problem& problem, Stream stream, Index count, Index copies) {
  return {checked_sample(problem, stream.fork(0), count, copies), std::vector<double>(count, 1.0),
          stream.fork(1)};
}

Index draws_per_batch(const Problem& problem, Index copies) {
  return static_cast<Index>(
      std::clamp(kBatchBytes / (1 + stored_bytes(problem, copies)), 1.0, 1024.0));
}

std::unique_ptr<Evaluator> search_evaluator(const Problem& problem, Use use,
                                            const Options& options) {
#ifdef SMSM_SELF_CHECK
  // Checking user code would change how often it is called.
  if (problem.objective().native()) {
    return checked_evaluator(problem.objective(), [&problem, use, options] {
      return unchecked_evaluator(problem, use, options);
    });
  }
#endif
  return unchecked_evaluator(problem, use, options);
}

bool search_is_exact(const Problem& problem, const Options& options) {
  return Kernels(problem).is_exact() || problem.deterministic() ||
         uses_every_scenario(problem, Use::kWholePlans, options);
}

double pass_work(const Problem& problem, const Options& options, Use use) {
  double samples = search_samples(problem, use, options);
  if (uses_every_scenario(problem, use, options)) {
    const auto scenarios = static_cast<double>(problem.outcomes().scenario_probabilities().size());
    samples = use == Use::kFractions ? std::max(samples, scenarios) : scenarios;
    if (scenario_evaluator(problem, use, options)) samples = std::min(samples, 8 + samples / 16);
  }
  if (problem.deterministic() && use != Use::kFractions) samples = 1;
  if (Kernels(problem).is_exact()) samples = Kernels(problem).passes();
  return samples * static_cast<double>(problem.objective().gain_work() + 20) * (problem.size() + 1);
}

std::int64_t value_samples(const Problem& problem, const Options& options) {
  if (options.samples > 0) return options.samples;
  const std::int64_t search = search_samples(problem, Use::kWholePlans, options);
  return problem.objective().native() ? std::max<std::int64_t>(16 * search, 4096)
                                      : std::clamp<std::int64_t>(16 * search, 2048, 8192);
}

std::int64_t bound_samples(const Problem& problem, const Options& options) {
  if (options.samples > 0) return options.samples;
  const std::int64_t multiple = problem.objective().native() ? 4 : 2;
  return std::max<std::int64_t>(multiple * search_samples(problem, Use::kWholePlans, options), 512);
}

Measurement measure(const Problem& problem, const Request& request, Control& control) {
  if (Kernels(problem).is_exact()) return measure_exactly(problem, request, control);
  Index copies = 1;
  for (const Move& move : request.states) {
    copies = std::max(
        copies, static_cast<Index>(std::ceil(move.to.draws)) + (request.items.empty() ? 0 : 1));
  }
  const double bytes = sample_bytes(problem, static_cast<Index>(request.states.size()), copies);
  const auto batch = static_cast<Index>(std::clamp<double>(kBatchBytes / bytes, 2, kLargestBatch));

  if (const Index cases = count_cases(problem, request); cases > 0) {
    try {
      const Control::ScopedTimeLimit rest(
          control, cases == 1 && request.items.empty() ? kInfinity : control.time_limit());
      return enumerate_cases(problem, request, cases, batch, control);
    } catch (const TimeIsUp&) {
      if (!request.items.empty()) throw;
    }
  }

  if (const auto value = integrated_value(problem, request, control))
    return {true, {1, *value}, {}};

  // Batches start small, so that even a tight deadline leaves a sample.
  Measurement total{false, {}, std::vector<Moments>(request.items.size())};
  std::int64_t done = 0;
  const double grace = control.elapsed() + kSecondsForATrustedSample;
  try {
    for (std::uint64_t number = 0; done < request.samples; ++number) {
      const auto size =
          static_cast<Index>(std::min({8 + 3 * done, std::int64_t{batch}, request.samples - done}));
      const double owed = !request.items.empty()   ? 0
                          : done == 0              ? kInfinity
                          : done < kTrustedSamples ? grace
                                                   : 0;
      const Control::ScopedTimeLimit first(control, std::max(control.time_limit(), owed));
      control.report("sampling", static_cast<double>(done), static_cast<double>(request.samples));
      add_sample(problem, random_sample(problem, request.stream.fork(number), size, copies),
                 SampledEvaluator::kFewAtoms, request.states, request.items, total, control);
      done += size;
    }
  } catch (const TimeIsUp&) {
    if (done == 0) throw;
  }
  return total;
}

}  // namespace smsm
