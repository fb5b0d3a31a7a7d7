"""What the cells of a table say about an item and a target."""

import math
import re
from argparse import Namespace
from enum import Enum

import numpy as np
import polars as pl

from ..._data.arrays import Floats
from ..._data.tables.table import Codes, exactly
from ..files import numbers as written
from ..files.table import Block, FileTable
from ..messages import counted, note

# What programs write for "no route": the limits of 32 and 64 bits, and how far off each may print.
_LARGEST_NUMBERS = np.array([2.0**31 - 1, 2.0**32 - 1, 2.0**63, 2.0**64, 3.4028235e38, 1.79769e308])
_DIGITS_PRINTED = np.array([0, 0, 1e-5, 1e-5, 1e-3, 1e-3])
_LIKELY_CODE = re.compile(r"9+\d(\.9+)?|(\d)\2+|10{3,}|1e\+\d+|255|32767|65535")
_CODES_STAND_OUT = 3
_MOST_CODES = 4


class Measure(Enum):
    """With the least and the most that a cell may hold, and those limits in words."""

    DISTANCE = (0, math.inf, "a number, at least 0, or a time such as 0:04:30")
    CHANCE = (0, 1, "a number from 0 to 1")
    BENEFIT = (0, np.finfo(float).max, "a finite number, at least 0")
    RATING = (-math.inf, math.inf, "a number")


def measure_of(options: Namespace) -> Measure:
    if options.objective in ("facility", "share"):
        return Measure.DISTANCE if options.value is None else Measure.BENEFIT
    if options.radius is not None:
        return Measure.DISTANCE
    return Measure.CHANCE if options.at_least is None else Measure.RATING


def parse_cells(table: FileTable, block: Block, measure: Measure) -> tuple[Floats, Codes]:
    """The numbers, with NaN for all else, and the indices of the cells that hold other text."""
    values = table.floats(block)
    rest = np.flatnonzero(np.isnan(values))
    if len(rest) == 0:
        return values, rest
    cells = table.cells(block).gather(rest)
    if len(faults := written.is_fault(cells).arg_true()):
        table.refuse_cell(block, rest[faults[0]], written.FAULT_ADVICE)
    filled = ~written.is_blank(cells)
    rest, cells, values = rest[filled.to_numpy()], cells.filter(filled), values.copy()
    parse = written.parse_minutes if measure is Measure.DISTANCE else written.parse_answers
    values[rest] = parse(cells).to_numpy()
    if measure is Measure.DISTANCE and len(times := np.flatnonzero(~np.isnan(values[rest]))):
        example = f"{cells[int(times[0])]} is {values[rest[times[0]]]:g}"
        note(f"{table.source}: times are read as minutes, so {example}")
    return values, rest[np.isnan(values[rest])]


def without_codes(
    table: FileTable, block: Block, values: Floats, text: Codes, missing: list[str]
) -> tuple[Floats, Codes]:
    """Blanks the cells that hold one of `missing`, or the largest number of a type."""
    if missing:
        words = pl.Series(missing).str.strip_chars()
        numbers = words.cast(pl.Float64, strict=False).drop_nulls().to_numpy()
        values = np.where(np.isin(values, numbers), np.nan, values)
        spelled = table.cells(block).gather(text).str.to_lowercase()
        text = text[~spelled.is_in(words.str.to_lowercase().to_list()).to_numpy()]
    huge = np.flatnonzero(np.abs(values) >= _LARGEST_NUMBERS[0])
    ratios = np.abs(values[huge, None]) / _LARGEST_NUMBERS
    coded = huge[(np.abs(ratios - 1) <= _DIGITS_PRINTED).any(axis=1)]
    if len(coded):
        note(f"{table.source}: {exactly(values[coded[0]])} is taken for a code that means no value")
        values = values.copy()
        values[coded] = np.nan
    return values, text


def _note_likely_codes(source: str, values: Floats) -> None:
    """Such as a survey's 99, far above the true numbers."""
    ceiling, codes = math.inf, list[float]()
    while True:
        highest = float(np.max(values, where=values < ceiling, initial=0))
        if codes and 0 < _CODES_STAND_OUT * highest < ceiling:
            words = " ".join(map(exactly, reversed(codes)))
            note(
                f"{source}: {words.replace(' ', ' and ')} is far above all other numbers, and is "
                f"read as one; if it means no value, say --missing {words}"
            )
            return
        if len(codes) == _MOST_CODES or not _LIKELY_CODE.fullmatch(exactly(highest)):
            return
        codes.append(ceiling := highest)


def check_cells(
    table: FileTable, block: Block, measure: Measure, values: Floats, text: Codes
) -> None:
    """Refuses text and numbers out of range, and tells of blanks."""
    least, most, allowed = measure.value
    wrong = np.r_[text, np.flatnonzero((values < least) | (values > most))]
    if len(wrong):
        if measure is Measure.CHANCE:
            allowed += "; for distances give --radius, and for ratings --at-least"
        first = wrong[(wrong % table.n_rows).argmin()]
        allowed += "; if it means no value, name it with --missing" * bool(values[first] < 0)
        table.refuse_cell(block, first, f"; it must be {allowed}")
    _note_likely_codes(table.source, values)
    blanks = np.flatnonzero(np.isnan(values))
    if len(blanks) == len(values):
        table.refuse_cell(block, 0, ", and no other row has a number there")
    if len(blanks):
        row = table.row_name(int((blanks % table.n_rows).min()))
        note(
            f"{table.source} has {counted(len(blanks), 'cell')} without a number, from {row} on; "
            "such a pair is out of reach"
        )
