"""What can be wrong with flags that are each right."""

from argparse import Namespace
from collections.abc import Iterator

from .option_types import saves_features, saves_layers

_GOALS = ("reach", "mean-trip")
_EXCLUSIVE = [
    ("value", "distance"),
    ("value", "probability"),
    ("value", "radius"),
    ("value", "unserved"),
    ("radius", "at-least"),
    ("reach", "mean-trip"),
    ("value", "mean-trip"),
    ("value", "unit"),
    *((goal, other) for goal in _GOALS for other in ("adaptive", "fairest", "fixed-cost")),
    *(("fairest", other) for other in ("adaptive", "alternatives", "capacity", "fixed-cost")),
]
_NEEDS = [
    ("group", ("per-group", "min-per-group")),
    ("cost", ("budget", *_GOALS)),
    ("items-sheet", ("items",)),
    ("targets-sheet", ("targets",)),
    ("current-sheet", ("current",)),
    ("boundaries-sheet", ("boundaries",)),
    ("boundaries", ("report",)),
    ("move", ("current",)),
    ("differ", ("alternatives",)),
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
    yield from _of_questions(flags)
    for given, needed in _NEEDS:
        if given in flags and not flags.first(*needed):
            yield f"--{given} needs --{' or --'.join(needed)}"
    if "file" in flags and "items" not in flags:
        if flag := flags.first("per-group", "min-per-group", "budget", "cost"):
            yield f"--{flag} needs --items"
        if isinstance(flags["success"], str):
            yield f"--success {flags['success']} is not a probability, and a column needs --items"
        for flag in ("repeats", "fixed-cost", "capacity", "size"):
            if isinstance(flags[flag], str):
                yield f"--{flag} {flags[flag]} names a column, which needs --items"
    if sum(flags[flag] == "-" for flag in ("file", "items", "targets", "rivals", "seen")) > 1:
        yield "only one file can be standard input"
    if not flags.first("pick", "per-group", "budget", "current", "spacing", "fixed-cost", *_GOALS):
        yield "say how much may be picked, with --pick, --per-group or --budget"
    if flags["method"] == "continuous" and (flag := flags.first("budget", "spacing", *_GOALS)):
        yield f"--method continuous cannot keep to a --{flag}; the other methods can"
    if flags["method"] in ("greedy", "continuous") and (flag := flags.first("gap", "effort")):
        yield f"--{flag} is for the search of --method auto, and {flags['method']} has none"


def _of_questions(flags: _Flags) -> Iterator[str]:
    repeats = flags["repeats"] not in (None, 1)
    if "smallest" in flags and (goal := flags.first(*_GOALS)):
        yield f"--{goal} finds the number of picks, so --pick cannot be a range"
    if repeats and "capacity" in flags:
        yield "--repeats cannot go with --capacity; list a site once for each unit that it may hold"
    if repeats and "move" in flags and "alternatives" in flags:
        yield "--alternatives can go with --move or with --repeats, but not with both"
    if "by" in flags and "reach" in flags:
        if flags["objective"] == "share":
            yield "for a market, --reach cannot hold in each group; try --fairest with --by"
        if flag := flags.first("capacity", "alternatives"):
            yield f"--{flag} cannot go with a --reach in each group of --by"
    if flags["method"] in ("greedy", "continuous") and "fairest" in flags:
        yield f"--method {flags['method']} cannot go with --fairest; auto and exact can"
    if flags["method"] == "continuous" and (
        flag := flags.first("alternatives", "explain", "fixed-cost")
    ):
        yield f"--method continuous cannot go with --{flag}; the other methods can"


def _of_edges(flags: _Flags) -> Iterator[str]:
    if flags["header"] is False and flags.first("source", "target", "value"):
        yield "with --no-header the columns have no names; they are source, target, probability"
    if "move" in flags and flags["repeats"] != 1:
        yield "in a network, --move cannot go with --repeats"
    outputs = flags["output"]
    if isinstance(outputs, list) and any(saves_layers(p) or saves_features(p) for p in outputs):
        yield "a network has no coordinates to save as GeoJSON or for a GIS"


def _of_table(flags: _Flags) -> Iterator[str]:
    if "distance" in flags and flags["objective"] == "coverage" and "radius" not in flags:
        yield "--distance needs --radius"
    if "wide" in flags:
        return
    for flag, needed in (("radius", "distance"), ("unserved", "distance"), ("at-least", "value")):
        if flag in flags and needed not in flags:
            yield f"--{flag} needs --{needed}, or --wide if the table is a matrix"
    if flags["objective"] == "share" and "distance" not in flags:
        yield "name a column with --distance, or give --wide if the table is a matrix"
    if flags["objective"] == "facility" and not flags.first("value", "distance"):
        yield "name a column with --distance or --value, or give --wide if the table is a matrix"


def _of_points(flags: _Flags) -> Iterator[str]:
    if "targets" not in flags:
        yield "give a table as FILE, or places with coordinates as --targets"
    if flag := flags.first("wide", "distance", "value", "at-least", "sheet", "missing"):
        yield f"--{flag} is about a table, and no FILE is given"
    if flags["unit"] == "min":
        yield "coordinates give no times, so --unit min needs a table of them as FILE"
    if flags["objective"] == "coverage" and "radius" not in flags:
        yield "say how far a pick reaches, with --radius"
