"""Bounds where greedy falls just short.

A bound is never reported below the plan found, so a relaxation that is too low shows only where it
ends the search early. These instances are picked so that it would.
"""

import numpy as np
import pytest
import scipy.sparse
import smsm
from brute_force import Rules
from objective_cases import coverage_values, facility_values
from outcome_cases import INDEPENDENT
from rounds import generators, pick

N = 6
PLANS = {r: Rules(N, lambda items: len(items) <= 3, repeats=r).plans for r in (1, 2)}


def balanced(rng, kind, law):
    """All items are worth the same alone, but for the first, which lures greedy."""
    a = pick(rng, [rng.random((N, 7)) ** 2, (rng.random((N, 7)) < 0.45) * 1.0])
    if rng.random() < 0.5:
        means = np.array([np.dot(*atoms) for atoms in law.laws])
        a /= np.maximum(a.sum(axis=1) * means, 0.2)[:, None]
        a[0] *= 1.01
        a /= max(a.max(), 1e-9)
    given, w = pick(rng, [np.array, scipy.sparse.csr_array])(a), rng.uniform(0.95, 1.05, 7)
    if kind == "coverage":
        return smsm.Coverage(given, w), lambda x: coverage_values(a, w, x)
    if kind == "facility":
        return smsm.FacilityLocation(given, w), lambda x: facility_values(a, w, x)
    if kind == "exponential":
        objective = smsm.ConcaveUtility(given, "exponential", scale=0.3, weights=w)
        return objective, lambda x: -np.expm1(-x @ a / 0.3) @ w
    (f, f_values), (g, g_values) = (balanced(rng, part, law) for part in ("coverage", "facility"))
    return f + 2 * g, lambda x: f_values(x) + 2 * g_values(x)


def where_greedy_falls_short(rng, kind, outcomes):
    while True:
        law = INDEPENDENT[outcomes](rng, N, 1)
        objective, f = balanced(rng, kind, law)
        groups, repeats = rng.permutation(N) % 2, pick(rng, [1, 1, 2])
        capacity = pick(rng, [1, 2, 2])
        constraint = smsm.Partition(groups, capacity) & 3
        problem = smsm.Problem(objective, law.outcomes, constraint, repeats=repeats)
        greedy = smsm.solve(problem, "greedy")
        plans = {
            counts for counts in PLANS[repeats] if max(np.bincount(groups, counts)) <= capacity
        }
        best = max(law.world(f).values(plans).values())
        if greedy.value < best * (1 - 1e-7):
            return problem, greedy, best


@pytest.mark.parametrize("outcomes", ["sure", "equal", "unequal", "discrete"])
@pytest.mark.parametrize("kind", ["coverage", "facility", "exponential", "sum"])
def test_a_plan_that_is_nearly_the_best_is_not_proven_the_best(kind, outcomes):
    for rng in generators(5, kind, outcomes, "short"):
        problem, greedy, best = where_greedy_falls_short(rng, kind, outcomes)
        graded = smsm.certify(problem, greedy.items)
        assert graded.bound >= best * (1 - 1e-12)
        assert graded.stop_reason == "done"
        assert smsm.solve(problem, "exact").value == pytest.approx(best, rel=1e-8)
