"""The paper's four applications, and Python objectives."""

import numpy as np
import scipy.sparse
import smsm

from . import baselines, data
from .measure import Entry, compare, timed
from .plans import greedy, submodlib_picks


def _spread(graph, seeds, runs=3000):
    """Independent cascades, as reachability over the arcs that fire."""
    from scipy.sparse.csgraph import breadth_first_order

    rng, nodes, arcs, total = np.random.default_rng(0), graph.shape[0], graph.tocoo(), 0
    for _ in range(runs):
        fired = rng.random(arcs.nnz) < arcs.data
        ends = np.r_[arcs.row[fired], np.full(len(seeds), nodes)], np.r_[arcs.col[fired], seeds]
        live = scipy.sparse.csr_array((np.ones(len(ends[0])), ends), shape=(nodes + 1, nodes + 1))
        total += len(breadth_first_order(live, nodes, return_predecessors=False)) - 1
    return total / runs


def influence(nodes=15_000, arcs=40_000, picks=50):
    graph = data.social_graph(nodes, arcs)
    edges = graph.tocoo()
    pairs, chances = (
        list(zip(edges.row.tolist(), edges.col.tolist(), strict=True)),
        edges.data.tolist(),
    )

    def imm():
        import pynetim

        network = pynetim.IMGraph(pairs, chances, renumber=False)
        return list(pynetim.IMMAlgorithm(network, "IC", epsilon=0.1, random_seed=0).run(picks))

    entries = [
        Entry("smsm", lambda: greedy(smsm.Influence(graph), picks)),
        Entry("PyNetIM IMM, ε = 0.1", imm, "pynetim"),
    ]
    compare(
        f"Influence, {nodes:,} nodes, k = {picks}", entries, lambda seeds: _spread(graph, seeds)
    )


def sensors(n=2000, picks=100):
    kernel = data.clustered_kernel(n)

    def submodlib():
        from submodlib import LogDeterminantFunction

        return submodlib_picks(LogDeterminantFunction(n, "dense", lambdaVal=1, sijs=kernel), picks)

    entries = [
        Entry("smsm", lambda: greedy(smsm.InformationGain(kernel), picks)),
        Entry("submodlib", submodlib, "submodlib"),
    ]
    compare(
        f"Information gain, n = {n:,}, k = {picks}",
        entries,
        lambda items: np.linalg.slogdet(np.eye(picks) + kernel[np.ix_(items, items)])[1],
    )


def features(n=50_000, width=200, picks=500):
    amounts = np.random.default_rng(0).exponential(size=(n, width)) ** 2

    def apricot(rows, count):
        from apricot import FeatureBasedSelection

        return FeatureBasedSelection(count, "sqrt", optimizer="lazy").fit(rows).ranking

    entries = [
        Entry("smsm", lambda: greedy(smsm.ConcaveUtility(amounts, "sqrt"), picks)),
        Entry(
            "apricot",
            lambda: apricot(amounts, picks),
            "apricot",
            lambda: apricot(amounts[:9], 2),
            once=True,
        ),
    ]
    compare(
        f"Concave utility, {n:,} × {width}, k = {picks}",
        entries,
        lambda items: np.sqrt(amounts[items].sum(axis=0)).sum(),
    )


def welfare(agents=200, goods=1000, needs=50, success=0.8):
    likes = np.random.default_rng(0).random((agents, goods, needs)) ** 4

    def value(items):
        agent, good = np.divmod(items, goods)
        missed = np.ones((agents, needs))
        np.multiply.at(missed, agent, 1 - success * likes[agent, good])
        return (1 - missed).sum()

    def ours():
        return smsm.solve(
            smsm.welfare(map(smsm.Coverage, likes), smsm.Bernoulli(success)), "greedy"
        ).items

    entries = [
        Entry("smsm", ours),
        Entry(
            "NumPy lazy greedy", lambda: baselines.lazily(baselines.Gifts(success * likes), goods)
        ),
    ]
    compare(f"Welfare, {agents} agents × {goods:,} goods", entries, value)


def callback(n=300, width=100, picks=20):
    amounts = np.random.default_rng(0).random((n, width))
    benefits = amounts.T[:10].copy()
    functions = {
        "a square root of `x @ a`": lambda x: np.sqrt(x @ amounts).sum(axis=1),
        "a maximum of `x * a`": lambda x: (x[:, None, :] * benefits).max(axis=2).sum(axis=1),
    }

    def share_inside(function):
        inside = []

        def objective(x):
            values, seconds = timed(lambda: function(x))
            inside.append(seconds)
            return values

        custom = smsm.CustomObjective(objective, n, vectorized=True)
        seconds = timed(lambda: greedy(custom, picks, smsm.Uniform(0, 1)))[1]
        return sum(inside) / seconds

    for name, function in functions.items():
        entry = Entry(
            "smsm",
            lambda function=function: share_inside(function),
            note=lambda share, _: f"{share:.0%} of the time is inside the function",
        )
        compare(f"NumPy objective, {name}, n = {n}, k = {picks}", [entry])


CASES = {case.__name__: case for case in (influence, sensors, features, welfare, callback)}
