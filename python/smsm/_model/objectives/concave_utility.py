"""Concave utilities of totals."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from ... import _core
from ..._data.arrays import shown
from ..._data.tables import Pairs
from .over_targets import OverTargets

# In the order of the core's enumeration.
_UTILITIES = ("sqrt", "log", "exponential", "capped")


class ConcaveUtility(OverTargets):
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
            a=self._read_matrix("a", a, weights),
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
        pairs = Pairs(table, item, target, weight)
        scales = pairs.for_targets("scale", scale, unlisted=1)
        weights = pairs.for_targets("weight", weight)
        return cls(pairs.values(value), utility, scale=scales, weights=weights)._named_after(pairs)

    def _build(self) -> None:
        amounts, utility, scale, _ = self._arguments.values()
        self._native = _core.concave_utility(
            amounts.core, _UTILITIES.index(utility), scale, self._weights
        )
