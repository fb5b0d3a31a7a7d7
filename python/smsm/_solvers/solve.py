"""Fixed plans."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from .. import _core
from .._calls import Call, Progress
from .._data.arrays import shown
from .._model.problem import Problem, require_problem
from .._parallel.executor import spread_over
from .results import Plan

if TYPE_CHECKING:
    from concurrent.futures import Executor

Method = Literal["auto", "greedy", "continuous", "exact"]

# In the order of the core's enumeration.
METHODS = ("auto", "greedy", "continuous", "exact")


def solve(
    problem: Problem,
    method: Method = "auto",
    *,
    time_limit: float | None = None,
    executor: "Executor | None" = None,
    seed: int = 0,
    samples: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Plan:
    """Chooses a set of items to pick at once.

    Args:
        problem: What to solve.
        method: `"auto"` is the best that a fixed amount of work finds, with bounds. `"greedy"`
            takes the highest expected gain again and again. `"continuous"` is continuous greedy
            with pipage rounding, and needs one matroid. `"exact"` is a proven optimum.
        time_limit: Seconds after which the best plan so far is returned.
        executor: A `concurrent.futures.Executor` for the calls of a `CustomObjective`. It changes
            no result.
        seed: The same seed gives the same bits at any number of threads.
        samples: The size of each sample, where there is no closed form.
        threads: By default, OpenMP's current setting.
        progress: `None` shows a bar after a second on a terminal or in a notebook, `True` at once
            and `False` never. A function is called with `(stage, done, total)` instead, and may
            raise to stop the call.

    >>> problem = smsm.Problem(smsm.Coverage([[1, 1, 0], [0, 1, 1], [0, 0, 1]]), constraint=1)
    >>> plan = smsm.solve(problem)
    >>> plan.labels, plan.value, plan.gap
    ([0], 2.0, 0.0)
    """
    problem = spread_over(require_problem(problem), executor)
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method is {shown(method)}; it must be one of {METHODS}")
    with Call(
        seed=seed, samples=samples, threads=threads, time_limit=time_limit, progress=progress
    ) as call:
        return as_plan(problem, method, problem._native.solve(METHODS.index(method), call))


def certify(
    problem: Problem,
    items: Iterable[Any],
    *,
    time_limit: float | None = None,
    executor: "Executor | None" = None,
    seed: int = 0,
    samples: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Plan:
    """Grades a feasible set that you chose: its plan, with the bounds that `"auto"` proves.

    The options are those of `solve`.

    >>> round(smsm.certify(smsm.Problem(smsm.Linear([3, 4]), constraint=1), [0]).gap, 6)
    0.25
    """
    problem = spread_over(require_problem(problem), executor)
    chosen = problem._items("items", items)
    with Call(
        seed=seed, samples=samples, threads=threads, time_limit=time_limit, progress=progress
    ) as call:
        return as_plan(problem, "certify", problem._native.certify(chosen, call))


def as_plan(problem: Problem, method: str, found: _core.Plan) -> Plan:
    items, value, bound = found.items, found.worth.value, found.bound
    base = problem.objective._native.base_cost
    cost = cost_bound = None
    if not math.isnan(base):
        cost, cost_bound = base - value, None if bound is None else base - bound
        # Only outcomes above 1 can make a cost negative.
        if cost_bound is not None and cost_bound < 0 and problem._native.highest_outcome() <= 1:
            cost, cost_bound = max(cost, 0.0), 0.0
    labels = list(map(problem.labels.__getitem__, items.tolist()))
    return Plan(
        problem._names.give(items), labels, found.gains, value, found.worth.stderr, method,
        found.stop_reason, bound, found.adaptive_bound, found.confidence, cost, cost_bound,
    )  # fmt: skip
