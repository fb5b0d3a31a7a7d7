"""Checks of the worst group, the worst outcomes, and the next best plans."""

import itertools
import math
from functools import partial

import numpy as np
import objective_cases
import smsm
from brute_force import as_items
from chance import SIGMAS
from rounds import pick
from worst_cases import figures_of, groups_for, over_targets, tail_mean

from .calls import checks, method_refusals, prices_for, search_options
from .claims import at_most, check_bounds, check_ending, check_plan, may_refuse, require

_TAILS = [0, 0, 0, 0.1, 0.25, 0.5, 1]


def _call(trial, problem, name, *arguments, **options):
    trial.calls.append(f"smsm.{name}({problem!r}, *{arguments!r}, **{options!r})")
    return getattr(smsm, name)(problem, *arguments, **options)


def _grouped(trial, rng):
    """The trial's outcomes and limits around a sum over targets, and each plan's figures."""
    bounded = trial.case.highest <= 1
    case = over_targets(rng, *objective_cases.matrix(rng, trial.n, None), bounded)
    groups, names, rows = groups_for(rng, case.weights)
    problem = trial.problem.replace(objective=case.objective, fixed_costs=None)
    plans = [
        *trial.plans,
        tuple(trial.repeats * (j not in trial.rules.exclude) for j in range(trial.n)),
    ]
    values = [trial.world_of(partial(figures_of, case, row)).values(plans) for row in rows]
    figures = {plan: np.array([own[plan] for own in values]) for plan in plans}
    return case, problem, groups, names, rows, figures, figures[plans[-1]]


def _check_worst(trial, plan, values, options, slack):
    """`values` are the feasible plans' tails."""
    counts, best = trial.counts(plan.items), max(values.values())
    require(counts in values, "the plan is feasible", plan.items)
    error = abs(plan.value - values[counts])
    require(error <= slack + SIGMAS * plan.stderr, "the value is right", plan, values[counts])
    for bound in [plan.bound, *(row[2] for row in plan.history)]:
        require(best <= bound + slack, "no plan beats a bound", bound, best)
    require(len(plan.gains) == len(plan.items) and np.isfinite(plan.gains).all(), "gains", plan)
    if plan.stop_reason == "optimal":
        require(best <= values[counts] + slack, "no plan beats an optimal one", plan, best)
    if plan.stop_reason == "gap":
        require(plan.gap <= options.get("gap", 0) + 1e-9, "the gap is reached", plan)
    is_thorough = not {"effort", "time_limit"} & set(options) and not options.get("gap")
    if is_thorough and plan.stderr == 0 and plan.confidence == 1 and trial.is_listable:
        require(best <= values[counts] + slack, "a small problem is solved", plan, best)
    repr(plan), plan.to_dict()


@checks
def maximin(trial, rng):
    case, problem, groups, names, rows, figures, most = _grouped(trial, rng)
    tail, options = pick(rng, _TAILS), search_options(trial, rng, "auto")
    if not len(rows):
        with may_refuse(("no group has any weight", True)):
            require(False, "it refuses", _call(trial, problem, "maximin", groups))
        return
    plan = _call(trial, problem, "maximin", groups, tail=tail, **options)
    masses, unserved = rows.sum(axis=1), rows @ case.unserved / rows.sum(axis=1)
    base = -tail_mean(-unserved, masses, tail)
    values = {p: base + tail_mean(figures[p] - unserved, masses, tail) for p in trial.plans}
    slack = (1e-9 if trial.finite else 0.02) * (most.max() + unserved.max()) + 1e-280
    _check_worst(trial, plan, values, options, slack)
    require(list(plan.by_group) == names, "each group has a figure", plan.by_group)
    # The worst figure may be a sure 0 while the others are sampled.
    total = smsm.solve(problem, effort=1e-9, samples=64, threads=1)
    if plan.stderr == total.stderr == 0 and total.confidence == 1 and trial.is_listable:
        own = figures[trial.counts(plan.items)]
        truth = unserved - own if case.has_costs else own
        found = np.array(list(plan.by_group.values()))
        require(np.allclose(found, truth, 0, slack), "the figures are right", found, truth)
    if case.has_costs:
        require(abs(plan.cost + plan.value - base) <= slack, "the cost is right", plan, base)
    if options["threads"] > 1 and "time_limit" not in options:
        again = _call(trial, problem, "maximin", groups, tail=tail, **options | {"threads": 1})
        require(again == plan, "threads change nothing", plan, again)


@checks
def cheapest_for_groups(trial, rng):
    case, problem, groups, _, rows, figures, most = _grouped(trial, rng)
    if groups is None or not len(rows):
        return
    unit = np.ones(len(rows)) if isinstance(case.objective, smsm.Coverage) else most
    shares = {
        p: min(np.divide(figures[p], unit, np.ones(len(unit)), where=unit > 0)) for p in trial.plans
    }
    share = min(shares[pick(rng, trial.plans)] * pick(rng, [0, 0.5, 0.9, 1, 1.5]), 1)
    method = pick(rng, ["auto", "auto", "greedy", "exact"])
    (costs, prices), options = prices_for(trial, rng), search_options(trial, rng, method)
    slack = 1e-9 if trial.is_listable else 0.1
    too_high = share + slack > max(shares.values())
    is_thorough = method == "exact" and not {"effort", "time_limit", "gap"} & set(options)
    refusals = [
        ("but at most", too_high),
        ("no plan was found", too_high or not is_thorough or not trial.is_listable),
        ("exact", method == "exact" and not trial.is_listable),
    ]
    with may_refuse(*refusals):
        plan = _call(
            trial,
            problem,
            "cheapest",
            share=share,
            costs=costs,
            groups=groups,
            method=method,
            **options,
        )
        counts = trial.counts(plan.items)
        require(
            counts in shares and plan.spent == prices[counts], "it is feasible, at its price", plan
        )
        require(shares[counts] >= share - slack, "every group has its share", plan, shares[counts])
        least = min([math.inf, *(prices[p] for p in shares if shares[p] >= share + slack)])
        require((plan.spent_bound or 0) <= least * (1 + 1e-9), "no plan spends less", plan, least)


def _laws_of_values(trial):
    """Each plan's values in every joint outcome, and their chances."""
    if not trial.independent:
        return lambda plan: (trial.case.f(trial.law.rows * plan), trial.law.chances)

    def of(plan):
        chances = np.ones(())
        for draws, step in zip(plan, trial.world.redraw, strict=True):
            chances = np.multiply.outer(chances, np.linalg.matrix_power(step, draws)[0])
        return trial.world.table.ravel(), chances.ravel()

    return of


@checks
def risk_averse(trial, rng):
    tail, options = pick(rng, _TAILS[2:]), search_options(trial, rng, "auto")
    refusals = [
        ("simulated", trial.case.simulated),
        ("repeats", trial.repeats > 1),
        ("not finitely many", tail == 0 and not trial.is_listable),
    ]
    with may_refuse(*refusals):
        plan = trial.call("risk_averse", tail, **options)
        law, costs = _laws_of_values(trial), trial.problem.fixed_costs
        values = {
            p: tail_mean(*law(p), tail) - (0 if costs is None else np.dot(p, costs))
            for p in trial.plans
        }
        top = max(map(abs, [*values.values(), trial.world.value([1] * trial.n)]))
        _check_worst(trial, plan, values, options, trial.slack(top) * (1 if trial.finite else 30))


def _check_among(trial, plan, values, method, options):
    check_plan(trial, plan, values)
    check_ending(trial, plan, options, values)
    # Brute force cannot tell a policy that may stop, or try again, to keep to these plans.
    if method != "greedy" and trial.fixed_costs is None and trial.successes is None:
        check_bounds(trial, plan, values)
    elif method != "greedy":
        at_most(trial, "no plan beats the bound", max(values.values()), plan.bound)
    if method == "exact" and not {"effort", "time_limit"} & set(options) and not options.get("gap"):
        at_most(trial, "exact finds the best", max(values.values()), trial.worth(plan.items))


@checks
def alternatives(trial, rng):
    method, count, differ = (
        pick(rng, ["auto", "auto", "greedy", "exact"]),
        pick(rng, [1, 3, 5]),
        pick(rng, [1, 1, 2, 9]),
    )
    options, values = search_options(trial, rng, method), trial.values
    with may_refuse(*method_refusals(trial, method)):
        plans = trial.call("alternatives", count, differ=differ, method=method, **options)
        for plan in plans:
            require(values, "a further plan is allowed", plan)
            _check_among(trial, plan, values, method, options)
            own = np.array(trial.counts(plan.items))
            needed = min(differ, own.sum())
            values = {
                p: value
                for p, value in values.items()
                if np.maximum(own - p, 0).sum() >= needed and p != tuple(own)
            }
        worths = [plan.value for plan in plans]
        for better, worse in itertools.pairwise(worths):
            at_most(trial, "the best comes first", worse, better)
        is_whole = len(plans) == count or not values or plans[-1].stop_reason == "time_limit"
        require(is_whole, "only the last plan ends the list", plans)


@checks
def replacements(trial, rng):
    method, picks = pick(rng, ["auto", "auto", "greedy", "exact"]), trial.any_plan(rng)
    options = search_options(trial, rng, method)
    items = pick(rng, [None, rng.permutation(trial.n)[:3].tolist()])
    with may_refuse(*method_refusals(trial, method)):
        plans = trial.call("replacements", picks, items, method=method, **options)
        for item, plan in zip(picks if items is None else items, plans, strict=True):
            values = {
                p: value
                for p, value in trial.values.items()
                if (item in as_items(p)) != (item in picks)
            }
            require((plan is None) == (not values), "there is a plan if one is allowed", item, plan)
            if plan is not None:
                _check_among(trial, plan, values, method, options)
