"""The command's flags and help."""

from argparse import (
    ArgumentParser,
    BooleanOptionalAction,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from .._model.objectives.influence import MODELS
from .._solvers.simulate import MAX_RUNS
from .._solvers.solve import METHODS
from . import option_types as kinds
from .conflicts import conflict

_MOST_REPEATS = 10_000
_SUMMARIES = {
    "coverage": "cover as many targets, or as much of their weight, as possible",
    "facility": "serve each target from its nearest or best pick",
    "influence": "pick the nodes from which a cascade spreads furthest",
}
_EXAMPLES = {
    "coverage": """\
  Four sites that cover the most people within 5 km, if each opens 80% of the time:
    smsm solve coverage distances.csv --item site --target town --distance km \\
        --radius 5 --weight people --pick 4 --success 0.8

  The fewest towns from which 95% of people are within 30 km, from their coordinates:
    smsm solve coverage --targets towns.xlsx --weight people --radius 30 \\
        --reach 95% --output plan.xlsx --report plan.html
""",
    "facility": """\
  The least travel within a budget, with each site's cost in sites.csv:
    smsm solve facility distances.csv --item site --target town --distance km \\
        --weight people --items sites.csv --budget 250 --output plan.csv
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
    **dict.fromkeys(("reach", "move", "report")),
    "current": [],
    "output": [],
}


class UsageError(Exception):
    """The words of the command are wrong, whatever the files hold."""


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(
            formatter_class=RawDescriptionHelpFormatter, allow_abbrev=False, **settings
        )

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
    mistake = f"unrecognized arguments: {' '.join(unknown)}" if unknown else conflict(options)
    if mistake:
        parsers[options.command, options.objective].error(mistake)
    return Namespace(**{**_ABSENT, **vars(options)})


def _add_command(objectives: Any, verb: str, name: str) -> ArgumentParser:
    command: ArgumentParser = objectives.add_parser(
        name,
        help=_SUMMARIES[name],
        usage=f"%(prog)s {'FILE' if name == 'influence' else '[FILE]'} [options]",
        description=f"{_SUMMARIES[name].capitalize()}.",
        epilog=f"example:\n{_EXAMPLES[name] if verb == 'solve' else _NEXT_EXAMPLE}",
    )
    formats = "CSV, TSV or xlsx; - is standard input"
    if name == "influence":
        command.add_argument("file", metavar="FILE", help=formats)
        _add_edges(command)
    else:
        formats += ". Without it, distances come from the coordinates in --targets and --items"
        command.add_argument("file", metavar="FILE", nargs="?", help=formats)
        _add_pairs(command, name)
    _add_limits(command, name)
    if verb == "solve":
        _add_questions(command)
        _add_search(command)
        _add_results(command)
    else:
        _add_history(command)
    _add_doubts(command, verb, name)
    return command


def _column(group: Any, *flags: str, **settings: Any) -> None:
    group.add_argument(*flags, metavar="COLUMN", type=kinds.column, **settings)


def _add_pairs(command: ArgumentParser, objective: str) -> None:
    group = command.add_argument_group("the table, with a row for each item and target")
    add = group.add_argument
    add(
        "--wide",
        choices=("rows", "columns"),
        help="the table is a matrix instead, with the items along this axis",
    )
    _column(group, "--item", help="what may be picked (default: item)")
    _column(group, "--target", help="what is served (default: target)")
    _column(group, "--distance", help="the distance, time or cost between them")
    if objective == "coverage":
        add(
            "--radius",
            type=kinds.distance,
            metavar="NUMBER",
            help="the greatest distance that covers",
        )
        _column(group, "--value", help="the probability of covering, in place of --distance")
        add(
            "--at-least",
            type=kinds.any_number,
            metavar="NUMBER",
            help="the lowest rating that covers, in --value or in a wide table",
        )
    else:
        add(
            "--unserved",
            type=kinds.or_column(kinds.distance),
            metavar="COST",
            help="the cost of an unserved target, or its column (default: the largest distance)",
        )
        _column(group, "--value", help="the benefit to the target, in place of --distance")
    _column(group, "--weight", help="how much each target counts (default: 1)")
    add("--targets", metavar="FILE", help="a row for each target, with its weight and coordinates")


def _add_edges(command: ArgumentParser) -> None:
    group = command.add_argument_group("the edge list, with a row for each edge")
    _column(group, "--source", "--item", help="where an edge starts (default: the first)")
    _column(group, "--target", help="where it ends (default: the second)")
    _column(group, "--value", help="its probability (default: the third, if there is one)")
    add = group.add_argument
    add(
        "--probability",
        type=kinds.arc_probability,
        metavar="P",
        help="one for all edges, or in-degree for 1 / in-degree (the default without a column)",
    )
    add("--undirected", action="store_true", help="each edge works both ways")
    add(
        "--model",
        choices=MODELS,
        default="ic",
        help="independent cascade (default) or linear threshold",
    )
    add("--header", action=BooleanOptionalAction, help="whether the first row names the columns")


def _add_limits(command: ArgumentParser, objective: str) -> None:
    group = command.add_argument_group("the picks (give --pick, --per-group, --budget or several)")
    add = group.add_argument
    add("--pick", type=kinds.whole(0), metavar="N", help="the most items to pick")
    add(
        "--success",
        type=kinds.or_column(kinds.probability),
        metavar="P",
        help="the probability that a pick works out, or its column in --items",
    )
    add(
        "--items",
        metavar="FILE",
        help="a row for each item, with its success, group, cost and place",
    )
    add(
        "--per-group",
        type=kinds.capacities,
        metavar="N",
        help="the most picks from each group, or a list such as north=2,south=1",
    )
    add(
        "--min-per-group",
        type=kinds.capacities,
        metavar="N",
        help="the fewest picks from each group, or such a list",
    )
    add(
        "--repeats",
        type=kinds.whole(1, _MOST_REPEATS),
        default=1,
        metavar="N",
        help="how often one item may be picked, as with ambulances at a base (default: 1)",
    )
    if objective != "influence":
        add(
            "--spacing",
            type=kinds.amount,
            metavar="NUMBER",
            help="the least distance between two picks, by their coordinates (km for degrees)",
        )
    add("--budget", type=kinds.amount, metavar="NUMBER", help="the most that the picks may cost")
    _column(group, "--group", help="the groups in --items (default: group)")
    _column(group, "--cost", help="the costs in --items (default: cost)")
    _items(group, "--include", "items that must be picked")
    _items(group, "--exclude", "items that must not be picked")


def _items(group: Any, flag: str, meaning: str) -> None:
    group.add_argument(flag, action="extend", nargs="+", default=[], metavar="ITEM", help=meaning)


def _add_questions(command: ArgumentParser) -> None:
    group = command.add_argument_group("other questions")
    add = group.add_argument
    add(
        "--reach",
        type=kinds.share,
        metavar="SHARE",
        help="the fewest or cheapest picks that reach this share, such as 95%%",
    )
    _items(group, "--current", "today's picks, to grade beside the best plan of their size")
    add("--move", type=kinds.whole(0), metavar="N", help="the most of --current that may move")
    add("--adaptive", action="store_true", help="report what deciding one at a time would gain")
    add(
        "--runs",
        type=kinds.whole(2, MAX_RUNS),
        default=1000,
        metavar="N",
        help="simulations for --adaptive (default: 1000)",
    )


def _add_search(command: ArgumentParser) -> None:
    group = command.add_argument_group("the search")
    add = group.add_argument
    add("--method", choices=METHODS, default="auto", help="auto (default) and exact prove bounds")
    add("--gap", type=kinds.share, metavar="SHARE", help="go on until this near the best is proven")
    add("--effort", type=kinds.amount, metavar="NUMBER", help="a multiple of the usual work")
    add("--time-limit", type=kinds.amount, metavar="SECONDS", help="then take the best plan so far")
    _add_sampling(group)


def _add_sampling(group: Any) -> None:
    add = group.add_argument
    add(
        "--seed",
        type=kinds.whole(0, 2**64 - 1),
        default=0,
        metavar="N",
        help="for sampling (default: 0)",
    )
    add("--threads", type=kinds.whole(1, 1024), metavar="N", help="(default: all cores)")


def _add_results(command: ArgumentParser) -> None:
    add = command.add_argument_group("the results").add_argument
    add("--json", action="store_true", help="print the plan as JSON in place of the report")
    add(
        "--output",
        type=kinds.table_path,
        action="append",
        default=[],
        metavar="FILE",
        help="save the plan: .xlsx, .geojson, .csv, .tsv, .json; it may be given several times",
    )
    add("--report", type=kinds.page_path, metavar="FILE", help="save a page with a map: .html")
    add("--plot", type=kinds.picture_path, metavar="FILE", help="save a picture: .png, .svg, .pdf")


def _add_history(command: ArgumentParser) -> None:
    group = command.add_argument_group("the next pick")
    add = group.add_argument
    add(
        "--seen",
        required=True,
        metavar="FILE",
        help="a row for each pick so far, with its outcome: 1 or yes, 0 or no, or skip",
    )
    add("--count", type=kinds.whole(1), default=1, metavar="N", help="picks to try side by side")
    add(
        "--policy",
        choices=("replan", "greedy"),
        default="replan",
        help="replan (default) looks ahead, and greedy is quicker",
    )
    add("--json", action="store_true", help="print JSON in place of the report")
    _add_sampling(group)


def _add_doubts(command: ArgumentParser, verb: str, objective: str) -> None:
    add = command.add_argument_group("for files that leave a doubt").add_argument
    add("--encoding", type=kinds.encoding, metavar="NAME", help="the code page, such as cp1251")
    add("--decimal", type=kinds.decimal_mark, metavar="{point,comma}", help="the decimal mark")
    if objective != "influence":
        add(
            "--missing",
            action="extend",
            nargs="+",
            default=[],
            metavar="CODE",
            help="what the table has for a pair without a value, such as 99 or -1",
        )
    add("--sheet", metavar="NAME", help="the sheet of FILE")
    for flag in (
        ["--items"] + ["--targets"] * (objective != "influence") + ["--seen"] * (verb == "next")
    ):
        add(f"{flag}-sheet", metavar="NAME", help=f"the sheet of {flag}")
