"""Executors and sharded objectives, on local processes."""

import pickle
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import smsm

from .measure import Entry, compare, print_row, timed

_AMOUNTS = np.random.default_rng(0).random((100, 30)) ** 8


def _costly(x):
    end = time.process_time() + 0.01
    while time.process_time() < end:
        pass
    return np.sqrt(x @ _AMOUNTS).sum()


def executor():
    problem = smsm.Problem(smsm.CustomObjective(_costly, len(_AMOUNTS)), constraint=10)

    def on_workers():
        with ProcessPoolExecutor(2) as pool:
            return smsm.solve(problem, "greedy", executor=pool).value

    entries = [
        Entry("smsm, two processes", on_workers),
        Entry("smsm alone", lambda: smsm.solve(problem, "greedy").value),
    ]
    compare("Greedy on a 10 ms objective, n = 100, k = 10", entries, float)


def _shard(seed, items=2000, targets=10_000):
    sites, customers = (
        np.random.default_rng(0).random((items, 2)),
        np.random.default_rng(seed).random((targets, 2)),
    )
    return smsm.FacilityLocation.from_points(sites, customers, unserved=1.5)


def sharded(picks=50):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        objective = smsm.dask.ShardedObjective(client, client.map(_shard, [1, 2]))
        problem = smsm.Problem(objective, constraint=picks)
        ask, sizes = objective._cluster.ask, []

        def counted(task, *arguments, **options):
            answers = ask(task, *arguments, **options)
            sizes.append(len(pickle.dumps(arguments)) + len(pickle.dumps(answers[0])))
            return answers

        objective._cluster.ask = counted
        seconds = timed(lambda: smsm.solve(problem, "greedy"))[1]
    note = (
        f"a pick takes {len(sizes) / picks:.1f} round trips, "
        f"and {sum(sizes) / picks / 1000:.1f} kB of payload for each shard"
    )
    print_row(
        f"Greedy on two shards of 2,000 × 10,000, k = {picks}", "smsm on Dask", seconds, note=note
    )


CASES = {case.__name__: case for case in (executor, sharded)}
