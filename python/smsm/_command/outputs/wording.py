"""An answer in sentences, for the terminal, the workbook and the page alike."""

import datetime
import math
import shlex
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ... import __version__
from ..._data.arrays import Floats
from ..._solvers.results import number, percent
from ..._solvers.running import in_own_terms
from ..answer import Answer
from ..goal import Goal
from ..messages import capitalized, share_of
from ..service import Graded, Service

_NAMES_IN_A_SENTENCE = 8
_VERBS = {"covered": "covers", "reached": "reaches", "won": "wins"}


class Trips(NamedTuple):
    mean: float
    longest: float
    target: int
    item: int
    """The ends of the longest."""


def joined(names: list[str], most: int = _NAMES_IN_A_SENTENCE) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def rounded(value: float) -> str:
    """Three digits are all that a reader needs of a distance."""
    return number(round(value) if abs(value) >= 100 else float(f"{value:.3g}"))


def as_shown(answer: Answer, value: float | Floats) -> Floats:
    """A value in the terms that a reader thinks in: for distances, their mean."""
    own = np.asarray(in_own_terms(answer.plan, value))
    return own / answer.goal.total if shows_means(answer.goal) else own


def shows_means(goal: Goal) -> bool:
    return goal.minimizes and bool(goal.total) and goal.items.fixed_costs is None


def measure(answer: Answer) -> str:
    """The name of what `as_shown` gives."""
    goal = answer.goal
    name = f"mean {goal.rule.name}" if goal.rule and shows_means(goal) else goal.measure
    if goal.items.fixed_costs is not None:
        name = "total cost" if goal.minimizes else f"{name}, less the fixed costs"
    return f"expected {name}" if answer.is_random else name


def headline(answer: Answer) -> str:
    """The answer in one sentence."""
    goal, plan, options = answer.goal, answer.plan, answer.options
    if len(plan.items) == 0:
        if options.reach is not None or options.mean_trip is not None:
            return f"No {goal.noun.one} is needed."
        return f"No {goal.site.one} fits the limits{' and pays' * (plan.spent is not None)}."
    picks = f"With {goal.noun.counted(len(plan.items))}"
    if (distinct := len(set(answer.grade.items))) < len(plan.items):
        picks += f" at {goal.site.counted(distinct)}"
    lost = len(missed_targets(answer.service))
    unserved = f", with {goal.place.counted(lost)} {_left_out(goal)}" * (lost > 0)
    if shows_means(goal) and (found := trips(goal, answer.service)) and goal.rule:
        mean, longest = (rounded(trip) + goal.rule.after_numbers for trip in found[:2])
        name = goal.rule.name if goal.rule.unit is None else "trip"
        terms = f"{picks}, the mean {name} is {mean} and the longest is {longest}"
        return f"{terms}{', if all work' * answer.is_random}{unserved}."
    value, on_average = float(as_shown(answer, plan.value)), " on average" * answer.is_random
    if not goal.total or goal.minimizes:
        name = measure(answer).removeprefix("expected ")
        return f"{picks}, the {name} is {number(value)}{on_average}{unserved * goal.minimizes}."
    whom, verb = goal.measure.rsplit(" ", 1)
    share = share_of(value + goal.fixed_cost_of(plan.items), goal.total)
    near = ""
    if options.radius is not None and goal.rule is not None:
        near = f" within {number(options.radius)}{goal.rule.after_numbers}" * bool(goal.rule.unit)
    return f"{picks}, the plan {_VERBS[verb]} {share} of the {whom}{near}{on_average}."


def _left_out(goal: Goal) -> str:
    return "out of reach" if goal.items.capacities is None else "not fully served"


def trips(goal: Goal, service: Service | None, among: Any = None) -> Trips | None:
    """Of the targets that are served and count, or of those of them `among` a mask."""
    if service is None or goal.study is None:
        return None
    links = service.links
    weights = links.shares * goal.study.targets.weights[links.targets]
    counts = np.flatnonzero((weights > 0) & (True if among is None else among[links.targets]))
    if len(counts) == 0:
        return None
    far = counts[links.values[counts].argmax()]
    mean = np.average(links.values[counts], weights=weights[counts])
    return Trips(float(mean), float(links.values[far]), links.targets[far], links.items[far])


def distances(answer: Answer) -> list[str]:
    goal, service = answer.goal, answer.service
    found = trips(goal, service) if goal.minimizes else None
    if found is None or service is None or goal.study is None or goal.rule is None:
        return []
    terms = [f"weighted by {goal.weight}"] * bool(goal.weight)
    terms += [f"among the {goal.place.many} served"] * (not service.reached.all())
    terms += ["if all work"] * answer.is_random
    ends = f"from {goal.study.targets.names[found.target]} to {goal.items.names[found.item]}"
    whither = "" if goal.splits else f" to the nearest {goal.noun.one}"
    return [
        ", ".join([f"Mean {goal.trip_title}{whither}: {number(found.mean)}", *terms]) + ".",
        f"The longest is {number(found.longest)}, {ends}.",
    ]


def with_error(stderr: float) -> str:
    return f" (standard error {number(float(f'{stderr:.2g}'))})" * bool(stderr > 0)


def _worth(answer: Answer, grade: Graded) -> str:
    goal, own = answer.goal, in_own_terms(answer.plan, grade.worth.value)
    error = with_error(grade.worth.stderr)
    if goal.items.fixed_costs is not None:
        fixed = goal.fixed_cost_of(grade.items)
        parts = f"{number(own - fixed)} and" if goal.minimizes else f"{number(own + fixed)} less"
        return f"{number(own)}{error}, which is {parts} {number(fixed)} of fixed costs"
    if not goal.total:
        return number(own) + error
    if goal.minimizes:
        return f"{number(own)}{error}, an average of {number(own / goal.total)}"
    if goal.weighs_shares:
        return share_of(own, goal.total) + error
    return f"{number(own)}{error} of {number(goal.total)} ({share_of(own, goal.total)})"


def worth(answer: Answer) -> list[str]:
    goal, plan = answer.goal, answer.plan
    name = f"expected {goal.measure}" if answer.is_random else goal.measure
    name = name if goal.items.fixed_costs is None else measure(answer)
    name += ", with the price of the unserved" * answer.is_inflated(answer.grade)
    lines = [f"{capitalized(name)}: {_worth(answer, answer.grade)}."]
    if goal.items.costs is not None:
        lines.append(f"The plan costs {number(goal.items.costs[plan.items].sum())} in all.")
    if idle := int((plan.gains == 0).sum()):
        lines.append(f"{idle:,} of the {goal.noun.many} add{'s' * (idle == 1)} nothing.")
    return lines


def missed_targets(service: Service | None) -> list[int]:
    return [] if service is None else np.flatnonzero(~service.reached).tolist()


def missed(answer: Answer, by_name: bool = True) -> list[str]:
    goal, study, lost = answer.goal, answer.goal.study, missed_targets(answer.service)
    if study is None or answer.service is None or not lost or len(answer.plan.items) == 0:
        return []
    weights = study.targets.weights * (1 - answer.service.served)
    names = [study.targets.names[target] for target in sorted(lost, key=lambda t: -weights[t])]
    left = weights[lost].sum()
    amount = share_of(left, 1) if goal.weighs_shares else number(left)
    whom = goal.place.counted(len(lost)) + f" ({goal.weight}: {amount})" * bool(goal.weight)
    claim = f"No {goal.noun.one} reaches {whom}"
    claim = claim if goal.items.capacities is None else f"The plan does not fully serve {whom}"
    return [claim + f": {joined(names)}" * by_name + "."]


def about_sites(answer: Answer) -> list[str]:
    """What the columns of their table mean."""
    goal, lines = answer.goal, []
    if answer.service is not None and not goal.splits:
        best = "nearest" if goal.has_distances else "best"
        lines.append(f"Each {goal.place.one} counts as served by its {best} {goal.site.one}.")
    elif answer.service is not None and answer.problem.outcomes is not None:
        lines.append(f"What each {goal.site.one} serves is counted as if all work.")
    if answer.reasons:
        lines.append(f"“Without it” means that the {goal.site.one} fails and nothing else changes.")
    if any(reason.substitutes for reason in answer.reasons):
        others = "may change too" if answer.options.explain else "stay where they are"
        lines.append(f"A substitute is the best found in its place, if the others {others}.")
    elif not answer.options.explain and answer.grade.items:
        lines.append("To look for substitutes, run the command with --explain.")
    return lines


def current(answer: Answer) -> list[str]:
    today, goal, plan = answer.current, answer.goal, answer.plan
    if today is None:
        return []
    picks, lost = goal.noun.counted(len(today.items)), len(missed_targets(today.service))
    is_priced = not answer.is_inflated(today)
    lines = [f"Today's {picks}: {_worth(answer, today)}."] * is_priced
    if goal.minimizes and (found := trips(goal, today.service)) and goal.rule is not None:
        mean, longest = (rounded(trip) + goal.rule.after_numbers for trip in found[:2])
        unserved = f", with {goal.place.counted(lost)} {_left_out(goal)}" * (lost > 0)
        lines = [f"Today's {picks}: a mean of {mean}, and {longest} at the longest{unserved}."]
        if is_priced and (answer.is_random or lost or not shows_means(goal)):
            name = goal.measure if shows_means(goal) else "total cost"
            lines.append(f"Their {name}: {_worth(answer, today)}.")
    closed, opened = answer.changes_to(today)
    if not (closed or opened):
        return [*lines, "The plan keeps them as they are."]
    change = change_between(
        answer, today.worth.value, plan.value, math.hypot(today.worth.stderr, plan.stderr)
    )
    change += " in all" * answer.options.fairest
    changes = []
    for verb, word, items in (("drops", "from", closed), ("adds", "at", opened)):
        names = [goal.items.names[item] for item in items]
        if answer.limits.has_repeats:
            names = [f"{count:,} {word} {name}" for name, count in Counter(names).most_common()]
        changes += [f"{verb} {joined(names)}"] * bool(names)
    return [*lines, f"The plan {', and '.join(changes)}{f': {change}' * is_priced}."]


def tallied(names: list[str]) -> list[str]:
    return [name + f" ({count})" * (count > 1) for name, count in Counter(names).items()]


def change_between(answer: Answer, before: float, after: float, stderr: float) -> str:
    base, gain = in_own_terms(answer.plan, before), after - before
    if abs(gain) <= 2 * stderr or abs(gain) <= 1e-9 * abs(base):
        return "no clear change"
    size = percent(abs(gain) / base) if base > 0 else number(abs(gain))
    return f"{size} {'better' if gain > 0 else 'worse'}"


def made() -> str:
    today = datetime.date.today()
    return f"Made on {today.day} {today:%B %Y} with smsm {__version__}, by this command:"


def command(answer: Answer) -> str:
    return shlex.join(["smsm", *answer.options.words])
