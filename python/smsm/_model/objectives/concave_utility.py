"""Concave utilities of totals."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._data.arrays import Floats, shown
from ..._data.tables import Pairs
from .custom import as_values, described
from .over_targets import OverTargets

Utility = Literal["sqrt", "log", "exponential", "capped", "share"] | Callable[[Floats], Any]

# Their numbers in the core's enumeration.
_UTILITIES = {"sqrt": 0, "log": 1, "exponential": 2, "capped": 3, "share": 5}


class ConcaveUtility(OverTargets):
    """A concave utility of each target's total: a risk-averse investor, or features of data.

    f(x) = sum_t w[t] g(sum_j a[j, t] x[j] / scale[t]), with `a` items x targets, dense or sparse.
    `utility` names g: `"sqrt"`, `"log"` for ln(1 + z), `"exponential"` for 1 - exp(-z), `"capped"`
    for min(z, 1), or `"share"` for z / (1 + z). The last is market share under Huff or logit
    choice, with the rivals' pull as `scale`. Independent outcomes need no sampling.

    `utility` may also be your own g, which takes an array of totals and returns as many values. It
    must be concave, never falling and at least 0. It is tabulated here, to about seven digits, and
    is then as fast as the others.

    >>> smsm.ConcaveUtility([[9, 0], [16, 4]], "sqrt")([1, 1])
    7.0
    >>> round(smsm.ConcaveUtility([[1], [2]], lambda z: z / (1 + z))([1, 1]), 6)
    0.75
    """

    def __init__(
        self,
        a: Any,
        utility: Utility,
        *,
        scale: ArrayLike = 1.0,
        weights: ArrayLike | None = None,
    ) -> None:
        if not (callable(utility) or (isinstance(utility, str) and utility in _UTILITIES)):
            raise ValueError(
                f"utility is {shown(utility)}; it must be one of {tuple(_UTILITIES)}, or a function"
            )
        self._set_up(
            a=self._read_matrix("a", a, weights),
            utility=utility,
            scale=self._for_targets("scale", scale),
            weights=self._read_weights(weights),
        )

    @classmethod
    def from_table(
        cls,
        table: Any,
        utility: Utility,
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
        pairs = Pairs(table, item, target, weight)
        scales = pairs.for_targets("scale", scale, unlisted=1)
        weights = pairs.for_targets("weight", weight)
        return cls(pairs.values(value), utility, scale=scales, weights=weights)._named_after(pairs)

    def _build(self) -> None:
        amounts, utility, scale, _ = self._arguments.values()
        if isinstance(utility, str):
            kind = _UTILITIES[utility]
            self._native = _core.concave_utility(amounts.core, kind, scale, self._weights)
        else:
            self._native = _core.tabulated_utility(
                amounts.core, _CheckedUtility(utility), scale, self._weights
            )


class _CheckedUtility:
    """The core first asks for the totals that the data can reach, and then for far larger ones."""

    def __init__(self, utility: Callable[[Floats], Any]) -> None:
        self._utility = utility
        self._reach: float | None = None

    def __call__(self, totals: Floats) -> Floats:
        least, count = totals.min(), len(totals)
        if self._reach is None:
            self._reach = totals.max()
        try:
            with np.errstate(all="ignore"):
                returned = self._utility(totals)
        except (ValueError, TypeError, ArithmeticError) as error:
            if least > self._reach:  # An interpolation, say, need not be defined out there.
                return np.full(count, np.nan)
            raise ValueError(
                f"utility raised {error!r} for an array of totals from 0 to {self._reach}; it must "
                "take such an array, as np.sqrt does. np.vectorize adapts a function of one number"
            ) from error
        values = as_values(returned, (count,))
        if values is None:
            raise ValueError(
                f"utility returned {described(returned)} for an array of {count} totals; it must "
                "return a number for each"
            )
        return values
