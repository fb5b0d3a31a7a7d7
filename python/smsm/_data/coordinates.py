"""Finding the coordinates in arrays, frames and GeoDataFrames."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from .._errors import warn
from .arrays import Floats, as_numbers, shown
from .foreign import is_from
from .labels import column_labels, column_order, row_labels
from .projections import converted

_LONGITUDE = ("longitude", "lon", "long", "lng")
_LATITUDE = ("latitude", "lat")

# Two sets of places look swapped if they lie this many degrees apart, and swapping the columns of
# one brings it this many times nearer.
_FAR_DEGREES = 2
_TIMES_NEARER = 10

# Sparse points are made dense.
_MOST_SPARSE_CELLS = 500_000_000


class Places(NamedTuple):
    """Points x coordinates, in the order in which they came."""

    values: Floats
    columns: list[Any] | None = None
    """The columns' names. Those that were recognised are `"x"`, `"y"` and `"z"`."""
    degrees: bool | None = None
    """Whether x and y are longitude and latitude, if the data says."""
    system: Any = None
    """A GeoDataFrame's coordinate reference system."""

    @property
    def named(self) -> bool:
        return self.columns is not None and {"x", "y"} <= set(self.columns)

    def in_order(self, *columns: str) -> Floats:
        """These columns if they were recognised, and otherwise all as they came."""
        if self.columns is None or not self.named:
            return self.values
        return self.values[:, [self.columns.index(column) for column in columns]]


def read_places(name: str, value: Any, *, plane: bool = False) -> Places:
    """Named coordinates, or else every column. With `plane`, two coordinates are all that count."""
    geometry = getattr(value, "geometry", None)
    if hasattr(geometry, "geom_type") or (hasattr(value, "crs") and hasattr(geometry, "x")):
        return _from_geometry(name, geometry, getattr(value, "crs", None))
    if is_from("polars", value, "LazyFrame"):
        value = value.collect()
    header = column_labels(value)
    found, degrees = _coordinate_columns(name, header or [], plane)
    if header is None or not found:
        return Places(_as_points(name, value), header)
    used = sorted(found)
    table = value.iloc[:, used] if is_from("pandas", value, "DataFrame") else value[:, used]
    if not (plane or degrees) and len(used) < len(header) and _all_numeric(value):
        warn(
            f"only the columns {[header[k] for k in used]} of {name} are taken as coordinates; "
            "pass just those, or its .to_numpy() to take all"
        )
    return Places(_as_points(name, table), [found[k] for k in used], degrees)


def in_one_space(points: Places, targets: Places) -> Floats:
    """The targets' coordinates, in the order of the points'."""
    if points.system is not None and targets.system is not None and points.system != targets.system:
        raise ValueError(
            f"points is in {points.system} but targets is in {targets.system}; "
            "convert one with .to_crs"
        )
    if points.values.shape[1] != targets.values.shape[1]:
        raise ValueError(
            f"points has {points.values.shape[1]} coordinates but targets has "
            f"{targets.values.shape[1]}"
        )
    return targets.values[:, column_order("targets", targets.columns, points.columns, "points")]


def in_degrees(name: str, places: Places, latitude_first: bool = True) -> Floats:
    """Checked rows of latitude and longitude. `latitude_first` is the order of unnamed columns."""
    if places.degrees is False:
        raise ValueError(
            f"{name} is in the projected system {places.system}, not in degrees; "
            "take it as a plane, or convert it with .to_crs(4326)"
        )
    rows = places.in_order("y", "x")
    if rows.shape[1] != 2:
        order = "latitude, longitude" if latitude_first else "longitude, latitude"
        raise ValueError(f"{name} has {rows.shape[1]} columns; expected {order}, or those names")
    rows = rows if places.named or latitude_first else rows[:, ::-1]
    valid = np.abs(rows) <= [90, 360]
    if valid.all():
        return rows
    row, axis = np.argwhere(~valid)[0]
    if (np.abs(rows) <= [360, 90]).all():
        order = "latitude comes first" if latitude_first else "longitude comes first"
        cause = "latitude and longitude look swapped" + f" ({order})" * (not places.named)
    elif np.isfinite(rows[row, axis]):
        cause = "these may be projected coordinates, or have lost their decimal marks"
    else:
        cause = "each place needs both coordinates"
    kind, limit = [("latitude", 90), ("longitude", 360)][axis]
    where = f"the {kind} of {name}[{row}]"
    if not places.named:
        where = f"{name}[{row}, {axis if latitude_first else 1 - axis}]"
    raise ValueError(
        f"{where} is {rows[row, axis]}; a {kind} must be from -{limit} to {limit} degrees: {cause}"
    )


def warn_if_swapped(points: Floats, targets: Floats) -> None:
    """Between 90 degrees east and west, only the other set of places can show a swap."""

    def gap(others: Floats) -> float:
        beyond = np.maximum(points.min(0) - others.max(0), others.min(0) - points.max(0))
        return float(np.linalg.norm(np.maximum(beyond, 0)))

    if gap(targets) > max(_FAR_DEGREES, _TIMES_NEARER * gap(targets[:, ::-1])):
        warn(
            "the items are far from all the targets, and would be near them if latitude and "
            "longitude were swapped in one of the two; check their order, or name the columns"
        )


def _as_points(name: str, value: Any) -> Floats:
    if is_from("scipy.sparse", value, "sparray", "spmatrix"):
        if math.prod(value.shape) > _MOST_SPARSE_CELLS:
            raise MemoryError(
                f"{name} is sparse with the shape {value.shape}, and the most is "
                f"{_MOST_SPARSE_CELLS:,} cells; reduce its columns first, as with a truncated SVD"
            )
        value = value.toarray()
    points = as_numbers(name, value)
    if points.ndim != 2 or not points.size:
        raise ValueError(f"{name} has the shape {points.shape}; it must be points x coordinates")
    return points.astype(np.float64)


def _all_numeric(frame: Any) -> bool:
    if is_from("pandas", frame, "DataFrame"):
        return all(kind.kind in "biuf" for kind in frame.dtypes)
    return all(kind.is_numeric() for kind in frame.dtypes)


def _coordinate_columns(
    name: str, header: list[Any], plane: bool
) -> tuple[dict[int, str], bool | None]:
    """Each coordinate by its column's position, and whether they are named as degrees."""
    words = [re.findall(r"[a-z]+|\d+", str(column).casefold()) for column in header]

    def find(spellings: tuple[str, ...], within: bool) -> list[int]:
        whole = [k for k, own in enumerate(words) if len(own) == 1 and own[0] in spellings]
        partly = [k for k, own in enumerate(words) if within and set(own) & set(spellings)]
        return whole or partly

    east, north = find(_LONGITUDE, True), find(_LATITUDE, True)
    x, y = (find((letter,), len(header) == 2) for letter in "xy")
    # Where a frame has both pairs, x and y are its projection, which suits straight lines.
    degrees = bool(east and north) and (plane or not (x and y))
    x, y = (east, north) if degrees else (x, y)
    if not (x and y) or x == y:
        return {}, None
    if len(x) > 1 or len(y) > 1:
        names = [header[k] for k in x + y]
        raise ValueError(f"{name} has several columns for one coordinate, {names}; pass only two")
    heights = [] if plane or degrees else find(("z",), False)[:1]
    return {x[0]: "x", y[0]: "y", **dict.fromkeys(heights, "z")}, degrees or None


def _from_geometry(name: str, geometry: Any, system: Any) -> Places:
    kinds = np.asarray(getattr(geometry, "geom_type", "Point"), object).reshape(-1)
    if len(others := np.flatnonzero(kinds != "Point")):
        row = int(others[0])
        label = (row_labels(geometry) or range(len(kinds)))[row]
        found = f"a {kinds[row]}" if isinstance(kinds[row], str) else "missing"
        raise ValueError(
            f"the geometry of {name} at {shown(label)} is {found}; it must be a Point, "
            "such as a shape's .centroid"
        )
    points = _as_points(name, np.column_stack([geometry.x, geometry.y]))
    is_angular = is_from("pyproj", system, "CRS") and system.is_geographic
    if is_angular and system.axis_info[0].unit_name != "degree" and np.isfinite(points).all():
        points = converted(points, system)
    return Places(points, ["x", "y"], getattr(system, "is_geographic", None), system)
