"""The files that the command writes."""

import csv
import errno
import io
import json
import os
import re
from argparse import Namespace
from typing import Any

from ... import plot
from ..._model.problem import Problem
from ..._solvers.results import AdaptivityGap, Plan
from ..._solvers.running import running_totals, running_values
from ..model import Goal
from ..options import UsageError


def check_destinations(options: Namespace) -> None:
    """Fails before the work does, and protects the inputs."""
    taken = {options.file: "the input", options.items: "the --items file"}
    for flag, path in (("--output", options.output), ("--plot", options.plot)):
        if path is None:
            continue
        for other, role in taken.items():
            if other is not None and _is_same_file(path, other):
                raise UsageError(f"{flag} {path} would overwrite {role}; choose another name")
        taken[path] = f"the {flag} file"
        folder = os.path.dirname(os.path.realpath(path))
        if os.path.isdir(path):
            raise OSError(errno.EISDIR, f"{flag} needs a file, and this is a folder", path)
        if os.path.exists(path) and not os.path.isfile(path):
            continue
        if not os.path.isdir(folder):
            raise OSError(errno.ENOENT, "its folder does not exist", path)
        if not os.access(folder, os.W_OK) or (
            os.path.exists(path) and not os.access(path, os.W_OK)
        ):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES), path)


def _is_same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def as_json(goal: Goal, plan: Plan, gap: AdaptivityGap | None) -> str:
    fields = plan.to_dict()
    if goal.unserved is not None:
        fields["unserved"] = goal.unserved
    if gap is not None:
        value, cost = gap.adaptive.value, gap.plan.cost
        fields["adaptive"] = {
            "value": value,
            "stderr": gap.adaptive.stderr,
            "cost": None if cost is None else cost + gap.plan.value - value,
            "lower": gap.lower,
            "upper": gap.upper if gap.upper < float("inf") else None,
        }
    return json.dumps(fields, indent=2)


def as_csv(plan: Plan, separator: str) -> bytes:
    running = running_values(plan)[1:]
    columns = {
        "label": map(_as_text, plan.labels),
        "gain": plan.gains.tolist(),
        "value": running.tolist(),
    }
    if plan.cost is not None:
        columns["cost"] = running_totals(plan)[1:].tolist()
    text = io.StringIO()
    # A spreadsheet set to split at semicolons or tabs would split a label that is not quoted.
    risky = any(re.search("[,;\t]", label) for label in plan.labels)
    quoting: Any = csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerows([columns, *zip(*columns.values(), strict=True)])
    # Excel takes a file without a byte-order mark to be in the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _as_text(label: str) -> str:
    """An apostrophe keeps a spreadsheet from running a label as a formula."""
    is_formula = label.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"-\d+(\.\d+)?", label)
    return "'" * is_formula + label


def as_picture(
    options: Namespace, goal: Goal, problem: Problem, plan: Plan, gap: AdaptivityGap | None
) -> bytes:
    from matplotlib.figure import Figure

    panels = 1 if gap is None else 2
    figure = Figure(figsize=(7 * panels, 4.8), layout="constrained")
    axes = figure.subplots(1, panels, squeeze=False)[0]
    measure = goal.measure[0].upper() + goal.measure[1:]
    plot.value_curve(plan, axes[0]).set_ylabel(measure, parse_math=False)
    if gap is not None:
        plot.outcomes(problem, gap, axes[1], seed=options.seed, threads=options.threads)
        axes[1].set_xlabel(measure, parse_math=False)
    picture = io.BytesIO()
    figure.savefig(picture, format=options.plot.rpartition(".")[2].lower(), dpi=150)
    return picture.getvalue()
