#pragma once

#include "smsm/objectives/objective.hpp"

namespace smsm {

/// Non-negative multiples of objectives, added up. It is exact when they all are.
class Sum final : public Objective {
 public:
  struct Term {
    std::shared_ptr<const Objective> objective;
    double scale = 1;
  };

  enum class Layout : std::uint8_t {
    kShared,      ///< Every term sees the same items.
    kSideBySide,  ///< Each term has items of its own, and those of term k come kth.
  };

  /// The terms must have equally many items.
  explicit Sum(std::vector<Term> terms, Layout layout = Layout::kShared);

  const std::vector<Term>& terms() const { return terms_; }
  /// The index in the sum of a term's item 0.
  Index offset(std::size_t term) const { return shared() ? 0 : static_cast<Index>(term) * width_; }
  /// The terms that see an item, from the first up to the second.
  std::pair<std::size_t, std::size_t> terms_of(Index item) const {
    if (shared()) return {0, terms_.size()};
    return {item / width_, item / width_ + 1};
  }

  Index size() const override { return shared() ? width_ : offset(terms_.size()); }
  double value(Span<const double> outcomes) const override;
  void values(std::size_t count, const RowWriter& write, double* out,
              Control& control) const override;
  double max_outcome() const override;
  bool native() const override { return native_; }
  bool thread_safe() const override;
  Work gain_work() const override { return gain_work_; }
  std::size_t batch_size() const override;
  double base_cost() const override;
  std::unique_ptr<Realization> realization() const override;
  std::unique_ptr<Realization> realization_on(Span<const Index> items) const override;
  double realization_bytes(Index picks) const override;
  bool has_closed_form(const Drawing& drawing) const override;
  std::unique_ptr<Evaluator> closed_form(const Drawing& drawing) const override;
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override;
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override;
  std::unique_ptr<Evaluator> scenario_evaluator(const Drawing& drawing) const override;
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override;
  bool uses_quadrature(const Drawing& drawing) const override;
  double expected_value(const Drawing& drawing, Span<const Move> states,
                        Control& control) const override;
  double closed_form_passes(const Drawing& drawing) const override;
  bool simulated() const override { return simulated_; }
  std::unique_ptr<Simulation> simulation() const override;
  Surrogate surrogate(Stream stream, Index size, Control& control) const override;
  Surrogate stand_in(Stream stream, Index size, Control& control) const override {
    return surrogate(stream, size, control);
  }
  void verify(Control& control) const override;

 private:
  bool shared() const { return layout_ == Layout::kShared; }

  std::vector<Term> terms_;
  Layout layout_;
  Index width_ = 0;
  bool native_ = true;
  bool simulated_ = false;
  Work gain_work_ = 0;
};

}  // namespace smsm
