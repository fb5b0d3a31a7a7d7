"""Items that add up."""

import math
from typing import Any

from numpy.typing import ArrayLike

from ... import _core
from ..._data.arrays import as_vector
from ..._data.labels import row_labels
from .base import Objective


class Linear(Objective):
    """f(x) = sum_j v[j] x[j].

    >>> smsm.Linear([1, 2, 3])([1, 0, 1])
    4.0
    """

    def __init__(self, v: ArrayLike) -> None:
        self._labels = row_labels(v)
        self._set_up(v=as_vector("v", v))

    def _ranges(self) -> dict[str, float]:
        return {"v": math.inf}

    def _reordered(self, order: Any) -> Objective:
        return self._with_rows(order, "v")

    def _build(self) -> None:
        self._native = _core.linear(self._arguments["v"])
