"""The sheet of what has happened so far."""

from argparse import Namespace
from dataclasses import dataclass

import numpy as np

from ..._data.tables.table import listed, matches
from ..files.asides import skip_asides
from ..files.formats import read_grids
from ..files.table import FileTable, find_header
from ..messages import note, suggestion
from .cells import Measure, parse_cells

_OUTCOME_COLUMNS = ("outcome", "result", "success", "succeeded", "worked")
_WORDS = {
    **dict.fromkeys(("success", "succeeded", "ok", "worked", "accepted", "open"), 1.0),
    **dict.fromkeys(("failure", "failed", "fail", "refused", "declined", "closed"), 0.0),
}
_SKIPS = ("skip", "skipped", "unavailable")


@dataclass
class Event:
    """`outcome` is `None` for an item that became unavailable before it was tried."""

    item: int
    outcome: float | None
    where: str


def read_seen(options: Namespace, names: list[str], main: str) -> list[Event]:
    keys = [key for key in (options.item, "item", "name", "label", "node", "id") if key]
    known = [*keys, *_OUTCOME_COLUMNS]
    grid, row = find_header(read_grids(options, "seen", known, []), known)
    header = grid.top[row]
    column = next((name for name in _OUTCOME_COLUMNS if matches(name, header)), "outcome")
    others = [name for name in header if name and not matches(column, [name])]
    key = next((name for name in keys if matches(name, header)), others[0] if others else "item")
    table = FileTable(grid, row + 1, header, [key], [column], options.decimal, may_be_empty=True)
    if unused := [name for name in others if not matches(key, [name])]:
        note(f"{table.source}: only {key!r} and {column!r} are used, and not {listed(unused)}")
    if table.n_rows == 0:
        return []

    skip_asides(table, set(names))
    codes, tried = table.names(key)
    block = (table.position(column),)
    numbers = parse_cells(table, block, Measure.CHANCE)[0]
    place = {name: position for position, name in enumerate(names)}
    events = []
    for row, (code, cell) in enumerate(zip(codes, table.cells(block), strict=True)):
        name, word = tried[code], (cell or "").lower()
        if name not in place:
            table.refuse(row, f"{name!r} is not an item of {main}{suggestion(name, names)}")
        outcome = _WORDS.get(word, numbers[row])
        if word not in _SKIPS and outcome not in (0, 1):
            table.refuse_cell(block, row, "; it must be 1 or yes, 0 or no, or skip")
        where = f"{table.source}, {table.row_name(row)}"
        events.append(Event(place[name], None if np.isnan(outcome) else float(outcome), where))
    return events
