"""The files beside the main ones: today's sites, and borders for the map."""

import os
from argparse import Namespace
from typing import Any

import numpy as np

from ..files.names import same_spelling
from ..messages import suggestion
from ..sizes import MOST_REPEATS
from .places import Coordinates, in_system, system_in_use
from .roster import Roster, note_unused

_COUNTS = ("count", "number", "units", "picks")


def read_current(options: Namespace, names: list[str], main: str) -> list[str]:
    """The words of `--current`, or the names in its file, once for each pick."""
    words: list[str] = options.current
    if len(words) != 1 or same_spelling(words[0]) in names or not os.path.exists(words[0]):
        return words
    counts = [*_COUNTS, *([options.noun.many] if options.noun else [])]
    roster = Roster(options, "current", [options.item, "item", "site", "label"], counts)
    roster.doubt_header(names)
    column = next(filter(roster.has, counts), None)
    roster.read([column] if column else [], [], names)
    listed, known = roster.each_row(), set(names)
    for row, name in enumerate(listed):
        if name not in known:
            hint = suggestion(name, names) or "; list today's sites among the items too"
            roster.table.refuse(row, f"{name!r} is not an item of {main}{hint}")
    note_unused([roster], options)
    times = roster.counts(column, MOST_REPEATS) if column else np.ones(len(listed), int)
    if not times.any():
        raise ValueError(f"{roster.source} has 0 in every row of {column!r}")
    return [name for name, count in zip(listed, times, strict=True) for _ in range(count)]


def read_borders(options: Namespace, places: Coordinates) -> Any:
    """The shapes of `--boundaries`, in the system of `places`."""
    import shapely

    roster = Roster(options, "boundaries", [], [])
    shapes, system = roster.outlines()
    shapes = shapes[(shapely.get_dimensions(shapes) > 0) & ~shapely.is_empty(shapes)]
    if len(shapes) == 0:
        raise ValueError(f"{roster.source} has no areas or lines, which --boundaries needs")
    shapes = moved(shapes, roster.source, system, places)
    low, high = np.reshape(shapely.total_bounds(shapes), (2, 2))
    if (low > places.xy.max(axis=0)).any() or (high < places.xy.min(axis=0)).any():
        raise ValueError(
            f"the shapes in {roster.source} lie outside the places in {places.source}; "
            "if a file does not name its system, do so with --crs"
        )
    return shapes


def moved(shapes: Any, source: str, system: Any, places: Coordinates) -> Any:
    """Shapes in the system of `places`. If either is not known, they are taken to be alike."""
    import shapely

    theirs = system_in_use(places)
    if system is None or theirs is None or system == theirs:
        return shapes
    return shapely.transform(shapes, lambda xy: in_system(xy, source, system, theirs))
