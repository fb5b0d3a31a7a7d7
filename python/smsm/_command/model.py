"""From options and files to a problem, with sentences that say what was assumed."""

import difflib
import re
from argparse import Namespace
from dataclasses import dataclass, field
from functools import reduce
from operator import and_
from typing import Any

from .._data.labels import Labels
from .._data.tables.table import listed
from .._model.constraints import Budget, Cardinality, Constraint, Partition
from .._model.distributions import Bernoulli
from .._model.objectives.base import Objective
from .._model.objectives.coverage import Coverage
from .._model.objectives.facility_location import FacilityLocation
from .._model.problem import Problem
from .._solvers.results import number
from .files.table import read_table, same_spelling
from .messages import counted, note
from .readers.edges import read_influence
from .readers.items import Items, read_items


@dataclass
class Goal:
    """An objective, and what its value means to a reader."""

    objective: Objective
    measure: str
    assumptions: list[str] = field(default_factory=list)
    total: float | None = None
    """The weight of all targets, or the number of nodes."""
    unserved: float | None = None
    by_chance: bool = False
    """Whether the value is an expectation even if every pick succeeds."""


def read_goal(options: Namespace) -> Goal:
    if options.objective == "influence":
        influence, assumptions = read_influence(options)
        return Goal(influence, "nodes reached", assumptions, influence.n_items, by_chance=True)
    names = {name: getattr(options, name) for name in ("item", "target")}
    measures = {name: getattr(options, name) for name in ("value", "distance", "weight")}
    own = "radius" if options.objective == "coverage" else "unserved"
    measures[own] = getattr(options, own)
    numbers = [column for column in measures.values() if isinstance(column, str)]
    table = read_table(options.file, options, list(names.values()), numbers)
    kind: Any = Coverage if options.objective == "coverage" else FacilityLocation
    objective = kind.from_table(table, **names, **measures)
    table.note_lookalikes(objective.labels)
    table.note_lookalikes(objective.targets)
    return _coverage(options, objective) if kind is Coverage else _facility(options, objective)


def _total_weight(objective: Coverage | FacilityLocation) -> float:
    return float(objective._weights.sum() if len(objective._weights) else len(objective._targets))


def _coverage(options: Namespace, objective: Coverage) -> Goal:
    targets = f"Each target ({len(objective._targets):,} in all) is covered"
    rule = f"{targets} by any pick that is listed with it."
    if options.value is not None:
        rule = f"{targets} by a pick with the probability in {options.value!r}."
    elif options.distance is not None:
        rule = f"{targets} by any pick within {number(options.radius)}."
        if objective._arguments["a"].core.entries == 0:
            note(f"no pair is within {number(options.radius)}; is --radius in the table's unit?")
    measure = f"{options.weight or 'targets'} covered"
    return Goal(objective, measure, [rule], _total_weight(objective), by_chance=bool(options.value))


def _facility(options: Namespace, objective: FacilityLocation) -> Goal:
    weighted = f" weighted by {options.weight}" * (options.weight is not None)
    targets = f"Each target ({len(objective._targets):,} in all)"
    if options.value is not None:
        rule = f"{targets} gets the highest {options.value!r} that a pick offers it."
        return Goal(objective, f"total {options.value}{weighted}", [rule])
    unserved: float | None = float(objective._arguments["unserved"][0])
    cost = number(unserved or 0)
    if options.unserved is None:
        cost += ", the largest distance (set it with --unserved)"
    elif isinstance(options.unserved, str):
        unserved, cost = None, f"its {options.unserved!r}"
    rules = [f"{targets} goes to its nearest pick.", f"An unserved target costs {cost}."]
    measure = f"total {options.distance}{weighted}"
    return Goal(objective, measure, rules, _total_weight(objective), unserved)


def build_problem(options: Namespace, goal: Goal) -> tuple[Problem, Items]:
    labels = goal.objective.labels
    items = Items() if options.items is None else read_items(options, labels)
    outcomes = None
    if items.success is not None:
        outcomes = Bernoulli(items.success)
        chance = f"with the probability in {items.success_column!r} of {options.items}"
        goal.assumptions.append(f"Each pick succeeds independently, {chance}.")
    elif options.success is not None and options.success < 1:
        outcomes = Bernoulli(options.success)
        chance = f"{100 * options.success:g}% of the time"
        goal.assumptions.append(f"Each pick succeeds independently, {chance}.")
    else:
        goal.assumptions.append("Every pick succeeds.")

    limits = _limits(options, items)
    goal.assumptions.append(f"The plan is limited to {' and '.join(limits)}.")
    include = _find("--include", options.include, labels, options.file)
    exclude = _find("--exclude", options.exclude, labels, options.file)
    if both := sorted(set(include) & set(exclude)):
        raise ValueError(f"{labels[both[0]]!r} is in both --include and --exclude")
    for verb, chosen in (("include", include), ("leave out", exclude)):
        if chosen:
            goal.assumptions.append(f"It must {verb} {listed([labels[j] for j in chosen])}.")
    constraint = reduce(and_, limits.values())
    try:
        problem = Problem(goal.objective, outcomes, constraint, include=include, exclude=exclude)
    except ValueError as error:
        refused = re.match(r"include\[\d+\] is (\d+)", str(error))
        if refused is None:
            raise
        raise ValueError(
            f"--include does not fit the limit of {' and '.join(limits)}: "
            f"there is no room for {labels[int(refused[1])]!r}"
        ) from None
    return problem, items


def _limits(options: Namespace, items: Items) -> dict[str, Constraint]:
    """Each limit, under the words for it."""
    limits: dict[str, Constraint] = {}
    if options.pick is not None:
        limits[counted(options.pick, "pick")] = Cardinality(options.pick)
    if isinstance(options.per_group, dict):
        capacities = {same_spelling(group): most for group, most in options.per_group.items()}
        groups = list(dict.fromkeys(items.groups))
        if set(groups) != set(capacities):
            raise ValueError(
                f"--per-group names {listed(list(capacities))}, but the groups in "
                f"{options.items} are {listed(groups)}"
            )
        words = ", ".join(f"{most} from {group}" for group, most in capacities.items())
        limits[words] = Partition(items.groups, capacities)
    elif options.per_group is not None:
        words = f"{options.per_group:,} from each {options.group or 'group'}"
        limits[words] = Partition(items.groups, options.per_group)
    if items.costs is not None:
        limits[f"a budget of {number(options.budget)}"] = Budget(items.costs, options.budget)
    return limits


def _find(flag: str, words: list[str], labels: Labels, path: str) -> list[int]:
    """The items that some words name. A word is split at commas unless it is a label itself."""
    place = {label: position for position, label in enumerate(labels)} if words else {}
    found = []
    for word in map(same_spelling, words):
        for name in [word] if word in place else filter(None, map(str.strip, word.split(","))):
            if name not in place:
                close = difflib.get_close_matches(name, labels[:10_000], 1)
                hint = f"; did you mean {close[0]!r}?" if close else ""
                raise ValueError(f"{flag} names {name!r}, which is not an item of {path}{hint}")
            found.append(place[name])
    return list(dict.fromkeys(found))
