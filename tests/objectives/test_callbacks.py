"""User code that fails, misbehaves or breaks the assumptions."""

import itertools
import threading
import traceback

import numpy as np
import pytest
import smsm

CALLS = {
    "auto": smsm.solve,
    "greedy": lambda problem, **options: smsm.solve(problem, "greedy", **options),
    "continuous": lambda problem, **options: smsm.solve(problem, "continuous", **options),
    "certify": lambda problem, **options: smsm.certify(problem, [0, 1], **options),
    "simulate": lambda problem, **options: smsm.simulate(problem, runs=5, **options).value,
    "policy": lambda problem, **options: smsm.AdaptivePolicy(problem, **options).ask(2),
}


class OwnError(Exception):
    pass


def problem_that_calls(role, hook):
    f = lambda x: np.sqrt(x @ [1, 2, 3, 4])
    objective, outcomes, constraint = smsm.FacilityLocation(np.eye(4) + 1), smsm.Uniform(0, 1), 2
    if role in ("plain", "vectorized"):
        objective += smsm.CustomObjective(lambda x: hook() or f(x), 4, vectorized=role != "plain")
    elif role == "sampler":
        outcomes = smsm.CustomDistribution(lambda rng, size: hook() or rng.random((size, 4)))
    else:
        constraint = smsm.CustomMatroid(lambda items: hook() or len(items) <= 2)
    return smsm.Problem(objective, outcomes, constraint)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("role", ["plain", "vectorized", "sampler", "matroid"])
def test_an_exception_reaches_the_caller_and_leaves_the_problem_usable(role, call, threads):
    calls, callers, fatal = itertools.count(), set(), None

    def fragile():
        callers.add(threading.get_ident())
        if next(calls) == fatal:
            raise OwnError

    problem = problem_that_calls(role, fragile)
    expected = CALLS[call](problem, samples=4, threads=threads)
    total = next(calls)
    for fatal in (0, total // 2, total - 1):  # noqa: B007
        calls = itertools.count()
        with pytest.raises(OwnError) as caught:
            CALLS[call](problem, samples=4, threads=threads)
        assert traceback.extract_tb(caught.tb)[-1].name == "fragile"
    assert CALLS[call](problem, samples=4, threads=threads) == expected
    assert callers == {threading.get_ident()}


@pytest.mark.parametrize("returned", [np.nan, np.inf, None, "1", [1.0, 2.0], 1j])
def test_a_bad_value_is_an_error_that_shows_the_input(returned):
    objective = smsm.CustomObjective(lambda x: returned if x[1] else x.sum(), 3)
    with pytest.raises(ValueError, match=r"returned .* for x = \[[01]\.0, 1\.0, [01]\.0\]"):
        smsm.solve(smsm.Problem(objective, None, 2))


@pytest.mark.parametrize("f", [np.sum, lambda x: x, lambda x: x[:, :1], lambda x: np.ones(99)])
def test_a_vectorized_result_of_the_wrong_shape_is_an_error(f):
    with pytest.raises(ValueError, match="a number for each row"):
        smsm.solve(smsm.Problem(smsm.CustomObjective(f, 3, vectorized=True), None, 2))


@pytest.mark.parametrize(
    ("sampler", "message"),
    [
        (lambda rng, size: rng.random((size, 2)), "shape"),
        (lambda rng, size: rng.random(size), "shape"),
        (lambda rng, size: np.full((size, 3), np.nan), "nan for item 0"),
        (lambda rng, size: np.tile([0, -1, 0], (size, 1)), "-1.0 for item 1"),
        (lambda rng, size: np.tile([0, 0, 2], (size, 1)), "2.* for item 2"),
        (lambda rng, size: None, "sampler"),
    ],
)
def test_a_bad_sample_is_an_error(sampler, message):
    problem = smsm.Problem(smsm.Coverage(np.eye(3)), smsm.CustomDistribution(sampler))
    for call in CALLS.values():
        with pytest.raises((ValueError, TypeError), match=message):
            call(problem)


@pytest.mark.parametrize("answer", [None, "yes", np.array([True, True]), 0.5])
def test_a_matroid_must_answer_true_or_false(answer):
    problem = smsm.Problem(smsm.Linear([1, 2]), None, smsm.CustomMatroid(lambda items: answer))
    with pytest.raises(TypeError, match="True or False"):
        smsm.solve(problem)


@pytest.mark.parametrize("outcomes", [None, smsm.Bernoulli(0.5), smsm.Uniform(0, 1)])
@pytest.mark.parametrize("call", ["auto", "certify"])
def test_a_negative_gain_warns_at_the_callers_line_and_withholds_the_bounds(call, outcomes):
    problem = smsm.Problem(smsm.CustomObjective(lambda x: x @ [3, 2, -1], 3), outcomes, 2)
    with pytest.warns(smsm.AssumptionWarning, match="monotone") as caught:
        plan = CALLS[call](problem, samples=50)
    assert (plan.bound, plan.adaptive_bound, plan.gap) == (None, None, None)
    assert plan.stop_reason != "optimal"
    assert [warning.filename for warning in caught] == [__file__]


def test_rising_gains_withhold_the_bounds():
    problem = smsm.Problem(smsm.CustomObjective(lambda x: x.sum() ** 2, 6), None, 4)
    with pytest.warns(smsm.AssumptionWarning, match="submodular"):
        assert smsm.solve(problem).bound is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_rounding_in_an_objective_is_no_cause_for_a_warning(kind):
    b = np.random.default_rng(0).random((12, 40)).astype(kind)
    f = lambda x: (x.astype(kind)[:, None] * b).max(axis=0).sum() + kind(0.1) * x.sum(dtype=kind)
    assert smsm.solve(smsm.Problem(smsm.CustomObjective(f, 12), None, 9)).bound is not None


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_objective_may_keep_or_spoil_its_input(vectorized):
    kept = []

    def spoil(x):
        value = x @ [1, 3, 2]
        x[...] = 7
        kept.append(x)
        return value

    plan = smsm.solve(smsm.Problem(smsm.CustomObjective(spoil, 3, vectorized=vectorized), None, 2))
    assert (plan.labels, plan.value) == ([1, 2], 5)
    assert all((x == 7).all() for x in kept)


def test_an_objective_may_call_smsm():
    inner = smsm.Problem(smsm.Coverage([[1, 0], [1, 0], [0, 1]]), smsm.Bernoulli(0.5))
    outer = smsm.CustomObjective(lambda x: smsm.multilinear(inner, x).value, 3)
    assert smsm.solve(smsm.Problem(outer, None, 2), threads=2).value == 1


def test_a_policy_refuses_to_be_used_from_its_own_callback():
    policy = smsm.AdaptivePolicy(smsm.Problem(smsm.CustomObjective(lambda x: policy.value, 2)))
    with pytest.raises(RuntimeError, match="own callbacks"):
        policy.ask()


def test_a_batch_whose_callback_fails_changes_nothing():
    broken = True

    def f(x):
        if broken and np.count_nonzero(x) == 2:
            raise OwnError
        return x @ [3, 2, 1]

    policy = smsm.AdaptivePolicy(smsm.Problem(smsm.CustomObjective(f, 3), None, 2))
    with pytest.raises(OwnError):
        policy.ask(2)
    assert policy.pending == []
    broken = False
    assert policy.ask(2) == [0, 1]


def test_a_vectorized_objective_gets_batches_of_bounded_size():
    sizes, n = [], 2000
    objective = smsm.CustomObjective(
        lambda x: sizes.append(x.nbytes) or x[:, :9].sum(axis=1), n, vectorized=True
    )
    smsm.solve(smsm.Problem(objective, smsm.Uniform(0, 1), 1), "greedy", samples=10)
    assert 10 * 8 * n < max(sizes) <= 64e6


def test_a_progress_callback_hears_the_end_and_may_stop_the_call():
    problem, heard = smsm.Problem(smsm.Linear([1, 2, 3]), None, 2), []
    smsm.solve(problem, progress=lambda *report: heard.append(report))
    assert heard[-1] == ("done", 1, 1)

    def stop(stage, done, total):
        raise OwnError

    with pytest.raises(OwnError):
        smsm.solve(problem, progress=stop)
