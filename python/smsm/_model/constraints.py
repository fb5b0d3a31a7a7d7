"""Which sets may be picked. With `repeats`, each draw of an item counts."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._data.arrays import (
    Indices,
    as_capacity,
    as_codes,
    as_float,
    as_int,
    as_list,
    as_vector,
    is_mapping,
    require_callable,
    shown,
    without_keys,
)
from .._data.ends import pair_ends
from .._data.labels import aligned, nearest, row_labels
from .._data.matrix import as_matrix
from .._data.naming import ItemNames, known_positions, unresolved
from .._data.rounding import precision
from .._data.scalars import FloatLike, IntLike
from .part import Part, rebuild


class Constraint(Part):
    """The base class of all constraints. `a & b` allows what both allow.

    Limits that nest are one matroid, and so is any matroid with a `Cardinality`.

    >>> limit = smsm.Partition(["a", "a", "b", "c"]) & smsm.Cardinality(2)
    >>> smsm.solve(smsm.Problem(smsm.Linear([4, 3, 2, 1]), constraint=limit)).labels
    [0, 2]
    """

    _native: _core.Constraint

    def __and__(self, other: "Constraint | IntLike") -> "Constraint":
        return rebuild(Intersection, {"first": self, "second": as_constraint(other)}, {})

    def __rand__(self, other: IntLike) -> "Constraint":
        return as_constraint(other) & self

    def _rejects_the_empty_set(self) -> bool:
        """The core never asks, since it starts from there."""
        return False

    def _resolved(self, names: ItemNames) -> "Constraint":
        """This constraint in terms of the positions of one problem's items."""
        return self._for_items(names.keys)

    def __bool__(self) -> bool:
        raise TypeError("join constraints with &; `and` would keep only one of them")


class Intersection(Constraint):
    def _rejects_the_empty_set(self) -> bool:
        return any(part._rejects_the_empty_set() for part in self._arguments.values())

    def _build(self) -> None:
        self._native = self._arguments["first"]._native.intersect(self._arguments["second"]._native)

    def _resolved(self, names: ItemNames) -> Constraint:
        parts = {name: part._resolved(names) for name, part in self._arguments.items()}
        return self if parts == self._arguments else rebuild(Intersection, parts, {})

    def __repr__(self) -> str:
        return " & ".join(map(repr, self._arguments.values()))


def as_constraint(value: Any) -> Constraint:
    if isinstance(value, Constraint):
        return value
    if isinstance(value, int | float | np.number):
        return Cardinality(value)  # type: ignore[arg-type]
    raise TypeError(
        f"constraint is {shown(value)}; it must be a number of items "
        "or a constraint such as smsm.Partition(groups), and several are joined with &"
    )


class Cardinality(Constraint):
    """At most `k` items.

    >>> smsm.solve(smsm.Problem(smsm.Linear([1, 3, 2]), constraint=smsm.Cardinality(2))).labels
    [1, 2]
    """

    def __init__(self, k: IntLike) -> None:
        self._set_up(k=as_capacity("k", k))

    def _build(self) -> None:
        self._native = _core.cardinality(self._arguments["k"])


class Partition(Constraint):
    """At most `capacity` items from each group, and at least `minimum`.

    `groups` names each item's group, in order or by label. `capacity` is one number, or maps some
    groups to theirs; `None` is no cap. `minimum` is one number, or maps some groups to theirs.

    >>> limit = smsm.Partition(["north", "north", "south"], {"north": 1, "south": 0})
    >>> smsm.solve(smsm.Problem(smsm.Linear([1, 2, 3]), constraint=limit)).labels
    [1]
    >>> fair = smsm.Partition(["north", "north", "south"], None, minimum=1) & 2
    >>> smsm.solve(smsm.Problem(smsm.Linear([3, 2, 1]), constraint=fair)).labels
    [0, 2]
    """

    def __init__(
        self,
        groups: Iterable[Hashable],
        capacity: IntLike | Mapping[Any, IntLike | None] | None = 1,
        *,
        minimum: IntLike | Mapping[Any, IntLike] = 0,
    ) -> None:
        self._note_labels(groups=row_labels(groups))
        codes, names = as_codes("groups", groups)
        capacities, minimums = _capacities(capacity, names), _minimums(minimum, names)
        if (over := minimums > capacities).any():
            group = int(over.argmax())
            raise ValueError(
                f"the group {shown(names[group])} has a minimum of {minimums[group]} but a "
                f"capacity of {capacities[group]}; for no cap, pass capacity=None"
            )
        least = {"minimums": minimums, "names": list(map(shown, names))} if minimums.any() else {}
        self._set_up(groups=codes, capacities=capacities, **least)

    def _build(self) -> None:
        if "minimums" in self._arguments:
            self._native = _core.partition_with_minimums(*self._arguments.values())
        else:
            self._native = _core.partition(*self._arguments.values())

    def _identity(self) -> dict[str, Any]:
        return {**self._arguments, "names": None}


def _capacities(capacity: Any, groups: list[Any]) -> Indices:
    def read(name: str, value: Any) -> int:
        return as_capacity(name, np.inf if value is None else value)

    if not hasattr(capacity, "keys"):
        return np.full(len(groups), read("capacity", capacity), np.int32)
    known = dict(capacity.items())
    lacking = [group for group in groups if group not in known]
    # With a group on each side that the other lacks, one is most likely misspelt.
    if lacking and (strangers := known.keys() - set(groups)):
        raise ValueError(
            f"capacity has no entry for the group {shown(lacking[0])}, but one for "
            f"{shown(next(key for key in known if key in strangers))}, which no item is in"
        )
    return np.array([read(f"capacity[{shown(g)}]", known.get(g)) for g in groups], np.int32)


def _minimums(minimum: Any, groups: list[Any]) -> Indices:
    if not hasattr(minimum, "keys"):
        return np.full(len(groups), as_int("minimum", minimum), np.int32)
    wanted = {group: as_int(f"minimum[{shown(group)}]", n) for group, n in minimum.items()}
    counts = np.array([wanted.pop(group, 0) for group in groups], np.int32)
    for group, count in wanted.items():
        if count > 0:
            raise ValueError(
                f"the minimum of the group {shown(group)} is {count}, but no item is in it; "
                f"the groups include {shown(nearest(group, groups) or groups)}"
            )
    return counts


class Laminar(Constraint):
    """At most `capacities[i]` items from `sets[i]`. Any two sets are disjoint or nested.

    A set names its items as `include` does. The two arguments may also be mappings by set.

    >>> limit = smsm.Laminar([[0, 1], [0, 1, 2, 3]], [1, 2])
    >>> smsm.solve(smsm.Problem(smsm.Linear([4, 3, 2, 1]), constraint=limit)).labels
    [0, 2]
    """

    def __init__(self, sets: Iterable[Iterable[Any]], capacities: Iterable[IntLike]) -> None:
        if (set_names := row_labels(sets)) is not None:
            capacities = aligned("capacities", capacities, set_names, "sets", more=True)
        elif is_mapping(capacities):
            raise TypeError("capacities is a mapping, so sets must be one too")
        given = as_list("sets", without_keys(sets))
        members = [unresolved(f"sets[{k}]", items) for k, items in enumerate(given)]
        limits = as_list("capacities", capacities)
        limits = [as_capacity(f"capacities[{k}]", limit) for k, limit in enumerate(limits)]
        self._set_up(sets=members, capacities=np.array(limits, np.int32))

    def _build(self) -> None:
        sets, capacities = self._arguments.values()
        # A set of labels counts as empty until a problem resolves it.
        known = [np.asarray(s if isinstance(s, np.ndarray) else [], np.int32) for s in sets]
        self._native = _core.laminar(known, capacities)

    def _resolved(self, names: ItemNames) -> Constraint:
        if all(names.are_positions(items) for items in self._arguments["sets"]):
            return self
        sets = [
            known_positions(names.read(f"sets[{k}]", items, more=True))
            for k, items in enumerate(self._arguments["sets"])
        ]
        return rebuild(type(self), {**self._arguments, "sets": sets}, {})


class Graphic(Constraint):
    """Items are `edges`, each a pair of hashable vertex names, and a plan has no cycle.

    >>> triangle = smsm.Graphic([("a", "b"), ("b", "c"), ("c", "a")])
    >>> smsm.solve(smsm.Problem(smsm.Linear([1, 2, 3]), constraint=triangle)).labels
    [2, 1]
    """

    def __init__(self, edges: Iterable[Iterable[Hashable]]) -> None:
        labels = row_labels(edges)
        if is_mapping(edges) and all(isinstance(key, tuple) for key in edges):
            labels, edges = None, list(edges)  # The keys are the edges, as with their weights.
        self._note_labels(edges=labels)
        ends = pair_ends("edges", edges, "two vertices")
        self._set_up(edges=as_codes("the ends of edges", ends)[0].reshape(-1, 2))

    def _build(self) -> None:
        self._native = _core.graphic(self._arguments["edges"])


class Transversal(Constraint):
    """Each picked item needs a slot of its own, among those where `adjacency` is not zero.

    `adjacency` is items x slots, dense or sparse.

    >>> limit = smsm.Transversal([[1, 0], [1, 0], [1, 1]])
    >>> smsm.solve(smsm.Problem(smsm.Linear([3, 2, 1]), constraint=limit)).labels
    [0, 2]
    """

    def __init__(self, adjacency: Any) -> None:
        self._note_labels(adjacency=row_labels(adjacency))
        self._set_up(adjacency=as_matrix("adjacency", adjacency, "items x slots"))

    def _build(self) -> None:
        self._native = _core.transversal(self._arguments["adjacency"].core)


class LinearMatroid(Constraint):
    """The picked rows of `vectors` are linearly independent.

    Picks count as dependent when less than `tolerance` of the length of one lies outside the span
    of the others. The default is 1e-9, or 1e-5 for float32 input. Lengths do not matter.

    >>> limit = smsm.LinearMatroid([[1, 0], [2, 0], [1, 1]])
    >>> smsm.solve(smsm.Problem(smsm.Linear([3, 2, 1]), constraint=limit)).labels
    [0, 2]
    """

    def __init__(self, vectors: Any, *, tolerance: FloatLike | None = None) -> None:
        self._note_labels(vectors=row_labels(vectors))
        matrix = as_matrix("vectors", vectors, "with a row for each item")
        if tolerance is None:
            step = precision(vectors)
            tolerance = 1e-9 if step < 1e-9 else max(1e-5, 4 * step)
        self._set_up(vectors=matrix, tolerance=as_float("tolerance", tolerance))

    def _build(self) -> None:
        vectors, tolerance = self._arguments.values()
        self._native = _core.linear_matroid(vectors.core, tolerance)

    def _released_identity(self) -> dict[str, Any]:
        """Only a float32 array had its own default, and a frame of float32 did not."""
        vectors, tolerance = self._arguments["vectors"], self._arguments["tolerance"]
        by_default = tolerance == 1e-5 and getattr(vectors.dense, "dtype", None) == np.float32
        return {**self._arguments, "tolerance": 1e-9 if by_default else tolerance}


class CustomMatroid(Constraint):
    """A matroid given by `is_independent(items)`.

    It gets a sorted array of indices, with an entry for each draw. `smsm.check` tests it.

    >>> apart = smsm.CustomMatroid(lambda items: len({j % 2 for j in items}) == len(items))
    >>> smsm.solve(smsm.Problem(smsm.Linear([4, 1, 3, 2]), constraint=apart)).labels
    [0, 3]
    """

    def __init__(self, is_independent: Callable[[NDArray[np.intp]], object]) -> None:
        require_callable("is_independent", is_independent)
        self._set_up(is_independent=is_independent)

    def _build(self) -> None:
        is_independent = self._arguments["is_independent"]

        def test(items: NDArray[np.intp]) -> bool:
            answer = is_independent(items)
            if isinstance(answer, int | np.bool_ | np.integer):
                return bool(answer)
            raise TypeError(
                f"is_independent returned {shown(answer)} for {shown(items.tolist())}; "
                "it must return True or False"
            )

        self._test = test
        self._native = _core.custom_matroid(test)

    def _rejects_the_empty_set(self) -> bool:
        try:
            return not self._test(np.zeros(0, np.intp))
        except (ValueError, IndexError):  # Many a test takes the maximum of its items.
            return False


class Budget(Constraint):
    """The `costs` of the picked items add up to at most `limit`. It is no matroid.

    Rounding is forgiven up to one part in 10^12, so 0.1 and 0.2 fit in 0.3. Fractions that
    come as float32 are forgiven one part in 10^7.

    >>> limit = smsm.Budget([2, 1, 1], 2)
    >>> smsm.solve(smsm.Problem(smsm.Linear([3, 2, 2]), constraint=limit)).labels
    [1, 2]
    """

    def __init__(self, costs: ArrayLike, limit: FloatLike) -> None:
        self._note_labels(costs=row_labels(costs))
        prices, most = as_vector("costs", costs), as_float("limit", limit)
        step = max(precision(without_keys(costs)), precision(limit))
        # Whole numbers carry no rounding error, in whatever type they come.
        rounded = step > 1e-12 and ((prices != np.floor(prices)).any() or most % 1 > 0)
        self._set_up(costs=prices, limit=most, slack=step if rounded else None)

    def _build(self) -> None:
        costs, limit = self._arguments["costs"], self._arguments["limit"]
        slack = self._arguments.get("slack") or 0
        self._native = _core.budget(costs, limit * (1 + slack) if limit > 0 else limit)

    def _ranges(self) -> dict[str, float]:
        return {"costs": np.inf}

    def _identity(self) -> dict[str, Any]:
        return {**self._arguments, "slack": None}
