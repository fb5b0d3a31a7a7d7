#include "smsm/distributions/discrete.hpp"

#include "distributions/native.hpp"

namespace smsm {

Discrete::Discrete(const Matrix& values, const Matrix& probabilities)
    : size_(common_size("values", values.rows(), "probabilities", probabilities.rows())) {
  if (values.columns() != probabilities.columns()) {
    refuse("values has ", values.columns(), " atoms but probabilities has ",
           probabilities.columns());
  }
  values.require_within("values", 0, kLargest, "finite and at least 0");
  probabilities.require_within("probabilities", 0, 1, "from 0 to 1");
  std::vector<double> chances(values.columns());
  std::vector<Atom> law;
  for (Index item = 0; item < (size_ == kAnySize ? 1 : size_); ++item) {
    const bool shared = probabilities.rows() == 1;
    law.clear();
    for (std::size_t k = 0; k < chances.size(); ++k) {
      chances[k] = probabilities.at(shared ? 0 : item, k);
      law.push_back({values.at(values.rows() == 1 ? 0 : item, k), chances[k]});
    }
    const double total =
        require_total_of_one(shared ? "probabilities" : text("probabilities[", item, "]"), chances);
    for (Atom& atom : law) atom.probability /= total;
    append(law);
  }
}

Discrete Discrete::bernoulli(const std::vector<double>& p, const std::vector<double>& value) {
  require_probabilities("p", p);
  require_non_negative("value", value);
  Discrete result(common_size("p", p.size(), "value", value.size()));
  std::vector<Atom> law;
  for (Index item = 0; item < (result.size_ == kAnySize ? 1 : result.size_); ++item) {
    const double success = p[p.size() == 1 ? 0 : item];
    law = {{0, 1 - success}, {value[value.size() == 1 ? 0 : item], success}};
    result.append(law);
  }
  return result;
}

Discrete Discrete::empirical(const Matrix& samples) {
  if (samples.rows() == 0) refuse("samples has no rows; it must be samples x items");
  samples.require_within("samples", 0, kLargest, "finite and at least 0");
  Discrete result(samples.columns());
  std::vector<Atom> law(samples.rows());
  for (Index item = 0; item < samples.columns(); ++item) {
    for (Index k = 0; k < samples.rows(); ++k) law[k] = {samples.at(k, item), 1.0 / samples.rows()};
    result.append(law);
  }
  return result;
}

// Sorts the atoms, joins equal ones and drops impossible ones.
void Discrete::append(std::vector<Atom>& law) {
  std::sort(law.begin(), law.end(), [](const Atom& a, const Atom& b) {
    return a.value != b.value ? a.value < b.value : a.probability < b.probability;
  });
  double below = 0;
  double mean = 0;
  for (const Atom& atom : law) {
    if (atom.probability == 0) continue;
    if (atoms_.size() == starts_.back() || atoms_.back().value != atom.value) {
      atoms_.push_back({atom.value, 0});
      cumulative_.push_back(0);
    }
    atoms_.back().probability += atom.probability;
    cumulative_.back() = below += atom.probability;
    mean += atom.probability * atom.value;
  }
  cumulative_.back() = 1;
  means_.push_back(std::min(mean, atoms_.back().value));
  tails_.resize(atoms_.size());
  Tail tail{0, 0};
  for (std::size_t k = atoms_.size(); k-- > starts_.back();) {
    if (k + 1 < atoms_.size())
      tail.excess += tail.reached * (atoms_[k + 1].value - atoms_[k].value);
    tail.reached = k == starts_.back() ? 1 : std::min(tail.reached + atoms_[k].probability, 1.0);
    tails_[k] = tail;
  }
  starts_.push_back(atoms_.size());
}

Span<const Atom> Discrete::atoms(Index item) const {
  return {atoms_.data() + starts_[row(item)], starts_[row(item) + 1] - starts_[row(item)]};
}

double Discrete::mean_of_best(Index item, double seen, double draws) const {
  if (seen == 0 && draws == 1) return means_[row(item)];
  return Distribution::mean_of_best(item, seen, draws);
}

std::size_t Discrete::first_above(Index item, double level) const {
  const Span<const Atom> own = atoms(item);
  const auto passed = [level](const Atom& atom) { return atom.value <= level; };
  return std::partition_point(own.begin(), own.end(), passed) - atoms_.data();
}

double Discrete::survival(Index item, double level) const {
  const std::size_t k = first_above(item, level);
  return k == starts_[row(item) + 1] ? 0 : tails_[k].reached;
}

double Discrete::excess(Index item, double level) const {
  const std::size_t k = first_above(item, level);
  if (k == starts_[row(item) + 1]) return 0;
  return tails_[k].excess + tails_[k].reached * (atoms_[k].value - level);
}

double Discrete::draw(Index item, Stream stream) const {
  const double share = stream.uniform(0);
  // A binary search without branches, which would be as random as the draw.
  std::size_t atom = starts_[row(item)];
  for (std::size_t left = starts_[row(item) + 1] - atom; left > 1; left -= left / 2)
    atom += static_cast<std::size_t>(cumulative_[atom + left / 2 - 1] <= share) * (left / 2);
  return atoms_[atom].value;
}

std::unique_ptr<Draws> Discrete::sample(Stream stream, Index /*n_items*/, Index /*count*/,
                                        Index /*copies*/) const {
  return std::make_unique<ComputedDraws<Discrete>>(*this, stream);
}

}  // namespace smsm
