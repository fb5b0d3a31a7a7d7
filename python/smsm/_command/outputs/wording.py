"""An answer in sentences, for the terminal, the workbook and the page alike."""

import math
from collections import Counter

import numpy as np

from ..._data.arrays import Floats
from ..._model.objectives.coverage import Coverage
from ..._solvers.results import number, percent
from ..._solvers.running import in_own_terms
from ..answer import Answer
from ..goal import Goal
from ..messages import capitalized, counted, share_of
from ..service import Service

_NAMES_IN_A_SENTENCE = 8
_VERBS = {"covered": "covers", "reached": "reaches"}
_POLICIES = {
    "greedy": "That is the greedy policy, which came out ahead of the replanning one.",
    "replan": "That is the replanning policy, which came out no worse than the greedy one.",
}


def joined(names: list[str]) -> str:
    if len(names) > _NAMES_IN_A_SENTENCE:
        rest = len(names) - _NAMES_IN_A_SENTENCE + 1
        names = [*names[:-rest], f"{rest:,} more"]
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def rounded(value: float) -> str:
    """Three digits are all that a reader needs of a distance."""
    return number(round(value) if abs(value) >= 100 else float(f"{value:.3g}"))


def as_shown(answer: Answer, value: float | Floats) -> Floats:
    """A value in the terms that a reader thinks in: for distances, their mean."""
    own = np.asarray(in_own_terms(answer.plan, value))
    return own / answer.goal.total if shows_means(answer.goal) else own


def shows_means(goal: Goal) -> bool:
    return goal.minimizes and bool(goal.total)


def measure(answer: Answer) -> str:
    """The name of what `as_shown` gives."""
    goal = answer.goal
    name = f"mean {goal.rule.name}" if goal.rule and shows_means(goal) else goal.measure
    return f"expected {name}" if answer.is_random else name


def headline(answer: Answer) -> str:
    """The answer in one sentence."""
    goal, plan = answer.goal, answer.plan
    if len(plan.items) == 0:
        return "No pick is needed." if answer.share is not None else "No item fits the limits."
    picks = f"With {counted(len(plan.items), 'pick')}"
    if shows_means(goal) and (trips := _trips(goal, answer.service)) and goal.rule:
        unit = " km" if goal.rule.name == "km" else ""
        mean, longest = (rounded(trip) + unit for trip in trips[:2])
        name = "distance" if unit else goal.rule.name
        lost = len(missed_targets(answer.service))
        terms = [f"{picks}, the mean {name} is {mean} and the longest is {longest}"]
        terms += ["if all succeed"] * answer.is_random
        terms += [f"with {counted(lost, 'target')} out of reach"] * (lost > 0)
        return ", ".join(terms) + "."
    value, on_average = float(as_shown(answer, plan.value)), " on average" * answer.is_random
    if not goal.total or goal.minimizes:
        return f"{picks}, the {goal.measure} is {number(value)}{on_average}."
    whom, verb = goal.measure.rsplit(" ", 1)
    share = share_of(value, goal.total)
    return f"{picks}, the plan {_VERBS[verb]} {share} of the {whom}{on_average}."


def _of_all(goal: Goal, value: float) -> str:
    if not goal.total or goal.minimizes:
        return ""
    return f" of {number(goal.total)} ({share_of(value, goal.total)})"


def _trips(goal: Goal, service: Service | None) -> tuple[float, float, int] | None:
    """Among the targets that are served and count: the mean, the longest, and whose that is."""
    if service is None or goal.study is None:
        return None
    weights = goal.study.targets.weights
    served = np.flatnonzero(service.reached & (weights > 0))
    if len(served) == 0:
        return None
    furthest = int(served[service.values[served].argmax()])
    mean = np.average(service.values[served], weights=weights[served])
    return float(mean), float(service.values[furthest]), furthest


def distances(answer: Answer) -> list[str]:
    goal, service = answer.goal, answer.service
    trips = _trips(goal, service) if goal.minimizes else None
    if trips is None or service is None or goal.study is None or goal.rule is None:
        return []
    mean, longest, target = trips
    terms = [f"weighted by {goal.weight}"] * bool(goal.weight)
    terms += ["among the targets served"] * (not service.reached.all())
    terms += ["if every pick succeeds"] * answer.is_random
    ends = f"from {goal.study.targets.names[target]} to {goal.items.names[service.pick[target]]}"
    return [
        ", ".join([f"Mean {goal.rule.name} to the nearest pick: {number(mean)}", *terms]) + ".",
        f"The longest is {number(longest)}, {ends}.",
    ]


def _error(stderr: float) -> str:
    return f" (standard error {number(float(f'{stderr:.2g}'))})" * bool(stderr > 0)


def _worth(answer: Answer, value: float, stderr: float) -> str:
    goal, own = answer.goal, in_own_terms(answer.plan, value)
    average = f", an average of {number(own / goal.total)}" if goal.total and goal.minimizes else ""
    return number(own) + _error(stderr) + _of_all(goal, value) + average


def worth(answer: Answer) -> list[str]:
    goal, plan = answer.goal, answer.plan
    name = f"Expected {goal.measure}" if answer.is_random else capitalized(goal.measure)
    lines = [f"{name}: {_worth(answer, plan.value, plan.stderr)}."]
    if goal.items.costs is not None:
        lines.append(f"The picks cost {number(goal.items.costs[plan.items].sum())} in all.")
    if idle := int((plan.gains == 0).sum()):
        lines.append(f"{idle:,} of the picks add{'s' * (idle == 1)} nothing.")
    return lines


def missed_targets(service: Service | None) -> list[int]:
    return [] if service is None else np.flatnonzero(~service.reached).tolist()


def missed(answer: Answer) -> list[str]:
    study, lost = answer.goal.study, missed_targets(answer.service)
    if study is None or not lost or len(answer.plan.items) == 0:
        return []
    weights = study.targets.weights
    names = [study.targets.names[target] for target in sorted(lost, key=lambda t: -weights[t])]
    weight = f" ({answer.goal.weight}: {number(weights[lost].sum())})" * bool(answer.goal.weight)
    return [f"No pick reaches {counted(len(lost), 'target')}{weight}: {joined(names)}."]


def proof(answer: Answer) -> list[str]:
    plan = answer.plan
    lines = ["The time limit stopped the search."] * (plan.stop_reason == "time_limit")
    if answer.interrupted:
        lines = ["Ctrl-C cut the work short. This is the best plan so far."]
    sure = ""
    if plan.confidence is not None and plan.confidence < 1:
        sure = f", with {100 * plan.confidence:g}% confidence"
    if answer.share is not None:
        return lines + _proof_of_cheapest(answer, answer.share, sure)
    if plan.gap is None or plan.bound is None or not math.isfinite(plan.bound):
        if plan.method in ("auto", "exact"):
            return [*lines, "No bound on the best plan was reached."]
        return [*lines, f"The {plan.method} method proves no bound; the default method does."]
    if answer.move is not None and percent(plan.gap) == "0%":
        return [*lines, _best_with_few_moves(answer, sure)]
    if percent(plan.gap) == "0%":
        return [*lines, f"This is the best possible plan{sure}."]
    limit = _beyond(answer, plan.bound)
    rival = "plan" if answer.move is None else "plan with so few moves"
    return [*lines, f"This is within {percent(plan.gap)} of the best: no {rival} {limit}{sure}."]


def _best_with_few_moves(answer: Answer, sure: str) -> str:
    if answer.move:
        return f"This is the best plan that moves at most {answer.move:,} of today's picks{sure}."
    if answer.current is not None and (answer.current.opened or answer.current.closed):
        return f"This is the best plan that moves none of today's picks{sure}."
    return "Nothing may move, so this is today's plan. To compare it with the best, drop --move."


def _beyond(answer: Answer, bound: float) -> str:
    level = number(max(float(as_shown(answer, bound)), 0))
    if answer.plan.cost is None:
        return f"exceeds {level}"
    return f"gets below {'an average of ' * shows_means(answer.goal)}{level}"


def _proof_of_cheapest(answer: Answer, share: float, sure: str) -> list[str]:
    spent, bound = answer.plan.spent, answer.plan.spent_bound
    goal = f"{100 * share:g}%"
    if not isinstance(answer.goal.objective, Coverage):
        goal += f" of what picking everything {'gives' if answer.plan.cost is None else 'saves'}"
    if spent is None or bound is None:
        return [f"This reaches {goal}. Whether less would do is not proven."]
    by_count = answer.goal.items.costs is None
    if percent(answer.plan.gap or 0) == "0%":
        return [f"No plan reaches {goal} {'with fewer picks' if by_count else 'for less'}{sure}."]
    least = f"with fewer than {counted(math.ceil(bound - 1e-9), 'pick')}"
    return [
        f"No plan reaches {goal} {least if by_count else f'for less than {number(bound)}'}{sure}."
    ]


def proof_explained(answer: Answer) -> list[str]:
    """For a reader who has not met a bound before."""
    plan = answer.plan
    if plan.gap is None or plan.gap >= 1:
        return []
    lines = ["The plan may well be the best one, with only the proof unfinished."]
    if percent(plan.gap) == "0%":
        lines = ["Another plan may do as well, but none within the same limits does better."]
        if answer.share is not None:
            lines = ["Another plan may reach the goal for as little, but none does for less."]
    return [*lines, "The proof is about the data and the assumptions given here, and no others."]


def current(answer: Answer) -> list[str]:
    today, goal, plan = answer.current, answer.goal, answer.plan
    if today is None:
        return []
    picks = counted(len(today.items), "pick")
    value = today.worth.value
    lines = [f"Today's {picks}: {_worth(answer, value, today.worth.stderr)}."]
    if shows_means(goal) and (trips := _trips(goal, today.service)):
        mean, longest = number(trips[0]), number(trips[1])
        lines = [f"Today's {picks}: a mean of {mean}, and {longest} at the longest."]
        if answer.is_random or missed_targets(today.service):
            lines.append(f"Their {goal.measure}: {_worth(answer, value, today.worth.stderr)}.")
    if not (today.closed or today.opened):
        return [*lines, "The plan keeps them as they are."]
    change = _change(answer, value, plan.value, math.hypot(today.worth.stderr, plan.stderr))
    changes = [
        f"{verb} {joined(tallied([goal.items.names[item] for item in items]))}"
        for verb, items in (("drops", today.closed), ("adds", today.opened))
        if items
    ]
    return [*lines, f"The plan {', and '.join(changes)}: {change}."]


def tallied(names: list[str]) -> list[str]:
    return [name + f" ({count} times)" * (count > 1) for name, count in Counter(names).items()]


def _change(answer: Answer, before: float, after: float, stderr: float) -> str:
    base, gain = in_own_terms(answer.plan, before), after - before
    if abs(gain) <= 2 * stderr or math.isclose(before, after):
        return "no clear change"
    size = percent(abs(gain) / base) if base else number(abs(gain))
    return f"{size} {'better' if gain > 0 else 'worse'}"


def adaptive(answer: Answer) -> list[str]:
    gap = answer.gap
    if gap is None:
        return []
    plan, policy = gap.plan, gap.adaptive
    is_equal = policy.stderr == 0 and math.isclose(policy.value, plan.value) and gap.upper == 1
    if is_equal or answer.problem.outcomes is None:
        return ["Deciding one at a time (adaptive) gains nothing here."]
    change = _change(answer, plan.value, policy.value, math.hypot(policy.stderr, plan.stderr))
    fixed, reached = (number(float(as_shown(answer, one.value))) for one in (plan, policy))
    scale = answer.goal.total if answer.goal.total and shows_means(answer.goal) else 1
    reached = "an average of " * shows_means(answer.goal) + reached + _error(policy.stderr / scale)
    lines = [
        "Deciding one at a time (adaptive), after seeing whether each pick succeeded,",
        f"gives {reached} against {fixed} for a fixed plan: {change}.",
        _POLICIES[gap.method],
    ]
    if plan.adaptive_bound is not None and math.isfinite(plan.adaptive_bound):
        best = min(plan.adaptive_bound, gap.upper * (plan.bound or math.inf))
        lines.append(f"No way of deciding {_beyond(answer, best)}.")
    return lines
