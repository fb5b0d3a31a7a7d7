"""How conflicts are stated, and the bounds that their cliques give."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
import smsm
from rounds import generators
from scipy.optimize import LinearConstraint, milp
from scipy.spatial.distance import pdist, squareform

WORTH = smsm.Linear({"a": 4, "b": 3, "c": 2, "d": 1})


def best(conflicts, objective=WORTH):
    return smsm.solve(smsm.Problem(objective, constraint=conflicts)).labels


@pytest.mark.parametrize(
    "pairs",
    [
        [(0, 1), (2, 0)],
        np.array([[0, 1], [1, 0], [0, 2], [3, 3]], np.uint8),
        np.array([[0.0, 1.0], [0.0, 2.0]]),
        {frozenset("ab"), frozenset("ac")},
        np.array([["a", "b"], ["c", "a"]]),
        [("a", 1), (2, "a")],
        pd.DataFrame({"one": ["a", "a"], "other": ["b", "c"]}),
        smsm.by_label([("a", "b"), ("a", "c")]),
    ],
)
def test_every_way_to_name_pairs_gives_one_constraint(pairs, tmp_path):
    conflicts = pickle.loads(pickle.dumps(smsm.Conflicts(pairs)))
    problem = pickle.loads(pickle.dumps(smsm.Problem(WORTH, constraint=conflicts)))
    assert smsm.solve(problem).labels == ["b", "c", "d"]
    smsm.AdaptivePolicy(problem).save(path := tmp_path / "policy.json")
    same, other = (smsm.Conflicts([(1, 0), (0, last)]) for last in (2, 3))
    assert smsm.AdaptivePolicy.load(path, smsm.Problem(WORTH, constraint=same)).ask() == 0
    with pytest.raises(ValueError, match="constraint"):
        smsm.AdaptivePolicy.load(path, smsm.Problem(WORTH, constraint=other))


def test_integer_labels_need_marking():
    numbered = smsm.Linear({2: 3, 1: 2, 0: 1})
    assert best(smsm.Conflicts(smsm.by_label([(2, 1)])), numbered) == [2, 0]
    with pytest.warns(smsm.InputWarning, match="in pairs is taken as a position"):
        assert best(smsm.Conflicts([(2, 1)]), numbered) == [2, 1]
    assert best(smsm.Conflicts.from_points([[0], [1], [9]], 2), numbered) == [2, 0]


@pytest.mark.parametrize(
    ("pairs", "error", "message"),
    [
        ([(0, 1), (1, 2, 3)], ValueError, r"pairs\[1\] is \(1, 2, 3\); it must be two items"),
        ([0, 1], TypeError, r"pairs\[0\] is 0"),
        ([(0, 1), (1, 4)], ValueError, r"pairs\[1\]\[1\] is 4; it must be at most 3"),
        ([(0, 1), (-1, 2)], ValueError, r"pairs\[1\]\[0\] is -1"),
        ([(0, 2**40)], ValueError, r"pairs\[0\]\[1\] is 1099511627776"),
        ([(0, 1.5)], ValueError, r"pairs\[0\]\[1\] is 1.5"),
        ([("a", "b"), ("a", "e")], ValueError, r"pairs\[1\]\[1\] is 'e', which is not among"),
        (np.eye(2, dtype=bool), TypeError, r"pairs\[0\]\[0\] is True"),
    ],
)
def test_bad_pairs(pairs, error, message):
    with pytest.raises(error, match=message):
        best(smsm.Conflicts(pairs))


def test_points_go_by_label_and_may_lie_at_the_distance():
    places = pd.DataFrame({"x": [0.3, 5, 0.1, 0.2, 0.29], "y": 0}, index=list("adbec"))
    assert best(smsm.Conflicts.from_points(places, 0.2)) == ["a", "b", "d"]
    assert best(smsm.Conflicts.from_points(places, 0)) == ["a", "b", "c", "d"]
    with pytest.raises(ValueError, match="distance is nan"):
        smsm.Conflicts.from_points(places, np.nan)
    with pytest.raises(ValueError, match="describes 5 items but the objective has 4"):
        best(smsm.Conflicts.from_points(places.to_numpy(), 1))


def test_points_on_the_globe():
    equator = [[0, 0], [0, 0], [0, 1], [0, 179]]  # A degree is 111.2 km.
    apart = lambda km: best(smsm.Conflicts.from_points(equator, km, metric="great_circle"))
    assert (apart(111), apart(112)) == (["a", "c", "d"], ["a", "d"])


def test_cliques_bound_more_tightly_than_pairs_and_stay_above_the_optimum():
    for rng in generators(2, "cliques"):
        points, worth = rng.random((90, 2)), rng.random(90)
        pairs = np.argwhere(np.triu(squareform(pdist(points)) < 0.3, 1))
        rows = LinearConstraint(np.eye(90)[pairs].sum(axis=1), ub=1)
        optimum = -milp(-worth, constraints=rows, integrality=1, bounds=(0, 1)).fun
        by_pairs = -milp(-worth, constraints=rows, bounds=(0, 1)).fun
        plan = smsm.solve(smsm.Problem(smsm.Linear(worth), constraint=smsm.Conflicts(pairs)))
        assert plan.value <= optimum + 1e-6 <= plan.bound + 1e-3
        assert plan.bound < 1.05 * optimum < by_pairs
        assert not set(itertools.permutations(plan.labels, 2)) & set(map(tuple, pairs.tolist()))


def test_dense_conflicts_keep_the_bound_of_a_cover_tight():
    """Nearly every clique is useless here, and pricing them all would swamp the bound's steps."""
    rng = np.random.default_rng(0)
    points = np.r_[rng.normal(0.5, 0.03, (500, 2)), rng.random((500, 2))]
    objective = smsm.Coverage.from_points(points, radius=0.06)
    free = smsm.solve(smsm.Problem(objective, constraint=20), gap=0.01)
    apart = smsm.Conflicts.from_points(points, 0.1) & 20
    plan = smsm.solve(smsm.Problem(objective, constraint=apart), gap=0.03, effort=1)
    assert plan.value <= free.bound
    assert plan.gap <= 0.03


def test_continuous_greedy_refuses_conflicts():
    with pytest.raises(ValueError, match=r"one matroid, but .* conflicts"):
        smsm.solve(smsm.Problem(WORTH, constraint=smsm.Conflicts([(0, 1)]) & 2), "continuous")
