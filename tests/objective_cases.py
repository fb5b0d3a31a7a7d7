"""Random objectives of every kind, each beside its definition in NumPy."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse
import smsm
from rounds import pick

STORAGES = ("dense", "float32", "sparse", "constant sparse")

UTILITIES = {
    "sqrt": np.sqrt,
    "log": np.log1p,
    "exponential": lambda z: -np.expm1(-z),
    "capped": lambda z: np.minimum(z, 1),
    "share": lambda z: z / (1 + z),
}


@dataclass
class Case:
    objective: smsm.Objective
    f: Callable  # From rows of outcomes to their values.
    highest: float = np.inf  # The largest outcome that it takes.
    cost: Callable | None = None
    precision: float = 1e-9  # The share by which smsm may differ from f.
    simulated: bool = False  # Whether smsm only estimates f.


def entries(rng, shape):
    """From 0 to 1: smooth, full of ties and sure things, or of very different sizes."""
    style = rng.integers(6)
    if style == 0:
        return rng.integers(0, 2, shape) * 1.0
    if style == 1:
        return rng.integers(0, 5, shape) / 4
    if style == 2:
        return rng.choice([0, 1e-12, 1e-6, 0.3, 1 - 1e-9, 1], shape)
    return rng.random(shape) * (rng.random(shape) < pick(rng, [0.4, 0.7, 1]))


def unit(rng):
    return pick(rng, [1, 1, 1, 4, 100, 1e-15, 1e15])


def matrix(rng, n, storage, scale=1):
    """What smsm is given, and the same numbers as a float64 array."""
    targets = pick(rng, [1, 2, 3, 5, 8, 9, 17, 35]) if n < 12 else rng.integers(n, 2 * n)
    a = entries(rng, (n, targets)) * scale
    if n >= 12:
        a *= rng.random(a.shape) < pick(rng, [0.2, 0.4, 1])
    if rng.random() < 0.2:
        a[rng.integers(n)] = a[rng.integers(n)]
    storage = storage or pick(rng, STORAGES)
    if storage == "constant sparse":
        a = (a > 0.4 * scale) * pick(rng, [1.0, 1.0, 0.6]) * scale
    if storage == "float32":
        return a.astype(np.float32), a.astype(np.float32).astype(float)
    return (a.copy() if storage == "dense" else scipy.sparse.csr_array(a)), a


def weights(rng, count):
    """What smsm is given, and what that means."""
    style = rng.integers(4)
    if style == 0:
        return None, np.ones(count)
    w = rng.integers(0, 6, count) * 1.0 if style == 1 else rng.lognormal(0, style - 1, count)
    w *= pick(rng, [1, 1, 1, 1e-100, 1e100])
    return w, w


def coverage_values(a, w, x):
    with np.errstate(divide="ignore"):
        return -np.expm1(np.log1p(-x[:, :, None] * a).sum(axis=1)) @ w


def facility_values(b, w, x):
    return (x[:, :, None] * b).max(axis=1) @ w


def coverage(rng, n, storage=None):
    given, a = matrix(rng, n, storage)
    given_w, w = weights(rng, a.shape[1])
    return Case(smsm.Coverage(given, given_w), partial(coverage_values, a, w), 1)


def facility(rng, n, storage=None):
    given, b = matrix(rng, n, storage, unit(rng))
    given_w, w = weights(rng, b.shape[1])
    return Case(smsm.FacilityLocation(given, given_w), partial(facility_values, b, w))


def costs(rng, n, storage=None):
    storage, scale = storage or pick(rng, STORAGES), unit(rng)
    targets = pick(rng, [1, 3, 8, 17]) if n < 12 else rng.integers(n, 2 * n)
    c = rng.integers(0, 9, (n, targets)) if rng.random() < 0.5 else 8 * rng.random((n, targets))
    c = (np.full(c.shape, 2.0) if storage == "constant sparse" else c * 1.0) * scale
    c[rng.random(c.shape) < pick(rng, [0, 0.3])] = np.inf
    given = c.astype(np.float32 if storage == "float32" else float)
    c = given.astype(float)
    if "sparse" in storage:
        stored = np.nonzero(c < np.inf)
        given = scipy.sparse.csr_array((c[stored], stored), shape=c.shape)
    unserved = pick(rng, [5.0, 9.0, 1e4, 1e9, rng.integers(0, 12, targets) * 1.0]) * scale
    given_w, w = weights(rng, targets)
    c = np.minimum(c, unserved)

    def cost(x):
        x = x[:, :, None]
        return (unserved * (1 - x) + c * x).min(axis=1) @ w

    objective = smsm.FacilityLocation.from_costs(given, unserved, given_w)
    return Case(objective, partial(facility_values, unserved - c, w), cost=cost)


def linear(rng, n, storage=None):
    v = entries(rng, n) * unit(rng)
    return Case(smsm.Linear(v), lambda x: x @ v)


def concave(utility, rng, n, storage=None):
    size = unit(rng)
    given, a = matrix(rng, n, storage, size)
    given_w, w = weights(rng, a.shape[1])
    scale = pick(rng, [1.0, 0.05, 30.0, rng.uniform(0.3, 3, a.shape[1])]) * size
    objective = smsm.ConcaveUtility(given, utility, scale=scale, weights=given_w)
    return Case(objective, lambda x: UTILITIES[utility](x @ a / scale) @ w)


def information(rng, n, storage=None):
    """Often of low rank."""
    factors, size = rng.integers(-3, 4, (n, rng.integers(1, n + 2))), pick(rng, [1, 2**-40, 2**40])
    covariance, noise = factors @ factors.T * float(size), rng.uniform(0.2, 5) * size
    given = covariance.astype(np.float32 if storage == "float32" else float)
    if "sparse" in (storage or ""):
        given = scipy.sparse.csr_array(given)

    def f(x):
        scaled = np.sqrt(x[:, :, None] * x[:, None, :]) * covariance / noise
        return np.log1p(np.linalg.eigvalsh(scaled)).sum(axis=1) / 2

    return Case(smsm.InformationGain(given, noise), f)


def live_graphs(arcs, model):
    """Every set of live arcs with its chance."""
    if model == "ic":
        choices = [[(None, 1 - arcs[u, v]), ((u, v), arcs[u, v])] for u, v in np.argwhere(arcs)]
    else:
        choices = [
            [(None, 1 - into.sum())] + [((u, v), into[u]) for u in np.flatnonzero(into)]
            for v, into in enumerate(arcs.T)
        ]
    for choice in itertools.product(*choices):
        yield [arc for arc, _ in choice if arc], np.prod([chance for _, chance in choice])


def spread(arcs, model):
    """A node is reached if any node with a live path to it starts active."""
    n, ancestors = len(arcs), {}
    for live, chance in live_graphs(arcs * (1 - np.eye(n)), model):
        step = np.eye(n)
        for arc in live:
            step[arc] = 1
        for column in (np.linalg.matrix_power(step, n) > 0).T:
            ancestors[tuple(column)] = ancestors.get(tuple(column), 0) + chance
    return partial(coverage_values, np.array(list(ancestors)).T, np.array(list(ancestors.values())))


def influence(model, rng, n, storage=None):
    arcs = np.zeros((n, n))
    arcs[tuple(rng.integers(0, n, (2, 7)))] = rng.choice([0.125, 0.25, 0.5, 1], 7)
    if model == "lt":
        arcs /= np.maximum(arcs.sum(axis=0), 1)
    given = arcs if storage == "dense" else scipy.sparse.csr_array(arcs)
    return Case(smsm.Influence(given, model), spread(arcs, model), 1, simulated=True)


def ranked(rng, n, storage=None):
    (given, b), ranks = matrix(rng, n, storage), pick(rng, [[1, 0.5], [2, 2, 0.5], [1], [1, 0, 0]])
    given_w, w = weights(rng, b.shape[1])

    def f(x):
        best = -np.sort(-x[:, :, None] * b, axis=1)[:, : len(ranks)]
        return np.einsum("srt,r,t->s", best, ranks[: best.shape[1]], w)

    return Case(smsm.FacilityLocation(given, given_w, ranks=ranks), f)


def dual_corners(b):
    """The targets' prices at every corner of a flow's dual. Each is 0, one of its benefits, or
    what leaves some item torn between it and a target that already has its price."""
    corners = []
    for order in itertools.permutations(range(b.shape[1])):
        prices = np.zeros((1, b.shape[1]))
        for k, t in enumerate(order):
            own = np.tile(np.r_[0, b[:, t]], (len(prices), 1))
            tied = np.hstack([own, *(b[:, t] - (b[:, s] - prices[:, [s]]) for s in order[:k])])
            prices = prices.repeat(tied.shape[1], axis=0)
            prices[:, t] = np.maximum(tied.ravel(), 0)
            prices = np.unique(prices, axis=0)
        corners.append(prices)
    return np.unique(np.vstack(corners), axis=0)


def capacitated(rng, n, storage=None):
    """Its targets are few, so that the least value of the dual can be found by trying."""
    given, b = matrix(rng, n, storage, unit(rng))
    targets = min(b.shape[1], 3 if n <= 6 else 2)
    given, b = given[:, :targets], b[:, :targets]
    given_w, w = weights(rng, targets)
    shares = pick(rng, [np.full(n, 0.4), rng.random(n), rng.choice([0, 0.25, 0.5, np.inf], n)])
    capacities, prices = shares * (w.sum() or 1), dual_corners(b)
    margins = np.maximum(b - prices[:, None], 0).max(axis=2).T

    def f(x):
        supplies = np.minimum(np.where(x > 0, capacities, 0) * x, w.sum())
        parts = np.array_split(supplies, len(x) // 256 + 1)
        return np.concatenate([(prices @ w + part @ margins).min(axis=1) for part in parts])

    return Case(smsm.CapacitatedFacilityLocation(given, capacities, given_w), f)


def custom(vectorized, rng, n, storage=None):
    a, offset, size = entries(rng, (n, 3)), pick(rng, [0, 0, 2]), unit(rng)
    f = lambda x: size * (offset + np.sqrt(x @ a[:, 0]) + (x * a[:, 1]).max(axis=-1) + x @ a[:, 2])
    return Case(smsm.CustomObjective(f, n, vectorized=vectorized), f)


def total(kinds, rng, n, storage=None):
    """Each part is scaled to matter."""
    parts = [OBJECTIVES[pick(rng, kind.split("|"))](rng, n, storage) for kind in kinds]
    scales = [pick(rng, [0.5, 1, 3]) / (part.f(np.ones((1, n)))[0] or 1) for part in parts]
    if rng.random() < 0.1:
        scales[0] = 0
    terms = list(zip(scales, parts, strict=True))
    return Case(
        sum(scale * part.objective for scale, part in terms),
        lambda x: sum(scale * part.f(x) for scale, part in terms),
        min(part.highest for part in parts),
        simulated=any(part.simulated for part in parts),
    )


_CLOSED = "coverage|facility|costs|linear|exponential"

OBJECTIVES = {
    "coverage": coverage,
    "facility": facility,
    "costs": costs,
    "linear": linear,
    **{name: partial(concave, name) for name in UTILITIES},
    "ranked": ranked,
    "capacitated": capacitated,
    "information": information,
    "cascade": partial(influence, "ic"),
    "threshold": partial(influence, "lt"),
    "custom": partial(custom, False),
    "vectorized": partial(custom, True),
    "multiple": partial(total, [_CLOSED]),
    "sum": partial(total, [_CLOSED, _CLOSED]),
    "mixed sum": partial(total, [_CLOSED, "sqrt|log|capped|information|vectorized"]),
    "simulated sum": partial(total, [_CLOSED + "|sqrt", "cascade"]),
}

# With finite independent outcomes these are never sampled, and these always are.
CLOSED_FORMS = ("coverage", "facility", "costs", "linear", "exponential", "multiple", "sum")
SIMULATED = ("cascade", "threshold", "simulated sum")
LISTABLE = tuple(name for name in OBJECTIVES if name not in CLOSED_FORMS + SIMULATED)
