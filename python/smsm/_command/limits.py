"""From the flags to a problem: its chances, its limits, and the sentences that state them."""

import re
from argparse import Namespace
from collections import Counter
from functools import reduce
from operator import and_
from typing import Any

import numpy as np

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
from .readers.coordinates import Coordinates
from .readers.points import distances_between
from .readers.study import Items


class Limits:
    """What may be picked. Making one adds its sentences to the goal's assumptions."""

    def __init__(self, options: Namespace, goal: Goal) -> None:
        self._options, self._goal = options, goal
        items, names = goal.items, goal.items.names
        self.current = _find("--current", options.current, items, options.repeats)
        self._include = _find("--include", options.include, items, options.repeats)
        self._exclude = list(dict.fromkeys(_find("--exclude", options.exclude, items, None)))
        if both := sorted(set(self._include) & set(self._exclude)):
            raise ValueError(f"{names[both[0]]!r} is in both --include and --exclude")
        self._pick = options.pick
        if options.pick is None and options.reach is None and self.current:
            self._pick = len(self.current)

        limits = self._limits(items, np.arange(len(names)))
        self._words = " and ".join(limits)
        self.problem = self._problem(
            goal.objective,
            items,
            list(limits.values()),
            self._include,
            self._exclude,
            options.repeats,
        )
        goal.assumptions += self._assumptions()

    def _assumptions(self) -> list[str]:
        options, items = self._options, self._goal.items
        lines = ["Every pick succeeds."]
        if items.success is not None:
            chance = f"with the probability in {items.success_origin}"
            lines = [f"Each pick succeeds independently, {chance}."]
        elif self.problem.outcomes is not None:
            lines = [f"Each pick succeeds independently, {100 * options.success:g}% of the time."]
        if options.repeats > 1:
            lines.append(f"An item may be picked up to {options.repeats:,} times.")
        if self._words:
            lines.append(f"The plan is limited to {self._words}.")
        if options.move is not None:
            lines.append(f"At most {options.move:,} of today's picks may move.")
        for verb, chosen in (("include", self._include), ("leave out", self._exclude)):
            if chosen:
                lines.append(f"It must {verb} {listed([items.names[j] for j in chosen])}.")
        return lines

    def with_few_moves(self) -> tuple[Problem, Codes, list[int]]:
        """The problem of `--move`, the item that each of its own stands for, and today's picks.

        A second ambulance at a base is a move, and the first is not. So each draw of an item
        becomes an item of its own, and the new draws form one group with a capacity.
        """
        options, goal = self._options, self._goal
        newcomers = options.move + max(self._pick - len(self.current), 0)
        today = np.bincount(self.current, minlength=len(goal.items.names))
        forced = np.bincount(self._include, minlength=len(today))
        copies = np.clip(np.maximum(today + newcomers, forced), 1, options.repeats)
        stands_for = np.repeat(np.arange(len(today)), copies)
        draw = np.arange(len(stands_for)) - (np.cumsum(copies) - copies)[stands_for]
        is_new = draw >= today[stands_for]
        if (needed := int(np.maximum(forced - today, 0).sum())) > newcomers:
            raise ValueError(
                f"--include adds {counted(needed, 'new pick')}, and --move allows {newcomers}"
            )

        if (ousted := int(today[self._exclude].sum())) > options.move + max(
            len(self.current) - self._pick, 0
        ):
            raise ValueError(
                f"--exclude drops {ousted} of --current, and --move allows {options.move}"
            )

        items = goal.items.take(stands_for)
        objective = goal.objective_over(stands_for) if copies.max() > 1 else goal.objective
        moves = Partition(is_new.tolist(), {True: newcomers, False: len(self.current)})
        limits = [*self._limits(items, stands_for).values(), moves]
        include = np.flatnonzero(draw < forced[stands_for]).tolist()
        exclude = np.flatnonzero(np.isin(stands_for, self._exclude)).tolist()
        problem = self._problem(objective, items, limits, include, exclude, 1)
        return problem, stands_for, np.flatnonzero(~is_new).tolist()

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
        options = self._options
        limits: dict[str, Constraint] = {}
        if self._pick is not None:
            limits[counted(self._pick, "pick")] = Cardinality(self._pick)
        if items.groups is not None:
            limits.update(_group_limits(options, items))
        if options.budget is not None and items.costs is not None:
            limits[f"a budget of {number(options.budget)}"] = Budget(items.costs, options.budget)
        if options.spacing is not None and items.places is not None:
            words = (
                f"picks at least {number(options.spacing)}{' km' * items.places.geographic} apart"
            )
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
