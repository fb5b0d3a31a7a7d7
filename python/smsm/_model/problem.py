"""A whole instance."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._data.arrays import (
    Floats,
    Indices,
    as_int,
    as_list,
    as_parameter,
    frozen,
    is_mapping,
    require_type,
    shown,
)
from .._data.labels import Labels, aligned, positions, row_labels
from .._data.naming import ItemNames
from .._data.rounding import forgiven
from .._data.scalars import IntLike
from .constraints import Constraint, as_constraint
from .distributions import Distribution
from .objectives.base import Objective, Workers
from .outcomes import as_distribution
from .part import Part, rebuild


class _Same:
    def __repr__(self) -> str:
        return "<unchanged>"


_SAME: Any = _Same()  # `None` is a value of its own for outcomes and constraints.


class Problem(Part):
    """What to maximize, how items turn out, and which sets may be picked. It is immutable.

    Args:
        objective: What a vector of outcomes is worth.
        outcomes: A distribution, a `scipy.stats` one, or a list with one for each item.
            `None` makes every outcome 1.
        constraint: A constraint, or a number of items. `None` allows everything.
        labels: A name for each item; by default the objective's own.
        include: The items that every plan holds: labels, positions, `by_label(...)` or a mask.
        exclude: The same for items that are never picked.
        repeats: How often one item may be drawn, independently. Its best draw counts.
        fixed_costs: What each pick costs, in the objective's unit, whether or not it succeeds.
            Values, gains and bounds are then net of it, and picking stops when nothing more pays.
        successes: A constraint, or a number, for the picks whose outcome is above 0. `constraint`
            then limits the tries. A policy may try again after a failure; a plan keeps to both.

    >>> worth = smsm.Linear([1, 2, 3])
    >>> problem = smsm.Problem(worth, constraint=2, labels=["a", "b", "c"], include=["a"])
    >>> smsm.solve(problem).labels
    ['a', 'c']
    """

    _labels: Labels
    _keys: Labels

    def __init__(
        self,
        objective: Objective,
        outcomes: Any = None,
        constraint: Constraint | IntLike | None = None,
        *,
        labels: Iterable[Any] | None = None,
        include: Iterable[Any] = (),
        exclude: Iterable[Any] = (),
        repeats: IntLike = 1,
        fixed_costs: ArrayLike | None = None,
        successes: Constraint | IntLike | None = None,
    ) -> None:
        _require_objective(objective)
        self._labels, self._keys = _labels_and_keys(objective, labels)
        repeats = as_int("repeats", repeats, 1)
        self._set_up(
            objective=objective,
            outcomes=self._read_outcomes(outcomes),
            constraint=self._read_constraint(constraint),
            include=self._names.read("include", include, repeats),
            exclude=self._names.read("exclude", exclude, more=True),
            repeats=repeats,
            fixed_costs=self._read_fixed_costs(fixed_costs),
            successes=self._read_constraint(successes, "successes"),
        )

    def replace(
        self,
        *,
        objective: Objective = _SAME,
        outcomes: Any = _SAME,
        constraint: Constraint | IntLike | None = _SAME,
        include: Iterable[Any] = _SAME,
        exclude: Iterable[Any] = _SAME,
        fixed_costs: ArrayLike | None = _SAME,
        successes: Constraint | IntLike | None = _SAME,
    ) -> "Problem":
        """A problem over the same items with some arguments changed. It shares all the others.

        Its cost does not depend on the entries of the objective's matrix.

        >>> problem = smsm.Problem(smsm.Coverage([[1, 0], [0, 1]], [3, 2]), constraint=1)
        >>> smsm.solve(problem.replace(objective=problem.objective.with_weights([1, 2]))).labels
        [1]
        >>> smsm.solve(problem.replace(constraint=None, exclude=[1])).labels
        [0]
        """
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _names=self._names, _fingerprints={})
        arguments = dict(self._arguments)
        if objective is not _SAME:
            arguments["objective"] = self._over_these_items(objective)
        if outcomes is not _SAME:
            arguments["outcomes"] = self._read_outcomes(outcomes)
        if constraint is not _SAME:
            arguments["constraint"] = self._read_constraint(constraint)
        if include is not _SAME:
            arguments["include"] = self._items("include", include)
        if exclude is not _SAME:
            arguments["exclude"] = self._names.read("exclude", exclude, more=True)
        if fixed_costs is not _SAME:
            arguments["fixed_costs"] = self._read_fixed_costs(fixed_costs)
        if successes is not _SAME:
            arguments["successes"] = self._read_constraint(successes, "successes")
        twin._set_up(**arguments)
        return twin

    def _over_these_items(self, objective: Objective) -> Objective:
        """The other arguments are held by position, so a new objective must follow their order."""
        _require_objective(objective)
        if objective.n_items != self.n_items:
            raise ValueError(
                f"objective has {objective.n_items} items but the problem has {self.n_items}"
            )
        own = objective._labels
        if own is None or own is self.objective._labels or tuple(own) == tuple(self._keys):
            return objective
        if set(own) == set(self._keys):
            moved = objective._reordered(positions("objective", own, self._keys, "items"))
            if moved is not objective:
                return moved
        raise ValueError(
            f"objective has the labels {shown(tuple(own))} but the problem has "
            f"{shown(self._keys)}; other items need a new Problem"
        )

    def _read_outcomes(self, outcomes: Any) -> Distribution | None:
        return None if outcomes is None else as_distribution(outcomes, self._keys)

    def _read_constraint(self, constraint: Any, name: str = "constraint") -> Constraint | None:
        if constraint is None:
            return None
        try:
            return as_constraint(constraint)._resolved(self._names)
        except (TypeError, ValueError) as error:
            if name == "constraint":
                raise
            raise type(error)(f"in {name}, {error}") from None

    def _read_fixed_costs(self, given: Any) -> Floats | None:
        if given is None:
            return None
        name = "fixed_costs"
        costs = as_parameter(name, aligned(name, given, self._keys, "items", more=True))
        if costs.ndim and len(costs) != self.n_items:
            raise ValueError(
                f"{name} has {len(costs)} entries but the objective has {self.n_items} items"
            )
        if costs.min(initial=0) < 0:
            costs = forgiven(costs, math.inf)
        if len(bad := np.flatnonzero(~((costs >= 0) & (costs < math.inf)))):
            item = f" for item {shown(self._labels[bad[0]])}" if costs.ndim else ""
            raise ValueError(
                f"{name} is {costs.flat[bad[0]]}{item}; it must be finite and at least 0"
            )
        return costs if costs.ndim else frozen(np.full(self.n_items, costs))

    def _build(self) -> None:
        given, costs = self._arguments, self.fixed_costs
        parts: list[Any] = [self.outcomes, self.constraint, self.successes]
        outcomes, constraint, successes = (None if own is None else own._native for own in parts)
        self._objective_in_use = self.objective._for_drawing(self.outcomes, given["repeats"])
        self._native = _core.Problem(
            self._objective_in_use._native, outcomes, constraint, given["include"],
            given["exclude"], given["repeats"], np.empty(0) if costs is None else costs, successes,
        )  # fmt: skip
        # That tabulates scipy's laws if they need it, which no time limit could cut short later.
        self._native.has_closed_form()

    def _without_noise(self, ceiling: float = math.inf) -> dict[str, Any]:
        """Outcomes that rounding left just above what the objective takes."""
        outcomes, highest = self.outcomes, self.objective._native.max_outcome
        if outcomes is None or not (mended := outcomes._without_noise(highest)):
            return {}
        return {"outcomes": rebuild(type(outcomes), {**outcomes._arguments, **mended}, {})}

    @cached_property
    def _names(self) -> ItemNames:
        return ItemNames(self._labels, self._keys)

    def _items(self, name: str, value: Any) -> Indices:
        """The positions of the items that an argument names, by label, position or mask."""
        return self._names.read(name, value, self._arguments["repeats"])

    def _spread_over(self, workers: Workers) -> "Problem":
        objective = self.objective._spread_over(workers)
        state = {"_labels": self._labels, "_keys": self._keys}
        return rebuild(Problem, {**self._arguments, "objective": objective}, state)

    @property
    def n_items(self) -> int:
        """The number of items."""
        return len(self._labels)

    @property
    def labels(self) -> Labels:
        """Each item's name, or else its index."""
        return self._labels

    @property
    def objective(self) -> Objective:
        """What is maximized."""
        objective: Objective = self._arguments["objective"]
        return objective

    @property
    def outcomes(self) -> Distribution | None:
        """How the items turn out, or `None` if each gives 1."""
        outcomes: Distribution | None = self._arguments["outcomes"]
        return outcomes

    @property
    def constraint(self) -> Constraint | None:
        """Which sets may be picked, or `None` if all may."""
        constraint: Constraint | None = self._arguments["constraint"]
        return constraint

    @property
    def fixed_costs(self) -> Floats | None:
        """What a pick of each item costs, or `None` if picks are free."""
        return self._arguments.get("fixed_costs")  # Older pickles lack this and the next.

    @property
    def successes(self) -> Constraint | None:
        """The limit on the picks that succeed, or `None` if only the tries are limited."""
        return self._arguments.get("successes")


def _labels_and_keys(objective: Objective, labels: Any) -> tuple[Labels, Labels]:
    """What plans show, and what side data goes by: the objective's labels, or else these."""
    keys = objective.labels
    if labels is None:
        return keys, keys
    if is_mapping(labels):  # It either renames the items, or stands for its keys as in a loop.
        renames = all(isinstance(labels.get(key, []), Hashable) for key in keys)
        labels = [labels[key] for key in keys] if renames else list(labels)
    elif objective._labels is not None:
        labels = aligned("labels", labels, keys, "items", more=True)
    names = tuple(as_list("labels", labels))
    if len(names) != len(keys):
        raise ValueError(f"labels has {len(names)} entries but the objective has {len(keys)} items")
    return names, (row_labels(labels) or names) if objective._labels is None else keys


def _require_objective(objective: object) -> None:
    require_type("objective", objective, Objective, "an objective such as smsm.Coverage(reach)")


def require_problem(problem: object) -> Problem:
    return require_type("problem", problem, Problem, "an smsm.Problem")
