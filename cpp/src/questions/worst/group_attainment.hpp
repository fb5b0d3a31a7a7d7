#pragma once

#include "questions/attainment.hpp"
#include "questions/worst/groups.hpp"

namespace smsm {

/// The worst group's share, as `cheapest` means a share.
class GroupAttainment final : public Attainment {
 public:
  /// `goal` is the `share` less what rounding may take. The groups must outlive it.
  GroupAttainment(const GroupedTargets& groups, double share, double goal, const Options& options,
                  Control& control);

  const Expectations& expectations() const override { return *expectations_; }
  /// A few percent are left here whatever the effort.
  double widest_trial_gap() const override { return 0.15; }
  Plan best_plan(const Problem& limited, Method method, Goal goal, const Options& options,
                 Control& control) const override;

  Service service(const Items& items, Control& control) const;
  /// Each group's share, from draws that did not choose the items.
  std::vector<Estimate> shares(const Items& items, Control& control) const;

 private:
  const GroupedTargets& groups_;
  Options options_;
  std::unique_ptr<Cases> cases_;
  std::unique_ptr<Cases> fresh_;  // Only if the objective is simulated.
  double unit_ = 0;
  std::vector<char> reached_;
  std::unique_ptr<Expectations> expectations_;
};

}  // namespace smsm
