"""The controls of the anytime search, and its bounds wherever it stops."""

import logging
import pickle
from itertools import combinations

import numpy as np
import pytest
import smsm
from instances import Instance
from objective_cases import OBJECTIVES
from outcome_cases import FINITE
from rounds import generators
from scipy.spatial.distance import cdist


def distances(n, seed=0):
    points = np.random.default_rng(seed).random((n, 2))
    return cdist(points, points)


@pytest.fixture(scope="module")
def town():
    people = np.random.default_rng(1).integers(1, 1000, 900)
    return smsm.Problem(smsm.Coverage(distances(900) < 0.1, people), constraint=30)


@pytest.mark.parametrize("effort", [1e-9, 1e-4, 3e-4, 1e-3, 3e-3])
def test_bounds_hold_wherever_the_search_stops(effort):
    for rng in generators(40, "stops", effort):
        known = Instance(rng)
        plan = smsm.solve(known.problem, effort=effort)
        slack = 1e-12 * known.best_plan
        assert plan.value == pytest.approx(known.worth(plan.items), rel=1e-9, abs=1e-12)
        assert plan.bound >= known.best_plan - slack
        assert plan.adaptive_bound >= known.best_policy - slack
        assert all(bound >= known.best_plan - slack for _, _, bound in plan.history)


@pytest.mark.parametrize("p", [1, 0.7])
@pytest.mark.parametrize("kind", ["coverage", "facility", "both"])
def test_fixing_and_branching_keep_the_optimum_of_all_triples(kind, p):
    """Large enough for the core, the truncated matrix, reduced costs and the tree to matter."""
    for rng in generators(2, "triples", kind, p):
        near = np.clip(1 - 2.5 * distances(60, rng.integers(1000)), 0, 1)
        rows = np.repeat(near[:30], 2, axis=0)  # Copies make the tree branch on orbits.
        triples = np.array([(i, j, k) for i in range(60) for j in range(i) for k in range(j)])
        covered = (1 - np.prod(1 - p * rows[triples], axis=1)).sum(axis=1)
        served = np.einsum(
            "skt,k->s", -np.sort(-rows[triples], axis=1), p * (1 - p) ** np.arange(3)
        )
        objective, values = {
            "coverage": (smsm.Coverage(rows), covered),
            "facility": (smsm.FacilityLocation(rows), served),
            "both": (smsm.Coverage(rows) + smsm.FacilityLocation(rows), covered + served),
        }[kind]
        problem = smsm.Problem(objective, smsm.Bernoulli(p), 3)
        plan = smsm.solve(problem, gap=0)
        assert plan.stop_reason == "optimal"
        assert plan.value == pytest.approx(values.max(), rel=1e-12)
        assert min(bound for _, _, bound in plan.history) >= values.max() * (1 - 1e-12)


def test_a_truncated_matrix_gives_the_bound_of_a_linear_program():
    from scipy import optimize, sparse

    cost, k = distances(240), 30
    n = len(cost)
    site, target = np.nonzero(cost < 0.25)
    pairs = np.arange(len(site))
    serves = sparse.csr_array((np.ones(len(site)), (target, n + pairs)))
    opened = sparse.csr_array(
        (np.repeat([1, -1], len(site)), (np.tile(pairs, 2), np.r_[n + pairs, site]))
    )
    count = sparse.csr_array(np.r_[np.ones(n), np.zeros(len(site))][None])
    best = optimize.milp(
        np.r_[np.zeros(n), cost[site, target]],
        constraints=[
            optimize.LinearConstraint(serves, 1, 1),
            optimize.LinearConstraint(opened, ub=0),
            optimize.LinearConstraint(count, ub=k),
        ],
        integrality=np.arange(n + len(site)) < n,
        options={"mip_rel_gap": 0},
    ).fun
    plan = smsm.solve(smsm.Problem(smsm.FacilityLocation.from_costs(cost, 2), constraint=k))
    assert plan.cost == pytest.approx(best, rel=1e-7)
    assert best * 0.999 <= plan.cost_bound <= best * (1 + 1e-7)


@pytest.mark.parametrize("rule", ["none", "include", "exclude", "groups", "minimum", "budget"])
def test_copies_of_an_item_are_exchanged_only_where_the_rules_allow(rule):
    for rng in generators(6, "copies", rule):
        rows = np.repeat(rng.random((6, 30)) ** 3, 3, axis=0)
        groups, costs, named = rng.permutation(18) % 3, rng.integers(1, 3, 18), rng.integers(18)
        options, allows = {
            "none": ({}, lambda s: True),
            "include": ({"include": [named]}, lambda s, named=named: named in s),
            "exclude": ({"exclude": [named]}, lambda s, named=named: named not in s),
            "groups": (
                {"constraint": smsm.Partition(groups, 2) & 4},
                lambda s, groups=groups: np.bincount(groups[s]).max() <= 2,
            ),
            "minimum": (
                {"constraint": smsm.Partition(groups, None, minimum={0: 3}) & 4},
                lambda s, groups=groups: np.sum(groups[s] == 0) >= 3,
            ),
            "budget": (
                {"constraint": smsm.Budget(costs, 5) & 4},
                lambda s, costs=costs: costs[s].sum() <= 5,
            ),
        }[rule]
        worth = lambda s, rows=rows: (1 - np.prod(1 - 0.6 * rows[s], axis=0)).sum()
        sets = [list(s) for size in (2, 3, 4) for s in combinations(range(18), size)]
        problem = smsm.Problem(
            smsm.Coverage(rows), smsm.Bernoulli(0.6), **{"constraint": 4, **options}
        )
        plan = smsm.solve(problem, gap=0)
        items = plan.items.tolist()
        assert len(set(items)) == len(items) <= 4
        assert allows(items)
        assert plan.value == pytest.approx(max(map(worth, filter(allows, sets))), rel=1e-12)
        assert plan.value == pytest.approx(worth(items), rel=1e-12)


def test_a_search_from_a_draft_is_the_same_at_any_number_of_threads():
    costs = distances(1100)
    problem = smsm.Problem(smsm.FacilityLocation.from_costs(costs, 2), constraint=20)
    one, two = (smsm.solve(problem, effort=0.05, threads=threads) for threads in (1, 2))
    assert one == two
    assert one.cost == pytest.approx(costs[one.items].min(axis=0).sum())
    assert one.cost_bound < one.cost < 0.97 * smsm.solve(problem, "greedy").cost


def test_a_loose_gap_stops_early(town):
    plan = smsm.solve(town, gap=0.08)
    assert (plan.stop_reason, plan.gap <= 0.08) == ("gap", True)
    assert "within the gap" in str(plan)


def test_a_gap_below_the_sampling_margin_ends():
    objective = smsm.CustomObjective(lambda x: np.sqrt(x.sum(axis=-1)), 6, vectorized=True)
    plan = smsm.solve(smsm.Problem(objective, smsm.Uniform(0, 1), 2), gap=0, samples=50)
    assert plan.stop_reason == "done"


@pytest.mark.slow
def test_more_effort_is_better_at_any_number_of_threads(town):
    little, much = smsm.solve(town, effort=0.002), smsm.solve(town, effort=0.2, threads=2)
    assert much.gap < little.gap
    assert much.value > smsm.solve(town, "greedy").value
    assert much == smsm.solve(town, effort=0.2, threads=1)
    assert much == smsm.solve(town, effort=0.2, time_limit=600)


def test_a_feasible_start_is_never_lost(town):
    good = smsm.solve(town, effort=0.2)
    for options in {"effort": 1e-6}, {"time_limit": 0}:
        assert smsm.solve(town, start=good.items, **options).value >= good.value
    assert smsm.solve(town, start=good, time_limit=0).value >= good.value


def test_any_start_is_repaired():
    for rng in generators(60, "starts"):
        known = Instance(rng, OBJECTIVES, [*FINITE, "uniform"])
        start = rng.integers(0, known.n, rng.integers(2 * known.n))
        plan = smsm.solve(known.problem, start=start, effort=1e-4, samples=16)
        assert known.rules.counts(plan.items) in known.rules.plans


def test_the_history_only_improves_and_is_logged(town, caplog):
    with caplog.at_level(logging.INFO, "smsm"):
        plan = smsm.solve(town, effort=0.1)
    seconds, values, bounds = np.array(plan.history).T
    assert (np.diff(seconds) >= 0).all()
    assert (values[1:] >= values[:-1]).all()
    assert (bounds[1:] <= bounds[:-1]).all()
    assert (values[-1], bounds[-1]) == (plan.value, plan.bound)
    assert seconds[-1] <= plan.seconds
    assert {"greedy", "local search", "bounding plans"} <= {row.args[1] for row in caplog.records}
    assert not {"seconds", "history"} & set(plan.to_dict())
    assert pickle.loads(pickle.dumps(plan)).history == plan.history
    assert smsm.plot.convergence(plan).lines[0].get_ydata()[-1] == plan.value
    with pytest.raises(ValueError, match="no history"):
        smsm.plot.convergence(smsm.solve(town, "greedy"))


def test_an_interrupt_keeps_the_best_plan(town):
    def interrupt(stage, *_):
        if stage in ("diving", "branch and bound"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        smsm.solve(town, gap=0, progress=interrupt)
    plan = stop.value.plan
    assert smsm.solve(town, "greedy").value < plan.value <= plan.bound
    assert plan.value == smsm.evaluate(town, plan.items).value


def test_an_interrupt_inside_a_callback_keeps_it_too():
    calls = []

    def worth(x):
        calls.append(1)
        if len(calls) == 150:
            raise KeyboardInterrupt
        return np.sqrt(x @ np.arange(1, 41))

    with pytest.raises(KeyboardInterrupt) as stop:
        smsm.solve(smsm.Problem(smsm.CustomObjective(worth, 40), constraint=3))
    assert sorted(stop.value.plan.items) == [37, 38, 39]


def test_certify_stops_when_the_graded_plan_is_within_the_gap(town):
    items = smsm.solve(town, "greedy").items
    assert smsm.certify(town, items, gap=0.1).stop_reason == "gap"
    unreachable = smsm.certify(town, items[:5], gap=0.1)
    assert (unreachable.stop_reason, len(unreachable.items)) == ("done", 5)


@pytest.mark.parametrize("method", ["auto", "greedy", "exact"])
def test_without_fill_every_pick_adds_something(method):
    for rng in generators(25, "fill", method):
        known = Instance(rng)
        full, lean = (smsm.solve(known.problem, method, fill=fill) for fill in (True, False))
        assert known.worth(lean.items) == pytest.approx(full.value, rel=1e-9, abs=1e-12)
        included = len(known.rules.include)
        for position in range(included, len(lean.items)):
            fewer = known.rules.counts(np.delete(lean.items, position))
            assert known.values.get(fewer, -1) < known.worth(lean.items) * (1 + 1e-12)


def test_without_fill_the_costliest_idle_pick_goes():
    reach = smsm.Coverage([[1, 1, 0, 0, 1], [1, 0, 1, 0, 1], [0, 1, 0, 1, 0], [0, 0, 1, 0, 0]])
    problem = smsm.Problem(reach, constraint=smsm.Budget([50, 1, 1, 9], 100))
    assert sorted(smsm.solve(problem, fill=False).items) == [1, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": -1}, "gap is -1"),
        ({"gap": 5}, "such as 0.01 for 1%"),
        ({"gap": np.nan}, "gap is nan"),
        ({"effort": 0}, "effort is 0"),
        ({"effort": np.inf}, "effort is inf"),
        ({"start": [900]}, "start"),
        ({"method": "greedy", "gap": 0.1}, '"greedy" does not search'),
        ({"fill": "no"}, "fill is 'no'"),
    ],
)
def test_bad_controls_are_refused(town, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        smsm.solve(town, **options)


@pytest.mark.parametrize("penalty", [1e9, 1e12])
def test_a_penalty_that_some_target_must_pay_does_not_hide_the_optimum(penalty):
    costs = np.full((5, 4), np.inf)
    costs[:3, :2] = [[0.4, 0.4], [0, 1.1], [1.1, 0]]
    costs[3, 2] = costs[4, 3] = 0
    limit = smsm.Partition([0, 0, 0, 1, 1], {0: 2, 1: 1})
    objective = smsm.FacilityLocation.from_costs(costs, penalty)
    assert {1, 2} < set(smsm.solve(smsm.Problem(objective, None, limit), "exact").items)
