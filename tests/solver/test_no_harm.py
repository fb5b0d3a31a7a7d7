"""More effort, a start or a looser goal never makes an answer worse."""

import itertools

import numpy as np
import pytest
import smsm
from scipy import stats


def test_a_plan_that_misses_a_minimum_never_replaces_a_feasible_one():
    n, rng = 5000, np.random.default_rng(0)
    sites, towns, radius = rng.random((n, 2)), rng.random((2 * n, 2)), (12 / n / np.pi) ** 0.5
    groups = rng.integers(80, size=n)
    apart = smsm.Conflicts.from_points(sites, 2 * radius)
    reach = smsm.Coverage.from_points(
        sites, towns, radius=radius, weights=rng.lognormal(0, 1, 2 * n)
    )
    problem = smsm.Problem(
        reach, smsm.Bernoulli(0.8), smsm.Partition(groups, None, minimum=2) & apart & 240
    )
    plan = smsm.solve(problem, effort=0.5)
    assert np.bincount(groups[plan.items], minlength=80).min() >= 2
    assert plan.value >= smsm.solve(problem, "greedy").value


@pytest.mark.parametrize("outcomes", [None, smsm.Uniform(0, 1)])
@pytest.mark.parametrize("time_limit", [0, 0.001])
def test_a_partial_start_is_completed(outcomes, time_limit):
    objective = smsm.ConcaveUtility(np.random.default_rng(0).random((200, 400)), "sqrt")
    limits = smsm.Partition(np.arange(200) % 4, None, minimum=2) & 12
    plan = smsm.solve(
        smsm.Problem(objective, outcomes, limits), start=[0, 4], time_limit=time_limit
    )
    assert len(plan.items) == 12
    assert np.bincount(plan.items % 4).min() >= 2


@pytest.fixture(scope="module")
def towns():
    rng = np.random.default_rng(0)
    reach = smsm.Coverage.from_points(rng.random((4000, 2)), radius=0.028)
    return smsm.Problem(reach, smsm.Bernoulli(0.9), 200), rng.uniform(1, 10, 4000)


def test_a_budget_together_with_a_count(towns):
    problem, costs = towns
    assert smsm.solve(problem.replace(constraint=smsm.Budget(costs, 680) & 200)).gap < 0.005
    goal = 0.99 * smsm.solve(problem, "greedy").value
    assert smsm.cheapest(problem, value=goal, costs=costs).gap < 0.04


def test_cheapest_goes_past_its_limit_until_it_has_a_plan(towns):
    problem, costs = towns
    goal = 1.005 * smsm.solve(problem, "greedy").value
    assert smsm.cheapest(problem, value=goal, costs=costs, time_limit=0).value >= goal


def test_the_cheapest_plan_is_the_best_at_its_price():
    reach = smsm.Coverage([[1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1]], weights=[40, 25, 20, 15])
    plan = smsm.cheapest(smsm.Problem(reach), share=0.8)
    assert (plan.value, plan.spent) == (100, 2)


@pytest.mark.parametrize("gap", [0.5, 0.05])
def test_a_gap_that_is_loose_or_hopeless_is_no_more_work(gap):
    amounts, rows = np.random.default_rng(0).random((70, 20)) ** 6, []
    worth = lambda x: rows.append(len(x)) or np.sqrt(x @ amounts).sum(axis=1)
    problem = smsm.Problem(smsm.CustomObjective(worth, 70, vectorized=True), smsm.Bernoulli(0.7), 8)
    smsm.solve(problem)
    default = sum(rows)
    plan = smsm.solve(problem, gap=gap)
    assert sum(rows) - default <= 1.1 * default
    assert plan.stop_reason == ("gap" if gap == 0.5 else "done")


@pytest.mark.parametrize(
    ("outcomes", "options", "reason"),
    [
        (smsm.Bernoulli(0.9), {}, "optimal"),
        (smsm.Bernoulli(0.9), {"samples": 500}, "done"),
        (stats.beta(9, 1), {}, "done"),
    ],
)
def test_a_tiny_sampled_problem_is_enumerated(outcomes, options, reason):
    sensors = smsm.InformationGain(np.diag([3.0, 2, 2]))
    plan = smsm.solve(smsm.Problem(sensors, outcomes, smsm.Conflicts([(0, 1), (0, 2)])), **options)
    assert (sorted(plan.items), plan.stop_reason) == ([1, 2], reason)


def test_a_gap_is_a_share_though_outcomes_above_one_make_the_cost_negative():
    objective = smsm.FacilityLocation.from_points(np.random.default_rng(0).random((100, 2)))
    plan = smsm.solve(smsm.Problem(objective, smsm.LogNormal(0, 1), 10), effort=0.01)
    assert plan.cost_bound < plan.cost < 0
    assert plan.gap == pytest.approx(1 - plan.cost / plan.cost_bound)


@pytest.mark.parametrize(("method", "include"), list(itertools.product(["auto", "greedy"], [0, 2])))
def test_no_pick_is_added_that_was_seen_to_lose(method, include):
    crowded = smsm.CustomObjective(lambda x: 2 * x.max() - 1.5 * x.sum(), 3)
    with pytest.warns(smsm.AssumptionWarning):
        plan = smsm.solve(smsm.Problem(crowded, constraint=3, include=range(include)), method)
    assert plan.value == (-1 if include else 0.5)
