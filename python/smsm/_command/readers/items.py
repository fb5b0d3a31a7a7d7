"""What may be picked, and the columns that describe it."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..._data.tables.table import Codes
from ..files.names import note_lookalikes
from ..sizes import MOST_REPEATS
from .places import Coordinates
from .roster import Roster

_SUCCESS_COLUMNS = ("success", "success probability", "probability", "p")
# The flags that give a number for all items or a column, and where those go.
_AMOUNTS = {"fixed_cost": "fixed_costs", "capacity": "capacities", "size": "sizes"}


@dataclass
class Items:
    """What may be picked. Each array is in the order of `names`, or `None` if it is not used."""

    names: list[str]
    source: str
    success: Floats | None = None
    success_origin: str = ""
    groups: Any = None
    costs: Floats | None = None
    fixed_costs: Floats | None = None
    capacities: Floats | None = None
    sizes: Floats | None = None
    repeats: Codes | None = None
    places: Coordinates | None = None
    roster: Roster | None = None

    def take(self, rows: Any) -> "Items":
        taken: Any = {k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        places = None if self.places is None else self.places.take(rows)
        return replace(self, names=[self.names[row] for row in rows], places=places, **taken)


def open_items(options: Namespace) -> Roster:
    amounts = list(_amount_columns(options).values())
    others = [*_chance_columns(options), options.group or "group", options.cost or "cost", *amounts]
    needed = [options.item, options.group, options.cost, *amounts]
    return Roster(options, "items", [options.item, "item"], others, needed)


def _amount_columns(options: Namespace) -> dict[str, str]:
    columns = {name: getattr(options, flag) for flag, name in _AMOUNTS.items()}
    columns["repeats"] = options.repeats
    return {name: column for name, column in columns.items() if isinstance(column, str)}


def _chance_columns(options: Namespace) -> Sequence[str]:
    return [options.success] if isinstance(options.success, str) else _SUCCESS_COLUMNS


def _columns(roster: Roster, options: Namespace) -> tuple[str | None, str | None, str | None]:
    """The columns of chances, costs and groups that are in use."""
    success = options.success if isinstance(options.success, str) else None
    if options.success is None:
        success = next(filter(roster.has, _SUCCESS_COLUMNS), None)
    cost = options.cost
    has_goal = options.reach is not None or options.mean_trip is not None
    if options.budget is not None or (has_goal and roster.has("cost")):
        cost = cost or "cost"
    by_group = options.per_group is not None or options.min_per_group is not None
    return success, cost, (options.group or "group") if by_group else None


def item_columns(roster: Roster, options: Namespace) -> tuple[list[str], list[str]]:
    success, cost, group = _columns(roster, options)
    numbers = [*filter(None, (success, cost)), *_amount_columns(options).values()]
    return numbers, [group] if group else []


def read_items(roster: Roster, options: Namespace, known: list[str] | None) -> None:
    roster.read(*item_columns(roster, options), known)


def describe_items(items: Items, roster: Roster, options: Namespace) -> None:
    success, cost, group = _columns(roster, options)
    if success:
        items.success = roster.numbers(success, items.names, most=1)
        items.success_origin = f"{success!r} of {roster.source}"
    if cost:
        items.costs = roster.numbers(cost, items.names)
    for name, column in _amount_columns(options).items():
        if name == "repeats":
            items.repeats = roster.whole_numbers(column, items.names, MOST_REPEATS)
        else:
            setattr(items, name, roster.numbers(column, items.names))
    if group:
        items.groups = roster.texts(group, items.names)
        note_lookalikes(roster.source, list(dict.fromkeys(items.groups)))


def set_amounts(items: Items, options: Namespace) -> None:
    """Those that a flag gives for all items alike."""
    for flag, name in _AMOUNTS.items():
        if isinstance(amount := getattr(options, flag), float):
            setattr(items, name, np.full(len(items.names), amount))
