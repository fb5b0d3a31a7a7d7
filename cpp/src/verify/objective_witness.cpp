#include <algorithm>
#include <array>

#include "estimation/sampling.hpp"
#include "support/checks.hpp"
#include "verify/witness.hpp"

namespace smsm {
namespace {

// Wide enough for a function that works in float32.
constexpr double kTolerance = 1e-6;

struct Rise {
  Index item;
  double from;
  double to;
};

// Two items' outcomes rise, alone and together, while the others stay at `rest`.
struct Square {
  Rise first;
  Rise second;
  std::vector<Move> rest;

  // Bit 0 of a corner raises the first item, and bit 1 the second.
  void write(std::size_t corner, double* row) const {
    for (const auto& [item, state] : rest) row[item] = state.seen;
    row[second.item] = (corner & 2U) != 0 ? second.to : second.from;
    row[first.item] = (corner & 1U) != 0 ? first.to : first.from;
  }
};

using Corners = std::array<double, 4>;

bool falls(const Corners& f, double slack) { return f[1] < f[0] - slack; }
bool steepens(const Corners& f, double slack) { return f[3] - f[2] > f[1] - f[0] + 2 * slack; }

std::vector<Corners> evaluate(const Problem& problem, Span<const Square> squares,
                              Control& control) {
  std::vector<double> values(4 * squares.size());
  const auto write = [&](std::size_t k, double* row) { squares[k / 4].write(k % 4, row); };
  problem.objective().values(values.size(), write, values.data(), control);
  std::vector<Corners> corners(squares.size());
  for (std::size_t k = 0; k < values.size(); ++k) corners[k / 4][k % 4] = values[k];
  return corners;
}

// Outcomes are ones that can occur, and sets are at most a little larger than a plan.
Square random_square(const Problem& problem, const Draws& draws, Index samples, Stream stream) {
  std::uint64_t counter = 0;
  const auto outcome = [&](Index item) {
    const Span<const Atom> atoms = problem.outcomes().atoms(item);
    if (atoms.empty())
      return draws.at(static_cast<Index>(stream.below(samples, counter++)), item, 0);
    const std::size_t zero = atoms.size() > 1 && atoms[0].value == 0 ? 1 : 0;
    return atoms[zero + stream.below(atoms.size() - zero, counter++)].value;
  };
  const auto any_item = [&] { return static_cast<Index>(stream.below(problem.size(), counter++)); };
  const auto rise = [&](Index item) {
    const double one = outcome(item);
    const double other = stream.uniform(counter++) < 0.7 ? 0 : outcome(item);
    return one == other ? Rise{item, 0, one}
                        : Rise{item, std::min(one, other), std::max(one, other)};
  };
  Square square{rise(any_item()), {}, {}};
  Index second = any_item();
  if (second == square.first.item) second = (second + 1) % problem.size();
  square.second = rise(second);
  const double reach = 2.0 * std::min(problem.size(), std::max(problem.drawing().most_draws, 8));
  for (auto left = static_cast<Index>(reach * std::pow(stream.uniform(counter++), 2)); left > 0;
       --left) {
    const Index item = any_item();
    if (item != square.first.item && item != second)
      square.rest.push_back({item, {outcome(item), 0}});
  }
  return square;
}

std::string describe(const Problem& problem, const Square& square, const Corners& f,
                     bool monotone) {
  std::vector<double> row(problem.size());
  square.write(0, row.data());
  std::string start;
  for (Index item = 0; item < problem.size(); ++item) {
    if (row[item] > 0) start += text(start.empty() ? "" : ", ", "x[", item, "] = ", row[item]);
  }
  const std::string step = text("at ", start.empty() ? "x = 0" : start + " and 0 elsewhere",
                                ", raising x[", square.first.item, "] to ", square.first.to);
  if (!monotone)
    return text("the objective is not monotone: ", step, " lowers it from ", f[0], " to ", f[1]);
  return text("the objective is not submodular: ", step, " gains ", f[1] - f[0], ", but it gains ",
              f[3] - f[2], " once x[", square.second.item, "] is ", square.second.to);
}

}  // namespace

std::optional<std::string> objective_witness(const Problem& problem, int trials, Stream stream,
                                             Control& control) {
  if (problem.size() == 0) return std::nullopt;
  const Index samples = std::min(draws_per_batch(problem, 1), 256);
  const std::unique_ptr<Draws> draws = checked_sample(problem, stream.fork(0), samples, 1);
  std::vector<Square> squares;
  for (int trial = 1; trial <= trials; ++trial) {
    squares.push_back(random_square(problem, *draws, samples, stream.fork(trial)));
  }
  const std::vector<Corners> corners = evaluate(problem, squares, control);
  double slack = 0;
  for (const Corners& f : corners) {
    for (const double value : f) slack = std::max(slack, kTolerance * std::abs(value));
  }
  for (const auto broken : {falls, steepens}) {
    std::optional<Square> smallest;
    for (std::size_t k = 0; k < squares.size(); ++k) {
      const bool smaller = !smallest || squares[k].rest.size() < smallest->rest.size();
      if (smaller && broken(corners[k], slack)) smallest = squares[k];
    }
    if (!smallest) continue;
    for (std::size_t k = smallest->rest.size(); k-- > 0;) {
      Square trial = *smallest;
      trial.rest.erase(trial.rest.begin() + static_cast<std::ptrdiff_t>(k));
      if (broken(evaluate(problem, {&trial, 1}, control)[0], slack)) smallest = trial;
    }
    return describe(problem, *smallest, evaluate(problem, {&*smallest, 1}, control)[0],
                    broken != falls);
  }
  return std::nullopt;
}

}  // namespace smsm
