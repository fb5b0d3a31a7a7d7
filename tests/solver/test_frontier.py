"""Plans for many limits at once, against brute force."""

import numpy as np
import pytest
import smsm
from constraint_cases import CONSTRAINTS
from instances import Instance
from rounds import generators, pick


@pytest.mark.parametrize("kind", CONSTRAINTS)
def test_each_plan_is_the_best_within_its_limit(kind):
    for rng in generators(3, kind, "frontier"):
        known = Instance(rng, constraints=[kind])
        values = known.values
        given = pick(rng, [None, rng.integers(0, 4, known.n)])
        costs = np.ones(known.n, int) if given is None else given
        limits = costs[known.rules.include].sum() + rng.integers(0, 6, 4)
        plans = smsm.frontier(known.problem, limits, costs=given)
        for plan, limit in zip(plans, limits, strict=True):
            best = max(value for counts, value in values.items() if costs @ counts <= limit)
            counts = known.rules.counts(plan.items)
            assert plan.spent == costs @ counts <= limit == plan.limit
            assert (plan.value, values[counts]) == pytest.approx((best, best))
            assert plan.bound >= best * (1 - 1e-9)


@pytest.mark.parametrize("options", [{"method": "greedy"}, {"effort": 1e-3}, {"time_limit": 0}])
def test_values_never_fall(options):
    rng = np.random.default_rng(0)
    problem = smsm.Problem(smsm.Coverage(rng.random((60, 90)) < 0.1), smsm.Bernoulli(0.9))
    costs, limits = rng.uniform(1, 4, 60), np.linspace(0, 12, 40)
    plans = smsm.frontier(problem, limits, costs=costs, **options)
    assert (np.diff([plan.value for plan in plans]) >= 0).all()
    assert all(costs[plan.items].sum() <= plan.limit + 1e-9 for plan in plans)


@pytest.mark.parametrize(
    ("limits", "error", "message"),
    [
        (3, TypeError, "limits is 3; it must be a sequence"),
        ([2, 2.5], ValueError, r"limits\[1\] is 2.5; without costs it must be a number of picks"),
        ([-1], ValueError, r"limits\[0\] is -1"),
        ([3, 1], ValueError, r"limits\[1\] is 1.0, which is too low: the minimums of the groups"),
    ],
)
def test_bad_limits(limits, error, message):
    fair = smsm.Partition(list("aab"), None, minimum=1)
    with pytest.raises(error, match=message):
        smsm.frontier(smsm.Problem(smsm.Linear([1, 2, 3]), constraint=fair), limits)
