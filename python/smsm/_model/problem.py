"""A whole instance."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _core
from .._data.arrays import Indices, as_indices, as_int, as_list, require_type
from .._data.labels import Labels, aligned, row_labels
from .constraints import Constraint, as_constraint
from .distributions import Distribution
from .objectives.base import Objective, Workers
from .outcomes import as_distribution
from .part import Part, rebuild


class Problem(Part):
    """What to maximize, how items turn out, and which sets may be picked. It is immutable.

    Args:
        objective: What a vector of outcomes is worth.
        outcomes: A distribution, a frozen `scipy.stats` one, or a list with one for each item.
            `None` makes every outcome 1.
        constraint: A constraint, or a number of items. `None` allows everything.
        labels: A name for each item; by default the objective's own.
        include: Indices, or a boolean mask, of items that every plan holds.
        exclude: The same for items that are never picked.
        repeats: How often one item may be drawn, independently. Its best draw counts.

    >>> worth = smsm.Linear([1, 2, 3])
    >>> problem = smsm.Problem(worth, constraint=2, labels=["a", "b", "c"], include=[0])
    >>> smsm.solve(problem).labels
    ['a', 'c']
    """

    _labels: Labels

    def __init__(
        self,
        objective: Objective,
        outcomes: Any = None,
        constraint: Constraint | int | None = None,
        *,
        labels: Iterable[Any] | None = None,
        include: Iterable[int] = (),
        exclude: Iterable[int] = (),
        repeats: int = 1,
    ) -> None:
        require_type("objective", objective, Objective, "an objective such as smsm.Coverage(reach)")
        self._labels = keys = objective.labels
        if labels is not None:
            if objective._labels is not None:
                labels = aligned("labels", labels, keys, "items")
            self._labels = tuple(as_list("labels", labels))
            if len(self._labels) != len(keys):
                raise ValueError(
                    f"labels has {len(self._labels)} entries "
                    f"but the objective has {len(keys)} items"
                )
            # pandas arguments go by the objective's own labels, or else by the index of these.
            if objective._labels is None:
                keys = row_labels(labels) or self._labels
        self._keys = keys
        self._set_up(
            objective=objective,
            outcomes=None if outcomes is None else as_distribution(outcomes, keys),
            constraint=None if constraint is None else as_constraint(constraint)._for_items(keys),
            include=self._items("include", include),
            exclude=self._items("exclude", exclude),
            repeats=as_int("repeats", repeats, 1),
        )

    def _build(self) -> None:
        objective, outcomes, constraint, *rules = self._arguments.values()
        parts = (None if part is None else part._native for part in (outcomes, constraint))
        self._objective_in_use = objective._for_drawing(outcomes, self._arguments["repeats"])
        self._native = _core.Problem(
            self._objective_in_use._native, next(parts), next(parts), *rules
        )

    def _items(self, name: str, value: Any) -> Indices:
        """Indices from a list of them, or from a mask."""
        if row_labels(value) is not None and getattr(value, "dtype", np.dtype(int)).kind == "b":
            value = aligned(name, value, self._keys, "items")
        return as_indices(name, () if value is None else value, len(self._keys))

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


def require_problem(problem: object) -> Problem:
    return require_type("problem", problem, Problem, "an smsm.Problem")
