"""An answer as tables of picks and of targets, for the workbook, GeoJSON and the page alike."""

import math
from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..._solvers.running import running_values
from ..answer import Answer
from ..readers.places import Coordinates
from . import proofs, wording

Columns = dict[str, list[Any]]
"""Each holds text, numbers, or `None` for a blank."""


class Share(float):
    """A number that is shown as a percentage."""


def add(columns: Columns, title: str, values: Any) -> None:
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
            add(columns, title, values[plan.items])
    add(columns, gain_title(answer), gains_as_shown(answer))
    add(columns, wording.measure(answer), wording.as_shown(answer, running_values(plan)[1:]))
    if service is not None and goal.study is not None:
        links = service.links
        # An item that is picked again serves nobody new, so that each column adds up.
        is_first = np.isin(np.arange(len(plan.items)), np.unique(plan.items, return_index=True)[1])
        loads = {
            "targets": None,
            goal.weight: links.shares * goal.study.targets.weights[links.targets],
        }
        for whom, weights in loads.items():
            if whom is not None:
                load = np.bincount(links.items, weights, len(goal.items.names))[plan.items]
                add(columns, f"{whom} served", np.where(is_first, load, np.nan))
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


def style_of(cells: list[Any]) -> str:
    """The format in which people read these numbers."""
    numbers = np.array([cell for cell in cells if isinstance(cell, int | float)], float)
    if not any(isinstance(cell, Share) for cell in cells):
        return number_style(numbers, 3 if np.abs(numbers).max(initial=0) < 100 else 4)
    return ".2%" if 0 < np.abs(numbers).max() < 0.1 else ".1%"


def styles_of(columns: Columns) -> list[list[str]]:
    """For each cell. In a table whose corner is blank, it is the rows that are alike."""
    if "" in columns:
        return [[style_of(list(row)) for row in zip(*columns.values(), strict=True)]] * len(columns)
    return [[style_of(cells)] * len(cells) for cells in columns.values()]


def as_text(cells: list[Any], styles: list[str] | None = None) -> list[str]:
    def shown(cell: Any, style: str) -> str:
        if not isinstance(cell, int | float):
            return cell or ""
        # Nearly all must not be rounded up to all.
        return format(min(cell, 0.999) if style == ".1%" and cell < 1 - 1e-9 else cell + 0, style)

    return list(map(shown, cells, styles or [style_of(cells)] * len(cells)))


def as_texts(columns: Columns) -> list[list[str]]:
    return list(map(as_text, columns.values(), styles_of(columns)))


def target_columns(answer: Answer) -> Columns:
    """A row for each target. There are none for a network."""
    goal, service = answer.goal, answer.service
    if service is None or goal.study is None or goal.rule is None:
        return {}
    names: list[str | None] = [*goal.items.names, None]
    columns: Columns = {"target": list(goal.study.targets.names)}
    columns["reached"] = ["yes" if reached else "no" for reached in service.reached]
    which = "nearest pick" if goal.rule.is_distance else "best pick"
    which = "main pick" if goal.splits else which
    listed = goal.rule.limit is not None
    before = None if answer.current is None else answer.current.service
    for when, one in (("", service), (" today", before)):
        if one is not None:
            add(
                columns,
                which + when,
                [names[k] for k in np.where(listed | one.reached, one.pick, -1)],
            )
            add(columns, goal.rule.name + when, one.values)
            if one.chances is not None:
                add(columns, f"chance of being covered{when}", list(map(Share, one.chances)))
            if goal.splits:
                add(columns, f"share served{when}", [Share(share) for share in one.served])
    if before is not None:
        add(columns, "reached today", ["yes" if reached else "no" for reached in before.reached])
    if goal.weight is not None:
        add(columns, goal.weight, goal.study.targets.weights)
    if (groups := goal.study.targets.groups) is not None:
        add(columns, answer.options.by, [groups[1][code] for code in groups[0]])
    return columns


def with_coordinates(columns: Columns, places: Coordinates | None) -> Columns:
    columns = dict(columns)
    if places is not None:
        titles = ("longitude", "latitude") if places.geographic else ("x", "y")
        for title, values in zip(titles, places.xy.T, strict=True):
            add(columns, title, values)
    return columns


def pick_places(answer: Answer) -> Coordinates | None:
    places = answer.goal.items.places
    return None if places is None else places.take(answer.plan.items)


def target_places(answer: Answer) -> Coordinates | None:
    return None if answer.goal.study is None else answer.goal.study.targets.places


def findings(answer: Answer) -> list[str]:
    """All that the report says of the plan, in whole sentences."""
    adaptive = proofs.adaptive(answer)
    return [
        *wording.distances(answer),
        *wording.worth(answer),
        *proofs.fairness(answer),
        *wording.missed(answer),
        *proofs.proof(answer),
        *wording.current(answer),
        *([" ".join(adaptive)] if adaptive else []),
    ]
