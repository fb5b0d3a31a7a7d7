#pragma once

#include "smsm/support/control.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

/// The candidates for one slate.
struct SlateRequest {
  Matrix embeddings;           ///< Candidates x numbers. No row is all zero.
  std::vector<double> scores;  ///< Finite, and of any sign.
  /// Both empty, or as in `Laminar::partition`: each candidate's group, and each group's cap.
  Items groups = {};      // NOLINT(*-redundant-member-init): it lets braces leave it out.
  Items capacities = {};  // NOLINT(*-redundant-member-init)
};

/// Greedy's `k` picks in order, or all that fit, for
///
///     (1 - diversity) sum of scores + diversity ln det(I + 10 K) / ln 11,
///
/// where K holds the picks' cosines. Ties go to the first. Throws `TimeIsUp` past the deadline.
Items rerank(const SlateRequest& request, Index k, double diversity, Control& control);

/// The same for each request. They spread over the threads, and an error names the first bad one.
std::vector<Items> rerank(Span<const SlateRequest> requests, Index k, double diversity,
                          Control& control);

}  // namespace smsm
