"""Distances between points, by scipy's k-d trees, the core's scan or a matrix product."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .. import _core
from .._calls import Call, Progress
from .._errors import warn
from .arrays import MAX_INDEX, Floats, as_float, as_int, shown
from .coordinates import in_degrees, in_one_space, read_places, warn_if_swapped
from .foreign import is_from
from .projections import MOST_DISTORTION, converted, distortion, metres_per_unit, stretch_note
from .scalars import FloatLike, IntLike

_METRICS = ("euclidean", "cosine", "great_circle")
_EARTH_RADIUS_KM = 6371.0088

# In more dimensions, a tree visits most points anyway and a scan is quicker.
_MOST_TREE_DIMENSIONS = 12
_PAIRS_AT_ONCE = 1 << 20
_POINTS_AT_ONCE = 2048
_NUMBERS_IN_CACHE = 1 << 15

# From this many multiplications on, all pairs in many dimensions come from a matrix product. Each
# block of it has the rows that a BLAS needs to be quick, unless Ctrl-C would wait too long.
_LEAST_PRODUCT, _MOST_PRODUCT_AT_ONCE, _PRODUCT_ROWS = 1 << 22, 1 << 34, 256

# Of the pairs that are kept, sparse and dense. Either takes about 16 GB while it is built.
MOST_PAIRS, MOST_DENSE_PAIRS = 500_000_000, 2_000_000_000
# Counting the neighbours of this many items estimates all pairs within a few percent.
_ITEMS_SAMPLED = 500

# Some rows of a sparse matrix: their sizes, columns and chords.
_Pairs = tuple[Any, Any, Floats]
_Runner = Callable[[Callable[[slice], Any], int, int], list[Any]]


class Geometry:
    """Items and targets as points whose straight-line distance, the chord, orders the metric's."""

    def __init__(self, points: Any, targets: Any, metric: str) -> None:
        if not isinstance(metric, str) or metric not in _METRICS:
            raise ValueError(f"metric is {shown(metric)}; it must be one of {_METRICS}")
        self._metric, self._radius = metric, _EARTH_RADIUS_KM
        on_sphere = metric == "great_circle"
        places = read_places("points", points, plane=on_sphere)
        others = places if targets is None else read_places("targets", targets, plane=on_sphere)
        if on_sphere:
            items, ends = in_degrees("points", places), in_degrees("targets", others)
            warn_if_swapped(items, ends)
        else:
            items, ends = places.values, in_one_space(places, others)
            if places.degrees or others.degrees:
                warn(
                    "the points are longitudes and latitudes, but their distances are taken as on "
                    'a plane, in degrees; for kilometres, pass metric="great_circle"'
                )
            elif metric == "euclidean" and _is_stretched(places.system, np.vstack([items, ends])):
                items, ends = (converted(xy, places.system)[:, ::-1] for xy in (items, ends))
                self._metric = "great_circle"
                self._radius = 1000 * _EARTH_RADIUS_KM / metres_per_unit(places.system)
        self._items = self._embed("points", items)
        self._targets = self._items if targets is None else self._embed("targets", ends)
        self._shape = (len(self._items), len(self._targets))
        self._flat = self._items.shape[1] <= _MOST_TREE_DIMENSIONS
        self.by_product = not self._flat and self._shape[0] * self._targets.size >= _LEAST_PRODUCT

    def _embed(self, name: str, points: Floats) -> Floats:
        """In place."""
        if self._metric == "cosine":
            _to_unit_length(name, points)
        else:
            _require_moderate(name, points)
        if self._metric != "great_circle":
            return points
        latitude, longitude = np.radians(points).T
        ring = np.cos(latitude)
        return np.column_stack(
            [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
        )

    def _chord(self, distance: float) -> float:
        if self._metric == "great_circle":
            return float(2 * np.sin(min(distance / self._radius, np.pi) / 2))
        return float(np.sqrt(2 * distance)) if self._metric == "cosine" else distance

    def _distances(self, chords: Floats) -> Floats:
        """In place."""
        if self._metric == "cosine":
            np.multiply(np.square(chords, out=chords), 0.5, out=chords)
        if self._metric == "great_circle":
            np.arcsin(np.minimum(np.multiply(chords, 0.5, out=chords), 1, out=chords), out=chords)
            chords *= 2 * self._radius
        return chords

    def distances(
        self,
        radius: FloatLike | None,
        neighbors: IntLike | None,
        threads: IntLike | None = None,
        progress: Progress = False,
    ) -> Any:
        """Items x targets: dense, or sparse if only some pairs are kept. Zeros stay stored."""
        if radius is not None and not (radius := as_float("radius", radius)) >= 0:
            raise ValueError(f"radius is {radius}; it must be at least 0")
        # The slack keeps a pair that lies on the radius, however its distance rounds.
        reach = np.inf if radius is None else self._chord(float(radius)) * (1 + 1e-12)
        count = self._shape[0]
        if neighbors is not None:
            count = min(as_int("neighbors", neighbors, 1), count)
        self._require_few_pairs(radius, None if neighbors is None else count)
        settings = Call(threads=threads, progress=progress)
        run = partial(_in_pieces, int(threads or _core.default_threads()), settings.report)
        with settings as call:
            if neighbors is None and radius is None:
                return self._multiplied(settings.report) if self.by_product else self._measured(run)
            if not self._flat:
                blocks = [_scan(self._items, self._targets, count, reach, call)]
            elif neighbors is None:
                return self._sparse(self._within(reach, run), self._shape[1])
            else:
                blocks = self._nearest(count, reach, run)
            return self._sparse(blocks, self._shape[0]).T

    def pairs_within(self, radius: FloatLike) -> float:
        """About how many there are, from a sample of the items."""
        rows = np.random.default_rng(0).permutation(self._shape[0])[:_ITEMS_SAMPLED]
        reach = self._chord(float(radius))
        if self._flat:
            count = KDTree(self._items[rows]).count_neighbors(KDTree(self._targets), reach)
            return float(count * self._shape[0] / len(rows))
        others = np.random.default_rng(1).permutation(self._shape[1])[: 4 * _ITEMS_SAMPLED]
        share = np.mean(cdist(self._items[rows], self._targets[others]) <= reach)
        return float(share * self._shape[0] * self._shape[1])

    def _require_few_pairs(self, radius: FloatLike | None, neighbors: int | None) -> None:
        pairs: float = (neighbors or self._shape[0]) * self._shape[1]
        most = MOST_DENSE_PAIRS if radius is None and neighbors is None else MOST_PAIRS
        if pairs > most and radius is not None:
            pairs = min(pairs, self.pairs_within(radius))
        if pairs > most:
            raise MemoryError(
                f"{self._shape[0]:,} items and {self._shape[1]:,} targets make about "
                f"{float(f'{pairs:.2g}'):,.0f} pairs to keep, and the most is {most:,}; "
                "pass fewer neighbors or a smaller radius"
            )

    def _room_for_all_pairs(self) -> Floats:
        try:
            return np.empty(self._shape)
        except MemoryError:
            raise MemoryError(
                f"all pairs would take {8e-6 * self._shape[0] * self._shape[1]:,.0f} MB; "
                "pass neighbors or radius to keep only some"
            ) from None

    def _measured(self, run: _Runner) -> Floats:
        distances = self._room_for_all_pairs()

        def measure(rows: slice) -> None:
            self._distances(cdist(self._items[rows], self._targets, out=distances[rows]))

        run(measure, self._shape[0], 8 * _PAIRS_AT_ONCE // self._targets.size)
        return distances

    def released_distances(self) -> Floats:
        """All pairs to the last bit of released versions, which never took a product."""
        return self._measured(partial(_in_pieces, _core.default_threads(), lambda *_: None))

    def _multiplied(self, report: Callable[[str, float, float], None]) -> Floats:
        distances, cosine = self._room_for_all_pairs(), self._metric == "cosine"
        same = self._targets is self._items
        items = left = np.ascontiguousarray(self._items)
        targets = right = items if same else np.ascontiguousarray(self._targets)
        if not cosine:  # Far from the origin, products would cancel.
            centre = items.mean(axis=0)
            left = items - centre
            right = left if same else targets - centre
        own = np.einsum("ij,ij->i", left, left)
        others = own if same else np.einsum("ij,ij->i", right, right)
        step = max(min(_PRODUCT_ROWS, _MOST_PRODUCT_AT_ONCE // targets.size), 1)
        for first in range(0, len(items), step):
            last, start = min(first + step, len(items)), first if same else 0
            with np.errstate(all="ignore"):  # The core allows for underflow.
                np.matmul(left[first:last], right[start:].T, out=distances[first:last, start:])
            _core.products_to_distances(items, targets, own, others, distances, first, last, cosine)
            report("distances", last, len(items))
        return distances

    def _sparse(self, blocks: list[_Pairs], width: int) -> Any:
        sizes, columns, chords = (np.concatenate(part) for part in zip(*blocks, strict=True))
        starts = np.r_[0, np.cumsum(sizes)].astype(
            np.int32 if len(columns) <= MAX_INDEX else np.int64
        )
        parts = (self._distances(chords), columns, starts)
        return scipy.sparse.csr_array(parts, shape=(len(sizes), width))

    def _within(self, reach: float, run: _Runner) -> list[_Pairs]:
        """With a row for each item."""
        tree = KDTree(self._targets)

        def search(rows: slice) -> _Pairs:
            near = KDTree(self._items[rows])
            found = near.sparse_distance_matrix(tree, reach, output_type="ndarray")
            pairs = (found["v"], (found["i"], found["j"]))
            block = scipy.sparse.csr_array(pairs, shape=(near.n, tree.n))
            return np.diff(block.indptr), block.indices.astype(np.int32), block.data

        return run(search, self._shape[0], _POINTS_AT_ONCE)

    def _nearest(self, count: int, reach: float, run: _Runner) -> list[_Pairs]:
        """With a row for each target."""
        tree = KDTree(self._items)

        def search(rows: slice) -> _Pairs:
            points = self._targets[rows]
            nearest = np.sort(np.reshape(tree.query(points, count)[1], (len(points), count)))
            chords = np.linalg.norm(points[:, None] - self._items[nearest], axis=2)
            near = chords <= reach
            return near.sum(axis=1), nearest[near].astype(np.int32), chords[near]

        return run(search, self._shape[1], min(_POINTS_AT_ONCE, _PAIRS_AT_ONCE // count))


def _to_unit_length(name: str, points: Floats) -> None:
    """A block at a time, which stays in the cache through all its passes."""
    blocks = min(points.size // _NUMBERS_IN_CACHE, len(points) // 2)
    for block in np.array_split(points, max(blocks, 1)):
        largest = np.abs(block).max(axis=1, keepdims=True)
        if not 0 < largest.min() <= largest.max() < 1e150:
            _require_moderate(name, points)
            raise ValueError(
                f"{name}[{points.any(axis=1).argmin()}] is all zero, so it has no direction"
            )
        block /= largest
        block /= np.linalg.norm(block, axis=1, keepdims=True)


def _is_stretched(system: Any, xy: Floats) -> bool:
    if not (is_from("pyproj", system, "CRS") and system.is_projected and np.isfinite(xy).all()):
        return False
    if (share := distortion(xy, system)) > MOST_DISTORTION:
        warn(stretch_note(share, system))
    return share > MOST_DISTORTION


def _scan(items: Floats, targets: Floats, count: int, reach: float, call: _core.Call) -> _Pairs:
    """With a row for each target."""
    rows = np.ascontiguousarray(items)
    others = None if targets is items else np.ascontiguousarray(targets)
    return _core.nearest_neighbors(rows, others, count, reach, call)


def _in_pieces(
    threads: int,
    report: Callable[[str, float, float], None],
    task: Callable[[slice], Any],
    count: int,
    step: int,
) -> list[Any]:
    """Runs a task, which releases the GIL, on slices short enough for Ctrl-C to be heard soon."""
    pieces = [slice(first, first + max(step, 1)) for first in range(0, count, max(step, 1))]
    results = []
    pool = ThreadPoolExecutor(threads)
    try:
        for result in (pool.map if min(threads, len(pieces)) > 1 else map)(task, pieces):
            results.append(result)
            report("distances", len(results), len(pieces))
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def _require_moderate(name: str, points: Floats) -> None:
    if not (valid := np.abs(points) < 1e150).all():
        row, column = np.argwhere(~valid)[0]
        raise ValueError(
            f"{name}[{row}, {column}] is {points[row, column]}; "
            f"{name} must be finite and below 1e150 in size"
        )
