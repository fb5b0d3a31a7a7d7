"""Turns what users pass into the numbers and arrays that the core takes.

Types and shapes are checked here, and ranges in the core.
"""

import operator
import reprlib
from collections.abc import Iterable, Mapping, Set
from numbers import Number
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .foreign import is_from

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

MAX_INDEX = 2**31 - 1

_T = TypeVar("_T")
_Array = TypeVar("_Array", bound=NDArray[Any])


def shown(value: object) -> str:
    """A short form of a value for an error message."""
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def frozen(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def require_type(name: str, value: object, kind: type[_T], example: str) -> _T:
    if not isinstance(value, kind):
        raise TypeError(f"{name} is {shown(value)}; it must be {example}")
    return value


def require_callable(name: str, value: object) -> None:
    if not callable(value):
        raise TypeError(f"{name} is {shown(value)}; it must be a function")


def as_int(name: str, value: Any, low: int = 0, high: int | None = MAX_INDEX) -> int:
    """A whole number in a range. A float such as 1e6 will do, but a bool is taken for a slip."""
    if isinstance(value, float | np.floating):
        if not float(value).is_integer():
            raise ValueError(f"{name} is {shown(value)}; it must be a whole number")
        value = int(value)
    try:
        if isinstance(value, bool | np.bool_):
            raise TypeError
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} is {shown(value)}; it must be a whole number") from None
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if number < low else f"at most {high:,}"
        raise ValueError(f"{name} is {shown(number)}; it must be {allowed}")
    return number


def as_capacity(name: str, value: Any) -> int:
    """A limit on a count. Any that is beyond the core's integers is no limit at all."""
    if isinstance(value, float) and value == np.inf:
        return MAX_INDEX
    return min(as_int(name, value, 0, None), MAX_INDEX)


def as_float(name: str, value: Any) -> float:
    if type(value) is float:
        return value
    array = as_numbers(name, value)
    if array.ndim != 0:
        raise TypeError(f"{name} is {shown(value)}; it must be one number")
    return float(array)


def is_mapping(value: object) -> bool:
    """Whether it gives values by label. networkx's views and scipy's DOK matrices only seem to."""
    if not (hasattr(value, "keys") and isinstance(value, Mapping)):
        return False
    return not isinstance(value, Set) and not hasattr(value, "shape")


def as_array(name: str, value: Any) -> NDArray[Any]:
    """Any library's array by value, without a copy if it need not be."""
    if type(value) is np.ndarray:
        return value
    if isinstance(value, list | tuple) and value and isinstance(value[0], np.ma.MaskedArray):
        value = np.ma.array(value)
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        where = np.argwhere(np.ma.getmaskarray(value))[0].tolist()
        raise ValueError(f"{name}{where or ''} is masked; fill masked entries first")
    if is_from("pandas", value, "Series", "DataFrame", "Index"):
        return _from_pandas(value)
    try:
        if hasattr(value, "detach"):  # A tensor may record gradients, or be on another device.
            value = value.detach().cpu()
            value = value.float() if "bfloat16" in str(getattr(value, "dtype", "")) else value
        return np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is ragged; its rows must be equally long") from None
    except (TypeError, RuntimeError) as error:
        raise TypeError(f"{name} cannot be read as an array: {error}") from None


def _from_pandas(value: Any) -> NDArray[Any]:
    """Nullable and mixed columns would become Python objects. A missing number becomes NaN."""
    own = set(value.dtypes) if value.ndim == 2 else {value.dtype}
    types = [getattr(kind, "numpy_dtype", kind) for kind in own]
    if not types or not all(isinstance(t, np.dtype) and t.kind in "biuf" for t in types):
        return np.asarray(value)
    common = np.result_type(*types)
    if all(isinstance(kind, np.dtype) for kind in own) or not np.asarray(value.isna()).any():
        return np.asarray(value.to_numpy(common))
    return np.asarray(value.to_numpy(np.result_type(common, np.float32), na_value=np.nan))


def as_numbers(name: str, value: Any) -> NDArray[Any]:
    """An array of real numbers in whatever type they came; nothing is copied if it need not be."""
    array = as_array(name, value)
    if array.dtype.kind in "biuf":
        return array
    # A list with one word in it has become all words, so the culprit is sought in the original.
    objects = np.asarray(value if isinstance(value, list | tuple) else array, dtype=object)
    if not all(map(_is_real, set(map(type, objects.flat)))):
        position, entry = next(e for e in np.ndenumerate(objects) if not _is_real(type(e[1])))
        where = str(list(position)) if position else ""
        raise TypeError(f"{name}{where} is {shown(entry)}; {name} must be real numbers")
    if array.dtype.kind != "O" and array.size:
        raise TypeError(f"{name} has the type {array.dtype}; it must be real numbers")
    try:
        return objects.astype(np.float64)
    except OverflowError:
        raise ValueError(f"{name} has a number too large for a float64") from None


def _is_real(kind: type) -> bool:
    return issubclass(kind, Number | np.bool_) and not issubclass(
        kind, complex | np.complexfloating
    )


def without_keys(value: Any) -> Any:
    """A mapping's values, whose keys `row_labels` gives, and anything else as it is."""
    return list(value.values()) if is_mapping(value) else value


def as_vector(name: str, value: Any) -> Floats:
    """A private copy of a one-dimensional array."""
    array = as_numbers(name, without_keys(value))
    if array.ndim != 1:
        raise ValueError(f"{name} has the shape {array.shape}; it must be one-dimensional")
    return frozen(array.astype(np.float64))


def as_parameter(name: str, value: Any) -> Floats:
    """One number for all, which stays without a dimension, or a vector."""
    array = as_numbers(name, without_keys(value))
    return frozen(array.astype(np.float64)) if array.ndim == 0 else as_vector(name, array)


def as_indices(name: str, value: Any, n_items: int | None) -> Indices:
    """Item indices. A boolean mask is read as a mask, never as 0 and 1."""
    if isinstance(value, list | tuple) and not value:
        return _NO_INDICES
    try:
        array = as_numbers(name, value)
    except TypeError as error:
        raise TypeError(f"{str(error).split('; ')[0]}; {name} must be item indices") from None
    if array.ndim != 1:
        raise ValueError(f"{name} is {shown(value)}; it must be a list of item indices")
    if array.dtype.kind == "b":
        if n_items is not None and len(array) != n_items:
            raise ValueError(f"{name} is a mask of {len(array)} entries for {n_items} items")
        array = np.flatnonzero(array)
    end = MAX_INDEX - 1 if n_items is None else n_items
    valid = (array >= 0) & (array < end)
    if array.dtype.kind == "f":
        valid &= array == np.floor(array)
    if not valid.all():
        position = int(valid.argmin())
        raise ValueError(
            f"{name}[{position}] is {shown(array[position])}; "
            f"an item's index must be a whole number, at least 0 and below {end}"
        )
    return frozen(array.astype(np.int32))


def as_list(name: str, value: Any) -> list[Any]:
    """The entries of an ordered collection, as plain Python values."""
    if hasattr(value, "to_list"):
        value = value.to_list()
    elif hasattr(value, "__array__"):
        value = as_array(name, value)
        value = list(value) if value.dtype.kind in "mM" else value.tolist()
    if isinstance(value, str | bytes | set | frozenset) or not isinstance(value, Iterable):
        raise TypeError(f"{name} is {shown(value)}; it must be a sequence")
    return list(value)


def as_plain(entry: Any) -> Any:
    """A numpy scalar or a tensor of one number, which hashes by identity, as a Python value."""
    if not hasattr(entry, "__array__") or np.ndim(entry) or entry is np.ma.masked:
        return entry
    array = as_array("an entry", entry)
    return entry if array.dtype.kind in "mM" else array.item()


def as_codes(name: str, value: Any) -> tuple[Indices, list[Any]]:
    """Numbers hashable names from 0 up: each entry's number, and the distinct names."""
    if hasattr(value, "__array__") and not hasattr(value, "to_list"):
        value = as_array(name, value)
    whole = isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "iu"
    if whole and len(value) and value.min() >= 0 and value.max() < 2 * len(value):
        small = value.astype(np.intp)  # Counting these is quicker than hashing them.
        present = np.bincount(small) > 0
        numbers = (np.cumsum(present) - 1).astype(np.int32)
        return frozen(numbers[small]), np.flatnonzero(present).tolist()
    entries = as_list(name, without_keys(value))
    if any(hasattr(kind, "__array__") for kind in set(map(type, entries))):
        entries = list(map(as_plain, entries))
    try:
        known = {entry: number for number, entry in enumerate(dict.fromkeys(entries))}
    except TypeError:
        raise TypeError(f"{name} must be hashable names, such as strings or numbers") from None
    for entry in known:
        # In a column, None is a null. In a list, someone has written it as a name.
        if _is_missing(entry) or (entry is None and hasattr(value, "dtype")):
            position = next(k for k, other in enumerate(entries) if other is entry)
            raise ValueError(f"{name}[{position}] is {shown(entry)}; each needs a name")
    codes = np.fromiter(map(known.__getitem__, entries), np.int32, len(entries))
    return frozen(codes), list(known)


def _is_missing(entry: object) -> bool:
    try:
        return bool(entry != entry)
    except TypeError:  # pandas.NA has no truth value.
        return True


_NO_INDICES = frozen(np.zeros(0, np.int32))
NO_FLOATS = frozen(np.zeros(0))
