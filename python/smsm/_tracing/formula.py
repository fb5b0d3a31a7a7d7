"""Functions of one number, as data that pickles and prints."""

from typing import Any

import numpy as np

from .._data.arrays import Floats
from .._pickling import Restorable

# "z", a number, or the name of a function and its arguments. It is part of the stored format.
Shape = Any

# Beside arithmetic, powers, exponentials and logarithms. None jumps, so a grid can test them.
SMOOTH_FUNCTIONS = ("arcsinh", "arctan", "erf", "erfc", "expit", "ndtr", "tanh")

_OPERATORS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "**"}


def value_of(shape: Shape, z: Any) -> Any:
    if not isinstance(shape, tuple):
        return z if shape == "z" else shape
    name, *arguments = shape
    if (function := getattr(np, name, None)) is None:
        import scipy.special

        function = getattr(scipy.special, name)
    return function(*(value_of(argument, z) for argument in arguments))


def composed(outer: Shape, inner: Shape) -> Shape:
    if not isinstance(outer, tuple):
        return inner if outer == "z" else outer
    return (outer[0], *(composed(argument, inner) for argument in outer[1:]))


def _text(shape: Shape, enclosed: bool = False) -> str:
    if not isinstance(shape, tuple):
        return "z" if shape == "z" else f"{shape:g}"
    name, *arguments = shape
    if name not in _OPERATORS:
        return f"{name}({', '.join(map(_text, arguments))})"
    text = f" {_OPERATORS[name]} ".join(_text(argument, True) for argument in arguments)
    return f"({text})" if enclosed else text


class Formula(Restorable):
    """A utility that `trace` found, and that has no name."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape

    def __call__(self, totals: Floats) -> Any:
        return value_of(self._shape, totals)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced(self._shape)

    @classmethod
    def _restored(cls, *state: Any) -> "Formula":
        return cls(*state)

    def __repr__(self) -> str:
        return _text(self._shape)
