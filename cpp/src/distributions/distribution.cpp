#include "smsm/distributions/distribution.hpp"

#include <algorithm>

namespace smsm {
namespace {

// `of_best(draws)` is an expectation for a whole number of draws.
template <class OfBest>
double mixed(ItemState state, const OfBest& of_best) {
  const auto whole = static_cast<double>(static_cast<std::int64_t>(state.draws));
  const double without = of_best(whole);
  if (whole == state.draws) return without;
  return without + (state.draws - whole) * (of_best(whole + 1) - without);
}

template <class Function>
double expectation(Span<const Atom> atoms, ItemState state, const Function& function) {
  thread_local std::vector<Atom> law;
  if (state.seen > 0 || state.draws != 1) {
    law_of(atoms, state, law);
    atoms = law;
  }
  double total = 0;
  for (const Atom& atom : atoms)
    total += atom.value > 0 ? atom.probability * function(atom.value) : 0;
  return total;
}

}  // namespace

double Distribution::mean(Index item, ItemState state) const {
  return mixed(state, [&](double draws) {
    return draws == 0 ? state.seen : mean_of_best(item, state.seen, draws);
  });
}

double Distribution::saturation(Index item, ItemState state, double rate) const {
  if (state.absent()) return 0;
  return mixed(state, [&](double draws) {
    if (draws == 0) return state.seen == 0 ? 0 : -std::expm1(-rate * state.seen);
    return std::clamp(saturation_of_best(item, state.seen, draws, rate), 0.0, 1.0);
  });
}

double Distribution::mean_of_best(Index item, double seen, double draws) const {
  const double mean =
      expectation(atoms(item), {seen, draws}, [](double outcome) { return outcome; });
  return std::min(mean, std::max(seen, atoms(item).back().value));
}

double Distribution::saturation_of_best(Index item, double seen, double draws, double rate) const {
  return expectation(atoms(item), {seen, draws},
                     [rate](double outcome) { return -std::expm1(-rate * outcome); });
}

double Distribution::survival(Index item, double level) const {
  double chance = 0;
  for (const Atom& atom : atoms(item)) chance += atom.value > level ? atom.probability : 0;
  return std::min(chance, 1.0);
}

double Distribution::excess(Index item, double level) const {
  return expectation(atoms(item), {0, 1},
                     [level](double outcome) { return std::max(outcome - level, 0.0); });
}

void law_of(Span<const Atom> atoms, ItemState state, std::vector<Atom>& law) {
  law.clear();
  const double whole = std::floor(state.draws);
  const double fraction = state.draws - whole;
  // Going down from the top keeps the digits of a rare high outcome, which is what matters most.
  double one_reaches = 0;
  double best_reaches = 0;
  for (std::size_t k = atoms.size(); k-- > 0;) {
    if (atoms[k].value <= state.seen || best_reaches >= 1) break;
    one_reaches = k == 0 ? 1 : std::min(one_reaches + atoms[k].probability, 1.0);
    double reaches = whole == 0 ? 0 : one_reaches;
    if (whole > 1) reaches = -std::expm1(whole * std::log1p(-one_reaches));
    reaches += (1 - reaches) * fraction * one_reaches;
    if (reaches > best_reaches) law.push_back({atoms[k].value, reaches - best_reaches});
    best_reaches = reaches;
  }
  if (best_reaches < 1) law.push_back({state.seen, 1 - best_reaches});
  std::reverse(law.begin(), law.end());
}

}  // namespace smsm
