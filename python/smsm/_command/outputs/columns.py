"""An answer as tables of picks and of targets, for the workbook, GeoJSON and the page alike."""

import math
from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..._solvers.running import running_values
from ..answer import Answer
from ..readers.coordinates import Coordinates
from . import wording

Columns = dict[str, list[Any]]
"""Each holds text, numbers, or `None` for a blank."""


def _add(columns: Columns, title: str, values: Any) -> None:
    """Some titles are the user's, and must not replace one of ours."""
    while title.casefold() in map(str.casefold, columns):
        title += " (2)"
    cells = values.tolist() if isinstance(values, np.ndarray) else values
    columns[title] = [None if isinstance(c, float) and not np.isfinite(c) else c for c in cells]


def pick_columns(answer: Answer) -> Columns:
    """A row for each pick, from the best down."""
    goal, plan, service = answer.goal, answer.plan, answer.service
    columns: Columns = {"rank": list(range(1, len(plan.items) + 1)), "item": list(plan.labels)}
    if answer.current is not None:
        left = np.bincount(answer.current.items, minlength=len(goal.items.names))
        columns["change"] = []
        for item in plan.items:
            columns["change"].append("kept" if left[item] > 0 else "new")
            left[item] -= 1
    items = goal.items
    for title, values in {
        "group": items.groups,
        "cost": items.costs,
        "success": items.success,
    }.items():
        if values is not None:
            _add(columns, title, values[plan.items])
    _add(columns, gain_title(answer), gains_as_shown(answer))
    _add(columns, wording.measure(answer), wording.as_shown(answer, running_values(plan)[1:]))
    if service is not None and goal.study is not None:
        served = service.pick[service.reached]
        # An item that is picked again serves nobody new, so that each column adds up.
        is_first = np.isin(np.arange(len(plan.items)), np.unique(plan.items, return_index=True)[1])
        loads = {"targets": None, goal.weight: goal.study.targets.weights[service.reached]}
        for whom, weights in loads.items():
            if whom is not None:
                load = np.bincount(served, weights, len(goal.items.names))[plan.items]
                _add(columns, f"{whom} served", np.where(is_first, load, np.nan))
    return columns


def gain_title(answer: Answer) -> str:
    return "adds" if answer.plan.cost is None else "saves"


def gains_as_shown(answer: Answer) -> Floats:
    goal = answer.goal
    return answer.plan.gains / (goal.total if goal.total and wording.shows_means(goal) else 1)


def number_style(values: Floats, digits: int = 6) -> str:
    """One format for a column, which shows so many digits of its largest number."""
    scale = np.abs(values).max(initial=0)
    decimals = max(digits - 1 - math.floor(math.log10(scale)), 0) if (values % 1).any() else 0
    return f",.{decimals}f" if decimals <= 9 and scale < 1e15 else f".{digits}g"


def target_columns(answer: Answer) -> Columns:
    """A row for each target. There are none for a network."""
    goal, service = answer.goal, answer.service
    if service is None or goal.study is None or goal.rule is None:
        return {}
    names: list[str | None] = [*goal.items.names, None]
    columns: Columns = {"target": list(goal.study.targets.names)}
    columns["reached"] = ["yes" if reached else "no" for reached in service.reached]
    which = "nearest pick" if goal.rule.is_distance else "best pick"
    listed = goal.rule.limit is not None
    before = None if answer.current is None else answer.current.service
    for when, one in (("", service), (" today", before)):
        if one is not None:
            _add(
                columns,
                which + when,
                [names[k] for k in np.where(listed | one.reached, one.pick, -1)],
            )
            _add(columns, goal.rule.name + when, one.values)
            if one.chances is not None:
                _add(columns, f"chance of being covered{when}", one.chances)
    if before is not None:
        _add(columns, "reached today", ["yes" if reached else "no" for reached in before.reached])
    if goal.weight is not None:
        _add(columns, goal.weight, goal.study.targets.weights)
    return columns


def with_coordinates(columns: Columns, places: Coordinates | None) -> Columns:
    columns = dict(columns)
    if places is not None:
        titles = ("longitude", "latitude") if places.geographic else ("x", "y")
        for title, values in zip(titles, places.xy.T, strict=True):
            _add(columns, title, values)
    return columns


def pick_places(answer: Answer) -> Coordinates | None:
    places = answer.goal.items.places
    return None if places is None else places.take(answer.plan.items)


def target_places(answer: Answer) -> Coordinates | None:
    return None if answer.goal.study is None else answer.goal.study.targets.places


def findings(answer: Answer) -> list[str]:
    """All that the report says of the plan, in whole sentences."""
    adaptive = wording.adaptive(answer)
    return [
        *wording.distances(answer),
        *wording.worth(answer),
        *wording.missed(answer),
        *wording.proof(answer),
        *wording.current(answer),
        *([" ".join(adaptive)] if adaptive else []),
    ]
