import math
import pickle

import numpy as np
import pytest
import smsm
from brute_force import plus
from chance import assert_estimates, most_misses
from constraint_cases import CONSTRAINTS, MATROIDS
from instances import Instance
from objective_cases import CLOSED_FORMS, LISTABLE
from outcome_cases import FINITE, INDEPENDENT
from rounds import generators, pick, rounds
from scipy import stats


def best_outcomes(n, seen):
    x = np.zeros((1, n))
    for item, outcome in seen:
        x[0, item] = max(x[0, item], outcome)
    return x


def policy_value(instance, seen=()):
    """The exact value of smsm's own choices, over the whole tree of outcomes."""
    policy = smsm.AdaptivePolicy(instance.problem)
    for item, outcome in seen:
        policy.tell(item, outcome)
    if (item := policy.ask()) is None:
        return instance.case.f(best_outcomes(instance.n, seen))[0]
    atoms = zip(*instance.law.laws[item], strict=True)
    return sum(p * policy_value(instance, (*seen, (item, x))) for x, p in atoms if p)


@pytest.mark.parametrize("objective", CLOSED_FORMS + LISTABLE)
def test_each_step_has_the_gains_and_the_choice_of_the_definition(objective):
    for rng in generators(14, objective, "policy"):
        instance = Instance(rng, [objective], FINITE)
        rules, world, n = instance.rules, instance.world, instance.n
        policy, seen = smsm.AdaptivePolicy(instance.problem), []
        rounding = 1e-10 * instance.best_policy
        truth = instance.law.draw(rng, 1)[0]

        def tell(item, instance=instance, rng=rng, truth=truth, policy=policy, seen=seen):
            outcomes = instance.law.draw(rng, 1)[0] if instance.independent else truth
            seen.append((item, outcomes[item]))
            policy.tell(*seen[-1])

        for item in rules.include:
            assert policy.ask() == item
            tell(item)
        while open_items := rules.open_items(rules.counts(policy.items)):
            now = instance.case.f(best_outcomes(n, seen))[0]
            gains = np.zeros(n)
            for item in open_items:
                gains[item] = world.value(plus((0,) * n, item), seen) - now
            assert policy.value == pytest.approx(now, rel=1e-10, abs=0)
            asked = policy.ask()
            assert policy.gains() == pytest.approx(gains, abs=rounding + 1e-10 * now)
            assert asked in open_items
            assert policy.ask() == asked
            if "budget" not in instance.kinds[2]:
                assert gains[asked] >= gains.max() - rounding - 1e-10 * now
            tell(pick(rng, [asked, asked, pick(rng, open_items)]))
        assert policy.ask() is None
        assert policy.items.tolist() == [item for item, _ in seen]


@pytest.mark.parametrize(
    ("constraints", "share"),
    [
        (["cardinality"], 1 - 1 / math.e),
        (MATROIDS, 1 / 2),
        (["two matroids"], 1 / 3),
        (["three matroids"], 1 / 4),
        ([name for name in CONSTRAINTS if "budget" in name], 0),
    ],
    ids=["cardinality", "matroid", "two matroids", "three matroids", "budgets"],
)
def test_the_policy_reaches_its_share_of_the_best_and_simulate_finds_its_value(constraints, share):
    for rng in generators(15, share):
        instance = Instance(rng, outcomes=["sure", "equal", "unequal"], constraints=constraints)
        if max(map(sum, instance.rules.plans)) > 5:
            continue
        value = policy_value(instance)
        assert share * instance.best_policy <= value <= instance.best_policy * (1 + 1e-10)
        simulated = smsm.simulate(instance.problem, runs=2000)
        # An outcome too rare for any run to meet can move the mean by this much.
        unseen = instance.world.table.max() * 21 / 2000 * (instance.kinds[1] != "sure")
        assert simulated.value == pytest.approx(
            value, abs=6.5 * simulated.stderr + unseen, rel=1e-9
        )
        assert simulated.value == pytest.approx(np.mean(simulated.runs), rel=1e-12, abs=0)


@pytest.mark.parametrize("objective", CLOSED_FORMS + LISTABLE)
def test_the_optimal_adaptive_value_is_that_of_backward_induction(objective):
    for rng in generators(10, objective, "optimal"):
        instance = Instance(rng, [objective], FINITE)
        found = smsm.optimal_adaptive_value(instance.problem)
        assert found == pytest.approx(instance.best_policy, rel=1e-10, abs=0)


def test_the_adaptivity_gap_brackets_the_true_ratio():
    wrong = []
    for rng in generators(100, "gap"):
        instance = Instance(rng, outcomes=[*INDEPENDENT, "scenarios"])
        report = smsm.adaptivity_gap(instance.problem, runs=pick(rng, [2, 20, 300]))
        ratio = instance.best_policy / instance.best_plan if instance.best_plan else 1
        assert report.lower >= 1
        assert report.upper >= ratio * (1 - 1e-9)
        wrong += [instance] * (report.lower > ratio * (1 + 1e-9))
    assert len(wrong) <= most_misses(rounds(100), 0.001), wrong


def test_waiting_pays_as_in_the_papers_tight_example():
    """m targets, m * m draws, and for each target m * m items that work once in m."""
    m = 4
    reach = np.repeat(np.eye(m), m * m, axis=0)
    problem = smsm.Problem(smsm.Coverage(reach), smsm.Bernoulli(1 / m), m * m)
    assert smsm.solve(problem).value == pytest.approx(m * (1 - (1 - 1 / m) ** m))
    successes = stats.binom(m * m, 1 / m)
    assert_estimates(
        smsm.simulate(problem, runs=5000), successes.expect(lambda s: np.minimum(s, m))
    )


def test_with_scenarios_a_gain_can_rise_after_an_observation():
    scenarios = smsm.Scenarios([[3, 2, 0], [4, 2, 5]], [0.9, 0.1])
    policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([1, 1, 1]), scenarios, 2))
    assert policy.gains() == pytest.approx([3.1, 2, 0.5])
    policy.tell(policy.ask(), 4)
    assert policy.ask() == 2


def test_when_no_scenario_matches_the_policy_keeps_the_nearest():
    scenarios = smsm.Scenarios([[0, 0, 1], [10, 5, 2], [7, 9, 4]])
    policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([1, 1, 1]), scenarios))
    policy.tell(0, 9)
    assert policy.gains().tolist() == [0, 5, 2]
    policy.tell(1, 9)
    assert policy.gains().tolist() == [0, 0, 4]
    assert policy.value == 18


def test_a_batch_is_chosen_with_its_earlier_items_unknown():
    for rng in generators(50, "batch"):
        instance = Instance(rng, constraints=MATROIDS)
        rules, policy = instance.rules, smsm.AdaptivePolicy(instance.problem)
        batch = policy.ask(100)
        assert batch[: len(rules.include)] == rules.include
        for step in range(len(rules.include), len(batch)):
            counts = rules.counts(batch[:step])
            best = max(instance.values[plus(counts, item)] for item in rules.open_items(counts))
            assert instance.worth(batch[: step + 1]) >= best * (1 - 1e-10)
        assert instance.is_full(batch)
        assert policy.pending == batch
        assert policy.value == pytest.approx(instance.world.value([0] * instance.n), 1e-12, 0)


@pytest.mark.parametrize("kind", [smsm.Coverage, smsm.FacilityLocation])
@pytest.mark.parametrize("ties", [False, True])
def test_a_long_run_of_batches_is_that_of_a_policy_resumed_at_each_step(kind, ties):
    for rng in generators(3, "long batches"):
        reach = (rng.random((80, 60)) < 0.08) * (1 if ties else rng.random((80, 60)))
        limit = smsm.Partition(np.arange(80) % 16, 3)
        policy = smsm.AdaptivePolicy(smsm.Problem(kind(reach), smsm.Bernoulli(0.7), limit))
        while batch := pickle.loads(pickle.dumps(policy)).ask(4):
            assert policy.ask(4) == batch
            for item in rng.permutation(batch)[: rng.integers(1, 5)]:
                policy.tell(int(item), float(rng.random() < 0.7))
        assert len(policy.items) == 48


@pytest.fixture
def policy():
    problem = smsm.Problem(smsm.Coverage(np.eye(7), range(7, 0, -1)), None, 5, exclude=[6])
    return smsm.AdaptivePolicy(problem)


def test_pending_items_head_each_later_batch(policy):
    assert policy.ask(0) == []
    assert policy.ask(3) == [0, 1, 2]
    policy.tell(1, 1)
    policy.skip(0)
    assert policy.ask() == 2
    assert policy.ask(3) == [2, 3, 4]
    assert policy.ask(10**30) == [2, 3, 4, 5]


def test_pending_items_that_no_longer_fit_are_released(policy):
    policy.ask(5)
    policy.tell(5, 1)
    assert policy.pending == [0, 1, 2, 3]


def test_skipping_an_included_item_frees_its_capacity():
    policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([1, 3, 2]), None, 1, include=[0]))
    with pytest.raises(ValueError, match="constraint"):
        policy.tell(1, 1)
    policy.skip(0)
    assert policy.ask() == 1


@pytest.mark.parametrize(
    ("item", "outcome", "message"),
    [
        (0, 1, "as often as"),
        (1, 1, "skipped"),
        (6, 1, "exclude"),
        (7, 1, "item is 7"),
        (-1, 1, "item is -1"),
        (2.5, 1, "item is 2.5"),
        ("2", 1, "item is '2'"),
        (2, np.nan, "outcome is nan"),
        (2, np.inf, "outcome is inf"),
        (2, -1, "outcome is -1"),
        (2, 1.5, "outcome is 1.5"),
        (2, None, "outcome is None"),
    ],
)
def test_a_refused_tell_changes_nothing(policy, item, outcome, message):
    policy.tell(0, 1)
    policy.skip(1)
    policy.ask(2)
    with pytest.raises((ValueError, TypeError), match=message):
        policy.tell(item, outcome)
    assert (policy.items.tolist(), policy.pending, policy.value) == ([0], [2, 3], 7)
    assert policy.gains().tolist() == [0, 0, 5, 4, 3, 2, 0]


def test_no_gain_is_claimed_for_an_objective_below_zero():
    """All items are alike, so there is nothing to learn."""
    objective = smsm.CustomObjective(lambda x: np.sqrt(x.sum()) - 10, 4)
    assert smsm.adaptivity_gap(smsm.Problem(objective, smsm.Bernoulli(0.5), 2), runs=200).lower == 1
