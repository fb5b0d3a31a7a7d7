#include <array>

#include "objectives/common/native_relaxation.hpp"
#include "objectives/common/outer_approximation.hpp"
#include "objectives/common/rows.hpp"
#include "objectives/facility/best_on_grid.hpp"
#include "objectives/facility/quadrature.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// A pass over the matrix gets about this many lookups, and the tables this many pieces.
constexpr double kLookupsInPass = 3e6;
constexpr double kMostPieces = 1.6e7;
constexpr double kFewestSteps = 12;
constexpr double kMostSteps = 48;

// Tangents to 1 - exp(-hazard), from the plain sum of chances to the constant 1. They are closest
// where the curve bends most and where most levels lie, which is at low hazards.
std::vector<Cut> tangent_cuts(std::size_t steps) {
  std::vector<Cut> cuts{{0, 1, 0}};
  for (std::size_t step = 1; step < steps; ++step) {
    const double share = static_cast<double>(step) / (static_cast<double>(steps) - 0.5);
    const double touch = -2.5 * std::log1p(-share * std::sqrt(share));
    cuts.push_back({-std::expm1(-touch) - touch * std::exp(-touch), std::exp(-touch), 0});
  }
  cuts.push_back({1, 0, 0});
  for (std::size_t k = 1; k < cuts.size(); ++k) {
    cuts[k].tight_from =
        (cuts[k].intercept - cuts[k - 1].intercept) / (cuts[k - 1].slope - cuts[k].slope);
  }
  return cuts;
}

// What relaxations of one problem share.
struct StepTables {
  StepTables(const FacilityLocation& objective, const Drawing& drawing, BoundTarget bounded,
             Control& control)
      : grid(objective, drawing, OfferGrid::levels_for(objective.matrix()), control) {
    double pieces = 0;
    for (const OfferGrid::Law& law : grid.laws()) pieces += law.size + 3;
    const double entries = static_cast<double>(objective.matrix().entries() + 1);
    const double wanted = std::min(std::clamp(kLookupsInPass / entries, kFewestSteps, kMostSteps),
                                   std::max(kMostPieces / pieces, 4.0));
    steps = bounded == BoundTarget::kPolicies ? 1 : static_cast<std::size_t>(wanted);
    cuts = tangent_cuts(steps);
    for (std::size_t t = 0; t < objective.weights().size(); ++t) {
      const OfferGrid::Window& window = grid.window(t);
      const double top = window.size > 0 ? grid.levels().level(window.first + window.size - 1) : 0;
      ceilings.insert(ceilings.end(), steps, top);
    }
  }

  // This takes longer than a pass, so it waits for a call that can be stopped.
  void tabulate_laws(Control& control) {
    if (!lines.empty()) return;
    std::vector<std::vector<double>> tables(grid.laws().size());
    const auto work = static_cast<Work>(10 * steps * tables.size()) * grid.laws().front().size;
    parallel_for(control, tables.size(), work, [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t k = begin; k < end; ++k) tables[k] = tabulate(grid.laws()[k]);
    });
    lines = std::move(tables);
  }

  // For each step: the integral from x up of how much the law's coefficient falls at that step. It
  // is linear in x below each of the law's levels, and each piece has its value at 0 and its slope.
  // The first piece comes twice, and two of zeros follow the last.
  std::vector<double> tabulate(const OfferGrid::Law& law) const {
    const auto size = static_cast<std::size_t>(law.size);
    std::vector<double> levels(size);
    grid.levels().fill(law.first, levels);
    std::vector<double> table(2 * steps * (size + 3));
    for (std::size_t i = size; i-- > 0;) {
      const double chance = law.reached[i];
      const double hazard = hazard_of(chance);
      for (std::size_t step = 0; step < steps; ++step) {
        double* piece = table.data() + 2 * (step * (size + 3) + i + 1);
        piece[1] =
            cuts[step + 1].coefficient(chance, hazard) - cuts[step].coefficient(chance, hazard);
        piece[0] = piece[2] + (piece[3] - piece[1]) * levels[i];
        if (i == 0) std::copy_n(piece, 2, piece - 2);
      }
    }
    return table;
  }

  OfferGrid grid;
  std::size_t steps = 1;
  std::vector<Cut> cuts;
  std::vector<std::vector<double>> lines;  // For each law.
  std::vector<double> ceilings;
};

// A target's best offer is the integral, over levels, of the chance that some offer passes. Each
// target has falling thresholds, and between two of them one tangent bounds that chance. Against
// policies there is one threshold, as in the p-median Lagrangian. An entry costs a lookup for each.
//
// Multiplier `t * steps + step` is where target t goes from cut `step` to the next.
class GridRelaxation final : public NativeRelaxation {
 public:
  GridRelaxation(const FacilityLocation& objective, std::shared_ptr<StepTables> tables)
      : objective_(objective),
        weights_(objective.weights()),
        tables_(std::move(tables)),
        grid_(tables_->grid),
        steps_(tables_->steps),
        thresholds_(tables_->ceilings.size()),
        cells_(thresholds_.size()) {}

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<GridRelaxation>(objective_, tables_);
  }

  const std::vector<double>& ceilings() const override { return tables_->ceilings; }

  // Each threshold goes where the plan's own offers have added up to the next cut's hazard.
  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    tables_->tabulate_laws(control);
    Items items(plan.begin(), plan.end());
    std::sort(items.begin(), items.end());
    std::vector<double> draws;
    for (std::size_t k = 0; k < items.size(); ++k) {
      if (k == 0 || items[k] != items[k - 1]) draws.push_back(0);
      ++draws.back();
    }
    items.erase(std::unique(items.begin(), items.end()), items.end());
    const Matrix columns = objective_.matrix().transposed(items);
    const Work work = static_cast<Work>(columns.entries()) * (40 + grid_.window_size()) +
                      50 * static_cast<Work>(thresholds_.size());
    parallel_for(control, weights_.size(), work, [&](std::size_t begin, std::size_t end, int) {
      BestOnGrid best;
      for (std::size_t t = begin; t < end; ++t) {
        best.clear();
        columns.for_each_in_row(static_cast<Index>(t), [&](std::size_t k, double benefit) {
          const OfferGrid::Law& law = grid_.law(items[k]);
          if (benefit < OfferGrid::kLeast || law.size == 0) return;
          best.change(grid_.window(t), grid_.offer(law, t, benefit), 0, draws[k]);
        });
        for (std::size_t step = 0; step < steps_; ++step) {
          const double unmet = std::exp(-tables_->cuts[step + 1].tight_from);
          multipliers[t * steps_ + step] =
              std::min(best.quantile(grid_, grid_.window(t), unmet), ceilings()[t * steps_]);
        }
      }
    });
  }

  double load(double* multipliers, Control& control) override {
    CompensatedSum constant;
    for (std::size_t t = 0; t < weights_.size(); ++t) {
      double* own = multipliers + t * steps_;
      std::sort(own, own + steps_, std::greater<>());
      double sum = grid_.window(t).slack;
      for (std::size_t step = 0; step < steps_; ++step) {
        const double threshold = thresholds_[t * steps_ + step] = own[step];
        const Index node = grid_.levels().position(std::max(threshold, OfferGrid::kLeast)).node;
        cells_[t * steps_ + step] = node + 1 - grid_.window(t).first;
        sum += rise(step) * threshold;
      }
      constant.add(weights_[t] * sum);
    }
    by_offset_known_ = false;
    control.spend(10 * static_cast<Work>(thresholds_.size()));
    return constant.value();
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    const Matrix& benefits = objective_.matrix();
    const auto offsets = static_cast<std::size_t>(
        std::max<Work>(grid_.window_size() - grid_.laws().front().size, 1));
    if (!by_offset_known_ && grid_.laws().size() == 1 &&
        items.size() * benefits.mean_row_size() > 2 * offsets * weights_.size()) {
      tabulate_by_offset(static_cast<Work>(offsets), control);
    }
    const Work each = 5 + (by_offset_known_ ? 0 : kLookupWork * static_cast<Work>(steps_));
    for_each_row(benefits, items, each * (benefits.is_dense() ? 2 : 1), control,
                 [&](std::size_t k, int) { weights[items[k]] += weight(items[k]); });
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    for (std::size_t t = 0; t < weights_.size(); ++t) {
      for (std::size_t step = 0; step < steps_; ++step)
        out[t * steps_ + step] = weights_[t] * rise(step);
    }
    for (const Share& pick : picks) {
      const double* lines = tables_->lines[grid_.law_of(pick.item)].data();
      grid_.for_each_offer(pick.item, [&](std::size_t t, const OfferGrid::Offer& offer) {
        const double upper = pick.draws * weights_[t] * offer.upper;
        const double lower = pick.draws * weights_[t] - upper;
        for_each_step(
            lines, offer.law.size, t, offer.offset,
            [&](std::size_t k, const double* two) { out[k] += upper * two[1] + lower * two[3]; });
      });
      control.spend(kLookupWork *
                    static_cast<Work>(steps_ * objective_.matrix().row_size(pick.item)));
    }
  }

  // Newton's step, if the hazard changes by a factor of e over a threshold's own size. The other
  // terms let one that is at 0 move.
  void preconditioner(double* out) const override {
    for (std::size_t t = 0; t < weights_.size(); ++t) {
      const double* own = thresholds_.data() + t * steps_;
      for (std::size_t step = 0; step < steps_; ++step) {
        const double distance = own[step] + 0.1 * own[0] + 0.01 * ceilings()[t * steps_];
        out[t * steps_ + step] = weights_[t] > 0 ? distance / (weights_[t] * rise(step)) : 0;
      }
    }
  }

 private:
  static constexpr Work kLookupWork = 2;

  double rise(std::size_t step) const {
    return tables_->cuts[step + 1].intercept - tables_->cuts[step].intercept;
  }

  // Calls `body(multiplier, two)` with the pieces that hold the threshold: first for an offer whose
  // benefit went up a level, then for one whose benefit went down.
  template <class Body>
  void for_each_step(const double* lines, Index size, std::size_t t, Index offset,
                     const Body& body) const {
    const std::size_t stride = 2 * (static_cast<std::size_t>(size) + 3);
    for (std::size_t k = t * steps_; k < (t + 1) * steps_; ++k, lines += stride) {
      const auto piece =
          static_cast<std::size_t>(std::min(std::max(cells_[k] - offset, 0), size + 1));
      body(k, lines + 2 * piece);
    }
  }

  // An offer's weight if its benefit were the level above `level`, and if it were `level`.
  std::pair<double, double> weights_around(const double* lines, Index size, std::size_t t,
                                           Index offset, double level) const {
    std::array<double, 4> sums{};
    for_each_step(lines, size, t, offset, [&](std::size_t k, const double* two) {
      sums[0] += two[0];
      sums[1] += two[1] * thresholds_[k];
      sums[2] += two[2];
      sums[3] += two[3] * thresholds_[k];
    });
    return {level * grid_.levels().ratio() * sums[0] + sums[1], level * sums[2] + sums[3]};
  }

  // Where items share a law, an offer's weight depends on its benefit alone.
  void tabulate_by_offset(Work offsets, Control& control) {
    const OfferGrid::Law& law = grid_.laws().front();
    by_offset_.resize(weights_.size());
    const Work work = kLookupWork * offsets * static_cast<Work>(thresholds_.size()) / 2;
    parallel_for(control, weights_.size(), work, [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t t = begin; t < end; ++t) {
        std::vector<double>& table = by_offset_[t];
        const Index pairs = std::max(grid_.window(t).size - law.size, 0) / 2 + 1;
        table.resize(2 * static_cast<std::size_t>(pairs));
        grid_.levels().fill(grid_.window(t).first - law.first, table);
        for (Index offset = 0; offset < 2 * pairs; offset += 2) {
          std::tie(table[offset + 1], table[offset]) =
              weights_around(tables_->lines[0].data(), law.size, t, offset, table[offset]);
        }
      }
    });
    by_offset_known_ = true;
  }

  double weight(Index item) const {
    const double* lines = tables_->lines[grid_.law_of(item)].data();
    return vectorized([&] {
      double sum = 0;
      grid_.for_each_offer(item, [&](std::size_t t, const OfferGrid::Offer& offer) {
        const auto [high, low] =
            by_offset_known_ && offer.offset >= 0
                ? std::pair(by_offset_[t][offer.offset + 1], by_offset_[t][offer.offset])
                : weights_around(lines, offer.law.size, t, offer.offset, offer.level);
        sum += weights_[t] * (low + offer.upper * (high - low) + offer.benefit * offer.law.tail);
      });
      return sum;
    });
  }

  const FacilityLocation& objective_;
  const std::vector<double>& weights_;
  std::shared_ptr<StepTables> tables_;
  const OfferGrid& grid_;
  std::size_t steps_;
  std::vector<double> thresholds_;
  Items cells_;  // The cell of its target's window that holds each threshold.
  std::vector<std::vector<double>> by_offset_;
  bool by_offset_known_ = false;
};

}  // namespace

std::unique_ptr<Relaxation> grid_relaxation(const FacilityLocation& objective,
                                            const Drawing& drawing, BoundTarget bounded) {
  if (objective.size() == 0) return nullptr;
  Control control(1);
  return std::make_unique<GridRelaxation>(
      objective, std::make_shared<StepTables>(objective, drawing, bounded, control));
}

}  // namespace smsm
