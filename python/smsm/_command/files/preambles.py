"""Formats for graphs and matrices whose first lines are no data, rewritten as plain tables.

Every line keeps its number, for messages.
"""

import re

from ..messages import counted

_BANNER = re.compile(rb"(?i)\s*%+ ?MatrixMarket\s+matrix\s+(\w+)\s+(\w+)\s+([\w-]+)")
_SIZES = re.compile(rb"(?m)^[ \t]*\d+[ \t]+\d+[ \t]+(\d+)[ \t]*$")
_DIMACS = re.compile(rb"(?:(?:c\b[^\n]*)?\n)*p (edges?|col|sp) +\d+ +\d+ *\n")


def without_preamble(data: bytes, source: str) -> bytes | None:
    """A table with a header and spaces between its cells, if the file is of such a format."""
    if banner := _BANNER.match(data):
        return _matrix_market(data, source, *(word.lower() for word in banner.groups()))
    if problem := _DIMACS.match(data):
        body = re.sub(rb"(?m)^(c\b.*|[ea] +)", b"", data[problem.end() :])
        has_lengths = problem[1] == b"sp"
        table = _headed(body, problem[0].count(b"\n") - 1, has_lengths)
        return table if has_lengths else table + _mirror_image(body)
    if re.match(rb"(?i)(\s*%.*\n)*\s*\*(vertices|network)\b", data):
        raise ValueError(f"{source} is a Pajek file; save its edges as a table, one in each row")
    return None


def _matrix_market(data: bytes, source: str, layout: bytes, field: bytes, symmetry: bytes) -> bytes:
    sizes = _SIZES.search(data)
    if layout != b"coordinate" or field == b"complex" or symmetry.startswith(b"skew") or not sizes:
        raise ValueError(
            f"{source} is a Matrix Market file, but not a list of real entries; save it as CSV"
        )
    body = data[sizes.end() + 1 :]
    if (found := len(re.findall(rb"(?m)^[ \t]*\d", body))) != int(sizes[1]):
        raise ValueError(
            f"{source} has {counted(found, 'row')} of entries, but says {int(sizes[1]):,}"
        )
    table = _headed(body, data.count(b"\n", 0, sizes.start()), field != b"pattern")
    return table if symmetry == b"general" else table + _mirror_image(body)


def _headed(body: bytes, lines_before: int, has_values: bool) -> bytes:
    return b"item target" + b" value" * has_values + b"\n" * (lines_before + 1) + body


def _mirror_image(body: bytes) -> bytes:
    entries = re.findall(rb"(?m)^[ \t]*(\d+)[ \t]+(\d+)(.*)$", body)
    listed = {entry[:2] for entry in entries}
    return b"".join(b"\n%b %b%b" % (j, i, rest) for i, j, rest in entries if (j, i) not in listed)
