"""Picks that cost money. The battery has them in every combination; these are larger."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.sparse
import smsm
from rounds import generators


def cheapest_warehouses(opening, service, groups=None):
    """By HiGHS. With `groups`, each needs two sites."""
    n, m = service.shape
    eye = scipy.sparse.eye
    blocks = [
        [None, scipy.sparse.kron(np.ones((1, n)), eye(m))],
        [scipy.sparse.kron(eye(n), np.ones((m, 1))), -eye(n * m)],
    ]
    least = [np.ones(m), np.zeros(n * m)]
    if groups is not None:
        blocks.append([scipy.sparse.csr_array(np.eye(groups.max() + 1)[groups].T), None])
        least.append(np.full(groups.max() + 1, 2))
    rows = scipy.optimize.LinearConstraint(scipy.sparse.bmat(blocks).tocsr(), np.concatenate(least))
    whole = np.r_[np.ones(n), np.zeros(n * m)]
    return scipy.optimize.milp(
        np.r_[opening, service.ravel()], constraints=rows, integrality=whole, bounds=(0, 1),
        options={"mip_rel_gap": 0},
    ).fun  # fmt: skip


@pytest.mark.parametrize("has_minimums", [False, True])
@pytest.mark.parametrize("unserved", [500, 1e12])
def test_warehouses_are_proven_at_the_optimum_of_highs(unserved, has_minimums):
    for rng in generators(3, "warehouses"):
        opening, service = rng.integers(0, 150, 24) * 1.0, rng.integers(0, 60, (24, 30)) * 1.0
        groups = np.arange(24) % 4 if has_minimums else None
        limit = smsm.Partition(groups, None, minimum=2) if has_minimums else None
        objective = smsm.FacilityLocation.from_costs(service, unserved)
        problem = smsm.Problem(objective, None, limit, fixed_costs=opening)
        best = cheapest_warehouses(opening, service, groups)
        plan = smsm.solve(problem)
        assert plan.stop_reason == "optimal"
        assert plan.spent == opening[plan.items].sum()
        assert plan.cost == pytest.approx(plan.spent + service[plan.items].min(axis=0).sum())
        assert plan.cost == pytest.approx(best)
        assert smsm.solve(problem, effort=1e-5).cost_bound <= best + 1e-6


def test_a_gap_is_a_share_of_what_is_spent_if_little_is_left():
    problem = smsm.Problem(smsm.Linear([100, 100.5]), constraint=1, fixed_costs=100)
    assert smsm.certify(problem, [0]).gap == pytest.approx(0.005)
    assert smsm.certify(problem, []).gap == pytest.approx(0.005)
    assert smsm.certify(problem.replace(fixed_costs=20.5), [0]).gap == pytest.approx(0.5 / 80)


def test_nothing_is_picked_at_a_loss_unless_it_must_be():
    problem = smsm.Problem(smsm.Linear([1, 2, 5]), fixed_costs=5)
    for method in "auto", "greedy", "exact":
        assert smsm.solve(problem, method).labels == []
        assert smsm.solve(problem.replace(include=[0]), method).value == -4
        must = problem.replace(constraint=smsm.Partition(list("aab"), None, minimum={"a": 1}))
        assert smsm.solve(must, method).labels == [1]
    assert smsm.solve(problem).gap == 0


def test_costs_go_by_label_and_are_kept():
    objective = smsm.Linear(pd.Series({"a": 3.0, "b": 3.0}))
    problem = smsm.Problem(objective, fixed_costs=pd.Series({"b": 1, "a": 4}))
    assert smsm.solve(pickle.loads(pickle.dumps(problem))).labels == ["b"]
    assert smsm.solve(problem.replace(fixed_costs={"b": 4, "a": 1})).labels == ["a"]
    assert smsm.solve(problem.replace(fixed_costs=None)).spent is None


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([1, np.nan], "fixed_costs is nan for item 'b'"),
        ([-2, 1], "fixed_costs is -2.0 for item 'a'"),
        (np.inf, "fixed_costs is inf;"),
        ([1, 2, 3], "fixed_costs has 3 entries"),
        ([[1, 2]], "fixed_costs has the shape"),
        ({"a": 1}, "fixed_costs.*'b'"),
    ],
)
def test_bad_costs_are_named(costs, message):
    with pytest.raises(ValueError, match=message):
        smsm.Problem(smsm.Linear([1, 2]), labels=["a", "b"], fixed_costs=costs)


def test_methods_that_need_a_rising_value_say_so():
    problem = smsm.Problem(smsm.Linear([1, 2]), constraint=1, fixed_costs=1)
    with pytest.raises(ValueError, match="fixed_costs"):
        smsm.continuous_greedy(problem)
