#include "solver/experiment.hpp"

#include "solver/stages/stages.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

thread_local Experiment* current_experiment = nullptr;

struct MoveSwitch {
  const char* name;
  void (*turn_off)(SearchParameters&);
};

constexpr std::array kMoveSwitches{
    MoveSwitch{
        "annealing",
        [](SearchParameters& p) { p.patience.most_sweeps = p.patience.evaluator_sweeps = 0; }},
    MoveSwitch{"shortlists", [](SearchParameters& p) { p.memetic.shortlist_share = 0; }},
    MoveSwitch{"insertion", [](SearchParameters& p) { p.memetic.inserts = false; }},
    MoveSwitch{"relinking", [](SearchParameters& p) { p.memetic.relinks = false; }},
    MoveSwitch{"head start", [](SearchParameters& p) { p.head_start.passes = 0; }},
    MoveSwitch{"heavy ball", [](SearchParameters& p) { p.dual.handover = -1; }},
    MoveSwitch{"fixing", [](SearchParameters& p) { p.fixes_items = false; }},
    MoveSwitch{"twins", [](SearchParameters& p) { p.uses_twins = false; }},
};

}  // namespace

Experiment::Experiment(std::set<std::string> off)
    : off_(std::move(off)), outer_(current_experiment) {
  const std::vector<std::string> known = switches();
  for (const std::string& name : off_) {
    if (std::find(known.begin(), known.end(), name) == known.end())
      refuse("no stage or move is called '", name, "'");
  }
  current_experiment = this;
}

Experiment::~Experiment() { current_experiment = outer_; }

Experiment* Experiment::current() { return current_experiment; }

std::vector<std::string> Experiment::switches() {
  std::vector<std::string> names;
  names.reserve(kStageKinds.size() + kMoveSwitches.size());
  for (const StageKind& kind : kStageKinds) names.emplace_back(kind.name);
  for (const MoveSwitch& move : kMoveSwitches) names.emplace_back(move.name);
  return names;
}

SearchParameters Experiment::without_moves(SearchParameters parameters) const {
  for (const MoveSwitch& move : kMoveSwitches) {
    if (is_off(move.name)) move.turn_off(parameters);
  }
  return parameters;
}

}  // namespace smsm
