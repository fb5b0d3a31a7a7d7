"""Keeps what a large `unserved` adds to every plan out of the search, and adds it back after."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import _core
from .._model.objectives.base import Objective, Sum
from .._model.objectives.facility_location import FacilityLocation
from .._model.part import rebuild
from .._model.problem import Problem
from .results import Plan


def without_constants(problem: Problem, search: Callable[[Problem], Plan]) -> Plan:
    """The plan that `search` finds, with all of a float's digits left for telling plans apart."""
    objective, saved, paid = _lowered(problem.objective, problem)
    if saved == paid == 0:
        return search(problem)
    try:
        plan = search(problem.replace(objective=objective))
    except KeyboardInterrupt as interrupt:
        if (best := getattr(interrupt, "plan", None)) is not None:
            vars(interrupt)["plan"] = _restored(best, saved, paid) if len(best.items) else None
        raise
    # Only a plan with some pick saves anything.
    return _restored(plan, saved, paid) if len(plan.items) else search(problem)


def _lowered(objective: Objective, problem: Problem) -> tuple[Objective, float, float]:
    """An objective that is less by what all plans save, and costs less by what all plans pay."""
    arguments = objective._arguments
    if isinstance(objective, Sum) and not arguments["side_by_side"]:
        parts, saved, paid = zip(*(_lowered(f, problem) for f in arguments["parts"]), strict=True)
        if not any(saved + paid):
            return objective, 0, 0
        lowered = rebuild(Sum, {**arguments, "parts": list(parts)}, objective._state())
        all_save, all_pay = np.dot([saved, paid], arguments["scales"]).tolist()
        return lowered, all_save, all_pay
    if not (isinstance(objective, FacilityLocation) and "c" in arguments):
        return objective, 0, 0
    unserved, all_save, all_pay = _core.unavoidable_costs(
        arguments["c"].core, arguments["unserved"], objective._weights, problem._native
    )
    if all_save == all_pay == 0:
        return objective, 0, 0
    changed = {**arguments, "unserved": unserved}
    return rebuild(FacilityLocation, changed, objective._state()), all_save, all_pay


def _restored(plan: Plan, saved: float, paid: float) -> Plan:
    def plus(number: float | None, constant: float) -> float | None:
        return None if number is None else number + constant

    gains = plan.gains.copy()
    gains[0] += saved
    return replace(
        plan,
        gains=gains,
        value=plan.value + saved,
        bound=plus(plan.bound, saved),
        adaptive_bound=plus(plan.adaptive_bound, saved),
        cost=plus(plan.cost, paid),
        cost_bound=plus(plan.cost_bound, paid),
        history=tuple((time, value + saved, bound + saved) for time, value, bound in plan.history),
    )
