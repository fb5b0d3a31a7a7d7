"""Problems that take many seconds, each through a different part of the core."""

import time
from functools import cache

import numpy as np
import scipy.sparse
import smsm


def random_arcs(rng, nodes, arcs):
    ends = tuple(rng.integers(0, nodes, (2, arcs)))
    return scipy.sparse.csr_array((np.ones(arcs), ends), shape=(nodes, nodes)).sign()


def sleepy(x):
    time.sleep(0.002)
    return np.sqrt(x.sum())


@cache
def slow_problem(name):
    rng = np.random.default_rng(0)
    if name == "dense":
        outcomes = smsm.Bernoulli(rng.uniform(0.05, 0.2, 1500))
        return smsm.Problem(smsm.FacilityLocation(rng.random((1500, 1500))), outcomes, 700)
    if name == "sparse":
        reach = random_arcs(rng, 100_000, 1_000_000)
        return smsm.Problem(smsm.Coverage(reach), smsm.Bernoulli(0.8), 10_000)
    if name in ("sampled", "convolved"):
        objective = smsm.ConcaveUtility(rng.random((1000, 1000)), "sqrt")
        return smsm.Problem(objective, smsm.LogNormal(0, 1), 300, repeats=1 + (name == "sampled"))
    if name == "information":
        sites = rng.random(800)
        objective = smsm.InformationGain(np.exp(-9 * abs(np.subtract.outer(sites, sites))))
        return smsm.Problem(objective, smsm.Bernoulli(0.7), 300)
    if name == "influence":
        objective = smsm.Influence(random_arcs(rng, 50_000, 500_000), probability=0.11)
        return smsm.Problem(objective, smsm.Bernoulli(0.5), 100)
    if name == "linear matroid":
        limit = smsm.LinearMatroid(rng.normal(size=(1000, 150)))
        return smsm.Problem(smsm.FacilityLocation(rng.random((1000, 300))), None, limit)
    assert name == "callback"
    return smsm.Problem(smsm.CustomObjective(sleepy, 200), smsm.Bernoulli(0.5), 20)


SLOW = (
    "dense",
    "sparse",
    "sampled",
    "convolved",
    "information",
    "influence",
    "linear matroid",
    "callback",
)
