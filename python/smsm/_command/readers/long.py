"""Long tables, with a row for each pair of an item and a target."""

from argparse import Namespace

import numpy as np

from ..._data.tables.pairs import distinct_rows
from ..files.asides import skip_asides
from ..files.formats import read_grids
from ..files.table import FileTable, find_header
from .cells import check_cells, measure_of, parse_cells, without_codes
from .pairs import PairTable, sparse_pairs


def read_long(options: Namespace, per_target: list[str], by: str | None) -> PairTable:
    """`per_target` names the columns that must have the same number in all of a target's rows.

    `by` is such a column of groups.
    """
    item, target = options.item or "item", options.target or "target"
    column = options.distance or options.value
    numbers = [column, *per_target] if column else per_target
    wanted = [item, target, *numbers]
    grid, row = find_header(read_grids(options, "file", wanted), wanted)
    table = FileTable(grid, row + 1, grid.top[row], [item, target], numbers, options.decimal)
    if table.position(item) == table.position(target):
        raise ValueError(f"the items and the targets are both the column {item!r}")
    skip_asides(table)
    (item_codes, items), (target_codes, targets) = table.names(item), table.names(target)

    values = np.ones(table.n_rows)
    if column:
        block, measure = (table.position(column),), measure_of(options)
        values, text = parse_cells(table, block, measure)
        values, text = without_codes(table, block, values, text, options.missing)
        check_cells(table, block, measure, values, text)
    listed = np.where(np.isnan(values), np.inf, values)  # So that a blank equals a blank.
    rows = distinct_rows(table, (item_codes, target_codes), (items, targets), column, listed)
    shape = len(items), len(targets)
    matrix = sparse_pairs(item_codes[rows], target_codes[rows], values[rows], shape)
    columns = {
        name: table.one_for_each(name, table.numbers(name), target_codes, targets)
        for name in per_target
    }
    groups = None if by is None else table.text_for_each(by, target_codes, targets)
    return PairTable(table.source, items, targets, matrix, columns, groups)
