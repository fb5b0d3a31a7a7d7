"""A whole instance."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

from .. import _core
from .._data.arrays import Indices, as_int, as_list, is_mapping, require_type, shown
from .._data.labels import Labels, aligned, positions, row_labels
from .._data.naming import ItemNames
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
        )

    def replace(
        self,
        *,
        objective: Objective = _SAME,
        outcomes: Any = _SAME,
        constraint: Constraint | IntLike | None = _SAME,
        include: Iterable[Any] = _SAME,
        exclude: Iterable[Any] = _SAME,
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

    def _read_constraint(self, constraint: Any) -> Constraint | None:
        return None if constraint is None else as_constraint(constraint)._resolved(self._names)

    def _build(self) -> None:
        objective, outcomes, constraint, *rules = self._arguments.values()
        parts = (None if part is None else part._native for part in (outcomes, constraint))
        self._objective_in_use = objective._for_drawing(outcomes, self._arguments["repeats"])
        self._native = _core.Problem(
            self._objective_in_use._native, next(parts), next(parts), *rules
        )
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
