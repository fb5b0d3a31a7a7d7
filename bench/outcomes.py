"""Outcomes that are real-valued, correlated or drawn many times."""

import numpy as np
import smsm
from scipy import stats

from . import baselines, data
from .measure import Entry, compare
from .plans import greedy


class SampledFacilities(baselines.Facilities):
    """Facility location on a sample of outcomes, samples x items."""

    def __init__(self, benefits, outcomes):
        super().__init__(benefits)
        self.outcomes = outcomes
        self.best, self.spare = np.zeros((2, len(outcomes), benefits.shape[1]))

    def first(self):
        return self.outcomes.sum(axis=0) * super().first()

    def _with(self, item):
        np.outer(self.outcomes[:, item], self.benefits[item], out=self.spare)
        return np.maximum(self.spare, self.best, out=self.spare)

    def gain(self, item):
        return self._with(item).sum() - self.total

    def take(self, item):
        self.best[:] = self._with(item)
        self.total = self.best.sum()


def _greedy_case(title, kernel, outcomes, draw, picks):
    sample, fresh = draw(100), draw(2000)
    entries = [
        Entry("smsm", lambda: greedy(smsm.FacilityLocation(kernel), picks, outcomes())),
        Entry(
            "NumPy on 100 scenarios",
            lambda: baselines.lazily(SampledFacilities(kernel, sample), picks),
        ),
    ]
    compare(
        f"{title}, {len(kernel):,}², k = {picks}",
        entries,
        lambda items: sum((row[items, None] * kernel[items]).max(axis=0).sum() for row in fresh),
    )


def real_valued(n=1000, picks=25):
    kernel, rng = data.clustered_kernel(n), np.random.default_rng(0)
    past = rng.random((200, n))
    _greedy_case(
        "Lognormal outcomes",
        kernel,
        lambda: smsm.LogNormal(0, 0.5),
        lambda rows: rng.lognormal(0, 0.5, (rows, n)),
        picks,
    )
    _greedy_case(
        "200 past outcomes for each item",
        kernel,
        lambda: smsm.Empirical(past),
        lambda rows: np.take_along_axis(past, rng.integers(200, size=(rows, n)), axis=0),
        picks,
    )


def _storms(rng, rows, regions, success=0.85, storm=0.06):
    """Sites fail on their own, and a storm takes all those of a region."""
    calm = rng.random((rows, regions.max() + 1)) >= storm
    return (rng.random((rows, len(regions))) < success) & calm[:, regions]


def _proof(title, build):
    entry = Entry(
        "smsm", lambda: smsm.solve(build()), note=lambda plan, _: f"proven gap {plan.gap:.2%}"
    )
    compare(f'`"auto"`, {title}', [entry])


def outcome_gaps(n=500, picks=25):
    kernel, rng = data.clustered_kernel(n), np.random.default_rng(0)
    facilities, halves = smsm.FacilityLocation(kernel), np.arange(n) % 2
    for name, outcomes in {
        "uniform outcomes": smsm.Uniform(0, 1),
        "beta outcomes": stats.beta(2, 2),
        "lognormal outcomes": smsm.LogNormal(0, 0.5),
        "200 past outcomes": smsm.Empirical(rng.random((200, n))),
        "100 scenarios": smsm.Scenarios(_storms(rng, 100, halves)),
    }.items():
        problem = smsm.Problem(facilities, outcomes, picks)
        _proof(f"facility location, {n}², k = {picks}, {name}", lambda problem=problem: problem)
    works = _storms(rng, 500, halves)
    _proof(
        f"coverage, {n}², k = {picks}, 500 scenarios",
        lambda: smsm.Problem(smsm.Coverage(kernel > 0.3), smsm.Scenarios(works), picks),
    )
    projects = smsm.LogNormal(rng.normal(0, 0.3, n), rng.uniform(0.2, 1, n))
    _proof(
        f"the best of ten among {n} lognormal projects",
        lambda: smsm.Problem(smsm.FacilityLocation(np.ones((n, 1))), projects, 10),
    )
    reach, rare = rng.uniform(0, 0.001, (3, 50)), smsm.Bernoulli([0.001, 0.0005, 0.002])
    _proof(
        "5,000 repeats of three items",
        lambda: smsm.Problem(smsm.Coverage(reach), rare, 5000, repeats=5000),
    )


def storms(rows=1000):
    towns = data.us_towns()
    works = _storms(np.random.default_rng(0), rows, towns.regions)
    limit = smsm.Partition(towns.regions, towns.per_region) & towns.picks
    _proof(
        f"{rows:,} storm scenarios on the US towns",
        lambda: smsm.Problem(
            smsm.Coverage(towns.reach, towns.people), smsm.Scenarios(works), limit
        ),
    )


CASES = {case.__name__: case for case in (real_valued, outcome_gaps, storms)}
