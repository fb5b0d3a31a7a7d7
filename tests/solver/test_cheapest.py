"""The cheapest plan that reaches a goal, against brute force and an integer program."""

import itertools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import smsm
from constraint_cases import CONSTRAINTS
from instances import Instance
from rounds import generators, pick
from scipy.optimize import LinearConstraint, milp


def random_costs(rng, n):
    """Equal, whole, in cents, free for some, or with no common step and in any unit."""
    whole = rng.integers(1, 6, n)
    real = rng.uniform(1, 3, n) * pick(rng, [1, 1e-12, 1e12])
    return pick(rng, [np.full(n, 0.1), whole, whole * 0.07, whole - 1, real]) * 1.0


def least_cover(reach, costs, bounds=(0, 1)):
    rows = LinearConstraint(reach.T * 1.0, lb=1)
    options = {"mip_rel_gap": 0}
    return milp(costs, constraints=rows, integrality=1, bounds=bounds, options=options).fun


@pytest.mark.parametrize("kind", CONSTRAINTS)
def test_the_least_cost_is_found_and_proven(kind):
    for rng in generators(6, kind, "cheapest"):
        known = Instance(rng, constraints=[kind])
        values, costs = known.values, random_costs(rng, known.n)
        goal = pick(rng, [0.3, 0.71, 0.93, 1 - 1e-7]) * max(values.values())
        enough = [counts for counts, value in values.items() if value >= goal * (1 - 1e-12)]
        least = min(costs @ counts for counts in enough)
        for method in "auto", "exact", "greedy":
            plan = smsm.cheapest(known.problem, value=goal, costs=costs, method=method)
            counts = known.rules.counts(plan.items)
            assert counts in enough
            assert plan.spent == pytest.approx(costs @ counts, rel=1e-12, abs=0)
            assert plan.value == pytest.approx(values[counts])
            if method != "greedy":
                assert plan.spent == pytest.approx(least, rel=1e-8, abs=0)
                assert least * (1 - 1e-8) <= plan.spent_bound <= least * (1 + 1e-12)
                assert plan.stop_reason == "optimal"
        with pytest.raises(ValueError, match=r"at most .* can be had"):
            smsm.cheapest(known.problem, value=1.01 * max(values.values()) + 1e-300, costs=costs)


@pytest.mark.parametrize("share", [0.6, 1])
def test_minimums_and_conflicts_hold(share):
    for rng in generators(12, share, "fair"):
        reach, costs, groups = rng.random((9, 8)) < 0.4, random_costs(rng, 9), np.arange(9) % 3
        pairs = rng.integers(0, 9, (pick(rng, [0, 3]), 2))
        limit = smsm.Partition(groups, None, minimum={0: 1, 1: 2})
        problem = smsm.Problem(smsm.Coverage(reach), None, limit & smsm.Conflicts(pairs))
        enough = [
            held
            for held in map(np.array, itertools.product([False, True], repeat=9))
            if (np.bincount(groups[held], minlength=3) >= [1, 2, 0]).all()
            and not any(i != j and held[i] and held[j] for i, j in pairs)
            and reach[held].any(axis=0).mean() >= share
        ]
        if not enough:
            with pytest.raises(ValueError, match="at most a share of"):
                smsm.cheapest(problem, share=share, costs=costs)
            continue
        plan = smsm.cheapest(problem, share=share, costs=costs)
        assert sorted(plan.items) in [np.flatnonzero(held).tolist() for held in enough]
        least = min(costs @ held for held in enough)
        assert (plan.spent, plan.spent_bound) == pytest.approx((least, least), rel=1e-8, abs=0)


@pytest.mark.parametrize("shape", [(5, 3), (40, 40), (500, 25)])
def test_set_cover_matches_an_integer_program(shape):
    for rng in generators(4, shape, "cover"):
        reach, costs = rng.random(shape) < 0.12, random_costs(rng, shape[0])
        reach[rng.integers(2, shape[0], shape[1]), range(shape[1])] = True
        weights = rng.integers(0, 4, shape[1])
        objective = smsm.Coverage(pick(rng, [np.array, scipy.sparse.csr_array])(reach), weights)
        problem = smsm.Problem(objective, include=[0], exclude=[1])
        lower, upper, unit = np.arange(shape[0]) == 0, np.arange(shape[0]) != 1, costs.max() or 1
        least = unit * least_cover(reach[:, weights > 0], costs / unit, (lower, upper))
        for options in {"gap": 0}, {"effort": 1e-4}, {"time_limit": 0}:
            plan = smsm.cheapest(problem, share=1, costs=costs, **options)
            assert reach[plan.items][:, weights > 0].any(axis=0).all()
            assert plan.items[0] == 0
            assert 1 not in plan.items
            assert plan.spent_bound - 1e-6 * unit <= least <= plan.spent + 1e-6 * unit
            assert "gap" not in options or plan.gap < 2e-9


def test_a_larger_partial_cover_has_a_valid_bound_however_the_search_ends():
    rng = np.random.default_rng(1)
    reach, costs = rng.random((60, 80)) < 0.08, rng.integers(1, 9, 60)
    rows = np.block([[reach.T * 1.0, -np.eye(80)], [np.zeros(60), np.ones(80)]])
    needs = LinearConstraint(rows, lb=np.r_[np.zeros(80), 68])
    least = milp(np.r_[costs, np.zeros(80)], constraints=needs, integrality=1, bounds=(0, 1)).fun
    problem = smsm.Problem(smsm.Coverage(reach))
    plan, rough = (smsm.cheapest(problem, share=0.85, costs=costs, gap=gap) for gap in (0, 0.3))
    assert plan.spent == plan.spent_bound == round(least)
    assert 0.7 * rough.spent <= rough.spent_bound <= plan.spent
    assert smsm.cheapest(problem, share=0.85, costs=costs, start=plan, gap=1).spent == plan.spent
    for threads in 1, 3:
        assert smsm.cheapest(problem, share=0.85, costs=costs, gap=0.3, threads=threads) == rough
    hurried = smsm.cheapest(problem, share=0.85, costs=costs, time_limit=0)
    assert (hurried.stop_reason, hurried.value >= 68) == ("time_limit", True)


@pytest.mark.parametrize("share", [0.9, 1])
def test_the_search_stops_at_the_gap_asked_for(share):
    reach = np.random.default_rng(0).random((600, 300)) < 0.03
    plan = smsm.cheapest(smsm.Problem(smsm.Coverage(reach)), share=share, gap=0.4)
    assert (plan.stop_reason, 0 < plan.gap <= 0.4) == ("gap", True)
    assert plan.history[-1][1:] == (plan.spent, plan.spent_bound)


def test_a_sampled_goal_holds_in_truth():
    """The best of k exponential outcomes has the mean 1 + 1/2 + ... + 1/k."""
    objective = smsm.CustomObjective(lambda x: x.max(axis=1), 8, vectorized=True)
    problem = smsm.Problem(objective, smsm.Exponential(1))
    for seed in range(3):
        plan = smsm.cheapest(problem, value=1.84, samples=1000, seed=seed)  # Three give 1.833.
        assert plan.spent in (4, 5)
        assert plan.spent_bound <= 4
        assert plan.value - 3 * plan.stderr >= 1.84 - 1e-9
        assert 0.98 < plan.confidence < 1


def test_a_simulated_goal():
    """Each of four hubs reaches itself and, on average, half of its ten followers."""
    arcs = np.zeros((44, 44))
    arcs[np.repeat(range(4), 10), range(4, 44)] = 0.5
    plan = smsm.cheapest(smsm.Problem(smsm.Influence(arcs)), value=16, effort=0.1)
    assert plan.spent == 3
    assert set(plan.labels) < {0, 1, 2, 3}


def test_shares_costs_by_label_and_the_result():
    problem = smsm.Problem(smsm.Linear({"a": 6, "b": 3, "c": 1}))
    assert smsm.cheapest(problem, share=0.9).labels == ["a", "b"]
    assert smsm.cheapest(problem, share=0).labels == []
    plan = smsm.cheapest(problem, share=0.4, costs=pd.Series({"c": 1, "z": 0, "b": 2, "a": 9}))
    assert pickle.loads(pickle.dumps(plan)) == plan
    assert json.loads(json.dumps(plan.to_dict()))["spent_bound"] == 3
    assert "spent" not in smsm.solve(problem).to_dict()
    assert repr(plan).splitlines() == [
        "Plan of 2 picks (cheapest, optimal)",
        "  spent     3",
        "  value     4",
        "  gap       0% (no fixed plan that reaches the goal spends less than 3)",
        "  picks     b (+3), c (+1)",
    ]


def test_a_broken_assumption_withholds_the_bound_and_warns_at_the_callers_line():
    problem = smsm.Problem(smsm.CustomObjective(lambda x: x.sum() ** 2, 6))
    with pytest.warns(smsm.AssumptionWarning) as caught:
        plan = smsm.cheapest(problem, value=20)
    assert (plan.spent, plan.spent_bound, caught[0].filename) == (5, None, __file__)


def test_an_interrupt_carries_the_best_plan():
    def interrupt(stage, done, total):
        if stage in ("dive", "row weighting", "branch and bound"):
            raise KeyboardInterrupt

    reach = np.random.default_rng(0).random((600, 300)) < 0.03
    with pytest.raises(KeyboardInterrupt) as caught:
        smsm.cheapest(smsm.Problem(smsm.Coverage(reach)), share=1, gap=0, progress=interrupt)
    plan = caught.value.plan
    assert reach[plan.items].any(axis=0).all()
    assert 0 < plan.spent_bound < plan.spent == len(plan.items)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({}, TypeError, "pass one goal"),
        ({"value": 1, "share": 1}, TypeError, "pass one goal"),
        ({"share": 95}, ValueError, "share is 95.0; it must be from 0 to 1, such as 0.95"),
        ({"value": np.nan}, ValueError, "value is nan"),
        ({"share": 0.5, "costs": [1]}, ValueError, "costs has 1 entries but the problem has 2"),
        ({"share": 0.5, "costs": [1, -1]}, ValueError, r"costs\[1\] is -1.0"),
        ({"share": 0.5, "costs": [1e308] * 2}, ValueError, "overflows"),
        ({"share": 0.5, "gap": -1}, ValueError, "gap is -1.0"),
        ({"share": 0.5, "method": "continuous"}, ValueError, "method is"),
        ({"share": 1}, ValueError, r"share is 1.0, but at most a share of 0.75 \(a value of 3\)"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        smsm.cheapest(smsm.Problem(smsm.Coverage([[1, 1, 0, 0], [0, 1, 1, 0]])), **arguments)
