"""Coverage and facility location over scenarios, and many repeats, against NumPy."""

import itertools
from functools import partial

import numpy as np
import pytest
import scipy.sparse
import smsm
from rounds import generator, generators, pick


def storms(rng, rows, n):
    works = rng.random((rows, n)) < 0.8
    works[:, : n // 2] &= rng.random((rows, 1)) < 0.7
    return works.astype(float)


def best_offers(matrix, rows):
    return (rows[:, :, None] * matrix).max(axis=1)


def cover_chances(matrix, rows):
    return 1 - (1 - rows[:, :, None] * matrix).prod(axis=1)


def model(rng, kind, n, targets):
    """An objective, and its value in each scenario as a function of some items' outcomes."""
    if kind == "sum":
        (f, first), (g, second) = (model(rng, own, n, targets) for own in ("reach", "facility"))
        values = rng.random(n)
        return (
            f + 2 * g + smsm.Linear(values),
            lambda items, rows: first(items, rows) + 2 * second(items, rows) + rows @ values[items],
        )
    matrix = (rng.random((n, targets)) < 0.3) * (1 if kind == "reach" else rng.random((n, targets)))
    weights = rng.uniform(0.5, 2, targets)
    build, rule = smsm.Coverage, cover_chances
    if kind == "facility":
        build, rule = smsm.FacilityLocation, best_offers
    objective = build(pick(rng, [np.asarray, scipy.sparse.csr_array])(matrix), weights)
    return objective, lambda items, rows: rule(matrix[items], rows) @ weights


def mean_value(worth, rows, chances, items):
    return chances @ worth(list(items), rows[:, items])


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("kind", ["reach", "fading", "facility", "sum"])
def test_the_best_plan_is_found_and_bounded(kind, binary):
    for rng in generators(2, "scenarios", kind, binary):
        count = pick(rng, [3, 64, 70, 150])
        rows = storms(rng, count, 12) * (1 if binary else rng.random((count, 12)))
        chances = pick(rng, [np.full(count, 1 / count), rng.dirichlet(np.ones(count))])
        objective, worth = model(rng, kind, 12, 15)
        value = partial(mean_value, worth, rows, chances)
        best = max(map(value, itertools.combinations(range(12), 3)))
        problem = smsm.Problem(objective, smsm.Scenarios(rows, chances), 3)
        greedy = smsm.solve(problem, "greedy")
        assert np.cumsum(greedy.gains) == pytest.approx(
            [value(greedy.items[:k]) for k in (1, 2, 3)]
        )
        plan = smsm.solve(problem)
        assert plan.value == pytest.approx(value(plan.items))
        assert plan.value == pytest.approx(best)
        assert best * (1 - 1e-12) <= plan.bound <= best * 1.001


@pytest.mark.parametrize("partial_cover", [0.25, 1e-9, 1 - 1e-9])
def test_a_sure_cover_counts_in_full_beside_a_partial_one(partial_cover):
    reach = smsm.Coverage([[1], [partial_cover], [0]], [4])
    problem = smsm.Problem(reach, smsm.Scenarios([[1, 1, 1], [0, 1, 1], [1, 0, 0]]), 1)
    for item in range(3):
        assert smsm.certify(problem, [item]).bound == pytest.approx(8 / 3, rel=1e-12)


@pytest.mark.parametrize("kind", ["reach", "fading", "facility"])
def test_merged_scenarios_still_bound_the_best_plan(kind):
    rng = generator("merged", kind)
    rows = storms(rng, 2200, 8)
    patterns, counts = np.unique(rows, axis=0, return_counts=True)
    objective, worth = model(rng, kind, 8, 500)
    triples = map(list, itertools.combinations(range(8), 3))
    best = max(counts @ worth(items, patterns[:, items]) for items in triples) / 2200
    plan = smsm.solve(smsm.Problem(objective, smsm.Scenarios(rows), 3), effort=0.05)
    assert plan.value == pytest.approx(best)
    assert best * (1 - 1e-12) <= plan.bound <= 1.1 * best


@pytest.mark.parametrize("kind", ["reach", "fading", "facility"])
@pytest.mark.slow
def test_a_larger_problem_beats_greedy_with_a_small_gap(kind):
    rng = generator("larger scenarios", kind)
    points = rng.random((200, 2))
    near = np.exp(-40 * ((points[:, None] - points) ** 2).sum(axis=2))
    objective = {
        "reach": smsm.Coverage(near > 0.5),
        "fading": smsm.Coverage(near * (near > 0.1)),
        "facility": smsm.FacilityLocation(near),
    }[kind]
    problem = smsm.Problem(objective, smsm.Scenarios(storms(rng, 40, 200)), 12)
    plan = smsm.solve(problem, effort=0.3, threads=1)
    assert plan.value > smsm.solve(problem, "greedy").value
    assert plan.gap <= 0.05
    assert plan == smsm.solve(problem, effort=0.3, threads=2)


@pytest.mark.parametrize("highest", [0.001, 0.3, 1])
@pytest.mark.parametrize("kind", ["coverage", "linear"])
def test_many_repeats_of_few_items_have_a_small_gap(kind, highest):
    rng = generator("repeats", kind, highest)
    reach, p = rng.uniform(0, highest, (3, 20)), np.array([0.004, 0.002, 0.008])
    first, second = np.mgrid[:401, :401].reshape(2, -1)
    draws = np.column_stack([first, second, 400 - first - second])[first + second <= 400]
    means = 1 - (1 - p) ** draws
    objective, best = smsm.Linear(reach[:, 0]), (means @ reach[:, 0]).max()
    if kind == "coverage":
        objective, best = smsm.Coverage(reach), cover_chances(reach, means).sum(axis=1).max()
    plan = smsm.solve(smsm.Problem(objective, smsm.Bernoulli(p), 400, repeats=400), effort=0.1)
    assert plan.value == pytest.approx(best, rel=1e-4)
    assert best * (1 - 1e-12) <= plan.bound <= 1.005 * best


def test_a_bound_whose_parts_cancel_is_not_below_zero():
    rng = generator("cancel")
    for _ in range(20):
        reach = 0.1 * smsm.Coverage(rng.random((3, 30)) < 0.5) + smsm.Linear([0, 0, 0])
        problem = smsm.Problem(reach, smsm.Scenarios(rng.random((70, 3)) < 0.5), 0)
        assert smsm.certify(problem, [], effort=1e-6).bound >= 0


def test_chances_that_add_up_to_nearly_one_leave_no_bound_below_zero():
    rng = np.random.default_rng(0)
    for rows in 49, 70, 333:
        outcomes = smsm.Scenarios(1.0 * (rng.random((rows, 2)) < 0.5))
        problem = smsm.Problem(smsm.Coverage(rng.random((2, 35)) < 0.5), outcomes, 0)
        assert smsm.certify(problem, [], effort=1e-6).bound >= 0
