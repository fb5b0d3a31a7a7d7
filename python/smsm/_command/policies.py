"""`--adaptive`: the better of the two policies, beside the fixed plan."""

import math
import time
from argparse import Namespace

from .._model.problem import Problem
from .._solvers.results import AdaptivityGap, Plan
from .._solvers.simulate import gap_of_policy
from .._solvers.solve import solve

SHARE_FOR_THE_PLAN = 0.4
"""Of the time limit. The replanning policy makes a plan of its own, and needs about as long."""

# Of the time that the plan leaves.
_SHARE_FOR_GREEDY = 0.25
# A replanning run can cost as much as a solve, but control variates make a few dozen enough.
_RUNS_FOR_EACH_REPLANNED = 30
_FEWEST_REPLANNED = 30


def better_policy(options: Namespace, problem: Problem, plan: Plan, began: float) -> AdaptivityGap:
    """The time limit counts from `began`, by `time.monotonic`."""
    limit = math.inf if options.time_limit is None else options.time_limit
    settings = {"seed": options.seed, "threads": options.threads}

    def left() -> float:
        return max(limit - (time.monotonic() - began), 0.0)

    if options.method not in ("auto", "exact"):  # The comparison needs bounds.
        plan = solve(problem, time_limit=SHARE_FOR_THE_PLAN * left(), **settings)
    runs = 2 if problem.outcomes is None else options.runs  # Without chance, all runs are alike.
    greedy = gap_of_policy(
        problem, plan, "greedy", runs, None, _SHARE_FOR_GREEDY * left(), **settings
    )
    runs = min(runs, max(runs // _RUNS_FOR_EACH_REPLANNED, _FEWEST_REPLANNED))
    effort = options.effort or None
    replan = gap_of_policy(problem, plan, "replan", runs, effort, left(), **settings)
    # An estimate that is ahead only by its noise must not win.
    return max(replan, greedy, key=lambda gap: gap.adaptive.value - 2 * gap.adaptive.stderr)
