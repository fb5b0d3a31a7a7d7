"""Turns what users pass into the numbers and arrays that the core takes.

Types and shapes are checked here, and ranges in the core.
"""

import operator
import reprlib
from collections.abc import Iterable, Iterator, KeysView, Set
from numbers import Number
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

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


def as_numbers(name: str, value: Any) -> NDArray[Any]:
    """An array of real numbers in whatever type they came; nothing is copied if it need not be."""
    if isinstance(value, np.ma.MaskedArray) and value.mask.any():
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is ragged; its rows must be equally long") from None
    if array.dtype.kind in "biuf":
        return array
    for position, entry in np.ndenumerate(np.asarray(value, dtype=object)):
        if not isinstance(entry, Number | np.bool_) or isinstance(
            entry, complex | np.complexfloating
        ):
            where = str(list(position)) if position else ""
            raise TypeError(f"{name}{where} is {shown(entry)}; {name} must be real numbers")
    if array.dtype.kind != "O" and array.size:
        raise TypeError(f"{name} has the type {array.dtype}; it must be real numbers")
    try:
        return np.asarray(array, dtype=object).astype(np.float64)
    except OverflowError:
        raise ValueError(f"{name} has a number too large for a float64") from None


def as_vector(name: str, value: Any) -> Floats:
    """A private copy of a one-dimensional array."""
    array = as_numbers(name, value)
    if array.ndim != 1:
        raise ValueError(f"{name} has the shape {array.shape}; it must be one-dimensional")
    return frozen(array.astype(np.float64))


def as_parameter(name: str, value: Any) -> Floats:
    """One number for all, which stays without a dimension, or a vector."""
    array = as_numbers(name, value)
    return frozen(array.astype(np.float64)) if array.ndim == 0 else as_vector(name, array)


def as_indices(name: str, value: Any, n_items: int | None) -> Indices:
    """Item indices. A boolean mask is read as a mask, never as 0 and 1."""
    if isinstance(value, Set | KeysView | Iterator):
        value = list(value)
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
    elif isinstance(value, np.ndarray):
        value = list(value) if value.dtype.kind in "mM" else value.tolist()
    if isinstance(value, str | bytes | set | frozenset) or not isinstance(value, Iterable):
        raise TypeError(f"{name} is {shown(value)}; it must be a sequence")
    return list(value)


def as_codes(name: str, value: Any) -> tuple[Indices, list[Any]]:
    """Numbers hashable names from 0 up: each entry's number, and the distinct names."""
    whole = isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "iu"
    if whole and len(value) and value.min() >= 0 and value.max() < 2 * len(value):
        small = value.astype(np.intp)  # Counting these is quicker than hashing them.
        present = np.bincount(small) > 0
        numbers = (np.cumsum(present) - 1).astype(np.int32)
        return frozen(numbers[small]), np.flatnonzero(present).tolist()
    entries = as_list(name, value)
    try:
        known = {entry: number for number, entry in enumerate(dict.fromkeys(entries))}
    except TypeError:
        raise TypeError(f"{name} must be hashable names, such as strings or numbers") from None
    for entry in known:
        if _is_missing(entry):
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
