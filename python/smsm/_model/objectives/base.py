"""The base class of objectives, and their sums."""

from collections.abc import Callable, Iterable
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, Protocol

from numpy.typing import ArrayLike

from ... import _core
from ..._calls import Call
from ..._data.arrays import Floats, as_float, as_vector, shown
from ..._data.labels import Labels, aligned, positions
from ..._data.naming import ItemNames
from ..._data.rounding import forgiven
from ..._data.scalars import FloatLike
from ..distributions import Distribution
from ..part import Part, rebuild, take


class Workers(Protocol):
    """Somewhere to run Python functions side by side."""

    count: int

    def gather(
        self, task: Callable[..., Floats], argument_lists: Iterable[tuple[Any, ...]]
    ) -> Floats:
        """The tasks' results, joined in order."""


class Objective(Part):
    """The base class of all objectives. Calling one gives its value at a vector of outcomes.

    `f + g` and `c * f`, for c >= 0, are objectives too, and are exact when their parts are.

    >>> f = smsm.Linear([1, 2]) + 10 * smsm.Coverage([[1], [1]])
    >>> f([0.5, 1])
    12.5
    """

    _native: _core.Objective
    _labels: Labels | None = None

    def __init__(self) -> None:
        raise _not_a_kind(self)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            # A subclass whose constructor builds none of the kinds has nothing for the core.
            if name == "_native" and "_arguments" not in vars(self):
                raise _not_a_kind(self)
            return object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_") and type(self)._build is Part._build:
            raise _not_a_kind(self)
        super().__setattr__(name, value)

    @property
    def n_items(self) -> int:
        """The number of items."""
        return self._native.size

    @property
    def labels(self) -> Labels:
        """The items' names if the data had any, else their indices."""
        return range(self.n_items) if self._labels is None else tuple(self._labels)

    @cached_property
    def _names(self) -> ItemNames:
        return ItemNames(self.labels)

    def __call__(self, x: ArrayLike) -> float:
        """The value at one outcome for each item, where 0 stands for an item not picked."""
        outcomes = as_vector("x", aligned("x", x, self._labels or range(self.n_items), "items"))
        with Call(progress=False) as call:
            return self._native.value(forgiven(outcomes, self._native.max_outcome), call)

    # Makes numpy leave `np.float64(2) * f` to `__rmul__`.
    __array_ufunc__ = None

    def __add__(self, other: "Objective") -> "Objective":
        if not isinstance(other, Objective):
            return NotImplemented
        first, second = in_one_order([self, other])
        return weighted_sum([*first._terms(), *second._terms()])

    def __radd__(self, other: int) -> "Objective":
        # `sum` starts from 0.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, factor: FloatLike) -> "Objective":
        if not isinstance(factor, Real):
            return NotImplemented
        multiple = as_float("the multiple", factor)
        return weighted_sum([(part, multiple * scale) for part, scale in self._terms()])

    __rmul__ = __mul__

    def _terms(self) -> "list[tuple[Objective, float]]":
        return [(self, 1.0)]

    def _reordered(self, order: Any) -> "Objective":
        """This objective with the item at `order[j]` as item j. A kind that cannot move stays."""
        return self

    def _with_rows(self, order: Any, argument: str, square: bool = False) -> "Objective":
        data = take(self._arguments[argument], order, 0)
        arguments = {**self._arguments, argument: take(data, order, 1) if square else data}
        labels = list(map(self.labels.__getitem__, order.tolist()))
        return rebuild(type(self), arguments, {**self._state(), "_labels": labels})

    def _for_drawing(self, outcomes: Distribution | None, repeats: int) -> "Objective":
        """A twin for one problem, if evaluators are made elsewhere and must know its outcomes."""
        return self

    def _spread_over(self, workers: Workers) -> "Objective":
        """A twin whose Python functions run on these workers."""
        return self

    def _calls_python(self) -> bool:
        """Whether some part is a Python function of the outcomes."""
        inner = [*self._arguments.get("parts", ()), self._arguments.get("objective")]
        return any(isinstance(part, Objective) and part._calls_python() for part in inner)


def _not_a_kind(objective: Objective) -> TypeError:
    return TypeError(
        f"{type(objective).__name__} is a base class, or a subclass of one; for a function of "
        "your own, use smsm.CustomObjective(function, n_items)"
    )


class Sum(Objective):
    def _build(self) -> None:
        parts, scales, side_by_side = self._arguments.values()
        terms = [(part._native, scale) for part, scale in zip(parts, scales, strict=True)]
        self._native = _core.weighted_sum(terms, side_by_side)

    def _terms(self) -> list[tuple[Objective, float]]:
        parts, scales, side_by_side = self._arguments.values()
        return super()._terms() if side_by_side else list(zip(parts, scales, strict=True))

    def _with_parts(self, change: Callable[[Objective], Objective]) -> Objective:
        parts = [change(part) for part in self._arguments["parts"]]
        if parts == self._arguments["parts"]:
            return self
        return rebuild(Sum, {**self._arguments, "parts": parts}, {"_labels": self._labels})

    def _for_drawing(self, outcomes: Distribution | None, repeats: int) -> Objective:
        if self._arguments["side_by_side"]:  # Each part sees only a slice of these outcomes.
            return self
        return self._with_parts(lambda part: part._for_drawing(outcomes, repeats))

    def _reordered(self, order: Any) -> Objective:
        parts = [part._reordered(order) for part in self._arguments["parts"]]
        if any(new is old for new, old in zip(parts, self._arguments["parts"], strict=True)):
            return self
        labels = list(map(self.labels.__getitem__, order.tolist()))
        return rebuild(Sum, {**self._arguments, "parts": parts}, {"_labels": labels})

    def _spread_over(self, workers: Workers) -> Objective:
        return self._with_parts(lambda part: part._spread_over(workers))

    def __repr__(self) -> str:
        if self._arguments["side_by_side"]:
            return f"<the utilities of {len(self._arguments['parts'])} agents>"
        return " + ".join(
            f"{scale:g} * " * (scale != 1) + repr(part) for part, scale in self._terms()
        )


def weighted_sum(terms: list[tuple[Objective, float]]) -> Sum:
    parts, scales = map(list, zip(*terms, strict=True))
    arguments = {"parts": parts, "scales": scales, "side_by_side": False}
    return rebuild(Sum, arguments, {"_labels": common_labels(part._labels for part in parts)})


def in_one_order(objectives: list[Objective]) -> list[Objective]:
    """Objectives whose items have the same labels, each in the order of the first."""
    first = next((f.labels for f in objectives if f._labels is not None), ())

    def matched(objective: Objective) -> Objective:
        own = objective._labels
        if own is None or tuple(own) == first or set(own) != set(first):
            return objective
        return objective._reordered(positions("an objective", own, first, "items"))

    return list(map(matched, objectives))


def common_labels(candidates: Iterable[Labels | None]) -> Labels | None:
    """The labels of those objectives that have any, which must agree."""
    labelled = [labels for labels in candidates if labels is not None]
    for labels in labelled[1:]:
        for position, (first, other) in enumerate(zip(labelled[0], labels, strict=False)):
            if first != other:
                raise ValueError(
                    f"item {position} is {shown(first)} in one objective and {shown(other)} in "
                    "another; their items must have the same labels"
                )
    return labelled[0] if labelled else None
