"""The plan for a GIS: the user's own shapes and columns, with ours beside them."""

import io
import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ..._data.projections import system_named
from ..answer import Answer
from ..files.layers import gis_library
from ..files.records import free_name
from ..messages import note
from ..option_types import ending_of
from ..readers.places import Coordinates, in_system, system_in_use
from ..readers.roster import Roster
from . import figures

_DRIVERS = {"gpkg": "GPKG", "fgb": "FlatGeobuf", "kml": "KML"}


@dataclass
class _Layer:
    table: Any
    shapes: Any
    system: Any

    def take(self, rows: Any) -> "_Layer":
        shapes = None if self.shapes is None else self.shapes[rows]
        return _Layer(self.table[rows], shapes, self.system)


def as_layers(answer: Answer, path: str) -> dict[str, bytes]:
    """A GeoPackage has all four. The other formats hold one layer, which is that of the picks."""
    ending, items = ending_of(path), _items(answer)
    layers = {"picks": items.take(np.array(list(dict.fromkeys(answer.grade.items)), np.intp))}
    if ending == "gpkg":
        layers |= {"items": items, "targets": _targets(answer), "allocation": _allocation(answer)}
    elif items.shapes is None:
        raise ValueError(
            f"{path} is for the picks, which have no coordinates; give them in --items"
        )
    if any(one.shapes is not None and one.system is None for one in layers.values()):
        if ending == "kml":
            raise ValueError(f"{path} must be in degrees; name the input's system with --crs")
        note(f"{path} names no system, since the input names none; see --crs")
    if ending == "parquet":
        return {path: _as_parquet(layers["picks"])}
    with tempfile.TemporaryDirectory() as folder:
        copy = os.path.join(folder, f"picks.{'shp.zip' if ending == 'zip' else ending}")
        for name, layer in layers.items():
            _write(path, copy, name, layer)
        if ending != "shp":
            return {path: Path(copy).read_bytes()}
        parts = {path[:-4] + part.suffix: part.read_bytes() for part in Path(folder).iterdir()}
    if os.path.exists(stale := path[:-3] + "prj"):
        parts.setdefault(stale, b"")
    return {path: parts.pop(path[:-3] + "shp"), **parts}


def _layer(
    names: list[str], roster: Roster | None, places: Coordinates | None, ours: dict[str, Any]
) -> _Layer:
    import shapely

    columns = {"label": pl.Series(names, dtype=pl.String)}
    for name, cells in ({} if roster is None else roster.columns(names)).items():
        if name != "label" or cells.to_list() != names:
            columns[free_name(name, list(columns))] = cells
    for name, values in ours.items():
        columns[free_name(name, list(columns))] = pl.Series(values, nan_to_null=True)
    if places is None:
        return _Layer(pl.DataFrame(columns), None, None)
    shapes = shapely.points(places.given) if places.shapes is None else places.shapes
    return _Layer(pl.DataFrame(columns), shapes, _own_system(places))


def _own_system(places: Coordinates) -> Any:
    system = places.given_system or system_in_use(places)
    usual = system_named("EPSG:4326")
    return usual if system is not None and system.equals(usual, ignore_axis_order=True) else system


def _items(answer: Answer) -> _Layer:
    items = answer.goal.items
    ours: dict[str, Any] = {"count": np.bincount(answer.grade.items, minlength=len(items.names))}
    if answer.current is not None:
        ours["today"] = np.bincount(answer.current.items, minlength=len(items.names))
    ours["load"] = figures.loads(answer)
    if answer.goal.kind == "share":
        ours["from_ours"] = figures.taken_from_ours(answer)
    for name in ("loss", "replacement_cost") if answer.options.explain else ():
        ours[name] = np.full(len(items.names), np.nan)
        for reason in answer.reasons:
            ours[name][reason.item] = getattr(reason, name)
    return _layer(items.names, items.roster, items.places, ours)


def _names(answer: Answer, items: Any) -> Any:
    return pl.Series([*answer.goal.items.names, None], dtype=pl.String).gather(items)


def _targets(answer: Answer) -> _Layer:
    goal = answer.goal
    assert goal.study is not None
    ours: dict[str, Any] = {}
    for when, grade in (("", answer.grade), ("_today", answer.current)):
        if grade is not None and (service := grade.service) is not None:
            ours[f"reached{when}"] = service.reached
            ours[f"pick{when}"] = _names(answer, service.pick)
            ours[("distance" if goal.has_distances else "value") + when] = service.values
            if service.chances is not None:
                ours[f"chance{when}"] = service.chances
            if goal.splits:
                ours[f"share{when}"] = service.served
    targets = goal.study.targets
    return _layer(targets.names, targets.roster, targets.places, ours)


def _allocation(answer: Answer) -> _Layer:
    """A line from each target to each pick that serves it, or in a market to its favourite."""
    import shapely

    goal, service = answer.goal, answer.service
    assert goal.study is not None
    assert service is not None
    links, targets, sites = service.links, goal.study.targets, goal.items.places
    kept = np.flatnonzero((links.items == service.pick[links.targets]) | (goal.kind != "share"))
    kept = kept[np.argsort(links.targets[kept], kind="stable")]
    items, ends = links.items[kept], links.targets[kept]
    ours = {
        "pick": _names(answer, items),
        "distance" if goal.has_distances else "value": links.values[kept],
        "weight": links.shares[kept] * targets.weights[ends],
    }
    layer = _layer([targets.names[end] for end in ends], None, None, ours)
    if sites is None or targets.places is None:
        return layer
    starts, stops, system = targets.places.given[ends], sites.xy, _own_system(targets.places)
    if targets.places.geographic:
        stops = in_system(stops, sites.source, system_in_use(sites), system)
    stops = stops[items]
    if targets.places.geographic:  # The short way round.
        stops[:, 0] += 360 * np.round((starts[:, 0] - stops[:, 0]) / 360)
    return _Layer(layer.table, shapely.linestrings(np.stack([starts, stops], axis=1)), system)


def _write(path: str, copy: str, name: str, layer: _Layer) -> None:
    import shapely

    pyogrio, ending = gis_library(f"writing {path}"), ending_of(path)
    table, kind = layer.table, None
    if layer.shapes is not None:
        kinds = {shape.geom_type for shape in layer.shapes}
        kinds = {"MultiPolygon"} if kinds == {"Polygon", "MultiPolygon"} else kinds
        usual = "LineString" if name == "allocation" else "Point"
        kind = "Unknown" if len(kinds) > 1 else next(iter(kinds), usual)
    options = {
        # A user's own column may have either name.
        "gpkg": {
            "FID": free_name("fid", table.columns),
            "GEOMETRY_NAME": free_name("geom", table.columns),
        },
        "fgb": {"SPATIAL_INDEX": "NO"},  # The index would reorder the rows.
    }
    try:
        pyogrio.raw.write(
            copy,
            None if kind is None else shapely.to_wkb(layer.shapes),
            [_filled(column) for column in table],
            table.columns,
            [column.is_null().to_numpy() for column in table],
            layer=name,
            driver=_DRIVERS.get(ending, "ESRI Shapefile"),
            geometry_type=kind,
            crs=layer.system and layer.system.to_wkt(),
            encoding="UTF-8",
            promote_to_multi=kind == "MultiPolygon",
            dataset_options={"gpkg": {"VERSION": "1.2"}, "kml": {"NameField": "label"}}.get(ending),
            layer_options=options.get(ending),
        )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise ValueError(f"{path} cannot hold the plan ({error}); save it as .gpkg") from None


def _filled(column: Any) -> Any:
    """NumPy has no blanks among whole numbers and booleans."""
    can_be_blank = not (column.dtype.is_integer() or column.dtype == pl.Boolean)
    column = column.cast(pl.Int64, strict=False) if column.dtype.is_integer() else column
    return (column if can_be_blank else column.fill_null(strategy="zero")).to_numpy()


def _as_parquet(layer: _Layer) -> bytes:
    import shapely

    name = free_name("geometry", layer.table.columns)
    shapes = pl.Series(name, shapely.to_wkb(layer.shapes).tolist(), pl.Binary)
    crs = layer.system and layer.system.to_json_dict()
    column = {"encoding": "WKB", "geometry_types": [], "crs": crs}
    geo = {"version": "1.0.0", "primary_column": name, "columns": {name: column}}
    data = io.BytesIO()
    layer.table.with_columns(shapes).write_parquet(data, metadata={"geo": json.dumps(geo)})
    return data.getvalue()
