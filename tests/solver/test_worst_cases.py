"""`maximin`, `cheapest(groups=)` and `risk_averse`, on problems too large to be enumerated."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
import smsm
from pytest import approx  # noqa: PT013
from rounds import generator, generators, pick
from worst_cases import groups_for, over_targets, tail_mean

pytestmark = pytest.mark.filterwarnings("ignore::smsm.InputWarning")

N, M, K = 18, 14, 4
NO_ENUMERATION = {"gap": 0, "effort": 0.05, "threads": 1}


def subsets(size):
    return np.array(
        [
            np.bincount(np.array(s, int), minlength=N)
            for s in itertools.combinations(range(N), size)
        ],
        float,
    )


SETS = subsets(K)
UP_TO_K = np.vstack([subsets(size) for size in range(K + 1)])


def target_case(rng):
    a = rng.random((N, M)) * (rng.random((N, M)) < pick(rng, [0.3, 0.6, 2]))
    a = np.ceil(a) if rng.random() < 0.2 else a
    return over_targets(rng, a, a)


def limit_and_sets(rng):
    groups, costs = np.arange(N) % K, rng.uniform(1, 2, N)
    spread = (SETS @ np.eye(K)[groups]).max(axis=1) == 1
    limits = [(K, SETS), (smsm.Partition(groups), SETS[spread])]
    return pick(rng, [*limits, (smsm.Budget(costs, 4.99), UP_TO_K[UP_TO_K @ costs <= 4.99])])


def mask(plan):
    return np.isin(range(N), plan.items)[None] * 1.0


def test_maximin_proves_the_best_tail():
    for rng in generators(30, "maximin"):
        case, (limit, sets), tail = target_case(rng), limit_and_sets(rng), pick(rng, [0, 0, 0.3])
        groups, _, rows = groups_for(rng, case.weights)
        masses = rows.sum(axis=1)
        worst = lambda x: tail_mean((case.each(x) - case.unserved) @ rows.T / masses, masses, tail)  # noqa: B023
        problem = smsm.Problem(case.objective, None, limit)
        plan = smsm.maximin(problem, groups, tail=tail, **NO_ENUMERATION)
        value, bound = (
            (-plan.cost, -plan.cost_bound) if case.has_costs else (plan.value, plan.bound)
        )
        best = worst(sets).max()
        assert value == approx(worst(mask(plan))[0]) == best
        assert bound >= best - 1e-12
        hasty = smsm.maximin(problem, groups, tail=tail, effort=1e-4, threads=1)
        assert (-hasty.cost_bound if case.has_costs else hasty.bound) >= best - 1e-12


def test_risk_averse_finds_the_best_tail_of_scenarios():
    for rng in generators(8, "scenarios"):
        case, tail = target_case(rng), pick(rng, [0, 0.2, 0.5])
        rows, chances = rng.random((8, N)) < 0.7, rng.dirichlet(np.full(8, 3))
        rows = rows * pick(rng, [1.0, rng.random((8, N))])
        costs = pick(rng, [None, rng.uniform(0, 0.5, N)])
        sets = SETS if costs is None else UP_TO_K
        values = np.array([case.each(sets * row) @ case.weights for row in rows]).T
        tails = tail_mean(values, chances, tail) - (0 if costs is None else sets @ costs)
        problem = smsm.Problem(case.objective, smsm.Scenarios(rows, chances), K, fixed_costs=costs)
        plan = smsm.risk_averse(problem, tail, **NO_ENUMERATION)
        assert plan.value == approx(tails[(sets == mask(plan)).all(axis=1)][0]) == tails.max()
        assert plan.bound >= tails.max() - 1e-12
        assert plan.gains.sum() == approx(plan.value)


def test_the_cheapest_plan_for_every_group():
    sets = np.vstack([subsets(size) for size in range(7)])
    for rng in generators(6, "cheapest"):
        a, groups = rng.random((N, M)) * (rng.random((N, M)) < 0.5), rng.integers(0, 3, M)
        rows = (groups == np.c_[np.unique(groups)]) * 1.0
        shares = lambda x: -np.expm1(x @ np.log1p(-0.9 * a)) @ rows.T / rows.sum(axis=1)  # noqa: B023
        costs, share = rng.integers(2, 9, N), 0.9 * shares(SETS).min(axis=1).max()
        problem = smsm.Problem(
            smsm.Coverage(a), smsm.Bernoulli(0.9), 6, fixed_costs=np.full(N, 0.1)
        )
        plan = smsm.cheapest(problem, share=share, groups=groups, costs=costs, method="exact")
        least = (sets @ costs)[shares(sets).min(axis=1) >= share].min()
        assert plan.spent == plan.spent_bound == least
        assert list(plan.by_group.values()) == approx(shares(mask(plan))[0])
        assert plan.value == approx(smsm.evaluate(problem, plan.items).value)


def test_the_best_centers_have_the_best_total_among_them():
    for rng in generators(10, "centers"):
        distances, weights = rng.integers(1, 9, (N, 30)), rng.integers(1, 9, 30)
        limit, sets = limit_and_sets(rng)
        trips = np.where(sets[:, :, None] > 0, distances, 1e6).min(axis=1)
        objective = smsm.FacilityLocation.from_costs(distances, 1e6, weights)
        plan = smsm.maximin(smsm.Problem(objective, None, limit), threads=1)
        assert plan.cost == plan.cost_bound == trips.max(axis=1).min()
        assert plan.stop_reason == "optimal"
        own = distances[plan.items].min(axis=0)
        assert list(plan.by_group.values()) == own.tolist()
        assert own @ weights == (trips[trips.max(axis=1) == plan.cost] @ weights).min()


def test_spare_picks_go_to_the_total():
    # One pick gives the small group all that it can have, and then it stays the worst.
    a = np.zeros((40, 40))
    a[np.arange(40), np.arange(40)] = np.r_[0.01, np.ones(39)]
    problem = smsm.Problem(smsm.Coverage(a, np.arange(1, 41)), smsm.Bernoulli(0.9), 6)
    plan = smsm.maximin(problem, np.arange(40) > 0)
    assert sorted(plan.items) == [0, 35, 36, 37, 38, 39]
    assert plan.value == approx(0.009) == plan.bound


def test_a_sampled_tail_is_valued_on_fresh_draws_with_an_honest_error():
    values = generator("sampled").uniform(1, 2, 30)
    problem = smsm.Problem(smsm.Linear(values), smsm.Bernoulli(0.8), 8)
    works = np.array(list(itertools.product([0, 1], repeat=8)))
    chances = np.where(works, 0.8, 0.2).prod(axis=1)
    best = tail_mean(works @ np.sort(values)[-8:], chances, 0.1)
    errors = []
    for seed in range(12):
        plan = smsm.risk_averse(problem, 0.1, seed=seed, samples=60, effort=0.003, threads=1)
        errors.append(
            (plan.value - tail_mean(works @ values[plan.items], chances, 0.1)) / plan.stderr
        )
        assert plan.bound >= best
    assert 0.2 < np.mean(np.square(errors)) < 3
    # A large sample bounds the tail below the mean.
    plan = smsm.risk_averse(problem, 0.1, samples=8000, effort=0.1)
    assert best <= plan.bound < 0.8 * np.sort(values)[-8:].sum()
    assert plan.confidence == approx(0.999)


def test_more_scenarios_than_the_search_can_hold():
    rows = generator("many").uniform(0.5, 1, (9000, 6))
    problem = smsm.Problem(smsm.Linear(np.ones(6)), smsm.Scenarios(rows), 2)
    for tail in 0, 0.5:
        tails = {
            s: tail_mean(rows[:, s].sum(axis=1), np.ones(9000), tail)
            for s in itertools.combinations(range(6), 2)
        }
        plan = smsm.risk_averse(problem, tail, effort=0.02)
        assert plan.value == approx(tails[tuple(sorted(plan.items))])
        assert plan.bound >= max(tails.values()) - 1e-12


def test_groups_of_a_cascade():
    # Each of three hubs reaches its own leaves with one chance, so every figure is known.
    graph, groups = np.zeros((33, 33)), np.r_[0, 0, 1, [0] * 20, [1] * 10]
    for hub, chance in enumerate([0.8, 0.7, 0.3]):
        graph[hub, 3 + 10 * hub : 13 + 10 * hub] = chance
    problem = smsm.Problem(smsm.Influence(graph), constraint=2)
    plan = smsm.maximin(problem, groups)
    assert sorted(plan.items) == [0, 2]
    assert abs(plan.value - 4 / 11) < 4 * plan.stderr < 0.02
    assert 4 / 11 <= plan.bound < 0.39
    assert plan.by_group == approx({0: 9 / 22, 1: 4 / 11}, abs=0.01)
    fewest = smsm.cheapest(problem.replace(constraint=None), share=0.3, groups=groups)
    assert fewest.spent == fewest.spent_bound == 2


def test_groups_of_a_traced_function():
    a, w = generator("traced").random((6, 4)), np.array([1.0, 2, 3, 4])
    traced = smsm.trace(lambda x: w @ np.sqrt(x @ a), 6)
    plans = [
        smsm.maximin(smsm.Problem(f, constraint=2), list("aabb"))
        for f in (traced, smsm.ConcaveUtility(a, "sqrt", weights=w))
    ]
    assert plans[0].by_group == approx(plans[1].by_group)


def test_groups_are_matched_by_label():
    reach = pd.DataFrame([[1, 1, 0], [1, 0, 1]], ["x", "y"], ["a", "b", "c"])
    problem = smsm.Problem(smsm.Coverage(reach), constraint=1)
    plan = smsm.maximin(problem, pd.Series({"c": "farm", "z": "moor", "a": "town", "b": "town"}))
    assert (plan.labels, plan.by_group) == (["y"], {"town": 0.5, "farm": 1})
    assert pickle.loads(pickle.dumps(plan)) == plan
    forecasts = pd.DataFrame({"c": [0, 1], "b": [3, 1], "a": [1, 0]}, ["boom", "bust"])
    assert smsm.maximin(problem, forecasts).by_group == {"boom": 1, "bust": 0.5}
    assert smsm.maximin(problem).by_group == {"a": 1, "b": 1, "c": 0}


def test_a_group_that_nothing_reaches_is_named():
    problem = smsm.Problem(smsm.Coverage(np.eye(3)), constraint=2, exclude=[2])
    with pytest.warns(smsm.InputWarning, match="for the group 'isle'"):
        assert smsm.maximin(problem, ["main", "main", "isle"]).value == 0
    with pytest.raises(ValueError, match="'isle'"):
        smsm.cheapest(problem, share=0.5, groups=["main", "main", "isle"])


COVER = smsm.Problem(smsm.Coverage(np.eye(3)), smsm.Bernoulli(0.5), 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: smsm.maximin(COVER, ["a", "b"]), "groups has 2 entries but the objective has 3"),
        (lambda: smsm.maximin(COVER, np.ones((2, 2))), "groups has 2 columns"),
        (lambda: smsm.maximin(COVER, -np.ones((2, 3))), r"groups\[0, 0\] is -1"),
        (lambda: smsm.maximin(COVER, np.zeros((2, 3))), "no group has any weight"),
        (lambda: smsm.maximin(COVER, tail=np.nan), "tail is nan"),
        (lambda: smsm.maximin(COVER, method="greedy"), "not submodular"),
        (lambda: smsm.maximin(COVER.replace(fixed_costs=[1, 1, 1])), "belong to no group"),
        (lambda: smsm.maximin(smsm.Problem(smsm.Linear([1, 2])), [0, 1]), "sum over independent"),
        (lambda: smsm.risk_averse(COVER, -0.1), "tail is -0.1"),
        (
            lambda: smsm.risk_averse(smsm.Problem(COVER.objective, COVER.outcomes, repeats=2), 0.5),
            "repeats is 2",
        ),
        (lambda: smsm.risk_averse(COVER.replace(outcomes=smsm.Uniform(0, 1)), 0), "finitely many"),
        (lambda: smsm.cheapest(COVER, value=1, groups=[0, 0, 1]), "groups need a share"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
