"""The table within a file: its header, its rows, and their numbers as a spreadsheet shows them."""

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
import polars as pl

from ..._data.arrays import Floats, shown
from ..._data.tables.frames import PolarsTable, factorize
from ..._data.tables.table import Codes, plain_name
from . import numbers as written
from .grid import Grid
from .names import merge_spellings

# A code may start with 0, or have more digits than a number keeps.
_WHOLE = r"-?(0|[1-9][0-9]{0,14})"

Block = tuple[int, ...]
"""The positions of columns that are read as one, from top to bottom and then left to right."""


def find_header(
    grids: list[Grid],
    wanted: Sequence[str],
    bonus: Callable[[Grid, list[str]], int] | None = None,
) -> tuple[Grid, int]:
    """The first row that has the most of the wanted columns, and the grid in which it does.

    With a `bonus`, which counts a row's other columns of use, no one column is required.
    """
    best = []
    for grid in grids:
        top = grid.top
        widths = [len(row) for row in top if row]
        usual = max(set(widths), key=widths.count, default=0)
        # A title may mention the columns, so a row ranks higher if it is as wide as the table.
        ranks = [
            (_count(wanted, row) + (bonus(grid, row) if bonus else 0), len(row) >= usual > 1)
            for row in (row if any(row) else [] for row in top)
        ]
        if widths:
            best.append((max(ranks), grid, ranks.index(max(ranks))))
    if not best:
        raise ValueError(f"{grids[0].source} is empty")
    # Splitting at spaces finds words in any title, so it counts only if nothing else fits.
    if any(rank[1] for rank, grid, _ in best if grid.separator != " "):
        best = [entry for entry in best if entry[1].separator != " "]
    most = max(found for (found, _), _, _ in best) if bonus else len(wanted)
    complete = [grid for (found, _), grid, _ in best if found == most > 0]
    if len(complete) > 1 and complete[0].separator is None:
        raise ValueError(
            f"{complete[0].source} and {complete[1].source.rpartition(', ')[2]} both have "
            f"these columns; choose one with {complete[0].flag}, or save it as a file of its own"
        )
    # On a tie, the right separator is the one that cuts the header into the most cells.
    _, grid, row = max(best, key=lambda entry: (entry[0], len(entry[1].top[entry[2]])))
    return grid, row


def _count(wanted: Sequence[str], row: list[str]) -> int:
    plain = set(map(plain_name, wanted))
    # The rows of a wide table are long, and mostly numbers.
    cells = (cell for cell in set(row) if cell in plain or not written.NUMBER.fullmatch(cell))
    return len(plain.intersection(map(plain_name, cells)))


class FileTable(PolarsTable):
    """The rows of a grid from `first` on, less blank rows, comments and repeats of the header.

    `names` and `numbers` are the columns in use, and `matrix` is the body of a wide table.
    `comment` is a pattern for the first cell of comments that may have several cells.
    """

    def __init__(
        self,
        grid: Grid,
        first: int,
        header: list[str],
        names: Sequence[str],
        numbers: Sequence[str],
        decimal: str | None,
        *,
        matrix: Block = (),
        comment: str | None = None,
        may_be_empty: bool = False,
    ) -> None:
        self.source, self.header, self._header_row = grid.source, header, first
        self._grid, self._separator, self._decimal = grid, grid.separator, decimal
        self.name_positions = [self.position(name) for name in names]
        self._blocks: list[Block] = [(self.position(name),) for name in numbers]
        self._blocks += [matrix] * bool(matrix)
        self.number_positions = [position for block in self._blocks for position in block]
        self._marks: dict[Block, str | None] = {}

        cells = pl.all().str.strip_chars()
        frame = grid.rows_from(first, len(header) + 1)  # One more, to see that it is empty.
        frame = frame.select(pl.when(cells != "").then(cells).name.keep())
        only_first = pl.all_horizontal(pl.exclude("0").is_null())
        skipped = (pl.col("0").is_null() | pl.col("0").str.contains(r"^#(\D|$)")) & only_first
        if comment is not None:
            skipped |= pl.col("0").str.contains(comment)
        used = [k for k in self.name_positions + self.number_positions if header[k]]
        # Below a header of numbers, the same numbers may well be data.
        if names or not all(written.NUMBER.fullmatch(header[k]) for k in used):
            skipped |= pl.all_horizontal(pl.col(str(k)) == header[k] for k in used or [0])
        self._kept = kept = ~frame.select(skipped).to_series().fill_null(False)
        self._row_numbers = kept.arg_true().to_numpy() + first + 1
        super().__init__(frame.filter(kept), grid.source, header)
        if not may_be_empty:
            self._require_rows()
        if self._separator is not None:
            self._refuse_spare_cells()

    def _require_rows(self) -> None:
        if self.n_rows == 0:
            raise ValueError(f"{self.source} has no rows below its header")

    def _refuse_spare_cells(self) -> None:
        """A separator within a cell shifts the cells after it, which would be misread."""
        filled = self._column(len(self.header)).is_not_null()
        if filled.any():
            self.refuse(
                filled.arg_true()[0],
                f"there are more cells than the table's {len(self.header)} columns; "
                f"a cell that holds {self._separator!r} needs quotes around it",
            )

    def drop(self, rows: list[int]) -> None:
        stays = np.ones(self.n_rows, bool)
        stays[rows] = False
        self._kept = self._kept.scatter(self._kept.arg_true().gather(rows), False)
        self._frame, self._row_numbers = self._frame.filter(stays), self._row_numbers[stays]
        self.n_rows, self._marks = self._frame.height, {}
        self._require_rows()

    def row_name(self, row: int) -> str:
        return self._grid.row_name(self._row_numbers[row])

    def _refuse_header(self, cause: str) -> NoReturn:
        raise ValueError(f"{self.source}, {self._grid.row_name(max(self._header_row, 1))}: {cause}")

    def refuse_cell(self, block: Block, index: int, cause: str) -> NoReturn:
        """`cause` follows the column's name and the cell's text."""
        column, row = divmod(int(index), self.n_rows)
        cell = self._cell(block[column], row)
        found = "empty" if cell is None else shown(cell)
        self.refuse(row, f"{self.header[block[column]]!r} is {found}{cause}")

    def row(self, row: int) -> tuple[str | None, ...]:
        return tuple(self._frame.row(row))

    def shapes(self) -> Any:
        """Those that the format holds for the rows."""
        return self._grid.shapes[self._row_numbers - 2]

    def typed(self, position: int) -> Any:
        """A Series in the format's own type, or else of numbers if that loses nothing."""
        if (values := self._grid.typed(position)) is not None:
            return values.gather(self._row_numbers - 2)
        cells = self.cells((position,))
        if position in self.name_positions:
            return cells
        if position in self.number_positions:
            numbers = pl.Series(self.floats((position,)), nan_to_null=True)
            return cells if numbers.null_count() > cells.null_count() else numbers
        for kind, pattern in ((pl.Int64, _WHOLE), (pl.Float64, rf"{_WHOLE}(\.[0-9]+)?")):
            is_plain = kind == pl.Int64 or (self._separator != ";" and self._decimal != ",")
            if is_plain and cells.str.contains(f"^{pattern}$").all():
                return cells.cast(kind)
        return cells

    def cells(self, block: Block) -> Any:
        """A Series of text."""
        return pl.concat([self._column(position) for position in block], rechunk=True)

    def _factorize(self, position: int) -> tuple[Codes, list[Any]]:
        codes, names = merge_spellings(*factorize(self._column(position)))
        if len(faults := written.is_fault(pl.Series(names, dtype=pl.String)).arg_true()):
            self.refuse_cell((position,), int((codes == faults[0]).argmax()), written.FAULT_ADVICE)
        return codes, names

    def text_for_each(self, column: str, codes: Codes, names: list[str]) -> dict[str, str]:
        own, texts = self.names(column)
        cells = self.one_for_each(column, np.array(texts, object)[own], codes, names)
        return dict(zip(names, cells, strict=True))

    def nodes(self, source: str, target: str) -> tuple[Codes, Codes, list[str]]:
        """Two columns that share their names, coded in the order in which they are read."""
        (sources, first), (targets, second) = self.names(source), self.names(target)
        both = np.column_stack([sources, targets + len(first)]).ravel()
        codes, names = factorize(pl.Series(first + second).gather(both))
        return codes[0::2], codes[1::2], names

    def _floats(self, position: int) -> Floats:
        return self.floats((position,))

    def floats(self, block: Block) -> Floats:
        """NaN stands for whatever is no number."""
        values = written.parse(self._written(block), self._decimal_mark(block))
        stored = self._stored(block)
        return np.asarray((values if stored is None else stored.fill_null(values)).to_numpy())

    def _stored(self, block: Block) -> Any:
        if self._separator is not None:
            return None
        columns = (self._grid.numbers_from(self._header_row, position) for position in block)
        return pl.concat([column.filter(self._kept) for column in columns], rechunk=True)

    def _written(self, block: Block) -> Any:
        """The cells that are text. A workbook's own numbers say nothing of the decimal mark."""
        cells, stored = self.cells(block), self._stored(block)
        return cells if stored is None else cells.set(stored.is_not_null(), None)

    def _proven_mark(self, block: Block) -> str | None:
        if block not in self._marks:
            self._marks[block] = written.proven_mark(self._written(block))
        return self._marks[block]

    def _decimal_mark(self, block: Block) -> str:
        """What the column proves, or else the other columns of numbers, or else the separator."""
        mark = self._decimal or self._proven_mark(block)
        if mark is not None:
            return mark
        others = {self._proven_mark(other) for other in self._blocks} - {None}
        if len(others) == 1:
            return others.pop() or "."
        usual, other = ",." if self._separator == ";" else ".,"
        index = written.first_ambiguous(self._written(block), other)
        if index is not None:
            self.refuse_cell(
                block,
                index,
                f", where {other!r} may mark decimals or thousands; "
                "say which with --decimal point or --decimal comma",
            )
        return usual
