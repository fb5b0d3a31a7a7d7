"""Telling the noise of floating-point arithmetic from a real error."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import as_numbers
from .foreign import is_from

# About eight steps of a float32 at 1. Numbers are often worked out in float32 and widened later.
NOISE_AT_ONE = 1e-6
# Beside numbers that are themselves small, noise must be at most this share of the largest. And
# beside huge ones, which often stand for infinity, it is never more than this in size.
_MOST_NOISE = 1e-3
_STEPS = 4


def noise(size: Any, step: float = float(np.finfo(np.float64).eps)) -> Any:
    """How far rounding may have moved one among numbers up to this `size`."""
    inherited = np.minimum(NOISE_AT_ONE, _MOST_NOISE * size)
    return np.maximum(inherited, np.minimum(_STEPS * step * size, _MOST_NOISE))


def forgiven(values: NDArray[Any], high: float = np.inf) -> NDArray[Any]:
    """Floats that rounding left just below 0 or just above `high`, moved back into that range.

    Real errors stay, for the checks to name. If nothing moves, the result is `values` itself.
    """
    if not values.size or (values.min() >= 0 and (high == np.inf or values.max() <= high)):
        return values
    outside = (values < 0) | (values > high)
    size = high if high < np.inf else float(values.max(where=values < np.inf, initial=0))
    slack = noise(size, float(np.finfo(values.dtype).eps))
    slight = outside & (values >= -slack) & (values <= high + slack)
    return np.where(slight, np.clip(values, 0, high), values) if slight.any() else values


def precision(value: Any) -> float:
    """The relative step between floats of the coarsest type that some numbers came in."""
    if is_from("pandas", value, "DataFrame"):
        types = [getattr(kind, "numpy_dtype", kind) for kind in set(value.dtypes)]
    elif is_from("polars", value, "DataFrame"):
        types = [column.head(0).to_numpy().dtype for column in value]
    elif isinstance(getattr(value, "dtype", None), np.dtype):
        types = [value.dtype]
    else:
        types = [as_numbers("the numbers", value).dtype]
    floats = [kind for kind in types if isinstance(kind, np.dtype) and kind.kind == "f"]
    return max(float(np.finfo(kind).eps) for kind in [np.dtype(np.float64), *floats])
