"""Coordinate reference systems, by pyproj, which loads only when some data names one."""

from typing import Any

import numpy as np

from .arrays import Floats

# Distances over a sphere are no truer than this, so a plane that is stays in use.
MOST_DISTORTION = 0.005

_PLACES_CHECKED = 200
_STEP_METRES = 100


def system_named(name: str) -> Any:
    """A `pyproj.CRS` without heights, or `None` if the name is not known."""
    import pyproj

    try:
        return pyproj.CRS.from_user_input(name).to_2d()
    except pyproj.exceptions.CRSError:
        return None


def converted(xy: Floats, source: Any, target: Any = "OGC:CRS84") -> Floats:
    """Rows of east and north in another system, by default in degrees."""
    import pyproj

    try:
        change = pyproj.Transformer.from_crs(source, target, always_xy=True)
        moved = np.column_stack(change.transform(*xy.T.tolist()))
    except pyproj.exceptions.ProjError:
        moved = np.full(xy.shape, np.inf)
    if not np.isfinite(moved).all():
        raise ValueError(f"the coordinates do not lie on the earth in the system {source.name!r}")
    return moved


def metres_per_unit(system: Any) -> float:
    return float(system.axis_info[0].unit_conversion_factor)


def distortion(xy: Floats, system: Any) -> float:
    """The largest share by which a short line near these places differs from that on the ground."""
    import pyproj

    outermost = xy[np.r_[xy.argmin(axis=0), xy.argmax(axis=0)]]
    places = np.vstack([outermost, xy[:: len(xy) // _PLACES_CHECKED + 1]])
    angles = np.pi / 4 * np.arange(4)
    steps = np.column_stack([np.cos(angles), np.sin(angles)]) * _STEP_METRES
    starts = np.repeat(places, len(steps), axis=0)
    ends = starts + np.tile(steps, (len(places), 1)) / metres_per_unit(system)
    degrees = converted(np.vstack([starts, ends]), system)
    lengths = pyproj.Geod(ellps="WGS84").inv(*degrees[: len(starts)].T, *degrees[len(starts) :].T)
    return float(np.abs(_STEP_METRES / np.maximum(lengths[2], 1e-9) - 1).max())


def stretch_note(share: float, system: Any) -> str:
    return (
        f"distances in {system.name!r} are up to {share:.1%} off here, "
        f"so they are measured on the ground, in its unit ({system.axis_info[0].unit_name})"
    )
