"""Checked columns of a table, whichever library or file holds it."""

import math
import unicodedata
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, shown
from ..matrix import warn_of_blanks
from ..rounding import forgiven

Codes = NDArray[np.intp]

_NAMES_SHOWN = 12


def plain_name(name: object) -> str:
    """A column's name, without the spacing and letter case that people vary."""
    text = unicodedata.normalize("NFKC", str(name)).replace("_", " ").replace("\u200b", "")
    return " ".join(text.casefold().split())


def matches(wanted: object, header: Sequence[Any]) -> list[int]:
    """The positions of the columns that a name may mean. An exact match hides the others."""
    exact = [position for position, name in enumerate(header) if name == wanted]
    plain = plain_name(wanted)
    return exact or [position for position, name in enumerate(header) if plain_name(name) == plain]


def listed(names: Sequence[Any]) -> str:
    rest = len(names) - _NAMES_SHOWN
    return ", ".join([*map(repr, names[:_NAMES_SHOWN]), *[f"and {rest:,} more"] * (rest > 0)])


def exactly(value: float) -> str:
    """Every digit, so that two numbers that differ also look different."""
    return repr(float(value)).removesuffix(".0")


class Table:
    """Reads a column as names or as numbers, and names the row of whatever is wrong."""

    def __init__(self, source: str, header: Sequence[Any], n_rows: int) -> None:
        self.source = source
        self.header = header
        self.n_rows = n_rows

    def _factorize(self, position: int) -> tuple[Codes, list[Any]]:
        """Each row's code, or -1 if it is empty, and the names in order of first appearance."""
        raise NotImplementedError

    def _floats(self, position: int) -> Floats:
        """NaN stands for whatever is no number."""
        raise NotImplementedError

    def _cell(self, position: int, row: int) -> object:
        """What a cell holds, or `None` if it is empty."""
        raise NotImplementedError

    def _blanks(self, position: int) -> NDArray[np.bool_]:
        """Which cells hold nothing, as against something that is no number."""
        return np.array([self._cell(position, row) is None for row in range(self.n_rows)])

    def is_float32(self, column: object) -> bool:
        return False

    def row_name(self, row: int) -> str:
        return f"row {row}"

    def refuse(self, row: int, cause: str) -> NoReturn:
        raise ValueError(f"{self.source}, {self.row_name(row)}: {cause}")

    def _refuse_header(self, cause: str) -> NoReturn:
        raise ValueError(f"{self.source}: {cause}")

    def position(self, column: object) -> int:
        if isinstance(column, list) or hasattr(column, "__array__"):
            raise TypeError(f"a column is given by its name, not as a {type(column).__name__}")
        found = matches(column, self.header)
        if not found:
            names = [name for name in self.header if name != ""]
            self._refuse_header(f"there is no column {column!r}; the columns are {listed(names)}")
        if len(found) > 1:
            self._refuse_header(f"{len(found)} columns are named {column!r}; rename all but one")
        return found[0]

    def names(self, column: object) -> tuple[Codes, list[Any]]:
        """Each row's code, and the distinct names in order of first appearance."""
        codes, names = self._factorize(self.position(column))
        if (codes < 0).any():
            self.refuse(int(codes.argmin()), f"{column!r} is empty; each row needs a name there")
        return codes, names

    def numbers(self, column: object, *, most: float = math.inf, finite: bool = True) -> Floats:
        """A column of numbers from 0 to `most`."""
        return self._checked(column, self._floats(self.position(column)), most, finite)

    def distances(self, column: object) -> Floats:
        """A column of numbers from 0 to infinity, for which a blank cell also stands."""
        position = self.position(column)
        values = self._floats(position)
        unread = np.isnan(values)
        blank = unread & self._blanks(position) if unread.any() else unread
        if blank.all():  # Then it is more likely the wrong column.
            self.refuse(0, f"{column!r} is empty, as in every other row")
        values = self._checked(column, np.where(blank, math.inf, values), math.inf, False)
        if blank.any():
            warn_of_blanks(self.source, int(blank.sum()), self.row_name(int(blank.argmax())))
        return values

    def _checked(self, column: object, values: Floats, most: float, finite: bool) -> Floats:
        values = forgiven(values, most)
        valid = (values >= 0) & (values <= most)
        if finite:
            valid &= values < math.inf
        if not valid.all():
            row = int(valid.argmin())
            cell = self._cell(self.position(column), row)
            allowed = "a finite number, at least 0" if finite else "a number, at least 0"
            if most < math.inf:
                allowed = f"a number from 0 to {most:g}"
            found = "empty" if cell is None else shown(cell)
            self.refuse(row, f"{column!r} is {found}; it must be {allowed}")
        return values

    def one_for_each(self, column: object, values: Any, codes: Codes, names: list[Any]) -> Any:
        """The value that each name has, which must be the same in all of its rows."""
        # Codes count up in order of first appearance, so a first row is where their maximum rises.
        first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
        differs = values != values[first][codes]
        if differs.any():
            row = int(differs.argmax())
            self.refuse_two_values(repr(names[codes[row]]), column, values, first[codes[row]], row)
        return values[first]

    def refuse_two_values(
        self, owner: str, column: object, values: Any, first: int, row: int
    ) -> NoReturn:
        here, there = (
            exactly(value) if isinstance(value, float) else repr(value)
            for value in values[[row, first]].tolist()
        )
        self.refuse(
            row,
            f"{owner} has two values of {column!r}, {here} here and {there} in "
            f"{self.row_name(first)}; it must have one",
        )
