#pragma once

#include "objectives/sum/terms.hpp"
#include "smsm/distributions/remapped.hpp"

namespace smsm {

inline Index item_in(const Index& item) { return item; }
template <class Entry>
Index item_in(const Entry& entry) {
  return entry.item;
}

/// A list of items, moves or shares, dealt out to the terms that see them in those terms' indices.
template <class Entry>
class Dealt {
 public:
  struct Hand {
    std::vector<Entry> entries;
    std::vector<std::size_t> positions;  ///< In the list.
  };

  explicit Dealt(const Sum& sum) : sum_(sum), hands_(sum.terms().size()) {}

  /// It costs the length of the list, however many terms there are.
  void deal(Span<const Entry> list) {
    for (const std::size_t term : holders_) {
      hands_[term].entries.clear();
      hands_[term].positions.clear();
    }
    holders_.clear();
    for (std::size_t position = 0; position < list.size(); ++position) {
      for (auto [term, end] = sum_.terms_of(item_in(list[position])); term < end; ++term) {
        if (hands_[term].entries.empty()) holders_.push_back(term);
        Entry& entry = hands_[term].entries.emplace_back(list[position]);
        if constexpr (std::is_same_v<Entry, Index>) {
          entry -= sum_.offset(term);
        } else {
          entry.item -= sum_.offset(term);
        }
        hands_[term].positions.push_back(position);
      }
    }
  }

  const Hand& operator[](std::size_t term) const { return hands_[term]; }
  /// The terms that got something.
  const std::vector<std::size_t>& holders() const { return holders_; }

 private:
  const Sum& sum_;
  std::vector<Hand> hands_;
  std::vector<std::size_t> holders_;
};

/// Each term's view of how the sum's items are drawn.
class TermDrawings {
 public:
  TermDrawings(const Sum& sum, const Drawing& drawing) : drawing_(drawing) {
    for (std::size_t k = 0; k < sum.terms().size() && sum.offset(1) > 0; ++k) {
      views_.emplace_back(borrowed(drawing.outcomes), sum.offset(1), sum.offset(k), sum.size());
    }
  }

  Drawing operator[](std::size_t term) const {
    return {views_.empty() ? drawing_.outcomes : views_[term], drawing_.repeats,
            drawing_.most_draws};
  }

 private:
  Drawing drawing_;
  std::vector<Remapped> views_;
};

}  // namespace smsm
