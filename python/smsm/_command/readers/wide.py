"""Wide tables: a matrix with the items along one axis and the targets along the other."""

import re
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from ..._data.arrays import Floats
from ..._data.tables.table import Codes, listed, matches, plain_name
from ..files import numbers as written
from ..files.asides import TOTAL, skip_asides
from ..files.formats import read_grids
from ..files.grid import Grid
from ..files.names import same_spelling
from ..files.numbers import NUMBER
from ..files.table import Block, FileTable, find_header
from ..messages import note
from ..sizes import MOST_COLUMNS, MOST_PAIRS
from .cells import Measure, check_cells, measure_of, parse_cells, without_codes
from .extras import FEWEST_COUNTED, IDENTIFIER, extras_among, is_counter
from .pairs import PairTable, sparse_pairs

_ZONES = re.compile(r"zone|taz|tract|block|cell|node|origin|from|target|item|customer|client")
# A column is one of text, such as a survey's comments, if at most this share of it is numbers.
_STRAY_NUMBERS = 0.1
_OTHER_SCALE = 2
# So many different whole numbers in a row are hardly ratings.
_FEWEST_SERIAL_NUMBERS = 12
# A first column of distances that counts so many rows names them.
_FEWEST_COUNTED_FIRST = 3


def read_wide(
    options: Namespace, per_target: list[str], by: str | None, is_named: Callable[[str], bool]
) -> PairTable:
    """`per_target` names columns, or with the items in rows it names rows, that are no items.

    A column or row that `is_named` elsewhere is used, whatever it looks like.
    """
    down, flag = ("item", "--item") if options.wide == "rows" else ("target", "--target")
    label = getattr(options, down)
    grids = read_grids(options, "file", [label] if label else [])
    grid, row, header = _find_matrix(grids, label)
    measure = measure_of(options)
    if label is None:
        is_survey = down == "target" and measure is not Measure.DISTANCE
        if (position := _label_column(grid, row, header, flag, is_survey)) is not None:
            label = header[position] = header[position] or f"({down})"
    taken = matches(label, header) if label else []
    if by is not None and (down == "item" or not matches(by, header)):
        raise ValueError(f"{grid.source} has no column {by!r} of targets; give it in --targets")
    taken += matches(by, header) if by else []
    block = _named_columns(grid, row, header, taken)
    table = FileTable(
        grid, row + 1, header, [label] if label else [], [], options.decimal, matrix=block
    )
    if table.n_rows * len(block) > MOST_PAIRS:
        raise ValueError(
            f"{table.source} has {table.n_rows * len(block):,} cells, and the most is "
            f"{MOST_PAIRS:,}; list only the pairs within reach, in a long table"
        )
    skip_asides(table)
    _refuse_unnamed_columns(table, taken)

    block, values, text = _without_text_columns(table, block, measure)
    values, text = without_codes(table, block, values, text, options.missing)

    def is_wanted(name: str) -> bool:
        return is_named(name) or any(matches(column, [name]) for column in per_target)

    block, values, text = _without_extras(table, block, values, text, label, is_wanted)
    across = [same_spelling(header[k]) for k in block]
    along = _row_names(table, label)
    items, targets = (along, across) if options.wide == "rows" else (across, along)
    # Each cell's index in `values`, as items x targets.
    cells = np.arange(len(values)).reshape(len(block), table.n_rows)
    cells = cells.T if options.wide == "rows" else cells

    found = {name: _line(table, name, items, options.wide) for name in per_target}
    columns = {name: _amounts(table, block, values, cells[k]) for name, k in found.items()}
    is_item = np.ones(len(items), bool)
    is_item[list(found.values())] = False
    if not is_item.any():
        raise ValueError(f"{table.source} has no items beside {listed(per_target)}")
    if found:
        values = values.copy()
        values[cells[~is_item]] = 0
    check_cells(table, block, measure, values, text)

    items = [name for name, stays in zip(items, is_item, strict=True) if stays]
    if measure is Measure.RATING:
        _note_other_scales(table.source, items, values[cells[is_item]])
    rows, places = np.indices((len(items), len(targets)), np.int32).reshape(2, -1)
    matrix = sparse_pairs(rows, places, values[cells[is_item].ravel()], (len(items), len(targets)))
    groups = None if by is None else table.text_for_each(by, np.arange(len(targets)), targets)
    return PairTable(table.source, items, targets, matrix, columns, groups)


def _find_matrix(grids: list[Grid], label: str | None) -> tuple[Grid, int, list[str]]:
    """The grid, the header's row and the header."""
    if label is not None:
        grid, row = find_header(grids, [label])
        if len(grid.top[row]) > 1 and matches(label, grid.top[row]):
            return grid, row, list(grid.top[row])
    found = [(grid, *start) for grid in grids if (start := _header(grid)) is not None]
    found = [entry for entry in found if _fit(entry[0], entry[1]) > 0] or found
    # Splitting at spaces finds columns in any text, so it counts only if nothing else does.
    found = [entry for entry in found if entry[0].separator != " "] or found
    if not found:
        raise ValueError(f"{grids[0].source} has no header of two or more columns with rows below")
    if len(found) > 1 and found[0][0].separator is None:
        raise ValueError(f"{found[0][0].source} is one of several with data; choose with --sheet")
    return max(found, key=lambda entry: _fit(entry[0], entry[1]))


def _header(grid: Grid) -> tuple[int, list[str]] | None:
    """The first row that is about as wide as the table. Titles are narrower."""
    rows = {k: row for k, row in enumerate(grid.top) if row and not row[0].startswith("# ")}
    widths = Counter(map(len, rows.values()))
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    filled = list(rows.items())
    for (position, row), (_, below) in zip(filled, [*filled[1:], (0, [])], strict=False):
        if len(row) >= max(usual, 2) and sum(map(bool, row)) * 2 >= len(row):
            return position, list(row)
        # R leaves out the corner above the names of the rows.
        has_data = len(below) > 1 and all(map(NUMBER.fullmatch, below[1:]))
        if 1 < len(row) == usual - 1 and all(row) and has_data and grid.separator is not None:
            return position, ["", *row]
    return None


def _fit(grid: Grid, row: int) -> int:
    """How well the rows below a header look like a matrix."""
    width = len(grid.top[row]) + 1
    below = [cells for cells in grid.top[row + 1 :] if len(cells) <= width]
    cells = pl.Series([cell for cells in below for cell in cells[1:] if cell], dtype=pl.String)
    is_number = cells.str.contains(f"^({NUMBER.pattern})$")
    return int((is_number | written.parse_answers(cells).is_not_null()).sum())


def _label_column(
    grid: Grid, row: int, header: list[str], flag: str, is_survey: bool
) -> int | None:
    """The position of the first column in use, if it holds names."""
    below = [cells for cells in grid.top[row + 1 :] if len(cells) > 1]
    first = min(next(k for k, cell in enumerate(cells) if cell) for cells in [header, *below])
    name = header[first]
    cells = pl.Series(
        [cells[first] for cells in below if any(cells[first : first + 1])], dtype=pl.String
    )
    distinct = cells.n_unique() == len(cells)
    is_number = cells.str.contains(f"^({NUMBER.pattern})$") | written.is_blank(cells)
    if not name:
        return first
    if 2 * is_number.sum() <= len(cells):
        others = pl.Series([cell for row in below for cell in row[first + 1 :]], dtype=pl.String)
        if all(written.parse_answers(part).is_not_null().any() for part in (cells, others)):
            return None  # Yes and no, as in the other columns.
        # A survey may start with a column such as the respondent's region.
        return (
            first if distinct or not is_survey or IDENTIFIER.fullmatch(plain_name(name)) else None
        )
    is_square = distinct and set(cells) <= set(header[first + 1 :]) and not NUMBER.fullmatch(name)
    numbers = cells.cast(pl.Float64, strict=False).drop_nulls().to_numpy()
    counts = is_counter(numbers, FEWEST_COUNTED if is_survey else _FEWEST_COUNTED_FIRST)
    is_zone = distinct and not is_survey and _ZONES.fullmatch(plain_name(name))
    if (
        is_square
        or is_zone
        or IDENTIFIER.fullmatch(plain_name(name))
        or (counts and len(header) > 2)
    ):
        note(f"{grid.source}: the column {name!r} is taken for names, not for numbers")
        return first
    if distinct and len(cells) >= _FEWEST_SERIAL_NUMBERS and all(map(str.isdecimal, cells)):
        note(f"{grid.source}: {name!r} is read as numbers; if it holds names, say {flag} {name!r}")
    return None


def _named_columns(grid: Grid, row: int, header: list[str], taken: list[int]) -> Block:
    """The body's columns, less a last one of totals."""
    where = f"{grid.source}, {grid.row_name(row + 1)}"
    block = [k for k, name in enumerate(header) if name and k not in taken]
    if len(block) > MOST_COLUMNS:
        raise ValueError(f"{where}: there are {len(block):,} columns; the most is {MOST_COLUMNS:,}")
    while len(block) > 1 and re.match(TOTAL, header[block[-1]]):
        note(f"{grid.source}: the column {header[block.pop()]!r} is skipped as totals")
    names = Counter(same_spelling(header[k]) for k in block)
    for name, count in names.most_common(1):
        if count > 1:
            advice = "rename all but one"
            if NUMBER.fullmatch(name):
                advice = "the table needs a first row that names its columns"
            raise ValueError(f"{where}: {count} columns are named {name!r}; {advice}")
    if not taken and all(map(NUMBER.fullmatch, names)):
        note(f"{where}: these numbers are taken for the names of the columns")
    return tuple(block)


def _refuse_unnamed_columns(table: FileTable, taken: list[int]) -> None:
    for k, name in enumerate([*table.header, ""]):
        if (
            not name
            and k not in taken
            and len(filled := table.cells((k,)).is_not_null().arg_true())
        ):
            table.refuse(filled[0], f"column {k + 1} has a cell here, but no name in the header")


def _without_text_columns(
    table: FileTable, block: Block, measure: Measure
) -> tuple[Block, Floats, Codes]:
    """The columns of numbers, and what `parse_cells` says of them."""
    values, text = parse_cells(table, block, measure)
    words = np.bincount(text // table.n_rows, minlength=len(block))
    numbers = (~np.isnan(values)).reshape(len(block), -1).sum(axis=1)
    is_text = (words > 1) & (numbers <= _STRAY_NUMBERS * words)
    if not is_text.any() or is_text.all():
        return block, values, text
    skipped = [table.header[k] for k in np.array(block)[is_text]]
    note(f"{table.source}: columns of text are not used: {listed(skipped)}")
    block = tuple(np.array(block)[~is_text].tolist())
    return block, *parse_cells(table, block, measure)


def _without_extras(
    table: FileTable,
    block: Block,
    values: Floats,
    text: Codes,
    label: str | None,
    is_wanted: Callable[[str], bool],
) -> tuple[Block, Floats, Codes]:
    """Drops the columns, and then the rows, that hold something else than pairs."""

    def kept(what: str, names: list[str], lines: Floats) -> Any:
        stays = np.ones(len(names), bool)
        extras = extras_among(names, lines, what == "column")
        extras = {k: kind for k, kind in sorted(extras.items()) if not is_wanted(names[k])}
        if len(extras) == len(names):
            return stays
        stays[list(extras)] = False
        for kind in dict.fromkeys(extras.values()):
            named = [names[k] for k in extras if extras[k] == kind]
            subject = (
                f"{what}s {listed(named)} are" if len(named) > 1 else f"{what} {named[0]!r} is"
            )
            note(
                f"{table.source}: the {subject} taken for {kind}, and not used; "
                "what --items or --targets lists is always used"
            )
        return stays

    cells = np.arange(len(values)).reshape(len(block), -1)
    columns = kept(
        "column", [same_spelling(table.header[k]) for k in block], values.reshape(cells.shape)
    )
    cells = cells if columns.all() else cells[columns]
    if (
        label is not None
        and not (rows := kept("row", _row_names(table, label), values[cells].T)).all()
    ):
        table.drop(np.flatnonzero(~rows).tolist())
        cells = cells[:, rows]
    if cells.size == len(values):
        return block, values, text
    block = tuple(np.array(block)[columns].tolist())
    return block, values[cells.ravel()], np.flatnonzero(np.isin(cells.ravel(), text))


def _note_other_scales(source: str, items: list[str], ratings: Floats) -> None:
    """A column such as age would pass for a product that everyone likes."""
    highest = np.nan_to_num(ratings).max(axis=1)
    for item in np.flatnonzero(highest > _OTHER_SCALE * max(np.median(highest), 1))[:1]:
        note(
            f"{source}: {items[item]!r} has far larger numbers than the other items; "
            "if it is no item, list those that are in --items"
        )


def _row_names(table: FileTable, label: str | None) -> list[str]:
    if label is None:
        return [table.row_name(row) for row in range(table.n_rows)]
    codes, names = table.names(label)
    if len(names) < table.n_rows:
        row = int((codes != np.arange(table.n_rows)).argmax())
        first = table.row_name(codes[row])
        table.refuse(row, f"{names[codes[row]]!r} is in {first} too; each row needs its own name")
    return names


def _line(table: FileTable, name: str, items: list[str], axis: str) -> int:
    found = matches(name, items)
    if not found:
        raise ValueError(
            f"{table.source} has no {axis[:-1]} {name!r}, and no --targets file has such a column"
        )
    return found[0]


def _amounts(table: FileTable, block: Block, values: Floats, cells: Codes) -> Floats:
    amounts: Floats = values[cells]
    if not (valid := np.isfinite(amounts) & (amounts >= 0)).all():
        table.refuse_cell(block, cells[valid.argmin()], "; it must be a finite number, at least 0")
    return amounts
