"""Rounding noise is forgiven, and real errors are not."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
import smsm

ENDS = {"item": "site", "target": "town"}


def value(objective, outcomes=None):
    return smsm.evaluate(smsm.Problem(objective, outcomes), range(objective.n_items)).value


def told(outcome):
    policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Coverage([[1]]), smsm.Uniform(0, 1)))
    policy.tell(0, outcome)
    return policy.value


def table(x):
    return pd.DataFrame({"site": ["a", "a"], "town": ["x", "y"], "v": [x, 0.5]})


ONE, TWO = smsm.Coverage([[1]]), smsm.Linear([1, 1])

# Each takes a number that should be 1, or 0, and gives 1.
AT_ONE = [
    lambda x: value(smsm.Coverage([[x]])),
    lambda x: value(smsm.Coverage(pd.DataFrame(np.float32([[x]])))),
    lambda x: value(smsm.Coverage(scipy.sparse.csr_array([[x]]))),
    lambda x: value(smsm.Coverage.from_table(table(x), **ENDS, value="v")) - 0.5,
    lambda x: value(ONE, smsm.Bernoulli(x)),
    lambda x: value(ONE, smsm.Bernoulli(1, x)),
    lambda x: value(ONE, smsm.Discrete([0, 1], [0, x])),
    lambda x: value(ONE, smsm.Scenarios([[x]])),
    lambda x: value(ONE, smsm.Empirical([[x]])),
    lambda x: smsm.Influence([[0, x], [0, 0]])([1, 0]) - 1,
    lambda x: smsm.Influence(nx.DiGraph([(0, 1, {"weight": x})]))([1, 0]) - 1,
    lambda x: ONE([x]),
    lambda x: smsm.multilinear(smsm.Problem(ONE), [x]).value,
    lambda x: smsm.pipage_round(smsm.Problem(ONE), [x]).value,
    told,
]
AT_ZERO = [
    lambda x: value(smsm.Linear([x, 1])),
    lambda x: value(smsm.FacilityLocation([[x, 1]])),
    lambda x: value(smsm.ConcaveUtility([[x, 1]], "sqrt")),
    lambda x: value(smsm.Coverage([[1, 1]], [x, 1])),
    lambda x: value(smsm.Coverage([[1, 1]]).with_weights([x, 1])),
    lambda x: value(smsm.FacilityLocation.from_costs([[x, 1]], 1)),
    lambda x: value(smsm.FacilityLocation.from_table(table(x), **ENDS, distance="v")) + 0.5,
    lambda x: value(TWO, smsm.Bernoulli([x, 1])),
    lambda x: value(TWO, smsm.Uniform([x, 0.5], [1, 0.5])),
    lambda x: value(TWO, smsm.CustomDistribution(lambda _, size: [[x, 1]] * size)),
    lambda x: smsm.solve(smsm.Problem(TWO, None, smsm.Budget([x, 1], 0))).value,
]


@pytest.mark.parametrize(
    ("build", "noisy", "wrong"),
    [(build, 1 + 1.2e-7, 1.0001) for build in AT_ONE] + [(b, -1.2e-7, -1e-4) for b in AT_ZERO],
)
def test_noise_is_forgiven_and_a_real_error_is_not(build, noisy, wrong):
    assert build(noisy) == pytest.approx(1, abs=1e-12)
    with pytest.raises(ValueError, match=r"1\.0001|-0\.0001"):
        build(wrong)


@pytest.mark.parametrize("values", [[-1e-7, 2e-7], [-1, 1e17], [-1e-9, 0]])
def test_a_negative_number_in_a_small_or_huge_unit_is_no_noise(values):
    with pytest.raises(ValueError, match=r"v\[0\] is -"):
        smsm.Linear(values)


def test_the_real_error_is_named_and_the_input_is_left_alone():
    costs = np.array([[-1e-8, 1.0]])
    smsm.FacilityLocation.from_costs(costs, 2)
    assert costs[0, 0] == -1e-8
    with pytest.raises(ValueError, match=r"c\[0, 2\] is -0.5"):
        smsm.FacilityLocation.from_costs([[-1e-8, 1, -0.5]], 2)


def picks(n_items, constraint):
    problem = smsm.Problem(smsm.Linear([1] * n_items), None, pickle.loads(pickle.dumps(constraint)))
    return len(smsm.solve(problem).items)


@pytest.mark.parametrize("kind", [np.array, pd.Series, pl.Series, list])
@pytest.mark.parametrize("parts", [3, 5, 10])
def test_float32_shares_fill_a_budget(kind, parts):
    costs = kind(np.float32([1 / parts] * parts))
    assert picks(parts, smsm.Budget(costs, 1)) == parts
    assert picks(parts, smsm.Budget(costs, 1 - 1e-6)) == parts - 1


def test_whole_and_float64_costs_get_no_slack():
    assert picks(2, smsm.Budget(np.float32([2**24, 1]), 2**24)) == 1
    assert picks(5, smsm.Budget([0.2 + 1e-9] * 5, 1)) == 4


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, scipy.sparse.csr_array, list])
def test_float32_vectors_are_dependent_at_their_own_precision(kind):
    rng = np.random.default_rng(0)
    flat = (rng.random((4, 2)) @ rng.random((2, 3))).astype(np.float32)
    assert picks(4, smsm.LinearMatroid(kind(flat))) == 2


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_float32_distance_on_the_radius_is_covered(frame):
    trips = frame({"site": ["a", "a"], "town": ["x", "y"], "km": np.float32([0.3, 0.300001])})
    assert smsm.Coverage.from_table(trips, **ENDS, distance="km", radius=0.3)([1]) == 1
