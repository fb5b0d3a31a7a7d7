"""One run of `smsm solve`."""

from argparse import Namespace

from .._solvers.simulate import adaptivity_gap
from .._solvers.solve import solve
from .._storage.atomic import write_atomically
from .model import build_problem, read_goal
from .outputs.data import as_csv, as_json, as_picture, check_destinations
from .outputs.text import report


def run(options: Namespace) -> str:
    """Solves, writes the files that were asked for, and returns what to print."""
    check_destinations(options)
    goal = read_goal(options)
    problem, items = build_problem(options, goal)
    settings = {name: getattr(options, name) for name in ("seed", "threads", "time_limit")}
    gap = None
    if options.adaptive:
        # Where every pick succeeds, all runs are alike.
        runs = 2 if problem.outcomes is None else options.runs
        gap = adaptivity_gap(problem, runs=runs, **settings)
    if gap is not None and options.method == "auto":
        plan = gap.plan
    else:
        plan = solve(problem, options.method, **settings)

    # Everything is made before anything is written, so that a failure leaves no file behind.
    files = {}
    if options.plot is not None:
        files[options.plot] = as_picture(options, goal, problem, plan, gap)
    if options.output is not None:
        suffix = options.output.rpartition(".")[2].lower()
        if suffix == "json":
            files[options.output] = (as_json(goal, plan, gap) + "\n").encode()
        else:
            files[options.output] = as_csv(plan, "\t" if suffix == "tsv" else ",")
    if options.json:
        text = as_json(goal, plan, gap)
    else:
        text = report(goal, items, plan, gap, goal.by_chance or problem.outcomes is not None)
    for path, data in files.items():
        write_atomically(path, data)
    return text
