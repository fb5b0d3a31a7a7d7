"""For steps that no protocol reaches: `float`, `min`, `max`, `math`, `np.array` and `np.zeros`.

If a first try fails, the names of those are replaced in the user's modules for a second one. The
stand-ins pass on every call without a traced value, so other threads see no difference.
"""

import builtins
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial, reduce
from typing import Any

import numpy as np

from .affine import as_affine
from .follower import Traced, as_traced
from .graph import CURRENT

_CONVERSIONS = (np.array, np.asarray, np.asanyarray, np.ascontiguousarray)
_BUFFERS = (np.empty, np.full, np.ones, np.zeros, np.eye, np.empty_like, np.full_like, np.ones_like,
            np.zeros_like)  # fmt: skip
_SAME_IN_MATH = "exp", "expm1", "fabs", "log10", "log1p", "log2", "sqrt", "tanh"
_FROM_MATH = {
    **{name: getattr(np, name) for name in _SAME_IN_MATH},
    "atan": np.arctan,
    "pow": np.power,
    "log": lambda z, base=math.e: np.log(z) / math.log(base),
    "fsum": sum,
}

_ONE_AT_A_TIME = threading.RLock()


class _StandIn:
    """A function or a module. While tracing, calls go to `traced`."""

    def __init__(self, real: Any, traced: Callable[..., Any] | None = None) -> None:
        self._real, self._traced = real, traced

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        function = self._traced if self._traced and CURRENT.get() else self._real
        return function(*arguments, **options)

    def __getattr__(self, name: str) -> Any:
        return _stand_in(getattr(self._real, name))


class _LikeFloat(type):
    dtype = np.dtype(float)

    def __call__(cls, value: Any = 0.0) -> Any:
        return value.item() if isinstance(value, Traced) else float(value)

    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, float)


class _Float(float, metaclass=_LikeFloat):
    pass


def _converted(real: Any, value: Any, dtype: Any = None, **options: Any) -> Any:
    if isinstance(whole := as_traced(value), Traced):
        return whole.astype(dtype)
    return real(value, dtype, **options)


def _buffer(real: Any, *arguments: Any, **options: Any) -> Any:
    made = real(*arguments, **options)
    if not isinstance(made, np.ndarray) or made.dtype != float:
        return made
    return Traced(as_affine(np.zeros_like(made) if "empty" in real.__name__ else made))


def _with_lists_joined(real: Any, *arguments: Any, **options: Any) -> Any:
    takes_lists = real.__name__ in ("concatenate", "multi_dot") or "stack" in real.__name__
    return real(*(arguments if takes_lists else map(as_traced, arguments)), **options)


def _from_math(real: Any, *arguments: Any) -> Any:
    is_traced = real is math.fsum or any(isinstance(value, Traced) for value in arguments)
    return (_FROM_MATH[real.__name__] if is_traced else real)(*arguments)


def _extreme(real: Any, pair: Any, *arguments: Any, **options: Any) -> Any:
    values = list(arguments[0] if len(arguments) == 1 else arguments)
    if "key" in options or not any(isinstance(value, Traced) for value in values):
        return real(values, **options)
    return reduce(pair, values)


def _stand_in(real: Any) -> Any:
    """The same object if it needs none."""
    if real is np or real is math:
        return _StandIn(real)
    if real is float or real is np.float64:
        return _Float
    if real is min or real is max:
        return _StandIn(real, partial(_extreme, real, np.minimum if real is min else np.maximum))
    if any(real is getattr(math, name) for name in _FROM_MATH):
        return _StandIn(real, partial(_from_math, real))
    for functions, traced in (_CONVERSIONS, _converted), (_BUFFERS, _buffer):
        if any(real is function for function in functions):
            return _StandIn(real, partial(traced, real))
    is_ufunc = isinstance(real, np.ufunc) or (
        type(real).__name__ == "builtin_function_or_method" and isinstance(real.__self__, np.ufunc)
    )
    if is_ufunc or (type(real) is type(np.sum) and getattr(np, real.__name__, None) is real):
        return _StandIn(real, partial(_with_lists_joined, real))
    return real


@contextmanager
def standing_in(namespaces: Iterable[dict[str, Any]]) -> Iterator[None]:
    replaced = []
    with _ONE_AT_A_TIME:
        try:
            for namespace in namespaces:
                built_in = {name: getattr(builtins, name) for name in ("float", "max", "min")}
                for name, real in {**built_in, **namespace}.items():
                    if (stand_in := _stand_in(real)) is not real:
                        replaced.append((namespace, name, stand_in, name in namespace, real))
                        namespace[name] = stand_in
            yield
        finally:
            for namespace, name, stand_in, was_there, real in replaced:
                if namespace.get(name) is stand_in:
                    namespace[name] = real
                    if not was_there:
                        del namespace[name]
