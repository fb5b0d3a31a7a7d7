import math

import numpy as np
import pytest
import scipy.sparse
import smsm
from brute_force import plus
from constraint_cases import CONSTRAINTS, MATROIDS
from instances import Instance
from objective_cases import CLOSED_FORMS, LISTABLE
from outcome_cases import FINITE
from rounds import generators, pick

WITHOUT_BUDGETS = [name for name in CONSTRAINTS if "budget" not in name]


@pytest.mark.parametrize("objective", CLOSED_FORMS + LISTABLE)
def test_each_pick_has_the_highest_expected_gain(objective):
    outcomes = FINITE if objective in CLOSED_FORMS else ["sure", "sure_values", "scenarios"]
    for rng in generators(25, objective, "greedy"):
        instance = Instance(rng, [objective], outcomes, WITHOUT_BUDGETS)
        rules, values = instance.rules, instance.values
        plan, owed = smsm.solve(instance.problem, "greedy"), len(rules.include)
        rounding = 1e-10 * instance.best_plan
        assert plan.items[:owed].tolist() == rules.include
        for step, item in enumerate(plan.items[owed:], owed):
            counts = rules.counts(plan.items[:step])
            best = max(values[plus(counts, other)] for other in rules.open_items(counts))
            assert values[plus(counts, item)] >= best - rounding
            assert plan.gains[step] == pytest.approx(best - values[counts], abs=rounding)
        assert instance.is_full(plan.items)
        assert (plan.bound, plan.adaptive_bound, plan.gap, plan.confidence) == (None,) * 4


def test_greedy_reaches_its_share_of_the_best_policy_on_a_matroid():
    for rng in generators(100, "greedy ratio"):
        instance = Instance(rng, constraints=MATROIDS)
        worth = instance.worth(smsm.solve(instance.problem, "greedy").items)
        assert worth >= (1 - 1 / math.e) / 2 * instance.best_policy


def test_greedy_under_a_budget_is_not_lured_by_a_cheap_item_or_a_dear_one():
    cheap = smsm.Problem(smsm.Linear([2, 100]), None, smsm.Budget([1, 100], 100))
    dear = smsm.Problem(smsm.Linear([11] + [10] * 9), None, smsm.Budget([9] + [1] * 9, 9))
    assert smsm.solve(cheap, "greedy").value == 100
    assert smsm.solve(dear, "greedy").value == 90


@pytest.mark.parametrize("kind", [smsm.Coverage, smsm.FacilityLocation])
def test_ties_go_to_the_lowest_index(kind):
    """The arithmetic is exact here, so equal gains are equal floats."""
    for rng in generators(20, "ties"):
        reach, p = (rng.random((40, 30)) < 0.1) * 1.0, pick(rng, [1, 0.5])
        missed, expected = np.ones(30), []
        for _ in range(25):
            gains = reach @ missed
            gains[expected] = -1
            expected.append(gains.argmax())
            missed *= 1 - p * reach[expected[-1]]
        given = pick(rng, [np.float32, np.float64, scipy.sparse.csr_array])(reach)
        plan = smsm.solve(smsm.Problem(kind(given), smsm.Bernoulli(p), 25), "greedy")
        assert plan.labels == expected


def test_lazy_gains_call_an_objective_far_less_than_once_for_each_item_and_pick():
    calls, worth = [], np.arange(1.0, 101)
    objective = smsm.CustomObjective(lambda x: calls.append(1) or x @ worth, 100)
    plan = smsm.solve(smsm.Problem(objective, constraint=20), "greedy")
    assert plan.labels == list(range(99, 79, -1))
    assert len(calls) < 200
