"""Files as grids of text. A file has one for each way to split it, or for each sheet."""

import contextlib
import csv
import errno
import gzip
import io
import itertools
import os
import re
import sys
import zipfile
import zlib
from argparse import Namespace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from ..._data.tables.table import listed
from ..sizes import MOST_BYTES
from .decoding import as_utf8
from .geojson import Features, is_json
from .grid import TOP_ROWS, Grid

SEPARATORS = ("\t", ";", ",", "|", " ")

_TOP_BYTES = 1 << 20
_BYTES_AT_ONCE = 1 << 24
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_grids(path: str, options: Namespace, columns: list[str], sheet: str | None) -> list[Grid]:
    source = "standard input" if path == "-" else path
    data = _read_bytes(path, source)
    if data.startswith(_WORKBOOK_MARKS):
        return _sheets(data, source, sheet)
    if sheet is not None:
        raise ValueError(f"{source} is not a workbook, so it has no sheet {sheet!r}")
    data = as_utf8(data, source, options.encoding, columns)
    if data.startswith(
        b"```"
    ):  # The fence of text copied from a page. Its rows keep their numbers.
        data = re.sub(rb"\A```\w*|```\s*\Z", b"", data)
    if not data or data.isspace():
        raise ValueError(f"{source} is empty")
    if is_json(data):
        return [Features(data, source)]
    return [_Text(data, source, separator) for separator in SEPARATORS]


def _read_bytes(path: str, source: str) -> bytes:
    if path == "-":
        data = _read_all(sys.stdin.buffer, source)
    else:
        with open(path, "rb") as file:
            _require_size(os.fstat(file.fileno()).st_size, source)
            data = _read_all(file, source)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return _read_all(gzip.GzipFile(fileobj=io.BytesIO(data)), source)
    except (OSError, EOFError, zlib.error):
        raise OSError(errno.EIO, "the compressed file is damaged", path) from None


def _read_all(stream: Any, source: str) -> bytes:
    """A pipe or a compressed file does not tell its size beforehand."""
    data = io.BytesIO()
    while piece := stream.read(_BYTES_AT_ONCE):
        _require_size(data.tell() + len(piece), source)
        data.write(piece)
    return data.getvalue()


def _require_size(size: int, source: str) -> None:
    if size > MOST_BYTES:
        raise ValueError(
            f"{source} holds more than {MOST_BYTES / 1e9:g} GB, the most that the command reads; "
            "leave out the pairs that are too far apart to matter"
        )


def _trimmed(row: Any) -> list[str]:
    cells = [(cell or "").strip() for cell in row]
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


class _Text(Grid):
    separator: str

    def __init__(self, data: bytes, source: str, separator: str) -> None:
        self.source, self.separator, self._data = source, separator, data

    def _reader(self, data: bytes, strict: bool = False) -> Any:
        lines = io.StringIO(self._spaced(data).decode(errors="ignore"), newline="\n")
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=strict)

    def _spaced(self, data: bytes) -> bytes:
        """Where spaces separate, so does any run of spaces and tabs."""
        if self.separator != " ":
            return data
        data = data.replace(b"\t", b" ")
        while b"  " in data:
            data = data.replace(b"  ", b" ")
        return data.replace(b"\n ", b"\n").removeprefix(b" ")

    @cached_property
    def _top(self) -> tuple[list[list[str]], list[int]]:
        """The first rows, and the line on which each starts: a quoted cell may span lines."""
        reader = self._reader(self._data[:_TOP_BYTES])
        rows, lines = [], [0]
        try:
            for row in itertools.islice(reader, TOP_ROWS):
                rows.append(_trimmed(row))
                lines.append(reader.line_num)
        except csv.Error:
            pass  # The rows so far may hold the header, and `rows_from` names the fault.
        return rows, lines

    @property
    def top(self) -> list[list[str]]:
        return self._top[0]

    def rows_from(self, first: int, width: int) -> Any:
        stream = io.BytesIO(self._data)
        skipped = sum(map(len, itertools.islice(stream, self._top[1][first])))
        body = self._spaced(self._data[skipped:])
        if not _is_quoted_by_the_book(body, self.separator):
            body = self._requoted(body, first)
        body = self.separator.join(map(str, range(width))).encode() + b"\n" + body
        try:
            return pl.read_csv(
                body,
                separator=self.separator,
                infer_schema=False,
                truncate_ragged_lines=True,
            )
        except pl.exceptions.PolarsError as error:
            raise ValueError(f"{self.source}: {str(error).splitlines()[0]}") from None

    def _requoted(self, body: bytes, first: int) -> bytes:
        """Mends what polars cannot read: a space beside a quote, or a quote within a word."""
        ends = re.escape(self.separator).encode()
        if self.separator != " ":
            body = re.sub(rb'" +(?=' + ends + rb"|\n|\Z)", b'"', body)
        mended, rows = io.StringIO(), itertools.count(first)
        numbered = zip(rows, self._reader(body, strict=True), strict=False)
        try:
            writer = csv.writer(mended, delimiter=self.separator, lineterminator="\n")
            writer.writerows(row for _, row in numbered)
        except csv.Error:
            raise ValueError(
                f'{self.source}, row {next(rows)}: a cell opens with a quote (") '
                "but does not end with one"
            ) from None
        return mended.getvalue().encode()


def _is_quoted_by_the_book(body: bytes, separator: str) -> bool:
    """Whether quotes only wrap whole cells, as RFC 4180 has it."""
    if b'"' not in body:
        return True
    text = np.frombuffer(b"\n" + body + b"\n", np.uint8)
    quotes = np.flatnonzero(text == ord('"'))
    may_adjoin = np.isin(np.arange(256), list(f'{separator}\n"'.encode()))
    outside = np.r_[text[quotes[0::2] - 1], text[quotes[1::2] + 1]]
    return len(quotes) % 2 == 0 and bool(may_adjoin[outside].all())


def _sheets(data: bytes, source: str, sheet: str | None) -> list[Grid]:
    import fastexcel

    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as parts:
        _require_size(sum(part.file_size for part in parts.infolist()), source)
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
    return [_Sheet(book, name, source + f", sheet {name!r}" * several) for name in names]


class _Sheet(Grid):
    def __init__(self, book: Any, name: str, source: str) -> None:
        self.source, self._book, self._name = source, book, name

    def _load(self, kind: str) -> Any:
        import fastexcel

        try:
            sheet = self._book.load_sheet(self._name, header_row=None, skip_rows=0, dtypes=kind)
            return sheet.to_polars()
        except fastexcel.FastExcelError as error:
            cause = str(error).splitlines()[0]
            raise ValueError(f"{self.source} cannot be read: {cause}") from None

    @cached_property
    def _cells(self) -> Any:
        return self._load("string")

    @property
    def top(self) -> list[list[str]]:
        return [_trimmed(row) for row in self._cells.head(TOP_ROWS).rows()]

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
