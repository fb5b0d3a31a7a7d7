#pragma once

#include <utility>
#include <vector>

#include "smsm/support/types.hpp"

namespace smsm {

/// An array whose changes can be taken back to the last bit, in time that follows their number.
template <class T>
class Undoable {
 public:
  explicit Undoable(std::vector<T> entries = {}) : entries_(std::move(entries)) {}

  const T& operator[](Index position) const { return entries_[position]; }
  T& edit(Index position) {
    if (position < recorded_size_) log_.emplace_back(position, entries_[position]);
    return entries_[position];
  }
  Index append() {
    entries_.emplace_back();
    return static_cast<Index>(entries_.size()) - 1;
  }

  void record() { recorded_size_ = static_cast<Index>(entries_.size()); }
  /// Goes back to where `record` was called.
  void undo() {
    for (; !log_.empty(); log_.pop_back()) entries_[log_.back().first] = log_.back().second;
    entries_.resize(std::exchange(recorded_size_, 0));
  }

 private:
  std::vector<T> entries_;
  std::vector<std::pair<Index, T>> log_;
  Index recorded_size_ = 0;
};

}  // namespace smsm
