#pragma once

#include "smsm/distributions/distribution.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

/// Independent items with finitely many outcomes each.
class Discrete final : public Distribution {
 public:
  /// Both are items x atoms, or a single row for all items.
  Discrete(const Matrix& values, const Matrix& probabilities);

  /// `value` with probability `p`, else 0. Each has one entry, or one for each item.
  static Discrete bernoulli(const std::vector<double>& p, const std::vector<double>& value = {1});

  /// Each column of a samples x items matrix is one item's equally likely outcomes.
  static Discrete empirical(const Matrix& samples);

  Index size() const override { return size_; }
  std::unique_ptr<Draws> sample(Stream stream, Index n_items, Index count,
                                Index copies) const override;
  double ceiling(Index item, double /*tail*/) const override { return atoms(item).back().value; }
  Span<const Atom> atoms(Index item) const override;
  bool finite() const override { return true; }
  double mean_of_best(Index item, double seen, double draws) const override;
  double survival(Index item, double level) const override;
  double excess(Index item, double level) const override;

  /// The outcome that the first of a stream's numbers selects.
  double draw(Index item, Stream stream) const;

 private:
  explicit Discrete(Index size) : size_(size) {}
  void append(std::vector<Atom>& law);
  std::size_t row(Index item) const { return size_ == kAnySize ? 0 : item; }
  /// The position in `atoms_` of the item's first atom above `level`, or else its end.
  std::size_t first_above(Index item, double level) const;

  struct Tail {
    double reached;  ///< The chance of an atom or a higher one.
    double excess;   ///< Over that atom.
  };

  Index size_;
  std::vector<std::size_t> starts_{0};
  std::vector<Atom> atoms_;
  std::vector<double> cumulative_;
  std::vector<Tail> tails_;
  std::vector<double> means_;
};

}  // namespace smsm
