"""Information gain from features, against determinants in NumPy."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import smsm
from brute_force import Independent, Rules
from rounds import generator, generators, pick

from_features = smsm.InformationGain.from_features
STORAGES = [np.array, np.float32, scipy.sparse.csr_array]


def information(features, noise, x):
    rows = np.sqrt(x)[..., None] * features
    return np.log1p(np.linalg.svd(rows, compute_uv=False) ** 2 / noise).sum(axis=-1) / 2


def worth(features, noise, items):
    return information(features[list(items)], noise, np.ones(len(items)))


def eighths(rng, shape):
    """Exact in float32, and half of them zero."""
    return rng.integers(-16, 17, shape) / 8 * (rng.random(shape) < 0.5)


@pytest.mark.parametrize("given", STORAGES)
@pytest.mark.parametrize("width", [1, 3, 32, 77])
def test_values_and_greedy_follow_the_determinant(given, width):
    for rng in generators(2, width):
        features, noise = eighths(rng, (30, width)), pick(rng, [1e-4, 0.5, 1e9])
        objective, x = from_features(given(features), noise), rng.random(30).round(1)
        assert objective(x) == pytest.approx(information(features, noise, x), rel=1e-9)
        plan = smsm.solve(smsm.Problem(objective, constraint=9), "greedy")
        for k in range(9):
            before = plan.items[:k].tolist()
            best = max(worth(features, noise, [*before, j]) for j in range(30) if j not in before)
            assert sum(plan.gains[: k + 1]) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("width", [1, 2, 5])
def test_the_bounds_hold_for_plans_and_policies(width):
    for rng in generators(4, "bounds", width):
        features, noise = rng.normal(size=(6, width)), pick(rng, [1e-6, 1, 30])
        values, repeats = pick(rng, [[0, 1], [0.1, 3], [0, 0.2, 5]]), pick(rng, [1, 1, 2])
        chances = rng.dirichlet(np.ones(len(values)), 6)
        world = Independent(
            lambda x, features=features, noise=noise: information(features, noise, x),
            [(values, row) for row in chances],
        )
        plans = Rules(6, lambda items: len(items) <= 3, repeats=repeats).plans
        outcomes = smsm.Discrete(np.tile(values, (6, 1)), chances)
        problem = smsm.Problem(from_features(features, noise), outcomes, 3, repeats=repeats)
        plan = smsm.certify(problem, [0], effort=0.1)
        assert plan.bound >= max(world.values(plans).values())
        assert plan.adaptive_bound >= world.best_policy(plans)


@pytest.mark.parametrize("noise", [1e-10, 1e-4, 1])
@pytest.mark.parametrize("width", [2, 3, 20])
def test_the_best_design_is_found_and_proven(noise, width):
    for rng in generators(2, noise, width):
        features = rng.normal(size=(12, width))
        features[2:, 0] = 0  # Only two items tell of this weight, so dropping one cancels digits.
        best = max(worth(features, noise, s) for s in itertools.combinations(range(12), 7))
        plan = smsm.solve(smsm.Problem(from_features(features, noise), constraint=7), "exact")
        precision = 1e-10
        assert plan.value == pytest.approx(best, rel=precision)
        assert plan.value == pytest.approx(worth(features, noise, plan.items), rel=precision)


@pytest.mark.parametrize("given", STORAGES)
def test_the_bound_is_as_tight_as_with_the_square_matrix(given):
    features = eighths(generator("tight"), (300, 10))
    ours, square = (
        smsm.solve(smsm.Problem(objective, constraint=25), effort=0.1, threads=1)
        for objective in (
            from_features(given(features)),
            smsm.InformationGain(features @ features.T),
        )
    )
    assert ours.value == pytest.approx(worth(features, 1, ours.items))
    assert square.value <= ours.bound <= 1.002 * square.bound


def test_huge_outcomes_of_twins_cost_no_digits():
    assert from_features([[1], [1]])([1e12, 1e12]) == pytest.approx(np.log1p(2e12) / 2, rel=1e-13)


def test_neither_many_items_nor_many_picks_need_a_square_matrix():
    features = generator("many").normal(size=(200_000, 4))
    objective = from_features(features, 0.5)
    assert objective(np.ones(200_000)) == pytest.approx(worth(features, 0.5, range(200_000)))
    plan = smsm.solve(smsm.Problem(from_features(features[:20_000]), constraint=3000), "greedy")
    assert plan.value == pytest.approx(worth(features, 1, plan.items))


def test_hashed_features_cost_nothing_for_their_empty_columns():
    entries = ([3.0, 4, 3, 1], ([0, 0, 1, 2], [5, 2**31 - 3, 5, 77]))
    objective = from_features(scipy.sparse.csr_array(entries, shape=(3, 2**31 - 2)))
    narrow = np.array([[3.0, 0, 4], [3, 0, 0], [0, 1, 0]])
    assert objective([1, 1, 1]) == pytest.approx(worth(narrow, 1, range(3)))


def test_labels_survive_a_sum_in_another_order_and_a_pickle():
    frame = pd.DataFrame([[2.0, 0], [2, 0], [0, 1]], index=list("abc"))
    objective = smsm.Linear(pd.Series([0.0, 1, 0], list("cba"))) + from_features(frame)
    plan = smsm.solve(pickle.loads(pickle.dumps(smsm.Problem(objective, constraint=2))))
    assert plan.labels == ["b", "c"]
    assert plan.value == pytest.approx(1 + np.log(5 * 2) / 2)


@pytest.mark.parametrize("shape", [(0, 3), (3, 0)])
def test_no_items_or_no_features_tell_nothing(shape):
    assert smsm.solve(smsm.Problem(from_features(np.zeros(shape)), constraint=2)).value == 0


@pytest.mark.parametrize(
    ("message", "features", "noise"),
    [
        (r"features\[1, 0\] is nan", [[1], [np.nan]], 1),
        (r"features\[0, 1\] is -inf", scipy.sparse.csr_array([[0, -np.inf]]), 1),
        (r"features\[0\] overflows", [[1e200]], 1),
        (r"features\[0\] is 4.0.*erase the noise", [[2]], 1e-15),
        ("noise is 0", [[1]], 0),
        (r"features has the shape \(2,\)", [1, 2], 1),
    ],
)
def test_bad_features_are_named(message, features, noise):
    with pytest.raises(ValueError, match=message):
        from_features(features, noise)
