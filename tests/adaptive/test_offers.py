"""Policies under a limit on successes and under fixed costs, held against the definitions."""

import itertools
import json
import math
import pickle

import numpy as np
import pytest
import smsm
from brute_force import Offering, as_items, best_offering
from chance import assert_estimates
from constraint_cases import CONSTRAINTS
from instances import Instance
from objective_cases import CLOSED_FORMS, LISTABLE
from rounds import generator, generators, pick

OUTCOMES = ["sure", "equal", "unequal", "zero_or_one", "discrete", "scenarios"]
METHODS = pytest.mark.parametrize("method", ["greedy", "replan"])


class Offers:
    """An instance with a limit on successes, fixed costs or both, and sometimes with minimums."""

    def __init__(self, rng, objectives=CLOSED_FORMS, most_draws=6):
        while not self.draw(rng, objectives, most_draws):
            pass

    def draw(self, rng, objectives, most_draws):
        base = Instance(rng, objectives, OUTCOMES)
        self.n, self.world, self.tries = base.n, base.world, base.rules
        self.independent, changes = base.independent, {}
        kind = pick(rng, ["successes", "successes", "costs", "both"])
        self.fits, self.costs, self.meets = None, np.zeros(self.n), lambda counts: True
        if kind != "costs":
            changes["successes"], self.fits = pick(rng, CONSTRAINTS.values())(rng, self.n)
        if kind != "successes":
            alone = [self.world.value(row) - self.world.value(0 * row) for row in np.eye(self.n)]
            changes["fixed_costs"] = self.costs = np.abs(alone) * rng.choice(
                [0, 0.3, 0.7, 2], self.n
            )
        if rng.random() < 0.3:
            groups = rng.integers(2, size=self.n)
            floor = smsm.Partition(groups, None, minimum=1)
            own = base.problem.constraint
            changes["constraint"] = floor if own is None else own & floor
            self.meets = lambda counts: set(groups[as_items(counts)]) == set(groups)
        self.game = Offering(self.tries, self.fits, self.meets)
        if max(map(sum, self.tries.plans)) > most_draws or not self.game.allows([], []):
            return False
        self.problem = base.problem.replace(**changes)
        self.rounding = 1e-9 * (abs(self.world.value([1] * self.n)) + self.costs.sum()) + 1e-300
        return True

    def best(self):
        return best_offering(self.world, self.tries, self.fits, self.costs, self.meets)

    def net(self, seen):
        return self.world.realized(seen) - sum(self.costs[item] for item, _ in seen)

    def gain(self, item, seen):
        after = (p * self.net([*seen, (item, x)]) for x, p in self.world.atoms(item, seen))
        return sum(after) - self.net(seen)

    def played(self, policy):
        """The exact value of the policy's own choices, each of which it checks."""
        seen, item = policy.observations, policy.ask()
        if item is not None:
            assert self.game.allows(seen, [item])
            value = 0
            for outcome, chance in self.world.atoms(item, seen):
                policy.tell(item, outcome)
                value += chance * self.played(policy)
                policy.undo(item)
            return value
        assert self.meets(self.tries.counts(policy.items))
        for other in range(self.n):
            if self.game.allows(seen, [other]):
                assert self.costs.any()
                assert self.gain(other, seen) <= self.rounding
        assert policy.value == pytest.approx(self.net(seen), abs=self.rounding)
        return self.net(seen)

    def __repr__(self):
        return repr(self.problem)


def test_the_optimal_adaptive_value_is_that_of_backward_induction():
    for rng in generators(150, "best offers"):
        offers = Offers(rng, CLOSED_FORMS + LISTABLE)
        found = smsm.optimal_adaptive_value(offers.problem)
        assert found == pytest.approx(offers.best(), abs=offers.rounding)


def test_a_small_game_is_played_as_well_as_any_policy_can():
    for rng in generators(60, "offer endgame"):
        offers = Offers(rng, most_draws=3)
        value = offers.played(smsm.AdaptivePolicy(offers.problem, method="replan"))
        assert value == pytest.approx(offers.best(), abs=offers.rounding)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "replan", "effort": 1e-5}, {"method": "replan", "effort": 1e-3}],
    ids=str,
)
def test_no_run_overbooks_or_stops_too_soon_and_simulate_finds_their_mean(options):
    for rng in generators(50, "offer trees", options):
        offers = Offers(rng, most_draws=4)
        value = offers.played(smsm.AdaptivePolicy(offers.problem, **options))
        if options:
            plan = smsm.solve(offers.problem, effort=options["effort"])
            assert value >= plan.value - offers.rounding
        found = smsm.simulate(offers.problem, runs=300, **options)
        unseen = (found.stderr > 0) * 0.07 * offers.rounding * 1e9  # An outcome that no run met.
        assert found.value == pytest.approx(
            value, abs=6.5 * found.stderr + unseen + offers.rounding
        )


@METHODS
def test_whatever_the_user_does_it_keeps_to_the_limits_and_resumes(method):
    options = {"method": method, "effort": 1e-3 if method == "replan" else None}
    for rng in generators(80, "offer walks", method):
        offers = Offers(rng, most_draws=12)
        policy = smsm.AdaptivePolicy(offers.problem, **options)
        for _ in range(8):
            seen, item = policy.observations, int(rng.integers(offers.n))
            action = pick(rng, ["reserve", "batch", "answer", "answer", "own way"])
            if action == "answer":
                item = pick(rng, policy.pending or [policy.ask()])
            if action in ("reserve", "batch") or item is None:
                policy.reserve() if action == "reserve" else policy.ask(3)
            elif offers.game.allows(
                [*seen, told := (item, pick(rng, offers.world.atoms(item, seen))[0])], []
            ):
                policy.tell(*told)
            else:
                with pytest.raises(ValueError, match=f"item {item}"):
                    policy.tell(*told)
                assert policy.observations == seen
            assert offers.game.allows(policy.observations, policy.pending)
            resumed = smsm.AdaptivePolicy.from_dict(policy.to_dict(), offers.problem)
            assert (resumed.pending, resumed.ask()) == (policy.pending, policy.ask())


def hiring(rng, n=60):
    """The better a candidate, the less likely to accept."""
    worth = rng.lognormal(0, 0.6, n)
    return worth, np.clip(0.9 / (worth**1.2 + 0.5) * rng.uniform(0.6, 1.4, n), 0.03, 0.95)


def best_in_order_of_worth(worth, chances, tries, places):
    table = np.zeros((tries + 1, places + 1))
    for item in np.argsort(worth):
        offered = chances[item] * (worth[item] + table[:-1, :-1] - table[:-1, 1:]) + table[:-1, 1:]
        table[1:, 1:] = np.maximum(table[1:, 1:], offered)
    return table[-1, -1]


@pytest.mark.parametrize("tries", [5, 8, 14, 40])
def test_greedy_hires_about_as_well_as_dynamic_programming(tries):
    worth, chances = hiring(generator("hiring"))
    problem = smsm.Problem(smsm.Linear(worth), smsm.Bernoulli(chances), tries, successes=4)
    best = best_in_order_of_worth(worth, chances, tries, 4)
    assert smsm.simulate(problem, runs=3000).value >= 0.975 * best


@METHODS
def test_each_group_prices_its_own_tries(method):
    """Both groups have a long shot and a sure thing, and only the first can try both."""
    groups, effort = [0, 0, 1, 1], 1e-6 if method == "replan" else None
    problem = smsm.Problem(
        smsm.Linear([9, 5, 9, 5]),
        smsm.Bernoulli([0.1, 1, 0.1, 1]),
        smsm.Partition(groups, {0: 2, 1: 1}),
        successes=smsm.Partition(groups, 1),
    )
    policy = smsm.AdaptivePolicy(problem, method=method, effort=effort)
    while (item := policy.ask()) is not None:
        policy.tell(item, item % 2)
    assert sorted(policy.items) == [0, 1, 3]


@pytest.mark.parametrize(
    "limits",
    [
        {"constraint": 6, "successes": 3},
        {"constraint": 6, "successes": smsm.Partition(np.arange(50) % 4, 1)},
        {"constraint": 6, "fixed_costs": 5},
    ],
    ids=["total", "groups", "costs"],
)
@pytest.mark.slow
def test_replanning_is_worth_at_least_the_plan_and_simulate_finds_how_much(limits):
    for rng in generators(1, "offers and plans", list(limits)):
        points, chances = rng.random((50, 2)), rng.uniform(pick(rng, [0.2, 0.9]), 1, 50)
        reach = np.linalg.norm(points[:, None] - points, axis=2) < 0.25
        problem = smsm.Problem(smsm.Coverage(reach), smsm.Bernoulli(chances), **limits)
        policy, value = smsm.AdaptivePolicy(problem, method="replan", effort=0.01), 0
        for outcomes in itertools.product([0, 1], repeat=6):
            chance = 1.0
            for outcome in outcomes:
                if (item := policy.ask()) is not None:
                    policy.tell(item, outcome)
                chance *= 0.5 if item is None else chances[item] if outcome else 1 - chances[item]
            value += chance * policy.value
            for item in policy.items:
                policy.undo(item)
        plan = smsm.solve(problem, effort=0.01)
        assert plan.value * (1 - 1e-12) <= value <= plan.adaptive_bound
        assert_estimates(smsm.simulate(problem, method="replan", runs=100, effort=0.01), value)


@pytest.mark.parametrize("options", [{}, {"method": "replan", "effort": 0.01}], ids=str)
def test_workers_who_answer_late_skip_and_undo_never_overbook_a_larger_problem(options):
    for rng in generators(12, "late answers", options):
        points, groups = rng.random((60, 2)), np.arange(60) % 3
        reach = np.linalg.norm(points[:, None] - points, axis=2) < 0.2
        places, costs = pick(rng, [(2, None), (2, 1), (None, 1)])
        laws = [smsm.Bernoulli(rng.random(60)), smsm.Scenarios(1.0 * (rng.random((30, 60)) < 0.6))]
        problem = smsm.Problem(
            smsm.Coverage(reach), pick(rng, laws), 9, include=[0], fixed_costs=costs,
            successes=places and smsm.Partition(groups, places),
        )  # fmt: skip
        policy = smsm.AdaptivePolicy(problem, **options)
        while policy.ask() is not None:
            for _ in range(pick(rng, [1, 1, 2, 9])):
                policy.reserve()
            held = [item for item, outcome in policy.observations if outcome] + policy.pending
            assert len(policy.items) + len(policy.pending) <= 9
            assert np.bincount(groups[held], minlength=1).max() <= (places or 9)
            for item in policy.pending[: pick(rng, [1, 9])]:
                action = pick(rng, [policy.skip, policy.undo, *[policy.tell] * 4])
                action(item, *[rng.integers(2)] * (action == policy.tell))
            resumed = pickle.loads(pickle.dumps(policy))
            assert (resumed.pending, resumed.ask()) == (policy.pending, policy.ask())


def test_a_greedy_batch_is_that_of_a_policy_resumed_after_each_reservation():
    for rng in generators(40, "offer batches"):
        problem = Offers(rng, most_draws=12).problem
        policy = smsm.AdaptivePolicy(problem)
        while policy.reserve() is not None:
            policy = smsm.AdaptivePolicy.from_dict(policy.to_dict(), problem)
        assert policy.pending == smsm.AdaptivePolicy(problem).ask(99)


def test_under_fixed_costs_one_batch_of_everything_is_the_plan():
    points = generator("priced batch").random((60, 2))
    reach = np.linalg.norm(points[:, None] - points, axis=2) < 0.2
    problem = smsm.Problem(smsm.Coverage(reach), smsm.Bernoulli(0.7), fixed_costs=1.5)
    batch = smsm.AdaptivePolicy(problem, method="replan", effort=0.02).ask(60)
    assert sorted(batch) == sorted(smsm.solve(problem, effort=0.02).items)


def test_a_declined_offer_frees_its_place_and_a_success_without_one_is_refused():
    problem = smsm.Problem(smsm.Linear([9, 5, 1]), smsm.Bernoulli([0.1, 0.9, 1]), successes=1)
    policy = smsm.AdaptivePolicy(problem)
    assert [policy.reserve(), policy.reserve()] == [0, None]
    policy.tell(0, 0)
    policy.tell(policy.reserve(), 1)
    with pytest.raises(ValueError, match="limit on successes"):
        policy.tell(2, 1)
    policy.tell(2, 0)
    policy.undo(0)
    assert (policy.observations, policy.pending, policy.value) == ([(1, 1), (2, 0)], [], 5)


@METHODS
def test_waiting_gains_more_than_the_papers_ratio_once_picks_cost(method):
    """Section 6.4 of the paper: a plan takes one item, and a policy tries until one works."""
    n, p = 30, 0.1
    cost = -(1 - p) * math.log(1 - p)
    problem = smsm.Problem(smsm.Coverage(np.ones((n, 1))), smsm.Bernoulli(p), fixed_costs=cost)
    report = smsm.adaptivity_gap(problem, method=method, runs=100)
    value = (1 - (1 - p) ** n) * (1 - cost / p)
    assert_estimates(report.adaptive, value)
    assert report.lower <= value / (p - cost) <= report.upper


def test_a_gap_over_a_plan_that_is_worth_nothing_has_no_upper_end():
    """Neither item pays unseen, but the cheap one tells which of the others will."""
    rows = smsm.Scenarios([[1, 1, 0], [0, 0, 1]])
    problem = smsm.Problem(smsm.Linear([0, 10, 10]), rows, fixed_costs=[1, 6, 6])
    report = smsm.adaptivity_gap(problem, method="replan", runs=50)
    assert (report.plan.value, report.adaptive.value, report.upper) == (0, 3, math.inf)


@pytest.mark.parametrize("part", [{"successes": 1}, {"fixed_costs": 0.1}], ids=str)
def test_a_saved_policy_knows_these_parts_of_its_problem(part, tmp_path):
    plain = smsm.Problem(smsm.Linear([1, 2]), smsm.Bernoulli(0.5))
    problem, (name,), path = plain.replace(**part), part, tmp_path / "policy.json"
    for saved, other in (plain, problem), (problem, plain), (problem, plain.replace(**{name: 2})):
        smsm.AdaptivePolicy(saved).save(path)
        assert json.loads(path.read_text())["version"] == (1 if saved is plain else 3)
        with pytest.raises(ValueError, match=f"another problem.*{name}"):
            smsm.AdaptivePolicy.load(path, other)
    assert smsm.AdaptivePolicy.load(path, pickle.loads(pickle.dumps(problem))).ask() == 1


@pytest.mark.parametrize(("n", "repeats"), [(40, 1), (1, 10**6)])
def test_too_many_failures_to_list_are_refused(n, repeats):
    problem = smsm.Problem(smsm.Linear([1] * n), smsm.Bernoulli(0.5), successes=1, repeats=repeats)
    with pytest.raises(ValueError, match="too large"):
        smsm.optimal_adaptive_value(problem)
