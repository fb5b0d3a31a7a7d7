"""What the rules find, and the assembly builds."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._data.arrays import Floats
from .affine import ROUNDING
from .formula import Shape
from .lines import Line


class Targets(NamedTuple):
    """Columns of a family over targets. Those with the same `family` and `option` are joined."""

    family: str
    option: Any  # A shape for a utility, and the ranks for facility location.
    matrix: Any
    weights: Floats
    rates: Floats
    line: Line


class Information(NamedTuple):
    covariance: Floats
    weight: float
    line: Line


class Nested(NamedTuple):
    """`weight * shape(rate * inner)`, without the inner constant."""

    shape: Shape
    weight: float
    rate: float
    inner: "Parts"
    line: Line


@dataclass
class Parts:
    linear: Floats
    constant: float = 0.0
    others: list[Targets | Information | Nested] = field(default_factory=list)
    _size: float = 0.0

    @property
    def varies(self) -> bool:
        is_flat = (isinstance(own, Targets) and not abs(own.matrix).sum() for own in self.others)
        return bool(self.linear.any()) or not all(is_flat)

    def add_constant(self, amounts: Any) -> None:
        self._size += float(np.abs(amounts).sum())
        self.constant += float(np.sum(amounts))
        if abs(self.constant) < ROUNDING * self._size:
            self.constant = 0.0


def checked_weights(weights: Floats, line: Line, reason: str) -> Floats:
    """What rounding left below zero is zero."""
    if not np.isfinite(weights).all():
        raise line.refusal("this step gives a value that is not finite")
    if weights.min(initial=0) < -ROUNDING * weights.max(initial=0):
        raise line.refusal(reason)
    return np.maximum(weights, 0)
