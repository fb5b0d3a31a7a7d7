"""One function gets the same plan and proof, however it is written."""

import itertools

import numpy as np
import pytest
import smsm
from scipy.spatial.distance import cdist

N = 120
RNG = np.random.default_rng(0)
DISTANCES = cdist(*[RNG.random((N, 2))] * 2)
NEAR, FADING, PEOPLE = DISTANCES < 0.17, np.maximum(1 - DISTANCES / 0.3, 0), RNG.integers(1, 99, N)
OUTCOMES = {
    "sure": None,
    "failing": smsm.Bernoulli(0.8),
    "scenarios": smsm.Scenarios(RNG.random((20, N)) < 0.8),
}
ALL, HALVES = slice(None), (slice(N // 2), slice(N // 2, N))
OVER_TARGETS = {
    "coverage": lambda part: smsm.Coverage(NEAR[:, part], PEOPLE[part]),
    "facility": lambda part: smsm.FacilityLocation(FADING[:, part], PEOPLE[part]),
    "log": lambda part: smsm.ConcaveUtility(FADING[:, part], "log", weights=PEOPLE[part]),
    "ranks": lambda part: smsm.FacilityLocation(FADING[:, part], PEOPLE[part], ranks=[1, 0.4]),
}
FAMILIES = {name: make(ALL) for name, make in OVER_TARGETS.items()} | {
    "information": smsm.InformationGain(np.exp(-6 * DISTANCES), 0.1)
}
CALLBACK = smsm.CustomObjective(lambda x: np.sqrt(x.sum(axis=1)), N, vectorized=True)

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("outcomes", OUTCOMES)]


def assert_as_good(plain, other, outcomes, scale=1):
    first, second = (
        smsm.solve(smsm.Problem(f, OUTCOMES[outcomes], 8), effort=0.1) for f in (plain, other)
    )
    assert second.value / scale >= 0.997 * first.value - 6 * (first.stderr + second.stderr / scale)
    assert second.gap <= 1.5 * first.gap + 0.003


@pytest.mark.parametrize("family", FAMILIES)
def test_a_multiple(family, outcomes):
    assert_as_good(FAMILIES[family], 7 * FAMILIES[family], outcomes, 7)


@pytest.mark.parametrize("family", OVER_TARGETS)
def test_two_halves(family, outcomes):
    assert_as_good(FAMILIES[family], sum(map(OVER_TARGETS[family], HALVES)), outcomes)


@pytest.mark.parametrize(("family", "other"), list(itertools.pairwise([*FAMILIES, "callback"])))
def test_a_tiny_term(family, other, outcomes):
    tiny = 1e-9 * FAMILIES.get(other, CALLBACK)
    assert_as_good(FAMILIES[family], FAMILIES[family] + tiny, outcomes)


@pytest.mark.parametrize(
    "same",
    [
        smsm.ConcaveUtility(NEAR, "capped", weights=PEOPLE),
        smsm.ConcaveUtility(3 * NEAR, lambda z: np.minimum(z, 2) / 2, weights=PEOPLE),
        smsm.FacilityLocation(NEAR * PEOPLE),
    ],
    ids=["capped", "own", "facility"],
)
def test_coverage_in_another_family(same, outcomes):
    assert_as_good(FAMILIES["coverage"], same, outcomes)


def test_a_term_without_a_relaxation_leaves_the_others_theirs(outcomes):
    objective = FAMILIES["facility"] + 10 * CALLBACK
    assert smsm.solve(smsm.Problem(objective, OUTCOMES[outcomes], 8)).gap < 0.06
