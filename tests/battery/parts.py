"""What the battery combines: the shared tables of cases, and some more entries for each."""

import ctypes
from functools import partial

import numpy as np
import objective_cases
import outcome_cases
import smsm
from constraint_cases import CONSTRAINTS
from expressions import expression
from objective_cases import OBJECTIVES, Case, coverage_values, facility_values, matrix, weights
from outcome_cases import OUTCOMES, Continuous, Finite, Joint, continuous, two_point
from rounds import pick
from scipy import stats

from .features import features


class Coarse(np.random.Generator):
    """Its arrays hold a few round numbers, so any table of cases gives zeros, ones and ties."""

    def __init__(self, rng, steps):
        super().__init__(rng.bit_generator)
        self.steps = steps

    def random(self, size=None):
        return super().random() if size is None else self.uniform(0, 1, size)

    def uniform(self, low, high, size=None):
        return low + (high - low) * self.integers(0, self.steps + 1, size) / self.steps

    def lognormal(self, mean, sigma, size):
        return 2.0 ** self.integers(0, 2, size)


# Families. Each is a function of (rng, n) that returns a `Case`.

OWN_UTILITIES = [
    lambda z: z / (1 + z),
    lambda z: np.minimum(z, 0.5 + z / 2),
    lambda z: 1 + np.minimum(z, 2),
    lambda z: z,
]
COMPILED = ctypes.CFUNCTYPE(
    ctypes.c_double, ctypes.POINTER(ctypes.c_double), ctypes.c_int64, ctypes.c_void_p
)


def own_utility(rng, n):
    (given, a), utility = matrix(rng, n, None), pick(rng, OWN_UTILITIES)
    given_w, w = weights(rng, a.shape[1])
    objective = smsm.ConcaveUtility(given, utility, weights=given_w)
    return Case(objective, lambda x: utility(x @ a) @ w, precision=1e-5)


def compiled(rng, n):
    v = objective_cases.entries(rng, n).tolist()
    function = COMPILED(lambda x, *_: max(a * b for a, b in zip(v, x[:n], strict=True)))
    return Case(smsm.CustomObjective(function, n), lambda x: (x * v).max(axis=1))


def places(rng, n):
    """On a small grid, so that some coincide and many are equally far apart."""
    sites, towns = rng.integers(0, 4, (n, 2)), rng.integers(0, 4, (pick(rng, [1, 4, 12]), 2))
    return sites, towns, np.linalg.norm(sites[:, None] - towns, axis=2)


def within_reach(rng, n):
    (sites, towns, distances), radius = places(rng, n), pick(rng, [0, 1, 2])
    objective = smsm.Coverage.from_points(sites, towns, radius=radius)
    return Case(objective, partial(coverage_values, distances <= radius, np.ones(len(towns))), 1)


def medians(rng, n):
    (sites, towns, distances), unserved = places(rng, n), pick(rng, [1, 2, 5])
    objective = smsm.FacilityLocation.from_points(sites, towns, unserved=unserved)
    f = partial(facility_values, np.maximum(unserved - distances, 0), np.ones(len(towns)))
    return Case(objective, f, precision=1e-6)


def reweighted(rng, n):
    given, a = matrix(rng, n, None)
    w = rng.integers(0, 3, a.shape[1])
    family, values = pick(
        rng, [(smsm.Coverage, coverage_values), (smsm.FacilityLocation, facility_values)]
    )
    return Case(family(given).with_weights(w), partial(values, a, w), 1)


def combined(objective, parts, f):
    highest, precision = min(p.highest for p in parts), max(p.precision for p in parts)
    return Case(
        objective, f, highest, precision=precision, simulated=any(p.simulated for p in parts)
    )


def any_sum(rng, n):
    """Of any families, sums among them. A term may come twice, or count for nothing."""
    parts = [family(rng, n) for _ in range(pick(rng, [1, 2, 2, 2, 3]))]
    parts += parts[: pick(rng, [0, 0, 0, 1])]
    tops = [part.f(np.ones((1, n)))[0] or 1 for part in parts]
    scales = [pick(rng, [0, 1, 1, 1, 2]) / (1 if 0.1 < top < 100 else top) for top in tops]
    terms = list(zip(scales, parts, strict=True))
    objective = sum(scale * part.objective for scale, part in terms)
    return combined(objective, parts, lambda x: sum(scale * part.f(x) for scale, part in terms))


def agents(rng, n):
    count = pick(rng, [k for k in (1, 2, 3) if n % k == 0][-2:])
    parts = [family(rng, n // count) for _ in range(count)]
    f = lambda x: sum(p.f(own) for p, own in zip(parts, np.hsplit(x, count), strict=True))
    return combined(smsm.welfare([part.objective for part in parts]).objective, parts, f)


def traced(rng, n):
    function = expression(rng, n)
    lowest = function(np.zeros(n))
    objective = smsm.trace(lambda x: function(x) - min(lowest, 0), n)
    f = lambda rows: np.array([function(x) for x in rows]) - min(lowest, 0)
    return Case(objective, f, 1, precision=1e-5)


def curved(rng, n):
    inner = family(rng, n)
    if inner.simulated or inner.f(np.zeros((1, n)))[0] < 0:
        return inner
    name, g = pick(
        rng,
        [
            ("log", np.log1p),
            ("share", lambda z: z / (1 + z)),
            ("capped", lambda z: np.minimum(z, 1)),
        ],
    )
    return combined(smsm.concave(name, inner.objective), [inner], lambda x: g(inner.f(x)))


def _named(*entries):
    return {entry.__name__: entry for entry in entries}


FAMILIES = OBJECTIVES | _named(
    own_utility,
    compiled,
    within_reach,
    medians,
    reweighted,
    any_sum,
    agents,
    features,
    traced,
    curved,
)
# These have the most code of their own, so they come more often.
_FAMILY_NAMES = [*FAMILIES, *["coverage", "facility", "any_sum"] * 3, "costs", "information"]


def family(rng, n):
    name = pick(rng, _FAMILY_NAMES)
    case = FAMILIES[name](rng, n)
    case.name = name
    return case


# Outcomes. Each is a function of (rng, n, highest), as in `outcome_cases`.


def round_chances(rng, n, highest):
    p, value = rng.integers(0, 5, n) / 4, pick(rng, [1.0, 1.0, rng.integers(0, 3, n) / 2])
    return Finite(smsm.Bernoulli(p, value), two_point(p, value, n))


def many_scenarios(rng, n, highest):
    """More rows than a word has bits, with items that always, never or jointly work."""
    rows = 1.0 * (rng.random((pick(rng, [9, 64, 70]), n)) < rng.choice([0, 0.5, 0.9, 2], n))
    rows = rows[:, rng.integers(0, n, n)] * pick(rng, [1, 1, 0.5])
    return Joint(smsm.Scenarios(rows), rows, np.full(len(rows), 1 / len(rows)))


def many_levels(rng, n, highest):
    samples = rng.integers(0, 33, (pick(rng, [20, 40]), n)) / 32
    laws = [(column, np.full(len(column), 1 / len(column))) for column in samples.T]
    return Finite(smsm.Empirical(samples), laws)


def scipy_uniform(rng, n, highest):
    low, width = pick(rng, [0, 0.5]), pick(rng, [0.25, 0.5])
    return continuous(stats.uniform(low, width), n, None, lambda u: low + width * u)


def any_list(rng, n, highest):
    names = [name for name in _law_names(highest) if "scenarios" not in name and "list" not in name]
    parts = [LAWS[pick(rng, names)](rng, 1, highest) for _ in range(n)]
    outcomes = [smsm.Bernoulli(1) if p.outcomes is None else p.outcomes for p in parts]
    cut = lambda cells: [part.cut(cells)[0] for part in parts]
    if all(isinstance(part, Finite) for part in parts):
        return Finite(outcomes, cut(None), all(part.stated for part in parts))
    return Continuous(outcomes, None, cut)


LAWS = OUTCOMES | _named(round_chances, many_scenarios, many_levels, scipy_uniform, any_list)


def _law_names(highest):
    names = [*LAWS, *["sure", "equal", "round_chances", "scenarios"] * 2]
    return [name for name in names if highest > 1 or name not in outcome_cases.UNBOUNDED]


def law(rng, n, highest):
    name = pick(rng, _law_names(highest))
    found = LAWS[name](rng, n, highest)
    found.name = name
    return found


# Limits. Each is a function of (rng, n) that returns a constraint and a test of a list of draws
# that every subset passes too. One with minimums also returns a test that they are met.


def some_picks(rng, n):
    k = int(rng.integers(1, n // 2 + 2))
    return smsm.Cardinality(k), lambda items: len(items) <= k


def minimums(rng, n):
    groups, most = rng.integers(0, 3, n).tolist(), pick(rng, [None, None, 2])
    least = {group: pick(rng, [0, 1, 1, 1, 2]) for group in sorted(set(groups))}
    counts = lambda items: [(sum(groups[j] == g for j in items), least[g]) for g in least]
    return (
        smsm.Partition(groups, most, minimum=least),
        lambda items: most is None or all(count <= most for count, _ in counts(items)),
        lambda items: all(count >= wanted for count, wanted in counts(items)),
    )


def spacing(rng, n):
    sites, distance = places(rng, n)[0], pick(rng, [1, 2])
    near = np.linalg.norm(sites[:, None] - sites, axis=2) < distance
    allows = lambda items: not any(i != j and near[i, j] for i in items for j in items)
    return smsm.Conflicts.from_points(sites, distance), allows


LIMITS = CONSTRAINTS | _named(some_picks, minimums, spacing)
_LIMIT_NAMES = [*LIMITS, *["some_picks"] * 7, *["minimums"] * 3, "budget", "budget"]


def limits(rng, n):
    """Up to three entries, by name."""
    names = [pick(rng, _LIMIT_NAMES) for _ in range(pick(rng, [1, 1, 1, 2, 2, 3]))]
    return {name: LIMITS[name](rng, n) for name in names}
