#pragma once

#include "objectives/facility/best_offer.hpp"
#include "smsm/support/matrix.hpp"
#include "support/parallel.hpp"
#include "support/wide_simd.hpp"

namespace smsm {

/// Every target's best offer as a short list of outcomes, laid out for vector instructions.
///
/// Against a dense row, going through all the levels of eight targets at once is about three times
/// as fast as a binary search for each target.
class OfferTable {
 public:
  /// Beyond this, the searches win.
  static constexpr std::size_t kMostLevels = 40;

  void resize(std::size_t targets) { blocks_.resize((targets + kLanes - 1) / kLanes); }
  std::size_t blocks() const { return blocks_.size(); }

  /// Returns false if a target of this block has too many levels.
  bool fill(std::size_t block, const std::vector<BestOffer>& offers,
            const std::vector<double>& weights) {
    const std::size_t first = block * kLanes;
    const std::size_t lanes = std::min(kLanes, offers.size() - first);
    std::size_t depth = 0;
    for (std::size_t lane = 0; lane < lanes; ++lane)
      depth = std::max(depth, offers[first + lane].live() + 1);
    if (depth > kMostLevels) return false;
    // Depths grow by one at a time, and each growth would move the block.
    if (depth > blocks_[block].capacity()) blocks_[block].reserve(depth + kLanes);
    blocks_[block].assign(depth, {});
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      Level* level = blocks_[block].data();
      offers[first + lane].for_each_outcome([&](double value, double chance) {
        level->values[lane] = value;
        (level++)->weights[lane] = chance * weights[first + lane];
      });
    }
    return true;
  }

  /// For each query, the weighted sum over its item's dense row of
  /// E max(benefit * outcome - best offer, 0). It costs `work_each`.
  void excesses(const Matrix& benefits, Span<const Outcome> queries, double* out, Work work_each,
                Control& control) const {
    const std::size_t groups = queries.size() / kRowsAtOnce;
    const std::size_t passes = groups + queries.size() % kRowsAtOnce;
    const std::size_t strips = (blocks_.size() + kBlocksInStrip - 1) / kBlocksInStrip;
    std::vector<double> sums(strips * queries.size());
    parallel_for(control, strips * passes, work_each * static_cast<Work>(queries.size()),
                 [&](std::size_t begin, std::size_t end, int) {
                   for (std::size_t task = begin; task < end; ++task) {
                     const std::size_t strip = task / passes;
                     const std::size_t pass = task % passes;
                     const std::size_t k = pass + std::min(pass, groups) * (kRowsAtOnce - 1);
                     double* own = &sums[strip * queries.size() + k];
                     if (pass < groups) {
                       sum_rows<kRowsAtOnce>(benefits, &queries[k], strip, own);
                     } else {
                       sum_rows<1>(benefits, &queries[k], strip, own);
                     }
                   }
                 });
    std::fill_n(out, queries.size(), 0);
    for (std::size_t k = 0; k < sums.size(); ++k) out[k % queries.size()] += sums[k];
  }

 private:
  // The table does not fit in the first cache, so rows share a pass over it.
  static constexpr std::size_t kRowsAtOnce = 4;
  // All rows pass one strip of targets before the next, while it is in one core's second cache.
  static constexpr std::size_t kBlocksInStrip = 64;

  struct alignas(64) Level {
    Lanes values;
    Lanes weights;
  };

  template <std::size_t kRows>
  void sum_rows(const Matrix& benefits, const Outcome* queries, std::size_t strip,
                double* out) const {
    benefits.visit_row(queries[0].item, [&](auto first) {
      using Row = decltype(first);
      if constexpr (Row::kDense) {
        std::array<Row, kRows> rows{};
        for (std::size_t r = 0; r < kRows; ++r) {
          benefits.visit_row(queries[r].item, [&](auto row) {
            if constexpr (std::is_same_v<decltype(row), Row>) rows[r] = row;
          });
        }
        widely_vectorized([&] { sum_dense_rows(rows, queries, strip, out); });
      }
    });
  }

  // The rows come from memory while the arithmetic goes on.
  template <class Row, std::size_t kRows>
  void sum_dense_rows(const std::array<Row, kRows>& rows, const Outcome* queries, std::size_t strip,
                      double* out) const {
    std::array<Lanes, kRows> sums{};
    const std::size_t end = std::min((strip + 1) * kBlocksInStrip, blocks_.size());
    for (std::size_t block = strip * kBlocksInStrip; block < end; ++block) {
      std::array<Lanes, kRows> offered;  // NOLINT(*-member-init): written before it is read.
      for (std::size_t r = 0; r < kRows; ++r)
        read_block(rows[r], block * kLanes, queries[r].value, offered[r]);
      std::array<Lanes, kRows> own{};
      for (const Level& level : blocks_[block]) {
        for (std::size_t r = 0; r < kRows; ++r) {
          SMSM_EACH_LANE (lane)
            own[r][lane] +=
                level.weights[lane] * positive_part(offered[r][lane] - level.values[lane]);
        }
      }
      for (std::size_t r = 0; r < kRows; ++r) {
        SMSM_EACH_LANE (lane) sums[r][lane] += own[r][lane];
      }
    }
    for (std::size_t r = 0; r < kRows; ++r) out[r] = total(sums[r]);
  }

  template <class Row>
  static void read_block(Row row, std::size_t first, double outcome, Lanes& offered) {
    if (first + kLanes <= row.size) {
      prefetch(row.stored() + std::min(first + 8 * kLanes, row.size), 1);
      SMSM_EACH_LANE (lane) offered[lane] = row.value(first + lane) * outcome;
    } else {
      offered = {};
      for (std::size_t t = first; t < row.size; ++t) offered[t - first] = row.value(t) * outcome;
    }
  }

  std::vector<std::vector<Level>> blocks_;
};

}  // namespace smsm
