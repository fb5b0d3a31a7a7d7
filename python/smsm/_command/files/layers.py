"""GeoPackage, Shapefile, FlatGeobuf and KML, by pyogrio.

GDAL sees only copies in a folder of ours, so that no name or content is taken for an address.
"""

import io
import os
import posixpath
import re
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ..._data.tables.table import listed, matches
from ..messages import note
from .records import Field, Records
from .shapes import system_of
from .unpacking import is_visible, read_bytes, read_member

SHAPEFILE_PARTS = ("shp", "shx", "dbf", "prj", "cpg")

_MARKS = {
    "gpkg": rb"SQLite format 3\0",
    "shp": rb"\0\0\x27\x0a",
    "fgb": rb"fgb.fgb",
    "kml": rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<(\w+:)?kml\b",
}
_FORMATS = {"gpkg": "a GeoPackage", "shp": "a Shapefile", "fgb": "FlatGeobuf", "kml": "KML"}
# GDAL makes these fields for every KML file.
_OF_KML = {"id", "timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "icon"}
_OF_KML |= {"visibility", "drawOrder", "snippet"}

_Parts = dict[str, bytes]
"""The files of one data set, by their endings."""


@dataclass
class Wanted:
    """What tells the right layer of a file."""

    name: str | None
    flag: str
    columns: Sequence[str] = ()


@dataclass
class _Layer:
    name: str
    path: str
    inner: str
    info: dict[str, Any]


def gis_library(need: str) -> Any:
    try:
        import pyogrio.raw
    except ImportError:
        raise ValueError(f'{need} needs an extra: pip install "smsm[gis]"') from None
    return pyogrio


def read_layer(
    path: str, data: bytes, source: str, wanted: Wanted, encoding: str | None
) -> Records | None:
    """`None` if the file is in none of these formats."""
    if not (sets := _data_sets(path, data, source)):
        return None
    kind = next(iter(next(iter(sets.values()))))
    for name, parts in sets.items():
        if kind == "shp" and (lacking := {"shx", "dbf"} - set(parts)):
            raise ValueError(f"{source} lacks {name}.{min(lacking)}; a Shapefile is several files")
    pyogrio = gis_library(f"{source} is {_FORMATS[kind]}, and reading that")
    with tempfile.TemporaryDirectory() as folder:
        try:
            layers = []
            for k, (name, parts) in enumerate(sets.items()):
                for ending, content in parts.items():
                    Path(folder, f"{k}.{ending}").write_bytes(content)
                copy = os.path.join(folder, f"{k}.{kind}")
                for inner, _ in pyogrio.list_layers(copy):
                    info = pyogrio.read_info(copy, layer=inner, force_feature_count=True)
                    layers.append(_Layer(name if kind == "shp" else inner, copy, inner, info))
            layer = _chosen(layers, wanted, source)
            source += f", layer {layer.name!r}" * (len(layers) > 1)
            if kind == "shp":
                return _read_shapefile(pyogrio, layer, source, sets[layer.name], encoding)
            return _read(pyogrio, layer, source, None)
        except UnicodeDecodeError:
            raise ValueError(
                f"{source} is not in that code page; name it with --encoding"
            ) from None
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            cause = "it may be damaged" if folder in str(error) else str(error).splitlines()[0]
            raise ValueError(f"{source} cannot be read as {_FORMATS[kind]}: {cause}") from None


def _data_sets(path: str, data: bytes, source: str) -> dict[str, _Parts]:
    """Only an archive of Shapefiles has more than one. The main file comes first."""
    if data.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(data)):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = list(filter(is_visible, archive.namelist()))
            mains = [name for name in names if name.lower().endswith(".shp")]
            stems = [posixpath.basename(name)[:-4] for name in mains]
            stems = stems if len(set(stems)) == len(stems) else [name[:-4] for name in mains]
            return {
                stem: {e: read_member(archive, n, source) for e, n in _beside(main, names).items()}
                for stem, main in zip(stems, mains, strict=True)
            }
    kind = next((kind for kind, mark in _MARKS.items() if re.match(mark, data, re.DOTALL)), None)
    folder, name = os.path.split(path)
    if re.search(r"(?i)\.(shx|dbf|prj|cpg)$", name):
        raise ValueError(f"{source} is one part of a Shapefile; give the .shp file")
    if kind is None:
        return {}
    parts = {kind: data}
    if kind == "shp":
        others = _beside(name, os.listdir(folder or "."))
        paths = {e: os.path.join(folder, other) for e, other in others.items() if e != "shp"}
        parts |= {ending: read_bytes(other, other) for ending, other in paths.items()}
    elif kind == "gpkg" and os.path.isfile(log := f"{path}-wal"):
        parts["gpkg-wal"] = Path(log).read_bytes()  # The latest edits, while QGIS has it open.
    return {os.path.splitext(name)[0]: parts}


def _beside(main: str, names: list[str]) -> dict[str, str]:
    stem, found = main.rpartition(".")[0], {name.lower(): name for name in names}
    parts = {ending: f"{stem}.{ending}" for ending in SHAPEFILE_PARTS}
    return {
        e: n if n in names else found[n.lower()] for e, n in parts.items() if n.lower() in found
    }


def _chosen(layers: list[_Layer], wanted: Wanted, source: str) -> _Layer:
    names = listed([layer.name for layer in layers])
    if wanted.name is not None:
        if not (found := matches(wanted.name, [layer.name for layer in layers])):
            raise ValueError(f"{source} has no layer {wanted.name!r}; it has {names}")
        layers = [layers[found[0]]]
    # QGIS keeps its styles in a table of the file.
    layers = [one for one in layers if one.info["features"] and one.name != "layer_styles"]
    if not layers:
        raise ValueError(f"{source} has no features" + f" in {wanted.name!r}" * bool(wanted.name))
    fits = [
        layer
        for layer in layers
        if all(matches(column, layer.info["fields"].tolist()) for column in wanted.columns)
    ]
    if len(layers) > 1 and len(fits) != 1:
        raise ValueError(f"{source} has the layers {names}; choose one with {wanted.flag}")
    if len(layers) > 1:
        note(f"{source} has the layers {names}; {fits[0].name!r} is used, and not the others")
    return (fits or layers)[0]


def _read_shapefile(
    pyogrio: Any, layer: _Layer, source: str, parts: _Parts, encoding: str | None
) -> Records:
    try:  # Many programs write UTF-8 and do not say so. Other code pages hardly ever pass for it.
        grid = _read(pyogrio, layer, source, encoding or (None if "cpg" in parts else "UTF-8"))
    except UnicodeDecodeError:
        if encoding is not None or "cpg" in parts:
            raise
        grid = _read(pyogrio, layer, source, None)
        note(f"{source} has no .cpg file and is not UTF-8; if names look wrong, use --encoding")
    grid.doubt = "its .prj file " + ("names no known system" if "prj" in parts else "is missing")
    return grid


def _read(pyogrio: Any, layer: _Layer, source: str, encoding: str | None) -> Records:
    import shapely

    about, keys, geometry, arrays = pyogrio.raw.read(
        layer.path, layer.inner, encoding, force_2d=True, return_fids=True, datetime_as_string=True
    )
    is_kml = layer.path.endswith(".kml")
    fields = {
        name: Field(_series(values, kind))
        for name, kind, values in zip(about["fields"], about["dtypes"], arrays, strict=True)
        if not (is_kml and (name in _OF_KML or all(value is None for value in values)))
    }
    if key := layer.info["fid_column"]:
        fields.setdefault(key, Field(pl.Series(keys)))
    # A ring that is not closed is still an area.
    shapes = None if geometry is None else shapely.from_wkb(geometry, on_invalid="fix")
    grid = Records(source, fields, shapes)
    grid.system = about["crs"] and system_of(about["crs"], source)
    return grid


def _series(values: Any, kind: str) -> Any:
    if values.dtype == object:
        cells = [cell if isinstance(cell, str) else None for cell in values]
        series = pl.Series(cells, dtype=pl.String)
        return series.str.to_date("%Y-%m-%d", strict=False) if kind == "datetime64[D]" else series
    series = pl.Series(values, nan_to_null=True)
    # Whole numbers with blanks among them come as floats.
    return series.cast(pl.Int64) if np.dtype(kind).kind in "iu" else series
