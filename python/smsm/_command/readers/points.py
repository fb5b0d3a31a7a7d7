"""Distances from coordinates, with a quick refusal where there would be too many."""

from typing import Any

from ..._data.points import Geometry
from ..sizes import MOST_DENSE_PAIRS, MOST_PAIRS
from .places import Coordinates


def distances_between(
    items: Coordinates, targets: Coordinates, reach: float | None, flag: str
) -> Any:
    """Items x targets: all pairs, or those within `reach`, which `flag` sets."""
    n_items, n_targets = len(items.xy), len(targets.xy)
    pairs = f"{n_items:,} items and {n_targets:,} targets make"
    if reach is None and n_items * n_targets > MOST_DENSE_PAIRS:
        raise ValueError(
            f"{pairs} {n_items * n_targets:,} pairs, and the most is {MOST_DENSE_PAIRS:,}; list "
            "fewer candidates in --items"
            + f", or give the longest trip that counts with {flag}"
            * bool(flag)
        )
    if reach is not None and n_items * n_targets > MOST_PAIRS:
        near = _geometry(items, targets).pairs_within(reach / items.scale)
        if near > MOST_PAIRS:
            raise ValueError(
                f"{pairs} about {float(f'{near:.2g}'):,.0f} pairs within {reach:g}, and the most "
                f"is {MOST_PAIRS:,}; give a smaller {flag}, or list fewer candidates in --items"
            )
    return _measured(items, targets, None if reach is None else reach / items.scale, None)


def nearest_distances(items: Coordinates, targets: Coordinates) -> Any:
    """Items x targets, with only each target's nearest item."""
    return _measured(items, targets, None, 1)


def _measured(
    items: Coordinates, targets: Coordinates, reach: float | None, most: int | None
) -> Any:
    distances = _geometry(items, targets).distances(reach, most)
    if items.scale != 1:
        distances *= items.scale
    return distances


def _geometry(items: Coordinates, targets: Coordinates) -> Geometry:
    return Geometry(items.points, targets.points, items.metric)
