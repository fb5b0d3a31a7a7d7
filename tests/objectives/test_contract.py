"""One battery of checks over every objective with every distribution."""

import pickle
from collections import Counter

import numpy as np
import pytest
import smsm
from chance import SIGMAS
from instances import Instance
from objective_cases import CLOSED_FORMS, OBJECTIVES, SIMULATED, STORAGES
from outcome_cases import FINITE, OUTCOMES, UNBOUNDED, Continuous
from rounds import generator, generators, pick

SAMPLES = 2000


def reference(instance, rng, y):
    """F(y) and its standard error."""
    if not isinstance(instance.law, Continuous):
        return instance.world.value(y), 0
    x = np.zeros((SAMPLES, instance.n))
    for draw in range(instance.rules.repeats):
        made = rng.random(x.shape) < np.asarray(y) - draw
        x = np.maximum(x, made * instance.law.draw(rng, SAMPLES))
    values = instance.case.f(x)
    return values.mean(), values.std() / np.sqrt(SAMPLES)


def assert_agrees(found, instance, rng, y):
    truth, error = reference(instance, rng, y)
    margin = SIGMAS * np.hypot(found.stderr, error)
    if margin:
        # The spread of a sample says nothing of an outcome that is too rare to be in it.
        margin += 21 / SAMPLES * instance.case.f(highest(instance, rng))[0]
    assert found.value == pytest.approx(truth, rel=1e-9, abs=margin + 1e-9 * truth)
    if instance.kinds[0] in CLOSED_FORMS and instance.kinds[1] in FINITE and instance.independent:
        assert found.stderr == 0


def highest(instance, rng):
    if isinstance(instance.law, Continuous):
        return instance.law.draw(rng, 50).max(axis=0, keepdims=True)
    if instance.independent:
        return np.array([[max(values) for values, _ in instance.law.laws]])
    return instance.law.rows.max(axis=0, keepdims=True)


def takes(objective, outcomes):
    bounded = objective in ("coverage", "multiple", "sum", "mixed sum", *SIMULATED)
    return not (bounded and outcomes in UNBOUNDED)


@pytest.mark.parametrize(
    ("objective", "outcomes"), [(f, x) for f in OBJECTIVES for x in OUTCOMES if takes(f, x)]
)
def test_every_call_agrees_with_the_definition(objective, outcomes):
    for rng in generators(1, objective, outcomes):
        instance = Instance(rng, [objective], [outcomes], ["cardinality", "partition"])
        problem, rules, options = instance.problem, instance.rules, {"samples": SAMPLES}
        items = rng.permutation(np.arange(instance.n).repeat(rules.repeats))[:4]
        assert_agrees(smsm.evaluate(problem, items, **options), instance, rng, rules.counts(items))
        y = rng.uniform(0, rules.repeats, instance.n) * (rng.random(instance.n) < 0.8)
        assert_agrees(smsm.multilinear(problem, y, **options), instance, rng, y)

        given = smsm.solve(problem, "greedy", samples=32).items
        assert instance.is_full(given)
        plan = smsm.certify(problem, given, samples=32)
        assert plan.bound >= plan.value
        assert np.isfinite(plan.gains).all()
        assert smsm.certify(pickle_if_native(instance), given, samples=32) == plan

        point = smsm.continuous_greedy(problem, steps=3, samples=32)
        assert rules.counts(smsm.pipage_round(problem, point, samples=32).items) in rules.plans

        policy, x = smsm.AdaptivePolicy(problem, samples=32), instance.law.draw(rng, 1)[0]
        while (item := policy.ask()) is not None:
            policy.tell(item, x[item])
        assert rules.counts(policy.items) in rules.plans
        assert instance.is_full(policy.items)
        if objective not in SIMULATED:
            reached = instance.case.f((x * np.isin(range(instance.n), policy.items))[None])[0]
            assert policy.value == pytest.approx(reached, rel=1e-9, abs=0)


def pickle_if_native(instance):
    """Lambdas do not pickle."""
    if {"custom", "vectorized", "mixed sum", "sampler", "mixed_list"} & set(instance.kinds):
        return instance.problem
    return pickle.loads(pickle.dumps(instance.problem))


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_storage_gives_the_values_of_the_definition(objective, storage):
    for rng in generators(3, objective, storage):
        instance = Instance(rng, [objective], ["sure", "equal", "discrete"], storage=storage)
        problem, x = instance.problem, instance.law.draw(rng, 1)
        plan = smsm.solve(problem, "greedy", samples=SAMPLES)
        assert_agrees(plan, instance, rng, instance.rules.counts(plan.items))
        if objective not in SIMULATED:
            found = problem.objective(x[0])
            assert found == pytest.approx(instance.case.f(x)[0], rel=1e-9, abs=0)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_gains_add_up_to_the_value(objective):
    for rng in generators(6, objective, "gains"):
        instance = Instance(rng, [objective], ["sure", "equal", "discrete", "uniform"])
        plan = smsm.solve(instance.problem, pick(rng, ["greedy", "auto"]), samples=50)
        empty = instance.case.f(np.zeros((1, instance.n)))[0]
        assert empty + plan.gains.sum() == pytest.approx(plan.value, rel=1e-9, abs=0)
        assert (plan.gains >= -1e-12 * plan.value).all()


@pytest.mark.parametrize("outcomes", [*FINITE, "sampler"])
def test_welfare_is_the_sum_of_what_each_agent_gets(outcomes):
    kinds = ["coverage", "facility", "linear", "exponential", "sqrt", "information", "vectorized"]
    for rng in generators(4, outcomes, "welfare"):
        cases = [OBJECTIVES[kind](rng, 3) for kind in rng.choice(kinds, 2)]
        law = OUTCOMES[outcomes](rng, 3, 1)
        first, second = (law.world(case.f) for case in cases)
        worth = lambda owners, a=first, b=second: a.value(1 - owners) + b.value(owners)
        best = max(worth(np.array(owners)) for owners in np.ndindex(2, 2, 2))
        problem = smsm.welfare([case.objective for case in cases], law.outcomes)
        plan = smsm.solve(problem, "auto" if outcomes == "sampler" else "exact")
        assert plan.labels == [divmod(item, 3) for item in plan.items]
        assert Counter(good for _, good in plan.labels) == {0: 1, 1: 1, 2: 1}
        owners = np.array([agent for agent, _ in sorted(plan.labels, key=lambda gift: gift[1])])
        margin = SIGMAS * plan.stderr + 1e-9 * best
        assert plan.value == pytest.approx(worth(owners), abs=margin)
        if outcomes != "sampler":
            assert worth(owners) == pytest.approx(best, rel=1e-8, abs=0)


@pytest.mark.parametrize("outcomes", UNBOUNDED)
@pytest.mark.parametrize("objective", ["coverage", "cascade"])
def test_outcomes_above_one_are_refused_where_they_are_chances(objective, outcomes):
    with pytest.raises(ValueError, match="from 0 to 1"):
        smsm.solve(Instance(generator(), [objective], [outcomes], ["nothing"]).problem)
