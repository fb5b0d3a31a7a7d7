"""A check for each public call. It is a function of (trial, rng), which draws the options."""

import math
import pickle
import re

import numpy as np
import smsm
from rounds import pick

from .claims import (
    at_most,
    check_bounds,
    check_ending,
    check_fill,
    check_plan,
    estimates,
    is_exact,
    may_refuse,
    require,
)

CALLS = {}

# Each option's values. `None` leaves it out.
OPTIONS = {
    "seed": [None, 1, 2, 3],
    "samples": [None, 64, 64, 200, 200, 200, 500],
    "threads": [1, 1, 1, 2],
    "effort": [None, 1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.1],
    "gap": [None, None, None, 0, 0.01, 0.5, 1],
    "time_limit": [None] * 8 + [0, 2e-5, 1e-4, 3e-4, 1e-3],
    "fill": [None, None, False],
}
SAMPLING = "seed samples threads"
SEARCH = SAMPLING + " effort gap time_limit"


def checks(function):
    CALLS[function.__name__] = function
    return function


def options_for(rng, names):
    drawn = {name: pick(rng, OPTIONS[name]) for name in names.split()}
    return {name: value for name, value in drawn.items() if value is not None}


def search_options(trial, rng, method):
    if method in ("greedy", "continuous"):
        return options_for(rng, SAMPLING + " time_limit fill")
    options = options_for(rng, SEARCH + " fill")
    if rng.random() < 0.3:
        options["start"] = pick(rng, [trial.any_plan, trial.any_set])(rng)
    return options


def method_refusals(trial, method):
    return [
        ("matroid", method == "continuous" and not trial.is_matroid),
        ("fixed_costs", method == "continuous" and trial.fixed_costs is not None),
        ("exact", method == "exact" and not trial.is_listable),
    ]


def check_search(trial, rng, method):
    options = search_options(trial, rng, method)
    with may_refuse(*method_refusals(trial, method)):
        plan = trial.call("solve", method, **options)
        check_plan(trial, plan)
        check_ending(trial, plan, options)
        if method in ("auto", "exact"):
            check_bounds(trial, plan)
        start = trial.values.get(trial.counts(options["start"])) if options.get("start") else None
        if start is not None and is_exact(plan):
            at_most(trial, "a feasible start is no better", start, plan.value)
        if "time_limit" in options:
            return
        check_fill(trial, plan, options.get("fill", True))
        if method == "exact" and not options.get("gap") and "effort" not in options:
            at_most(trial, "exact finds the best", trial.best_plan, trial.worth(plan.items))
        if options["threads"] > 1:
            again = trial.call("solve", method, **options | {"threads": 1})
            require(again == plan, "threads change nothing", plan, again)


@checks
def auto(trial, rng):
    check_search(trial, rng, "auto")


@checks
def other_methods(trial, rng):
    check_search(trial, rng, pick(rng, ["greedy", "continuous", "exact", "exact"]))


@checks
def certify(trial, rng):
    items, options = trial.any_plan(rng), options_for(rng, SEARCH)
    plan = trial.call("certify", items, **options)
    require(sorted(plan.items) == sorted(items), "the plan is the one given", plan.items)
    check_plan(trial, plan)
    check_bounds(trial, plan)
    check_ending(trial, plan, options)


@checks
def evaluate(trial, rng):
    items, options = trial.any_set(rng), options_for(rng, SAMPLING)
    truth = trial.worth(items)
    estimates(trial, "the value is right", trial.call("evaluate", items, **options), truth)
    y = (rng.integers(0, 4 * trial.repeats + 1, trial.n) / 4 * (rng.random(trial.n) < 0.7)).tolist()
    found = trial.call("multilinear", y, **options)
    estimates(trial, "the value of a point is right", found, trial.world.value(y) - trial.spent(y))
    x = rng.integers(0, 3, (1, trial.n)) / 2
    if not trial.case.simulated:
        found = smsm.Estimate(trial.problem.objective(x[0]), 0)
        estimates(trial, f"the objective is right at {x}", found, trial.case.f(x)[0])


@checks
def risk(trial, rng):
    items = trial.any_set(rng)
    found = trial.call("risk", items, runs=300, **options_for(rng, "seed threads"))
    estimates(trial, "the mean is right", found, trial.worth(items))
    least = -trial.spent(trial.counts(items)) * (1 + 1e-12)
    require(len(found.runs) == 300 and found.runs.min() >= least, "there are runs", found.runs)


def prices_for(trial, rng):
    """What smsm is given, and each feasible plan's price."""
    costs = pick(rng, [None, (rng.integers(0, 5, trial.n) / 2).tolist()])
    return costs, {plan: np.dot(plan, costs or [1] * trial.n).item() for plan in trial.plans}


@checks
def cheapest(trial, rng):
    method = pick(rng, ["auto", "auto", "greedy", "exact"])
    (costs, prices), options = prices_for(trial, rng), search_options(trial, rng, method)
    goal = trial.values[pick(rng, trial.plans)] * pick(rng, [0, 0.5, 0.9, 1, 1, 1.5])
    slack = trial.slack(goal)
    # A search may miss a goal that needs a good plan, but only a true refusal may say more.
    is_thorough = method == "exact" and not {"effort", "time_limit", "gap"} & set(options)
    refusals = [
        ("but at most", goal + slack > trial.best_plan),
        (
            "no plan was found",
            goal + slack > trial.best_plan or not is_thorough or not trial.is_exact,
        ),
    ]
    with may_refuse(*refusals, *method_refusals(trial, method)):
        plan = trial.call("cheapest", value=goal, costs=costs, method=method, **options)
        check_plan(trial, plan)
        at_most(trial, "the goal is reached", goal, trial.worth(plan.items), plan.stderr)
        require(plan.spent == prices[trial.counts(plan.items)], "the price is right", plan)
        sure = [price for p, price in prices.items() if trial.values[p] >= goal + slack]
        least = min([*sure, math.inf])
        for bound in [plan.spent_bound or 0, *(row[2] for row in plan.history)]:
            require(bound <= least * (1 + 1e-9), "no plan spends less than a bound", bound, least)
        if plan.stop_reason == "optimal":
            require(plan.spent <= least, "no plan is cheaper than an optimal one", plan, least)


@checks
def frontier(trial, rng):
    method = pick(rng, ["auto", "auto", "greedy", "exact"])
    (costs, prices), options = prices_for(trial, rng), search_options(trial, rng, method)
    limits = [prices[pick(rng, trial.plans)] for _ in range(rng.integers(1, 4))]
    with may_refuse(*method_refusals(trial, method)):
        plans = trial.call("frontier", limits, costs=costs, method=method, **options)
        for limit, plan in zip(limits, plans, strict=True):
            values = {p: value for p, value in trial.values.items() if prices[p] <= limit}
            check_plan(trial, plan, values)
            check_ending(trial, plan, options, values)
            require(plan.spent == prices[trial.counts(plan.items)], "the price is right", plan)
            if method != "greedy":
                check_bounds(trial, plan, values)


@checks
def rounding(trial, rng):
    options = options_for(rng, SAMPLING)
    with may_refuse(*method_refusals(trial, "continuous")):
        point = trial.call("continuous_greedy", steps=pick(rng, [1, 2, 3, 8]), **options)
        if trial.independent or trial.n <= 8:
            estimates(trial, "the point's value is right", point, trial.world.value(point.y))
        for basis in point.sets:
            require(trial.counts(basis) in trial.values, "the point's sets are feasible", basis)
        check_plan(trial, trial.call("pipage_round", point, **options))


@checks
def assumptions(trial, rng):
    trial.call("check", **options_for(rng, "seed threads"))


@checks
def copies(trial, rng):
    problem, options = trial.problem, options_for(rng, SAMPLING)
    twins = [problem.replace(outcomes=problem.outcomes, constraint=problem.constraint)]
    try:
        stored = pickle.dumps(problem)
    except (AttributeError, TypeError, pickle.PicklingError) as error:
        require(
            re.search("local|lambda|compiled", str(error)), "only functions do not pickle", error
        )
    else:
        twins.append(pickle.loads(stored))
    plan = trial.call("solve", "greedy", **options)
    for twin in twins:
        require(smsm.solve(twin, "greedy", **options) == plan, "a copy has the same plan", plan)
