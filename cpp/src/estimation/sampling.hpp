#pragma once

#include "distributions/sample.hpp"
#include "estimation/expectations.hpp"
#include "support/statistics.hpp"

// The samples and evaluators behind `Expectations`, and how large they are.

namespace smsm {

/// Throws if the options are out of range.
void require_valid(const Options& options);

/// The closed form if there is one, else the objective on the search sample.
std::unique_ptr<Evaluator> search_evaluator(const Problem& problem, Use use,
                                            const Options& options);

/// Whether a search evaluator values whole plans without sampling error.
bool search_is_exact(const Problem& problem, const Options& options);

/// About the work of computing every item's gain with a search evaluator.
double pass_work(const Problem& problem, const Options& options, Use use = Use::kWholePlans);

/// How many fresh samples value a plan.
std::int64_t value_samples(const Problem& problem, const Options& options);

/// How many fresh samples bound every item's gain.
std::int64_t bound_samples(const Problem& problem, const Options& options);

struct Measurement {
  bool exact = false;
  Moments value;
  std::vector<Moments> gains;
};

struct Request {
  Span<const Move> states;  ///< Each item once. The others are absent.
  Span<const Index> items;  ///< Whose gains are wanted, for one more draw.
  Stream stream;
  std::int64_t samples;
  bool may_enumerate = true;  ///< Whether to list every case, if there are no more than `samples`.
};

/// The expected value in some states, and gains from there, in batches of bounded memory.
/// At the deadline it returns the batches done; if gains are wanted and none is done, it throws.
Measurement measure(const Problem& problem, const Request& request, Control& control);

/// Draws with a check that the objective is defined at each.
std::unique_ptr<Draws> checked_sample(const Problem& problem, Stream stream, Index count,
                                      Index copies);

Sample random_sample(const Problem& problem, Stream stream, Index count, Index copies);

/// How many samples with this many copies fit in a batch of draws.
Index draws_per_batch(const Problem& problem, Index copies);

}  // namespace smsm
