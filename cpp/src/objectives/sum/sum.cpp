#include "smsm/objectives/sum.hpp"

#include <algorithm>
#include <optional>

#include "objectives/common/gain_ceilings.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// A term that is only a function, among others side by side: a change then calls that term alone.
class FunctionRealization final : public Realization {
 public:
  explicit FunctionRealization(const Objective& objective)
      : objective_(objective), outcomes_(objective.size()) {}

  std::unique_ptr<Realization> clone() const override {
    return std::make_unique<FunctionRealization>(*this);
  }
  double value() const override {
    if (!value_) value_ = objective_.value(outcomes_);
    return *value_;
  }
  double gain(Index item, double /*from*/, double to) const override {
    std::vector<double> changed = outcomes_;
    changed[item] = to;
    return objective_.value(changed) - value();
  }
  void set(Index item, double /*from*/, double to) override {
    outcomes_[item] = to;
    value_.reset();
  }
  bool can_lower() const override { return true; }

 private:
  const Objective& objective_;
  std::vector<double> outcomes_;
  mutable std::optional<double> value_;  // One thread uses a realization of user code.
};

class SumRealization final : public CostlyRealization {
 public:
  using Parts = std::vector<std::unique_ptr<Realization>>;

  SumRealization(const Sum& sum, Parts parts)
      : sum_(sum),
        parts_(std::move(parts)),
        can_lower_(std::all_of(parts_.begin(), parts_.end(),
                               [](const auto& part) { return part->can_lower(); })) {}

  std::unique_ptr<Realization> clone() const override {
    Parts copies;
    for (const auto& part : parts_) copies.push_back(part->clone());
    return std::make_unique<SumRealization>(sum_, std::move(copies));
  }

  double value() const override {
    CompensatedSum total;
    for (std::size_t k = 0; k < parts_.size(); ++k)
      total.add(sum_.terms()[k].scale * parts_[k]->value());
    return total.value();
  }

  double gain(Index item, double from, double to) const override {
    return add_up([](const Realization& part, auto... change) { return part.gain(change...); },
                  item, from, to);
  }
  double gain_ceiling(Index item, double from, double to) const override {
    return add_up(smsm::gain_ceiling, item, from, to);
  }
  bool has_ceilings() const override {
    return std::any_of(parts_.begin(), parts_.end(),
                       [](const auto& part) { return smsm::has_ceilings(*part); });
  }
  Work take_work() override {
    Work work = 0;
    for (const auto& part : parts_) work += smsm::take_work(*part);
    return work;
  }

  void set(Index item, double from, double to) override {
    for (auto [k, end] = sum_.terms_of(item); k < end; ++k)
      parts_[k]->set(item - sum_.offset(k), from, to);
  }

  bool can_lower() const override { return can_lower_; }

  Work set_work() const override {
    Work work = 0;
    for (auto [k, end] = sum_.terms_of(0); k < end; ++k) work += parts_[k]->set_work();
    return work;
  }

 private:
  template <class Gain>
  double add_up(Gain gain_of, Index item, double from, double to) const {
    double total = 0;
    for (auto [k, end] = sum_.terms_of(item); k < end; ++k)
      total += sum_.terms()[k].scale * gain_of(*parts_[k], item - sum_.offset(k), from, to);
    return total;
  }

  const Sum& sum_;
  Parts parts_;
  bool can_lower_;
};

// Terms that need no simulation give their exact values.
class SumSimulation final : public Simulation {
 public:
  explicit SumSimulation(const Sum& sum) : sum_(sum), own_(sum.terms().size()) {
    for (const Sum::Term& term : sum.terms()) parts_.push_back(term.objective->simulation());
  }

  double run(Span<const Outcome> outcomes, Stream stream, Control& control) override {
    return add_up(outcomes, control,
                  [&](std::size_t k) { return parts_[k]->run(own_[k], stream.fork(k), control); });
  }
  double most(Span<const Outcome> outcomes, Control& control) override {
    return add_up(outcomes, control,
                  [&](std::size_t k) { return parts_[k]->most(own_[k], control); });
  }

 private:
  template <class Simulate>
  double add_up(Span<const Outcome> outcomes, Control& control, const Simulate& simulate) {
    for (auto& list : own_) list.clear();
    for (const auto& [item, value] : outcomes) {
      for (auto [k, end] = sum_.terms_of(item); k < end; ++k)
        own_[k].push_back({item - sum_.offset(k), value});
    }
    double total = 0;
    for (std::size_t k = 0; k < parts_.size(); ++k) {
      const Sum::Term& term = sum_.terms()[k];
      total += term.scale * (parts_[k] ? simulate(k) : term.objective->value_at(own_[k], control));
    }
    return total;
  }

  const Sum& sum_;
  std::vector<std::unique_ptr<Simulation>> parts_;
  std::vector<std::vector<Outcome>> own_;
};

// `make(k)` is term k's own realization, or null.
template <class Make>
std::unique_ptr<Realization> realize(const Sum& sum, bool shared, const Make& make) {
  SumRealization::Parts parts;
  for (std::size_t k = 0; k < sum.terms().size(); ++k) {
    if (parts.emplace_back(make(k))) continue;
    if (shared) return nullptr;  // Every change calls it anyway, and batches are quicker.
    parts.back() = std::make_unique<FunctionRealization>(*sum.terms()[k].objective);
  }
  return std::make_unique<SumRealization>(sum, std::move(parts));
}

}  // namespace

Sum::Sum(std::vector<Term> terms, Layout layout) : terms_(std::move(terms)), layout_(layout) {
  if (terms_.empty()) refuse("a sum needs at least one objective");
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const Objective* part = terms_[k].objective.get();
    if (part == nullptr) refuse("objective ", k, " of a sum is null");
    require_non_negative("an objective's multiple", {&terms_[k].scale, 1});
    if (k == 0) width_ = part->size();
    if (part->size() != width_)
      refuse("objective ", k, " has ", part->size(), " items but objective 0 has ", width_);
    native_ = native_ && part->native();
    simulated_ = simulated_ || part->simulated();
    gain_work_ =
        shared() ? gain_work_ + part->gain_work() : std::max(gain_work_, part->gain_work());
  }
  if (!shared()) checked_size("items", terms_.size() * static_cast<std::size_t>(width_));
}

double Sum::value(Span<const double> outcomes) const {
  CompensatedSum total;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    total.add(terms_[k].scale * terms_[k].objective->value({outcomes.data() + offset(k),
                                                            static_cast<std::size_t>(width_)}));
  }
  return total.value();
}

void Sum::values(std::size_t count, const RowWriter& write, double* out, Control& control) const {
  if (!shared()) {
    Objective::values(count, write, out, control);
    return;
  }
  std::fill_n(out, count, 0);
  std::vector<double> part(count);
  for (const Term& term : terms_) {
    term.objective->values(count, write, part.data(), control);
    for (std::size_t row = 0; row < count; ++row) out[row] += term.scale * part[row];
  }
}

double Sum::max_outcome() const {
  double most = kInfinity;
  for (const Term& term : terms_) most = std::min(most, term.objective->max_outcome());
  return most;
}

bool Sum::thread_safe() const {
  return std::all_of(terms_.begin(), terms_.end(),
                     [](const Term& term) { return term.objective->thread_safe(); });
}

std::size_t Sum::batch_size() const {
  std::size_t size = 1;
  for (const Term& term : terms_) size = std::max(size, term.objective->batch_size());
  return size;
}

double Sum::base_cost() const {
  CompensatedSum total;
  bool counts = false;
  for (const Term& term : terms_) {
    if (term.scale == 0) continue;
    total.add(term.scale * term.objective->base_cost());
    counts = true;
  }
  return counts ? total.value() : std::numeric_limits<double>::quiet_NaN();
}

std::unique_ptr<Realization> Sum::realization() const {
  return realize(*this, shared(),
                 [&](std::size_t k) { return terms_[k].objective->realization(); });
}

std::unique_ptr<Realization> Sum::realization_on(Span<const Index> items) const {
  return realize(*this, shared(), [&](std::size_t k) {
    Items own(std::lower_bound(items.begin(), items.end(), offset(k)),
              std::lower_bound(items.begin(), items.end(), offset(k) + width_));
    for (Index& item : own) item -= offset(k);
    return terms_[k].objective->realization_on(own);
  });
}

double Sum::realization_bytes(Index picks) const {
  const Index each = shared() ? picks : picks / static_cast<Index>(terms_.size()) + 1;
  double bytes = 0;
  for (const Term& term : terms_) {
    bytes += 100 + term.objective->realization_bytes(each) +
             (term.objective->native() ? 0 : 8.0 * width_);
  }
  return bytes;
}

bool Sum::has_closed_form(const Drawing& drawing) const {
  return std::all_of(terms_.begin(), terms_.end(),
                     [&](const Term& term) { return term.objective->has_closed_form(drawing); });
}

std::unique_ptr<Simulation> Sum::simulation() const {
  return simulated_ ? std::make_unique<SumSimulation>(*this) : nullptr;
}

Surrogate Sum::surrogate(Stream stream, Index size, Control& control) const {
  Surrogate result;
  std::vector<Term> terms = terms_;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (!terms[k].objective->simulated()) continue;
    const Surrogate part = terms[k].objective->surrogate(stream.fork(k), size, control);
    terms[k].objective = part.objective;
    result.unit = std::max(result.unit, terms[k].scale * part.unit);
    result.work += part.work;
  }
  result.objective = std::make_shared<Sum>(std::move(terms), layout_);
  return result;
}

void Sum::verify(Control& control) const {
  for (const Term& term : terms_) term.objective->verify(control);
}

}  // namespace smsm
