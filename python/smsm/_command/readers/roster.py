"""Files with a row for each item, or for each target."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

import numpy as np
import polars as pl

from ..._data.tables.frames import factorize
from ..._data.tables.table import Codes, listed, matches, plain_name
from ..files.asides import skip_asides
from ..files.formats import read_grids
from ..files.grid import Grid
from ..files.names import same_spelling
from ..files.records import free_name
from ..files.table import FileTable, find_header
from ..messages import counted, note, suggestion
from .coordinates import Axes, find_axes, find_shapes, read_coordinates, read_shapes
from .places import Coordinates

_NAME_COLUMNS = ("name", "label", "node", "id")
_HINTS = {
    "success": ("succe", "prob", "chance", "avail", "reliab"),
    "weight": ("weight", "people", "pop", "demand", "inhabit", "resident"),
}


class Roster:
    """Opening it finds the header. `read` then takes the columns that are asked for."""

    table: FileTable
    names: list[str]

    def __init__(
        self,
        options: Namespace,
        role: str,
        keys: Sequence[str | None],
        others: list[str],
        needed: Sequence[str | None] = (),
    ) -> None:
        """The file of the flag `role`. The names are in the first of `keys` that it has.

        `others` help to find the header, and the columns that are `needed` to find the layer.
        """
        self._keys, self._options = [*filter(None, keys), *_NAME_COLUMNS], options
        known = [*self._keys, *others]
        grids = read_grids(options, role, known, list(filter(None, needed)))

        def has_axes(grid: Grid, row: list[str]) -> int:
            return 2 * (find_axes(grid, row, options.coordinates) is not None)

        def has_columns(grid: Grid) -> bool:
            rows = grid.top
            return any(has_axes(grid, row) or any(matches(n, row) for n in others) for row in rows)

        # Names hold spaces, so a plain list of them must not be split there.
        grids = [grid for grid in grids if grid.separator != " " or has_columns(grid)]
        grid, self._row = find_header(grids, known, has_axes)
        self._grid, self.source, self.header = grid, grid.source, grid.top[self._row]
        self.axes = find_axes(grid, self.header, options.coordinates) or find_shapes(
            grid, self.header
        )
        self.used = {k for k, name in enumerate(self.header) if name in (grid.geometry, "fid")}

    def doubt_header(self, names: Sequence[str]) -> None:
        """A plain list may have none, and its first name must not be lost."""
        if any(same_spelling(cell) in names for cell in self.header) and not self._grid.has_header:
            self.header = [f"column {k + 1}" for k in range(len(self.header))]
            self._row -= 1

    def has(self, column: str) -> bool:
        return bool(matches(column, self.header))

    def mentions(self, name: str) -> bool:
        """Whether one of its first rows holds this name."""
        return any(name in row for row in self._grid.top[self._row + 1 :])

    def require(self, column: str | None) -> None:
        if column is not None and not self.has(column):
            self._refuse(f"there is no column {column!r}")

    def require_axes(self) -> Axes:
        if self.axes is None:
            for name in self._options.coordinates or ():
                self.require(name)
            self._refuse(
                "there are no columns latitude and longitude, or x and y, "
                "and --coordinates names no others"
            )
        return self.axes

    def _refuse(self, cause: str) -> NoReturn:
        where = f"{self.source}, {self._grid.row_name(self._row + 1)}"
        names = listed([name for name in self.header if name])
        raise ValueError(f"{where}: {cause}; the columns are {names}")

    def read(self, numbers: list[str], texts: list[str], known: Sequence[str] | None) -> None:
        """`known` has the names in the main table. Without one, each row is a place of its own."""
        axes = [] if self.axes is None else [self.axes.x, self.axes.y]
        key = self._key([*numbers, *texts, *axes, self._grid.geometry or ""], known)
        if known is None and self.axes is not None and not self.axes.are_shapes:
            numbers = numbers + axes
        self.table = table = FileTable(
            self._grid,
            self._row + 1,
            self.header,
            [key] if key else [],
            numbers,
            self._options.decimal,
        )
        self.used |= {*table.name_positions, *table.number_positions, *map(table.position, texts)}
        if self._grid.geometry is None:
            skip_asides(table, set(known or ()), places=known is None)
        if known is None:
            self._codes, self.names = np.arange(table.n_rows), self._own_names(key)
        else:
            self._codes, self.names = table.names(key)

    def _key(self, taken: list[str], known: Sequence[str] | None) -> str | None:
        named = [key for key in self._keys if self.has(key)]
        free = [name for name in self.header if name and not matches(name, taken)]
        if known is None:  # A name says more to a reader than a code does.
            texts = [name for name in free if self._is_text(name)]
            codes = [name for name in free[:1] if name == self.header[0] and not _hints([name])]
            codes = [name for name in codes if name != "fid"]
            choices = [key for key in named if key != "id"] + texts + named + codes
            return choices[0] if choices else None
        if not any(self.header[:1]) and self._agreement(0, set(known)):
            self.header[0] = "(names)"  # pandas and R save their index under no name.
            free.insert(0, self.header[0])
        # Of several columns of names, the right one has those of the main table.
        choices, names = named + free or self.header[:1], set(known)
        return max(
            choices, key=lambda key: self._agreement(matches(key, self.header)[0], names) > 0
        )

    def _top_cells(self, position: int) -> list[str]:
        rows = self._grid.top[self._row + 1 :]
        return [row[position] for row in rows if any(row[position : position + 1])]

    def _agreement(self, position: int, known: set[str]) -> int:
        return sum(same_spelling(cell) in known for cell in self._top_cells(position))

    def _is_text(self, name: str) -> bool:
        cells = self._top_cells(self.header.index(name))
        return 2 * len({cell for cell in cells if any(map(str.isalpha, cell))}) > len(cells)

    def _own_names(self, key: str | None) -> list[str]:
        """Two towns may share a name, and then their rows tell them apart."""
        table = self.table
        cells = table.cells((table.position(key),)).to_list() if key else [None] * table.n_rows
        names = [same_spelling(cell or "") for cell in cells]
        counts = Counter(names)
        if shared := [name for name, count in counts.items() if name and count > 1]:
            note(f"{self.source}: several rows are named {listed(shared)}; all are kept")
        for row, name in enumerate(names):
            if not name or counts[name] > 1:
                names[row] = f"{name} ({table.row_name(row)})" if name else table.row_name(row)
        if len(set(names)) < len(names):
            codes = factorize(pl.Series(names))[0]
            row = int((codes != np.arange(len(names))).argmax())
            table.refuse(row, f"{names[row]!r} is the name of another place too")
        return names

    def merged_with(self, names: list[str], main: str, what: str, may_select: bool) -> list[str]:
        """The main table's names, with this file's others after them.

        If each side has names that the other lacks, one is most likely misspelt.
        """
        own, theirs = set(self.names), set(names)
        missing = [name for name in names if name not in own]
        extra = [name for name in self.names if name not in theirs]
        lack = f"no row for {listed(missing)}"
        if missing and extra:
            cause = f"{extra[0]!r} is not {'an' if what == 'item' else 'a'} {what} of {main}"
            cause += suggestion(extra[0], missing) or f", and there is {lack}"
            self.table.refuse(int((self._codes == self.names.index(extra[0])).argmax()), cause)
        if missing and not may_select:
            raise ValueError(f"{self.source} has {lack}; it needs one for each {what} of {main}")
        if missing and what == "target":
            note(f"{self.source} has {lack}; of the targets in {main}, only its own count")
        if extra:
            effect = "reaches nothing" if what == "item" else "is out of everyone's reach"
            note(
                f"{self.source} has {counted(len(extra), what)} that {main} lacks, "
                f"and such {'an' if what == 'item' else 'a'} {what} {effect}: {listed(extra)}"
            )
        return [name for name in names if name in own] + extra

    def _order(self, names: Sequence[str]) -> Codes:
        place = {name: code for code, name in enumerate(self.names)}
        return np.fromiter(map(place.__getitem__, names), np.intp, len(names))

    def _for(self, names: Sequence[str], column: str, values: Any) -> Any:
        return self.table.one_for_each(column, values, self._codes, self.names)[self._order(names)]

    def numbers(self, column: str, names: Sequence[str], most: float = np.inf) -> Any:
        return self._for(names, column, self.table.numbers(column, most=most))

    def counts(self, column: str, most: int) -> Codes:
        """One for each row."""
        values = self.table.numbers(column, most=most)
        for row in np.flatnonzero(values % 1)[:1]:
            self.table.refuse_cell((self.table.position(column),), row, "; it must be whole")
        return values.astype(np.intp)

    def whole_numbers(self, column: str, names: Sequence[str], most: int) -> Any:
        return self._for(names, column, self.counts(column, most))

    def texts(self, column: str, names: Sequence[str]) -> Any:
        codes, texts = self.table.names(column)
        return self._for(names, column, np.array(texts, object)[codes])

    def each_row(self) -> list[str]:
        """The names, as often as they are listed."""
        return [self.names[code] for code in self._codes]

    def _rows(self, names: Sequence[str]) -> Codes:
        """The first that has each name."""
        return np.unique(self._codes, return_index=True)[1][self._order(names)]

    def coordinates(self, names: Sequence[str]) -> Coordinates:
        axes = self.require_axes()
        self.used |= set(map(self.table.position, (axes.x, axes.y)))
        places = read_coordinates(self.table, axes, self._grid, self._options)
        for column, values in zip((axes.x, axes.y), places.given.T, strict=True):
            self.table.one_for_each(column, values, self._codes, self.names)
        return places.take(self._rows(names))

    def outlines(self) -> tuple[Any, Any]:
        """Each row's shape, of whatever kind, and their system."""
        column = self._grid.geometry or (self.axes and self.axes.are_shapes and self.axes.x)
        if not column:
            self._refuse("there are no shapes")
        self.table = FileTable(self._grid, self._row + 1, self.header, [], [], None)
        return read_shapes(self.table, column, self._grid, self._options)

    def columns(self, names: Sequence[str]) -> dict[str, Any]:
        """All of the file's own, as Series, to be saved with the plan."""
        rows, axes = self._rows(names), self.axes
        shapes = self._grid.geometry or (axes.x if axes and axes.are_shapes else None)
        columns: dict[str, Any] = {}
        for position, name in enumerate(self.header):
            if name and name != shapes:
                columns[free_name(name, list(columns))] = self.table.typed(position).gather(rows)
        return columns


def note_unused(rosters: Iterable[Roster], options: Namespace) -> None:
    """One note for each file, though it may have served for both the items and the targets."""
    rosters = list(rosters)
    for roster in rosters:
        used = {k for other in rosters if other.source == roster.source for k in other.used}
        unused = [name for k, name in enumerate(roster.header) if name and k not in used]
        if not unused:
            continue
        hints = [
            f"; to use {name!r}, say --{flag} {name!r}"
            for flag, name in _hints(unused).items()
            if getattr(options, flag, "") is None
        ]
        columns = "the column" if len(unused) == 1 else "the columns"
        verb = "is" if len(unused) == 1 else "are"
        note(f"{roster.source}: {columns} {listed(unused)} {verb} not used{''.join(hints)}")


def _hints(columns: list[str]) -> dict[str, str]:
    """For each flag, a column whose name suggests that it is meant for it."""
    return {
        flag: name
        for name in reversed(columns)
        for flag, stems in _HINTS.items()
        if any(stem in plain_name(name) for stem in stems)
    }
