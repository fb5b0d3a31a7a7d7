"""Where places are: their columns, and the slips that people make with them."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..._data.projections import (
    MOST_DISTORTION,
    converted,
    distortion,
    metres_per_unit,
    stretch_note,
    system_named,
)
from ..._data.tables.table import plain_name
from ..files import numbers as written
from ..files.geojson import DEGREES
from ..files.grid import Grid
from ..files.table import FileTable
from ..messages import counted, note

_UNIT = r"( ?[(\[].*[)\]]| (deg(rees)?|dd|wgs ?84|m|km|coord(inate)?))?"
_AXES = [
    (geographic, [re.compile(rf"(\S+ )?({names}){_UNIT}") for names in axes])
    for geographic, axes in (
        (True, ("longitude|lon|long|lng", "latitude|lat")),
        (False, ("x|easting", "y|northing")),
    )
]
_SWAPPED = "latitude and longitude look swapped"
_SOUTHERNMOST_TOWNS = -60.0
# A place is far from others if it is this many times their spread away from them.
_FAR = 5.0


@dataclass
class Coordinates:
    """`xy` has longitude first if it is `geographic`. NaN stands for a place that is not known."""

    xy: Floats
    geographic: bool
    source: str
    crs: Any = None
    """The file's own description of a projection."""
    system: Any = None
    """The same for pyproj, if that knows it."""
    ground: Floats | None = None
    """Longitude and latitude, if the projection is too distorted here to measure in."""

    @property
    def metric(self) -> Any:
        return "great_circle" if self.geographic or self.ground is not None else "euclidean"

    @property
    def unit_km(self) -> float:
        return 1 if self.ground is None else metres_per_unit(self.system) / 1000

    @property
    def points(self) -> Floats:
        """As `from_points` takes them."""
        if self.ground is not None:
            return self.ground[:, ::-1]
        return self.xy[:, ::-1] if self.geographic else self.xy

    def take(self, rows: Any) -> "Coordinates":
        ground = None if self.ground is None else self.ground[rows]
        return replace(self, xy=self.xy[rows], ground=ground)


@dataclass
class Axes:
    """The names of the columns."""

    x: str
    y: str
    geographic: bool


def find_axes(grid: Grid, header: list[str]) -> Axes | None:
    if grid.axes is not None:
        return Axes(*grid.axes, grid.axes == DEGREES)
    return axes_among(header)


def axes_among(header: list[str]) -> Axes | None:
    for geographic, patterns in _AXES:
        xs, ys = ([name for name in header if p.fullmatch(plain_name(name))] for p in patterns)
        if xs and ys:  # The shortest name is the plainest: "lat" goes before "depot lat".
            return Axes(min(xs, key=len), min(ys, key=len), geographic)
    return None


def has_axes(grid: Grid, header: list[str]) -> int:
    return 2 * (find_axes(grid, header) is not None)


def read_coordinates(table: FileTable, axes: Axes, grid: Grid) -> Coordinates:
    """One place for each row."""
    blocks = [(table.position(name),) for name in (axes.x, axes.y)]
    if axes.geographic:
        columns = [written.parse_degrees(table.cells(block)).to_numpy() for block in blocks]
    else:
        columns = [table.floats(block) for block in blocks]
    for block, column in zip(blocks, columns, strict=True):
        if not (valid := np.abs(column) < 1e150).all():
            example = "in degrees, such as 52.09" if axes.geographic else "a number"
            table.refuse_cell(block, valid.argmin(), f"; it must be {example}")
    x, y = columns
    if axes.geographic:
        _check_degrees(table, blocks, x, y)
    elif np.abs(x).max() <= 180 and np.abs(y).max() <= 90 and (x.round(2) != x).mean() > 0.5:
        note(
            f"{table.source}: {axes.x!r} and {axes.y!r} are taken to lie on a plane; "
            "if they are degrees, name them longitude and latitude"
        )
    xy = np.column_stack(columns)
    if not axes.geographic:
        return Coordinates(xy, False, table.source, grid.crs, grid.system)
    if grid.system is not None:  # Some count from Paris, or in grads.
        xy = _converted(xy, table.source, grid.system)
    return Coordinates(xy, True, table.source)


def _converted(xy: Floats, source: str, *systems: Any) -> Floats:
    try:
        return converted(xy, *systems)
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def _check_degrees(table: FileTable, blocks: list[tuple[int]], x: Floats, y: Floats) -> None:
    if len(rows := np.flatnonzero((np.abs(y) > 90) | (np.abs(x) > 360))):
        row = rows[0]
        if abs(x[row]) <= 90 and abs(y[row]) <= 180:
            table.refuse_cell(blocks[1], row, f", out of the range -90 to 90; {_SWAPPED}")
        axis, limit = (1, 90) if abs(y[row]) > 90 else (0, 180)
        advice = "if these are metres on a plane, name the columns x and y"
        table.refuse_cell(blocks[axis], row, f", out of the range -{limit} to {limit}; {advice}")
    if np.median(y) < _SOUTHERNMOST_TOWNS and np.abs(x).max() <= 90:
        note(f"{table.source}: the places are in Antarctica, so {_SWAPPED}")
    xy = np.column_stack([x, y])
    if len(rows := np.flatnonzero(_is_far(xy, xy) & ~_is_far(xy[:, ::-1], xy))):
        others = f" and in {counted(len(rows) - 1, 'more row')}" * (len(rows) > 1)
        note(f"{table.source}, {table.row_name(rows[0])}: {_SWAPPED} here{others}")
    if len(rows := np.flatnonzero(_is_far(xy, xy) & (x == 0) & (y == 0))):
        note(f"{table.source}, {table.row_name(rows[0])}: 0, 0 is at sea; is the place unknown?")


def _is_far(xy: Floats, others: Floats) -> Any:
    """From the bulk of `others`, by a measure that a few strays among them do not move."""
    centre = np.median(others, axis=0)
    spread = np.median(np.abs(others - centre).max(axis=1))
    return np.abs(xy - centre).max(axis=1) > _FAR * max(spread, 0.5)


def on_one_map(items: Coordinates, targets: Coordinates) -> tuple[Coordinates, Coordinates]:
    """Both in the system of the targets, and measured on the ground if that distorts them."""
    if items.system is None and not items.geographic and items.crs is None:
        items = replace(items, crs=targets.crs, system=targets.system)
    elif targets.system is None and not targets.geographic and targets.crs is None:
        targets = replace(targets, crs=items.crs, system=items.system)
    items = _in_system_of(targets, items)
    _require_one_map(items, targets)
    return _measurable([items, targets])


def measurable(places: Coordinates) -> Coordinates:
    return _measurable([places, places])[0]


def _measurable(both: list[Coordinates]) -> tuple[Coordinates, Coordinates]:
    system = both[1].system
    if system is not None and system.is_projected:
        grounds = [_converted(one.xy, one.source, system) for one in both]
        if (share := distortion(np.vstack([one.xy for one in both]), system)) > MOST_DISTORTION:
            note(stretch_note(share, system))
            both = [replace(one, ground=xy) for one, xy in zip(both, grounds, strict=True)]
    return both[0], both[1]


def _in_system_of(targets: Coordinates, items: Coordinates) -> Coordinates:
    if (items.geographic, items.crs) == (targets.geographic, targets.crs):
        return items
    own, theirs = (
        system_named("OGC:CRS84") if c.geographic else c.system for c in (items, targets)
    )
    if own is None or theirs is None:
        if items.crs and targets.crs:
            raise ValueError(
                f"{items.source} and {targets.source} name different systems of coordinates, "
                "and one is not known; save both in one system"
            )
        return items
    if own == theirs:
        return items
    unit = "km" if targets.geographic else theirs.axis_info[0].unit_name
    note(
        f"{items.source} is in {own.name!r} and is converted to {theirs.name!r}, "
        f"the system of {targets.source}; the unit of distances is the {unit}"
    )
    return replace(targets, xy=_converted(items.xy, items.source, own, theirs), source=items.source)


def _require_one_map(items: Coordinates, targets: Coordinates) -> None:
    if items.geographic != targets.geographic:
        degrees, plane = (items, targets) if items.geographic else (targets, items)
        raise ValueError(
            f"{degrees.source} has latitude and longitude, but {plane.source} has x and y; "
            "both need the same kind"
        )
    if _is_far(items.xy, targets.xy).all() and _is_far(targets.xy, items.xy).all():
        cause = f"the places in {items.source} are far from all of those in {targets.source}"
        if not _is_far(items.xy[:, ::-1], targets.xy).all():
            swapped = _SWAPPED if items.geographic else "x and y look swapped"
            raise ValueError(f"{cause}; in one of them, {swapped}")
