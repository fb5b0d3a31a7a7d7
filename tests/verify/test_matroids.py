"""Rules that are not quite matroids get no false proof."""

import itertools
import warnings

import numpy as np
import pytest
import smsm
from rounds import generators, pick


def is_matroid(n, allows):
    sets = [frozenset(s) for k in range(n + 1) for s in itertools.combinations(range(n), k)]
    feasible = {s for s in sets if allows(s)}
    hereditary = all(s - {j} in feasible for s in feasible for j in s)
    return hereditary and all(
        any(small | {j} in feasible for j in large - small)
        for small in feasible
        for large in feasible
        if len(large) > len(small)
    )


def bound_or_none(problem):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        bound = smsm.solve(problem).bound
    assert (bound is None) == any(w.category is smsm.AssumptionWarning for w in caught)
    return bound


def test_a_small_rule_is_judged_as_the_axioms_judge_it():
    verdicts = []
    for rng in generators(150, "small rules"):
        n = int(rng.integers(3, 7))
        banned = [set(rng.choice(n, rng.integers(2, 4)).tolist()) for _ in range(rng.integers(4))]
        allows = lambda items, banned=banned: not any(s <= set(items) for s in banned)
        problem = smsm.Problem(smsm.Linear(rng.random(n)), None, smsm.CustomMatroid(allows))
        verdicts.append(is_matroid(n, allows))
        assert (bound_or_none(problem) is not None) == verdicts[-1]
    assert len(set(verdicts)) == 2


@pytest.mark.parametrize(("n", "rank"), [(13, 13), (20, 3), (35, 2)])
def test_one_fault_among_all_sets_is_found(n, rank):
    """Each of two light items conflicts with the heaviest."""
    allows = lambda s: len(s) <= rank and not (n - 1 in s and (3 in s or 8 in s))
    problem = smsm.Problem(smsm.Linear(np.arange(n)), None, smsm.CustomMatroid(allows))
    assert bound_or_none(problem) is None


def test_a_fault_that_needs_repeats_is_found():
    allows = lambda items: items.tolist() in ([0], [1], [1, 1])
    problem = smsm.Problem(smsm.Linear([3, 2]), None, smsm.CustomMatroid(allows), repeats=2)
    assert bound_or_none(problem) is None


def test_a_large_rule_is_tested_where_the_bound_relies_on_it():
    """Random sets would hardly ever hold the three items that matter."""
    for rng in generators(5, "large rules"):
        values = rng.uniform(1, 2, 300)
        hub, left, right = rng.choice(300, 3, replace=False)
        values[[hub, left, right]] = 10, 9, 9
        allows = lambda s, a=hub, b=left, c=right: (
            len(s) <= 6 and not (a in s and (b in s or c in s))
        )
        assert (
            bound_or_none(smsm.Problem(smsm.Linear(values), None, smsm.CustomMatroid(allows)))
            is None
        )


def test_a_large_matroid_keeps_its_proof():
    matroid = smsm.CustomMatroid(lambda items: len(set(items % 7)) == len(items))
    plan = smsm.solve(smsm.Problem(smsm.Linear(np.arange(200)), None, matroid))
    assert (plan.value, plan.stop_reason) == (sum(range(193, 200)), "optimal")


def is_feasible(problem, items):
    try:
        smsm.Problem(problem.objective, None, problem.constraint, include=list(items))
    except ValueError:
        return False
    return True


def test_nearly_dependent_vectors_get_one_verdict_and_true_bounds():
    for rng in generators(60, "nearly dependent"):
        n, size = int(rng.integers(3, 6)), int(rng.integers(2, 5))
        vectors = rng.integers(-1, 2, (n, 2)) @ rng.integers(-1, 2, (2, size)) * 1.0
        vectors += rng.normal(size=(n, size)) * 10 ** rng.uniform(-10, -7, (n, 1))
        vectors[rng.integers(n)] += pick(rng, [0, 1]) * rng.normal(size=size)
        values, limit = rng.integers(1, 9, n), smsm.LinearMatroid(vectors)
        limit = pick(rng, [limit, limit & 3])
        problem = smsm.Problem(smsm.Linear(values), None, limit)
        best = 0
        for count in range(1, min(n, size) + 1):
            for items in itertools.combinations(range(n), count):
                orders = [items, items[::-1], rng.permutation(items)]
                (verdict,) = {is_feasible(problem, order) for order in orders}
                best = max(best, verdict * values[list(items)].sum())
        assert smsm.solve(problem).bound >= best
        assert smsm.solve(problem, "exact").value == best


def test_vectors_of_low_rank_in_float32_keep_their_rank_and_a_proof():
    rng = np.random.default_rng(0)
    vectors = (rng.normal(size=(60, 5)) @ rng.normal(size=(5, 30))).astype(np.float32)
    plan = smsm.solve(smsm.Problem(smsm.Linear(np.arange(60)), None, smsm.LinearMatroid(vectors)))
    assert (plan.labels, plan.stop_reason) == ([59, 58, 57, 56, 55], "optimal")
