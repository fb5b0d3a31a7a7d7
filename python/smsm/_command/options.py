"""The commands, their examples, and the parsing of their words."""

from argparse import Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from .conflicts import conflict
from .flags import add_flags

_SUMMARIES = {
    "coverage": "cover as many targets, or as much of their weight, as possible",
    "facility": "serve each target from its nearest or best pick",
    "share": "win as much of a market from rivals as possible",
    "influence": "pick the nodes from which a cascade spreads furthest",
}
_EXAMPLES = {
    "coverage": """\
  Four sites that cover the most people within 5 km, if each opens 80% of the time:
    smsm solve coverage distances.csv --item site --target town --distance km \\
        --radius 5 --weight people --pick 4 --success 0.8

  The fewest towns from which 95% of people are within 30 km, from their coordinates:
    smsm solve coverage --targets towns.gpkg --weight people --radius 30 \\
        --unit km --reach 95% --output plan.gpkg --report plan.html
""",
    "facility": """\
  The least travel within a budget, with each site's cost in sites.csv:
    smsm solve facility distances.csv --item site --target town --distance km \\
        --weight people --items sites.csv --budget 250 --output plan.csv
""",
    "share": """\
  Two stores beside today's, where people choose by size and distance:
    smsm solve share --targets towns.gpkg --weight spend --items sites.csv \\
        --rivals rivals.csv --size area --include Mill --pick 3
""",
    "influence": """\
  Ten people to invite if half accept, and what inviting one at a time would gain:
    smsm solve influence edges.csv --pick 10 --success 0.5 --adaptive
""",
}
_NEXT_EXAMPLE = """\
  The site to try next, with each site tried so far and its outcome in seen.csv:
    smsm next coverage distances.csv --item site --target town --distance km \\
        --radius 5 --pick 4 --success 0.8 --seen seen.csv
"""
# What the flags that a command lacks stand at, so that no reader has to ask which command it is.
_ABSENT: dict[str, Any] = {
    **dict.fromkeys(("item", "wide", "targets", "radius", "at_least", "unserved", "spacing")),
    **dict.fromkeys(("value", "unit", "coordinates", "crs", "rivals", "size", "weight")),
    **dict.fromkeys(("fixed_cost", "capacity", "by", "reach", "mean_trip", "move", "smallest")),
    **dict.fromkeys(("report", "title", "noun", "boundaries")),
    "repeats": 1,
    "fairest": False,
    "current": [],
    "output": [],
}


class UsageError(Exception):
    """The words of the command are wrong, whatever the files hold."""


class _Formatter(RawDescriptionHelpFormatter):
    """One line for most flags."""

    def _format_action_invocation(self, action: Action) -> str:
        if len(action.option_strings) < 2 or action.metavar is None:
            return super()._format_action_invocation(action).replace(" [ITEM ...]", "...")
        return f"{', '.join(action.option_strings)} {action.metavar}"


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(formatter_class=_Formatter, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def parse(words: Sequence[str]) -> Namespace:
    examples = "examples:\n" + "\n".join(_EXAMPLES.values())
    purpose = "Chooses what to pick, and proves how near the best the choice is."
    parser = _Parser(prog="smsm", description=purpose, epilog=examples)
    parser.add_argument("--version", action="version", version=f"smsm {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    parsers = {}
    for verb, summary, shown in (
        ("solve", "make a plan from a table", examples),
        ("next", "say what to pick next, given what has happened", f"example:\n{_NEXT_EXAMPLE}"),
    ):
        command = commands.add_parser(verb, help=summary, description=purpose, epilog=shown)
        objectives = command.add_subparsers(dest="objective", required=True)
        for name in _SUMMARIES:
            parsers[verb, name] = _add_command(objectives, verb, name)
    options, unknown = parser.parse_known_args(words or ["--help"])
    if isinstance(options.pick, tuple):
        least, options.pick = options.pick
        options.smallest = least if least < options.pick else None
    mistake = f"unrecognized arguments: {' '.join(unknown)}" if unknown else conflict(options)
    if mistake:
        parsers[options.command, options.objective].error(mistake)
    return Namespace(**{**_ABSENT, **vars(options)}, words=list(words))


def _add_command(objectives: Any, verb: str, name: str) -> ArgumentParser:
    command: ArgumentParser = objectives.add_parser(
        name,
        help=_SUMMARIES[name],
        usage=f"%(prog)s {'FILE' if name == 'influence' else '[FILE]'} [options]",
        description=f"{_SUMMARIES[name].capitalize()}.",
        epilog=f"example:\n{_EXAMPLES[name] if verb == 'solve' else _NEXT_EXAMPLE}",
    )
    add_flags(command, verb, name)
    return command
