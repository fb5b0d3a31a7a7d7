"""All of the input files, read and matched to each other by name."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..._model.objectives.influence import Influence
from ..files.names import note_lookalikes
from ..messages import note
from .cells import Measure, measure_of
from .coordinates import Coordinates, measurable, on_one_map
from .edges import read_influence
from .long import read_long
from .one_set import note_missing_diagonal, with_implied_pairs
from .pairs import PairTable
from .points import distances_between
from .roster import Roster, note_unused
from .wide import read_wide

_SUCCESS_COLUMNS = ("success", "success probability", "probability", "p")


@dataclass
class Items:
    """What may be picked. Each array is in the order of `names`, or `None` if it is not used."""

    names: list[str]
    source: str
    success: Floats | None = None
    success_origin: str = ""
    groups: Any = None
    costs: Floats | None = None
    places: Coordinates | None = None

    def take(self, rows: Any) -> "Items":
        arrays = {name: getattr(self, name) for name in ("success", "groups", "costs")}
        taken = {name: array[rows] for name, array in arrays.items() if array is not None}
        places = None if self.places is None else self.places.take(rows)
        return replace(self, names=[self.names[row] for row in rows], places=places, **taken)


@dataclass
class Targets:
    names: list[str]
    weights: Floats
    unserved: Floats | None = None
    """What each pays if no pick serves it, if a column says so."""
    places: Coordinates | None = None


@dataclass
class Network:
    """The data of `influence`."""

    items: Items
    objective: Influence
    assumptions: list[str]


@dataclass
class Study:
    """The data of `coverage` and `facility`."""

    items: Items
    targets: Targets
    matrix: Any
    """As in `PairTable`."""
    from_points: bool = False
    assumptions: list[str] = field(default_factory=list)


def read_network(options: Namespace) -> Network:
    objective, assumptions = read_influence(options)
    items = Items(list(objective.labels), options.file)
    if options.items is not None:
        roster = _open_items(options, options.items, options.items_sheet)
        _read_items(roster, options, items.names)
        if strangers := sorted(set(roster.names) - set(items.names), key=roster.names.index):
            raise ValueError(f"{roster.source}: {strangers[0]!r} is in no edge of {options.file}")
        roster.merged_with(items.names, options.file, "item", may_select=False)
        _describe_items(items, roster, options)
        note_unused([roster], options)
    return Network(items, objective, assumptions)


def read_study(options: Namespace) -> Study:
    per_target = [c for c in (options.weight, options.unserved) if isinstance(c, str)]
    of_targets = of_items = None
    if options.targets is not None:
        keys = [key for key in (options.target, "target") if key]
        of_targets = Roster(options.targets, options.targets_sheet, options, keys, per_target)
    if options.items is not None:
        of_items = _open_items(options, options.items, options.items_sheet)
    if options.file is None:
        assert of_targets is not None  # The flags were checked.
        study, of_items = _from_points(options, of_items, of_targets, per_target)
    else:
        study = _from_table(options, of_items, of_targets, per_target)
    if of_items is not None:
        _describe_items(study.items, of_items, options)
    note_lookalikes(study.items.source, study.items.names)
    note_lookalikes(options.file or options.targets, study.targets.names)
    note_unused(filter(None, (of_items, of_targets)), options)
    return study


def _from_table(
    options: Namespace, of_items: Roster | None, of_targets: Roster | None, per_target: list[str]
) -> Study:
    beside = [name for name in per_target if of_targets is not None and of_targets.has(name)]
    within = [name for name in per_target if name not in beside]
    named = {*options.include, *options.exclude, *options.current}
    rosters = [roster for roster in (of_items, of_targets) if roster is not None]

    def is_named(name: str) -> bool:
        return name in named or any(roster.mentions(name) for roster in rosters)

    try:
        is_long = options.wide is None
        pairs = read_long(options, within) if is_long else read_wide(options, within, is_named)
    except ValueError as error:
        lacking = [name for name in per_target if f"no column {name!r}" in str(error)]
        if of_targets is None or not lacking:
            raise
        of_targets.require(lacking[0])  # That is where the user most likely meant it to be.
        raise
    shape = pairs.matrix.shape
    if measure_of(options) is Measure.DISTANCE:
        pairs = with_implied_pairs(pairs)
    else:
        note_missing_diagonal(pairs)
    item_names, target_names = pairs.items, pairs.targets
    may_select = not is_long or pairs.matrix.shape != shape
    if of_items is not None:
        _read_items(of_items, options, item_names)
        item_names = of_items.merged_with(item_names, pairs.source, "item", may_select)
    if of_targets is not None:
        of_targets.read(beside, [], target_names)
        target_names = of_targets.merged_with(target_names, pairs.source, "target", may_select)
    pairs = pairs.with_names(item_names, target_names)
    if of_targets is not None:
        pairs.per_target |= {name: of_targets.numbers(name, target_names) for name in beside}
    study = Study(Items(item_names, pairs.source), _targets(options, pairs), pairs.matrix)
    _locate(study, options, of_items, of_targets)
    return study


def _from_points(
    options: Namespace, of_items: Roster | None, of_targets: Roster, per_target: list[str]
) -> tuple[Study, Roster]:
    for roster, column in ((of_items, options.item), (of_targets, options.target)):
        if roster is not None:
            roster.require_axes()
            roster.require(column)
    if of_items is None:  # Each target is a candidate, and the one file describes both.
        of_items, (numbers, texts) = of_targets, _item_columns(of_targets, options)
        of_targets.read(per_target + numbers, texts, None)
    else:
        of_targets.read(per_target, [], None)
        _read_items(of_items, options, None)
    sites, places = on_one_map(*(one.coordinates(one.names) for one in (of_items, of_targets)))

    names = of_targets.names
    columns = {name: of_targets.numbers(name, names) for name in per_target}
    if options.objective == "coverage":
        matrix = distances_between(sites, places, options.radius, "--radius")
    else:
        unserved = columns.get(options.unserved, options.unserved)
        reach = None if unserved is None else float(np.max(unserved))
        matrix = distances_between(sites, places, reach, "--unserved")
    targets = _targets(
        options, PairTable(of_targets.source, of_items.names, names, matrix, columns)
    )
    targets.places = places
    unit = "in km over the globe" if sites.geographic else "in the unit of x and y"
    unit += ", as on the ground" * (sites.ground is not None)
    rules = [f"Distances are straight lines, {unit}."]
    rules += ["Each target is also a candidate."] * (of_items is of_targets)
    items = Items(of_items.names, of_items.source, places=sites)
    return Study(items, targets, matrix, True, rules), of_items


def _targets(options: Namespace, pairs: PairTable) -> Targets:
    weights = pairs.per_target.get(options.weight, np.ones(len(pairs.targets)))
    return Targets(pairs.targets, weights, pairs.per_target.get(options.unserved))


def _locate(
    study: Study, options: Namespace, of_items: Roster | None, of_targets: Roster | None
) -> None:
    """Beside a table, coordinates are read only if something needs or shows them."""
    endings = {path.rpartition(".")[2].lower() for path in options.output}
    needed = options.spacing is not None or "geojson" in endings
    if not (needed or options.report is not None or "xlsx" in endings):
        return
    items, targets = study.items, study.targets
    try:
        if of_targets is not None and of_targets.axes is not None:
            targets.places = of_targets.coordinates(targets.names)
        if of_items is not None and of_items.axes is not None:
            items.places = of_items.coordinates(items.names)
        elif targets.places is not None and set(items.names) <= set(targets.names):
            position = {name: k for k, name in enumerate(targets.names)}
            items.places = targets.places.take([position[name] for name in items.names])
        if items.places is not None and targets.places is not None:
            items.places, targets.places = on_one_map(items.places, targets.places)
        elif items.places is not None:
            items.places = measurable(items.places)
    except ValueError as error:
        if needed:
            raise
        items.places = targets.places = None
        note(f"{error}. No coordinates are shown")
    if needed and items.places is None and (options.spacing is not None or not targets.places):
        flag = "--spacing" if options.spacing is not None else "GeoJSON output"
        raise ValueError(
            f"{flag} needs coordinates: give --items a file with the columns latitude and "
            "longitude, or x and y"
        )


def _open_items(options: Namespace, path: str, sheet: str | None) -> Roster:
    keys = [key for key in (options.item, "item") if key]
    others = [*_chance_columns(options), options.group or "group", options.cost or "cost"]
    return Roster(path, sheet, options, keys, others)


def _chance_columns(options: Namespace) -> Sequence[str]:
    return [options.success] if isinstance(options.success, str) else _SUCCESS_COLUMNS


def _columns(roster: Roster, options: Namespace) -> tuple[str | None, str | None, str | None]:
    """The columns of chances, costs and groups that are in use."""
    success = options.success if isinstance(options.success, str) else None
    if options.success is None:
        success = next(filter(roster.has, _SUCCESS_COLUMNS), None)
    cost = options.cost
    if options.budget is not None or (options.reach is not None and roster.has("cost")):
        cost = cost or "cost"
    by_group = options.per_group is not None or options.min_per_group is not None
    return success, cost, (options.group or "group") if by_group else None


def _item_columns(roster: Roster, options: Namespace) -> tuple[list[str], list[str]]:
    success, cost, group = _columns(roster, options)
    return [name for name in (success, cost) if name], [group] if group else []


def _read_items(roster: Roster, options: Namespace, known: list[str] | None) -> None:
    roster.read(*_item_columns(roster, options), known)


def _describe_items(items: Items, roster: Roster, options: Namespace) -> None:
    success, cost, group = _columns(roster, options)
    if success:
        items.success = roster.numbers(success, items.names, most=1)
        items.success_origin = f"{success!r} of {roster.source}"
    if cost:
        items.costs = roster.numbers(cost, items.names)
    if group:
        items.groups = roster.texts(group, items.names)
        note_lookalikes(roster.source, list(dict.fromkeys(items.groups)))
