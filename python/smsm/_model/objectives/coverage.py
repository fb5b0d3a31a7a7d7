"""Covering targets."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from ... import _core
from ..._calls import Progress
from ..._data.arrays import MAX_INDEX, Floats, as_float
from ..._data.scalars import FloatLike, IntLike
from ..._data.tables import Pairs, require_one_measure
from ..distributions import Bernoulli
from ..outcomes import as_distribution
from .over_targets import Metric, OverTargets


class Coverage(OverTargets):
    """The weight of the targets that some item covers.

    f(x) = sum_t w[t] (1 - prod_j (1 - a[j, t] x[j])), with `a` (items x targets, dense or sparse)
    and the outcomes from 0 to 1. A C-ordered float32 or float64 array is used in place.

    >>> smsm.Coverage([[1, 0.5], [0, 0.5]], weights=[10, 4])([1, 1])
    13.0
    """

    def __init__(self, a: Any, weights: ArrayLike | None = None) -> None:
        self._set_up(a=self._read_matrix("a", a, weights), weights=self._read_weights(weights))

    @classmethod
    def from_table(
        cls,
        table: Any,
        *,
        item: str,
        target: str,
        value: str | None = None,
        distance: str | None = None,
        radius: FloatLike | None = None,
        weight: Any = None,
    ) -> "Coverage":
        """From a pandas or polars frame with a row for each pair of an `item` and a `target`.

        A pair is covered if its `distance` is at most `radius`, or with the probability in `value`.
        With neither, every pair listed is covered. `weight` names a column, or is a Series or a
        mapping by target. `labels` and `targets` are in order of first appearance.

        >>> import polars as pl
        >>> table = pl.DataFrame({"site": list("aab"), "town": list("xyy"), "km": [9, 2, 7]})
        >>> f = smsm.Coverage.from_table(table, item="site", target="town", distance="km", radius=5)
        >>> f.labels, f.targets, f([1, 1])
        (('a', 'b'), ('x', 'y'), 1.0)
        """
        require_one_measure(value, distance, radius=radius)
        pairs = Pairs(table, item, target, weight)
        a = pairs.values(value, most=1) if distance is None else pairs.within(distance, radius)
        return cls(a, pairs.for_targets("weight", weight))._named_after(pairs)

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        targets: ArrayLike | None = None,
        *,
        radius: FloatLike,
        metric: Metric = "euclidean",
        weights: ArrayLike | None = None,
        threads: IntLike | None = None,
        progress: Progress = None,
    ) -> "Coverage":
        """An item at each of `points` covers the `targets` within `radius`.

        The arguments are those of `FacilityLocation.from_points`.

        >>> paris_brussels_rome = [(48.86, 2.35), (50.85, 4.35), (41.9, 12.5)]
        >>> f = smsm.Coverage.from_points(paris_brussels_rome, radius=300, metric="great_circle")
        >>> f([1, 0, 0])
        2.0
        """
        from ..._data.points import Geometry

        geometry = Geometry(points, targets, metric)
        reach = geometry.distances(as_float("radius", radius), None, threads, progress)
        reach.data[:] = 1
        self = cls.__new__(cls)
        self._set_up(
            a=self._read_pairs("a", reach, points, targets, weights),
            weights=self._read_weights(weights),
        )
        return self

    def chances(self, items: Iterable[Any], outcomes: Any) -> Floats:
        """Each target's chance of being covered by `items`, whose `outcomes` are as in `Problem`.

        It is exact, except that a `CustomDistribution` and repeated scipy draws are sampled.

        >>> smsm.Coverage([[1, 1, 0], [0, 1, 0]]).chances([0, 1], smsm.Bernoulli(0.5)).tolist()
        [0.5, 0.75, 0.0]
        """
        law = as_distribution(Bernoulli(1) if outcomes is None else outcomes, self.labels)
        return _core.coverage_chances(
            self._native, self._names.read("items", items, MAX_INDEX), law._native
        )

    def _ranges(self) -> dict[str, float]:
        return {**super()._ranges(), "a": 1}

    def _build(self) -> None:
        self._native = _core.coverage(self._arguments["a"].core, self._weights)
