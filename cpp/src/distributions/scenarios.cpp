#include "smsm/distributions/scenarios.hpp"

#include "support/checks.hpp"

namespace smsm {
namespace {

class ScenarioDraws final : public Draws {
 public:
  ScenarioDraws(const Matrix& samples, Items rows) : samples_(samples), rows_(std::move(rows)) {}

  double at(Index sample, Index item, Index /*copy*/) const override {
    return samples_.at(rows_[sample], item);
  }

 private:
  const Matrix& samples_;
  Items rows_;
};

}  // namespace

Scenarios::Scenarios(Matrix samples, std::vector<double> probabilities)
    : samples_(std::move(samples)),
      probabilities_(std::move(probabilities)),
      highest_(samples_.columns()),
      means_(samples_.columns()) {
  if (samples_.rows() == 0) refuse("samples has no rows; it must be scenarios x items");
  samples_.require_within("samples", 0, kLargest, "finite and at least 0");
  if (probabilities_.empty()) probabilities_.assign(samples_.rows(), 1.0 / samples_.rows());
  if (probabilities_.size() != static_cast<std::size_t>(samples_.rows())) {
    refuse("probabilities has ", probabilities_.size(), " entries but samples has ",
           samples_.rows(), " rows (scenarios)");
  }
  const double total = require_total_of_one("probabilities", probabilities_);
  double below = 0;
  bool binary = true;
  for (Index scenario = 0; scenario < samples_.rows(); ++scenario) {
    cumulative_.push_back(below += probabilities_[scenario] /= total);
    samples_.for_each_in_row(scenario, [&](std::size_t item, double outcome) {
      highest_[item] = std::max(highest_[item], outcome);
      means_[item] += probabilities_[scenario] * outcome;
      binary &= outcome == 0 || outcome == 1;
    });
  }
  if (binary) pack_bits();
}

double Scenarios::mean_of_best(Index item, double seen, double /*draws*/) const {
  if (seen == 0) return means_[item];
  double mean = 0;
  for (Index scenario = 0; scenario < samples_.rows(); ++scenario)
    mean += probabilities_[scenario] * std::max(seen, samples_.at(scenario, item));
  return mean;
}

void Scenarios::pack_bits() {
  constexpr std::size_t kWordBits = 64;
  words_ = (probabilities_.size() + kWordBits - 1) / kWordBits;
  bits_.resize(words_ * highest_.size());
  for (std::size_t scenario = 0; scenario < probabilities_.size(); ++scenario) {
    samples_.for_each_in_row(static_cast<Index>(scenario), [&](std::size_t item, double outcome) {
      bits_[item * words_ + scenario / kWordBits] |= std::uint64_t{outcome == 1}
                                                     << scenario % kWordBits;
    });
  }
}

std::unique_ptr<Draws> Scenarios::sample(Stream stream, Index /*n_items*/, Index count,
                                         Index /*copies*/) const {
  Items rows(count);
  for (Index sample = 0; sample < count; ++sample) {
    const auto found = std::lower_bound(cumulative_.begin(), cumulative_.end(),
                                        stream.uniform(sample) * cumulative_.back());
    rows[sample] = static_cast<Index>(found - cumulative_.begin());
  }
  return std::make_unique<ScenarioDraws>(samples_, std::move(rows));
}

}  // namespace smsm
