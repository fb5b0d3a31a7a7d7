"""GeoJSON, as one document or with a feature on each line."""

import json
import re
from typing import Any

import numpy as np
import polars as pl

from .records import Field, Records
from .shapes import DEGREES, from_coordinates, system_of

_BETWEEN = re.compile(r"[\s\x1e]*")


def is_json(data: bytes) -> bool:
    return re.match(rb'[\s\x1e]*(\[\s*)?\{\s*["}]', data) is not None


def read_features(data: bytes, source: str) -> Records:
    document = _parsed(data.decode(), source)
    features = _features(document, source)
    rows = [_properties(f"{source}, feature {k}", one) for k, one in enumerate(features, 1)]
    keys = dict.fromkeys(key for row in rows for key in row)
    fields = {key: _field([row.get(key) for row in rows]) for key in keys}
    shapes = np.empty(len(features), object)
    for k, feature in enumerate(features):
        shapes[k] = _shape(f"{source}, feature {k + 1}", feature.get("geometry"))
    grid = Records(source, fields, shapes)
    crs = document.get("crs") if isinstance(document, dict) else None
    if not crs:
        grid.usual_system = DEGREES
    elif re.search(r'CRS:?84"|\b4326"?\s*["}]', json.dumps(crs)):
        grid.system = system_of(DEGREES, source)
    else:
        grid.system, grid.crs = system_of(_name_of(crs), source), crs
        grid.doubt = "its system is not known"
    return grid


def _parsed(text: str, source: str) -> Any:
    """Several documents in a row make a list."""
    decoder, documents, position = json.JSONDecoder(), [], 0
    try:
        while (gap := _BETWEEN.match(text, position)) and gap.end() < len(text):
            document, position = decoder.raw_decode(text, gap.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise ValueError(f"{source}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise ValueError(f"{source} is nested too deeply to be GeoJSON") from None
    return documents[0] if len(documents) == 1 else documents


def _features(document: Any, source: str) -> list[Any]:
    if isinstance(document, dict):
        document = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(document, list):
        raise ValueError(f"{source} is JSON but not GeoJSON; it needs a list of 'features'")
    if not document:
        raise ValueError(f"{source} has no features")
    return document


def _properties(where: str, feature: Any) -> dict[str, Any]:
    properties = (feature.get("properties") or {}) if isinstance(feature, dict) else None
    if not isinstance(properties, dict) or not feature.keys() & {"geometry", "properties"}:
        raise ValueError(f"{where}: this is not a GeoJSON feature")
    if not (properties or feature.get("geometry")):
        raise ValueError(f"{where}: it has no geometry and no properties")
    own_id = {"id": feature["id"]} if "id" in feature else {}
    return {**own_id, **{_text(key) or "": value for key, value in properties.items()}}


def _field(cells: list[Any]) -> Field:
    kinds = {type(cell) for cell in cells if cell is not None}
    if kinds == {bool}:
        return Field(pl.Series(cells, dtype=pl.Boolean))
    if kinds <= {int, float} and all(abs(c) < 2**53 for c in cells if type(c) is int):
        return Field(pl.Series(cells, dtype=pl.Int64 if kinds == {int} else pl.Float64))
    numbers = pl.Series([cell if type(cell) is float else None for cell in cells], dtype=pl.Float64)
    return Field(pl.Series(list(map(_text, cells)), dtype=pl.String), numbers)


def _shape(where: str, geometry: Any) -> Any:
    import shapely

    if geometry is None:
        return None
    try:
        if geometry["type"] == "GeometryCollection":
            return shapely.geometrycollections([_shape(where, g) for g in geometry["geometries"]])
        return from_coordinates(geometry["type"], geometry["coordinates"])
    except (LookupError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError):
        raise ValueError(
            f"{where}: the geometry cannot be read; it must be a point or an area"
        ) from None


def _name_of(crs: Any) -> str:
    """By the GeoJSON of 2008, which has a name or a code among the member's properties."""
    properties = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(properties, dict):
        return str(crs)
    return str(properties.get("name", properties.get("code")))


def _text(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, str):  # JSON can spell half of a letter, which no encoding can.
        return value.encode(errors="replace").decode().strip()
    return json.dumps(value).removesuffix(".0")
