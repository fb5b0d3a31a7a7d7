"""Files as grids of text. A file has one for each way to split it, or for each sheet."""

import re
from argparse import Namespace

from .decoding import as_utf8
from .delimited import Delimited
from .geojson import Features, is_json
from .grid import Grid
from .preambles import without_preamble
from .sheets import read_sheets
from .unpacking import read_bytes

SEPARATORS = ("\t", ";", ",", "|", " ")

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_grids(path: str, options: Namespace, columns: list[str], sheet: str | None) -> list[Grid]:
    source = "standard input" if path == "-" else path
    data = read_bytes(path, source)
    if data.startswith(_WORKBOOK_MARKS):
        return read_sheets(data, source, sheet)
    if sheet is not None:
        raise ValueError(f"{source} is not a workbook, so it has no sheet {sheet!r}")
    data = as_utf8(data, source, options.encoding, columns)
    # The fence of text copied from a page. Its rows keep their numbers.
    if data.startswith(b"```"):
        data = re.sub(rb"\A```\w*|```\s*\Z", b"", data)
    if not data or data.isspace():
        raise ValueError(f"{source} is empty")
    if is_json(data):
        return [Features(data, source)]
    if (table := without_preamble(data, source)) is not None:
        grid = Delimited(table, source, " ")
        grid.has_header = True
        return [grid]
    return [Delimited(data, source, separator) for separator in SEPARATORS]
