"""Text whose cells are set apart by a separator."""

import csv
import io
import itertools
import re
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from ..sizes import MOST_BYTES
from .grid import TOP_ROWS, Grid, trimmed

# The first rows are looked for in this much of a file, or in more if it has fewer lines than these.
_TOP_BYTES = 1 << 20
_FEWEST_TOP_LINES = 20


class Delimited(Grid):
    separator: str

    def __init__(self, data: bytes, source: str, separator: str) -> None:
        self.source, self.separator, self._data = source, separator, data

    def _reader(self, data: bytes, strict: bool = False) -> Any:
        csv.field_size_limit(MOST_BYTES)  # A cell may hold a whole outline.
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
        first_lines = itertools.islice(io.BytesIO(self._data), _FEWEST_TOP_LINES)
        reader = self._reader(self._data[: max(_TOP_BYTES, sum(map(len, first_lines)))])
        rows, lines = [], [0]
        try:
            for row in itertools.islice(reader, TOP_ROWS):
                rows.append(trimmed(row))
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
