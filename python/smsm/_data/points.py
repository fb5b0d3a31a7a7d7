"""Distances between points, by scipy's k-d trees and matrix products."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .. import _core
from .arrays import MAX_INDEX, Floats, as_float, as_int, as_numbers, shown

_METRICS = ("euclidean", "cosine", "great_circle")
_EARTH_RADIUS_KM = 6371.0088

# In more dimensions, a tree visits most points anyway and a matrix product is quicker.
_MOST_TREE_DIMENSIONS = 12
_PAIRS_AT_ONCE = 1 << 22

_Pairs = tuple[Any, Any, Floats]


class Geometry:
    """Items and targets as points whose straight-line distance, the chord, orders the metric's."""

    def __init__(self, points: Any, targets: Any, metric: str) -> None:
        if not isinstance(metric, str) or metric not in _METRICS:
            raise ValueError(f"metric is {shown(metric)}; it must be one of {_METRICS}")
        self._metric = metric
        self._items = self._embed("points", points)
        self._targets = self._items if targets is None else self._embed("targets", targets)
        if self._items.shape[1] != self._targets.shape[1]:
            raise ValueError(
                f"points has {self._items.shape[1]} coordinates but targets has "
                f"{self._targets.shape[1]}"
            )
        self._shape = (len(self._items), len(self._targets))
        self._flat = self._items.shape[1] <= _MOST_TREE_DIMENSIONS

    def _embed(self, name: str, value: Any) -> Floats:
        points = as_numbers(name, value).astype(np.float64)
        if points.ndim != 2 or not points.size:
            raise ValueError(
                f"{name} has the shape {points.shape}; it must be points x coordinates"
            )
        _require(name, points, np.abs(points) < 1e150, "finite and below 1e150 in size")
        if self._metric == "cosine":
            largest = np.abs(points).max(axis=1, keepdims=True)
            if not largest.all():
                raise ValueError(f"{name}[{largest.argmin()}] is all zero, so it has no direction")
            points /= largest
            points /= np.linalg.norm(points, axis=1, keepdims=True)
        if self._metric != "great_circle":
            return points
        if points.shape[1] != 2:
            raise ValueError(f"{name} has {points.shape[1]} columns; expected latitude, longitude")
        _require(name, points, np.abs(points) <= [90, 360], "latitude and longitude in degrees")
        latitude, longitude = np.radians(points).T
        ring = np.cos(latitude)
        return np.column_stack(
            [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
        )

    def _chord(self, distance: float) -> float:
        if self._metric == "great_circle":
            return float(2 * np.sin(min(distance / _EARTH_RADIUS_KM, np.pi) / 2))
        return float(np.sqrt(2 * distance)) if self._metric == "cosine" else distance

    def _distances(self, chords: Floats) -> Floats:
        """In place."""
        if self._metric == "cosine":
            np.multiply(np.square(chords, out=chords), 0.5, out=chords)
        if self._metric == "great_circle":
            np.arcsin(np.minimum(np.multiply(chords, 0.5, out=chords), 1, out=chords), out=chords)
            chords *= 2 * _EARTH_RADIUS_KM
        return chords

    def distances(self, radius: float | None, neighbors: int | None) -> Any:
        """Items x targets: dense, or sparse if only some pairs are kept."""
        if radius is not None and not (radius := as_float("radius", radius)) >= 0:
            raise ValueError(f"radius is {radius}; it must be at least 0")
        # The slack keeps a pair that lies on the radius, however its distance rounds.
        reach = np.inf if radius is None else self._chord(radius) * (1 + 1e-12)
        if neighbors is not None:
            blocks = self._nearest(min(as_int("neighbors", neighbors, 1), self._shape[0]), reach)
            return self._sparse(blocks, self._shape[0]).T
        if radius is not None:
            return self._sparse(self._within(reach), self._shape[1])
        try:
            return self._distances(cdist(self._items, self._targets))
        except MemoryError:
            raise MemoryError(
                f"all pairs would take {8e-6 * self._shape[0] * self._shape[1]:,.0f} MB; "
                "pass neighbors or radius to keep only some"
            ) from None

    def _sparse(self, blocks: Iterator[_Pairs], width: int) -> Any:
        """Blocks of rows, each as its rows' sizes, columns and chords. Zeros stay stored."""
        parts = [
            (sizes, columns.astype(np.int32), self._distances(chords))
            for sizes, columns, chords in blocks
        ]
        sizes, columns, distances = (np.concatenate(part) for part in zip(*parts, strict=True))
        starts = np.r_[0, np.cumsum(sizes)].astype(
            np.int32 if len(columns) <= MAX_INDEX else np.int64
        )
        return scipy.sparse.csr_array((distances, columns, starts), shape=(len(sizes), width))

    def _within(self, reach: float) -> Iterator[_Pairs]:
        if not self._flat:
            for points, squares, error in _squared_chords(self._items, self._targets):
                rows, columns = np.nonzero(squares <= reach**2 + error)
                yield _kept(points, self._targets, rows, columns, reach)
            return
        tree = KDTree(self._targets)
        for points in np.array_split(self._items, len(self._items) // 4096 + 1):
            found = KDTree(points).sparse_distance_matrix(tree, reach, output_type="ndarray")
            block = scipy.sparse.csr_array(
                (found["v"], (found["i"], found["j"])), shape=(len(points), tree.n)
            )
            yield np.diff(block.indptr), block.indices, block.data

    def _nearest(self, count: int, reach: float) -> Iterator[_Pairs]:
        """With a row for each target."""
        if self._flat:
            tree = KDTree(self._items)
            pieces = np.array_split(
                self._targets,
                min(len(self._targets) * count // _PAIRS_AT_ONCE + 1, len(self._targets)),
            )
            threads = _core.default_threads()
            found = ((points, tree.query(points, count, workers=threads)[1]) for points in pieces)
        else:
            blocks = _squared_chords(self._targets, self._items)
            found = (
                (points, np.argpartition(squares, count - 1)[:, :count])
                for points, squares, _ in blocks
            )
        for points, nearest in found:
            columns = np.sort(np.reshape(nearest, (len(points), count))).ravel()
            yield _kept(
                points, self._items, np.repeat(np.arange(len(points)), count), columns, reach
            )


def _squared_chords(points: Floats, others: Floats) -> Iterator[tuple[Floats, Floats, float]]:
    """Some points at a time, their rough squared distances to all others, and how rough."""
    center = others.mean(axis=0)
    others = others - center
    lengths = np.einsum("ij,ij->i", others, others)
    rows = max(_PAIRS_AT_ONCE // len(others), 1)
    for first in range(0, len(points), rows):
        block = points[first : first + rows] - center
        own = np.einsum("ij,ij->i", block, block)
        squares = (-2 * block) @ others.T
        squares += lengths
        squares += own[:, None]
        yield points[first : first + rows], squares, 1e-12 * float(own.max() + lengths.max())


def _kept(points: Floats, others: Floats, rows: Any, columns: Any, reach: float) -> _Pairs:
    """Measures pairs exactly, and keeps those within reach."""
    step = max(_PAIRS_AT_ONCE // points.shape[1], 1)
    chords = np.empty(len(rows))
    for first in range(0, len(rows), step):
        part = slice(first, first + step)
        chords[part] = np.linalg.norm(points[rows[part]] - others[columns[part]], axis=1)
    near = chords <= reach
    return np.bincount(rows[near], minlength=len(points)), columns[near], chords[near]


def _require(name: str, points: Floats, valid: Any, expected: str) -> None:
    if not valid.all():
        row, column = np.argwhere(~valid)[0]
        raise ValueError(
            f"{name}[{row}, {column}] is {points[row, column]}; {name} must be {expected}"
        )
