"""Fixed plans."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from .._calls import Call, Progress
from .._data.arrays import shown
from .._data.scalars import BoolLike, FloatLike, IntLike
from .._model.problem import Problem, require_problem
from .._parallel.executor import spread_over
from .results import Plan
from .search import run_search

if TYPE_CHECKING:
    from concurrent.futures import Executor

Method = Literal["auto", "greedy", "continuous", "exact"]

# In the order of the core's enumeration.
METHODS = ("auto", "greedy", "continuous", "exact")


def method_number(method: object) -> int:
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method is {shown(method)}; it must be one of {METHODS}")
    return METHODS.index(method)


def solve(
    problem: Problem,
    method: Method = "auto",
    *,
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
) -> Plan:
    """Chooses a set of items to pick at once.

    Args:
        problem: What to solve.
        method: `"auto"` is the best that a fixed amount of work finds, with bounds. `"greedy"`
            takes the highest expected gain again and again. `"continuous"` is continuous greedy
            with pipage rounding, and needs one matroid. `"exact"` is a proven optimum.
        gap: Stop once the proven gap is this small, such as 0.001 for 0.1%. Without `effort`, go
            on until it is, or until `time_limit`.
        effort: A multiple of the default work. It is counted, so the result repeats.
        start: Items to begin from, such as yesterday's plan. An infeasible set is repaired, and
            the result is never worse than a feasible one.
        fill: With `False`, picks that add nothing are left out. With fixed costs they always are.
        time_limit: Seconds after which the best plan so far is returned. It is only a cap:
            `gap=0, time_limit=60` asks for the best that a minute can give.
        executor: A `concurrent.futures.Executor` for the calls of a `CustomObjective`. It changes
            no result.
        seed: The same seed gives the same bits at any number of threads.
        samples: The size of each sample, where there is no closed form.
        threads: By default, OpenMP's current setting.
        progress: `None` shows a bar after a second on a terminal or in a notebook, `True` at once
            and `False` never. A function is called with `(stage, done, total)` instead, and may
            raise to stop the call.

    A `KeyboardInterrupt` carries the best plan so far as `.plan`, or `None` if there is none yet.

    >>> problem = smsm.Problem(smsm.Coverage([[1, 1, 0], [0, 1, 1], [0, 0, 1]]), constraint=1)
    >>> plan = smsm.solve(problem)
    >>> plan.labels, plan.value, plan.gap
    ([0], 2.0, 0.0)
    """
    problem = spread_over(require_problem(problem), executor)
    call = Call(
        seed=seed, samples=samples, threads=threads, time_limit=time_limit, progress=progress
    )
    search = partial(problem._native.solve, method_number(method))
    return run_search(problem, method, search, call, gap=gap, effort=effort, start=start, fill=fill)


def certify(
    problem: Problem,
    items: Iterable[Any],
    *,
    gap: FloatLike | None = None,
    effort: FloatLike | None = None,
    time_limit: FloatLike | None = None,
    executor: "Executor | None" = None,
    seed: IntLike = 0,
    samples: IntLike | None = None,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> Plan:
    """Grades a feasible set that you chose: its plan, with the bounds that `"auto"` proves.

    The options are those of `solve`.

    >>> round(smsm.certify(smsm.Problem(smsm.Linear([3, 4]), constraint=1), [0]).gap, 6)
    0.25
    """
    problem = spread_over(require_problem(problem), executor)
    chosen = problem._items("items", items)
    call = Call(
        seed=seed, samples=samples, threads=threads, time_limit=time_limit, progress=progress
    )
    search = partial(problem._native.certify, chosen)
    return run_search(problem, "certify", search, call, gap=gap, effort=effort)
