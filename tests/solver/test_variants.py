"""`alternatives` and `replacements`. The battery checks them against brute force."""

import numpy as np
import pytest
import smsm
from rounds import generator


def test_alternatives_go_on_down_to_the_empty_plan():
    plans = smsm.alternatives(smsm.Problem(smsm.Linear([8, 4, 2]), constraint=2), 100)
    assert [plan.labels for plan in plans] == [[0, 1], [0, 2], [0], [1, 2], [1], [2], []]


def test_the_plan_after_an_empty_one_has_a_pick():
    problem = smsm.Problem(smsm.Linear([1, 2]), fixed_costs=[5, 3])
    assert [plan.value for plan in smsm.alternatives(problem, 3)] == [0, -1, -4]


def test_a_large_unserved_leaves_the_costs_their_digits():
    objective = smsm.FacilityLocation.from_costs([[0.1, 0.2], [0.4, 0.3]], 1e9)
    problem = smsm.Problem(objective, constraint=1)
    assert smsm.replacements(problem, [0])[0].cost == pytest.approx(0.7, rel=1e-12)
    assert [plan.labels for plan in smsm.alternatives(problem, 5)] == [[0], [1], []]
    assert smsm.replacements(problem.replace(exclude=[1]), [0])[0].cost == 2e9


def test_there_is_no_plan_against_the_rules():
    problem = smsm.Problem(smsm.Linear([4, 3, 2, 1]), None, 2, include=[3], exclude=[0])
    found = smsm.replacements(problem, [3, 1], range(4))
    assert [plan and plan.labels for plan in found] == [None, [3, 2], [3, 2], None]
    with pytest.raises(ValueError, match="plan lacks the included"):
        smsm.replacements(problem, [1, 2])


def test_the_largest_gain_is_not_the_costliest_to_lose():
    reach = np.array([[1, 1, 1, 0, 0], [1, 1, 1, 0, 0], [0, 0, 0, 1, 1]])
    problem = smsm.Problem(smsm.Coverage(reach), constraint=2)
    plan = smsm.solve(problem)
    assert plan.gains.tolist() == [3, 2]
    assert [plan.value - other.value for other in smsm.replacements(problem, plan)] == [0, 2]


def test_hasty_alternatives_still_come_best_first():
    reach = generator("hasty").random((300, 400)) < 0.02
    plans = smsm.alternatives(smsm.Problem(smsm.Coverage(reach), None, 30), 6, effort=1e-4)
    values = [plan.value for plan in plans]
    assert values == sorted(values, reverse=True)
    assert len({frozenset(plan.labels) for plan in plans}) == 6
