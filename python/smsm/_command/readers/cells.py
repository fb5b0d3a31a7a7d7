"""What the cells of a table say about an item and a target."""

import math
from argparse import Namespace
from enum import Enum

import numpy as np

from ..._data.arrays import Floats
from ..._data.tables.table import Codes
from ..files import numbers as written
from ..files.table import Block, FileTable
from ..messages import counted, note


class Measure(Enum):
    """With the least and the most that a cell may hold, and those limits in words."""

    DISTANCE = (0, math.inf, "a number, at least 0, or a time such as 0:04:30")
    CHANCE = (0, 1, "a number from 0 to 1")
    BENEFIT = (0, np.finfo(float).max, "a finite number, at least 0")
    RATING = (-math.inf, math.inf, "a number")


def measure_of(options: Namespace) -> Measure:
    if options.objective == "facility":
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
    filled = ~written.is_blank(cells)
    rest, cells, values = rest[filled.to_numpy()], cells.filter(filled), values.copy()
    parse = written.parse_minutes if measure is Measure.DISTANCE else written.parse_answers
    values[rest] = parse(cells).to_numpy()
    if measure is Measure.DISTANCE and len(times := np.flatnonzero(~np.isnan(values[rest]))):
        example = f"{cells[int(times[0])]} is {values[rest[times[0]]]:g}"
        note(f"{table.source}: times are read as minutes, so {example}")
    return values, rest[np.isnan(values[rest])]


def check_cells(
    table: FileTable, block: Block, measure: Measure, values: Floats, text: Codes
) -> None:
    """Refuses text and numbers out of range, and tells of blanks."""
    least, most, allowed = measure.value
    wrong = np.r_[text, np.flatnonzero((values < least) | (values > most))]
    if len(wrong):
        if measure is Measure.CHANCE:
            allowed += "; for distances give --radius, and for ratings --at-least"
        table.refuse_cell(block, wrong[(wrong % table.n_rows).argmin()], f"; it must be {allowed}")
    blanks = np.flatnonzero(np.isnan(values))
    if len(blanks) == len(values):
        table.refuse_cell(block, 0, ", and no other row has a number there")
    if len(blanks):
        first = table.row_name(int((blanks % table.n_rows).min()))
        note(
            f"{table.source} has {counted(len(blanks), 'cell')} without a number, from {first} on; "
            "such a pair is out of reach"
        )
