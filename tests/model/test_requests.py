"""What `with_weights` and `replace` give is what building anew would."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import smsm

RNG = np.random.default_rng(0)
A, OLD, NEW = RNG.random((9, 6)), RNG.random(6), RNG.random(6)
KINDS = [
    smsm.Coverage,
    smsm.FacilityLocation,
    lambda a, weights: smsm.FacilityLocation.from_costs(a, 0.5 + OLD, weights),
    lambda a, weights: smsm.ConcaveUtility(a, "exponential", scale=1 + OLD, weights=weights),
]
FRAME = pd.DataFrame([[1, 0], [0, 1], [1, 1]], list("abc"), list("xy"))


def summary(objective):
    plan = smsm.solve(smsm.Problem(objective, smsm.Bernoulli(0.7), 3), "greedy")
    return [*plan.items, plan.value, plan.cost or 0]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("storage", [np.array, scipy.sparse.csr_array])
@pytest.mark.parametrize("weights", [NEW, None, 2])
def test_new_weights_act_like_a_new_objective(kind, storage, weights):
    original = kind(storage(A), OLD)
    changed = original.with_weights(weights)
    for copy in (changed, pickle.loads(pickle.dumps(changed))):
        assert summary(copy) == pytest.approx(summary(kind(A, weights)), rel=1e-12)
    assert summary(original) == pytest.approx(summary(kind(A, OLD)), rel=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_the_matrix_is_not_read_again(kind):
    matrix = A.copy()
    problem = smsm.Problem(kind(matrix, OLD))
    matrix[0, 0] = -5  # Any check of the entries would refuse this.
    changed = problem.replace(objective=problem.objective.with_weights(NEW), exclude=[0])
    matrix[0, 0] = A[0, 0]
    del problem, matrix
    assert changed.objective(np.ones(9)) == pytest.approx(kind(A, NEW)(np.ones(9)))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -2], r"weights\[1\] is -2"),
        ([1, np.nan], r"weights\[1\] is nan"),
        ([1, 2, 3], "weights has 3 entries"),
        ({"x": 1, "y": 1, "z": 1}, r"unknown \['z'\]"),
        ([1e308, 1e308], "overflow"),
    ],
)
@pytest.mark.parametrize("kind", [smsm.Coverage, smsm.FacilityLocation])
def test_bad_weights_are_refused(kind, weights, message):
    with pytest.raises(ValueError, match=message):
        smsm.solve(smsm.Problem(kind(FRAME).with_weights(weights)))


BASE = {
    "objective": smsm.Coverage(FRAME, {"x": 3, "y": 2}),
    "outcomes": smsm.Bernoulli({"c": 0.1, "b": 0.6, "a": 0.5}),
    "constraint": 2,
    "include": ["c"],
    "exclude": ["a"],
}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"objective": BASE["objective"].with_weights(pd.Series({"y": 9, "x": 1}))},
        {"objective": smsm.Linear({"a": 1, "b": 2, "c": 3})},
        {"outcomes": None},
        {"outcomes": smsm.Bernoulli({"b": 1, "c": 0.5, "a": 0.2})},
        {"constraint": None},
        {"constraint": smsm.Laminar([["b", "c"]], [1])},
        {"include": ["a"], "exclude": None},
    ],
)
def test_a_changed_problem_acts_like_a_new_one(changes, tmp_path):
    original = smsm.Problem(**BASE, repeats=2)
    smsm.AdaptivePolicy(original).save(tmp_path / "policy.json")
    changed, anew = original.replace(**changes), smsm.Problem(**{**BASE, **changes}, repeats=2)
    assert smsm.solve(changed) == smsm.solve(anew)
    assert smsm.solve(original) == smsm.solve(smsm.Problem(**BASE, repeats=2))
    smsm.AdaptivePolicy(changed).save(tmp_path / "policy.json")
    smsm.AdaptivePolicy.load(tmp_path / "policy.json", anew)


def test_a_new_objective_must_have_the_same_items():
    problem = smsm.Problem(**BASE)
    plan = smsm.solve(problem.replace(objective=smsm.Linear({"c": 30, "a": 1, "b": 5})))
    assert (plan.labels, plan.value) == (["c", "b"], pytest.approx(3 + 3))
    with pytest.raises(ValueError, match="need a new Problem"):
        problem.replace(objective=smsm.Linear({"a": 1, "b": 2, "d": 3}))
    with pytest.raises(ValueError, match="has 2 items"):
        problem.replace(objective=smsm.Linear([1, 2]))
    with pytest.raises(ValueError, match="in exclude"):
        problem.replace(exclude=["c"])
