"""How near the hardware's limits smsm runs, and its largest and smallest cases."""

import os
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import smsm

from . import data
from .measure import Entry, compare, measure, print_row
from .plans import gaps, greedy


def _all_gains(objective):
    """Every item's gain after one pick, which reads the whole matrix once."""
    policy = smsm.AdaptivePolicy(smsm.Problem(objective))
    policy.tell(0, 0.5)
    return policy.gains


def bandwidth():
    matrix = np.random.default_rng(0).random((10_000, 10_000))
    single, slices = (
        matrix.astype(np.float32),
        np.array_split(matrix.view(np.int64), os.cpu_count()),
    )
    sparse = data.random_sparse(200_000, 20_000, 200)

    def by_threads():
        with ThreadPoolExecutor(len(slices)) as pool:
            list(pool.map(np.max, slices))

    readers = (lambda: matrix @ matrix[0], by_threads)
    seconds = min(measure(Entry("", reader))[0] for reader in readers)
    rate = matrix.nbytes / seconds
    print_row("Memory bandwidth", "best of BLAS and NumPy", seconds, note=f"{rate / 1e9:.1f} GB/s")
    kernels = {
        "facility gains, dense": (_all_gains(smsm.FacilityLocation(matrix)), matrix.nbytes),
        "the same in float32": (_all_gains(smsm.FacilityLocation(single)), single.nbytes),
        "coverage gains, dense": (_all_gains(smsm.Coverage(matrix)), matrix.nbytes),
        "coverage gains, sparse": (_all_gains(smsm.Coverage(sparse)), 12 * sparse.nnz),
        "facility gains, sparse": (_all_gains(smsm.FacilityLocation(sparse)), 12 * sparse.nnz),
        "checking a dense input": (lambda: smsm.FacilityLocation(matrix), matrix.nbytes),
    }
    for name, (run, size) in kernels.items():
        seconds = measure(Entry(name, run))[0]
        print_row("", name, seconds, note=f"{size / seconds / rate:.0%} of that")


def importing():
    script = (
        "from time import perf_counter as now; began = now(); import numpy, scipy.sparse;"
        "between = now(); import smsm; print(between - began, now() - between)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", script]).split() for _ in range(7)]
    theirs, ours = (statistics.median(map(float, column)) for column in zip(*runs, strict=True))
    print_row(
        "`import smsm`", "smsm", ours, note=f"after {theirs:.2g} s for numpy and scipy.sparse"
    )


def large():
    towns = data.towns(500, None, 30, per_region=250, picks=5000)
    entry = Entry("smsm", lambda: smsm.solve(towns.problem()), note=gaps, once=True)
    compare(
        f'`"auto"`, {len(towns.people):,} towns, {towns.reach.nnz:,} entries, k = 5,000', [entry]
    )

    matrix = data.random_sparse(1_000_000, 1_000_000, 100)
    size = f"the input takes {12e-6 * matrix.nnz:,.0f} MB"
    entries = [
        Entry(
            f"smsm, {kind.__name__}",
            lambda kind=kind: greedy(kind(matrix), 1000, smsm.Bernoulli(0.5)),
            note=lambda *_: size,
            once=True,
        )
        for kind in (smsm.Coverage, smsm.FacilityLocation)
    ]
    compare("Greedy on 10⁸ sparse entries, k = 1,000", entries)

    graph = data.social_graph(1_000_000, 10_000_000)
    entries = [
        Entry("smsm, greedy", lambda: greedy(smsm.Influence(graph), 50), once=True),
        Entry(
            "smsm, auto",
            lambda: smsm.solve(smsm.Problem(smsm.Influence(graph), constraint=50)),
            note=gaps,
            once=True,
        ),
    ]
    compare("Influence, 10⁶ nodes, 10⁷ arcs, k = 50", entries)


CASES = {case.__name__: case for case in (bandwidth, importing, large)}
