"""A concave utility of another objective."""

from typing import Any

import numpy as np

from ... import _core
from ..._data.arrays import require_type, shown
from ..distributions import Distribution
from ..part import rebuild
from .base import Objective, Workers
from .concave_utility import ConcaveUtility, Utility


def concave(utility: Utility, objective: Objective) -> Objective:
    """A rising concave `utility` of another objective's realized value.

    `utility` is a name or a function, as in `ConcaveUtility`. It applies to what the picks turn out
    to give, before the expectation is taken, so it prefers a steady value to a risky one. A sum of
    these, one for each region, spreads the picks among the regions.

    >>> f = smsm.concave("sqrt", smsm.FacilityLocation([[9, 0], [4, 7]]))
    >>> f([1, 1])
    4.0
    """
    require_type("objective", objective, Objective, "an objective, such as smsm.Coverage(a)")
    if not objective._native.simulated and (least := objective(np.zeros(objective.n_items))) < 0:
        raise ValueError(f"objective is {least} when nothing is picked; it must be at least 0")
    arguments = {"utility": utility, "objective": objective}
    return rebuild(ConcaveOf, arguments, {"_labels": objective._labels})


class ConcaveOf(Objective):
    def _build(self) -> None:
        utility, inner = self._arguments.values()
        full = np.full(inner.n_items, min(inner._native.max_outcome, 1))
        curve = ConcaveUtility([[1 if inner._native.simulated else inner(full)]], utility)
        self._curve = curve
        self._native = _core.concave_of(curve._native, inner._native)

    def _around(self, inner: Objective) -> Objective:
        utility, old = self._arguments.values()
        if inner is old:
            return self
        twin = object.__new__(type(self))
        arguments = {"utility": utility, "objective": inner}
        vars(twin).update(_curve=self._curve, _arguments=arguments, _labels=inner._labels)
        twin._native = _core.concave_of(self._curve._native, inner._native)
        return twin

    def _reordered(self, order: Any) -> Objective:
        return self._around(self._arguments["objective"]._reordered(order))

    def _for_drawing(self, outcomes: Distribution | None, repeats: int) -> Objective:
        return self._around(self._arguments["objective"]._for_drawing(outcomes, repeats))

    def _spread_over(self, workers: Workers) -> Objective:
        return self._around(self._arguments["objective"]._spread_over(workers))

    def __repr__(self) -> str:
        utility, inner = self._arguments.values()
        return f"concave({shown(utility)}, {inner!r})"
