"""Work on embeddings: a slate for each request, all pairs, and a few of very many."""

from importlib.util import find_spec

import numpy as np
import smsm

from .measure import Entry, compare, in_own_process, print_row, timed


def _topics(rng, shape, topics, width):
    centres = rng.standard_normal((topics, width), np.float32)
    spread = 0.7 * rng.standard_normal((*shape, width), np.float32)
    return centres[rng.integers(topics, size=shape)] + spread


def slates(requests=64, n=1000, width=384, k=20, rounds=20, batch=16):
    """The requests together are too large for the caches, as fresh ones would be."""
    rng = np.random.default_rng(0)
    embeddings, scores = _topics(rng, (requests, n), 30, width), rng.random((requests, n))
    groups, each = rng.integers(10, size=scores.shape), range(requests)
    batches = [slice(first, first + batch) for first in range(0, requests, batch)]

    def ours(which, **options):
        return smsm.rerank(embeddings[which], scores[which], k, **options)

    def dpp(which):
        import pyversity

        return pyversity.diversify(embeddings[which], scores[which], k, "dpp", diversity=0.5)

    entries = {
        "smsm": (ours, each),
        "smsm, with caps": (lambda r: ours(r, groups=groups[r], capacity=3), each),
        "smsm, diversity 1": (lambda r: ours(r, diversity=1), each),
        f"smsm, batches of {batch}": (ours, batches),
        "pyversity, DPP": (dpp, each),
    }
    title, first = f"A slate of {k} from {n:,} candidates of {width} numbers", None
    for name, (answer, calls) in entries.items():
        if answer is dpp and find_spec("pyversity") is None:
            print_row("", name, note="not installed")
            continue

        def serve(answer=answer, calls=calls):
            answer(calls[0])
            turns = [*calls] * (rounds * requests // len(calls) // (4 if calls is batches else 1))
            return [timed(lambda which=which: answer(which))[1] for which in turns]

        median, tail = np.percentile(in_own_process(serve), [50, 99])
        seconds = median * len(calls) / requests
        note = f"a call: median {1e3 * median:.2f} ms, 99th percentile {1e3 * tail:.2f} ms"
        print_row(title, name, seconds, f"{seconds / first:.1f}" if first else "", note=note)
        title, first = "", first or seconds


def cosines(n=2000, width=768):
    points = np.random.default_rng(0).normal(size=(n, width))

    def product():
        unit = points / np.linalg.norm(points, axis=1, keepdims=True)
        return smsm.FacilityLocation(np.maximum(unit @ unit.T, 0))

    entries = [
        Entry("smsm", lambda: smsm.FacilityLocation.from_points(points, metric="cosine")),
        Entry("NumPy's product", product),
    ]
    title = f"All cosines of {n:,} embeddings of {width} numbers"
    compare(title, entries, lambda objective: objective(np.arange(n) < 50))


def subset(n=200_000, width=128, k=1000, sampled=20_000):
    """Quality is every embedding's cosine with its nearest pick. A few of the topics are common."""
    rng = np.random.default_rng(0)
    shares = 1 / np.arange(1, 2001)
    topics = rng.choice(len(shares), n, p=shares / shares.sum())
    points = rng.standard_normal((len(shares), width), np.float32)[topics]
    points += 0.7 * rng.standard_normal((n, width), np.float32)
    unit, sample = (
        points / np.linalg.norm(points, axis=1, keepdims=True),
        rng.permutation(n)[:sampled],
    )

    def picks(items, targets=None, neighbors=50):
        near = smsm.FacilityLocation.from_points(
            items, targets, metric="cosine", neighbors=neighbors
        )
        return smsm.solve(smsm.Problem(near, constraint=k), "greedy").items

    def similarity(chosen):
        return np.mean([(rows @ unit[chosen].T).max(axis=1).mean() for rows in np.split(unit, 20)])

    entries = [
        Entry("smsm, on a sample", lambda: sample[picks(points[sample])]),
        Entry(
            "smsm, on sampled targets", lambda: picks(points, points[sample[::2]], 100), once=True
        ),
        Entry("smsm, on all neighbours", lambda: picks(points), once=True),
        Entry("at random", lambda: sample[:k], once=True),
    ]
    compare(f"{k:,} of {n:,} embeddings of {width} numbers", entries, similarity)


CASES = {case.__name__: case for case in (slates, cosines, subset)}
