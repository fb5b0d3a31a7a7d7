"""What can be wrong with flags that are each right."""

from argparse import Namespace
from collections.abc import Iterator

_EXCLUSIVE = [
    ("value", "distance"),
    ("value", "probability"),
    ("value", "radius"),
    ("value", "unserved"),
    ("radius", "at-least"),
    ("reach", "move"),
    ("reach", "adaptive"),
]
_NEEDS = [
    ("group", ("per-group", "min-per-group")),
    ("cost", ("budget", "reach")),
    ("items-sheet", ("items",)),
    ("targets-sheet", ("targets",)),
    ("move", ("current",)),
]


class _Flags:
    def __init__(self, options: Namespace) -> None:
        self._values = vars(options)

    def __getitem__(self, flag: str) -> object:
        return self._values.get(flag.replace("-", "_"))

    def __contains__(self, flag: str) -> bool:
        """Whether it is given."""
        return self[flag] is not None and self[flag] is not False and self[flag] != []

    def first(self, *flags: str) -> str | None:
        return next((flag for flag in flags if flag in self), None)


def conflict(options: Namespace) -> str | None:
    """The first mistake, in words."""
    return next(_mistakes(_Flags(options)), None)


def _mistakes(flags: _Flags) -> Iterator[str]:
    for first, second in _EXCLUSIVE:
        if first in flags and second in flags:
            yield f"give --{first} or --{second}, not both"
    if flags["objective"] == "influence":
        yield from _of_edges(flags)
    else:
        yield from (_of_table if "file" in flags else _of_points)(flags)
    for given, needed in _NEEDS:
        if given in flags and not flags.first(*needed):
            yield f"--{given} needs --{' or --'.join(needed)}"
    if "file" in flags and "items" not in flags:
        if flag := flags.first("per-group", "min-per-group", "budget", "cost"):
            yield f"--{flag} needs --items"
        if isinstance(flags["success"], str):
            yield f"--success {flags['success']} is not a probability, and a column needs --items"
    if sum(flags[flag] == "-" for flag in ("file", "items", "targets", "seen")) > 1:
        yield "only one file can be standard input"
    if not flags.first("pick", "per-group", "budget", "reach", "current", "spacing"):
        yield "say how much may be picked, with --pick, --per-group or --budget"
    if flags["method"] == "continuous" and (flag := flags.first("budget", "spacing", "reach")):
        yield f"--method continuous cannot keep to a --{flag}; the other methods can"
    if flags["method"] in ("greedy", "continuous") and (flag := flags.first("gap", "effort")):
        yield f"--{flag} is for the search of --method auto, and {flags['method']} has none"


def _of_edges(flags: _Flags) -> Iterator[str]:
    if flags["header"] is False and flags.first("source", "target", "value"):
        yield "with --no-header the columns have no names; they are source, target, probability"
    if "move" in flags and flags["repeats"] != 1:
        yield "in a network, --move cannot go with --repeats"
    outputs = flags["output"]
    if isinstance(outputs, list) and any(path.lower().endswith(".geojson") for path in outputs):
        yield "a network has no coordinates to save as GeoJSON"


def _of_table(flags: _Flags) -> Iterator[str]:
    if "distance" in flags and flags["objective"] == "coverage" and "radius" not in flags:
        yield "--distance needs --radius"
    if "wide" in flags:
        return
    for flag, needed in (("radius", "distance"), ("unserved", "distance"), ("at-least", "value")):
        if flag in flags and needed not in flags:
            yield f"--{flag} needs --{needed}, or --wide if the table is a matrix"
    if flags["objective"] == "facility" and not flags.first("value", "distance"):
        yield "name a column with --distance or --value, or give --wide if the table is a matrix"


def _of_points(flags: _Flags) -> Iterator[str]:
    if "targets" not in flags:
        yield "give a table as FILE, or places with coordinates as --targets"
    if flag := flags.first("wide", "distance", "value", "at-least", "sheet", "missing"):
        yield f"--{flag} is about a table, and no FILE is given"
    if flags["objective"] == "coverage" and "radius" not in flags:
        yield "say how far a pick reaches, with --radius"
