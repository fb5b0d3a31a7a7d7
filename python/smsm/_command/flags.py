"""The flags of each command, in the groups in which its help shows them."""

from argparse import ArgumentParser, BooleanOptionalAction
from typing import Any

from .._model.objectives.influence import MODELS
from .._solvers.simulate import MAX_RUNS
from .._solvers.solve import METHODS
from . import option_types as kinds
from .sizes import MOST_REPEATS


class _Group:
    def __init__(self, command: ArgumentParser, title: str) -> None:
        self.add = command.add_argument_group(title).add_argument

    def value(self, flags: str, kind: Any, meaning: str, **settings: Any) -> None:
        """`flags` ends in the name of the value."""
        *names, word = flags.split()
        self.add(*names, metavar=word, type=kind, help=meaning, **settings)

    def column(self, flags: str, meaning: str) -> None:
        self.value(f"{flags} COLUMN", kinds.column, meaning)

    def words(self, flags: str, meaning: str) -> None:
        self.value(flags, str, meaning, action="extend", nargs="+", default=[])

    def switch(self, flag: str, meaning: str) -> None:
        self.add(flag, action="store_true", help=meaning)


def add_flags(command: ArgumentParser, verb: str, kind: str) -> None:
    if kind == "influence":
        _edges(command)
    else:
        _places(command, kind)
        _table(command, kind)
    _limits(command, verb, kind)
    _items(command, kind)
    if verb == "solve":
        _questions(command, kind)
        _results(command, kind)
        _search(command)
    else:
        _history(command)
    _doubts(command, verb, kind)


def _places(command: ArgumentParser, kind: str) -> None:
    group = _Group(command, "the places (CSV, xlsx, Parquet, GeoJSON, GeoPackage, Shapefile, KML)")
    group.value("--targets FILE", str, "a row for each place to serve, with its coordinates")
    group.value("--items FILE", str, "a row for each possible site (default: the targets)")
    group.column("--weight", "how much each target counts (default: 1)")
    if kind == "coverage":
        group.value("--radius NUMBER", kinds.distance, "the greatest distance that covers")
    if kind == "facility":
        meaning = "what an unserved target costs, or its column"
        group.value("--unserved COST", kinds.or_column(kinds.distance), meaning)
    group.add("--unit", choices=kinds.UNITS, help="of distances (default: km, or the projection's)")
    if kind == "share":
        group = _Group(command, "the market: a store pulls with its size over distance to a power")
        group.value("--rivals FILE", str, "a row for each of the others' stores", required=True)
        meaning = "the sizes, in --items and in --rivals (default: all alike)"
        group.column("--size", meaning)
        group.value("--decay NUMBER", kinds.decay, "the power (default: 2)", default=2.0)
        group.value("--floor NUMBER", kinds.positive, "shorter distances count as this one")


def _table(command: ArgumentParser, kind: str) -> None:
    group = _Group(command, "a table of pairs of an item and a target, in place of coordinates")
    group.value("file FILE", str, "the table; - is standard input", nargs="?")
    meaning = "it is a matrix, with the items along this axis"
    group.add("--wide", choices=("rows", "columns"), help=meaning)
    group.column("--item", "what may be picked (default: item)")
    group.column("--target", "what is served (default: target)")
    group.column("--distance", "the distance, time or cost between them")
    if kind == "coverage":
        group.column("--value", "the probability of covering, in place of --distance")
        meaning = "the lowest rating that covers, in --value or in a matrix"
        group.value("--at-least NUMBER", kinds.any_number, meaning)
    if kind == "facility":
        group.column("--value", "the benefit to the target, in place of --distance")
    group.words("--missing CODE", "what stands for a pair without a value, such as 99")


def _edges(command: ArgumentParser) -> None:
    group = _Group(command, "the edge list, with a row for each edge")
    group.value("file FILE", str, "CSV, TSV, xlsx or Parquet; - is standard input")
    group.column("--source --item", "where an edge starts (default: the first)")
    group.column("--target", "where it ends (default: the second)")
    group.column("--value", "its probability (default: the third, if there is one)")
    meaning = "one for all edges, or in-degree for 1 / in-degree (the default without a column)"
    group.value("--probability P", kinds.arc_probability, meaning)
    group.switch("--undirected", "each edge works both ways")
    meaning = "independent cascade (default) or linear threshold"
    group.add("--model", choices=MODELS, default="ic", help=meaning)
    group.add("--header", action=BooleanOptionalAction, help="whether row 1 names the columns")
    group.value("--items FILE", str, "a row for each node, with its success, group and cost")


def _limits(command: ArgumentParser, verb: str, kind: str) -> None:
    group = _Group(command, "how much may be picked (give one or several)")
    if verb == "solve":
        group.value("--pick N", kinds.sizes, "the most picks; 3-5 gives a plan for each number")
    else:
        group.value("--pick N", kinds.whole(0), "the most picks, those so far included")
    group.value("--budget NUMBER", kinds.amount, "the most that the picks may cost")
    meaning = "the most from each group, or a list: north=2,south=1"
    group.value("--per-group N", kinds.capacities, meaning)
    group.value("--min-per-group N", kinds.capacities, "the fewest from each group, or such a list")
    if kind != "influence":
        group.value("--spacing NUMBER", kinds.amount, "the least distance between two picks")
    group.words("--include ITEM", "items that must be picked")
    group.words("--exclude ITEM", "items that must not be picked")


def _items(command: ArgumentParser, kind: str) -> None:
    group = _Group(command, "about the items (a number for all, or a column of --items)")
    meaning = "the probability that a pick works out"
    group.value("--success P", kinds.or_column(kinds.probability), meaning)
    if kind != "share":
        repeats = kinds.or_column(kinds.whole(1, MOST_REPEATS))
        meaning = "the most picks of one item, as of ambulances at a base"
        group.value("--repeats N", repeats, meaning, default=1)
    amount = kinds.or_column(kinds.amount)
    if kind != "influence":
        group.value("--fixed-cost COST", amount, "what a pick costs, in the unit of the total")
    if kind in ("coverage", "facility"):
        group.value("--capacity NUMBER", amount, "the most weight that a pick can serve")
    group.column("--cost", "the costs, for --budget and --reach (default: cost)")
    group.column("--group", "the groups, for --per-group (default: group)")


def _questions(command: ArgumentParser, kind: str) -> None:
    group = _Group(command, "how few picks reach a goal")
    group.value("--reach SHARE", kinds.share, "the fewest or cheapest for a share such as 95%%")
    if kind == "facility":
        group.value("--mean-trip NUMBER", kinds.distance, "the same for a mean distance")
    group = _Group(command, "beside today")
    group.words("--current ITEM", "today's picks, or a file of them, to grade beside the plan")
    group.value("--move N", kinds.whole(0), "the most of them that may move")
    if kind != "influence":
        group = _Group(command, "fairness")
        group.column("--by", "groups of targets, to report on; --reach holds in each")
        group.switch("--fairest", "do the most for the worst group, or else the worst target")
    group = _Group(command, "why this plan")
    group.switch("--explain", "what each item is worth, and what would replace it")
    group.value("--alternatives N", kinds.whole(1, 100), "so many further plans")
    group.value("--differ N", kinds.whole(1), "the picks in which they must differ (default: 1)")
    group.switch("--adaptive", "what deciding one at a time would gain")
    meaning = "simulations for --adaptive (default: 1000)"
    group.value("--runs N", kinds.whole(2, MAX_RUNS), meaning, default=1000)


def _results(command: ArgumentParser, kind: str) -> None:
    group = _Group(command, "the results")
    group.switch("--json", "print the plan as JSON")
    meaning = "save it as .xlsx, .gpkg, .geojson, .csv, .json and more; may be given again"
    group.value("--output FILE", kinds.table_path, meaning, action="append", default=[])
    group.value("--report FILE", kinds.page_path, "save a page with a map: .html")
    group.value("--plot FILE", kinds.picture_path, "save a picture: .png, .svg, .pdf")
    group.value("--title TEXT", kinds.text, "for the report and the workbook")
    group.value("--noun WORD", kinds.noun, "what a pick is: ambulance, or bureau,bureaux")
    if kind != "influence":
        group.value("--boundaries FILE", str, "areas or lines to draw on the report's map")


def _search(command: ArgumentParser) -> None:
    group = _Group(command, "the search")
    group.value("--gap SHARE", kinds.share, "go on until this near the best is proven")
    group.value("--effort NUMBER", kinds.amount, "a multiple of the usual work")
    group.value("--time-limit SECONDS", kinds.amount, "then take the best plan so far")
    meaning = "auto (default) and exact prove bounds"
    group.add("--method", choices=METHODS, default="auto", help=meaning)
    _sampling(group)


def _sampling(group: _Group) -> None:
    group.value("--seed N", kinds.whole(0, 2**64 - 1), "for sampling (default: 0)", default=0)
    group.value("--threads N", kinds.whole(1, 1024), "(default: all cores)")


def _history(command: ArgumentParser) -> None:
    group = _Group(command, "the next pick")
    meaning = "a row for each pick so far, with its outcome: 1 or yes, 0 or no, or skip"
    group.value("--seen FILE", str, meaning, required=True)
    group.value("--count N", kinds.whole(1), "picks to try side by side", default=1)
    meaning = "replan (default) looks ahead, and greedy is quicker"
    group.add("--policy", choices=("replan", "greedy"), default="replan", help=meaning)
    group.switch("--json", "print JSON")
    _sampling(group)


def _doubts(command: ArgumentParser, verb: str, kind: str) -> None:
    group = _Group(command, "for files that leave a doubt")
    if kind != "influence":
        group.value("--coordinates X,Y", kinds.axes, "the columns of coordinates, or one of WKT")
        group.value("--crs SYSTEM", kinds.system, "that of files that name none: EPSG:25832")
    group.value("--encoding NAME", kinds.encoding, "the code page, such as cp1251")
    group.value("--decimal {point,comma}", kinds.decimal_mark, "the decimal mark")
    group.value("--sheet --layer NAME", str, "the sheet or layer of FILE")
    files = {
        "items": True,
        "targets": kind != "influence",
        "rivals": kind == "share",
        "current": verb == "solve",
        "boundaries": verb == "solve" and kind != "influence",
        "seen": verb == "next",
    }
    for name in (name for name, is_read in files.items() if is_read):
        group.value(f"--{name}-sheet --{name}-layer NAME", str, f"that of --{name}")
