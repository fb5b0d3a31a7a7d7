"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, $1,200, 80% or 0:04:30."""

import re
from typing import Any

import polars as pl

_GROUPING = r"[ '\u2019\u00a0\u2009\u202f]"
_CURRENCY = r"^\p{Sc}\s*|\s*\p{Sc}$"
_CLOCK = r"^(?:(?<d>\d+) days?,? )?(?<h>\d+):(?<m>[0-5]\d):(?<s>[0-5]\d(?:[.,]\d+)?)$"
_ANGLE = (
    r"^(?<before>[NSEW+-])?\s*(?<d>\d+(?:\.\d+)?)\s*[°º]?"
    r"\s*(?:(?<m>[0-5]?\d(?:\.\d+)?)\s*['\u2032\u2019])?"
    r"\s*(?:(?<s>[0-5]?\d(?:\.\d+)?)\s*(?:''|[\x22\u2033\u201d]))?\s*(?<after>[NSEW])?$"
)
_BLANKS = ["na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "--", "\u2013", "\u2014", "."]
_YES = ["yes", "y", "true", "x", "\u2713", "\u2714", "ja", "oui", "si", "sí", "wahr", "vrai"]
_NO = ["no", "n", "false", "nee", "nein", "non", "falsch", "faux"]

UNCALCULATED = "=(never calculated)"
"""What stands for a workbook's formula that has no result."""
_FAULTS = r"^(#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|GETTING_DATA)|Err:\d{3})$"
FAULT_ADVICE = "; mend the formula, or open the workbook and save it so that it is calculated"

NUMBER = re.compile(r"[+\u2212-]?[.,]?\d[\d.,:]*([eE][+-]?\d+)? ?%?")
"""Roughly what a number looks like, for telling a header from the rows below it."""


def _pattern(decimal: str) -> str:
    group = "," if decimal == "." else r"\."
    # Indian lakhs group by twos, but for the last three digits.
    grouped = rf"[1-9]\d{{0,2}}(({group}|{_GROUPING})\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}}"
    mark = re.escape(decimal)
    return rf"(?i)^[+-]?((({grouped}|\d+)({mark}\d*)?|{mark}\d+)(e[+-]?\d+)?|inf|infinity)$"


def _plain(cells: Any) -> Any:
    return cells.cast(pl.Float64, strict=False)


def _narrow(cells: Any) -> Any:
    """East Asian keyboards type digits as wide as their letters."""
    narrow = list("0123456789.,-+%")
    return cells.str.replace_many([chr(ord(sign) + 0xFEE0) for sign in narrow], narrow)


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
    cells = _narrow(cells)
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


def is_blank(cells: Any) -> Any:
    """Empty, or one of the signs that programs write for a missing number."""
    return cells.str.to_lowercase().is_in(_BLANKS).fill_null(True)


def is_fault(cells: Any) -> Any:
    """What a spreadsheet shows for a formula that failed. #N/A is a blank."""
    return (cells.str.contains(_FAULTS) | (cells == UNCALCULATED)).fill_null(False)


def parse_minutes(cells: Any) -> Any:
    """Times such as 0:04:30. One such as 4:30 is none, since it may be minutes or hours."""
    parts = cells.str.extract_groups(_CLOCK).struct.unnest()
    days, hours, minutes, seconds = (_plain(part.str.replace(",", ".")) for part in parts)
    total = ((days.fill_null(0) * 24 + hours) * 60 + minutes) * 60 + seconds
    return pl.Series(total.to_numpy() / 60, nan_to_null=True)


def parse_answers(cells: Any) -> Any:
    """1 for yes, and 0 for no."""
    meanings = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)
    return cells.str.to_lowercase().replace_strict(meanings, default=None, return_dtype=pl.Float64)


def parse_degrees(cells: Any) -> Any:
    """52.5, 52,5, 52.5 N or 52°30'00"N. No angle has thousands, so either mark is decimal."""
    cells = _narrow(cells).str.replace_all(",", ".").str.replace("\u2212", "-").str.to_uppercase()
    parts = cells.str.extract_groups(_ANGLE).struct.unnest()
    minutes, seconds = (_plain(parts[name]).fill_null(0) for name in "ms")
    sign = parts["after"].fill_null(parts["before"]).is_in(["S", "W", "-"]).fill_null(False)
    angles = (_plain(parts["d"]) + minutes / 60 + seconds / 3600) * (1 - 2 * sign.cast(pl.Int8))
    return _plain(cells).fill_null(angles)
