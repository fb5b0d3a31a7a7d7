"""Flows, plans and bounds with capacities, against SciPy's LP and MIP solvers."""

import itertools
import pickle
from functools import cache, partial

import numpy as np
import pytest
import scipy.sparse as sp
import smsm
from rounds import generator, generators, pick
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.spatial.distance import cdist
from smsm import CapacitatedFacilityLocation as Capacitated


def sums_of_flows(n, m):
    """Rows that add up what each item gives, and what each target takes."""
    return sp.kron(sp.eye(n), np.ones((1, m))), sp.kron(np.ones((1, n)), sp.eye(m))


def best_flow(b, supplies, demands):
    rows = sp.vstack(sums_of_flows(*b.shape))
    return -linprog(-b.ravel(), A_ub=rows, b_ub=np.r_[supplies, demands]).fun


def best_plan(b, supplies, demands, costs, count, whole=True):
    """The highest net value, with a row of supplies for each of some equally likely scenarios."""
    (n, m), cases = b.shape, len(supplies)
    gives, takes = (sp.kron(sp.eye(cases), rows) for rows in sums_of_flows(n, m))
    opened = sp.vstack([sp.diags(-row) for row in supplies])
    rows = sp.bmat([[opened, gives], [None, takes], [np.ones((1, n)), None]])
    found = milp(
        np.r_[costs, np.tile(-b.ravel() / cases, cases)],
        constraints=LinearConstraint(
            rows, ub=np.r_[np.zeros(cases * n), np.tile(demands, cases), count]
        ),
        integrality=np.arange(rows.shape[1]) < n * whole,
        bounds=(0, np.r_[np.ones(n), np.full(cases * n * m, np.inf)]),
        options={"mip_rel_gap": 0},
    )
    return -found.fun


def network(rng, n, m, fill):
    """Benefits, capacities and demands. About `fill` items could serve all targets."""
    distances = cdist(rng.random((n, 2)), rng.random((m, 2)))
    b = pick(
        rng,
        [
            1.0 * (distances < 0.4),
            np.maximum(0.5 - distances, 0),
            50 - distances,
            rng.integers(0, 4, (n, m)) / 10,
        ],
    )
    demands = pick(rng, [np.ones(m), rng.integers(0, 9, m) / 10, rng.lognormal(0, 1, m)])
    sizes = pick(rng, [np.ones(n), rng.integers(0, 4, n) / 1.5, rng.uniform(0.3, 1.7, n)])
    return b, sizes * demands.sum() / fill, demands


def stored(rng, b):
    return pick(rng, [b, sp.csr_array(b)])


def test_flows_are_feasible_and_the_best():
    for rng in generators(40, "flows"):
        b, capacities, demands = network(rng, 14, 40, pick(rng, [3, 8, 20]))
        f = Capacitated(stored(rng, b), capacities, demands)
        x = rng.choice([0, 0.3, 1, 2], 14)
        assert f(x) == pytest.approx(best_flow(b, capacities * x, demands), rel=1e-9)
        flows, supplies = f.flows(np.flatnonzero(x)).toarray(), capacities * (x > 0)
        assert (flows >= 0).all()
        assert (flows.sum(axis=1) <= supplies * (1 + 1e-12)).all()
        assert (flows.sum(axis=0) <= demands * (1 + 1e-12)).all()
        assert (flows * b).sum() == pytest.approx(best_flow(b, supplies, demands), rel=1e-9)


def test_greedy_takes_the_best_gain_though_it_screens_by_prices():
    for rng in generators(6, "greedy"):
        b, capacities, demands = network(rng, 9, 20, 4)
        problem = smsm.Problem(Capacitated(stored(rng, b), capacities, demands), constraint=5)
        plan, x = smsm.solve(problem, "greedy"), np.zeros(9)
        for item, reached in zip(plan.items, plan.gains.cumsum(), strict=True):
            best = max(best_flow(b, capacities * np.maximum(x, e), demands) for e in np.eye(9))
            assert reached == pytest.approx(best, rel=1e-9)
            x[item] = 1


@pytest.mark.parametrize("scenarios", [0, 3])
def test_the_tree_proves_what_a_mip_solver_finds(scenarios):
    for rng in generators(5 if scenarios else 14, "tree", scenarios):
        n, count = 11, pick(rng, [3, 5, 11])
        b, capacities, demands = network(rng, n, 14, pick(rng, [2.5, 4.3]))
        costs = rng.uniform(0.05, 1, n) * pick(rng, [0.3, 0.3 * (count == n)])
        x = rng.choice([0, 0.5, 1, 1], (scenarios, n)) if scenarios else np.ones((1, n))
        f = Capacitated(stored(rng, b), capacities, demands)
        problem = smsm.Problem(
            f, smsm.Scenarios(x) if scenarios else None, count, fixed_costs=costs
        )
        best = best_plan(b, capacities * x, demands, costs, count)
        assert smsm.solve(problem, effort=1e-3).bound >= best - 1e-5
        plan = smsm.solve(problem, gap=0)
        assert plan.stop_reason == "optimal"
        assert plan.value == pytest.approx(best, abs=1e-5)


def test_cuts_on_regions_hold_and_close_most_of_the_gap():
    """Each of some cities is out of the others' reach, and fills a site and a part."""
    closed = []
    for rng in generators(6, "regions"):
        city = np.arange(5).repeat(4)
        b = (city[:, None] == city) * rng.uniform(0.9, 1, (20, 20))
        demands = rng.uniform(0.25, 0.45, 20)
        capacities = pick(rng, [np.ones(20), rng.uniform(0.9, 1.1, 20)])
        problem = smsm.Problem(Capacitated(stored(rng, b), capacities, demands), constraint=7)
        best, loose = (
            best_plan(b, capacities[None], demands, np.zeros(20), 7, whole) for whole in (1, 0)
        )
        plan, _ = smsm._core.experiment(
            {"branch and bound"}, partial(smsm.solve, problem, effort=0.05)
        )
        assert plan.bound >= best - 1e-6
        closed.append((loose - plan.bound) / (loose - best))
    assert np.mean(closed) > 0.5


def test_bounds_hold_where_sites_fail():
    for rng in generators(25, "failing"):
        n, count = 6, pick(rng, [2, 4, 6])
        b, capacities, demands = network(rng, n, 8, pick(rng, [0.5, 1.5, 3.5]))
        p = pick(rng, [np.full(n, 0.9), np.full(n, 0.3), rng.uniform(0.5, 0.95, n)])
        low, costs = pick(rng, [0, 0, 0.5]), rng.random(n) * pick(rng, [0, 0.3])
        f = Capacitated(stored(rng, b), capacities, demands)
        flow = cache(f)  # Other tests check its values.

        @cache
        def policy(seen, flow=flow, p=p, low=low, costs=costs, count=count):
            unknown = [j for j, outcome in enumerate(seen) if outcome < 0]
            told = lambda j, outcome: policy((*seen[:j], outcome, *seen[j + 1 :]))
            tries = [p[j] * told(j, 1) + (1 - p[j]) * told(j, low) - costs[j] for j in unknown]
            fits = len(seen) - len(unknown) < count
            return max([flow(tuple(np.maximum(seen, 0))), *tries * fits])

        works = np.array(list(itertools.product([0, 1], repeat=n)))
        chances = np.where(works, p, 1 - p).prod(axis=1)
        best = max(
            chances @ [flow(tuple(x)) for x in np.where(works, 1, low) * plan] - costs @ plan
            for plan in works[works.sum(axis=1) <= count]
        )
        outcomes = smsm.Discrete(np.tile([low, 1], (n, 1)), np.c_[1 - p, p])
        plan = smsm.solve(smsm.Problem(f, outcomes, count, fixed_costs=costs), effort=0.02)
        assert plan.bound >= best * (1 - 1e-12)
        assert plan.adaptive_bound >= policy((-1,) * n) * (1 - 1e-12)


def warehouses(sites, room, unserved):
    rng = generator("warehouses")
    distances = cdist(rng.random((sites, 2)), rng.random((60, 2)))
    return Capacitated.from_costs(distances, unserved, room)


def test_the_bound_knows_that_a_little_more_demand_takes_a_whole_site():
    """Three sites have room for all but one unit. A fourth is most of the cost."""
    problem = smsm.Problem(warehouses(40, 59 / 3, 1e4), fixed_costs=100)
    plan, _ = smsm._core.experiment({"branch and bound"}, lambda: smsm.solve(problem, effort=0.05))
    assert len(plan.items) == 4
    assert plan.gap < 0.005


def test_the_bound_knows_that_failures_leave_demand_unserved():
    """On average five sites have room to spare, but one time in twelve they do not."""
    problem = smsm.Problem(warehouses(20, 16, 100), smsm.Bernoulli(0.9), 5)
    assert smsm.solve(problem, effort=0.05).gap < 0.03


def test_spare_room_serves_a_target_at_the_cost_of_going_unserved():
    f = Capacitated.from_costs([[1, 5, 5, 6]], 5, 2.5)
    assert f.flows([0]).toarray().tolist() == [[1, 1, 0.5, 0]]
    assert f.flows([]).nnz == 0


def test_a_tiny_capacity_keeps_its_digits():
    for order in [0, 1], [1, 0]:
        f = Capacitated(np.array([[1e13], [1]])[order], np.array([1e-13, 5])[order])
        assert f([1, 1]) == pytest.approx(2, rel=1e-12)


def test_without_limits_it_is_facility_location():
    b, x = generator().random((6, 9)), [1, 0, 1, 1, 0, 0]
    assert Capacitated(b, np.inf)(x) == pytest.approx(smsm.FacilityLocation(b)(x))


def test_other_weights_are_other_demands():
    f = Capacitated.from_costs([[1, 2]], 10, 3).with_weights([2, 4])
    assert smsm.solve(smsm.Problem(f)).cost == 2 * 1 + 1 * 2 + 3 * 10


def test_capacities_follow_their_labels():
    pd = pytest.importorskip("pandas")
    b = pd.DataFrame([[3.0, 1], [2, 2]], index=["a", "b"], columns=["x", "y"])
    f = Capacitated(b, {"b": 5, "c": 9, "a": 1}, weights={"y": 1, "x": 2})
    table = b.stack().rename_axis(["site", "town"]).reset_index(name="worth")
    table["room"] = table.site.map({"a": 1, "b": 5})
    listed = Capacitated.from_table(
        table, item="site", target="town", value="worth", capacity="room", weight={"x": 2, "y": 1}
    )
    for same in f, listed, pickle.loads(pickle.dumps(f)):
        assert same.targets == ("x", "y")
        assert same.flows(["b", "a"]).toarray().tolist() == [[1, 0], [1, 1]]
    assert (smsm.Linear({"b": 10, "a": 20}) + f)({"a": 1, "b": 0}) == 23


@pytest.mark.parametrize(
    ("capacities", "message"),
    [
        ([1, -1], r"capacities\[1\] is -1"),
        ([np.nan, 1], r"capacities\[0\] is nan"),
        ([1], "capacities has 1 entries but the matrix has 2 rows"),
        ([1, 2, 3], "capacities has 3 entries but the matrix has 2 rows"),
        ([[1, 2]], "capacities has the shape"),
        ({0: 1}, "capacities is matched to the items by label, but it lacks"),
        (None, "capacities"),
    ],
)
def test_bad_capacities_are_named(capacities, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Capacitated(np.ones((2, 3)), capacities)


def test_a_long_sparse_chain_needs_no_table_of_all_pairs():
    """Each site reaches two targets, and has room for one and a half."""
    n = 100_000
    f = Capacitated(sp.eye(n, n + 1) + 2 * sp.eye(n, n + 1, 1), 1.5)
    assert f(np.arange(n) % 2) == n / 2 * 2.5
