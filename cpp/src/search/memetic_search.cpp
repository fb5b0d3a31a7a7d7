#include "search/memetic_search.hpp"

#include "search/elite_pool.hpp"

namespace smsm {

MemeticSearch::MemeticSearch(const Expectations& expectations, const MemeticParameters& parameters,
                             Stream stream)
    : expectations_(expectations), parameters_(parameters), random_(stream) {}

Annealing::Schedule MemeticSearch::draw_schedule() {
  const MemeticParameters& p = parameters_;
  const double least = p.least_sweeps * work_ / std::max(sweeps_, 1.0);
  const double work = std::max(least, p.annealing_share * work_ * random_.uniform());
  const double first =
      p.coolest_start * std::pow(p.hottest_start / p.coolest_start, random_.uniform());
  const double money =
      p.least_money_share + (p.most_money_share - p.least_money_share) * random_.uniform();
  Annealing::Schedule schedule{static_cast<Work>(work) + 1,
                               first,
                               std::min(p.last_temperature, first / 2),
                               money,
                               p.shortlist_share,
                               news_.money_rate,
                               p.inserts};
  if (!expectations_.problem().has_fixed_costs()) return schedule;
  if (random_.uniform() < p.share_at_one_size) {
    schedule.fewer_picks = static_cast<int>(random_.below(2));
  } else {
    schedule.cost_weight = random_.uniform();
  }
  return schedule;
}

void MemeticSearch::begin_run(bool may_anneal, Control& control) {
  annealing_.reset();
  relinking_.reset();
  if (!search_ || &search_->candidates() != news_.candidates.get()) {
    search_.reset();
    search_ = std::make_unique<SwapSearch>(expectations_, news_.candidates, random_, control);
  }
  from_start_ = start_ && (!may_anneal || start_debt_ <= 0);
  if (!start_ || !from_start_) {
    search_->load(news_.elite.empty() ? news_.best
                                      : news_.elite[random_.below(news_.elite.size())].items);
    annealing_ = std::make_unique<Annealing>(*search_, draw_schedule());
  } else {
    search_->load(*start_);
    start_.reset();
    annealing_ = std::make_unique<Annealing>(*search_, Annealing::Schedule{});
  }
  value_to_beat_ = -kInfinity;
  step_ = Step::kImproving;
}

// Starts come first for as long as they lead to better plans.
void MemeticSearch::adopt(Items best) {
  news_.best = std::move(best);
  if (from_start_) start_debt_ = 0;
}

void MemeticSearch::advance(Work work_limit, Control& control) {
  if (step_ == Step::kRelinking) {
    if (!relinking_->resume(work_limit, control)) return;
    const bool gained = search_->value() > value_to_beat_;
    if (gained) annealing_ = std::make_unique<Annealing>(*search_, Annealing::Schedule{});
    step_ = gained ? Step::kPolishing : Step::kIdle;
    return;
  }
  const std::int64_t before = annealing_->moves();
  const bool done = annealing_->resume(work_limit, control);
  sweeps_ += static_cast<double>(annealing_->moves() - before) /
             static_cast<double>(search_->picks().size() + 1);
  if (!done) return;
  if (const Items passed = annealing_->passed_best(); !passed.empty()) {
    search_->load(passed);
    annealing_ = std::make_unique<Annealing>(*search_, Annealing::Schedule{});
    return;
  }
  Items result = finished_.emplace_back(search_->items());
  // Through an evaluator, each link of a chain would cost a pass.
  const bool relinks = parameters_.relinks && step_ == Step::kImproving &&
                       search_->candidates().neighborhood() != nullptr &&
                       !difference(result, news_.best).empty();
  if (step_ == Step::kPolishing) adopt(result);
  step_ = Step::kIdle;
  if (!relinks) return;

  const double result_value = search_->value();
  search_->load(news_.best);
  if (is_outclassed(result.size(), result_value, search_->value())) return;
  if (result_value > search_->value()) {
    Items former = news_.best;
    adopt(std::exchange(result, std::move(former)));
    search_->load(news_.best);
  }
  value_to_beat_ = search_->value() + search_->tolerance();
  relinking_ = std::make_unique<PathRelinking>(*search_, result, random_);
  step_ = Step::kRelinking;
}

void MemeticSearch::run(bool may_anneal, Work work_limit, Control& control) {
  if (search_) search_->charge(control);
  while (control.work() < work_limit && (busy() || may_anneal)) {
    const Work before = control.work();
    step_ == Step::kIdle ? begin_run(may_anneal, control) : advance(work_limit, control);
    control.spend(100);
    const auto work = static_cast<double>(control.work() - before);
    work_ += work;
    start_debt_ = from_start_ ? start_debt_ + work
                              : std::max(start_debt_ - parameters_.start_share * work, 0.0);
  }
}

std::optional<Items> MemeticSearch::take_unfinished() {
  if (step_ == Step::kIdle) return std::nullopt;
  if (annealing_->cooling()) {
    Items passed = annealing_->take_best();
    return passed.empty() ? std::nullopt : std::optional(std::move(passed));
  }
  if (search_->value() <= value_to_beat_) return std::nullopt;
  return search_->items();
}

}  // namespace smsm
