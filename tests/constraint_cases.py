"""Random constraints of every kind, each beside its definition on a list of draws."""

from collections import Counter
from functools import partial

import numpy as np
import scipy.sparse
import smsm
from rounds import pick


def nothing(rng, n):
    return None, lambda items: True


def cardinality(rng, n):
    k = int(pick(rng, [0, 1, 2, 2, 2, 3, 3, 3, 4, 4, n + 2]))
    return smsm.Cardinality(k), lambda items: len(items) <= k


def partition(rng, n):
    groups = rng.choice(["a", "b", "c"], n).tolist()
    capacity = {group: pick(rng, [0, 1, 1, 1, 2, 2]) for group in "abc"}

    def allows(items):
        return all(count <= capacity[g] for g, count in Counter(groups[j] for j in items).items())

    return smsm.Partition(groups, capacity), allows


def laminar(rng, n):
    """Some items may be in no set, and a set may come twice or be empty."""
    order = rng.permutation(n).tolist()
    a, b, c = sorted(rng.integers(0, n + 1, 3))
    sets = [order[:a], order[a:b], order[:b], order[b:c], order[: pick(rng, [b, c, n, n])]]
    capacities = rng.integers([0, 1, 1, 1, 2], [3, 3, 4, 3, 5]).tolist()
    limits = list(zip(sets, capacities, strict=True))
    allows = lambda items: all(sum(j in s for j in items) <= most for s, most in limits)
    return smsm.Laminar(sets, capacities), allows


def is_forest(edges, items):
    parent = {}
    for item in items:
        u, v = edges[item]
        while u in parent:
            u = parent[u]
        while v in parent:
            v = parent[v]
        if u == v:
            return False
        parent[u] = v
    return True


def graphic(rng, n):
    """With loops and parallel edges."""
    edges = rng.integers(0, pick(rng, [3, 4, 5]), (n, 2)).tolist()
    return smsm.Graphic(edges), partial(is_forest, edges)


def transversal(rng, n):
    adjacency = rng.random((n, rng.integers(1, 5))) < 0.5
    slots = [np.flatnonzero(row).tolist() for row in adjacency]

    def allows(items, taken=()):
        return not items or any(
            allows(items[1:], (*taken, slot)) for slot in slots[items[0]] if slot not in taken
        )

    return smsm.Transversal(pick(rng, [np.array, scipy.sparse.csr_array])(adjacency)), allows


def linear(rng, n):
    """With zero and parallel vectors, whose lengths must not matter."""
    vectors = rng.integers(-1, 2, (n, rng.integers(2, 5))) * 1.0
    allows = lambda items: np.linalg.det(vectors[items] @ vectors[items].T) > 0.5
    return smsm.LinearMatroid(vectors * rng.choice([1, 0.1, 1e-12, 1e12], (n, 1))), allows


def custom(rng, n):
    _, allows = pick(rng, [graphic, transversal, partition])(rng, n)
    return smsm.CustomMatroid(lambda items: allows(items.tolist())), allows


def budget(rng, n):
    """Some items are free and some too dear, and sums often meet the limit but for rounding."""
    costs, limit = rng.integers(0, 9, n).tolist(), int(rng.integers(0, 15))
    size = pick(rng, [1, 0.1, 1e-20, 1e20])
    allows = lambda items: sum(costs[j] for j in items) <= limit
    return smsm.Budget(np.array(costs) * size, limit * size), allows


def conflicts(rng, n):
    """A pair may come twice, in either order, or name one item twice."""
    pairs = rng.integers(0, n, (rng.integers(0, 2 * n), 2)).tolist()
    allows = lambda items: not any(i != j and i in items and j in items for i, j in pairs)
    return smsm.Conflicts(pairs), allows


def joined(kinds, rng, n):
    parts = [CONSTRAINTS[pick(rng, kind.split("|"))](rng, n) for kind in kinds]
    constraint = parts[0][0]
    for other, _ in parts[1:]:
        constraint &= other
    return constraint, lambda items: all(allows(items) for _, allows in parts)


_ANY = "partition|laminar|graphic|transversal|linear|custom"

NESTED = {
    "nothing": nothing,
    "cardinality": cardinality,
    "partition": partition,
    "laminar": laminar,
    "partition & cardinality": partial(joined, ["partition", "cardinality"]),
}
MATROIDS = NESTED | {
    "graphic": graphic,
    "transversal": transversal,
    "linear": linear,
    "custom": custom,
    "matroid & cardinality": partial(joined, [_ANY, "cardinality"]),
}
CONSTRAINTS = MATROIDS | {
    "two matroids": partial(joined, [_ANY, _ANY]),
    "three matroids": partial(joined, [_ANY, "cardinality", _ANY]),
    "budget": budget,
    "two budgets": partial(joined, ["budget", "budget"]),
    "budget & matroid": partial(joined, ["budget", _ANY + "|cardinality"]),
    "conflicts": conflicts,
    "conflicts & more": partial(joined, ["conflicts", _ANY + "|cardinality|budget|conflicts"]),
}
