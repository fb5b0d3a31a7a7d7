// Picks backup generators that may not start, with an objective of its own.

#include <cmath>
#include <iostream>
#include <memory>
#include <smsm/smsm.hpp>
#include <vector>

// Power is worth less the more of it there is.
class UsefulPower final : public smsm::Objective {
 public:
  explicit UsefulPower(std::vector<double> kilowatts) : kilowatts_(std::move(kilowatts)) {}

  smsm::Index size() const override { return static_cast<smsm::Index>(kilowatts_.size()); }

  double value(smsm::Span<const double> outcomes) const override {
    double total = 0;
    for (std::size_t j = 0; j < kilowatts_.size(); ++j) total += kilowatts_[j] * outcomes[j];
    return std::sqrt(total);
  }

 private:
  std::vector<double> kilowatts_;
};

int main() {
  const smsm::Problem problem(
      std::make_shared<UsefulPower>(std::vector<double>{400, 144, 81, 25}),
      std::make_shared<smsm::Discrete>(smsm::Discrete::bernoulli({0.25, 1, 0.5, 0.8})),
      std::make_shared<smsm::Laminar>(smsm::Laminar::cardinality(2)));

  const smsm::Plan plan = smsm::solve(problem, smsm::Method::kExact);
  std::cout << "plan:";
  for (const smsm::Index item : plan.items) std::cout << ' ' << item;
  std::cout << ", worth " << plan.worth.value << '\n';

  smsm::Control control;
  smsm::AdaptivePolicy policy(problem);
  while (const auto item = policy.ask(control)) policy.tell(*item, /*outcome=*/1, control);
  std::cout << "policy, if every generator starts: " << policy.value(control) << '\n';

  try {
    policy.tell(3, -1, control);
  } catch (const std::invalid_argument& error) {
    std::cout << "refused: " << error.what() << '\n';
  }
}
