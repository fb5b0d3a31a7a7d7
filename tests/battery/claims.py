"""What results promise, checked against a trial's brute force."""

import contextlib
import math
import re

import numpy as np
from brute_force import plus
from chance import SIGMAS


def require(holds, claim, *facts):
    if not holds:
        raise AssertionError(f"{claim}: {', '.join(map(repr, facts))}")


def at_most(trial, claim, low, high, stderr=0):
    margin = trial.slack(low) + SIGMAS * stderr
    require(low <= high + margin, claim, float(low), float(high), float(margin))


def estimates(trial, claim, found, truth):
    margin = trial.slack(truth) + SIGMAS * found.stderr
    require(abs(found.value - truth) <= margin < math.inf, claim, found.value, found.stderr, truth)


@contextlib.contextmanager
def may_refuse(*refusals):
    """Each refusal is a pattern for a ValueError, and whether this trial gives cause for it."""
    try:
        yield
    except ValueError as error:
        if not any(cause and re.search(pattern, str(error)) for pattern, cause in refusals):
            raise


def is_exact(plan):
    """Whether the search, too, had no sampling error."""
    return plan.stderr == 0 and plan.confidence == 1


def check_plan(trial, plan, values=None):
    """`values` are those of the plans allowed, if these are fewer than the problem's."""
    values, counts = values or trial.values, trial.counts(plan.items)
    require(counts in values, "the plan is feasible", plan.items)
    estimates(trial, "the plan's value is right", plan, values[counts])
    require(len(plan.gains) == len(plan.labels) == len(plan.items), "each pick has a gain", plan)
    require(all(map(math.isfinite, plan.gains)), "gains are finite", plan.gains)
    require(plan.gap is None or plan.gap >= 0, "the gap is not negative", plan.gap)
    if trial.case.cost is not None:
        base = trial.case.cost(np.zeros((1, trial.n)))[0]
        error = abs(plan.cost + plan.value - base)
        require(
            error <= 1e-9 * max(base, abs(plan.value), plan.cost),
            "the cost is what is not saved",
            plan,
            base,
        )
    repr(plan), plan.to_dict()


def check_bounds(trial, plan, values=None):
    best = max(values.values()) if values else trial.best_plan
    require(plan.bound is not None, "there is a bound", plan)
    at_most(trial, "no plan beats the bound", best, plan.bound)
    for _, _, bound in plan.history:
        at_most(trial, "no plan beats a bound in the history", best, bound)
    if not trial.independent:
        require(plan.adaptive_bound is None, "scenarios have no adaptive bound", plan)
    elif trial.has_best_policy and not (values and trial.successes):
        policy = trial.best_policy_within(values) if values else trial.best_policy
        at_most(trial, "no policy beats the adaptive bound", policy, plan.adaptive_bound)


def check_ending(trial, plan, options, values=None):
    best, worth = max((values or trial.values).values()), trial.worth(plan.items)
    if plan.stop_reason == "optimal":
        at_most(trial, "no plan beats an optimal one", best, worth)
    elif plan.stop_reason == "gap":
        require(plan.gap <= options["gap"] + 1e-9, "the gap asked for is reached", plan.gap)
    elif plan.stop_reason == "time_limit":
        require("time_limit" in options, "only a deadline cuts a search short", plan)


def check_fill(trial, plan, fill):
    counts = trial.counts(plan.items)
    if trial.fixed_costs is not None:
        require(math.isclose(plan.spent, trial.spent(counts)), "spent is right", plan.spent)
        for item in set(plan.items) if is_exact(plan) else ():
            less = (*counts[:item], counts[item] - 1, *counts[item + 1 :])
            at_most(trial, "every pick pays", trial.values.get(less, plan.value), plan.value)
    elif fill:
        room = [item for item in range(trial.n) if plus(counts, item) in trial.values]
        require(not room, "nothing more fits", plan.items, room)
    elif is_exact(plan) and trial.finite:
        for item in set(plan.items):
            less = (*counts[:item], counts[item] - 1, *counts[item + 1 :])
            idle = less in trial.values and trial.adds_nothing(item)
            require(not idle, "no pick is idle", plan.items, item)
