#include "objectives/common/subset_sums.hpp"

#include <numeric>

#include "smsm/support/random.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

// A block has four groups of four targets, and each group has 16 entries in the table. The entries
// of three empty subsets hold the block's two halves and its whole instead.
constexpr std::size_t kGroupTargets = 4;
constexpr std::size_t kGroupEntries = 16;
constexpr std::size_t kBlockTargets = 16;
constexpr std::size_t kBlockEntries = 64;
constexpr std::size_t kSecondHalf = 2 * kGroupEntries;
constexpr std::size_t kWholeBlock = kGroupEntries;

// Shorter rows, or a smaller saving, would not repay the table.
constexpr std::size_t kLeastMeanRow = 24;
constexpr double kMostShareOfReads = 0.6;
// Each target is told apart from its neighbours by about this many rows.
constexpr double kSplitsPerTarget = 16;

// Partition refinement (Paige and Tarjan 1987): a row moves its targets to the front of their
// classes, and splits those there. Targets that end up near each other share most of their rows.
Items similar_targets_together(const Matrix& pattern, Items& places, Control& control) {
  struct Class {
    Index begin;
    Index moved;  // The end of the targets that the current row has moved to the front.
    Index end;
  };
  Items order(pattern.columns());
  std::iota(order.begin(), order.end(), 0);
  places = order;
  Items class_of(order.size());
  std::vector<Class> classes{{0, 0, pattern.columns()}};
  Items touched;
  const Stream stream(0, Purpose::kPerturbation);
  const double entries_each = kSplitsPerTarget * pattern.columns() / pattern.rows();
  for (Index item = 0; item < pattern.rows(); ++item) {
    const auto size = static_cast<double>(pattern.row_size(item));
    if (stream.uniform(item) * size > entries_each) continue;
    pattern.for_each_in_row(item, [&](std::size_t t, double) {
      Class& own = classes[class_of[t]];
      if (own.moved == own.begin) touched.push_back(class_of[t]);
      const Index displaced = order[own.moved++];
      std::swap(order[places[t]], order[places[displaced]]);
      std::swap(places[t], places[displaced]);
    });
    for (const Index number : touched) {
      const auto [begin, moved, end] = classes[number];
      classes[number] = moved < end ? Class{moved, moved, end} : Class{begin, begin, end};
      if (moved == end) continue;
      for (Index place = begin; place < moved; ++place)
        class_of[order[place]] = static_cast<Index>(classes.size());
      classes.push_back({begin, begin, moved});
    }
    touched.clear();
    control.spend(8 * static_cast<Work>(size));
  }
  return order;
}

// Writes at most four entries, and returns the end of those that count.
Index* write_entries(std::size_t block, unsigned held, Index* out) {
  const auto write = [&](std::size_t entry, bool counts) {
    *out = static_cast<Index>(block * kBlockEntries + entry);
    out += counts ? 1 : 0;
  };
  if (held == 0xFFFFU) {
    write(kWholeBlock, true);
    return out;
  }
  for (std::size_t half = 0; half <= kSecondHalf; half += kSecondHalf, held >>= 8U) {
    const bool whole = (held & 0xFFU) == 0xFFU;
    const unsigned first = held & 0xFU;
    const unsigned second = held >> 4U & 0xFU;
    write(half + (whole ? 0 : first), first != 0);
    write(half + kGroupEntries + second, second != 0 && !whole);
  }
  return out;
}

}  // namespace

std::shared_ptr<const SubsetSums> SubsetSums::of(const Matrix& pattern, Control& control) {
  const std::size_t blocks = (pattern.columns() + kBlockTargets - 1) / kBlockTargets;
  if (pattern.mean_row_size() < kLeastMeanRow || pattern.entries() < 4 * blocks * kBlockEntries ||
      blocks * kBlockEntries > static_cast<std::size_t>(kMaxIndex))
    return nullptr;
  auto sums = std::make_shared<SubsetSums>();
  Items places;
  sums->order_ = similar_targets_together(pattern, places, control);
  sums->order_.resize(blocks * kBlockTargets);

  const double most_reads = kMostShareOfReads * static_cast<double>(pattern.entries());
  sums->rows_.indices.reserve(pattern.entries() / kGroupTargets);
  std::vector<std::uint16_t> held(blocks);
  Items touched(blocks + 1);
  Items entries(blocks * kGroupTargets + 1);
  for (Index item = 0; item < pattern.rows(); ++item) {
    std::size_t count = 0;
    pattern.for_each_in_row(item, [&](std::size_t t, double) {
      const auto place = static_cast<unsigned>(places[t]);
      const unsigned before = held[place / kBlockTargets];
      held[place / kBlockTargets] =
          static_cast<std::uint16_t>(before | 1U << place % kBlockTargets);
      touched[count] = static_cast<Index>(place / kBlockTargets);
      count += before == 0 ? 1 : 0;
    });
    Index* end = entries.data();
    for (std::size_t k = 0; k < count; ++k)
      end = write_entries(touched[k], std::exchange(held[touched[k]], 0), end);
    sums->rows_.indices.insert(sums->rows_.indices.end(), entries.data(), end);
    sums->rows_.end_row();
    control.spend(20 + (kBuildWork - 1) * static_cast<Work>(pattern.row_size(item)));
    if (static_cast<double>(sums->rows_.indices.size()) > most_reads) return nullptr;
  }
  return sums;
}

void SubsetSums::tabulate(const std::vector<double>& numbers, std::vector<double>& table) const {
  table.resize(order_.size() * kGroupTargets);
  vectorized([&] {
    for (std::size_t group = 0; group < order_.size() / kGroupTargets; ++group) {
      const auto number = [&](std::size_t k) { return numbers[order_[group * kGroupTargets + k]]; };
      const std::array low{0.0, number(0), number(1), number(0) + number(1)};
      const std::array high{0.0, number(2), number(3), number(2) + number(3)};
      double* entries = table.data() + group * kGroupEntries;
      for (std::size_t upper = 0; upper < 4; ++upper) {
        for (std::size_t k = 0; k < 4; ++k) entries[4 * upper + k] = low[k] + high[upper];
      }
    }
  });
  for (std::size_t first = 0; first < table.size(); first += kBlockEntries) {
    double* block = table.data() + first;
    for (double* half : {block, block + kSecondHalf})
      *half = half[kGroupEntries - 1] + half[2 * kGroupEntries - 1];
    block[kWholeBlock] = block[0] + block[kSecondHalf];
  }
}

}  // namespace smsm
