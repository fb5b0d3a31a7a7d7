"""Arrays of which each element is a constant plus a multiple of one value of the graph."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from .._data.arrays import Floats

Ids = NDArray[np.intp]

# What is left of a difference below this share of its parts is rounding.
ROUNDING = 1e-12

_NO_FACTOR, _NO_SOURCE = np.zeros(()), np.zeros((), np.intp)


class Affine(NamedTuple):
    """`constant + factor * values[source]`. Each array only has to broadcast to `shape`.

    A step that only moves elements around does the same to all three, and needs no rule.
    """

    shape: tuple[int, ...]
    constant: Any
    factor: Any
    source: Any

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def is_constant(self) -> bool:
        return not self.factor.any()

    @property
    def variable(self) -> "Affine":
        return self._replace(constant=_NO_FACTOR)

    def arrays(self) -> tuple[Floats, Floats, Ids]:
        constant, factor, source = (
            array if array.shape == self.shape else np.broadcast_to(array, self.shape)
            for array in self[1:]
        )
        return constant, factor, source

    def moved(self, move: Callable[[Any], Any]) -> "Affine":
        return from_arrays(*map(move, self.arrays()))

    def at(self, key: Any) -> "Affine":
        return self.moved(lambda array: array[key])

    def spread(self, shape: tuple[int, ...]) -> "Affine":
        return self._replace(shape=shape)


def from_arrays(constant: Any, factor: Any, source: Any) -> Affine:
    return Affine(np.shape(source), _compact(constant), _compact(factor), _compact(source))


def _compact(value: Any) -> Any:
    array = np.asarray(value)
    if 0 not in array.strides:
        return array
    return array[tuple(slice(None if stride else 1) for stride in array.strides)]


def values_from(start: int, shape: tuple[int, ...], size: int) -> Affine:
    return Affine(shape, _NO_FACTOR, np.ones(()), np.arange(start, start + size).reshape(shape))


def is_sparse(value: Any) -> bool:
    """Unlike SciPy's test, it does not narrow the type to a base class without methods."""
    return bool(scipy.sparse.issparse(value))


def as_affine(value: Any) -> Affine:
    """A constant shares the user's memory, so whatever keeps it must copy it."""
    if isinstance(value, Affine):
        return value
    if isinstance(value, list | tuple) and holds_affine(value):
        return joined(np.stack, list(map(as_affine, value)))
    array = np.asarray(value.toarray() if is_sparse(value) else value)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"a constant has the type {array.dtype}, and must be real")
    return Affine(array.shape, array.astype(float, copy=False), _NO_FACTOR, _NO_SOURCE)


def holds_affine(value: Any) -> bool:
    if isinstance(value, Affine):
        return True
    return isinstance(value, list | tuple) and any(map(holds_affine, value))


def joined(join: Callable[[Sequence[Any]], Any], parts: Sequence[Affine]) -> Affine:
    return from_arrays(*map(join, zip(*(part.arrays() for part in parts), strict=True)))


def common_shape(*arrays: Affine) -> tuple[int, ...]:
    shapes = {array.shape for array in arrays}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def sum_of(first: Any, second: Any) -> Any:
    """A sum that cancels is exactly zero, since a root or a sign would magnify what is left."""
    total = first + second
    cancels = np.abs(total) < ROUNDING * np.abs(first)
    return np.where(cancels, 0.0, total) if cancels.any() else np.asarray(total)
