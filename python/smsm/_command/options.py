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
    solve = parser.add_subparsers(dest="command", required=True).add_parser(
        "solve", help="make a plan from a table", description=purpose, epilog=examples
    )
    objectives = solve.add_subparsers(dest="objective", required=True)
    for name, summary in _SUMMARIES.items():
        command = objectives.add_parser(
            name,
            help=summary,
            usage="%(prog)s FILE [options]",
            description=f"{summary.capitalize()}.",
            epilog=f"example:\n{_EXAMPLES[name]}",
        )
        command.add_argument("file", metavar="FILE", help="CSV, TSV or xlsx; - is standard input")
        if name == "influence":
            _add_edges(command)
        else:
            _add_pairs(command, name)
        _add_limits(command)
        _add_search(command)
        _add_files(command)
    options, unknown = parser.parse_known_args(words or ["--help"])
    command = objectives.choices[options.objective]
    mistake = f"unrecognized arguments: {' '.join(unknown)}" if unknown else _conflict(options)
    if mistake:
        command.error(mistake)
    return options


def _column(group: Any, *flags: str, **settings: Any) -> None:
    group.add_argument(*flags, metavar="COLUMN", type=kinds.column, **settings)


def _add_pairs(command: ArgumentParser, objective: str) -> None:
    group = command.add_argument_group("the table, with a row for each item and target")
    _column(group, "--item", default="item", help="what may be picked (default: item)")
    _column(group, "--target", default="target", help="what is served (default: target)")
    _column(group, "--distance", help="the distance, time or cost between them")
    if objective == "coverage":
        group.add_argument(
            "--radius",
            type=kinds.amount,
            metavar="NUMBER",
            help="the greatest distance that covers",
        )
        _column(group, "--value", help="the probability of covering, in place of --distance")
    else:
        group.add_argument(
            "--unserved",
            type=kinds.or_column(kinds.amount),
            metavar="COST",
            help="the cost of an unserved target, or its column (default: the largest distance)",
        )
        _column(group, "--value", help="the benefit to the target, in place of --distance")
    _column(group, "--weight", help="how much each target counts (default: 1)")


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


def _add_limits(command: ArgumentParser) -> None:
    group = command.add_argument_group("the picks (give --pick, --per-group, --budget or several)")
    add = group.add_argument
    add("--pick", type=kinds.whole(0), metavar="N", help="the most items to pick")
    add(
        "--success",
        type=kinds.or_column(kinds.probability),
        metavar="P",
        help="the probability that a pick works out, or its column in --items",
    )
    add("--items", metavar="FILE", help="a row for each item, with its success, group and cost")
    add(
        "--per-group",
        type=kinds.capacities,
        metavar="N",
        help="the most picks from each group, or a list such as north=2,south=1",
    )
    add("--budget", type=kinds.amount, metavar="NUMBER", help="the most that the picks may cost")
    _column(group, "--group", help="the groups in --items (default: group)")
    _column(group, "--cost", help="the costs in --items (default: cost)")
    for flag, meaning in (("--include", "must"), ("--exclude", "must not")):
        add(
            flag,
            action="extend",
            nargs="+",
            default=[],
            metavar="ITEM",
            help=f"items that {meaning} be picked",
        )


def _add_search(command: ArgumentParser) -> None:
    add = command.add_argument_group("the search").add_argument
    add("--method", choices=METHODS, default="auto", help="auto (default) and exact prove bounds")
    add("--time-limit", type=kinds.amount, metavar="SECONDS", help="then take the best plan so far")
    add(
        "--seed",
        type=kinds.whole(0, 2**64 - 1),
        default=0,
        metavar="N",
        help="for sampling (default: 0)",
    )
    add("--threads", type=kinds.whole(1, 1024), metavar="N", help="(default: all cores)")
    add("--adaptive", action="store_true", help="report what deciding one at a time would gain")
    add(
        "--runs",
        type=kinds.whole(2, MAX_RUNS),
        default=1000,
        metavar="N",
        help="simulations for --adaptive (default: 1000)",
    )


def _add_files(command: ArgumentParser) -> None:
    add = command.add_argument_group("the results").add_argument
    add("--json", action="store_true", help="print the plan as JSON in place of the report")
    add("--output", type=kinds.table_path, metavar="FILE", help="save the plan: .csv, .tsv, .json")
    add("--plot", type=kinds.picture_path, metavar="FILE", help="save a picture: .png, .svg, .pdf")
    add = command.add_argument_group("for files that leave a doubt").add_argument
    add("--encoding", type=kinds.encoding, metavar="NAME", help="the code page, such as cp1251")
    add("--decimal", type=kinds.decimal_mark, metavar="{point,comma}", help="the decimal mark")
    add("--sheet", metavar="NAME", help="the sheet of FILE")
    add("--items-sheet", metavar="NAME", help="the sheet of --items")


def _conflict(options: Namespace) -> str | None:
    """What is wrong with the flags taken together."""

    def given(name: str) -> bool:
        return getattr(options, name.replace("-", "_"), None) is not None

    for first, second in (("value", "distance"), ("value", "probability")):
        if given(first) and given(second):
            return f"give --{first} or --{second}, not both"
    needs = [
        ("radius", "distance"),
        ("unserved", "distance"),
        ("group", "per-group"),
        ("cost", "budget"),
    ]
    needs += [(flag, "items") for flag in ("per-group", "budget", "items-sheet")]
    needs += [("distance", "radius")] * (options.objective == "coverage")
    for flag, needed in needs:
        if given(flag) and not given(needed):
            return f"--{flag} needs --{needed}"
    if options.objective == "facility" and not (given("value") or given("distance")):
        return "name a column with --distance or --value"
    if isinstance(options.success, str) and not given("items"):
        return f"--success {options.success} is not a probability, and a column needs --items"
    if getattr(options, "header", None) is False and any(map(given, ("source", "target", "value"))):
        return "with --no-header the columns have no names; they are source, target, probability"
    if not any(map(given, ("pick", "per-group", "budget"))):
        return "say how much may be picked, with --pick, --per-group or --budget"
    if options.method == "continuous" and given("budget"):
        return "--method continuous cannot keep to a --budget; the other methods can"
    return None
