"""The file that gives each item's chance of success, group and cost."""

from argparse import Namespace
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..._data.labels import Labels
from ..._data.tables.table import listed, matches
from ..files.grids import read_grids
from ..files.table import FileTable, find_header
from ..messages import note

_NAME_COLUMNS = ("item", "name", "label", "node", "id")
_SUCCESS_COLUMNS = ("success", "success probability", "probability", "p")


@dataclass
class Items:
    """Each array is in the order of the objective's items, or is `None` if it is not used."""

    success: Floats | None = None
    success_column: str | None = None
    groups: Any = None
    costs: Floats | None = None


def read_items(options: Namespace, labels: Labels) -> Items:
    keys = [name for name in (getattr(options, "item", None), *_NAME_COLUMNS) if name]
    chances = [options.success] if isinstance(options.success, str) else list(_SUCCESS_COLUMNS)
    group, cost = options.group or "group", options.cost or "cost"
    known = [*keys, *chances, group, cost]
    grids = read_grids(options.items, options, known, options.items_sheet)
    grid, row = find_header(grids, known)
    header = grid.top[row]

    key = next((name for name in keys if matches(name, header)), header[0])
    success = next((name for name in chances if matches(name, header)), None)
    if options.success is not None:
        success = options.success if isinstance(options.success, str) else None
    by_group, by_cost = options.per_group is not None, options.budget is not None
    numbers = ([success] if success else []) + [cost] * by_cost
    wanted = [key, *numbers, *[group] * by_group]
    if len(wanted) == 1 and options.success is None:
        note(
            f"nothing in {grid.source} is used: it has no column 'success' (name another with "
            "--success), and groups and costs need --per-group and --budget"
        )
    table = FileTable(grid, row + 1, header, wanted, numbers, options.decimal)

    codes, names = table.names(key)
    order = _order_of(labels, names, codes, table, options.file)

    def by_item(column: str, values: Any) -> Any:
        return table.one_for_each(column, values, codes, names)[order]

    items = Items(success_column=success)
    if success:
        items.success = by_item(success, table.numbers(success, most=1))
    if by_cost:
        items.costs = by_item(cost, table.numbers(cost))
    if by_group:
        group_codes, groups = table.names(group)
        table.note_lookalikes(groups)
        items.groups = by_item(group, np.array(groups, object)[group_codes])
    return items


def _order_of(labels: Labels, names: list[str], codes: Any, table: FileTable, main: str) -> Any:
    """Where each item stands among the file's names. A name on only one side is likely a slip."""
    place = {name: code for code, name in enumerate(names)}
    missing = [label for label in labels if label not in place]
    unknown = set(names).difference(labels)
    lack = f"no row for {listed(missing)}"
    if unknown:
        code = min(map(place.__getitem__, unknown))
        cause = f"{names[code]!r} is not an item of {main}" + f", and there is {lack}" * bool(
            missing
        )
        table.refuse(int((codes == code).argmax()), cause)
    if missing:
        raise ValueError(f"{table.source} has {lack}; it needs one for each item of {main}")
    return np.fromiter(map(place.__getitem__, labels), np.intp, len(labels))
