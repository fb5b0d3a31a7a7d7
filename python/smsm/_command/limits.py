"""From the flags to a problem: its chances, its limits, and the sentences that state them."""

import re
from argparse import Namespace
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import and_
from typing import Any

import numpy as np

from .._data.arrays import Floats
from .._data.tables.table import Codes, listed
from .._model.conflicts import Conflicts
from .._model.constraints import Budget, Cardinality, Constraint, Partition
from .._model.distributions import Bernoulli
from .._model.objectives.base import Objective
from .._model.problem import Problem
from .._solvers.results import number
from .files.names import same_spelling
from .goal import Goal
from .messages import counted, note, suggestion
from .readers.items import Items
from .readers.places import Coordinates
from .readers.points import distances_between
from .sizes import MOST_REPEATS


@dataclass
class Choice:
    """A problem to search. With `--move` and `--repeats`, each draw is an item of its own."""

    problem: Problem
    stands_for: Codes
    start: list[int]
    include: list[int]
    exclude: list[int]
    costs: Floats | None

    @property
    def has_copies(self) -> bool:
        return len(self.stands_for) > int(self.stands_for[-1]) + 1


class Limits:
    """What may be picked."""

    def __init__(self, options: Namespace, goal: Goal, pick: int | None = None) -> None:
        self._options, self._goal = options, goal
        items, names = goal.items, goal.items.names
        repeats = options.repeats if items.repeats is None else MOST_REPEATS
        self.current = _find("--current", options.current, items, repeats)
        self._include = _find("--include", options.include, items, repeats)
        self._exclude = list(dict.fromkeys(_find("--exclude", options.exclude, items, None)))
        if both := sorted(set(self._include) & set(self._exclude)):
            raise ValueError(f"{names[both[0]]!r} is in both --include and --exclude")
        self.most_repeats = np.full(len(names), repeats) if items.repeats is None else items.repeats
        self.has_repeats = bool(self.most_repeats.max() > 1)
        # Today's picks need not keep to a column of limits.
        named = [*Counter(self.current).values(), *Counter(self._include).values()]
        self._repeats = int(max(1, self.most_repeats.max(), *named))
        self._has_goal = options.reach is not None or options.mean_trip is not None
        self._pick = options.pick if pick is None else pick
        # With fixed costs, the best number is part of the answer.
        is_open = self._has_goal or (options.fixed_cost is not None and options.move is None)
        if self._pick is None and not is_open and self.current:
            self._pick = len(self.current)

        limits = self._limits(items, np.arange(len(names)))
        self._words = " and ".join(limits)
        rules = list(limits.values())
        self.problem = self._problem(
            goal.objective, items, rules, self._include, self._exclude, self._repeats
        )
        self.assumptions = self._assumptions()

    def _assumptions(self) -> list[str]:
        options, goal, items = self._options, self._goal, self._goal.items
        works = f"{goal.noun.one} {'is available' if goal.has_distances else 'succeeds'}"
        lines = [f"Every {works}."]
        if items.success is not None:
            lines = [f"Each {works} independently, with the probability in {items.success_origin}."]
        elif self.problem.outcomes is not None:
            lines = [f"Each {works} independently, {100 * options.success:g}% of the time."]
        if items.repeats is None and options.repeats > 1:
            lines.append(
                f"One {goal.site.one} may have up to {goal.noun.counted(options.repeats)}."
            )
        if self._words:
            lines.append(f"The plan is limited to {self._words}.")
        if options.move is not None:
            lines.append(f"At most {options.move:,} of today's {goal.noun.many} may move.")
        if options.mean_trip is not None and options.by is not None:
            lines.append(f"The goal is for the mean of all, and not for each {options.by}.")
        for verb, chosen in (("include", self._include), ("leave out", self._exclude)):
            if chosen:
                lines.append(f"It must {verb} {listed([items.names[j] for j in chosen])}.")
        return lines

    def choices(self) -> list[Choice]:
        """The plans that are allowed are those of any of these. Only a goal needs two."""
        items, move = self._goal.items, self._options.move
        if move is None:
            rules = self.current, self._include, self._exclude, items.costs
            return [Choice(self.problem, np.arange(len(items.names)), *rules)]
        if not self._has_goal:
            self._require_room(move, self._pick - len(self.current))
            return [self._with_few_moves(move + max(self._pick - len(self.current), 0), 0)]
        # A move takes a pick that goes and one that comes, so few go or few come.
        choices = []
        for newcomers, kept in ((move, 0), (MOST_REPEATS**2, max(len(self.current) - move, 0))):
            with suppress(ValueError):
                choices.append(self._with_few_moves(newcomers, kept))
        if not choices:
            raise ValueError(f"no plan keeps to --move {move} and the other limits")
        return choices

    def _require_room(self, move: int, growth: int) -> None:
        today = Counter(self.current)
        newcomers = move + max(growth, 0)
        if (needed := (Counter(self._include) - today).total()) > newcomers:
            raise ValueError(
                f"--include adds {counted(needed, 'new pick')}, and --move allows {newcomers}"
            )
        if (ousted := sum(today[item] for item in self._exclude)) > move + max(-growth, 0):
            raise ValueError(f"--exclude drops {ousted} of --current, and --move allows {move}")

    def _with_few_moves(self, newcomers: int, kept: int) -> Choice:
        """At most so many picks are new, and at least so many of today's are kept.

        A second ambulance at a base is a move, and the first is not. So each draw of an item
        becomes an item of its own, and the new draws form one group with a capacity.
        """
        goal = self._goal
        today = np.bincount(self.current, minlength=len(goal.items.names))
        forced = np.bincount(self._include, minlength=len(today))
        copies = np.clip(np.maximum(today + newcomers, forced), 1, self._repeats)
        stands_for = np.repeat(np.arange(len(today)), copies)
        draw = np.arange(len(stands_for)) - (np.cumsum(copies) - copies)[stands_for]
        is_new = draw >= today[stands_for]

        items = goal.items.take(stands_for)
        objective = goal.objective_over(stands_for) if copies.max() > 1 else goal.objective
        kinds = np.where(is_new, "new", "today's").tolist()
        most = {"new": min(newcomers, len(kinds)), "today's": len(self.current)}
        moves = Partition(kinds, most, minimum={"today's": kept})
        limits = [*self._limits(items, stands_for).values(), moves]
        include = np.flatnonzero(draw < forced[stands_for]).tolist()
        exclude = np.flatnonzero(np.isin(stands_for, self._exclude)).tolist()
        problem = self._problem(objective, items, limits, include, exclude, 1)
        start = np.flatnonzero(~is_new).tolist()
        return Choice(problem, stands_for, start, include, exclude, items.costs)

    def _problem(
        self,
        objective: Objective,
        items: Items,
        limits: list[Constraint],
        include: list[int],
        exclude: list[int],
        repeats: int,
    ) -> Problem:
        success = self._options.success if items.success is None else items.success
        is_sure = items.success is None and success in (None, 1)
        try:
            return Problem(
                objective,
                None if is_sure else Bernoulli(success),
                reduce(and_, limits) if limits else None,
                labels=items.names,
                include=include,
                exclude=exclude,
                repeats=repeats,
                fixed_costs=items.fixed_costs,
            )
        except ValueError as error:
            refused = re.match(r"include\[(\d+)\] is", str(error))
            if refused is None:
                raise
            raise ValueError(
                f"--include does not fit the limit of {self._words}: "
                f"there is no room for {items.names[include[int(refused[1])]]!r}"
            ) from None

    def _limits(self, items: Items, stands_for: Codes) -> dict[str, Constraint]:
        """Each limit, under the words for it."""
        options, noun = self._options, self._goal.noun
        limits: dict[str, Constraint] = {}
        if self._pick is not None:
            limits[noun.counted(self._pick)] = Cardinality(self._pick)
        if items.repeats is not None:
            most = dict(zip(stands_for.tolist(), items.repeats.tolist(), strict=True))
            words = f"each {self._goal.site.one}'s {options.repeats!r}"
            limits[words] = Partition(stands_for.tolist(), most)
        if items.groups is not None:
            limits.update(_group_limits(options, items))
        if options.budget is not None and items.costs is not None:
            limits[f"a budget of {number(options.budget)}"] = Budget(items.costs, options.budget)
        if options.spacing is not None and items.places is not None:
            spacing = f"{number(options.spacing)} {items.places.unit or ''}".strip()
            words = f"{noun.many} at least {spacing} apart"
            limits[words] = _apart(items.places, options.spacing, stands_for)
        return limits


def _group_limits(options: Namespace, items: Items) -> dict[str, Constraint]:
    groups = list(dict.fromkeys(items.groups))
    capacity, most = _for_groups("--per-group", options.per_group, groups, options)
    minimum, least = _for_groups("--min-per-group", options.min_per_group, groups, options)
    if isinstance(capacity, dict) and (
        free := [group for group in groups if group not in capacity]
    ):
        note(f"--per-group sets no limit for {listed(free)}")
    for group in groups if most and least else []:
        low = minimum.get(group, 0) if isinstance(minimum, dict) else minimum
        high = capacity.get(group, low) if isinstance(capacity, dict) else capacity
        if low > high:
            raise ValueError(f"--min-per-group is {low} for {group!r}, but --per-group is {high}")
    words = f"{most} and at least {least}" if most and least else most or f"at least {least}"
    return {words: Partition(items.groups, capacity, minimum=minimum or 0)}


def _apart(places: Coordinates, spacing: float, stands_for: Codes) -> Constraint:
    """As `Conflicts.from_points`, but the draws of one item may share their place."""
    near = distances_between(places, places, spacing, "--spacing").tocoo()
    close = (stands_for[near.row] < stands_for[near.col]) & (near.data < spacing * (1 - 1e-12))
    return Conflicts(np.column_stack([near.row[close], near.col[close]]))


def _for_groups(flag: str, counts: Any, groups: list[str], options: Namespace) -> tuple[Any, str]:
    """One count for all groups, or a mapping; and the words for it."""
    if not isinstance(counts, dict):
        return counts, "" if counts is None else f"{counts:,} from each {options.group or 'group'}"
    counts = {same_spelling(group): count for group, count in counts.items()}
    if not set(counts) <= set(groups):
        raise ValueError(
            f"{flag} names {listed(list(counts))}, but the groups in "
            f"{options.items or options.targets} are {listed(groups)}"
        )
    return counts, ", ".join(f"{count} from {group}" for group, count in counts.items())


def _find(flag: str, words: list[str], items: Items, repeats: int | None) -> list[int]:
    """The items that some words name. A word is split at commas unless it is a label itself."""
    place = {label: position for position, label in enumerate(items.names)} if words else {}
    found = []
    for word in map(same_spelling, words):
        for name in [word] if word in place else filter(None, map(str.strip, word.split(","))):
            if name not in place:
                hint = suggestion(name, items.names)
                raise ValueError(
                    f"{flag} names {name!r}, which is not an item of {items.source}{hint}"
                )
            found.append(place[name])
    if words and not found and flag == "--current":
        raise ValueError("--current names no item")
    for item, count in Counter(found).most_common(1):
        if repeats is None or count <= repeats:
            break
        cause = f"{flag} names {items.names[item]!r} {count} times, which needs --repeats {count}"
        if repeats > 1 or flag == "--current":
            raise ValueError(cause)
        note(f"{cause}; without it, an item counts once")
        return list(dict.fromkeys(found))
    return found
