"""A large `unserved` hides no better plan, and costs keep their digits."""

import itertools

import numpy as np
import pytest
import scipy.sparse
import smsm
from rounds import generators, pick


@pytest.mark.parametrize("unreachable", [0, 2])
def test_exact_finds_the_cheapest_plan_under_any_penalty(unreachable):
    for rng in generators(20, "penalties", unreachable):
        c, penalty = rng.uniform(9.99, 10, (7, 40)), pick(rng, [1e4, 1e9, 1e12])
        paid = lambda items, c=c: c[list(items)].min(axis=0).sum()
        best = min(map(paid, itertools.combinations(range(7), 3)))
        dense = np.hstack([c, np.full((7, unreachable), np.inf)])
        given = pick(rng, [dense, scipy.sparse.csr_array(np.nan_to_num(dense, posinf=0))])
        problem = smsm.Problem(smsm.FacilityLocation.from_costs(given, penalty), None, 3)
        plan = smsm.solve(problem, "exact")
        assert plan.stop_reason == "optimal"
        assert paid(plan.items) == best
        assert plan.cost == pytest.approx(best + unreachable * penalty, rel=1e-14)
        assert plan.value == pytest.approx(40 * penalty - best, rel=1e-14)
        assert plan.gains.sum() == pytest.approx(plan.value, rel=1e-14)
        assert plan.history[-1][1] == pytest.approx(plan.value, rel=1e-14)
        assert smsm.certify(problem, [0]).cost_bound <= plan.cost * (1 + 1e-14)


def test_the_parts_of_a_sum_keep_their_digits():
    travel = smsm.FacilityLocation.from_costs([[1.00001, 2], [1, 2.00002]], 1e12)
    plan = smsm.solve(smsm.Problem(travel + 2 * travel, None, 1))
    assert (plan.labels, plan.cost) == ([0], pytest.approx(9.00003, rel=1e-14))


def test_no_pick_saves_nothing():
    problem = smsm.Problem(smsm.FacilityLocation.from_costs([[1, 2], [2, 1]], 1e9), None, 1)
    graded = smsm.certify(problem, [])
    assert (graded.value, graded.cost) == (0, 2e9)
    assert graded.bound >= 2e9 - 3
    assert smsm.solve(problem.replace(constraint=0)).cost == 2e9


def test_a_site_that_may_fail_leaves_the_penalty_in_play():
    travel = smsm.FacilityLocation.from_costs([[0, np.inf], [5, np.inf]], 1e6)
    plan = smsm.solve(smsm.Problem(travel, smsm.Bernoulli([0.5, 0.75]), 1))
    assert (plan.labels, plan.cost) == ([1], 1.25e6 + 3.75)
