#include "objectives/sum/constant.hpp"

#include "objectives/common/native_relaxation.hpp"
#include "objectives/common/neighborhood.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

class ConstantRealization final : public Realization {
 public:
  explicit ConstantRealization(double amount) : amount_(amount) {}
  std::unique_ptr<Realization> clone() const override {
    return std::make_unique<ConstantRealization>(amount_);
  }
  double value() const override { return amount_; }
  double gain(Index /*item*/, double /*from*/, double /*to*/) const override { return 0; }
  void set(Index /*item*/, double /*from*/, double /*to*/) override {}
  bool can_lower() const override { return true; }

 private:
  double amount_;
};

class ConstantEvaluator final : public Evaluator {
 public:
  ConstantEvaluator(double amount, Index items) : Evaluator(items), amount_(amount) {}

 private:
  void update(Index /*item*/, ItemState /*from*/, Control& /*control*/) override {}
  void clear() override {}
  double compute_value(Control& /*control*/) override { return amount_; }
  void compute_gains(Span<const Move> moves, double* out, Control& /*control*/) override {
    std::fill_n(out, moves.size(), 0);
  }

  double amount_;
};

class ConstantNeighborhood final : public Neighborhood {
 public:
  explicit ConstantNeighborhood(std::size_t candidates) : zeros_(candidates) {}
  std::unique_ptr<Neighborhood> clone() const override {
    return std::make_unique<ConstantNeighborhood>(zeros_.size());
  }
  double add(Index /*candidate*/, Control& /*control*/) override { return 0; }
  double drop(Index /*candidate*/, Control& /*control*/) override { return 0; }
  double loss(Index /*candidate*/, Control& /*control*/) override { return 0; }
  const double* gains(Control& /*control*/) override { return zeros_.data(); }
  double add_gain_deltas(Index /*dropped*/, double /*scale*/, double* /*deltas*/,
                         Control& /*control*/) override {
    return 0;
  }
  void clear(Control& /*control*/) override {}

 private:
  std::vector<double> zeros_;
};

class ConstantRelaxation final : public NativeRelaxation {
 public:
  explicit ConstantRelaxation(double amount) : amount_(amount) {}
  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<ConstantRelaxation>(amount_);
  }
  bool interchangeable(Index /*first*/, Index /*second*/) const override { return true; }
  const std::vector<double>& ceilings() const override { return none_; }
  void fit(Span<const Index> /*plan*/, double* /*multipliers*/, Control& /*control*/) override {}
  double load(double* /*multipliers*/, Control& /*control*/) override { return amount_; }
  void add_weights(Span<const Index> /*items*/, double* /*weights*/,
                   Control& /*control*/) override {}
  void derivatives(Span<const Share> /*picks*/, double* /*out*/, Control& /*control*/) override {}
  void preconditioner(double* /*out*/) const override {}

 private:
  double amount_;
  std::vector<double> none_;
};

}  // namespace

Constant::Constant(double amount, Index items) : amount_(amount), items_(items) {
  require_within("the constant", {&amount, 1}, -kLargest, kLargest, "finite");
}

std::unique_ptr<Realization> Constant::realization() const {
  return std::make_unique<ConstantRealization>(amount_);
}

std::unique_ptr<Evaluator> Constant::closed_form(const Drawing& /*drawing*/) const {
  return std::make_unique<ConstantEvaluator>(amount_, items_);
}

std::unique_ptr<Neighborhood> Constant::neighborhood(const Drawing& /*drawing*/,
                                                     const NeighborhoodScope& scope,
                                                     Control& /*control*/) const {
  return std::make_unique<ConstantNeighborhood>(scope.candidates.size());
}

std::unique_ptr<Relaxation> Constant::scenario_relaxation(const Drawing& /*drawing*/) const {
  return std::make_unique<ConstantRelaxation>(amount_);
}

}  // namespace smsm
