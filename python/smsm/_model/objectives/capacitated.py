"""Serving targets from sites that fill up."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._calls import Call, Progress
from ..._data.arrays import MAX_INDEX, Floats, as_parameter
from ..._data.labels import aligned
from ..._data.matrix import CostEntries
from ..._data.scalars import FloatLike, IntLike
from ..._data.tables import Pairs
from ..part import rebuild
from .base import Objective
from .facility_location import FacilityLocation
from .over_targets import Metric, OverTargets

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class CapacitatedFacilityLocation(OverTargets):
    """The best flow from picks to targets. A target's demand may be split between picks.

    Target t takes at most `weights[t]`, item j gives at most `capacities[j]` times its outcome,
    and a unit is worth `b[j, t]` (items x targets, dense or sparse). With 0s and 1s it is
    capacitated covering. `capacities` is one number or one for each item, and `inf` is no limit.

    >>> f = smsm.CapacitatedFacilityLocation([[3, 1], [2, 2]], capacities=[1, 5], weights=[2, 1])
    >>> f([1, 0]), f([1, 1])
    (3.0, 7.0)
    """

    def __init__(self, b: Any, capacities: ArrayLike, weights: ArrayLike | None = None) -> None:
        self._limit(FacilityLocation(b, weights), capacities)

    @classmethod
    def from_costs(
        cls, c: Any, unserved: ArrayLike, capacities: ArrayLike, weights: ArrayLike | None = None
    ) -> "CapacitatedFacilityLocation":
        """Minimizes cost: a unit of demand pays `c` if it is served, and `unserved` if not.

        Demand may be split between picks. Costs are read as in `FacilityLocation.from_costs`.

        >>> f = smsm.CapacitatedFacilityLocation.from_costs([[0, 4], [3, 0]], 10, capacities=1.5)
        >>> smsm.solve(smsm.Problem(f, constraint=1)).cost
        6.5
        """
        self = cls.__new__(cls)
        self._limit(FacilityLocation.from_costs(c, unserved, weights), capacities)
        return self

    @classmethod
    def from_table(
        cls,
        table: Any,
        *,
        item: str,
        target: str,
        capacity: Any,
        value: str | None = None,
        distance: str | None = None,
        unserved: Any = None,
        weight: Any = None,
    ) -> "CapacitatedFacilityLocation":
        """As `FacilityLocation.from_table`. Demand may be split between picks.

        `capacity` names a column, or is a number, or a Series or a mapping by item.

        >>> import polars as pl
        >>> table = pl.DataFrame({"site": list("ab"), "town": list("xx"), "worth": [7, 2]})
        >>> f = smsm.CapacitatedFacilityLocation.from_table(
        ...     table, item="site", target="town", value="worth", capacity={"a": 0.25, "b": 1}
        ... )
        >>> smsm.solve(smsm.Problem(f, constraint=1)).labels
        ['b']
        """
        unlimited = FacilityLocation.from_table(
            table,
            item=item,
            target=target,
            value=value,
            distance=distance,
            unserved=unserved,
            weight=weight,
        )
        self = cls.__new__(cls)
        self._limit(unlimited, Pairs(table, item, target).for_items("capacity", capacity))
        return self

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        targets: ArrayLike | None = None,
        *,
        capacities: ArrayLike,
        metric: Metric = "euclidean",
        neighbors: IntLike | None = None,
        radius: FloatLike | None = None,
        unserved: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        threads: IntLike | None = None,
        progress: Progress = None,
    ) -> "CapacitatedFacilityLocation":
        """As `FacilityLocation.from_points`. Demand may be split between picks.

        With `radius` or `neighbors`, memory follows the pairs that are kept.

        >>> f = smsm.CapacitatedFacilityLocation.from_points([[0], [1], [2], [10]], capacities=2)
        >>> smsm.solve(smsm.Problem(f, constraint=2)).cost
        9.0
        """
        unlimited = FacilityLocation.from_points(
            points,
            targets,
            metric=metric,
            neighbors=neighbors,
            radius=radius,
            unserved=unserved,
            weights=weights,
            threads=threads,
            progress=progress,
        )
        self = cls.__new__(cls)
        self._limit(unlimited, capacities)
        return self

    def flows(self, items: Iterable[Any]) -> "csr_array":
        """How much each of `items` gives each target when all have their whole capacity.

        It is a sparse items x targets array. A target that is split has several entries in its
        column, and what the column lacks of its weight goes unserved.

        >>> f = smsm.CapacitatedFacilityLocation([[3, 1], [2, 2]], [1, 5], weights=[2, 1])
        >>> f.flows([0, 1]).toarray().tolist()
        [[1.0, 0.0], [1.0, 1.0]]
        """
        from scipy.sparse import csr_array

        chosen = self._names.read("items", items, MAX_INDEX)
        with Call(progress=False) as call:
            sites, targets, amounts = _core.capacitated_flows(self._native, chosen, call)
        return csr_array((amounts, (sites, targets)), shape=(self.n_items, len(self._targets)))

    def _limit(self, unlimited: FacilityLocation, capacities: ArrayLike) -> None:
        self._labels, self._targets = unlimited._labels, unlimited._targets
        items = self._labels or range(unlimited.n_items)
        self._set_up(**unlimited._arguments, capacities=_one_for_each(capacities, items))

    def _build(self) -> None:
        limits = self._arguments["capacities"], self._weights
        if "b" in self._arguments:
            self._native = _core.capacitated(self._arguments["b"].core, *limits)
        else:
            costs, unserved = self._arguments["c"].core, self._arguments["unserved"]
            self._native = _core.capacitated_from_costs(costs, unserved, *limits)

    def _ranges(self) -> dict[str, float]:
        return {**super()._ranges(), "capacities": np.inf}

    def _reordered(self, order: Any) -> Objective:
        rows = super()._reordered(order)
        arguments = {**rows._arguments, "capacities": self._arguments["capacities"][order]}
        return rebuild(type(self), arguments, rows._state())

    def _identity(self) -> dict[str, Any]:
        if "c" not in self._arguments:
            return self._arguments
        return {**self._arguments, "c": CostEntries(self._arguments["c"])}


def _one_for_each(capacities: ArrayLike, items: Any) -> Floats:
    numbers = as_parameter(
        "capacities", aligned("capacities", capacities, items, "items", more=True)
    )
    if numbers.ndim == 0:
        return np.full(len(items), numbers)
    if len(numbers) != len(items):
        raise ValueError(
            f"capacities has {len(numbers)} entries but the matrix has {len(items)} rows (items)"
        )
    return numbers
