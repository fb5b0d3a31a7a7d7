#include "objectives/concave/utility_table.hpp"

#include <optional>

#include "support/checks.hpp"

namespace smsm {
namespace {

// The grid goes this many octaves past the data either way, for outcomes in any unit. Amounts that
// are further below the largest total than the second number count as that small.
constexpr int kSpareOctaves = 64;
constexpr int kMostOctaves = 160;
constexpr int kCellsPerOctave = 32;

// A cell is straight enough when its knots are lifted by this share of their values.
constexpr double kMostLift = 1e-7;
constexpr double kLastDigits = 1e-15;

// A smooth bend needs no more halvings than the first number, and a corner than the second.
constexpr int kSmoothHalvings = 6;
constexpr int kCornerHalvings = 44;

// A half that bends this many times more than the other half holds a corner.
constexpr double kCornerRatio = 16;

// Halving stops here. What is then left of a bend lifts the knots.
constexpr std::size_t kMostKnots = 1'000'000;

// A fault is noise if it is within the first share of the value there, as in float32, plus the
// second share of the value at the largest total, as in log(1 + z) near 0.
constexpr double kLocalNoise = 1e-6;
constexpr double kOverallNoise = 1e-9;

struct Knot {
  double total;
  double value;
  double bulge = 0;  // The most by which g is above the chord to the next knot.
};

double slope_between(const Knot& a, const Knot& b) {
  return (b.value - a.value) / (b.total - a.total);
}

// Andrew's monotone chain.
std::vector<Knot> upper_hull(Span<const Knot> knots) {
  std::vector<Knot> hull;
  for (const Knot& knot : knots) {
    while (hull.size() > 1 &&
           slope_between(hull.back(), knot) >= slope_between(hull[hull.size() - 2], hull.back()))
      hull.pop_back();
    hull.push_back(knot);
  }
  return hull;
}

class Tabulation {
 public:
  Tabulation(const UtilityFunction& function, double least, double reach)
      : function_(function), reach_(reach) {
    const int top = std::ilogb(reach);
    const int bottom = std::max(std::ilogb(least), top - kMostOctaves) - kSpareOctaves;
    std::vector<double> near{0};
    std::vector<double> far;
    for (int octave = std::max(bottom, -1000); octave < std::min(top + kSpareOctaves, 1000);
         ++octave) {
      for (int cell = 0; cell < kCellsPerOctave; ++cell) {
        const double total = std::ldexp(1 + static_cast<double>(cell) / kCellsPerOctave, octave);
        if (total != reach) (total < reach ? near : far).push_back(total);
      }
    }
    near.push_back(reach);
    append(near);
    overall_noise_ = kOverallNoise * std::abs(knots_.back().value);
    keep_valid_knots();
    append(far);
    keep_valid_knots();
    refine();
    keep_valid_knots();
  }

  const std::vector<Knot>& knots() const { return knots_; }
  double limit() const { return limit_; }

 private:
  struct Cell {
    Knot left;
    Knot right;
  };

  std::vector<double> evaluate(const std::vector<double>& totals) const {
    std::vector<double> values(totals.size());
    if (!totals.empty()) function_(totals, values.data());
    return values;
  }

  void append(const std::vector<double>& totals) {
    const std::vector<double> values = evaluate(totals);
    for (std::size_t k = 0; k < totals.size(); ++k) knots_.push_back({totals[k], values[k]});
  }

  double noise(double value) const { return kLocalNoise * std::abs(value) + overall_noise_; }

  static std::string shown(const Knot& knot) { return text("g(", knot.total, ") = ", knot.value); }

  // The worst fault among the first `count` knots.
  std::optional<std::string> fault(std::size_t count) const {
    const Span<const Knot> knots(knots_.data(), count);
    for (const Knot& knot : knots) {
      if (!std::isfinite(knot.value))
        return text("utility has ", shown(knot), "; it must be finite");
    }
    if (auto found = deepest_fall(knots)) return found;
    if (auto found = deepest_dent(knots)) return found;
    if (knots[0].value >= -overall_noise_) return std::nullopt;
    return text("utility has ", shown(knots[0]), "; it must be at least 0, so subtract that");
  }

  std::optional<std::string> deepest_fall(Span<const Knot> knots) const {
    const Knot* highest = knots.data();
    Cell fall{knots[0], knots[0]};
    for (const Knot& knot : knots) {
      if (knot.value > highest->value) highest = &knot;
      const double depth = highest->value - knot.value;
      if (depth > noise(highest->value) && depth > fall.left.value - fall.right.value)
        fall = {*highest, knot};
    }
    if (fall.left.total == fall.right.total) return std::nullopt;
    return text("utility falls from ", shown(fall.left), " to ", shown(fall.right),
                "; it must be concave and never fall, for totals up to ", reach_);
  }

  std::optional<std::string> deepest_dent(Span<const Knot> knots) const {
    const std::vector<Knot> hull = upper_hull(knots);
    const Knot* dent = nullptr;
    Cell chord{};
    double deepest = 0;
    const Knot* left = hull.data();
    for (const Knot& knot : knots) {
      if (knot.total > left[1].total) ++left;
      const double line = left->value + slope_between(*left, left[1]) * (knot.total - left->total);
      if (line - knot.value <= std::max(noise(line), deepest)) continue;
      deepest = line - knot.value;
      dent = &knot;
      chord = {*left, left[1]};
    }
    if (dent == nullptr) return std::nullopt;
    return text("utility is not concave: ", shown(*dent), " lies below the line from ",
                shown(chord.left), " to ", shown(chord.right));
  }

  // Throws for a fault within reach, and drops the knots from the first fault beyond.
  void keep_valid_knots() {
    if (!fault(knots_.size())) return;
    const auto within_reach = [&](const Knot& knot) { return knot.total <= reach_; };
    auto valid = static_cast<std::size_t>(
        std::partition_point(knots_.begin(), knots_.end(), within_reach) - knots_.begin());
    if (const auto found = fault(valid)) throw AssumptionError(*found);
    for (std::size_t invalid = knots_.size(); invalid - valid > 1;) {
      const std::size_t middle = (valid + invalid) / 2;
      (fault(middle) ? invalid : valid) = middle;
    }
    // A formula such as (e^z - 1) / e^z overflows long after it has levelled off.
    const Knot& octave_before = knots_[valid - std::min<std::size_t>(valid, kCellsPerOctave)];
    const bool overflows = !std::isfinite(knots_[valid].value) &&
                           knots_[valid - 1].value <= octave_before.value * (1 + kLastDigits);
    if (!overflows) limit_ = knots_[valid - 1].total;
    knots_.resize(valid);
  }

  // The first cell stays as it is: nothing that the data can resolve lies within it.
  void refine() {
    std::vector<Cell> cells;
    for (std::size_t k = 2; k < knots_.size(); ++k) cells.push_back({knots_[k - 1], knots_[k]});
    knots_.erase(knots_.begin() + 1, knots_.end() - 1);
    for (int halvings = 0; !cells.empty(); ++halvings) cells = halve(cells, halvings);
    std::sort(knots_.begin(), knots_.end(),
              [](const Knot& a, const Knot& b) { return a.total < b.total; });
  }

  // Keeps the left knot of each cell that is straight enough, and returns the halves of the others.
  std::vector<Cell> halve(const std::vector<Cell>& cells, int halvings) {
    std::vector<double> middles;
    for (const auto& [left, right] : cells) middles.push_back((left.total + right.total) / 2);
    const std::vector<double> values = evaluate(middles);
    const auto bulge = [&](std::size_t k) {
      return (values[k] - cells[k].left.value) + (values[k] - cells[k].right.value);
    };
    const bool room = halvings < kCornerHalvings && knots_.size() + 2 * cells.size() < kMostKnots;
    std::vector<Cell> halves;
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const auto& [left, right] = cells[k];
      const Knot middle{middles[k], values[k]};
      const double size = std::abs(left.value);
      const double excused = kMostLift * size + (halvings < kSmoothHalvings ? 0 : overall_noise_);
      const bool curved = bulge(k) > kLastDigits * size;
      const bool corner =
          curved && halvings > 0 && bulge(k) > kCornerRatio * std::abs(bulge(k ^ 1U));
      const bool divisible = left.total < middle.total && middle.total < right.total;
      if (room && divisible && (corner || std::abs(bulge(k)) > excused) &&
          std::isfinite(values[k])) {
        halves.push_back({left, middle});
        halves.push_back({middle, right});
        continue;
      }
      knots_.push_back({left.total, left.value, curved ? bulge(k) : 0});
      if (!std::isfinite(middle.value)) knots_.push_back(middle);
    }
    return halves;
  }

  const UtilityFunction& function_;
  double reach_;
  double overall_noise_ = 0;
  double limit_ = kInfinity;
  std::vector<Knot> knots_;
};

// The knots less g(0), each raised by the larger bulge beside it.
std::vector<Knot> lifted(const std::vector<Knot>& knots) {
  std::vector<Knot> result{{0, 0}};
  for (std::size_t k = 1; k < knots.size(); ++k) {
    const double lift = std::max(knots[k - 1].bulge, knots[k].bulge);
    result.push_back({knots[k].total, (knots[k].value - knots[0].value) + lift});
  }
  return result;
}

}  // namespace

UtilityTable::UtilityTable(const UtilityFunction& function, double least, double reach)
    : reach_(reach) {
  const Tabulation tabulation(function, least, reach);
  at_zero_ = std::max(tabulation.knots()[0].value, 0.0);
  max_outcome_ = tabulation.limit() / reach;
  const std::vector<Knot> corners = lifted(tabulation.knots());
  const std::vector<Knot> hull = upper_hull(corners);
  for (std::size_t k = 1; k < hull.size(); ++k) {
    const Knot& left = hull[k - 1];
    const double slope = std::max(slope_between(left, hull[k]), 0.0);
    pieces_.push_back({hull[k].total, std::max(left.value - slope * left.total, 0.0), slope});
    if (slope == 0) break;
  }
  index_pieces();
}

void UtilityTable::index_pieces() {
  first_bucket_ = bucket_of(pieces_.front().end) - 1;
  last_bucket_ = bucket_of(pieces_.back().end);
  pieces_.back().end = kInfinity;
  Index piece = 0;
  for (std::int64_t bucket = first_bucket_; bucket <= last_bucket_; ++bucket) {
    // A piece that ends exactly where a bucket begins has nothing more to say in it.
    while (bucket_of(std::nextafter(pieces_[piece].end, 0.0)) < bucket) ++piece;
    first_pieces_.push_back(piece);
  }
}

Tangent UtilityTable::tangent(double intercept) const {
  const auto below = [&](const Piece& piece) { return piece.intercept <= intercept; };
  const auto after = std::partition_point(pieces_.begin() + 1, pieces_.end(), below);
  const Piece& before = after[-1];
  if (after == pieces_.end())
    return {pieces_.size() > 1 ? after[-2].end : 0, before.slope, before.intercept, 1};
  const double slope = before.slope - (intercept - before.intercept) / before.end;
  return {before.end, std::max(slope, after->slope), intercept, 1};
}

}  // namespace smsm
