"""The sheets of a workbook."""

import contextlib
import io
import itertools
import zipfile
from functools import cached_property
from typing import Any

import polars as pl

from ..._data.tables.table import listed
from .formulas import faulty_cells
from .grid import TOP_ROWS, Grid, trimmed
from .unpacking import require_size


def read_sheets(data: bytes, source: str, sheet: str | None) -> list[Grid]:
    import fastexcel

    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as parts:
        require_size(sum(part.file_size for part in parts.infolist()), source)
    try:
        book = fastexcel.read_excel(data)
    except fastexcel.FastExcelError:
        raise ValueError(
            f"{source} cannot be opened as a workbook; it may be damaged or have a password"
        ) from None
    names = [name for name in book.sheet_names if sheet is None or sheet.lower() == name.lower()]
    if not names:
        raise ValueError(f"{source} has no sheet {sheet!r}; it has {listed(book.sheet_names)}")
    several = len(book.sheet_names) > 1
    return [_Sheet(data, book, name, source + f", sheet {name!r}" * several) for name in names]


class _Sheet(Grid):
    def __init__(self, data: bytes, book: Any, name: str, source: str) -> None:
        self.source, self._data, self._book, self._name = source, data, book, name

    @cached_property
    def _faults(self) -> dict[tuple[int, int], str]:
        return faulty_cells(self._data, self._name)

    def _load(self, kind: str) -> Any:
        import fastexcel

        try:
            sheet = self._book.load_sheet(self._name, header_row=None, skip_rows=0, dtypes=kind)
            frame = sheet.to_polars()
        except fastexcel.FastExcelError as error:
            cause = str(error).splitlines()[0]
            raise ValueError(f"{self.source} cannot be read: {cause}") from None
        if not self._faults or not frame.width:
            return frame
        return self._with_faults(frame, sheet.selected_columns[0].absolute_index, kind == "string")

    def _with_faults(self, frame: Any, first_column: int, as_text: bool) -> Any:
        """The frame starts at the first column in use, and ends at the last cell with a value."""
        height = max(frame.height, *(row + 1 for row, _ in self._faults))
        columns = dict(enumerate(frame, first_column))
        faults: dict[int, dict[int, str | None]] = {}
        for (row, column), text in self._faults.items():
            faults.setdefault(column, {})[row] = text if as_text else None
        mended = []
        for k in range(min(*columns, *faults), max(*columns, *faults) + 1):
            cells = columns.get(k, frame[:0, 0])
            cells = cells.extend_constant(None, height - len(cells)).alias(str(k))
            if own := faults.get(k):
                cells = cells.scatter(list(own), pl.Series(list(own.values()), dtype=cells.dtype))
            mended.append(cells)
        return pl.DataFrame(mended)

    @cached_property
    def _cells(self) -> Any:
        return self._load("string")

    @property
    def top(self) -> list[list[str]]:
        return [trimmed(row) for row in self._cells.head(TOP_ROWS).rows()]

    @cached_property
    def _numbers(self) -> list[Any]:
        # As floats, text such as "1.200" is parsed too; as booleans, only true numbers are kept.
        kinds = zip(self._cells, self._load("float"), self._load("boolean"), strict=True)
        return [
            floats.set(flags.is_null() | text.is_in(["true", "false"]).fill_null(False), None)
            for text, floats, flags in kinds
        ]

    def numbers_from(self, first: int, column: int) -> Any:
        return self._numbers[column].slice(first)

    def rows_from(self, first: int, width: int) -> Any:
        columns = list(map(_with_all_digits, map(_with_times, self._cells), self._numbers))
        empty = pl.repeat(None, self._cells.height, dtype=pl.String, eager=True)
        padded = itertools.chain(columns, itertools.repeat(empty))
        return pl.DataFrame(dict(zip(map(str, range(width)), padded, strict=False))).slice(first)


def _with_times(text: Any) -> Any:
    """fastexcel prints a length of time as a date, counted from the workbook's day zero."""
    text = text.str.replace(r"^(1899-12-31|1904-01-01) ", "")
    return text.str.replace(r"^1900-01-(\d\d) ", "${1} days ")


def _with_all_digits(text: Any, numbers: Any) -> Any:
    """fastexcel prints nine decimals, so 1e-12 becomes 0 and 60750479.01 ends in .009999998."""
    return numbers.cast(pl.String).zip_with((numbers != numbers.floor()).fill_null(False), text)
