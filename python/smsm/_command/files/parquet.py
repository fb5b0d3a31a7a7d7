"""Parquet and GeoParquet."""

import io
import json
from typing import Any

import numpy as np
import polars as pl

from .records import Field, Records
from .shapes import DEGREES, from_coordinates, system_of

PARQUET_MARK = b"PAR1"


def read_parquet(data: bytes, source: str) -> Records:
    import shapely

    try:
        frame = pl.read_parquet(io.BytesIO(data))
        about = pl.read_parquet_metadata(io.BytesIO(data))
        geo, pandas = (json.loads(about.get(key, "{}")) for key in ("geo", "pandas"))
        main = geo.get("primary_column")
        described = geo["columns"][main] if main in frame.columns else None
        shapes = described and _shapes(frame[main].to_list(), described["encoding"])
    except (pl.exceptions.PolarsError, shapely.errors.ShapelyError, OSError, ValueError, KeyError):
        raise ValueError(f"{source} cannot be read as Parquet; it may be damaged") from None
    # pandas stores its index last, and shows it first.
    index = [name for name in pandas.get("index_columns", ()) if name in frame.columns]
    names = [
        name for name in dict.fromkeys(index + frame.columns) if name not in geo.get("columns", ())
    ]
    if not (names or described) or not frame.height:
        raise ValueError(f"{source} is empty")
    grid = Records(source, {name: Field(frame[name]) for name in names}, shapes)
    if described and (crs := described.get("crs", DEGREES)):
        grid.system = system_of(crs if isinstance(crs, str) else json.dumps(crs), source)
    return grid


def _shapes(cells: list[Any], encoding: str) -> Any:
    import shapely

    if encoding == "WKB":
        return shapely.force_2d(shapely.from_wkb(np.array(cells, object)))
    shapes = np.empty(len(cells), object)
    shapes[:] = [cell and from_coordinates(encoding, cell) for cell in cells]
    return shapes
