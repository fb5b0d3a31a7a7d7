"""Points and areas, by shapely, and the systems that files name for them."""

import re
from typing import Any

import numpy as np

from ..._data.arrays import Floats, shown
from ..._data.projections import system_named
from ..messages import note

DEGREES = "OGC:CRS84"
WKT = re.compile(
    r"(SRID=(?P<srid>\d+);\s*)?(?P<shape>((MULTI)?(POINT|POLYGON|LINESTRING)|GEOMETRYCOLLECTION)"
    r"\s*Z?M?\s*(\([A-Z\s(]*[-+.\dE]+\s+[-+.\d].*|EMPTY))",
    re.IGNORECASE | re.DOTALL,
)


def system_of(name: Any, source: str) -> Any:
    """A `pyproj.CRS`, or `None` with a note if it is not known or says nothing of the earth."""
    system = system_named(f"EPSG:{name}" if str(name).isdecimal() else name)
    if system is None:
        note(f"{source}: the system {shown(name)} is not known; --crs names another")
    elif system.is_geocentric:
        raise ValueError(f"{source} is in {system.name!r}, which is no map; save it in degrees")
    is_map = system is not None and (system.is_geographic or system.is_projected)
    return system if is_map and not system.name.startswith("Undefined") else None


def from_coordinates(kind: str, coordinates: Any) -> Any:
    """A shape from GeoJSON's nested lists, without heights."""
    from shapely.geometry import shape

    def flat(part: Any) -> Any:
        if isinstance(part, dict):  # GeoArrow names the numbers.
            part = [part["x"], part["y"]]
        if part and not isinstance(part[0], list | dict):
            return float(part[0]), float(part[1])
        return [flat(inner) for inner in part]

    return shape({"type": kind, "coordinates": flat(coordinates or [])})


def is_place(shapes: Any) -> Any:
    """Whether each is an area or one point."""
    import shapely

    corners = shapely.get_num_coordinates(shapes)
    return (corners == 1) | ((shapely.get_dimensions(shapes) == 2) & (corners > 0))


def spans_the_date_line(longitudes: Floats) -> bool:
    return bool(np.ptp(longitudes % 360) < np.ptp(longitudes) - 1)


def eastward(xy: Floats) -> Floats:
    """With longitudes from 0 to 360, so that what spans the date line is in one piece."""
    return np.column_stack([xy[:, 0] % 360, xy[:, 1]])


def centres(shapes: Any, in_degrees: bool) -> Floats:
    import shapely

    whole, bounds = shapes.copy(), shapely.bounds(shapes)
    wide = np.flatnonzero((bounds[:, 2] - bounds[:, 0] > 180) & in_degrees)
    split = [k for k in wide if spans_the_date_line(shapely.get_coordinates(shapes[k])[:, 0])]
    whole[split] = shapely.transform(shapes[split], eastward)
    xy = np.asarray(shapely.get_coordinates(shapely.centroid(whole)))
    xy[split, 0] -= 360 * np.round(xy[split, 0] / 360)
    return xy
