"""Questions beside the best plan: how few picks, at what price, and how risky."""

import dataclasses
import math
import time
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._calls import Call, Progress
from .._data.arrays import Floats, as_float, as_int, as_list, as_vector, shown
from .._data.labels import aligned
from .._data.scalars import BoolLike, FloatLike, IntLike
from .._model.constraints import Budget
from .._model.problem import Problem, require_problem
from .._parallel.executor import spread_over
from .groups import TargetGroups
from .results import Estimate, Plan
from .search import as_plan, searched
from .simulate import MAX_RUNS
from .solve import Method, method_number

if TYPE_CHECKING:
    from concurrent.futures import Executor


def cheapest(
    problem: Problem,
    *,
    value: FloatLike | None = None,
    share: FloatLike | None = None,
    costs: ArrayLike | None = None,
    groups: Any = None,
    method: Method = "auto",
    gap: FloatLike | None = None,
    effort: FloatLike | None = None,
    start: Plan | Iterable[Any] | None = None,
    fill: BoolLike = False,
    time_limit: FloatLike | None = None,
    executor: "Executor | None" = None,
    seed: IntLike = 0,
    samples: IntLike | None = None,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> Plan:
    """The feasible plan of least total cost whose expected value reaches a goal.

    The plan has `spent`, and `spent_bound`, which no such plan undercuts; its `gap` is between
    those. A sampled value must be three standard errors above the goal, on fresh samples. A goal
    out of reach raises a `ValueError` that says how much can be had.

    Args:
        problem: Its constraint, `include` and `exclude` all hold.
        value: The goal. With `from_costs`, a value is what is saved. It is net of `fixed_costs`.
        share: The goal as a share instead: of all the targets' weight for `Coverage`, and else of
            the value of picking every item that is not excluded. It ignores `fixed_costs`.
        costs: Of a draw of each item, in order or by label. By default 1 each.
        groups: As in `maximin`. Every group must then reach `share`, and `by_group` has theirs.
        method: `"auto"`, `"exact"`, or `"greedy"`, which gives no bound.

    The other options are those of `solve`. Picks that add nothing are left out whatever `fill` is.

    >>> problem = smsm.Problem(smsm.Coverage([[1, 1, 1], [1, 1, 0], [0, 0, 1]]))
    >>> plan = smsm.cheapest(problem, share=1, costs=[5, 2, 1])
    >>> plan.labels, plan.spent, plan.spent_bound
    ([1, 2], 3.0, 3.0)
    """
    began = time.perf_counter()
    problem = spread_over(require_problem(problem), executor)
    if (value is None) == (share is None):
        raise TypeError("pass one goal: either value, or share, such as share=0.95")
    if groups is not None and share is None:
        raise TypeError("groups need a share for each to reach, such as share=0.9, not a value")
    goal = as_float("value", value) if share is None else as_float("share", share)
    prices, number = _read_costs(problem, costs), method_number(method)

    def read(found: _core.Plan) -> Plan:
        plan = as_plan(problem, "cheapest", found, began)
        bound = plan.history[-1][2] if plan.history else None
        spent = plan.history[-1][1] if plan.history else _spent(plan, prices)
        return dataclasses.replace(plan, spent=spent, spent_bound=bound)

    call = Call(
        seed=seed, samples=samples, threads=threads, time_limit=time_limit, progress=progress
    )
    controls = call, read, gap, effort, start, fill, "spent"
    by_group = None
    if groups is None:
        search = partial(_core.cheapest, problem._native, goal, share is not None, prices, number)
        found = searched(problem, search, *controls)
    else:
        grouped = TargetGroups(problem.objective, groups)
        for_groups = partial(
            _core.cheapest_for_groups,
            problem._native,
            goal,
            *grouped.native,
            grouped.shown_names,
            prices,
            number,
        )
        found = fair = searched(problem, for_groups, *controls)
        by_group = grouped.figures(fair.service)
    return dataclasses.replace(
        read(found.plan), spent=found.spent, spent_bound=found.spent_bound, by_group=by_group
    )


def frontier(
    problem: Problem,
    limits: Iterable[FloatLike],
    *,
    costs: ArrayLike | None = None,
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
    """A plan for each number of picks in `limits` or, with `costs`, for each budget.

    The limits come on top of the problem's constraint. Each plan has its `limit` and what it has
    `spent`. It starts from the plan for the next smaller limit, so values never fall.

    The options are those of `solve`. All plans share `time_limit` and the work of about three
    solves, which `effort` multiplies; `gap` is for each of them.

    >>> problem = smsm.Problem(smsm.Linear([5, 3, 1]))
    >>> [plan.value for plan in smsm.frontier(problem, [1, 2, 3])]
    [5.0, 8.0, 9.0]
    """
    began = time.perf_counter()
    problem = spread_over(require_problem(problem), executor)
    given = as_list("limits", sorted(limits) if isinstance(limits, set | frozenset) else limits)
    if costs is None:
        amounts = [_as_count(f"limits[{k}]", limit) for k, limit in enumerate(given)]
    else:
        amounts = [as_float(f"limits[{k}]", limit) for k, limit in enumerate(given)]
    prices, number = _read_costs(problem, costs), method_number(method)
    allowed = np.array(amounts, float)
    if costs is not None:
        allowed *= 1 + (Budget(costs, 0)._arguments.get("slack") or 0)

    def read(found: _core.Plan) -> Plan:
        plan = as_plan(problem, method, found, began)
        return dataclasses.replace(plan, spent=_spent(plan, prices))

    call = Call(
        seed=seed, samples=samples, threads=threads, time_limit=time_limit, progress=progress
    )
    search = partial(_core.frontier, problem._native, allowed, prices, number)
    plans = map(read, searched(problem, search, call, read, gap, effort, start, fill))
    return [dataclasses.replace(p, limit=most) for p, most in zip(plans, amounts, strict=True)]


def risk(
    problem: Problem,
    items: Plan | Iterable[Any],
    *,
    runs: IntLike = 10_000,
    executor: "Executor | None" = None,
    seed: IntLike = 0,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> Estimate:
    """What a fixed plan may really give: an `Estimate` whose `runs` are its realized values.

    `items` are a plan or, as in `evaluate`, any set. The options are those of `solve`.

    >>> spread = smsm.risk(smsm.Problem(smsm.Linear([1, 2]), smsm.Bernoulli(0.5)), [0, 1])
    >>> spread.quantile(0.4), round(spread.cvar(0.5), 1)
    (1.0, 0.5)
    """
    problem = spread_over(require_problem(problem), executor)
    chosen = problem._items("items", items.items if isinstance(items, Plan) else items)
    runs = as_int("runs", runs, 1, MAX_RUNS)
    with Call(seed=seed, threads=threads, progress=progress) as call:
        found = _core.risk(problem._native, chosen, runs, call)
        return Estimate(found.worth.value, found.worth.stderr, found.runs)


def _read_costs(problem: Problem, costs: Any) -> Floats:
    if costs is None:
        return np.ones(problem.n_items)
    prices = as_vector("costs", aligned("costs", costs, problem._keys, "items", more=True))
    if len(prices) != problem.n_items:
        raise ValueError(
            f"costs has {len(prices)} entries but the problem has {problem.n_items} items"
        )
    return prices


def _as_count(name: str, limit: Any) -> float:
    if isinstance(limit, float) and limit % 1 > 0:
        raise ValueError(f"{name} is {shown(limit)}; without costs it must be a number of picks")
    return as_int(name, limit)


def _spent(plan: Plan, prices: Floats) -> float:
    return math.fsum(prices[np.asarray(plan.items)])
