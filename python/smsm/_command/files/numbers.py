"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, $1,200 or 80%."""

import re
from typing import Any

import polars as pl

_GROUPING = r"[ '\u2019\u00a0\u2009\u202f]"
_CURRENCY = r"^\p{Sc}\s*|\s*\p{Sc}$"


def _pattern(decimal: str) -> str:
    group = "," if decimal == "." else r"\."
    # Indian lakhs group by twos, but for the last three digits.
    grouped = rf"[1-9]\d{{0,2}}(({group}|{_GROUPING})\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}}"
    mark = re.escape(decimal)
    return rf"(?i)^[+-]?((({grouped}|\d+)({mark}\d*)?|{mark}\d+)(e[+-]?\d+)?|inf|infinity)$"


def _plain(cells: Any) -> Any:
    return cells.cast(pl.Float64, strict=False)


def parse(cells: Any, decimal: str) -> Any:
    """A Series of floats, with nulls for whatever is no number given this decimal mark."""
    if decimal == ".":
        values = _plain(cells)
    elif cells.str.contains(".", literal=True).any():
        values = pl.repeat(None, len(cells), dtype=pl.Float64, eager=True)
    else:
        values = _plain(cells.str.replace(",", ".", literal=True))
    rest = (values.is_null() & cells.is_not_null()).arg_true()
    return values.scatter(rest, _parse_formatted(cells[rest], decimal)) if len(rest) else values


def _parse_formatted(cells: Any, decimal: str) -> Any:
    digits = cells.str.replace(_CURRENCY, "").str.replace(r"\s*%$", "").str.replace("\u2212", "-")
    bare = digits.str.replace_all(rf"{_GROUPING}|[{',' if decimal == '.' else '.'}]", "")
    values = _plain(bare.str.replace(",", ".", literal=True))
    # numpy divides exactly, where polars may multiply by a rounded reciprocal.
    values = values.to_numpy() / (1 + 99 * cells.str.ends_with("%").cast(pl.Int64).to_numpy())
    values[~digits.str.contains(_pattern(decimal)).to_numpy()] = float("nan")
    return pl.Series(values, nan_to_null=True)


def proven_mark(cells: Any) -> str | None:
    """The decimal mark of the first cell that can be read in only one way, such as 0,5 or 2.25."""
    for part in (cells.head(1000), cells):
        marked = part.filter(part.str.contains("[.,]"))
        point, comma = (parse(marked, mark).is_not_null() for mark in ".,")
        telling = (point != comma).arg_true()
        if len(telling):
            return "." if point[telling[0]] else ","
    return None


def first_ambiguous(cells: Any, mark: str) -> int | None:
    """The first row that has `mark` where it could set off decimals or thousands, as in 1,234."""
    rows = cells.str.contains(rf"^\D*[1-9]\d{{0,2}}{re.escape(mark)}\d{{3}}\D*$").arg_true()
    return int(rows[0]) if len(rows) else None
