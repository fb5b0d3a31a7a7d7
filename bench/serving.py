"""Finding neighbours, deriving a problem for each request, and serving many requests."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache

import numpy as np
import smsm

from . import data
from .measure import Entry, compare, in_own_process, print_row, resident_megabytes, timed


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


@cache
def _standing_plan():
    towns = data.us_towns()
    base = towns.problem()
    return base, towns.people, smsm.solve(base).items


def _answer(number):
    """The seconds of one request, its proven gap, and its process's memory afterwards."""
    base, people, start = _standing_plan()
    today = people * np.random.default_rng(number).uniform(0.9, 1.1, len(people))

    def solve():
        problem = base.replace(objective=base.objective.with_weights(today))
        return smsm.solve(problem, start=start, effort=0.01)

    plan, seconds = timed(solve)
    return seconds, plan.gap, resident_megabytes()


def server(requests=1000):
    """No setting is made for threads, so the workers and their helpers share the cores."""
    _standing_plan()
    cores, fork = os.cpu_count(), multiprocessing.get_context("fork")
    pools = {
        "one thread": lambda: ThreadPoolExecutor(1),
        f"{cores} threads": lambda: ThreadPoolExecutor(cores),
        f"{2 * cores} threads": lambda: ThreadPoolExecutor(2 * cores),
        f"{cores} processes": lambda: ProcessPoolExecutor(cores, fork),
    }
    title = f"{requests:,} requests with new weights and a warm start, US towns"
    for name, make_pool in pools.items():

        def serve(make_pool=make_pool):
            with make_pool() as pool:
                return timed(lambda: list(pool.map(_answer, range(requests))))

        answers, total = in_own_process(serve)
        seconds, gaps, memory = np.transpose(answers)
        first, *_, last = (np.median(tenth) for tenth in np.array_split(memory, 10))
        note = (
            f"99th percentile {np.percentile(seconds, 99):.3g} s; {requests / total:.0f} a second; "
            f"mean proven gap {gaps.mean():.1%}; memory grows by {last - first:.1f} MB"
        )
        print_row(title, f"smsm, {name}", np.median(seconds), note=note)
        title = ""


CASES = {case.__name__: case for case in (neighbors, request, server)}
