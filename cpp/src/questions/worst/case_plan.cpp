#include "questions/worst/case_plan.hpp"

#include "estimation/kernels.hpp"
#include "search/evaluator_neighborhood.hpp"

namespace smsm {

CasePlan::CasePlan(const Problem& limits, const Cases& cases, Items candidates, const Items& plan,
                   Control& control)
    : limits_(limits),
      cases_(cases),
      candidates_(std::move(candidates)),
      control_(&control),
      views_(cases.size()),
      selection_(limits, control),
      surplus_(limits.constraint()),
      figures_(cases.size()) {
  for (std::size_t position = 0; position < candidates_.size(); ++position) {
    for (const auto& [c, number] : cases.of(candidates_[position])) {
      views_[c].members.push_back(static_cast<Index>(position));
      views_[c].numbers.push_back(number);
    }
  }
  std::vector<const Items*> members;
  for (std::size_t c = 0; c < cases.size(); ++c) {
    View& view = views_[c];
    const Case& own = cases[c];
    members.push_back(&view.members);
    control.spend(1000 + 20 * Work{own.problem().size()});
    if (view.members.empty()) continue;
    const Items picks = own.own(plan);
    view.neighborhood = Kernels(own.problem()).neighborhood({view.numbers, picks}, control);
    if (view.neighborhood) continue;
    view.selection = std::make_unique<Selection>(own.problem(), control);
    view.neighborhood =
        evaluator_neighborhood(*own.expectations, view.numbers, *view.selection, control);
  }
  memberships_ = Memberships(members, candidates_.size());
}

void CasePlan::charge(Control& control) {
  control_ = &control;
  selection_.charge(control);
  for (const View& view : views_) {
    if (view.selection) view.selection->charge(control);
  }
}

void CasePlan::load(const Items& wishes) {
  selection_.clear();
  surplus_ = Surplus(limits_.constraint());
  charges_ = 0;
  for (const View& view : views_) {
    if (view.selection) view.selection->clear();
    if (view.neighborhood) view.neighborhood->clear(*control_);
  }
  const auto position = [&](Index item) {
    return static_cast<Index>(std::lower_bound(candidates_.begin(), candidates_.end(), item) -
                              candidates_.begin());
  };
  for (const Index item : limits_.include()) add(position(item));
  picks_.clear();
  Items reserved = limits_.include();
  for (const Index item : wishes) {
    const auto owed = std::find(reserved.begin(), reserved.end(), item);
    if (owed != reserved.end()) {
      reserved.erase(owed);
    } else if (std::binary_search(candidates_.begin(), candidates_.end(), item) &&
               selection_.can_add(item)) {
      add(position(item));
    }
  }
  // A neighbourhood knows only changes, and only near good plans.
  for (std::size_t c = 0; c < views_.size(); ++c) {
    const Case& own = cases_[c];
    const std::unique_ptr<Evaluator> evaluator = own.expectations->evaluator();
    change_plan(*evaluator, {}, own.own(items()), *control_);
    figures_[c] = own.scale * evaluator->value(*control_) + own.offset;
    control_->spend(1000 + 5 * Work{own.problem().size()} + 20 * static_cast<Work>(items().size()));
  }
}

void CasePlan::add(Index candidate) {
  const Index item = candidates_[candidate];
  selection_.add(item);
  surplus_.add(item);
  picks_.push_back(candidate);
  charges_ += cases_.charge(item);
  for (const auto& [c, position] : cases_of(candidate)) {
    const View& view = views_[c];
    if (view.selection) view.selection->add(view.numbers[position]);
    figures_[c] += cases_[c].scale * view.neighborhood->add(position, *control_);
  }
  control_->spend(30 + kCaseCallWork * static_cast<Work>(cases_of(candidate).size()));
}

void CasePlan::drop(Index candidate) {
  const Index item = candidates_[candidate];
  selection_.remove(item);
  surplus_.add(item, -1);
  *std::find(picks_.begin(), picks_.end(), candidate) = picks_.back();
  picks_.pop_back();
  charges_ -= cases_.charge(item);
  for (const auto& [c, position] : cases_of(candidate)) {
    const View& view = views_[c];
    if (view.selection) view.selection->remove(view.numbers[position]);
    figures_[c] -= cases_[c].scale * view.neighborhood->drop(position, *control_);
  }
  control_->spend(30 + static_cast<Work>(picks_.size()) +
                  kCaseCallWork * static_cast<Work>(cases_of(candidate).size()));
}

}  // namespace smsm
