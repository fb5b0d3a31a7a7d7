"""GeoJSON as a grid: a row for each feature, with its properties and its place."""

import json
import re
from typing import Any

import numpy as np
import polars as pl

from ..._data.arrays import Floats, shown
from ..._data.projections import system_named
from ..._data.tables.table import plain_name
from ..messages import counted, note
from .grid import TOP_ROWS, Grid

DEGREES, PLANE = ("longitude", "latitude"), ("x", "y")


def is_json(data: bytes) -> bool:
    return re.match(rb'\s*(\[\s*)?\{\s*["}]', data) is not None


class Features(Grid):
    """The header is row 0, so that a feature's number is its row's."""

    def __init__(self, data: bytes, source: str) -> None:
        self.source = source
        document = _parsed(data, source)
        features = _features(document, source)
        self.crs = document.get("crs") if isinstance(document, dict) else None
        self.system = _system(self.crs, source) if self.crs else None
        if _is_in_usual_degrees(self.crs) or (self.system and self.system.is_geographic):
            self.crs = None
        self.axes = PLANE if self.crs else DEGREES

        properties = [self._properties(k, feature) for k, feature in enumerate(features, 1)]
        keys = dict.fromkeys(key for row in properties for key in row)
        self._columns = {key: [row.get(key) for row in properties] for key in keys}
        places = [self._place(k, feature.get("geometry")) for k, feature in enumerate(features, 1)]
        if any(place != [None, None] for place in places):
            for key in keys:
                if plain_name(key) in self.axes:
                    del self._columns[key]
            self._columns.update(zip(self.axes, map(list, zip(*places, strict=True)), strict=True))
        else:
            self.axes = None
        if areas := sum("Polygon" in (f.get("geometry") or {}).get("type", "") for f in features):
            note(f"{source} has {counted(areas, 'area')}; each is placed at its centre")

    def row_name(self, number: int) -> str:
        return f"feature {max(number - 1, 1)}"

    def _properties(self, number: int, feature: Any) -> dict[str, Any]:
        properties = (feature.get("properties") or {}) if isinstance(feature, dict) else None
        where = f"{self.source}, feature {number}"
        if not isinstance(properties, dict) or not feature.keys() & {"geometry", "properties"}:
            raise ValueError(f"{where}: this is not a GeoJSON feature")
        if not (properties or feature.get("geometry")):
            raise ValueError(f"{where}: it has no geometry and no properties")
        own_id = {"id": feature["id"]} if "id" in feature else {}
        return {**own_id, **{_text(key) or "": value for key, value in properties.items()}}

    def _place(self, number: int, geometry: Any) -> list[Any]:
        if geometry is None:
            return [None, None]
        try:
            kind, coordinates = geometry["type"], geometry["coordinates"]
            if kind == "MultiPoint" and len(coordinates) == 1:
                kind, coordinates = "Point", coordinates[0]
            if kind == "Point":
                x, y, *_ = coordinates or [None, None]
                return [x, y]
            if kind in ("Polygon", "MultiPolygon"):
                polygons = [coordinates] if kind == "Polygon" else coordinates
                return _centroid(polygons, self.axes == DEGREES)
            cause = f"is a {kind}"
        except (LookupError, TypeError, ValueError):
            cause = "cannot be read"
        raise ValueError(
            f"{self.source}, feature {number}: the geometry {cause}; it must be a point or an area"
        )

    @property
    def top(self) -> list[list[str]]:
        rows = zip(*(column[: TOP_ROWS - 1] for column in self._columns.values()), strict=True)
        return [list(self._columns), *([_text(cell) or "" for cell in row] for row in rows)]

    def rows_from(self, first: int, width: int) -> Any:
        columns = [[key, *map(_text, column)] for key, column in self._columns.items()]
        columns += [[None] * len(columns[0])] * (width - len(columns))
        frame = [pl.Series(str(k), cells, pl.String) for k, cells in enumerate(columns[:width])]
        return pl.DataFrame(frame).slice(first)

    def numbers_from(self, first: int, column: int) -> Any:
        cells = [None, *list(self._columns.values())[column]]
        numbers = [cell if type(cell) is float else None for cell in cells]
        return pl.Series(numbers, dtype=pl.Float64).slice(first)


def _parsed(data: bytes, source: str) -> Any:
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        raise ValueError(f"{source}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise ValueError(f"{source} is nested too deeply to be GeoJSON") from None


def _features(document: Any, source: str) -> list[Any]:
    if isinstance(document, dict):
        document = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(document, list):
        raise ValueError(f"{source} is JSON but not GeoJSON; it needs a list of 'features'")
    if not document:
        raise ValueError(f"{source} has no features")
    return document


def _is_in_usual_degrees(crs: Any) -> bool:
    return re.search(r'CRS:?84"|\b4326"?\s*["}]', json.dumps(crs)) is not None


def _system(crs: Any, source: str) -> Any:
    """By the GeoJSON of 2008, which has a name or a code among the member's properties."""
    if _is_in_usual_degrees(crs):
        return None
    properties = crs.get("properties") if isinstance(crs, dict) else None
    name = (
        crs if not isinstance(properties, dict) else properties.get("name", properties.get("code"))
    )
    system = system_named(f"EPSG:{name}" if str(name).isdecimal() else str(name))
    if system is None:
        note(f"{source}: the system {shown(name)} is not known; it is taken for a plane")
    elif system.is_geocentric:
        raise ValueError(f"{source} is in {system.name!r}, which is no map; save it in degrees")
    return system if system and (system.is_geographic or system.is_projected) else None


def _text(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, str):  # JSON can spell half of a letter, which no encoding can.
        return value.encode(errors="replace").decode().strip()
    return json.dumps(value).removesuffix(".0")


def _unwrapped(longitudes: Floats) -> Floats:
    """A ring that crosses 180 degrees as one piece, within half a turn of 0."""
    steps = np.diff(longitudes, prepend=longitudes[0])
    crosses = (np.abs(steps) > 180) & (np.abs(steps) < 360)
    whole = longitudes - 360 * np.cumsum(np.sign(steps) * crosses)
    return np.asarray(whole - 360 * np.round((whole.min() + whole.max()) / 720))


def _centroid(polygons: list[Any], in_degrees: bool) -> list[Any]:
    """By the shoelace formula. The first ring of a polygon is its outline, the others are holes."""
    origin = np.array(polygons[0][0][0][:2], float)
    area, moment = 0.0, np.zeros(2)
    for polygon in polygons:
        for rank, ring in enumerate(polygon):
            here = np.array([corner[:2] for corner in ring], float) - origin
            if in_degrees:
                here[:, 0] = _unwrapped(here[:, 0])
            there = np.roll(here, -1, axis=0)
            cross = here[:, 0] * there[:, 1] - here[:, 1] * there[:, 0]
            cross *= np.sign(cross.sum()) * (-1 if rank else 1)
            area, moment = area + cross.sum(), moment + cross @ (here + there) / 3
    x, y = (origin + (moment / area if area > 0 else 0)).tolist()
    return [x - 360 * round(x / 360) if in_degrees and abs(origin[0]) <= 180 else x, y]
