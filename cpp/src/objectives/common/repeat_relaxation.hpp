#pragma once

#include "objectives/common/native_relaxation.hpp"
#include "smsm/objectives/capabilities.hpp"

namespace smsm {

/// A base for bounds on fixed plans in which an item's further draws add less and less.
///
/// A subclass bounds the value by a constant plus a contribution from each item that is concave in
/// its number of draws. This class bounds that by a chord, with a multiplier for each item: at r it
/// is the chord from r to r + 1 draws, and between whole numbers a mix of two. Those multipliers
/// come first. Only items with several draws cost more than one contribution.
class RepeatRelaxation : public NativeRelaxation {
 public:
  const std::vector<double>& ceilings() const final { return ceilings_; }
  void fit(Span<const Index> plan, double* multipliers, Control& control) final;
  double load(double* multipliers, Control& control) final;
  void add_weights(Span<const Index> items, double* weights, Control& control) final;
  void derivatives(Span<const Share> picks, double* out, Control& control) final;
  void preconditioner(double* out) const final;

 protected:
  /// `ceilings` are for the subclass's own multipliers, as are the pointers below.
  RepeatRelaxation(Index n_items, const Drawing& drawing, const std::vector<double>& ceilings);

  /// The expected best of some draws.
  double mean(Index item, double draws) const { return outcomes_.mean(item, {0, draws}); }

  /// Threads may call it at the same time.
  virtual double contribution(Index item, double draws) const = 0;
  virtual Work contribution_work(Index item) const = 0;

  virtual void fit_own(Span<const Share> /*plan*/, double* /*multipliers*/, Control& /*control*/) {}
  virtual double load_own(const double* /*multipliers*/, Control& /*control*/) { return 0; }
  /// Writes the constant's derivatives.
  virtual void constant_derivatives(double* /*out*/) const {}
  /// Adds `scale` times a contribution's.
  virtual void add_derivatives(Index /*item*/, double /*draws*/, double /*scale*/,
                               double* /*out*/) const {}
  virtual void own_preconditioner(double* /*out*/) const {}

 private:
  const Distribution& outcomes_;
  std::size_t n_items_;
  std::vector<double> ceilings_;
  std::vector<double> points_;  // The items' multipliers.
  std::vector<double> slopes_;
};

}  // namespace smsm
