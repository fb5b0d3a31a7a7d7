"""Edge lists, with or without a header and probabilities."""

import re
from argparse import Namespace

import numpy as np

from ..._data.arrays import Floats
from ..._data.tables.pairs import distinct_rows
from ..._data.tables.table import Codes, plain_name
from ..._model.objectives.influence import Influence, arc_matrix
from ..._model.part import rebuild
from ..files.formats import read_grids
from ..files.grid import Grid
from ..files.names import note_lookalikes
from ..files.numbers import NUMBER
from ..files.table import FileTable, find_header
from ..messages import counted, note

_SOURCES = r"source|src|from|tail|sender|start|origin|u|(node|id|user|vertex) ?[1a]"
_TARGETS = (
    r"target|dst|dest|destination|to|head|receiver|recipient|end|v|(node|id|user|vertex) ?[2b]"
)
_ENDS = [re.compile(rf"({names})( ?node)?( ?id)?") for names in (_SOURCES, _TARGETS)]
_CHANCES = re.compile(r"probability|prob|p|chance|weight|w|value")
_UNNAMED = ["source", "target", "probability"]


def read_influence(options: Namespace) -> tuple[Influence, list[str]]:
    """The objective, and sentences that say how the file was read."""
    table, source, target, column = _read_edges(options)
    sources, targets, nodes = table.nodes(source, target)
    note_lookalikes(table.source, nodes)
    chances: Floats | None = None
    if column is not None:
        try:
            chances = table.numbers(column, most=1)
        except ValueError as error:
            raise ValueError(f"{error}. To ignore the column, use --probability") from None
        origin = f"is in the column {column!r}"
    elif isinstance(options.probability, float):
        chances, origin = np.full(table.n_rows, options.probability), f"is {options.probability:g}"
    else:
        origin = "is 1 / the number of arcs into its target"

    values = np.zeros(table.n_rows) if chances is None else chances
    ends = (sources, targets)
    repeats = table.n_rows - len(distinct_rows(table, ends, (nodes, nodes), column, values))
    if repeats:
        note(f"{table.source} repeats an edge in {counted(repeats, 'row')}; each row counts")
    if options.undirected:
        ends = np.minimum(sources, targets), np.maximum(sources, targets)
        distinct_rows(table, ends, (nodes, nodes), column, values)
        sources, targets, rows = _both_ways(sources, targets, len(nodes))
        chances = None if chances is None else chances[rows]

    graph = arc_matrix(sources, targets, chances, len(nodes), options.model)
    arguments = {"graph": graph, "model": options.model, "probability": None}
    try:
        objective = rebuild(Influence, arguments, {"_labels": nodes})
    except ValueError as error:
        cause = re.sub(
            r"^graph's(.*node )(\d+)", lambda m: f"the{m[1]}{nodes[int(m[2])]!r}", str(error)
        )
        raise ValueError(f"{table.source}: {cause}") from None
    model, measure = {
        "ic": ("independent cascade", "probability"),
        "lt": ("linear threshold", "weight"),
    }[options.model]
    way = "both ways" if options.undirected else f"from {source!r} to {target!r}"
    return objective, [
        f"Influence spreads {way} along {counted(table.n_rows, 'edge')}, by the {model} model.",
        f"An arc's {measure} {origin}.",
    ]


def _both_ways(sources: Codes, targets: Codes, n_nodes: int) -> tuple[Codes, Codes, Codes]:
    """Adds each arc's reverse, unless it is listed already. Also gives each arc's row."""
    forward = sources.astype(np.int64) * n_nodes + targets
    lone = np.flatnonzero(~np.isin(targets.astype(np.int64) * n_nodes + sources, forward))
    rows = np.r_[np.arange(len(sources)), lone]
    return np.r_[sources, targets[lone]], np.r_[targets, sources[lone]], rows


def _read_edges(options: Namespace) -> tuple[FileTable, str, str, str | None]:
    """The table, and its columns of sources, of targets and of probabilities."""
    named = [name for name in (options.source, options.target, options.value) if name]
    grids = read_grids(options, "file", named)
    if named:
        grid, row = find_header(grids, named)
        has_header = True
    else:
        grid = _splitting(grids)
        row, has_header = _first_row(grid, grid.has_header or options.header)
    if not options.undirected and _says_undirected(grid):
        note(f"{grid.source} says that it is undirected; to read it so, say --undirected")
    header = grid.top[row]
    if not has_header:
        width = max(
            len(cells) for cells in _content(grid).values() if len(cells) <= len(header) + 1
        )
        header = [*_UNNAMED, *(f"column {k + 1}" for k in range(3, width))][:width]

    source = options.source or _named_like(_ENDS[0], header)
    target = options.target or _named_like(_ENDS[1], header)
    column = options.value or _named_like(_CHANCES, header)
    others = [name for name in header if name and name not in (source, target, column)]
    if len(others) < (source is None) + (target is None):
        raise ValueError(f"{grid.source}, row {row + 1}: an edge needs a source and a target")
    source, target = source or others.pop(0), target or others.pop(0)
    if options.probability is not None:
        column = None
    elif column is None and others:
        column = _column_of_chances(grid, row, header, others)
    numbers = [column] if column else []
    # Below a header, a name may be a hashtag.
    comment = r"^[#%](\s|$)" if has_header else "^[#%]"
    table = FileTable(
        grid, row + has_header, header, [source, target], numbers, options.decimal, comment=comment
    )
    if table.position(source) == table.position(target):
        raise ValueError(f"the sources and the targets are both the column {source!r}")
    return table, source, target, column


def _says_undirected(grid: Grid) -> bool:
    """As the comments of SNAP and KONECT do."""
    comments = (" ".join(row) for row in grid.top if row and row[0].startswith(("#", "%")))
    return any(re.match(r"(?i)[#%]+ *(undirected|sym)\b", comment) for comment in comments)


def _named_like(pattern: re.Pattern[str], header: list[str]) -> str | None:
    return next((name for name in header if pattern.fullmatch(plain_name(name))), None)


def _column_of_chances(grid: Grid, row: int, header: list[str], others: list[str]) -> str | None:
    """The one column left over, if it starts with a number from 0 to 1."""
    position = header.index(others[0])
    below = [cells[position] for cells in grid.top[row + 1 :] if len(cells) > position]
    if (
        len(others) == 1
        and below
        and re.fullmatch(r"0?[.,]\d+|[01]([.,]0*)?|.*(%|e-\d+)", below[0])
    ):
        return others[0]
    note(
        f"{grid.source}: {others[0]!r} is not used; if it holds probabilities, name it with --value"
    )
    return None


def _content(grid: Grid) -> dict[int, list[str]]:
    """The top rows that are neither blank nor comments, by position."""
    return {k: row for k, row in enumerate(grid.top) if row and not row[0].startswith(("#", "%"))}


def _splitting(grids: list[Grid]) -> Grid:
    """The first grid in which most rows have at least two cells."""
    fitting = []
    for grid in grids:
        rows = list(_content(grid).values())
        # In "1 2 0,5" the comma is a decimal one.
        spaced = grid.separator == "," and all(re.fullmatch(r"\S+ +\S+ +[01]", r[0]) for r in rows)
        if rows and not spaced and 2 * sum(len(row) > 1 for row in rows) >= len(rows):
            fitting.append(grid)
    if not fitting:
        raise ValueError(f"{grids[0].source} has no edges; each row needs a source and a target")
    if len(fitting) > 1 and fitting[0].separator is None:
        raise ValueError(f"{fitting[0].source} is one of several with data; choose with --sheet")
    return fitting[0]


def _first_row(grid: Grid, has_header: bool | None) -> tuple[int, bool]:
    """Where the table starts, and whether it starts with a header."""
    rows = {k: row for k, row in _content(grid).items() if len(row) > 1}
    widths = [len(row) for row in rows.values()]
    usual = max(sorted(set(widths), reverse=True), key=widths.count)
    (position, first), *rest = rows.items()
    while rest and len(first) != usual and _is_title(grid, position, rest[0][0]):
        (position, first), *rest = rest
    below = [row for _, row in rest]
    recurs = bool({*first[:2]} & {name for row in below for name in row[:2]})
    if has_header is not None:
        return position, has_header
    if _names_both_ends(first) and (not recurs or first in below):
        return position, True
    if not first[0] and len(first) > 2:  # pandas saves its index under no name.
        return position, True
    if recurs or not below or any(map(NUMBER.fullmatch, first)):
        return position, False
    if any(NUMBER.fullmatch(cell) for cell in below[0][: len(first)]):
        return position, True
    raise ValueError(
        f"{grid.source}, row {position + 1}: {first[0]!r}, {first[1]!r} may be a header or an "
        "edge; say which with --header or --no-header"
    )


def _names_both_ends(row: list[str]) -> bool:
    return all(_named_like(pattern, row) for pattern in _ENDS)


def _is_title(grid: Grid, position: int, following: int) -> bool:
    """Whether a row of another width than the table's stands above it, or is a faulty edge."""
    row = grid.top[position]
    if NUMBER.fullmatch(row[0]):
        return len(row) == 2 and _counts_edges(grid, row, following)
    set_apart = following > position + 1 or _names_both_ends(grid.top[following])
    return not _names_both_ends(row) and (set_apart or bool(NUMBER.match(grid.top[following][0])))


def _counts_edges(grid: Grid, row: list[str], first_edge: int) -> bool:
    """Some published graphs open with the number of nodes and the number of edges."""
    if not all(map(str.isdecimal, row)):
        return False
    edges = grid.rows_from(first_edge, 2).drop_nulls()
    n_nodes = len(edges["0"].append(edges["1"]).unique())
    return int(row[1]) == len(edges) and int(row[0]) >= n_nodes
