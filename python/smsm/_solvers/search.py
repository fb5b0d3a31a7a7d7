"""What calls of the anytime search share: its controls, its log, and the plan kept at Ctrl-C."""

import logging
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .. import _core
from .._calls import Call
from .._data.arrays import as_float, shown
from .._data.scalars import BoolLike, FloatLike
from .._model.problem import Problem
from .results import Plan

_Found = TypeVar("_Found")

_LOGGER = logging.getLogger("smsm")


def run_search(
    problem: Problem,
    method: str,
    search: Callable[[_core.Call], _core.Plan],
    call: Call,
    *,
    gap: FloatLike | None = None,
    effort: FloatLike | None = None,
    start: Any = None,
    fill: BoolLike = True,
) -> Plan:
    """Calls `search` with these controls. A `KeyboardInterrupt` gets the best plan as `.plan`."""
    read = partial(as_plan, problem, method, began=time.perf_counter())
    return read(searched(problem, search, call, read, gap, effort, start, fill))


def searched(
    problem: Problem,
    search: Callable[[_core.Call], _Found],
    call: Call,
    read: Callable[[_core.Plan], Plan],
    gap: FloatLike | None,
    effort: FloatLike | None,
    start: Any,
    fill: BoolLike,
    measure: str = "value",
) -> _Found:
    """What `search` finds. `read` is for an interrupted plan, and `measure` for the log."""
    if not isinstance(fill, bool | np.bool_):
        raise TypeError(f"fill is {shown(fill)}; it must be True or False")
    log = partial(_log, measure) if _LOGGER.isEnabledFor(logging.INFO) else None
    with call as native:
        native.set_search(
            None if gap is None else as_float("gap", gap),
            None if effort is None else as_float("effort", effort),
            problem._items("start", start.items if isinstance(start, Plan) else start)
            if start is not None
            else np.empty(0, np.int32),
            bool(fill),
            log,
        )
        try:
            return search(native)
        except KeyboardInterrupt as interrupt:
            best = native.interrupted
            vars(interrupt)["plan"] = None if best is None else read(best)
            raise


def _log(measure: str, reached: _core.Milestone) -> None:
    if math.isinf(reached.value):
        _LOGGER.info("%.3f s, %s", reached.seconds, reached.stage)
    else:
        facts = reached.seconds, reached.stage, measure, reached.value, reached.bound
        _LOGGER.info("%.3f s, %s: %s %.10g, bound %.10g", *facts)


def as_plan(problem: Problem, method: str, found: _core.Plan, began: float) -> Plan:
    items, value, bound = found.items, found.worth.value, found.bound
    base = problem.objective._native.base_cost
    cost = cost_bound = None
    if not math.isnan(base):
        cost, cost_bound = base - value, None if bound is None else base - bound
        if found.cost is not None:
            cost, cost_bound = found.cost, found.cost_bound
        # Only outcomes above 1 can make a cost negative.
        if cost_bound is not None and cost_bound < 0 and problem._native.highest_outcome() <= 1:
            cost, cost_bound = max(cost, 0.0), 0.0
    labels = list(map(problem.labels.__getitem__, items.tolist()))
    history = tuple((row.seconds, row.value, row.bound) for row in found.history)
    spent = None if problem.fixed_costs is None else problem._native.spent(items)
    return Plan(
        problem._names.give(items), labels, found.gains, value, found.worth.stderr, method,
        found.stop_reason, bound, found.adaptive_bound, found.confidence, cost, cost_bound,
        time.perf_counter() - began, history, spent,
        _least_gap_base=problem._native.least_gap_base(items),
        _calls_python=problem.objective._calls_python(),
    )  # fmt: skip
