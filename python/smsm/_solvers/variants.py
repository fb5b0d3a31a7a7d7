"""Other good plans, and the best plans with or without an item."""

import time
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from .. import _core
from .._calls import Call, Progress
from .._data.arrays import as_int
from .._data.scalars import BoolLike, FloatLike, IntLike
from .._model.problem import Problem, require_problem
from .._parallel.executor import spread_over
from .results import Plan
from .search import as_plan, searched
from .solve import Method, method_number

if TYPE_CHECKING:
    from concurrent.futures import Executor


def alternatives(
    problem: Problem,
    count: IntLike,
    *,
    differ: IntLike = 1,
    method: Method = "auto",
    gap: FloatLike | None = None,
    effort: FloatLike | None = None,
    start: Plan | Iterable[Any] | None = None,
    fill: BoolLike = True,
    time_limit: FloatLike | None = None,
    executor: "Executor | None" = None,
    seed: IntLike = 0,
    samples: IntLike | None = None,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> list[Plan]:
    """Up to `count` plans, best first. There are fewer if no more are allowed, or time runs out.

    Each leaves out at least `differ` picks of every earlier one, or all of them if that has fewer.
    Its `bound` is for the plans that do.

    The options are those of `solve`. The plans after the first share the work of about three
    solves, which `effort` multiplies. All share `time_limit`, and `gap` is for each.

    >>> problem = smsm.Problem(smsm.Linear([5, 4, 3, 1]), constraint=2)
    >>> [plan.labels for plan in smsm.alternatives(problem, 3)]
    [[0, 1], [0, 2], [1, 2]]
    """
    began = time.perf_counter()
    problem = spread_over(require_problem(problem), executor)
    read = partial(as_plan, problem, method, began=began)
    wanted = as_int("count", count), as_int("differ", differ, 1)
    search = partial(_core.alternatives, problem._native, *wanted, method_number(method))
    call = Call(
        seed=seed, samples=samples, threads=threads, time_limit=time_limit, progress=progress
    )
    return list(map(read, searched(problem, search, call, read, gap, effort, start, fill)))


def replacements(
    problem: Problem,
    plan: Plan | Iterable[Any],
    items: Iterable[Any] | None = None,
    *,
    method: Method = "auto",
    gap: FloatLike | None = None,
    effort: FloatLike | None = None,
    start: Plan | Iterable[Any] | None = None,
    fill: BoolLike = True,
    time_limit: FloatLike | None = None,
    executor: "Executor | None" = None,
    seed: IntLike = 0,
    samples: IntLike | None = None,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> list[Plan | None]:
    """For each of `items`, the best plan without it if `plan` picks it, and else the best with it.

    By default the items are the plan's picks. An entry is `None` if there is no such plan, and each
    `bound` is for the plans so restricted. So `plan.value - other.value` is what it costs to lose a
    site, or to insist on one.

    The options are those of `solve`. All plans share `time_limit` and the work of about four
    solves, which `effort` multiplies; `gap` is for each of them. An item that is forced in leads.

    >>> problem = smsm.Problem(smsm.Linear([5, 4, 2]), constraint=2)
    >>> [other.labels for other in smsm.replacements(problem, [0, 1], [0, 1, 2])]
    [[1, 2], [0, 2], [2, 0]]
    """
    began = time.perf_counter()
    problem = spread_over(require_problem(problem), executor)
    picks = problem._items("plan", plan.items if isinstance(plan, Plan) else plan)
    asked = picks if items is None else problem._items("items", items)
    search = partial(_core.replacements, problem._native, picks, asked, method_number(method))
    call = Call(
        seed=seed, samples=samples, threads=threads, time_limit=time_limit, progress=progress
    )
    read = partial(as_plan, problem, method, began=began)
    found = searched(problem, search, call, read, gap, effort, start, fill)
    return [None if own is None else read(own) for own in found]
