"""Distances from coordinates, with a quick refusal where there would be too many."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..._data.points import Geometry
from ..sizes import MOST_DENSE_PAIRS, MOST_PAIRS
from .coordinates import Coordinates

# Counting the neighbours of this many items estimates all pairs within a few percent.
_ITEMS_SAMPLED = 500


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
        sample = items.take(np.random.default_rng(0).permutation(n_items)[:_ITEMS_SAMPLED])
        near = _count_within(sample, targets, reach) * n_items / len(sample.xy)
        if near > MOST_PAIRS:
            raise ValueError(
                f"{pairs} about {float(f'{near:.2g}'):,.0f} pairs within {reach:g}, and the most "
                f"is {MOST_PAIRS:,}; give a smaller {flag}, or list fewer candidates in --items"
            )
    return Geometry(items.points, targets.points, items.metric).distances(reach, None)


def nearest_distances(items: Coordinates, targets: Coordinates) -> Any:
    """Items x targets, with only each target's nearest item."""
    return Geometry(items.points, targets.points, items.metric).distances(None, 1)


def _count_within(items: Coordinates, targets: Coordinates, reach: float) -> int:
    geometry = Geometry(items.points, targets.points, items.metric)
    trees = KDTree(geometry._items), KDTree(geometry._targets)
    return int(trees[0].count_neighbors(trees[1], geometry._chord(reach)))
