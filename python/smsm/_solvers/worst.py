"""The plans that do best for the worst group, and in the worst outcomes."""

import dataclasses
import time
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from .. import _core
from .._calls import Call, Progress
from .._data.arrays import as_float
from .._data.scalars import BoolLike, FloatLike, IntLike
from .._model.problem import Problem, require_problem
from .._parallel.executor import spread_over
from .groups import TargetGroups
from .results import Plan
from .search import as_plan, run_search, searched
from .solve import Method, method_number

if TYPE_CHECKING:
    from concurrent.futures import Executor


def maximin(
    problem: Problem,
    groups: Any = None,
    *,
    tail: FloatLike = 0,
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
) -> Plan:
    """The plan whose worst group of targets does best. Ties go to the better total.

    A group's figure is its expected value over its weight, and `by_group` has them all. The plan's
    `value`, `gains` and `bound` are about the worst. With `from_costs` a figure is a mean cost, the
    worst is in `cost` and `cost_bound`, and `value` is what the plan saves on it.

    Args:
        problem: Its objective must be a sum over targets, and it must have no `fixed_costs`.
        groups: A label for each target, in order or as a Series or mapping. Or a matrix whose rows
            each replace the objective's weights, as forecasts of demand do. By default each target
            is a group, which is the p-center problem. A group of no weight is left out.
        tail: Above 0, it is the mean of the worst groups, which hold this share of the weight.
        method: `"auto"` or `"exact"`.

    The other options are those of `solve`.

    >>> reach = smsm.Coverage([[1, 1, 0], [1, 0, 1]], weights=[10, 10, 1])
    >>> plan = smsm.maximin(smsm.Problem(reach, constraint=1), ["town", "town", "farm"])
    >>> plan.labels, plan.by_group
    ([1], {'town': 0.5, 'farm': 1.0})
    """
    began = time.perf_counter()
    problem = spread_over(require_problem(problem), executor)
    grouped = TargetGroups(problem.objective, groups)
    search = partial(
        _core.maximin,
        problem._native,
        *grouped.native,
        as_float("tail", tail),
        method_number(method),
    )
    call = Call(
        seed=seed, samples=samples, threads=threads, time_limit=time_limit, progress=progress
    )
    read = partial(as_plan, problem, "maximin", began=began)
    found = searched(problem, search, call, read, gap, effort, start, fill)
    return dataclasses.replace(read(found.plan), by_group=grouped.figures(found.service))


def risk_averse(
    problem: Problem,
    tail: FloatLike,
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
) -> Plan:
    """The plan with the best mean over its worst `tail` of outcomes: its conditional value at risk.

    At 0 that is the best worst scenario. The plan's `value`, `gains` and `bound` are about that
    figure, and ties go to the better mean. Unless independent outcomes are few enough to list, the
    plan is chosen on `samples` draws of them, and valued on fresh ones.

    `method` is `"auto"` or `"exact"`. The other options are those of `solve`.

    >>> days = smsm.Scenarios([[10, 4], [0, 4]])
    >>> plan = smsm.risk_averse(smsm.Problem(smsm.Linear([1, 1]), days, 1), 0.5)
    >>> plan.labels, plan.value
    ([1], 4.0)
    """
    problem = spread_over(require_problem(problem), executor)
    if problem._objective_in_use is not problem.objective:
        raise ValueError(
            "risk_averse needs the value of each outcome, but shards work with expected values; "
            "risk gives the tail of any one plan"
        )
    search = partial(
        _core.risk_averse, problem._native, as_float("tail", tail), method_number(method)
    )
    call = Call(
        seed=seed, samples=samples, threads=threads, time_limit=time_limit, progress=progress
    )
    plan = run_search(
        problem, "risk_averse", search, call, gap=gap, effort=effort, start=start, fill=fill
    )
    return dataclasses.replace(plan, adaptive_bound=None)
