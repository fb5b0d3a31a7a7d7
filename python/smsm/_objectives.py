"""The objectives that have a row for each item and a column for each target."""

from collections.abc import Iterable
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._distributions import Bernoulli
from ._inputs import NO_FLOATS, Floats, as_indices, as_parameter, as_vector, shown
from ._labels import Labels, aligned, column_labels, row_labels
from ._matrix import Matrix, as_matrix
from ._objective import Objective
from ._outcomes import as_distribution
from ._tables import Pairs, require_one_measure

# In the order of the core's enumeration.
_UTILITIES = ("sqrt", "log", "exponential", "capped")

_O = TypeVar("_O", bound="_OverTargets")


class _OverTargets(Objective):
    """A weighted sum over the columns of a matrix."""

    _targets: Labels

    def _read_matrix(self, name: str, value: Any) -> Matrix:
        matrix = as_matrix(name, value)
        self._labels = row_labels(value)
        self._targets = column_labels(value) or range(matrix.shape[1])
        return matrix

    def _named_after(self: _O, pairs: Pairs) -> _O:
        self._labels, self._targets = pairs.items, pairs.targets
        return self

    def _read_weights(self, weights: ArrayLike | None) -> Floats | None:
        return None if weights is None else self._for_targets("weights", weights)

    def _for_targets(self, name: str, value: ArrayLike) -> Floats:
        """One number for all targets, or one for each."""
        numbers = as_parameter(name, aligned(name, value, self._targets, "targets"))
        if numbers.ndim == 0:
            return np.full(len(self._targets), numbers)
        if len(numbers) != len(self._targets):
            raise ValueError(
                f"{name} has {len(numbers)} entries but the matrix has {len(self._targets)} "
                "columns (targets). Rows are items: is it transposed?"
            )
        return numbers

    @property
    def _weights(self) -> Floats:
        weights: Floats | None = self._arguments["weights"]
        return NO_FLOATS if weights is None else weights

    @property
    def targets(self) -> Labels:
        """The targets' names if the data had any, else their indices."""
        return self._targets if isinstance(self._targets, range) else tuple(self._targets)


class Coverage(_OverTargets):
    """The weight of the targets that some item covers.

    f(x) = sum_t w[t] (1 - prod_j (1 - a[j, t] x[j])), with `a` (items x targets, dense or sparse)
    and the outcomes from 0 to 1. A C-ordered float32 or float64 array is used in place.

    >>> smsm.Coverage([[1, 0.5], [0, 0.5]], weights=[10, 4])([1, 1])
    13.0
    """

    def __init__(self, a: Any, weights: ArrayLike | None = None) -> None:
        self._set_up(a=self._read_matrix("a", a), weights=self._read_weights(weights))

    @classmethod
    def from_table(
        cls,
        table: Any,
        *,
        item: str,
        target: str,
        value: str | None = None,
        distance: str | None = None,
        radius: float | None = None,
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
        pairs = Pairs(table, item, target)
        a = pairs.values(value, most=1) if distance is None else pairs.within(distance, radius)
        return cls(a, pairs.for_targets("weight", weight))._named_after(pairs)

    def chances(self, items: Iterable[int], outcomes: Any) -> Floats:
        """Each target's chance of being covered by `items`, whose `outcomes` are as in `Problem`.

        It is exact, except that a `CustomDistribution` and repeated scipy draws are sampled.

        >>> smsm.Coverage([[1, 1, 0], [0, 1, 0]]).chances([0, 1], smsm.Bernoulli(0.5)).tolist()
        [0.5, 0.75, 0.0]
        """
        law = as_distribution(Bernoulli(1) if outcomes is None else outcomes, self.labels)
        return _core.coverage_chances(
            self._native, as_indices("items", items, self.n_items), law._native
        )

    def _build(self) -> None:
        self._native = _core.coverage(self._arguments["a"].core, self._weights)


class FacilityLocation(_OverTargets):
    """Each target takes the best that it is offered.

    f(x) = sum_t w[t] max_j b[j, t] x[j], with benefits `b` (items x targets, dense or sparse). A
    C-ordered float32 or float64 array is used in place.

    >>> smsm.FacilityLocation([[3, 1], [2, 2]])([1, 1])
    5.0
    """

    def __init__(self, b: Any, weights: ArrayLike | None = None) -> None:
        self._set_up(b=self._read_matrix("b", b), weights=self._read_weights(weights))

    @classmethod
    def from_costs(
        cls, c: Any, unserved: ArrayLike, weights: ArrayLike | None = None
    ) -> "FacilityLocation":
        """Minimizes cost: each target pays its least cost `c`, or `unserved` if that is less.

        The benefit is max(unserved - c, 0). `inf` and an absent sparse entry are out of reach; a
        stored zero is a cost of zero. Plans have a `cost`, and their `gap` is taken on it.

        >>> distances = smsm.FacilityLocation.from_costs([[0, 4], [3, 0]], unserved=10)
        >>> smsm.solve(smsm.Problem(distances, constraint=1)).cost
        3.0
        """
        self = cls.__new__(cls)
        self._set_up(
            c=self._read_matrix("c", c),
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
        >>> table = pl.DataFrame({"site": list("aab"), "town": list("xyy"), "km": [0, 2, 7]})
        >>> f = smsm.FacilityLocation.from_table(table, item="site", target="town", distance="km")
        >>> plan = smsm.solve(smsm.Problem(f, constraint=1))
        >>> plan.labels, plan.cost
        (['a'], 2.0)
        """
        require_one_measure(value, distance, unserved=unserved)
        if value is None and distance is None:
            raise ValueError("name a column of benefits as value, or one of costs as distance")
        pairs = Pairs(table, item, target)
        weights = pairs.for_targets("weight", weight)
        if distance is None:
            return cls(pairs.values(value), weights)._named_after(pairs)
        c = pairs.distances(distance)
        unserved = pairs.largest(c) if unserved is None else pairs.for_targets("unserved", unserved)
        return cls.from_costs(c, unserved, weights)._named_after(pairs)

    def assignment(self, items: Iterable[int]) -> NDArray[np.intp]:
        """For each target, which of `items` serves it when all give the same outcome.

        It is -1 where none has any benefit, or none costs less than `unserved`.

        >>> smsm.FacilityLocation([[3, 1, 0], [2, 2, 0]]).assignment([0, 1]).tolist()
        [0, 1, -1]
        """
        chosen = as_indices("items", items, self.n_items)
        return _core.facility_assignment(self._native, chosen).astype(np.intp)

    def _build(self) -> None:
        if "b" in self._arguments:
            self._native = _core.facility_location(self._arguments["b"].core, self._weights)
        else:
            costs, unserved = self._arguments["c"].core, self._arguments["unserved"]
            self._native = _core.facility_location_from_costs(costs, unserved, self._weights)

    def _identity(self) -> dict[str, Any]:
        costs = self._arguments.get("c")
        if costs is None:
            return self._arguments
        return {**self._arguments, "c": [np.array(costs.shape), costs.digests(absent=np.inf)]}


class ConcaveUtility(_OverTargets):
    """A concave utility of each target's total: a risk-averse investor, or features of data.

    f(x) = sum_t w[t] g(sum_j a[j, t] x[j] / scale[t]), with `a` items x targets, dense or sparse.
    `utility` names g: `"sqrt"`, `"log"` for ln(1 + z), `"exponential"` for 1 - exp(-z), or
    `"capped"` for min(z, 1). The exponential one needs no sampling with finite, uniform,
    exponential or gamma outcomes.

    >>> smsm.ConcaveUtility([[9, 0], [16, 4]], "sqrt")([1, 1])
    7.0
    """

    def __init__(
        self,
        a: Any,
        utility: Literal["sqrt", "log", "exponential", "capped"],
        *,
        scale: ArrayLike = 1.0,
        weights: ArrayLike | None = None,
    ) -> None:
        if not isinstance(utility, str) or utility not in _UTILITIES:
            raise ValueError(f"utility is {shown(utility)}; it must be one of {_UTILITIES}")
        self._set_up(
            a=self._read_matrix("a", a),
            utility=utility,
            scale=self._for_targets("scale", scale),
            weights=self._read_weights(weights),
        )

    @classmethod
    def from_table(
        cls,
        table: Any,
        utility: Literal["sqrt", "log", "exponential", "capped"],
        *,
        item: str,
        target: str,
        value: str | None = None,
        scale: Any = 1.0,
        weight: Any = None,
    ) -> "ConcaveUtility":
        """From a pandas or polars frame with a row for each pair of an `item` and a `target`.

        `value` names the column of amounts; without it each pair counts 1. `scale` and `weight`
        name a column, or are a number, or a Series or a mapping by target.

        >>> import polars as pl
        >>> table = pl.DataFrame({"text": list("aab"), "word": list("xyx"), "n": [9, 4, 16]})
        >>> f = smsm.ConcaveUtility.from_table(table, "sqrt", item="text", target="word", value="n")
        >>> f([1, 1])
        7.0
        """
        pairs = Pairs(table, item, target)
        scales, weights = pairs.for_targets("scale", scale), pairs.for_targets("weight", weight)
        return cls(pairs.values(value), utility, scale=scales, weights=weights)._named_after(pairs)

    def _build(self) -> None:
        amounts, utility, scale, _ = self._arguments.values()
        self._native = _core.concave_utility(
            amounts.core, _UTILITIES.index(utility), scale, self._weights
        )


class Linear(Objective):
    """f(x) = sum_j v[j] x[j].

    >>> smsm.Linear([1, 2, 3])([1, 0, 1])
    4.0
    """

    def __init__(self, v: ArrayLike) -> None:
        self._labels = row_labels(v)
        self._set_up(v=as_vector("v", v))

    def _build(self) -> None:
        self._native = _core.linear(self._arguments["v"])
