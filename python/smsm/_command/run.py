"""One run of `smsm solve`."""

from argparse import Namespace
from collections.abc import Callable

from .._storage.atomic import write_atomically
from .answer import Answer, find_answer
from .goal import read_goal
from .option_types import ending_of, saves_features, saves_layers
from .outputs.data import as_csv, as_geojson, as_geojson_lines, as_json
from .outputs.destinations import check_destinations
from .outputs.layers import as_layers
from .outputs.page import as_page
from .outputs.picture import as_picture
from .outputs.text import as_text
from .outputs.workbook import as_workbook
from .readers.context import read_current


def run(options: Namespace, notes: Callable[[], list[str]]) -> tuple[str, bool]:
    """Solves, and writes the files that were asked for.

    It returns what to print, and whether Ctrl-C cut the search short.
    """
    check_destinations(options)
    goal = read_goal(options)
    current = read_current(options, goal.items.names, goal.items.source)
    answer = find_answer(Namespace(**{**vars(options), "current": current}), goal)
    # Everything is made before anything is written, so that a failure leaves no file behind.
    files: dict[str, bytes] = {}
    for path in options.output:
        files |= (
            as_layers(answer, path) if saves_layers(path) else {path: _saved(answer, path, notes())}
        )
    if options.report is not None:
        files[options.report] = as_page(answer, notes())
    if options.plot is not None:
        files[options.plot] = as_picture(options, answer)
    text = as_json(answer) if options.json else as_text(answer)
    write_atomically(files)
    return text, answer.interrupted


def _saved(answer: Answer, path: str, notes: list[str]) -> bytes:
    ending = ending_of(path)
    if ending == "xlsx":
        return as_workbook(answer, notes)
    if ending == "geojson":
        return as_geojson(answer, notes)
    if saves_features(path):
        return as_geojson_lines(answer)
    if ending == "json":
        return (as_json(answer) + "\n").encode()
    return as_csv(answer.plan, "\t" if ending == "tsv" else ",")
