"""The table within a file: its header, its rows, and their numbers as a spreadsheet shows them."""

import unicodedata
from argparse import Namespace
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
import polars as pl

from ..._data.arrays import Floats
from ..._data.tables.frames import PolarsTable, factorize
from ..._data.tables.table import Codes, matches
from ..messages import note
from . import numbers as _numbers
from .grids import Grid, read_grids


def read_table(path: str, options: Namespace, names: list[str], numbers: list[str]) -> "FileTable":
    """The table that has these columns of names and of numbers."""
    wanted = names + numbers
    grid, row = find_header(read_grids(path, options, wanted, options.sheet), wanted)
    return FileTable(grid, row + 1, grid.top[row], wanted, numbers, options.decimal)


def find_header(grids: list[Grid], wanted: Sequence[str]) -> tuple[Grid, int]:
    """The first row that has the most of the wanted columns, and the grid in which it does."""
    best = []
    for grid in grids:
        top = grid.top
        widths = [len(row) for row in top if row]
        usual = max(set(widths), key=widths.count, default=0)
        # A title may mention the columns, so a row ranks higher if it is as wide as the table.
        ranks = [
            (sum(bool(matches(name, row)) for name in wanted), len(row) >= usual > 1)
            for row in (row if any(row) else [] for row in top)
        ]
        if widths:
            best.append((max(ranks), grid, ranks.index(max(ranks))))
    if not best:
        raise ValueError(f"{grids[0].source} is empty")
    # Splitting at spaces finds words in any title, so it counts only if nothing else fits.
    if any(rank[1] for rank, grid, _ in best if grid.separator != " "):
        best = [entry for entry in best if entry[1].separator != " "]
    complete = [grid for (found, _), grid, _ in best if found == len(wanted)]
    if len(complete) > 1 and complete[0].separator is None:
        raise ValueError(
            f"{complete[0].source} and {complete[1].source.rpartition(', ')[2]} both have "
            "these columns; choose one with --sheet, or save it as a file of its own"
        )
    # On a tie, the right separator is the one that cuts the header into the most cells.
    _, grid, row = max(best, key=lambda entry: (entry[0], len(entry[1].top[entry[2]])))
    return grid, row


class FileTable(PolarsTable):
    """The rows of a grid from `first` on, less blank rows, comments and repeats of the header.

    `comment` is a pattern for the first cell of comments that may have several cells.
    """

    def __init__(
        self,
        grid: Grid,
        first: int,
        header: list[str],
        wanted: list[str],
        numbers: list[str],
        decimal: str | None,
        comment: str | None = None,
    ) -> None:
        self.source, self.header, self._header_row = grid.source, header, first
        self._grid, self._separator, self._decimal = grid, grid.separator, decimal
        used = [self.position(name) for name in wanted]
        self._numeric = [self.position(name) for name in numbers]
        self._marks: dict[int, str | None] = {}

        cells = pl.all().str.strip_chars()
        frame = grid.rows_from(first, len(header) + 1)  # One more, to see that it is empty.
        frame = frame.select(pl.when(cells != "").then(cells).name.keep())
        empty = [pl.col(name).is_null() for name in frame.columns]
        remark = pl.col("0").str.contains(r"^#(\D|$)") & pl.all_horizontal(empty[1:])
        if comment is not None:
            remark |= pl.col("0").str.contains(comment)
        repeat = pl.all_horizontal(pl.col(str(k)) == header[k] for k in used)
        skipped = frame.select(pl.all_horizontal(empty) | remark | repeat).to_series()
        self._kept = kept = ~skipped.fill_null(False)
        self._row_numbers = kept.arg_true().to_numpy() + first + 1
        super().__init__(frame.filter(kept), grid.source, header)
        if self.n_rows == 0:
            raise ValueError(f"{self.source} has no rows below its header")
        if self._separator is not None:
            self._refuse_spare_cells()

    def _refuse_spare_cells(self) -> None:
        """A separator within a cell shifts the cells after it, which would be misread."""
        filled = self._column(len(self.header)).is_not_null()
        if filled.any():
            self.refuse(
                filled.arg_true()[0],
                f"there are more cells than the table's {len(self.header)} columns; "
                f"a cell that holds {self._separator!r} needs quotes around it",
            )

    def row_name(self, row: int) -> str:
        return f"row {self._row_numbers[row]}"

    def _refuse_header(self, cause: str) -> NoReturn:
        raise ValueError(f"{self.source}, row {max(self._header_row, 1)}: {cause}")

    def _factorize(self, position: int) -> tuple[Codes, list[Any]]:
        return _merge_spellings(*factorize(self._column(position)))

    def note_lookalikes(self, names: Sequence[str]) -> None:
        """Names that differ only in case may be two things, so they are kept apart."""
        spelled = pl.Series(list(names))
        folded = spelled.str.to_lowercase()
        if (twins := folded.is_duplicated()).any():
            first, second = spelled.filter(folded == folded.filter(twins)[0]).head(2)
            note(f"{self.source}: {first!r} and {second!r} count as two different names")

    def nodes(self, source: str, target: str) -> tuple[Codes, Codes, list[str]]:
        """Two columns that share their names, coded in the order in which they are read."""
        (sources, first), (targets, second) = self.names(source), self.names(target)
        both = np.column_stack([sources, targets + len(first)]).ravel()
        codes, names = factorize(pl.Series(first + second).gather(both))
        return codes[0::2], codes[1::2], names

    def _floats(self, position: int) -> Floats:
        values = _numbers.parse(self._written(position), self._decimal_mark(position))
        stored = self._stored(position)
        return np.asarray((values if stored is None else stored.fill_null(values)).to_numpy())

    def _stored(self, position: int) -> Any:
        stored = self._grid.numbers_from(self._header_row, position)
        return None if stored is None else stored.filter(self._kept)

    def _written(self, position: int) -> Any:
        """The cells that are text. A workbook's own numbers say nothing of the decimal mark."""
        cells, stored = self._column(position), self._stored(position)
        return cells if stored is None else cells.set(stored.is_not_null(), None)

    def _proven_mark(self, position: int) -> str | None:
        if position not in self._marks:
            self._marks[position] = _numbers.proven_mark(self._written(position))
        return self._marks[position]

    def _decimal_mark(self, position: int) -> str:
        """What the column proves, or else the other columns of numbers, or else the separator."""
        mark = self._decimal or self._proven_mark(position)
        if mark is not None:
            return mark
        others = {self._proven_mark(other) for other in self._numeric} - {None}
        if len(others) == 1:
            return others.pop() or "."
        usual, other = ",." if self._separator == ";" else ".,"
        row = _numbers.first_ambiguous(self._written(position), other)
        if row is not None:
            self.refuse(
                row,
                f"{self.header[position]!r} is {self._cell(position, row)!r}, where {other!r} may "
                "mark decimals or thousands; say which with --decimal point or --decimal comma",
            )
        return usual


def same_spelling(name: str) -> str:
    """An accent may be saved within its letter or after it, and both look the same."""
    return unicodedata.normalize("NFC", name.replace("\u00a0", " ").replace("\u200b", "").strip())


def _merge_spellings(codes: Codes, names: list[str]) -> tuple[Codes, list[str]]:
    if "".join(names).isascii():
        return codes, names
    merged, distinct = factorize(pl.Series(list(map(same_spelling, names))))
    return np.append(merged, -1)[codes], distinct
