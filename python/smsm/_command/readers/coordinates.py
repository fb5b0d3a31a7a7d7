"""Where places are: their columns, and the slips that people make with them."""

import re
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ..._data.arrays import Floats
from ..._data.tables.table import exactly, matches, plain_name
from ..files import numbers as written
from ..files.grid import Grid
from ..files.shapes import DEGREES, WKT, centres, is_place, system_of
from ..files.table import FileTable
from ..messages import counted, note
from .places import SWAPPED, Coordinates, in_system, is_far

_UNIT = r"( ?[(\[].*[)\]]| (deg(rees)?|dd|wgs ?84|m|km|coord(inate)?))?"
_AXES = [
    (geographic, [re.compile(rf"(\S+ )?({names}){_UNIT}") for names in axes])
    for geographic, axes in (
        (True, ("longitude|lon|long|lng", "latitude|lat")),
        (False, ("x|easting", "y|northing")),
    )
]
_SHAPES = re.compile(r"(the )?(wkt|geom(etry)?|shape|geography)( (wkt|geom))?")
_SOUTHERNMOST_TOWNS = -60.0

_Refusal = Callable[[int, int, str], NoReturn]
"""Of an axis, in a row, for a cause."""


@dataclass
class Axes:
    """The names of the columns. Both are the same for one of shapes."""

    x: str
    y: str
    geographic: bool = False
    named: bool = False
    """By `--coordinates`."""

    @property
    def are_shapes(self) -> bool:
        return self.x == self.y


def find_axes(grid: Grid, header: list[str], named: list[str] | None) -> Axes | None:
    if named and all(matches(name, header) for name in named):
        x, y = (header[matches(name, header)[0]] for name in (named[0], named[-1]))
        known = axes_among([x, y])  # Then their names say which is which.
        return known if known and known.geographic else Axes(x, y, named=True)
    if grid.geometry in header:
        return Axes(grid.geometry, grid.geometry)
    column = next((name for name in header if _SHAPES.fullmatch(plain_name(name))), None)
    return axes_among(header) or (None if column is None else _if_shapes(grid, header, [column]))


def find_shapes(grid: Grid, header: list[str]) -> Axes | None:
    """A column of WKT by any name. It takes too long to try this for every row of a grid."""
    return _if_shapes(grid, header, header)


def _if_shapes(grid: Grid, header: list[str], names: list[str]) -> Axes | None:
    for name in filter(None, names):
        position = header.index(name)
        if any(WKT.match(row[position]) for row in grid.top if len(row) > position):
            return Axes(name, name)
    return None


def axes_among(header: list[str]) -> Axes | None:
    for geographic, patterns in _AXES:
        xs, ys = ([name for name in header if p.fullmatch(plain_name(name))] for p in patterns)
        if xs and ys:  # The shortest name is the plainest: "lat" goes before "depot lat".
            return Axes(min(xs, key=len), min(ys, key=len), geographic)
    return None


def read_coordinates(table: FileTable, axes: Axes, grid: Grid, options: Namespace) -> Coordinates:
    """One place for each row."""
    if axes.are_shapes:
        return _of_shapes(table, axes.x, grid, options)
    blocks = [(table.position(name),) for name in (axes.x, axes.y)]
    system = options.crs or (grid.system if axes.named else None)
    if axes.geographic and system is not None and not system.is_geographic:
        system = None
    in_degrees = axes.geographic or (system is not None and system.is_geographic)
    if in_degrees:
        columns = [written.parse_degrees(table.cells(block)).to_numpy() for block in blocks]
    else:
        columns = [table.floats(block) for block in blocks]
    for block, column in zip(blocks, columns, strict=True):
        if not (valid := np.abs(column) < 1e150).all():
            example = "in degrees, such as 52.09" if in_degrees else "a number"
            table.refuse_cell(block, valid.argmin(), f"; it must be {example}")
    xy = np.column_stack(columns)
    if in_degrees:
        _check_degrees(table, xy, lambda k, row, cause: table.refuse_cell(blocks[k], row, cause))
    elif system is None and _may_be_degrees(xy) and (xy[:, 0].round(2) != xy[:, 0]).mean() > 0.5:
        note(
            f"{table.source}: {axes.x!r} and {axes.y!r} are taken to lie on a plane; "
            "if they are degrees, name them longitude and latitude, or say --crs EPSG:4326"
        )
    return _located(Coordinates(xy, in_degrees, table.source, xy, system))


def _may_be_degrees(xy: Floats) -> bool:
    return bool((np.abs(xy) <= (180, 90)).all())


def read_shapes(table: FileTable, column: str, grid: Grid, options: Namespace) -> tuple[Any, Any]:
    """Each row's shape, and their system if that can be told."""
    import shapely

    if column == grid.geometry:
        shapes, system = table.shapes(), grid.system
    else:
        shapes, system = _parsed(table, column)
    corners = shapely.get_coordinates(shapes)
    if system is None and grid.usual_system and (not options.crs or _may_be_degrees(corners)):
        system = system_of(grid.usual_system, table.source)
    if (system := system or options.crs) is None and grid.crs is None:
        in_degrees = _may_be_degrees(corners)
        guess = "degrees" if in_degrees else "lengths on a plane"
        note(f"{table.source}: {grid.doubt}, so its coordinates are taken for {guess}; see --crs")
        system = system_of(DEGREES, table.source) if in_degrees else None
    return shapes, system


def _parsed(table: FileTable, column: str) -> tuple[Any, Any]:
    import shapely

    block = (table.position(column),)
    cells = table.cells(block)
    found = [WKT.match(cell or "") for cell in cells]
    texts = np.array([match and match["shape"] for match in found], object)
    shapes = shapely.force_2d(shapely.from_wkt(texts, on_invalid="ignore"))
    if (unread := shapely.is_missing(shapes) & cells.is_not_null().to_numpy()).any():
        # A cell of Excel ends after 32,767 letters.
        cause = "; it must be WKT such as POINT (5.1 52.1), and may have been cut short"
        table.refuse_cell(block, unread.argmax(), cause)
    codes = {match["srid"] for match in found if match} - {None}
    if len(codes) > 1:
        raise ValueError(f"{table.source}: {column!r} has several SRIDs; save it in one system")
    return shapes, system_of(codes.pop(), table.source) if codes else None


def _of_shapes(table: FileTable, column: str, grid: Grid, options: Namespace) -> Coordinates:
    import shapely

    shapes, system = read_shapes(table, column, grid, options)
    valid = is_place(shapes) & (np.abs(shapely.bounds(shapes)) < 1e150).all(axis=1)
    for row in np.flatnonzero(~valid)[:1]:
        shape = shapes[row]
        kind = "missing" if shape is None or shape.is_empty else f"a {shape.geom_type}"
        kind = "not finite" if is_place(shape) else kind
        table.refuse(row, f"the geometry is {kind}; it must be a point or an area")
    in_degrees = system is not None and system.is_geographic
    xy = centres(shapes, in_degrees)

    def refuse(axis: int, row: int, cause: str) -> NoReturn:
        table.refuse(
            row, f"the {('longitude', 'latitude')[axis]} is {exactly(xy[row, axis])}{cause}"
        )

    if in_degrees:
        _check_degrees(table, xy, refuse)
    if areas := int((shapely.get_dimensions(shapes) == 2).sum()):
        note(f"{table.source} has {counted(areas, 'area')}; each is placed at its centre")
    crs = None if in_degrees or system is not grid.system else grid.crs
    return _located(Coordinates(xy, in_degrees, table.source, xy, system, shapes, crs, grid.doubt))


def _located(places: Coordinates) -> Coordinates:
    system = places.given_system
    if system is not None and places.geographic:  # Some count from Paris, or in grads.
        places.xy = in_system(places.xy, places.source, system)
    elif system is not None:
        places.system = system
    return places


def _check_degrees(table: FileTable, xy: Floats, refuse: _Refusal) -> None:
    x, y = xy.T
    if len(rows := np.flatnonzero((np.abs(y) > 90) | (np.abs(x) > 360))):
        row = rows[0]
        if abs(x[row]) <= 90 and abs(y[row]) <= 180:
            refuse(1, row, f", out of the range -90 to 90; {SWAPPED}")
        axis, limit = (1, 90) if abs(y[row]) > 90 else (0, 180)
        advice = (
            "if these are metres on a plane, name the columns x and y, or their system with --crs"
        )
        refuse(axis, row, f", out of the range -{limit} to {limit}; {advice}")
    if np.median(y) < _SOUTHERNMOST_TOWNS and np.abs(x).max() <= 90:
        note(f"{table.source}: the places are in Antarctica, so {SWAPPED}")
    if len(rows := np.flatnonzero(is_far(xy, xy) & ~is_far(xy[:, ::-1], xy))):
        others = f" and in {counted(len(rows) - 1, 'more row')}" * (len(rows) > 1)
        note(f"{table.source}, {table.row_name(rows[0])}: {SWAPPED} here{others}")
    if len(rows := np.flatnonzero(is_far(xy, xy) & (x == 0) & (y == 0))):
        note(f"{table.source}, {table.row_name(rows[0])}: 0, 0 is at sea; is the place unknown?")
