"""Serving each target from the best pick."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core
from ..._calls import Progress
from ..._data.arrays import MAX_INDEX, as_vector
from ..._data.matrix import CostEntries, as_matrix
from ..._data.scalars import FloatLike, IntLike
from ..._data.tables import Pairs, require_one_measure
from ..._errors import warn
from .over_targets import Metric, OverTargets


class FacilityLocation(OverTargets):
    """Each target takes the best that it is offered.

    f(x) = sum_t w[t] max_j b[j, t] x[j], with benefits `b` (items x targets, dense or sparse). A
    C-ordered float32 or float64 array is used in place.

    With `ranks=[1, 0.5]`, a target also gets half of its second best offer, and so on for more
    ranks. They never rise.

    >>> smsm.FacilityLocation([[3, 1], [2, 2]])([1, 1])
    5.0
    >>> smsm.FacilityLocation([[3, 1], [2, 2]], ranks=[1, 0.5])([1, 1])
    6.5
    """

    _released_distances: Callable[[], NDArray[np.float64]] | None = None

    def __init__(
        self, b: Any, weights: ArrayLike | None = None, *, ranks: ArrayLike | None = None
    ) -> None:
        ranked = {} if ranks is None else {"ranks": as_vector("ranks", ranks)}
        matrix = self._read_matrix("b", b, weights)
        self._set_up(b=matrix, weights=self._read_weights(weights), **ranked)

    @classmethod
    def from_costs(
        cls, c: Any, unserved: ArrayLike, weights: ArrayLike | None = None
    ) -> "FacilityLocation":
        """Minimizes cost: each target pays its least cost `c`, or `unserved` if that is less.

        The benefit is max(unserved - c, 0). `inf`, a blank cell and an absent sparse entry are
        out of reach; a stored zero is a cost of zero. Plans have a `cost`, and a `gap` on it.

        >>> distances = smsm.FacilityLocation.from_costs([[0, 4], [3, 0]], unserved=10)
        >>> smsm.solve(smsm.Problem(distances, constraint=1)).cost
        3.0
        """
        self = cls.__new__(cls)
        self._set_up(
            c=self._read_matrix("c", c, weights, unserved),
            unserved=self._for_targets("unserved", unserved),
            weights=self._read_weights(weights),
        )
        return self

    @classmethod
    def from_table(
        cls,
        table: Any,
        *,
        item: str,
        target: str,
        value: str | None = None,
        distance: str | None = None,
        unserved: Any = None,
        weight: Any = None,
    ) -> "FacilityLocation":
        """From a pandas or polars frame with a row for each pair of an `item` and a `target`.

        `value` names a column of benefits. `distance` names one of costs, as in `from_costs`: a
        pair that is not listed is out of reach, and `unserved` is by default the largest distance.
        `weight` and `unserved` name a column, or are a number, or a Series or a mapping by target.

        >>> import polars as pl
        >>> table = pl.DataFrame({"site": list("ab"), "town": list("xx"), "km": [2, 7]})
        >>> f = smsm.FacilityLocation.from_table(table, item="site", target="town", distance="km")
        >>> plan = smsm.solve(smsm.Problem(f, constraint=1))
        >>> plan.labels, plan.cost
        (['a'], 2.0)
        """
        require_one_measure(value, distance, unserved=unserved)
        if value is None and distance is None:
            raise ValueError("name a column of benefits as value, or one of costs as distance")
        pairs = Pairs(table, item, target, weight, unserved)
        weights = pairs.for_targets("weight", weight)
        if distance is None:
            return cls(pairs.values(value), weights)._named_after(pairs)
        c = pairs.distances(distance)
        paid = pairs.largest(c) if unserved is None else pairs.for_targets("unserved", unserved)
        self = cls.from_costs(c, paid, weights)._named_after(pairs)
        if unserved is None:
            self._warn_of_missing_pairs(int(np.isfinite(c.data).sum()), paid)
        return self

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        targets: ArrayLike | None = None,
        *,
        metric: Metric = "euclidean",
        neighbors: IntLike | None = None,
        radius: FloatLike | None = None,
        unserved: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        threads: IntLike | None = None,
        progress: Progress = None,
    ) -> "FacilityLocation":
        """Minimizes the distance from each target to its nearest pick, as `from_costs` does.

        Args:
            points: Items x coordinates, a frame or a GeoDataFrame. Columns named x and y, or lat
                and lon, go by those names. A DataFrame's index gives the labels.
            targets: The same for the targets; by default the items themselves.
            metric: `"euclidean"`; `"cosine"`, for 1 - cos; or `"great_circle"`, for kilometres
                between rows of latitude and longitude in degrees.
            neighbors: Keeps only this many nearest items for each target.
            radius: Keeps only the pairs within this distance. With neither, all pairs are kept.
            unserved: What a target pays if nothing kept is nearer. By default it is `radius`;
                without one, 1 for cosine, so that the value is the summed similarity, and
                otherwise the largest distance kept.
            weights: One for each target.
            threads: As in `solve`. It changes no result. All pairs in more than 12 dimensions
                come from NumPy's matrix product, which has threads of its own, to 9 digits.
            progress: As in `solve`.

        >>> f = smsm.FacilityLocation.from_points([[0], [1], [2], [10]])
        >>> plan = smsm.solve(smsm.Problem(f, constraint=2))
        >>> plan.labels, plan.cost
        ([1, 3], 2.0)
        """
        from ..._data.points import Geometry

        geometry = Geometry(points, targets, metric)
        distances = geometry.distances(radius, neighbors, threads, progress)
        if unserved is None and radius is not None and np.isfinite(radius):
            unserved = radius
        by_default = unserved is None and metric != "cosine"
        if unserved is None:
            unserved = distances.max() if by_default else 1.0
        self = cls.__new__(cls)
        self._set_up(
            c=self._read_pairs("c", distances, points, targets, weights, unserved),
            unserved=self._for_targets("unserved", unserved),
            weights=self._read_weights(weights),
        )
        if geometry.by_product and isinstance(distances, np.ndarray):
            self._released_distances = geometry.released_distances
        if by_default:
            self._warn_of_missing_pairs(distances.size, unserved)
        return self

    def _warn_of_missing_pairs(self, known: int, unserved: Any) -> None:
        if missing := self.n_items * len(self._targets) - known:
            warn(
                f"{missing:,} pair{'s have' if missing > 1 else ' has'} no distance, and a target "
                f"that no pick reaches costs only the largest distance, {unserved:g}, so leaving a "
                "far target out is as cheap as serving it; set unserved to what that should cost"
            )

    def assignment(self, items: Iterable[Any]) -> NDArray[np.intp]:
        """For each target, which of `items` serves it when all give the same outcome.

        It is -1 where none has any benefit, or all cost more than `unserved`.

        >>> smsm.FacilityLocation([[3, 1, 0], [2, 2, 0]]).assignment([0, 1]).tolist()
        [0, 1, -1]
        """
        chosen = self._names.read("items", items, MAX_INDEX)
        native = self._native
        if "ranks" in self._arguments:
            native = _core.facility_location(self._arguments["b"].core, self._weights)
        return self._names.give(_core.facility_assignment(native, chosen))

    def _build(self) -> None:
        if "ranks" in self._arguments:
            b, ranks = self._arguments["b"].core, self._arguments["ranks"]
            self._native = _core.ranked_facility_location(b, ranks, self._weights)
        elif "b" in self._arguments:
            self._native = _core.facility_location(self._arguments["b"].core, self._weights)
        else:
            costs, unserved = self._arguments["c"].core, self._arguments["unserved"]
            self._native = _core.facility_location_from_costs(costs, unserved, self._weights)

    def _identity(self) -> dict[str, Any]:
        costs = self._arguments.get("c")
        if costs is None:
            return self._arguments
        return {**self._arguments, "c": CostEntries(costs)}

    def _released_identity(self) -> dict[str, Any]:
        if self._released_distances is None:
            return self._identity()
        costs, distances = self._arguments["c"].dense.copy(), self._released_distances()
        costs[:, : distances.shape[1]] = distances
        return {**self._arguments, "c": CostEntries(as_matrix("c", costs))}
