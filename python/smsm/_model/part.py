"""What objectives, distributions and constraints have in common."""

import sys
from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

import numpy as np

from .._data.arrays import shown
from .._data.labels import Labels, positions
from .._data.matrix import Matrix, as_matrix
from .._data.rounding import forgiven
from .._pickling import Restorable

_P = TypeVar("_P", bound="Part")


class Immutable:
    """Public attributes cannot be set."""

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            self.__delattr__(name)
        object.__setattr__(self, name, value)

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one instead")


class Part(Immutable, Restorable):
    """An immutable object of the core, beside the checked arguments that built it.

    The arguments keep alive whatever the core borrows. They are also what is pickled, printed and
    fingerprinted, so their names and meanings are part of the stored formats.
    """

    _arguments: dict[str, Any]

    # For each argument that came as a pandas object: the axis of the items, and its labels.
    _indexed: Mapping[str, tuple[int, Labels]] = {}

    def __init__(self) -> None:
        raise TypeError(f"{type(self).__name__} is a base class; use one of its kinds")

    def _build(self) -> None:
        """Makes the core's object from the arguments."""
        raise NotImplementedError

    def _set_up(self, **arguments: Any) -> None:
        self._arguments = arguments
        try:
            self._build()
            return
        except ValueError:
            # Only now is rounding looked for, so that clean data costs no further pass.
            if not (mended := self._without_noise()):
                raise
        self._arguments = {**arguments, **mended}
        self._build()

    def _without_noise(self, ceiling: float = np.inf) -> dict[str, Any]:
        """Those arguments that rounding left just outside their ranges, moved back in."""
        mended = {}
        for name, highest in self._ranges().items():
            if (value := self._arguments.get(name)) is not None:
                high = min(highest, ceiling)
                new = value.forgiven(high) if isinstance(value, Matrix) else forgiven(value, high)
                if new is not value:
                    mended[name] = new
        return mended

    def _ranges(self) -> dict[str, float]:
        """The highest value of each argument whose numbers start at 0."""
        return {}

    def _note_labels(self, axis: int = 0, /, **labels: Labels | None) -> None:
        found = {name: (axis, own) for name, own in labels.items() if own is not None}
        self._indexed = {**self._indexed, **found}

    def _for_items(self: _P, labels: Labels) -> _P:
        """This part with its labelled arguments in the order of a problem's items.

        Entries for other items are dropped: those reach nothing, so no plan needs them.
        """
        if not self._indexed:
            return self
        arguments = dict(self._arguments)
        for name, (axis, own) in self._indexed.items():
            order = positions(name, own, labels, "items", more=True)
            arguments[name] = take(arguments[name], order, axis)
        return rebuild(type(self), arguments, {})

    def _require_length(self, n_items: int) -> None:
        """Checks what the core cannot: it reads a vector of one entry as a number for all items."""

    def _identity(self) -> dict[str, Any]:
        """What a fingerprint goes by."""
        return self._arguments

    def _released_identity(self) -> dict[str, Any]:
        """What it went by in version 0.1.0, whose policy files must still load."""
        return self._identity()

    def _state(self) -> dict[str, Any]:
        """What `rebuild` needs beside the arguments."""
        return {name: value for name, value in vars(self).items() if name in _PICKLED}

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced(self._arguments, self._state())

    @classmethod
    def _restored(cls, *state: Any) -> "Part":
        return rebuild(cls, *state)

    def __sizeof__(self) -> int:
        """Counts the data, since Dask moves whatever looks small from one worker to another."""
        return object.__sizeof__(self) + _bytes(list(self._arguments.values()))

    def __repr__(self) -> str:
        given = (f"{name}={_brief(v)}" for name, v in self._arguments.items() if v is not None)
        return f"{type(self).__name__}({', '.join(given)})"


_PICKLED = ("_from_scipy", "_indexed", "_keys", "_labels", "_targets")


def rebuild(kind: type[_P], arguments: dict[str, Any], state: dict[str, Any]) -> _P:
    part = kind.__new__(kind)
    vars(part).update(state)
    part._set_up(**arguments)
    return part


def take(value: Any, order: Any, axis: int) -> Any:
    if isinstance(value, Matrix):
        user = value.to_user()
        return as_matrix("matrix", user[:, order] if axis else user[order])
    return np.take(value, order, axis)


def _bytes(value: object) -> int:
    if isinstance(value, list):
        return sum(map(_bytes, value))
    return value.nbytes if isinstance(value, Matrix | np.ndarray) else sys.getsizeof(value)


def _brief(value: object) -> str:
    if isinstance(value, Matrix | Part):
        return repr(value)
    if isinstance(value, np.ndarray):
        return repr(value.tolist()) if value.size <= 6 else f"<{len(value)} entries>"
    return shown(value)
