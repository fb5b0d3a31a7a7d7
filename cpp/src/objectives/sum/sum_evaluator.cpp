#include <algorithm>
#include <functional>

#include "objectives/common/gain_ceilings.hpp"
#include "objectives/sum/sum_parts.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

class SumEvaluator final : public CostlyEvaluator {
 public:
  // The parts may refer to the drawings.
  SumEvaluator(const Sum& sum, std::vector<std::unique_ptr<Evaluator>> parts,
               std::unique_ptr<TermDrawings> drawings)
      : CostlyEvaluator(sum.size()),
        sum_(sum),
        drawings_(std::move(drawings)),
        parts_(std::move(parts)),
        moves_(sum) {
    for (const auto& part : parts_) batch_size_ = std::max(batch_size_, part->batch_size());
  }

  std::size_t batch_size() const override { return batch_size_; }
  bool exact() const override {
    return std::all_of(parts_.begin(), parts_.end(),
                       [](const auto& part) { return part->exact(); });
  }
  bool has_ceilings() const override {
    return std::any_of(parts_.begin(), parts_.end(),
                       [](const auto& part) { return smsm::has_ceilings(*part); });
  }
  void gain_ceilings(Span<const Move> moves, double* out, Control& control) override {
    add_up(smsm::gain_ceilings, moves, out, control);
  }

 private:
  void scatter(std::size_t term, const std::vector<std::size_t>& positions, double* out) const {
    for (std::size_t p = 0; p < positions.size(); ++p)
      out[positions[p]] += sum_.terms()[term].scale * numbers_[p];
  }

  void update(Index item, ItemState /*from*/, Control& control) override {
    for (auto [k, end] = sum_.terms_of(item); k < end; ++k)
      parts_[k]->set(item - sum_.offset(k), state(item), control);
  }

  void clear() override {
    for (const auto& part : parts_) part->reset();
  }

  double compute_value(Control& control) override {
    CompensatedSum total;
    for (std::size_t k = 0; k < parts_.size(); ++k)
      total.add(sum_.terms()[k].scale * parts_[k]->value(control));
    return total.value();
  }

  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    add_up(std::mem_fn(&Evaluator::gains), moves, out, control);
  }

  template <class Gains>
  void add_up(Gains gains_of, Span<const Move> moves, double* out, Control& control) {
    std::fill_n(out, moves.size(), 0);
    moves_.deal(moves);
    for (const std::size_t k : moves_.holders()) {
      numbers_.resize(moves_[k].entries.size());
      gains_of(*parts_[k], moves_[k].entries, numbers_.data(), control);
      scatter(k, moves_[k].positions, out);
    }
  }

  const Sum& sum_;
  std::unique_ptr<TermDrawings> drawings_;
  std::vector<std::unique_ptr<Evaluator>> parts_;
  std::size_t batch_size_ = 1;
  Dealt<Move> moves_;
  std::vector<double> numbers_;
};

using MakeEvaluator = std::unique_ptr<Evaluator> (ClosedForms::*)(const Drawing&) const;

// Null unless every term has one.
std::unique_ptr<Evaluator> of_every_term(const Sum& sum, const Drawing& drawing,
                                         MakeEvaluator make) {
  auto drawings = std::make_unique<TermDrawings>(sum, drawing);
  std::vector<std::unique_ptr<Evaluator>> parts;
  for (std::size_t k = 0; k < sum.terms().size(); ++k) {
    const ClosedForms& term = *sum.terms()[k].objective;
    if (!parts.emplace_back((term.*make)((*drawings)[k]))) return nullptr;
  }
  return std::make_unique<SumEvaluator>(sum, std::move(parts), std::move(drawings));
}

}  // namespace

std::unique_ptr<Evaluator> sum_evaluator(const Sum& sum,
                                         std::vector<std::unique_ptr<Evaluator>> parts) {
  return std::make_unique<SumEvaluator>(sum, std::move(parts), nullptr);
}

std::unique_ptr<Evaluator> Sum::closed_form(const Drawing& drawing) const {
  return of_every_term(*this, drawing, &ClosedForms::closed_form);
}

std::unique_ptr<Evaluator> Sum::scenario_evaluator(const Drawing& drawing) const {
  return of_every_term(*this, drawing, &ClosedForms::scenario_evaluator);
}

}  // namespace smsm
