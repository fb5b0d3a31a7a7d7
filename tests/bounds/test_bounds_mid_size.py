"""Bounds on instances that branch and bound does not close at once."""

import itertools
import math

import numpy as np
import pytest
import scipy.sparse
import smsm
from objective_cases import OBJECTIVES, STORAGES, UTILITIES
from outcome_cases import INDEPENDENT
from rounds import generators, pick
from scipy.optimize import Bounds, LinearConstraint, milp

LIMITS = ("cardinality", "partition", "budget", "crossing", "budget & partition")


def linear_limits(rng, n, kind, k):
    """A constraint of at most k draws, and the same as `rows @ counts <= caps`."""
    constraint, rows, caps = smsm.Cardinality(k), [np.ones(n)], [k]
    for _ in range(2 if kind == "crossing" else int("partition" in kind)):
        groups, capacity = rng.integers(0, 4, n), math.ceil(k / 3)
        constraint &= smsm.Partition(groups, capacity)
        rows += [groups == group for group in range(4)]
        caps += [capacity] * 4
    if "budget" in kind:
        costs = rng.integers(0, 10, n)
        constraint &= smsm.Budget(costs, 9 + 2 * k)
        rows.append(costs)
        caps.append(9 + 2 * k)
    return constraint, np.array(rows, float), np.array(caps)


def value_of_plans(f, laws, plans):
    """Each row of `plans` lists three draws, where n stands for none."""
    width = max(len(values) for values, _ in laws)
    values, chances = (
        np.array([np.pad(np.array(law[k], float), (0, width - len(law[k]))) for law in laws])
        for k in (0, 1)
    )
    values, chances = np.vstack([values, np.zeros(width)]), np.vstack([chances, np.eye(width)[0]])
    rows, total = np.arange(len(plans)), 0
    for atoms in itertools.product(range(width), repeat=3):
        x = np.zeros((len(plans), len(values)))
        for items, atom in zip(plans.T, atoms, strict=True):
            x[rows, items] = np.maximum(x[rows, items], values[items, atom])
        total += chances[plans, atoms].prod(axis=1) * f(x[:, :-1])
    return total


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("objective", ["coverage", "facility", "costs", "exponential", "sum"])
def test_bounds_hold_against_every_plan_of_three_draws(objective, limits):
    for rng in generators(3, objective, limits):
        n, repeats = 15, pick(rng, [1, 1, 2])
        case = OBJECTIVES[objective](rng, n)
        law = pick(rng, INDEPENDENT.values())(rng, n, case.highest)
        constraint, rows, caps = linear_limits(rng, n, limits, 3)
        include = pick(rng, [[], [], [3]])
        plans = np.array(list(itertools.combinations_with_replacement(range(n + 1), 3)))
        counts = np.eye(n + 1)[plans].sum(axis=1)[:, :n]
        fits = (counts @ rows.T <= caps).all(axis=1) & (counts.max(axis=1) <= repeats)
        plans = plans[fits & (counts[:, 7] == 0) & counts[:, include].all(axis=1)]
        values = dict(zip(map(tuple, plans), value_of_plans(case.f, law.laws, plans), strict=True))
        best = max(values.values())
        problem = smsm.Problem(
            case.objective, law.outcomes, constraint, include=include, exclude=[7], repeats=repeats
        )
        limit = 10 ** rng.uniform(-4.5, -2.5)
        exact = smsm.solve(problem, "exact")
        assert exact.value == pytest.approx(best, rel=1e-8, abs=0)
        for plan in (exact, smsm.solve(problem), smsm.solve(problem, time_limit=limit)):
            worth = values[(*sorted(plan.items), n, n, n)[:3]]
            assert plan.value == pytest.approx(worth, rel=1e-10, abs=0)
            assert plan.adaptive_bound >= plan.bound >= best * (1 - 1e-12)


def maximize(worth, rows, caps, most, whole):
    found = milp(
        -worth,
        constraints=LinearConstraint(rows, ub=caps),
        bounds=Bounds(0, most),
        integrality=np.arange(len(worth)) < whole,
        options={"mip_rel_gap": 0},
    )
    assert found.success
    return -found.fun


def best_service(b, w, atoms, rows, caps, repeats, whole):
    """Target t is served at most once in all, and by atom a of item j at most y[j] p[j, a] times.

    With sure outcomes and whole y it is the best plan. Fractional, it is the dual of the bound on
    policies by a multiplier for each target, so no correct such bound is lower.
    """
    (n, targets), (values, chances) = b.shape, atoms
    item, target, atom = np.nonzero(b[:, :, None] * (values * chances)[:, None, :])
    offer = np.arange(len(item))
    once = scipy.sparse.coo_array((np.ones(len(item)), (target, offer)), (targets, len(item)))
    drawn = scipy.sparse.coo_array((-chances[item, atom], (offer, item)), (len(item), n))
    table = scipy.sparse.bmat([[rows, None], [None, once], [drawn, scipy.sparse.eye(len(item))]])
    worth = np.r_[np.zeros(n), w[target] * b[item, target] * values[item, atom]]
    caps = np.r_[caps, np.ones(targets), np.zeros(len(item))]
    return maximize(worth, table, caps, np.r_[[repeats] * n, np.ones(len(item))], n * whole)


def stored(rng, a):
    storage = pick(rng, STORAGES)
    if "sparse" in storage:
        return scipy.sparse.csr_array(a)
    return a.astype(np.float32 if storage == "float32" else float)


@pytest.mark.parametrize("limits", LIMITS)
def test_sure_facility_location_agrees_with_integer_programming(limits):
    for rng in generators(2, limits, "milp"):
        n = rng.integers(20, 41)
        b = rng.integers(1, 30, (n, 40)) * (rng.random((n, 40)) < 0.15)
        w, ones = rng.integers(1, 9, 40) * pick(rng, [1, 0.37]), np.ones((n, 1))
        constraint, rows, caps = linear_limits(rng, n, limits, rng.integers(4, 8))
        best = best_service(b, w, (ones, ones), rows, caps, 1, whole=True)
        problem = smsm.Problem(smsm.FacilityLocation(stored(rng, b), w), None, constraint)
        assert smsm.solve(problem, "exact").value == pytest.approx(best, rel=1e-7)
        for limit in (None, 10 ** rng.uniform(-4, -2.5)):
            plan = smsm.solve(problem, time_limit=limit)
            assert plan.value * (1 - 1e-7) <= best <= plan.bound * (1 + 1e-7)


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("kind", [smsm.Coverage, smsm.FacilityLocation])
def test_expected_coverage_agrees_with_integer_programming(kind, limits):
    """Daskin's model: the l-th server within reach of a target adds p (1 - p)^(l - 1)."""
    for rng in generators(2, limits, kind.__name__):
        n, k, repeats = rng.integers(20, 41), rng.integers(4, 8), pick(rng, [1, 3])
        reach, w = (rng.random((n, 40)) < 0.12) * 1.0, rng.integers(1, 9, 40)
        p = pick(rng, [0.3, 0.6, 0.9])
        constraint, rows, caps = linear_limits(rng, n, limits, k)
        table = np.block(
            [[rows, np.zeros((len(rows), 40 * k))], [-reach.T, np.kron(np.eye(40), np.ones(k))]]
        )
        worth = np.r_[np.zeros(n), np.kron(w, p * (1 - p) ** np.arange(k))]
        best = maximize(worth, table, np.r_[caps, [0] * 40], [repeats] * n + [1] * 40 * k, n)
        objective = kind(stored(rng, reach), w)
        problem = smsm.Problem(objective, smsm.Bernoulli(p), constraint, repeats=repeats)
        assert smsm.solve(problem, "exact").value == pytest.approx(best, rel=1e-6)
        for limit in (None, 10 ** rng.uniform(-4, -2.5)):
            plan = smsm.solve(problem, time_limit=limit)
            assert plan.value * (1 - 1e-6) <= best <= plan.bound * (1 + 1e-6)


def best_policy_of_three(f, values, chances, rows, caps, repeats):
    """Backward induction over all sequences of three draws with two atoms each."""
    n = len(values)
    drawn, outcome = np.repeat(np.eye(n), 2, axis=0), values.reshape(-1, 1)
    layers = [(np.zeros((1, n)), np.zeros((1, n)))]
    for _ in range(3):
        counts, x = layers[-1]
        counts, x = counts[:, None] + drawn, np.maximum(x[:, None], drawn * outcome)
        layers.append((counts.reshape(-1, n), x.reshape(-1, n)))
    worth = None
    for counts, x in reversed(layers):
        here = f(x)
        if worth is not None:
            here = np.maximum(here, (worth.reshape(-1, n, 2) * chances).sum(axis=2).max(axis=1))
        worth = here * ((counts @ rows.T <= caps).all(axis=1) & (counts.max(axis=1) <= repeats))
    return worth.item()


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("objective", ["coverage", "facility", *UTILITIES])
def test_no_policy_of_three_draws_beats_the_adaptive_bound(objective, limits):
    for rng in generators(1, objective, limits, "policy"):
        n, repeats = 12, pick(rng, [1, 2])
        case = OBJECTIVES[objective](rng, n)
        p = np.broadcast_to(rng.uniform(0.1, 0.9, pick(rng, [1, n])), n)
        values = np.c_[pick(rng, [0, 0.3]) * rng.random(n), np.ones(n)]
        chances = np.c_[1 - p, p]
        constraint, rows, caps = linear_limits(rng, n, limits, 3)
        outcomes = smsm.Discrete(values, chances)
        plan = smsm.solve(smsm.Problem(case.objective, outcomes, constraint, repeats=repeats))
        best = best_policy_of_three(case.f, values, chances, rows, caps, repeats)
        assert plan.adaptive_bound >= best * (1 - 1e-12)


@pytest.mark.parametrize("limits", ["cardinality", "partition"])
def test_the_adaptive_bound_is_near_the_best_that_multipliers_give(limits):
    for rng in generators(2, limits, "tight"):
        n, repeats = rng.integers(20, 41), pick(rng, [1, 2])
        b, w = rng.random((n, 40)) * (rng.random((n, 40)) < 0.2), rng.uniform(1, 9, 40)
        values, chances = np.c_[np.zeros(n), rng.random((n, 2))], rng.dirichlet([2, 2, 2], n)
        constraint, rows, caps = linear_limits(rng, n, limits, 6)
        objective, outcomes = smsm.FacilityLocation(b, w), smsm.Discrete(values, chances)
        problem = smsm.Problem(objective, outcomes, constraint, repeats=repeats)
        relaxed = best_service(b, w, (values, chances), rows, caps, repeats, whole=False)
        least_policy = smsm.simulate(problem, runs=2000).interval(1 - 1e-9)[0]
        assert least_policy <= smsm.solve(problem).adaptive_bound <= 1.02 * relaxed
