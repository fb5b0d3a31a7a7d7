"""Files as grids of text. A file has one for each way to split it, or for each sheet."""

import re
from argparse import Namespace
from collections.abc import Sequence

from .decoding import as_utf8
from .delimited import Delimited
from .geojson import is_json, read_features
from .grid import Grid
from .layers import Wanted, read_layer
from .parquet import PARQUET_MARK, read_parquet
from .preambles import without_preamble
from .sheets import read_sheets
from .unpacking import read_bytes

SEPARATORS = ("\t", ";", ",", "|", " ")

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_grids(
    options: Namespace, role: str, columns: list[str], needed: Sequence[str] | None = None
) -> list[Grid]:
    """The file of the flag `role`. It may have `columns`, and must have those `needed`, or all."""
    prefix = "" if role == "file" else f"{role}_"
    path, sheet = getattr(options, role), getattr(options, f"{prefix}sheet")
    if isinstance(path, list):
        (path,) = path
    source = "standard input" if path == "-" else path
    data = read_bytes(path, source)
    flag = f"--{prefix}layer".replace("_", "-")
    wanted = Wanted(sheet, flag, columns if needed is None else needed)
    if (layer := read_layer(path, data, source, wanted, options.encoding)) is not None:
        return [layer]
    if data.startswith(_WORKBOOK_MARKS):
        sheets = read_sheets(data, source, sheet)
        for grid in sheets:
            grid.flag = flag.replace("layer", "sheet")
        return sheets
    if sheet is not None:
        raise ValueError(f"{source} is not a workbook, so it has no sheet or layer {sheet!r}")
    if data.startswith(PARQUET_MARK) and b"\0" in data:
        return [read_parquet(data, source)]
    data = as_utf8(data, source, options.encoding, columns)
    # The fence of text copied from a page. Its rows keep their numbers.
    if data.startswith(b"```"):
        data = re.sub(rb"\A```\w*|```\s*\Z", b"", data)
    if not data or data.isspace():
        raise ValueError(f"{source} is empty")
    if is_json(data):
        return [read_features(data, source)]
    if (table := without_preamble(data, source)) is not None:
        grid = Delimited(table, source, " ")
        grid.has_header = True
        return [grid]
    return [Delimited(data, source, separator) for separator in SEPARATORS]
