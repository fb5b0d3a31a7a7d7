"""All of the input files, read and matched to each other by name."""

from argparse import Namespace
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..._data.tables.table import Codes, listed
from ..._model.objectives.influence import Influence
from ..files.names import note_lookalikes
from ..messages import note
from ..option_types import ending_of, saves_features, saves_layers
from .cells import Measure, measure_of
from .context import read_borders
from .edges import read_influence
from .items import Items, describe_items, item_columns, open_items, read_items, set_amounts
from .long import read_long
from .one_set import note_missing_diagonal, with_implied_pairs
from .pairs import PairTable
from .places import METRES, Coordinates, on_one_map
from .points import distances_between
from .roster import Roster, note_unused
from .wide import read_wide


@dataclass
class Targets:
    names: list[str]
    weights: Floats
    unserved: Floats | None = None
    """What each pays if no pick serves it, if a column says so."""
    groups: tuple[Codes, list[str]] | None = None
    places: Coordinates | None = None
    roster: Roster | None = None


@dataclass
class Rivals:
    names: list[str]
    sizes: Floats | None
    matrix: Any
    places: Coordinates | None = None


@dataclass
class Network:
    """The data of `influence`."""

    items: Items
    objective: Influence
    assumptions: list[str]


@dataclass
class Study:
    """The data of `coverage`, `facility` and `share`."""

    items: Items
    targets: Targets
    matrix: Any
    """As in `PairTable`."""
    from_points: bool = False
    assumptions: list[str] = field(default_factory=list)
    rivals: Rivals | None = None
    borders: Any = None


def read_network(options: Namespace) -> Network:
    objective, assumptions = read_influence(options)
    items = Items(list(objective.labels), options.file)
    if options.items is not None:
        roster = open_items(options)
        read_items(roster, options, items.names)
        if strangers := sorted(set(roster.names) - set(items.names), key=roster.names.index):
            raise ValueError(f"{roster.source}: {strangers[0]!r} is in no edge of {options.file}")
        roster.merged_with(items.names, options.file, "item", may_select=False)
        describe_items(items, roster, options)
        note_unused([roster], options)
    return Network(items, objective, assumptions)


def read_study(options: Namespace) -> Study:
    per_target = [c for c in (options.weight, options.unserved) if isinstance(c, str)]
    of_targets = of_items = of_rivals = None
    if options.targets is not None:
        needed = [*per_target, options.target, options.by]
        of_targets = Roster(options, "targets", [options.target, "target"], per_target, needed)
    if options.items is not None:
        of_items = open_items(options)
    if options.rivals is not None:
        sizes = [options.size] if options.size else []
        of_rivals = Roster(options, "rivals", [options.item, "item"], sizes, sizes)
    rosters = [roster for roster in (of_items, of_targets, of_rivals) if roster is not None]
    if options.coordinates and not any(all(map(r.has, options.coordinates)) for r in rosters):
        if not rosters:
            raise ValueError("--coordinates names columns of --items or --targets; give that file")
        for name in options.coordinates:
            (of_targets or rosters[0]).require(name)
    if options.file is None:
        assert of_targets is not None  # The flags were checked.
        study = _from_points(options, of_items, of_targets, of_rivals, per_target)
    else:
        study = _from_table(options, of_items, of_targets, of_rivals, per_target)
    items, study.targets.roster = study.items, of_targets
    if items.roster is not None:
        describe_items(items, items.roster, options)
    set_amounts(items, options)
    if options.boundaries is not None and (places := study.targets.places or items.places):
        study.borders = read_borders(options, places)
    note_lookalikes(items.source, items.names)
    note_lookalikes(options.file or options.targets, study.targets.names)
    note_unused(rosters, options)
    return study


def _from_table(
    options: Namespace,
    of_items: Roster | None,
    of_targets: Roster | None,
    of_rivals: Roster | None,
    per_target: list[str],
) -> Study:
    wanted = [*per_target, *[options.by] * (options.by is not None)]
    beside = [name for name in wanted if of_targets is not None and of_targets.has(name)]
    within = [name for name in per_target if name not in beside]
    by = None if options.by in beside else options.by
    named = {*options.include, *options.exclude, *options.current}
    rosters = [roster for roster in (of_items, of_targets, of_rivals) if roster is not None]

    def is_named(name: str) -> bool:
        return name in named or any(roster.mentions(name) for roster in rosters)

    try:
        if is_long := options.wide is None:
            pairs = read_long(options, within, by)
        else:
            pairs = read_wide(options, within, by, is_named)
    except ValueError as error:
        lacking = [name for name in wanted if f"no column {name!r}" in str(error)]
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
    if of_rivals is not None:
        item_names = _without_rivals(options, of_rivals, pairs)
    if of_items is not None:
        read_items(of_items, options, item_names)
        if of_rivals is not None and (both := set(of_items.names) & set(of_rivals.names)):
            raise ValueError(f"{min(both)!r} is in both --items and --rivals")
        item_names = of_items.merged_with(item_names, pairs.source, "item", may_select)
    numbers = [name for name in per_target if name in beside]
    if of_targets is not None:
        of_targets.read(numbers, [options.by] * (options.by in beside), target_names)
        target_names = of_targets.merged_with(target_names, pairs.source, "target", may_select)
    rivals = None
    if of_rivals is not None:
        rivals = _rivals(options, of_rivals, pairs.with_names(of_rivals.names, target_names).matrix)
    pairs = pairs.with_names(item_names, target_names)
    if of_targets is not None:
        pairs.per_target |= {name: of_targets.numbers(name, target_names) for name in numbers}
    items = Items(item_names, pairs.source, roster=of_items)
    study = Study(items, _targets(options, pairs, of_targets), pairs.matrix, rivals=rivals)
    _locate(study, options, of_items, of_targets)
    return study


def _without_rivals(options: Namespace, of_rivals: Roster, pairs: PairTable) -> list[str]:
    """The table has the rivals' distances too."""
    of_rivals.read([options.size] if options.size else [], [], pairs.items)
    known, theirs = set(pairs.items), set(of_rivals.names)
    if strangers := [name for name in of_rivals.names if name not in known]:
        raise ValueError(
            f"{pairs.source} has no distances for {listed(strangers)} of {of_rivals.source}; "
            "list the rivals in it as items"
        )
    if known == theirs:
        raise ValueError(f"every item of {pairs.source} is in --rivals, so none can be picked")
    return [name for name in pairs.items if name not in theirs]


def _rivals(options: Namespace, roster: Roster, matrix: Any) -> Rivals:
    sizes = roster.numbers(options.size, roster.names) if options.size else None
    return Rivals(roster.names, sizes, matrix)


def _from_points(
    options: Namespace,
    of_items: Roster | None,
    of_targets: Roster,
    of_rivals: Roster | None,
    per_target: list[str],
) -> Study:
    for roster, column in ((of_items, options.item), (of_targets, options.target)):
        if roster is not None:
            roster.require_axes()
            roster.require(column)
    by = [options.by] * (options.by is not None)
    if of_items is None:  # Each target is a candidate, and the one file describes both.
        of_items, (numbers, texts) = of_targets, item_columns(of_targets, options)
        of_targets.read(per_target + numbers, texts + by, None)
    else:
        of_targets.read(per_target, by, None)
        read_items(of_items, options, None)
    if of_rivals is not None:
        of_rivals.require_axes()
        of_rivals.read([options.size] if options.size else [], [], None)
    rosters = [one for one in (of_rivals, of_items, of_targets) if one is not None]
    located = {one: one.coordinates(one.names) for one in dict.fromkeys(rosters)}
    *theirs, sites, places = on_one_map([located[one] for one in rosters], options.unit)

    names = of_targets.names
    columns = {name: of_targets.numbers(name, names) for name in per_target}
    if options.objective == "coverage":
        matrix = distances_between(sites, places, options.radius, "--radius")
    else:
        unserved = columns.get(options.unserved, options.unserved)
        reach = None if unserved is None else float(np.max(unserved))
        matrix = distances_between(sites, places, reach, "--unserved" * (of_rivals is None))
    pairs = PairTable(of_targets.source, of_items.names, names, matrix, columns)
    targets = replace(_targets(options, pairs, of_targets), places=places)
    unit = f"in {sites.unit or 'the unit of x and y'}"
    unit += " over the globe" * sites.geographic + ", as on the ground" * (sites.ground is not None)
    rules = [f"Distances are straight lines, {unit}."]
    rules += ["Each place is also a candidate."] * (of_items is of_targets)
    items = Items(of_items.names, of_items.source, places=sites, roster=of_items)
    study = Study(items, targets, matrix, True, rules)
    if of_rivals is not None:
        study.rivals = _rivals(options, of_rivals, distances_between(theirs[0], places, None, ""))
        study.rivals.places = theirs[0]
    return study


def _targets(options: Namespace, pairs: PairTable, roster: Roster | None) -> Targets:
    names = pairs.targets
    weights = pairs.per_target.get(options.weight, np.ones(len(names)))
    targets = Targets(names, weights, pairs.per_target.get(options.unserved))
    if pairs.groups is not None:
        if lacking := [name for name in names if name not in pairs.groups]:
            raise ValueError(f"{pairs.source} has no {options.by!r} for {listed(lacking)}")
        groups = [pairs.groups[name] for name in names]
    elif options.by is not None and roster is not None:
        groups = roster.texts(options.by, names).tolist()
    else:
        return targets
    codes = {group: code for code, group in enumerate(dict.fromkeys(groups))}
    note_lookalikes(pairs.source, list(codes))
    return replace(targets, groups=(np.array([codes[g] for g in groups], np.intp), list(codes)))


def _locate(
    study: Study, options: Namespace, of_items: Roster | None, of_targets: Roster | None
) -> None:
    """Beside a table, coordinates are read only if something needs or shows them."""
    needs = ["--spacing"] * (options.spacing is not None)
    needs += [f"--output {p}" for p in options.output if saves_features(p) or saves_layers(p)]
    needs += ["--boundaries"] * (options.boundaries is not None)
    if not (needs or options.report is not None or "xlsx" in map(ending_of, options.output)):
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
        # Only --spacing is measured between coordinates.
        unit = options.unit if options.unit in METRES and options.spacing is not None else None
        if items.places is not None and targets.places is not None:
            items.places, targets.places = on_one_map([items.places, targets.places], unit)
        elif items.places is not None:
            (items.places,) = on_one_map([items.places], unit)
    except ValueError as error:
        if needs:
            raise
        items.places = targets.places = None
        note(f"{error}. No coordinates are shown")
    if needs and items.places is None and (options.spacing is not None or not targets.places):
        raise ValueError(
            f"{needs[0]} needs coordinates: give --items a file with the columns latitude and "
            "longitude, or x and y"
        )
