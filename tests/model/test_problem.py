"""Edge cases, labels and results."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import smsm

METHODS = ["auto", "greedy", "continuous", "exact"]
OBJECTIVES = {
    "coverage": smsm.Coverage,
    "sparse coverage": lambda a: smsm.Coverage(scipy.sparse.csr_array(a)),
    "facility": smsm.FacilityLocation,
    "costs": lambda a: smsm.FacilityLocation.from_costs(1 - a, 1),
    "linear": lambda a: smsm.Linear(a.sum(axis=1)),
    "sqrt": lambda a: smsm.ConcaveUtility(a, "sqrt"),
    "exponential": lambda a: smsm.ConcaveUtility(a, "exponential"),
    "information": lambda a: smsm.InformationGain(a @ a.T),
    "custom": lambda a: smsm.CustomObjective(lambda x: (x @ a).sum(), len(a)),
}
WORTHLESS = {
    "no items": (np.zeros((0, 3)), 0.5, 2, 0),
    "no targets": (np.zeros((3, 0)), 0.5, 2, 2),
    "all zero": (np.zeros((3, 3)), 0.5, 2, 2),
    "hopeless": (np.eye(3), 0, 9, 3),
    "k = 0": (np.eye(3), 0.5, 0, 0),
}


@pytest.mark.parametrize("case", WORTHLESS)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_problem_in_which_nothing_can_be_gained_is_solved(objective, case):
    a, p, k, picks = WORTHLESS[case]
    problem = smsm.Problem(OBJECTIVES[objective](a), smsm.Bernoulli(p), k)
    for method in METHODS:
        plan = smsm.solve(problem, method, samples=10)
        assert (plan.labels, plan.value) == (list(range(picks)), 0)
        assert plan.gap == (0 if method in ("auto", "exact") else None)
        assert "nan" not in str(plan)
    report = smsm.adaptivity_gap(problem, runs=5, samples=10)
    assert (report.adaptive.value, report.lower, report.upper) == (0, 1, 1)
    assert smsm.optimal_adaptive_value(problem) == 0
    smsm.check(problem)


@pytest.mark.parametrize("nodes", [0, 3])
def test_a_graph_without_arcs_reaches_only_its_seeds(nodes):
    plan = smsm.solve(smsm.Problem(smsm.Influence(np.zeros((nodes, nodes))), None, 2))
    assert plan.value == min(nodes, 2) <= plan.bound


@pytest.mark.parametrize("k", [4, 10**30, np.inf, None])
@pytest.mark.parametrize("method", METHODS)
def test_a_limit_above_the_number_of_items_picks_them_all_best_first(method, k):
    plan = smsm.solve(smsm.Problem(smsm.Linear([1, 0, 2]), None, k), method)
    assert (plan.labels, plan.gains.tolist()) == ([2, 0, 1], [2, 1, 0])


@pytest.mark.parametrize("unit", [2.0**-900, 2.0**-100, 2.0**100, 2.0**900])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("outcomes", [None, smsm.Bernoulli(0.5), smsm.Uniform(0, 1)])
def test_the_unit_changes_no_plan(outcomes, method, unit):
    if method == "exact" and isinstance(outcomes, smsm.Uniform):
        outcomes = smsm.Discrete([0, 1, 2], [0.5, 0.25, 0.25])
    b = np.random.default_rng(0).random((12, 20))
    plain, scaled = (
        smsm.solve(smsm.Problem(smsm.FacilityLocation(b * size), outcomes, 3), method, samples=30)
        for size in (1, unit)
    )
    assert scaled.labels == plain.labels
    assert scaled.value / unit == pytest.approx(plain.value)
    assert scaled.stderr / unit == pytest.approx(plain.stderr)
    assert scaled.gap == pytest.approx(plain.gap, abs=1e-3)


def test_a_mask_is_read_as_a_mask():
    worth = smsm.Linear([1, 2, 3, 4])
    problem = smsm.Problem(
        worth, None, 2, include=[False, False, True, False], exclude=np.arange(4) == 3
    )
    assert smsm.solve(problem).labels == [2, 1]
    assert smsm.evaluate(problem, [False, False, True, True]).value == 7


def test_pandas_arguments_are_matched_by_label():
    reach = pd.DataFrame(np.eye(3), ["a", "b", "c"], ["x", "y", "z"])
    problem = smsm.Problem(
        smsm.Coverage(reach, pd.Series({"z": 100, "x": 1, "y": 10})),
        smsm.Bernoulli(pd.Series({"c": 0.25, "a": 1, "b": 0.5})),
        smsm.Budget(pd.Series({"b": 1, "c": 2, "a": 5}), 3),
    )
    plan = smsm.solve(problem)
    assert (plan.labels, plan.value) == (["c", "b"], 30)
    with pytest.raises(ValueError, match=r"lacks \['c'\]"):
        smsm.Problem(problem.objective, smsm.Bernoulli(pd.Series({"a": 1, "b": 1, "d": 1})))


def test_problems_and_plans_are_immutable():
    problem = smsm.Problem(smsm.Linear([1, 2]))
    plan = smsm.solve(problem)
    for owner, name in ((problem, "constraint"), (problem.objective, "v"), (plan, "value")):
        with pytest.raises(AttributeError):
            setattr(owner, name, 1)
    with pytest.raises(ValueError, match="read-only"):
        plan.items[0] = 0


def test_a_plan_survives_strict_json():
    problem = smsm.Problem(smsm.Linear([3, 4]), None, 1, labels=[np.int64(7), ("a", np.float32(2))])
    found = json.loads(json.dumps(smsm.certify(problem, [0]).to_dict(), allow_nan=False))
    assert (found["labels"], found["value"], found["gap"]) == ([7], 3, pytest.approx(0.25))


def test_a_printed_plan_shows_the_value_the_gap_and_only_the_first_picks():
    problem = smsm.Problem(
        smsm.Linear(range(1, 101)), None, 50, labels=[f"t{j}" for j in range(100)]
    )
    printed = str(smsm.certify(problem, range(50)))
    for part in ("50 picks", "1,275", "66%", "3,775", "t49 (+50)", "40 more"):
        assert part in printed


def test_a_plan_with_no_finite_bound_says_so():
    plan = smsm.solve(smsm.Problem(smsm.Linear([1, 2]), constraint=1))
    printed = str(dataclasses.replace(plan, bound=np.inf, adaptive_bound=np.inf))
    assert "inf" not in printed
    assert printed.count("no bound") == 2
