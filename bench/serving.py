"""What comes before a solve: finding neighbours, and deriving a problem for each request."""

import numpy as np
import smsm

from . import data
from .measure import Entry, compare


def neighbors(n=20_000, width=128, count=20):
    points = np.random.default_rng(0).normal(size=(n, width)).astype(np.float32)

    def scikit_learn():
        from sklearn.neighbors import kneighbors_graph

        return kneighbors_graph(points, count, mode="distance", include_self=True)

    def ours():
        return smsm.FacilityLocation.from_points(points, neighbors=count, unserved=50)

    entries = [Entry("smsm", ours), Entry("scikit-learn", scikit_learn, "sklearn.neighbors")]
    compare(f"{count} neighbours among {n:,} embeddings of {width} numbers", entries)


def request():
    towns = data.us_towns()
    base, closed = towns.problem(), [1, 2, 3]
    today = towns.people * np.random.default_rng(0).uniform(0.5, 2, len(towns.people))

    def derived():
        return base.replace(objective=base.objective.with_weights(today), exclude=closed)

    def rebuilt():
        reach = smsm.Coverage(towns.reach, today)
        return smsm.Problem(reach, base.outcomes, base.constraint, exclude=closed)

    ready = derived()
    entries = [
        Entry("smsm, by `replace`", lambda: smsm.solve(derived(), "greedy")),
        Entry("smsm, by building anew", lambda: smsm.solve(rebuilt(), "greedy")),
        Entry("smsm, the solve alone", lambda: smsm.solve(ready, "greedy")),
    ]
    compare("A request with new weights and exclusions, US towns", entries)


CASES = {case.__name__: case for case in (neighbors, request)}
