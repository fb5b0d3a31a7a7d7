"""Places on one map, and the unit in which they are measured."""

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
from ..files.shapes import DEGREES
from ..messages import note

METRES = {"km": 1000.0, "mi": 1609.344, "m": 1.0}
SWAPPED = "latitude and longitude look swapped"

# A place is far from others if it is this many times their spread away from them.
_FAR = 5.0
_HALF_THE_GLOBE_KM = 20_000


@dataclass
class Coordinates:
    """`xy` has longitude first if it is `geographic`."""

    xy: Floats
    geographic: bool
    source: str
    given: Floats
    """The same places as their file has them, in `given_system`, if that is known."""
    given_system: Any = None
    shapes: Any = None
    """The file's own, of which `given` has the centres."""
    crs: Any = None
    """A GeoJSON file's own description of a projection."""
    doubt: str = "it names no system"
    system: Any = None
    """The projection of `xy`, if pyproj knows it."""
    ground: Floats | None = None
    """Longitude and latitude, if the projection is too distorted here to measure in."""
    wanted_unit: str | None = None

    @property
    def metric(self) -> Any:
        return "great_circle" if self.geographic or self.ground is not None else "euclidean"

    @property
    def points(self) -> Floats:
        """As `from_points` takes them."""
        if self.ground is not None:
            return self.ground[:, ::-1]
        return self.xy[:, ::-1] if self.geographic else self.xy

    @property
    def unit(self) -> str | None:
        """That of distances, if it is known."""
        if self.wanted_unit is not None or self.system is None:
            return self.wanted_unit or ("km" if self.geographic else None)
        name = str(self.system.axis_info[0].unit_name)
        return "ft" if "foot" in name else {"metre": "m", "kilometre": "km"}.get(name, name)

    @property
    def scale(self) -> float:
        """From the distances of `points`, which are km over the globe, to the `unit`."""
        if self.system is None and not self.geographic:
            return 1.0
        own = METRES["km"] if self.geographic else metres_per_unit(self.system)
        measured = METRES["km"] if self.metric == "great_circle" else own
        return measured / (METRES[self.wanted_unit] if self.wanted_unit else own)

    def take(self, rows: Any) -> "Coordinates":
        arrays = {name: getattr(self, name) for name in ("xy", "given", "shapes", "ground")}
        return replace(self, **{name: a[rows] for name, a in arrays.items() if a is not None})


def in_system(xy: Floats, source: str, *systems: Any) -> Floats:
    try:
        return converted(xy, *systems)
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def is_far(xy: Floats, others: Floats) -> Any:
    """From the bulk of `others`, by a measure that a few strays among them do not move."""
    centre = np.median(others, axis=0)
    spread = np.median(np.abs(others - centre).max(axis=1))
    return np.abs(xy - centre).max(axis=1) > _FAR * max(spread, 0.5)


def on_one_map(places: list[Coordinates], unit: str | None) -> list[Coordinates]:
    """All in the system of the last, and measured on the ground if that distorts them."""
    planes = [one for one in reversed(places) if one.system is not None or one.crs is not None]
    if planes:
        shared = {"crs": planes[0].crs, "system": planes[0].system}
        places = [
            one
            if one.geographic or one.system is not None or one.crs is not None
            else replace(one, **shared, given_system=planes[0].system)
            for one in places
        ]
    *others, main = (replace(one, wanted_unit=unit) for one in places)
    others = [_in_system_of(main, one) for one in others]
    for one in others:
        _require_one_map(one, main)
    places, system = [*others, main], main.system
    if system is None:
        if unit is not None and not main.geographic:
            _check_unit(main, unit)
        return places
    grounds = [in_system(one.xy, one.source, system) for one in places]
    if (share := distortion(np.vstack([one.xy for one in places]), system)) <= MOST_DISTORTION:
        return places
    note(stretch_note(share, system).partition(", in its unit")[0] + f", in {main.unit}")
    return [replace(one, ground=xy) for one, xy in zip(places, grounds, strict=True)]


def _check_unit(places: Coordinates, unit: str) -> None:
    if np.abs(places.xy).max() * METRES[unit] > 1000 * _HALF_THE_GLOBE_KM:
        raise ValueError(
            f"{places.source}: {places.doubt}, and its coordinates are too large to be in {unit}; "
            "name the system with --crs, or leave out --unit"
        )
    note(f"{places.source}: {places.doubt}, so its coordinates are taken to be in {unit}")


def system_in_use(places: Coordinates) -> Any:
    return system_named(DEGREES) if places.geographic else places.system


def _in_system_of(targets: Coordinates, items: Coordinates) -> Coordinates:
    if items.geographic and targets.geographic:
        return items
    own, theirs = system_in_use(items), system_in_use(targets)
    if own is None or theirs is None:
        if items.crs != targets.crs and not (items.geographic or targets.geographic):
            raise ValueError(
                f"{items.source} and {targets.source} name different systems of coordinates, "
                "and one is not known; save both in one system"
            )
        return items
    if own == theirs:
        return items
    note(
        f"{items.source} is in {own.name!r} and is converted to {theirs.name!r}, "
        f"the system of {targets.source}; distances are in {targets.unit}"
    )
    xy = in_system(items.xy, items.source, own, theirs)
    return replace(
        items, xy=xy, geographic=targets.geographic, crs=targets.crs, system=targets.system
    )


def _require_one_map(items: Coordinates, targets: Coordinates) -> None:
    if items.geographic != targets.geographic:
        degrees, plane = (items, targets) if items.geographic else (targets, items)
        raise ValueError(
            f"{degrees.source} has latitude and longitude, but {plane.source} has x and y; "
            f"both need the same kind, or --crs for the system of {plane.source}"
        )
    if is_far(items.xy, targets.xy).all() and is_far(targets.xy, items.xy).all():
        cause = f"the places in {items.source} are far from all of those in {targets.source}"
        if not is_far(items.xy[:, ::-1], targets.xy).all():
            swapped = SWAPPED if items.geographic else "x and y look swapped"
            raise ValueError(f"{cause}; in one of them, {swapped}")
