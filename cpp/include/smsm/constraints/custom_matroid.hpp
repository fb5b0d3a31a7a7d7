#pragma once

#include <functional>

#include "smsm/constraints/constraint.hpp"

namespace smsm {

/// A matroid given by a test, which gets a sorted list with an entry for each draw.
class CustomMatroid final : public Matroid {
 public:
  using Test = std::function<bool(Span<const Index>)>;

  explicit CustomMatroid(Test is_independent);

  Index size() const override { return kAnySize; }
  std::unique_ptr<Tracker> tracker() const override;
  Work query_work() const override { return 20'000; }

 private:
  Test is_independent_;
};

}  // namespace smsm
