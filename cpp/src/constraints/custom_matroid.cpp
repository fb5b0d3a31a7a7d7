#include "smsm/constraints/custom_matroid.hpp"

#include <algorithm>

#include "support/checks.hpp"

namespace smsm {
namespace {

class TestTracker final : public Tracker {
 public:
  explicit TestTracker(const CustomMatroid::Test& is_independent)
      : is_independent_(is_independent) {}

  bool can_add(Index item) override {
    trial_ = held_;
    insert(trial_, item);
    return is_independent_(trial_);
  }
  void add(Index item) override { insert(held_, item); }
  void remove(Index item) override {
    held_.erase(std::lower_bound(held_.begin(), held_.end(), item));
  }

 private:
  static void insert(Items& sorted, Index item) {
    sorted.insert(std::upper_bound(sorted.begin(), sorted.end(), item), item);
  }

  const CustomMatroid::Test& is_independent_;
  Items held_;
  Items trial_;
};

}  // namespace

CustomMatroid::CustomMatroid(Test is_independent) : is_independent_(std::move(is_independent)) {
  if (!is_independent_) refuse("is_independent is empty; it must be a function");
}

std::unique_ptr<Tracker> CustomMatroid::tracker() const {
  return std::make_unique<TestTracker>(is_independent_);
}

}  // namespace smsm
