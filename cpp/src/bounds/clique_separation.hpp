#pragma once

#include "smsm/objectives/relaxation.hpp"

namespace smsm {

/// Chooses the cliques that are worth a price, as relax-and-cut methods do: those that an average
/// of the oracle's recent answers overfills most. Picks that share one clique share hundreds, and
/// pricing them all would make each step slow and far too long.
class CliqueSeparation {
 public:
  /// `cliques_of` lists each item's cliques, and must outlive it. Each holds `capacity` draws.
  CliqueSeparation(const std::vector<Items>& cliques_of, std::size_t cliques, double capacity);

  /// Takes one answer. Every few answers it returns some overfilled cliques that are not `priced`,
  /// at most one for each item in use.
  Items observe(Span<const Share> picks, const std::vector<char>& priced, Control& control);

  /// The item's average draws, up to a factor that is common to all.
  double use(Index item) const { return use_[item]; }

 private:
  Items separate(const std::vector<char>& priced, Control& control);

  const std::vector<Items>& cliques_of_;
  double capacity_;
  int answers_ = 0;
  double answer_weight_ = 0;
  std::vector<double> use_;
  std::vector<double> loads_;
};

}  // namespace smsm
