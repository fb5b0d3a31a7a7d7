"""The array that a traced function is given. NumPy's dispatch protocols bring each step here."""

import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .affine import Affine, as_affine, holds_affine, joined
from .graph import current
from .lines import library_of
from .spellings import BRANCH, FUNCTIONS, UFUNCS, Comparison, Handler, added_at

_LEFT_NUMPY = (
    "this step turns a traced value into a plain number or array, which cannot be followed; keep "
    "to NumPy's functions, and build arrays with np.stack or np.zeros_like"
)


def refuse(reason: str, *_: Any, **__: Any) -> NoReturn:
    current().note_line()
    raise current().refuse(reason)


class Traced(NDArrayOperatorsMixin):
    """It acts like a float64 array, but holds how each element follows from the outcomes."""

    dtype = np.dtype(float)
    __pandas_priority__ = 5000  # Above a DataFrame's, which then leaves its operators to this.

    def __init__(self, array: Affine) -> None:
        self._array = array
        self._unshared = False  # Whether elements may be written in place.

    @property
    def array(self) -> Affine:
        self._unshared = False
        return self._array

    @property
    def shape(self) -> tuple[int, ...]:
        return self._array.shape

    @property
    def ndim(self) -> int:
        return self._array.ndim

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def T(self) -> Any:
        return self.transpose()

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__.replace("true_", "") + ("" if method == "__call__" else f".{method}")
        if name == "add.at" and isinstance(inputs[0], Traced):
            return _follow(name, None, added_at, inputs, {"out": inputs[0]})
        if "out" in options:
            (options["out"],) = options["out"]
        return _follow(name, getattr(ufunc, method), UFUNCS.get(name), inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        name = function.__name__
        return _follow(name, function, FUNCTIONS.get(name), arguments, dict(options))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        if self._array.is_constant:
            return np.array(self._array.arrays()[0], dtype)
        current().note_line()
        if dtype is not None and np.dtype(dtype) != object:
            refuse(_LEFT_NUMPY)
        caller = sys._getframe(1)
        if library_of(caller) == "scipy" and "multiply" in caller.f_code.co_name:
            refuse("a sparse matrix can be followed only in a matrix product; call toarray first")
        if self.ndim > 0 and library_of(caller) != "pandas":
            return _Opaque.holding(self)
        elements = np.empty(self.shape, object)
        for place in np.ndindex(self.shape):
            elements[place] = self[place]
        return elements

    def __getitem__(self, key: Any) -> Any:
        part = self._array.at(_as_key(key))
        if self._unshared:
            part = part.moved(np.array)
        return Traced(part)

    def __setitem__(self, key: Any, value: Any) -> None:
        current().note_line()
        new, place = as_affine(opened(value)).arrays(), _as_key(key)
        if not self._unshared:
            self._array, self._unshared = self._array.moved(np.array), True
        for array, part in zip(self._array[1:], new, strict=True):
            array[place] = part

    def __len__(self) -> int:
        return len(self._array.arrays()[2])

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __bool__(self) -> bool:
        return bool(self.__array__()) if self._array.is_constant else refuse(BRANCH)

    def __float__(self) -> float:
        return float(self.__array__()) if self._array.is_constant else refuse(_LEFT_NUMPY)

    def __int__(self) -> int:
        return int(float(self))

    def __repr__(self) -> str:
        return f"<traced array of shape {self.shape}>"

    def __format__(self, style: str) -> str:
        return repr(self)

    def __getattr__(self, name: str) -> Any:
        # Arrays of objects ask for a method by a ufunc's name.
        if hasattr(np, name) and (name in UFUNCS or hasattr(np.ndarray, name)):
            return partial(getattr(np, name), self)
        raise AttributeError(f"a traced array has no attribute {name!r}")

    def reshape(self, *shape: Any, **options: Any) -> Any:
        return Traced(self.array.moved(lambda array: array.reshape(*shape, **options)))

    def transpose(self, *axes: Any) -> Any:
        return Traced(self.array.moved(lambda array: array.transpose(*axes)))

    def flatten(self, order: str = "C") -> Any:
        return self.ravel(order)

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        if self._array.is_constant and np.dtype(dtype) != float:
            return self.__array__(dtype)
        _require_real(dtype)
        return Traced(self.array)

    def item(self) -> Any:
        return self.reshape(())

    def tolist(self) -> Any:
        return [part.tolist() for part in self] if self.ndim else self

    def fill(self, value: Any) -> None:
        self[...] = value

    def sort(self, *arguments: Any, **options: Any) -> None:
        self[...] = np.sort(self, *arguments, **options)

    def partition(self, *arguments: Any, **options: Any) -> None:
        self[...] = np.partition(self, *arguments, **options)


class _Condition(NDArrayOperatorsMixin):
    """A comparison of traced values."""

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is not np.where:
            refuse(BRANCH)
        return _follow("where", None, FUNCTIONS["where"], (self.comparison, *arguments[1:]), {})

    __array_ufunc__ = __array__ = __bool__ = staticmethod(partial(refuse, BRANCH))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        refuse(BRANCH)


class _Opaque(np.ndarray[Any, Any]):
    """What `__array__` gives to the two products that bypass dispatch: a single object.

    SciPy's `@` then leaves the product to the other side. `ndarray.dot` takes the object for a
    scalar, and asks this class to multiply by it. Any other use of it fails.
    """

    @classmethod
    def holding(cls, traced: Traced) -> "_Opaque":
        opaque = cls((), object)
        opaque[()] = partial(np.dot, b=traced)
        return opaque

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        is_dot = ufunc is np.multiply and method == "__call__" and inputs[-1] is self
        return self.item()(inputs[0]) if is_dot else refuse(_LEFT_NUMPY)


def _require_real(dtype: Any) -> None:
    if dtype is not None and np.dtype(dtype).kind != "f":
        refuse(f"this step rounds outcomes to {np.dtype(dtype)}, which is a branch")


def _as_key(key: Any) -> Any:
    if isinstance(key, tuple):
        return tuple(map(_as_key, key))
    return refuse(BRANCH) if isinstance(key, _Condition | Traced) else key


def opened(value: Any) -> Any:
    """The value with an `Affine` for each traced array in it."""
    if isinstance(value, Traced):
        return value.array
    if isinstance(value, _Condition):
        refuse(BRANCH)
    if type(value) in (list, tuple):
        return type(value)(map(opened, value))
    if getattr(value, "dtype", None) != np.dtype(object) or np.size(value) == 0:
        return value
    elements = np.asarray(value)
    try:
        if not isinstance(elements.flat[0], Traced):
            return elements.astype(float)
    except (TypeError, ValueError):
        pass
    if callable(elements.flat[0]):
        refuse(_LEFT_NUMPY)
    parts = [as_affine(opened(element)) for element in elements.flat]
    return joined(lambda own: np.reshape(own, elements.shape), parts)


def _each(value: Any, kind: type, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, kind):
        return change(value)
    if not isinstance(value, list | tuple):
        return value
    parts = [_each(part, kind, change) for part in value]
    return getattr(value, "_make", type(value))(parts)


def _follow(name: str, real: Any, handler: Handler | None, arguments: Any, options: Any) -> Any:
    graph = current()
    graph.note_line()
    out = options.pop("out", None)
    arguments, options = opened(tuple(arguments)), {k: opened(v) for k, v in options.items()}
    arrays: list[Affine] = []
    _each([*arguments, *options.values()], Affine, arrays.append)
    makes_plain = name.endswith("_like") and np.dtype(options.get("dtype")) != float
    if real and (makes_plain or all(array.is_constant for array in arrays)):
        # Later steps may write traced values into the result.
        plain = partial(_each, kind=Affine, change=lambda array: np.array(array.arrays()[0]))
        result = real(*plain(arguments), **{key: plain(own) for key, own in options.items()})
        if isinstance(result, np.ndarray) and result.dtype == float:
            result = as_affine(result)
    elif handler is None:
        is_test = name in ("equal", "not_equal") or name.startswith(("is", "arg", "logical"))
        raise graph.refuse(BRANCH if is_test else f"trace has no rule for {name}")
    else:
        _require_real(options.pop("dtype", None))
        result = handler(*arguments, **options)
    if isinstance(result, Comparison):
        return _Condition(result)
    # A scalar is never changed in place, and a plain array cannot hold the result.
    if isinstance(out, Traced) and out.ndim > 0:
        out._array, out._unshared = as_affine(result).spread(out.shape), False
        return out
    return _each(result, Affine, Traced) if holds_affine(result) else result


def as_traced(value: Any) -> Any:
    """One traced array for a list or an array that holds any. Anything else stays as it is."""
    if isinstance(value, Traced | _Condition) or not holds_affine(inside := opened(value)):
        return value
    return Traced(as_affine(inside))
