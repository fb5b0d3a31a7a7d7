"""Every claim against brute force, with numbers from 1e-12 to 1e17 in one instance.

The brute force only adds and multiplies numbers that are at least 0, so it loses no small amount.
"""

from functools import partial

import numpy as np
import pytest
import scipy.sparse
import smsm
from brute_force import Correlated, Independent, as_items
from constraint_cases import CONSTRAINTS
from instances import random_rules
from objective_cases import UTILITIES, Case, coverage_values, facility_values
from outcome_cases import two_point
from rounds import generators, pick

pytestmark = pytest.mark.filterwarnings("ignore:items is taken as draws")

ROUNDING = 1e-13
TABULATION = 1e-6

SCALES = [1e-12, 1e-6, 1, 1, 1, 1e6, 1e12, 1e17]
CHANCES = [0, 1e-17, 1e-12, 1e-6, 0.25, 0.5, 0.9, 1 - 1e-6, 1 - 1e-12, 1 - 2**-53, 1, 1]


def amounts(rng, shape):
    """Zeros and ties, at one scale, at two, or at all of them."""
    digits = rng.integers(0, 4, shape) if rng.random() < 0.5 else rng.random(shape)
    scales = rng.choice(SCALES, pick(rng, [1, 2, 8]))
    return digits * rng.choice(scales, shape) * (rng.random(shape) < pick(rng, [0.6, 1]))


def table(rng, entries, n):
    a = entries(rng, (n, rng.integers(1, 6)))
    given = scipy.sparse.csr_array(a) if rng.random() < 0.2 else a
    return given, a, pick(rng, [np.ones(a.shape[1]), amounts(rng, a.shape[1])])


def coverage(rng, n):
    given, a, w = table(rng, lambda rng, shape: rng.choice(CHANCES, shape), n)
    return Case(smsm.Coverage(given, w), partial(coverage_values, a, w), 1)


def facility(rng, n):
    given, b, w = table(rng, amounts, n)
    return Case(smsm.FacilityLocation(given, w), partial(facility_values, b, w))


def costs(rng, n):
    c = rng.integers(1, 9, (n, rng.integers(1, 6))) * pick(rng, SCALES) * 1.0
    unserved = c.max() * rng.choice([0.5, 1, 1e3, 1e9, 1e11], pick(rng, [1, c.shape[1]]))
    unserved, w = np.broadcast_to(unserved, c.shape[1]), amounts(rng, c.shape[1])
    c[rng.random(c.shape) < pick(rng, [0, 0.4])] = np.inf
    objective = smsm.FacilityLocation.from_costs(c, unserved, w)
    return Case(objective, partial(facility_values, np.maximum(unserved - c, 0), w))


def linear(rng, n):
    v = amounts(rng, n)
    return Case(smsm.Linear(v), lambda x: x @ v)


def concave(name, rng, n, tabulated=False):
    given, a, w = table(rng, amounts, n)
    objective = smsm.ConcaveUtility(given, UTILITIES[name] if tabulated else name, weights=w)
    return Case(objective, lambda x: UTILITIES[name](x @ a) @ w)


def total(rng, n):
    first, second = (pick(rng, [coverage, facility, linear, OBJECTIVES["capped"]]) for _ in "ab")
    first, second, scale = first(rng, n), second(rng, n), pick(rng, SCALES)
    return Case(
        first.objective + scale * second.objective,
        lambda x: first.f(x) + scale * second.f(x),
        min(first.highest, second.highest),
    )


OBJECTIVES = {
    **{kind.__name__: kind for kind in (coverage, facility, costs, linear, total)},
    **{name: partial(concave, name) for name in UTILITIES},
}


def outcomes_and_world(rng, n, case):
    levels = amounts if case.highest > 1 else lambda rng, shape: rng.choice(CHANCES, shape)
    kind = pick(rng, ["sure", "sure", "values", "coins", "coins", "jackpots", "atoms", "scenarios"])
    if kind == "scenarios":
        rows, chances = levels(rng, (3, n)), rng.choice(CHANCES, 3) + np.eye(3)[0]
        chances /= chances.sum()
        return smsm.Scenarios(rows, chances), Correlated(case.f, rows, chances)
    if kind == "atoms":
        values, p = levels(rng, (n, 3)), rng.choice(CHANCES, (n, 3)) + np.eye(3)[0]
        p /= p.sum(axis=1, keepdims=True)
        return smsm.Discrete(values, p), Independent(case.f, list(zip(values, p, strict=True)))
    p = 1.0 if kind in ("sure", "values") else rng.choice(CHANCES, pick(rng, [None, n]))
    value = 1.0 if kind in ("sure", "coins") else levels(rng, n)
    return smsm.Bernoulli(p, value), Independent(case.f, two_point(p, value, n))


def check_claims(rng, make_case, error=1e-12):
    repeats = pick(rng, [1, 1, 1, 2])
    n = int(rng.integers(2, 6 if repeats == 1 else 4))
    case = make_case(rng, n)
    outcomes, world = outcomes_and_world(rng, n, case)
    independent = isinstance(world, Independent)
    constraint, allows = pick(rng, CONSTRAINTS.values())(rng, n)
    rules = random_rules(rng, n, allows, repeats if independent else 1)
    problem = smsm.Problem(
        case.objective,
        outcomes,
        constraint,
        include=rules.include,
        exclude=rules.exclude,
        repeats=rules.repeats,
    )
    values = world.values(rules.plans)
    best = max(values.values())

    options = {"threads": 1, "progress": False, "seed": int(rng.integers(100))}
    method = pick(rng, ["auto", "auto", "exact", "certify"])
    if method != "exact":
        options |= {"effort": pick(rng, [0.001, 0.01]), "samples": 32}
    if method == "certify":
        plan = smsm.certify(problem, as_items(pick(rng, sorted(rules.plans))), **options)
    else:
        plan = smsm.solve(problem, method, **options)

    worth = values[rules.counts(plan.items)]
    if plan.stderr == 0:
        assert plan.value == pytest.approx(worth, rel=error, abs=0)
        assert plan.bound >= plan.value
    if plan.stop_reason == "optimal" or method == "exact":
        assert worth >= best * (1 - error)
    if plan.confidence == 1:
        assert plan.bound >= best * (1 - ROUNDING)
        if independent:
            assert plan.adaptive_bound >= world.best_policy(rules.plans) * (1 - ROUNDING)


@pytest.mark.parametrize("name", OBJECTIVES)
def test_claims_hold(name):
    for rng in generators(100, "hostile", name):
        check_claims(rng, OBJECTIVES[name])


@pytest.mark.slow
def test_claims_hold_for_the_function_behind_a_table():
    for rng in generators(40, "hostile", "tabulated"):
        check_claims(rng, partial(concave, pick(rng, UTILITIES), tabulated=True), TABULATION)


@pytest.mark.parametrize("name", UTILITIES)
def test_a_huge_amount_does_not_cancel_a_small_one(name):
    a = [[0.4, 0, 0.1, 0.4], [0, 0, 0.3, 0.3], [0.1, 0, 1e17, 0.2], [0.4, 0.4, 0.6, 0.6]]
    a = np.array([*a, [0, 0.3, 0.6, 0.4]])
    budget = smsm.Budget([2, 3, 3, 5, 4], 6)
    problem = smsm.Problem(smsm.ConcaveUtility(a, name), smsm.Scenarios([[1] * 5] * 2), budget)
    plans = [[0, 1], [0, 2], [0, 4], [1, 2], [3]]
    best = max(UTILITIES[name](a[items].sum(axis=0)).sum() for items in plans)
    plan = smsm.solve(problem)
    assert plan.value == pytest.approx(best, rel=1e-14)
    assert plan.bound >= best * (1 - ROUNDING)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_a_rare_scenario_keeps_its_share_of_the_value(order):
    rows, chances = np.array([[4e24], [0.0]])[order], np.array([1e-18, 1.0])[order]
    objective = smsm.ConcaveUtility([[1.0]], "sqrt")
    plan = smsm.solve(smsm.Problem(objective, smsm.Scenarios(rows, chances), 1))
    assert plan.value == pytest.approx(2e12 * 1e-18, rel=1e-14, abs=0)
