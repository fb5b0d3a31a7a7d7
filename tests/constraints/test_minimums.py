"""Minimums for groups, alone and beside every other limit, against brute force."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
import smsm
from brute_force import Rules, as_items
from constraint_cases import CONSTRAINTS
from rounds import generators, pick

BESIDE = [
    "nothing",
    "cardinality",
    "partition",
    "laminar",
    "graphic",
    "custom",
    "budget",
    "two budgets",
    "budget & matroid",
    "conflicts",
    "conflicts & more",
    "minimums",
]


def minimums(rng, n):
    groups = rng.permutation(np.arange(n) % 3)
    least = np.array([pick(rng, [0, 1, 1, 2]), 1, pick(rng, [0, 0, 1])])
    most = pick(rng, [None, None, 2])

    def allows(items):
        counts = np.bincount(groups[list(items)], minlength=3)
        return (counts >= least).all() and counts.max() <= (most or np.inf)

    return smsm.Partition(groups, most, minimum=dict(enumerate(least))), allows


def instance(rng, kind):
    """A problem, or None once it is seen to be refused; its finished plans; and their values."""
    n, repeats = pick(rng, [(8, 1), (8, 1), (5, 2)])
    fair, is_fair = minimums(rng, n)
    other, allows = (CONSTRAINTS | {"minimums": minimums})[kind](rng, n)
    limit, total = fair if other is None else fair & other, pick(rng, [4, 5, 99])
    include, exclude = (rng.permutation(n)[:2, None][k, : pick(rng, [0, 0, 1])] for k in (0, 1))
    include = np.setdiff1d(include, exclude)
    rules = Rules(n, lambda items: len(items) <= total, include, exclude, repeats)
    plans = [c for c in rules.plans if is_fair(as_items(c)) and allows(as_items(c))]
    reach, p = rng.random((n, 9)) * (rng.random((n, 9)) < 0.4), pick(rng, [1, 0.6])
    reach[rng.random(n) < 0.3] = 0
    value = lambda counts: (1 - (1 - reach.T * (1 - (1 - p) ** np.array(counts))).prod(1)).sum()
    arguments = (smsm.Coverage(reach), smsm.Bernoulli(p), limit & total)
    given = {"include": include, "exclude": exclude, "repeats": repeats}
    if plans:
        return smsm.Problem(*arguments, **given), rules, {counts: value(counts) for counts in plans}
    with pytest.raises(ValueError, match=r"minimums? of the group|include\[0\]"):
        smsm.Problem(*arguments, **given)
    return None


def feasible_instances(count, kind, key):
    for rng in generators(count, kind, key):
        while (found := instance(rng, kind)) is None:
            pass
        yield rng, *found


@pytest.mark.parametrize("kind", BESIDE)
def test_every_method_meets_the_minimums_and_the_best_is_found(kind):
    for _, problem, rules, values in feasible_instances(5, kind, "methods"):
        best = max(values.values())
        methods = ["auto", "exact", "greedy"] + ["continuous"] * problem._native.is_matroid()
        for method in methods:
            plan = smsm.solve(problem, method)
            assert plan.value == pytest.approx(values[rules.counts(plan.items)])
            if method in ("auto", "exact"):
                assert plan.value == pytest.approx(best)
                assert plan.bound >= best - 1e-9
        assert smsm.solve(problem).adaptive_bound >= smsm.optimal_adaptive_value(problem) - 1e-9


@pytest.mark.parametrize("kind", BESIDE)
def test_a_policy_takes_exactly_the_items_that_leave_a_way_to_finish(kind):
    for rng, problem, rules, values in feasible_instances(6, kind, "policy"):
        policy, plans = smsm.AdaptivePolicy(problem), np.array(list(values))
        for item in rng.integers(0, problem.n_items, 12).tolist():
            counts = rules.counts([*policy.items, item])
            if (plans >= counts).all(axis=1).any():
                policy.tell(item, 1)
            else:
                with pytest.raises(ValueError, match="item"):
                    policy.tell(item, 1)
        while (item := policy.ask()) is not None:
            policy.tell(item, 1)
        assert rules.counts(policy.items) in values


@pytest.mark.parametrize("kind", BESIDE)
def test_a_policy_meets_the_minimums_without_an_item_that_it_skips(kind):
    for _, problem, rules, values in feasible_instances(4, kind, "skip"):
        for skipped in range(problem.n_items):
            if all(counts[skipped] for counts in values):
                continue
            policy = smsm.AdaptivePolicy(problem)
            if any(counts[skipped] for counts in values):
                policy.skip(skipped)
            while (item := policy.ask()) is not None:
                policy.tell(item, 1)
            assert rules.counts(policy.items) in values


def test_a_minimum_that_skips_put_out_of_reach_frees_its_place():
    fair = smsm.Partition(list("aab"), None, minimum=1) & 2
    for limit in fair, fair & smsm.Budget([1, 1, 1], 2), fair & smsm.Conflicts([]):
        policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([3, 2, 1]), constraint=limit))
        policy.skip(2)
        while (item := policy.ask()) is not None:
            policy.tell(item, 1)
        assert list(policy.items) == [0, 1]


def test_minimums_within_a_total_keep_every_method():
    fair = smsm.Partition(list("aaabbc"), None, minimum={"b": 1, "c": 1}) & 3
    problem = smsm.Problem(smsm.Linear([6, 5, 4, 0, 0, 1]), constraint=fair)
    assert smsm.solve(problem, "continuous").value == 7


def test_certify_takes_exactly_the_finished_plans():
    fair = smsm.Partition(list("aabb"), None, minimum={"b": 1}) & 2
    problem = smsm.Problem(smsm.Linear([4, 3, 2, 1]), constraint=fair)
    for pair in itertools.combinations(range(4), 2):
        if pair != (0, 1):
            assert smsm.certify(problem, pair).bound == pytest.approx(6)
    with pytest.raises(ValueError, match=r"short of the minimum of the group 'b' \(0 of 1\)"):
        smsm.certify(problem, [0])


@pytest.mark.parametrize("method", ["auto", "greedy", "continuous", "exact"])
def test_picks_that_add_nothing_stay_if_a_minimum_needs_them(method):
    fair = smsm.Partition(list("aabbb"), None, minimum={"b": 2})
    problem = smsm.Problem(smsm.Linear([1, 0, 0, 0, 0]), constraint=fair)
    items = sorted(smsm.solve(problem, method, fill=False).labels)
    assert (len(items), items[0], items[1] >= 2) == (3, 0, True)


def test_a_search_for_a_completion_that_runs_out_leaves_the_bound_valid():
    """One item of each clique is needed. Item 60 leaves only item 59 of the last, and that only
    item 5 of the first, which backtracking learns after trying all the cliques in between."""
    pairs = [(i, j) for i in range(60) for j in range(i) if i // 6 == j // 6]
    pairs += [(60, j) for j in range(54, 59)] + [(59, j) for j in range(5)]
    limit = smsm.Partition([0] * 60 + [1], None, minimum={0: 10}) & smsm.Conflicts(pairs)
    problem = smsm.Problem(smsm.Linear([1] * 60 + [100]), constraint=limit)
    for method in "greedy", "auto":
        plan = smsm.solve(problem, method)
        assert sorted(item // 6 for item in plan.labels)[:10] == list(range(10))
        assert not set(itertools.permutations(plan.labels, 2)) & set(pairs)
    assert plan.bound >= smsm.certify(problem, [*range(5, 60, 6), 60]).value == 110


def test_many_districts_with_spacing_and_a_budget():
    rng = np.random.default_rng(0)
    points, costs = rng.random((400, 2)), rng.uniform(1, 3, 400)
    districts = (points * 4).astype(int) @ [4, 1]
    limit = smsm.Partition(districts, None, minimum=2) & smsm.Budget(costs, 50)
    objective = smsm.Coverage.from_points(points, radius=0.1, weights=points[:, 0] ** 4)
    problem = smsm.Problem(objective, None, limit & smsm.Conflicts.from_points(points, 0.1))
    items = smsm.solve(problem, "greedy").items
    assert np.bincount(districts[items], minlength=16).min() >= 2
    assert costs[items].sum() <= 50
    assert min(np.hypot(*(a - b)) for a, b in itertools.combinations(points[items], 2)) >= 0.1


@pytest.mark.parametrize(
    ("more", "rules", "message"),
    [
        (2, {}, r"groups 'a' \(1\), 'b' \(1\), 'c' \(1\) .* takes 3 picks, and at most 2"),
        (9, {"exclude": [2]}, r"group 'b' \(1\) cannot be met: it has 0"),
        (3, {"include": [0, 1]}, r"groups 'b' \(1\), 'c' \(1\) .* include leaves"),
        (smsm.Budget([1, 2, 3, 4], 7.9), {}, "'c' .* within the budget"),
        (smsm.Conflicts([(2, 3)]), {}, "groups '[bc]' .* '[bc]' .* beside the other limits"),
    ],
)
def test_minimums_that_cannot_be_met_name_their_groups(more, rules, message):
    limit = smsm.Partition(list("aabc"), None, minimum=1) & more
    with pytest.raises(ValueError, match=message):
        smsm.Problem(smsm.Linear([1, 2, 3, 4]), constraint=limit, **rules)


@pytest.mark.parametrize(
    ("minimum", "message"),
    [
        (2, "'north' has a minimum of 2 but a capacity of 1; for no cap, pass capacity=None"),
        (-1, "minimum is -1; it must be at least 0"),
        ({"south": 0.5}, r"minimum\['south'\] is 0.5; it must be a whole number"),
        ({"nort": 1}, r"group 'nort' is 1, but no item is in it; the groups include \['north'"),
    ],
)
def test_bad_minimums(minimum, message):
    with pytest.raises(ValueError, match=message):
        smsm.Partition(["north", "south"], minimum=minimum)


def test_minimums_go_by_label_and_survive_pickles_and_policy_files(tmp_path):
    def problem(least):
        groups = pd.Series({"z": "south", "y": "north", "x": "north"})
        fair = smsm.Partition(groups, None, minimum=pd.Series({"south": least})) & 1
        return smsm.Problem(smsm.Linear({"x": 3, "y": 2, "z": 1}), constraint=fair)

    assert smsm.solve(pickle.loads(pickle.dumps(problem(1)))).labels == ["z"]
    smsm.AdaptivePolicy(problem(1)).save(tmp_path / "policy.json")
    assert smsm.AdaptivePolicy.load(tmp_path / "policy.json", problem(1)).ask() == 2
    with pytest.raises(ValueError, match="constraint"):
        smsm.AdaptivePolicy.load(tmp_path / "policy.json", problem(0))
