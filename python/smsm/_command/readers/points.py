"""Distances from coordinates, with a quick refusal where there would be too many."""

from typing import Any

from ..._data.points import Geometry
from ..sizes import MOST_DENSE_PAIRS, MOST_PAIRS
from .coordinates import Coordinates


def distances_between(
    items: Coordinates, targets: Coordinates, reach: float | None, flag: str
) -> Any:
    """Items x targets: all pairs, or those within `reach`, which `flag` sets."""
    n_items, n_targets = len(items.xy), len(targets.xy)
    pairs = f"{n_items:,} items and {n_targets:,} targets make"
    if reach is None and n_items * n_targets > MOST_DENSE_PAIRS:
        raise ValueError(
            f"{pairs} {n_items * n_targets:,} pairs, and the most is {MOST_DENSE_PAIRS:,}; list "
            f"fewer candidates in --items, or give the longest trip that counts with {flag}"
        )
    if reach is not None and n_items * n_targets > MOST_PAIRS:
        near = _geometry(items, targets).pairs_within(reach)
        if near > MOST_PAIRS:
            raise ValueError(
                f"{pairs} about {float(f'{near:.2g}'):,.0f} pairs within {reach:g}, and the most "
                f"is {MOST_PAIRS:,}; give a smaller {flag}, or list fewer candidates in --items"
            )
    return _geometry(items, targets).distances(reach, None)


def nearest_distances(items: Coordinates, targets: Coordinates) -> Any:
    """Items x targets, with only each target's nearest item."""
    return _geometry(items, targets).distances(None, 1)


def _geometry(items: Coordinates, targets: Coordinates) -> Geometry:
    return Geometry(items.points, targets.points, items.metric, items.unit_km)
