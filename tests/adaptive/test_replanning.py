"""The replanning policy, followed down every branch and held against the definitions."""

import itertools
import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import smsm
from chance import assert_estimates
from instances import Instance
from objective_cases import CLOSED_FORMS, LISTABLE, OBJECTIVES
from outcome_cases import FINITE, OUTCOMES, UNBOUNDED
from rounds import generator, generators, pick


def replanning(problem, **options):
    return smsm.AdaptivePolicy(problem, method="replan", **options)


def play(policy, outcomes):
    """The outcomes go to the draws in turn."""
    seen = []
    while (item := policy.ask()) is not None:
        seen.append((item, outcomes[len(seen)]))
        policy.tell(*seen[-1])
    return seen


def tree_value(instance, seen=()):
    policy = replanning(instance.problem)
    for item, outcome in seen:
        policy.tell(item, outcome)
    if (item := policy.ask()) is None:
        assert instance.is_full(policy.items)
        return instance.world.value([0] * instance.n, seen)
    atoms = zip(*instance.law.laws[item], strict=True)
    return sum(p * tree_value(instance, (*seen, (item, x))) for x, p in atoms if p)


def test_a_small_game_is_played_as_well_as_any_policy_can():
    for rng in generators(40, "endgame"):
        instance = Instance(rng, outcomes=["sure", "equal", "unequal", "discrete"])
        if max(map(sum, instance.rules.plans)) <= 3:
            assert tree_value(instance) == pytest.approx(instance.best_policy, rel=1e-9, abs=0)


@pytest.mark.parametrize("objectives", [CLOSED_FORMS, LISTABLE], ids=["closed", "listed"])
def test_simulation_finds_the_value_of_the_best_policy_for_a_small_game(objectives):
    for rng in generators(25, "simulated endgame"):
        instance = Instance(rng, objectives, FINITE)
        if max(map(sum, instance.rules.plans)) <= 2:
            estimate = smsm.simulate(instance.problem, method="replan", runs=200)
            assert_estimates(estimate, instance.best_policy)


class Sites:
    """Points in a square that reach their neighbours: too many for the endgame at first."""

    def __init__(self, rng, kind="coverage", n=60, radius=0.25):
        points = rng.random((n, 2))
        distance = np.linalg.norm(points[:, None] - points, axis=2)
        self.kind, self.weights = kind, rng.uniform(1, 2, n)
        if kind == "coverage":
            self.matrix = 1.0 * (distance < radius)
            self.objective = smsm.Coverage(self.matrix, self.weights)
        else:
            self.matrix = np.maximum(1 - distance / (2 * radius), 0)
            self.objective = smsm.FacilityLocation(self.matrix, self.weights)

    def value(self, seen):
        return self.weights @ np.max([x * self.matrix[item] for item, x in seen], axis=0)


def exact_value(sites, problem, chances, draws, **options):
    """Follows every sequence of successes and failures."""
    total = 0.0
    for outcomes in itertools.product([0.0, 1.0], repeat=draws):
        seen = play(replanning(problem, **options), outcomes)
        chance = np.prod([chances[item] if x else 1 - chances[item] for item, x in seen])
        total += chance * sites.value(seen) / 2 ** (draws - len(seen))
    return total


LIMITS = {
    "total": lambda rng: {"constraint": 5},
    "groups": lambda rng: {"constraint": smsm.Partition(np.arange(60) % 5, 1)},
    "minimums": lambda rng: {"constraint": smsm.Partition(np.arange(60) % 4, None, minimum=1) & 5},
    "conflicts": lambda rng: {"constraint": smsm.Conflicts(np.arange(60).reshape(-1, 2)) & 5},
    "budget": lambda rng: {"constraint": smsm.Budget(rng.uniform(1, 1.5, 60), 5.5)},
    "rules": lambda rng: {"constraint": 5, "repeats": 2, "include": [3], "exclude": [4]},
}


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.slow
def test_it_is_worth_at_least_the_fixed_plan_and_simulate_finds_how_much(limit):
    for rng in generators(1, "plan", limit):
        sites = Sites(rng, pick(rng, ["coverage", "facility"]))
        chances = pick(rng, [np.full(60, 0.6), np.full(60, 0.9), rng.uniform(0.3, 1, 60)])
        problem = smsm.Problem(sites.objective, smsm.Bernoulli(chances), **LIMITS[limit](rng))
        value = exact_value(sites, problem, chances, 5, effort=0.01)
        plan = smsm.solve(problem, effort=0.01)
        assert plan.value * (1 - 1e-12) <= value <= plan.adaptive_bound
        report = smsm.adaptivity_gap(problem, method="replan", runs=60, effort=0.01)
        assert_estimates(report.adaptive, value)
        assert report.lower <= max(value / plan.bound, 1) * (1 + 1e-12)


@pytest.mark.slow
def test_it_beats_the_plan_where_greedy_loses_to_it():
    sites = Sites(generator("reliable"), n=300, radius=0.12)
    problem = smsm.Problem(sites.objective, smsm.Bernoulli(0.95), 20)
    plan, greedy = smsm.solve(problem, effort=0.05), smsm.simulate(problem, runs=3000)
    report = smsm.adaptivity_gap(problem, method="replan", runs=30, effort=0.05)
    assert greedy.interval(0.999)[1] < plan.value < report.adaptive.interval(0.999)[0]
    assert report.adaptive.stderr < np.std(report.adaptive.runs) / np.sqrt(30)
    assert "replanning" in repr(report)


def test_with_nothing_random_it_is_the_plan():
    problem = smsm.Problem(Sites(generator("sure"), "facility").objective, constraint=8)
    seen = play(replanning(problem), [1] * 8)
    assert sorted(item for item, _ in seen) == sorted(smsm.solve(problem).items)


def test_one_batch_of_everything_is_the_plan():
    problem = smsm.Problem(Sites(generator("batch")).objective, smsm.Bernoulli(0.5), 8, include=[7])
    batch = replanning(problem, effort=0.02).ask(100)
    assert batch[0] == 7
    assert sorted(batch) == sorted(smsm.solve(problem, effort=0.02).items)


def meddle(rng, policy, draw):
    """One step of a user who also skips, takes batches and goes their own way."""
    action = pick(rng, ["tell", "tell", "tell", "another", "skip", "batch"])
    item = pick(rng, policy.pending or [policy.ask()])
    if action == "batch":
        policy.ask(rng.integers(1, 5))
    elif action == "skip":
        policy.skip(item)
        return [item]
    else:
        if action == "another":
            item = pick(rng, [item, *np.flatnonzero(policy.gains()).tolist()])
        policy.tell(item, draw(item))
    return []


def test_it_stays_feasible_and_fills_up_whatever_the_problem_and_the_user():
    for rng in generators(60, "anything"):
        instance = Instance(rng, OBJECTIVES, [name for name in OUTCOMES if name not in UNBOUNDED])
        # So small an effort leaves no work for the endgame, and the next little.
        policy = replanning(instance.problem, samples=20, effort=pick(rng, [1e-4, 0.003, 0.02]))
        outcomes, skipped = instance.law.draw(rng, 1)[0], []
        while policy.ask() is not None:
            skipped += meddle(rng, policy, outcomes.__getitem__)
        if not set(skipped) & set(instance.rules.include):
            counts = instance.rules.counts(policy.items)
            assert instance.rules.fits(counts)
            assert set(instance.rules.open_items(counts)) <= set(skipped)


def mid_size_outcomes(rng):
    return {
        "equal": smsm.Bernoulli(0.7),
        "unequal": smsm.Bernoulli(rng.uniform(0.3, 1, 60)),
        "levels": smsm.Discrete([0, 0.5, 1], [0.2, 0.3, 0.5]),
        "uniform": smsm.Uniform(0, 1),
        "scenarios": smsm.Scenarios(1.0 * (rng.random((30, 60)) < 0.7)),
    }


@pytest.mark.parametrize("outcomes", mid_size_outcomes(generator(0)))
def test_its_decisions_depend_on_the_history_alone(outcomes):
    for rng in generators(3, "history", outcomes):
        limit = pick(rng, [smsm.Cardinality(10), smsm.Budget(rng.uniform(1, 2, 60), 14)])
        problem = smsm.Problem(
            Sites(
                rng, pick(rng, ["coverage", "facility"]) if outcomes != "uniform" else "coverage"
            ).objective,
            mid_size_outcomes(rng)[outcomes],
            limit,
            repeats=1 if outcomes in ("scenarios", "uniform") else pick(rng, [1, 2]),
        )
        policy = replanning(problem, effort=0.02, seed=5)
        while policy.ask() is not None:
            meddle(rng, policy, lambda item, rng=rng: pick(rng, [0, 0.5, 1, 1, 1]))
            if rng.random() < 0.3:
                resumed = pickle.loads(pickle.dumps(policy))
                assert resumed.ask() == policy.ask()
                assert resumed.ask(3) == policy.ask(3)
        smsm.certify(problem, policy.items, effort=1e-3)  # It refuses an infeasible set.


@pytest.mark.parametrize("outcomes", ["levels", "scenarios"])
@pytest.mark.slow
def test_control_variates_leave_the_mean_of_the_runs_unchanged(outcomes):
    rng = generator("controls")
    sites = Sites(rng, n=60)
    problem = smsm.Problem(sites.objective, mid_size_outcomes(rng)[outcomes], 5)
    estimate = smsm.simulate(problem, method="replan", runs=300, effort=0.03)
    plain = smsm.Estimate(np.mean(estimate.runs), np.std(estimate.runs) / np.sqrt(300))
    assert_estimates(plain, estimate.value)
    assert estimate.value > smsm.solve(problem, effort=0.03).value


@pytest.fixture(scope="module")
def problem():
    return smsm.Problem(Sites(generator("runs")).objective, smsm.Bernoulli(0.7), 8)


def test_threads_and_executors_change_no_run(problem):
    options = {"method": "replan", "runs": 14, "effort": 0.02, "seed": 3}
    alone = smsm.simulate(problem, threads=1, **options)
    with ThreadPoolExecutor(3) as executor:
        spread = smsm.simulate(problem, executor=executor, **options)
    for other in spread, smsm.simulate(problem, threads=2, **options):
        assert other == alone
        assert other.runs.tolist() == alone.runs.tolist()


@pytest.mark.parametrize("method", ["greedy", "replan"])
def test_a_time_limit_keeps_the_runs_so_far_and_at_least_two(problem, method):
    assert len(smsm.simulate(problem, method=method, time_limit=0).runs) == 2
    began = time.monotonic()
    report = smsm.adaptivity_gap(problem, method=method, runs=3_000_000, time_limit=0.2)
    assert time.monotonic() - began < 10
    assert 2 <= len(report.adaptive.runs) < 3_000_000
    assert 1 <= report.lower <= report.upper


def test_an_ask_that_is_stopped_changes_nothing():
    failing = [False]

    def root(x):
        if failing[0]:
            raise OSError("no answer")
        return np.sqrt(x @ np.arange(1.0, 21))

    problem = smsm.Problem(smsm.CustomObjective(root, 20), smsm.Bernoulli(0.5), 3)
    policy, twin = (replanning(problem, samples=10, effort=0.1) for _ in range(2))
    for each in policy, twin:
        each.tell(each.ask(), 0)
    failing[0] = True
    with pytest.raises(OSError, match="no answer"):
        policy.ask(2)
    failing[0] = False
    assert policy.pending == []
    assert policy.ask(2) == twin.ask(2)


@pytest.mark.parametrize("call", [smsm.AdaptivePolicy, smsm.simulate, smsm.adaptivity_gap])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "auto"}, "method is 'auto'"),
        ({"method": "replan", "effort": 0}, "effort is 0"),
        ({"method": "replan", "effort": np.inf}, "effort is inf"),
        ({"effort": 2}, 'effort is for method="replan"'),
    ],
)
def test_bad_options_are_refused(problem, call, options, message):
    with pytest.raises(ValueError, match=message):
        call(problem, **options)
