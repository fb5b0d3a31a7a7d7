"""Items as users name them: by position, by label, or with a mask."""

from collections import Counter
from collections.abc import Hashable, Iterator, Set
from functools import cached_property
from numbers import Number, Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from .._pickling import Restorable
from .arrays import (
    MAX_INDEX,
    Indices,
    as_indices,
    as_int,
    as_list,
    as_plain,
    frozen,
    shown,
    without_keys,
)
from .labels import Labels, aligned, nearest, row_labels


class ByLabel(Restorable):
    """What `by_label` returns. Only the problem's labels tell whether a tuple is one or many."""

    def __init__(self, labels: Any) -> None:
        labels = as_plain(labels)
        several = isinstance(labels, Set | Iterator | range) or not isinstance(labels, Hashable)
        self.labels = _entries("labels", labels) if several else labels

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced(self.labels)

    @classmethod
    def _restored(cls, *state: Any) -> "ByLabel":
        return cls(*state)

    def __repr__(self) -> str:
        return f"by_label({shown(self.labels)})"


def by_label(labels: Any) -> Any:
    """Marks one label, or a collection of them, as labels. A bare integer is always a position.

    It is taken wherever items are named. Labels that are not integers need no marking.

    >>> worth = smsm.Linear({101: 5, 205: 1, 307: 3})
    >>> smsm.solve(smsm.Problem(worth, constraint=2, include=smsm.by_label([205]))).labels
    [205, 101]
    """
    return ByLabel(labels)


class Position(int, Restorable):
    """An integer that smsm gave out as a position, so that taking it back needs no warning."""

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced(int(self))

    @classmethod
    def _restored(cls, *state: Any) -> "Position":
        return cls(*state)


class Positions(np.ndarray[Any, np.dtype[np.intp]], Restorable):
    """An array of them. Its slices and entries keep the mark, and arithmetic drops it."""

    def __getitem__(self, key: Any) -> Any:
        entry = super().__getitem__(key)
        return Position(entry) if isinstance(entry, np.integer) else entry

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def tolist(self) -> Any:
        return list(self) if self.ndim == 1 else super().tolist()

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        return np.asarray(array)[()]

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced(np.asarray(self))

    @classmethod
    def _restored(cls, *state: Any) -> Any:
        return state[0].view(cls)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def known_positions(items: Any) -> NDArray[np.intp]:
    """Marks integers as positions, for a call that smsm makes to its own public functions."""
    return np.array(items, np.intp).view(Positions)


class ItemNames:
    """Reads every argument that names items, and marks the positions that smsm gives out.

    `labels` are what plans show, and `keys` are what side data is matched to. They differ when a
    problem renames its objective's items, and then either names an item.
    """

    def __init__(self, labels: Labels, keys: Labels | None = None) -> None:
        self.labels = labels
        self.keys = labels if keys is None else keys

    def read(self, name: str, value: Any, repeats: int = 1, *, more: bool = False) -> Indices:
        """The positions of a collection of labels or positions, or of a mask's true entries.

        An item may come `repeats` times. With `more`, a mask may select labels of no item.
        """
        if self._is_a_short_list_of_positions(value):
            return frozen(np.array(value, np.int32))
        if isinstance(value, str | ByLabel):
            value = self._marked_one_by_one(value)
        elif value is None or isinstance(value, Set | Iterator):
            value = [] if value is None else list(value)
        if self.are_positions(value):
            return as_indices(name, value, len(self.labels))
        if _is_one_value(value):
            raise ValueError(f"{name} is {shown(value)}; it must be a list of items")
        entries = _entries(name, value)
        if self._is_mask(name, entries, repeats, row_labels(value) is not None):
            return self._read_mask(name, value, entries, more)
        if not (self._numbered or set(map(type, entries)) - {int}):
            return as_indices(name, entries, len(self.labels))
        if any(isinstance(entry, bool) for entry in entries):
            at = next(k for k, entry in enumerate(entries) if not isinstance(entry, bool))
            raise ValueError(f"{name}[{at}] is {shown(entries[at])}; a mask must be True or False")
        found = [self._find(f"{name}[{k}]", entry) for k, entry in enumerate(entries)]
        indices = as_indices(name, found, len(self.labels))
        self._warn_of_labels(name, entries)
        return indices

    def are_positions(self, value: Any) -> bool:
        """Whether an array can be taken as it is, which spares a look at each entry."""
        if type(value) is not np.ndarray or value.ndim != 1 or value.dtype.kind not in "biu":
            return isinstance(value, Positions)
        return value.dtype.kind == "b" or not (self._numbered or self._is_like_a_mask(value))

    def _is_a_short_list_of_positions(self, value: Any) -> bool:
        """The usual case of a small call, where every microsecond shows."""
        size = len(self.labels)
        if type(value) not in (list, tuple) or len(value) >= size:
            return False
        plain = all(type(entry) is int and 0 <= entry < size for entry in value)
        return plain and not (value and self._numbered)

    def _is_like_a_mask(self, array: NDArray[Any]) -> bool:
        return len(array) == len(self.labels) > 2 and array.max() <= 1

    def read_one(self, name: str, value: Any) -> int:
        """The position of one item."""
        if isinstance(value, ByLabel):
            marked = self._marked_one_by_one(value)
            if len(marked) != 1:
                raise ValueError(f"{name} is {value}; it must be one item")
            value = marked[0]
        value = as_plain(value)
        position = as_int(name, self._find(name, value), 0, len(self.labels) - 1)
        self._warn_of_labels(name, [value])
        return position

    def give(self, items: Any) -> NDArray[np.intp]:
        """Positions for a result: a plain array, unless `read` might take them otherwise."""
        array = np.array(items, np.intp)
        return array.view(Positions) if self._is_like_a_mask(array) or self._numbered else array

    def give_one(self, item: int) -> int:
        return Position(item) if self._numbered else item

    @cached_property
    def _numbered(self) -> bool:
        """Whether some labels are numbers, and the labels are not just the positions."""
        kinds = {kind for labels in self._own_labels() for kind in map(type, labels)}
        return any(issubclass(kind, Number) for kind in kinds)

    def _own_labels(self) -> list[Labels]:
        both = [self.labels] if self.keys is self.labels else [self.keys, self.labels]
        return [labels for labels in both if not _are_positions(labels)]

    @cached_property
    def _places(self) -> dict[Any, int | None]:
        """Each label's position, or `None` if several items share it."""
        places: dict[Any, int | None] = {}
        for labels in self._own_labels() or [self.labels]:
            usable = [(label, k) for k, label in enumerate(labels) if isinstance(label, Hashable)]
            counts = Counter(label for label, _ in usable)
            places.update((label, k if counts[label] == 1 else None) for label, k in usable)
        return places

    def _marked_one_by_one(self, value: str | ByLabel) -> list[Any]:
        labels = value.labels if isinstance(value, ByLabel) else value
        if isinstance(labels, list) or (isinstance(labels, tuple) and labels not in self._places):
            return list(map(ByLabel, labels))
        return [ByLabel(labels)]

    def _find(self, name: str, entry: Any) -> Any:
        """A label's position. A number that is no label comes back as it is, to be checked."""
        if isinstance(entry, ByLabel):
            return self._look_up(name, entry.labels)
        if not isinstance(entry, Real):
            if not self._own_labels():
                raise TypeError(
                    f"{name} is {shown(entry)}; the items have no labels, so it must be a position"
                )
            return self._look_up(name, tuple(entry) if isinstance(entry, list) else entry)
        if not self._numbered or entry not in self._places:
            return entry
        if entry % 1:
            return self._look_up(name, entry)
        if not 0 <= float(entry) < len(self.labels):
            raise ValueError(
                f"{name} is {shown(entry)}, but an integer is a position, from 0 to "
                f"{len(self.labels) - 1}; to name items by their labels, use smsm.by_label"
            )
        return entry

    def _look_up(self, name: str, label: Any) -> int:
        try:
            position = self._places[label]
        except (KeyError, TypeError):
            self._refuse_unknown(name, label)
        if position is None:
            raise ValueError(f"{name} is {shown(label)}, which several items have as their label")
        return position

    def _refuse_unknown(self, name: str, label: Any) -> NoReturn:
        close = nearest(label, list(self._places))
        hint = f"the nearest are {close!r}" if close else f"they are {shown(list(self.labels))}"
        raise ValueError(
            f"{name} is {label!r}, which is not among the items' labels; {hint}"
        ) from None

    def _warn_of_labels(self, name: str, entries: list[Any]) -> None:
        for entry in entries if self._numbered else ():
            bare = isinstance(entry, Real) and not isinstance(entry, Position) and not entry % 1
            if bare and self._places.get(entry, entry) != entry:
                warn(
                    f"{shown(entry)} in {name} is taken as a position, the item labelled "
                    f"{shown(self.labels[int(entry)])}, though it is also a label. Name items with "
                    "smsm.by_label(...) to leave no doubt"
                )
                return

    def _is_mask(self, name: str, entries: list[Any], repeats: int, labelled: bool) -> bool:
        """Booleans are. So is a 0 or 1 for each item, if it names one too often to be a list."""
        kinds = set(map(type, entries))
        if kinds == {bool}:
            return True
        fits = len(entries) >= len(self.labels) if labelled else len(entries) == len(self.labels)
        if not fits or len(entries) < 3 or not kinds <= {int, float, bool}:
            return False
        zeros, ones = entries.count(0), entries.count(1)
        if zeros + ones < len(entries):
            return False
        if labelled or max(zeros, ones) > repeats:
            return True
        warn(f"{name} is taken as draws of the items 0 and 1; a mask must be True and False")
        return False

    def _read_mask(self, name: str, value: Any, entries: list[Any], more: bool) -> Indices:
        if (own := row_labels(value)) is not None:
            chosen = [label for label, entry in zip(own, entries, strict=True) if entry]
            entries = as_list(name, aligned(name, value, self.keys, "items", more=True))
            if not more and sum(entries) < len(chosen):
                keys = set(self.keys)
                self._refuse_unknown(f"an item of {name}", next(c for c in chosen if c not in keys))
        return as_indices(name, np.array(entries, bool), len(self.labels))


def unresolved(name: str, value: Any) -> Any:
    """Items named before their problem is known: an array if they are plain positions.

    Anything else is copied, for `ItemNames.read` to take later.
    """
    if isinstance(value, ByLabel):
        return value
    if _is_one_value(value):
        raise ValueError(f"{name} is {shown(value)}; it must be a list of items")
    entries = _entries(name, value)
    kinds, own = set(map(type, entries)), row_labels(value)
    if own is not None and kinds <= {bool, int, float} and set(entries) <= {0, 1}:
        return dict(zip(own, entries, strict=True))
    if kinds <= {int, Position} and all(0 <= entry < MAX_INDEX for entry in entries):
        return known_positions(entries) if Position in kinds else as_indices(name, entries, None)
    return entries


def _is_one_value(value: Any) -> bool:
    return isinstance(value, Number | np.generic | str) or getattr(value, "ndim", None) == 0


def _entries(name: str, value: Any) -> list[Any]:
    own_list = isinstance(value, Set | Positions)
    entries = list(value) if own_list else as_list(name, without_keys(value))
    return entries if set(map(type, entries)) <= {int, str, bool} else list(map(as_plain, entries))


def _are_positions(labels: Labels) -> bool:
    if isinstance(labels, range):
        return labels == range(len(labels))
    return all(np.isscalar(label) and label == k for k, label in enumerate(labels))
