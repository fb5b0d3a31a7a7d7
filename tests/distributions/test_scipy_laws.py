"""scipy's distributions, against their textbook means."""

import pickle

import numpy as np
import pandas as pd
import pytest
import smsm
from scipy import stats

newer = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")
BEST = smsm.FacilityLocation(np.eye(2))


def assert_means(law, means):
    """A callback sees only draws, and facility location uses a list of values if there is one."""
    for objective in (BEST, smsm.CustomObjective(lambda x: x.sum(axis=1), 2, vectorized=True)):
        problem = smsm.Problem(objective, law)
        for item, mean in enumerate(np.broadcast_to(means, 2)):
            found = smsm.evaluate(problem, [item], samples=20_000)
            assert abs(found.value - mean) <= 5 * found.stderr + 1e-9


@pytest.mark.parametrize(
    ("law", "means"),
    [
        (stats.poisson(0.5, loc=0.9), 1.4),
        (stats.poisson(300, 0.9), 300.9),
        (stats.geom(p=0.5, loc=[-0.3, 0.7]), [1.7, 2.7]),
        (stats.binom(10, 0.5, loc=0.1), 5.1),
        (stats.randint(3, 6, loc=0.1), 4.1),
        (stats.rv_discrete(values=([1, 3], [0.5, 0.5]))(loc=0.25), 2.25),
        (stats.truncnorm(-0.7 / 0.3, 0.7 / 0.3, loc=0.7, scale=0.3), 0.7),
        (stats.uniform(0.3 - 0.1 - 0.2, 2), 1),
    ],
)
def test_a_shifted_law_keeps_its_mean(law, means):
    assert_means(law, means)


@newer
@pytest.mark.parametrize(
    ("build", "means"),
    [
        (lambda: stats.Uniform(a=1, b=[3, 5]), [2, 3]),
        (lambda: stats.Binomial(n=10, p=[0.5, 0.1]), [5, 1]),
        (lambda: stats.exp(stats.Normal(mu=[0, 1], sigma=0.5)), np.exp([0.125, 1.125])),
        (lambda: stats.truncate(stats.Normal(mu=2, sigma=1), 0, 4), 2),
        (lambda: stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=2, b=3)]), 1.5),
    ],
)
def test_the_newer_objects_keep_their_means(build, means, tmp_path):
    assert_means(build(), means)
    smsm.AdaptivePolicy(smsm.Problem(BEST, build()), samples=9).save(tmp_path / "policy.json")
    smsm.AdaptivePolicy.load(tmp_path / "policy.json", smsm.Problem(BEST, build()))


@newer
def test_a_law_built_on_a_normal_survives_pickling():
    problem = smsm.Problem(BEST, stats.truncate(stats.Normal(mu=3, sigma=1), 2, 4))
    assert_means(pickle.loads(pickle.dumps(problem)).outcomes, 3)


def test_a_law_that_really_goes_below_zero_is_refused():
    with pytest.raises(ValueError, match=r"as low as -0\.001"):
        smsm.Problem(BEST, stats.beta(2, 2, loc=-0.001))


@pytest.mark.parametrize("law", [stats.bernoulli, lambda p: stats.gamma(2, scale=p / 2)])
def test_a_series_inside_a_law_goes_by_label(law):
    problem = smsm.Problem(
        smsm.Linear({"a": 1, "b": 1}), law(pd.Series({"c": 1, "b": 0.9, "a": 0.1}))
    )
    for copy in (problem, pickle.loads(pickle.dumps(problem))):
        assert smsm.evaluate(copy, ["b"]).value == pytest.approx(0.9)


def test_later_changes_to_the_parameters_are_not_seen():
    shapes, scales, edges = np.ones(2), [1.0, 1.0], np.array([0.0, 1, 2])
    laws = [stats.gamma(shapes, scale=scales), stats.rv_histogram(([1, 1], edges))]
    problems = [smsm.Problem(BEST, law) for law in laws]
    before = [smsm.evaluate(problem, [0], samples=99) for problem in problems]
    shapes *= 50
    edges *= 50
    scales[0] = 50
    assert [smsm.evaluate(problem, [0], samples=99) for problem in problems] == before


@pytest.mark.parametrize("other", [[1, 1, 8], [3, 4, 3]])
def test_a_policy_tells_two_histograms_apart(other, tmp_path):
    build = lambda counts: smsm.Problem(BEST, stats.rv_histogram((counts, [0, 1, 2, 3])), 1)
    smsm.AdaptivePolicy(build([1, 8, 1]), samples=9).save(tmp_path / "policy.json")
    smsm.AdaptivePolicy.load(tmp_path / "policy.json", build([1, 8, 1]))
    with pytest.raises(ValueError, match="differ in the outcomes"):
        smsm.AdaptivePolicy.load(tmp_path / "policy.json", build(other))


def test_a_law_on_a_circle_is_not_wrapped():
    assert_means(stats.vonmises_line(2, loc=4), 4)


def test_a_draw_outside_the_support_is_refused():
    class Wayward(stats.rv_continuous):
        def _pdf(self, x):
            return np.ones_like(x)

        def _rvs(self, size=None, random_state=None):
            return random_state.uniform(0, 2, size)

    with pytest.raises(ValueError, match=r"drew 1\.\d+, though its support is from 0\.0 to 1\.0"):
        smsm.risk(smsm.Problem(BEST, Wayward(a=0, b=1)()), [0])


def test_parameters_that_the_law_does_not_allow():
    with pytest.raises(ValueError, match="parameters that its scipy law does not allow for item 1"):
        smsm.Problem(BEST, stats.beta([1, -1], 2))


@newer
def test_a_law_that_holds_local_functions_pickles():
    for law, mean in (
        (stats.exp(stats.Normal()), np.exp(0.5)),
        (stats.make_distribution(stats.gamma)(a=2), 2),
    ):
        problem = pickle.loads(pickle.dumps(smsm.Problem(smsm.Linear([1]), law)))
        assert smsm.evaluate(problem, [0]).value == pytest.approx(mean)
