#pragma once

#include "distributions/sample.hpp"
#include "objectives/common/gain_ceilings.hpp"
#include "smsm/objectives/objective.hpp"
#include "support/statistics.hpp"

namespace smsm {

/// Lifts any objective to expected values, on one fixed sample (common random numbers).
///
/// It spares the objective in two ways. Samples that agree on every picked item form one *world*
/// and are evaluated once. And where an item has few atoms, a new draw of it is averaged over those
/// exactly, so that only the other items are sampled. A picked item's rare atoms, which the sample
/// may lack, are likewise given their true chances by a control variate.
class SampledEvaluator final : public CostlyEvaluator {
 public:
  /// Items with at most this many atoms always get the exact average.
  static constexpr std::size_t kFewAtoms = 4;

  /// `origin` is the objective's realization, or null if it has none.
  SampledEvaluator(const Objective& objective, std::unique_ptr<Realization> origin,
                   const Distribution& outcomes, Sample sample, std::size_t most_atoms = kFewAtoms);

  /// With correlated outcomes, keeps the samples nearest to all that was observed.
  bool observe(Index item, double outcome, Control& control) override;

  std::size_t batch_size() const override;
  bool exact() const override { return false; }
  bool has_ceilings() const override { return has_ceilings_; }
  void gain_ceilings(Span<const Move> moves, double* out, Control& control) override;

  Moments value_moments(Control& control);
  void gain_moments(Span<const Move> moves, Moments* out, Control& control);

 private:
  struct World {
    Span<Index> samples;       ///< A stretch of `order_`.
    std::size_t possible = 0;  ///< So many have any weight, and come first.
    double weight = 0;
    std::unique_ptr<Realization> realization;
    double value = 0;
    bool stale = true;
  };
  /// One item's outcome in every sample.
  struct Column {
    Index item;
    std::vector<double> outcomes;
  };
  /// One outcome changed in one world. Consecutive probes make up the gain of some samples, each
  /// with its `share`, and the last carries those samples' `weight`.
  struct Probe {
    Index world;
    Index item;
    double from;
    double to;
    double share;
    double weight;
  };

  void update(Index item, ItemState from, Control& control) override;
  void clear() override;
  double compute_value(Control& control) override;
  void compute_gains(Span<const Move> moves, double* out, Control& control) override;

  double outcome_in(const World& world, Index item) const;
  void weigh(World& world) const;
  void sort_by(const std::vector<double>& outcomes, Span<Index> samples);
  void split(std::size_t world, const std::vector<double>& outcomes);
  std::unique_ptr<Realization> replay(const World& world, Index item, double outcome) const;
  void write_row(const World& world, double* row) const;
  void refresh(Control& control);
  void add_probes(const Move& move, Span<const Atom> atoms, Index world);
  double rare_atom_correction(Index item, ItemState item_state, Control& control);
  void probe_moves(Span<const Move> moves, bool ceilings, Moments* out, Control& control);
  void run_probes(Control& control, bool ceilings = false);
  void spend_extra_work(Control& control);
  void run_probes_in_batch(Control& control);
  void watch_probes(Control& control);
  Work change_work(const World& world, bool replayed) const;
  template <class Task>
  void run(Control& control, std::size_t count, Work work, const Task& task) const;

  const Objective& objective_;
  const Distribution& outcomes_;
  Sample sample_;
  std::size_t most_atoms_;
  std::unique_ptr<Realization> origin_;
  bool has_ceilings_;

  std::vector<double> weights_;
  std::vector<double> distances_;  ///< Of each sample from the observations.
  Items order_;
  Items sorted_;
  std::vector<World> worlds_;
  std::vector<Column> columns_;
  Items column_of_;
  double largest_value_ = 0;

  std::vector<Probe> probes_;
  std::vector<double> changes_;
  std::vector<Atom> targets_;
};

}  // namespace smsm
