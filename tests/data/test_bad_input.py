"""An error names the argument, the position and the value."""

import numpy as np
import pytest
import scipy.sparse
import smsm
from scipy import stats

F = smsm.Linear([1, 2, 3])
PROBLEM = smsm.Problem(F, smsm.Bernoulli(0.5), 2)
EYE = np.eye(3)


@pytest.mark.parametrize(
    "storage", [np.float32, np.float64, scipy.sparse.csr_array, scipy.sparse.csc_array]
)
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, -3.0])
@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("a", smsm.Coverage),
        ("b", smsm.FacilityLocation),
        ("a", lambda a: smsm.ConcaveUtility(a, "sqrt")),
        ("graph", smsm.Influence),
        ("samples", smsm.Empirical),
        ("samples", smsm.Scenarios),
    ],
)
def test_a_bad_matrix_entry_is_named(name, build, bad, storage):
    matrix = np.full((40, 40), 0.5)
    matrix[17, 38] = bad
    with pytest.raises(ValueError, match=rf"\b{name}\[17, 38\] is {bad}"):
        build(storage(matrix))


VECTORS = [
    ("v", smsm.Linear),
    ("weights", lambda w: smsm.Coverage(EYE, w)),
    ("weights", lambda w: smsm.FacilityLocation(EYE, w)),
    ("unserved", lambda u: smsm.FacilityLocation.from_costs(EYE, u)),
    ("scale", lambda scale: smsm.ConcaveUtility(EYE, "log", scale=scale)),
    ("p", smsm.Bernoulli),
    ("value", lambda value: smsm.Bernoulli(0.5, value)),
    ("low", lambda low: smsm.Uniform(low, 9)),
    ("high", lambda high: smsm.Uniform(0, high)),
    ("mean", smsm.Exponential),
    ("sigma", lambda sigma: smsm.LogNormal(0, sigma)),
    ("values", lambda values: smsm.Discrete(values, [0.5, 0.25, 0.25])),
    ("probabilities", lambda p: smsm.Discrete([0, 1, 2], p)),
    ("probabilities", lambda p: smsm.Scenarios(EYE, p)),
    ("costs", lambda costs: smsm.Budget(costs, 1)),
    ("x", F),
    ("y", lambda y: smsm.multilinear(PROBLEM, y)),
    ("point", lambda point: smsm.pipage_round(PROBLEM, point)),
]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -3.0])
@pytest.mark.parametrize(("name", "build"), VECTORS, ids=[name for name, _ in VECTORS])
def test_a_bad_vector_entry_is_named(name, build, bad):
    with pytest.raises(ValueError, match=rf"\b{name}\[(0, )?1\] is {bad}"):
        build([0.5, bad, 0.5])


def problem(**arguments):
    return lambda: smsm.Problem(F, **arguments)


def solve(**options):
    return lambda: smsm.solve(PROBLEM, **options)


VALUE_ERRORS = {
    r"a\[0, 1\] is 1.5": lambda: smsm.Coverage([[0, 1.5]]),
    r"\bc\[0, 1\] is nan": lambda: smsm.FacilityLocation.from_costs([[0, np.nan]], 1),
    r"\bc\[0, 1\] is -1": lambda: smsm.FacilityLocation.from_costs([[0, -1]], 1),
    "unserved is 1e": lambda: smsm.FacilityLocation.from_costs([[1, 2]], 1e30),
    "overflow": lambda: smsm.solve(smsm.Problem(smsm.Linear([1e308, 1e308]))),
    "weights has 2 entries.*transposed": lambda: smsm.Coverage(np.ones((2, 3)), [1, 1]),
    "ragged": lambda: smsm.Coverage([[1], [1, 0]]),
    r"shape \(3,\)": lambda: smsm.Coverage([1, 0, 1]),
    "masked": lambda: smsm.Linear(np.ma.array([1, 2], mask=[0, 1])),
    "utility is 'square'": lambda: smsm.ConcaveUtility(EYE, "square"),
    r"scale.* is 0": lambda: smsm.ConcaveUtility(EYE, "log", scale=0),
    r"\bK\[0, 1\] is 0.5.*symmetric": lambda: smsm.InformationGain([[1, 0.5], [0, 1]]),
    r"\bK\[1, 1\] is -1": lambda: smsm.InformationGain([[1, 0], [0, -1]]),
    r"\bK\[0, 1\] is nan": lambda: smsm.InformationGain([[1, np.nan], [np.nan, 1]]),
    "2 x 3.*square": lambda: smsm.InformationGain(np.ones((2, 3))),
    "noise is 1e-16": lambda: smsm.InformationGain(np.ones((5, 5)), 1e-16),
    "noise is 0": lambda: smsm.InformationGain(EYE, 0),
    "graph is 2 x 3": lambda: smsm.Influence(np.ones((2, 3))),
    "model is 'sir'": lambda: smsm.Influence(EYE, "sir"),
    "probability is 2": lambda: smsm.Influence(EYE, probability=2),
    "into node 0 add up to 1.2": lambda: smsm.Influence(0.6 - 0.6 * EYE, "lt"),
    "multiple is -1": lambda: -1 * F,
    "2 items but.* 3": lambda: F + smsm.Linear([1, 2]),
    "has 2 items": lambda: smsm.welfare([F, smsm.Linear([1, 2])]),
    "utilities is empty": lambda: smsm.welfare([]),
    "x has 2 entries": lambda: F([1, 1]),
    r"p\[1\] is 1.5": lambda: smsm.Bernoulli([0, 1.5]),
    "add up to 0.9": lambda: smsm.Discrete([0, 1], [0.5, 0.4]),
    "2 atoms": lambda: smsm.Discrete([0, 1], [0.5, 0.25, 0.25]),
    "low is 2.* high is 1": lambda: smsm.Uniform(2, 1),
    "no rows": lambda: smsm.Empirical(np.zeros((0, 3))),
    "p .*1 entries.* 3 items": problem(outcomes=smsm.Bernoulli([0.5])),
    "outcomes describes 2 items": problem(outcomes=[smsm.Bernoulli(0.5)] * 2),
    "outcomes describes 1 item": problem(outcomes=[smsm.Bernoulli(0.5)]),
    "describes 1 item.* 3": problem(outcomes=smsm.Empirical([[1], [2]])),
    "as low as -inf": problem(outcomes=stats.norm()),
    "mean of inf": problem(outcomes=stats.pareto(0.5)),
    "repeats is 2.*scenario": problem(outcomes=smsm.Scenarios(EYE), repeats=2),
    "outcomes can be 2": lambda: smsm.Problem(smsm.Coverage(EYE), smsm.Bernoulli(0.5, 2)),
    "k is -1": problem(constraint=-1),
    "k is 1.5": problem(constraint=1.5),
    "constraint describes 2 items": problem(constraint=smsm.Partition([0, 1])),
    "constraint describes 1 item": problem(constraint=smsm.Budget([1], 1)),
    "item 3": problem(constraint=smsm.Laminar([[0, 3]], [1])),
    "no entry for the group 'b'": lambda: smsm.Partition(["a", "b"], {"a": 1, "B": 1}),
    r"groups\[1\] is nan": lambda: smsm.Partition([1, np.nan]),
    "disjoint or nested": lambda: smsm.Laminar([[0, 1], [1, 2]], [1, 1]),
    "2 sets but 1 capacit": lambda: smsm.Laminar([[0], [1]], [1]),
    r"edges\[1\] is \(1, 2, 3\)": lambda: smsm.Graphic([(0, 1), (1, 2, 3)]),
    r"vectors\[0, 1\] is nan": lambda: smsm.LinearMatroid([[1, np.nan]]),
    r"adjacency\[0, 1\] is nan": lambda: smsm.Transversal([[1, np.nan]]),
    "limit is -1": lambda: smsm.Budget([1], -1),
    "limit is nan": lambda: smsm.Budget([1], np.nan),
    "labels has 2 entries": problem(labels=["a", "b"]),
    r"include\[1\] is 3": problem(include=[0, 3]),
    r"exclude\[0\] is -1": problem(exclude=[-1]),
    r"include\[0\] is 0.5": problem(include=[0.5]),
    "mask of 2 entries": problem(include=[True, False]),
    r"include\[1\] is 2.*constraint": problem(constraint=1, include=[0, 2]),
    r"include\[0\] is 1.*exclude": problem(include=[1], exclude=[1]),
    r"include\[1\] is 1.*repeats": problem(include=[1, 1]),
    "repeats is 0": problem(repeats=0),
    "repeats is 1000001": problem(repeats=10**6 + 1),
    "method is 'best'": solve(method="best"),
    "seed is -1": solve(seed=-1),
    "threads is 0": solve(threads=0),
    "threads is 1000000": solve(threads=10**6),
    "samples is 1;": solve(samples=1),
    "samples is 1000000001": solve(samples=10**9 + 1),
    "time_limit is -1": solve(time_limit=-1),
    "time_limit is nan": solve(time_limit=np.nan),
    "runs is 0": lambda: smsm.simulate(PROBLEM, runs=0),
    "runs is 100000001": lambda: smsm.simulate(PROBLEM, runs=10**8 + 1),
    "steps is 0": lambda: smsm.continuous_greedy(PROBLEM, steps=0),
    "steps is 1000001": lambda: smsm.continuous_greedy(PROBLEM, steps=10**6 + 1),
    "epsilon is 0": lambda: smsm.continuous_greedy(PROBLEM, epsilon=0),
    "epsilon is 1e-09": lambda: smsm.continuous_greedy(PROBLEM, epsilon=1e-9),
    "not both": lambda: smsm.continuous_greedy(PROBLEM, steps=5, epsilon=0.1),
    "tolerance is 0": lambda: smsm.evaluate(PROBLEM, [0], tolerance=0),
    "confidence is 95": lambda: smsm.evaluate(PROBLEM, [0], confidence=95),
    r"items\[0\] is 3": lambda: smsm.evaluate(PROBLEM, [3]),
    "item 1 more often": lambda: smsm.evaluate(PROBLEM, [1, 1]),
    r"items\[2\] is 2.*constraint": lambda: smsm.certify(PROBLEM, [0, 1, 2]),
    "lacks the included": lambda: smsm.certify(smsm.Problem(F, include=[0]), [1]),
    r"y\[0\] is 1.5": lambda: smsm.multilinear(PROBLEM, [1.5, 0, 0]),
    "y has 1 entries": lambda: smsm.multilinear(PROBLEM, [1]),
    "count is -1": lambda: smsm.AdaptivePolicy(PROBLEM).ask(-1),
    "the limit is 2,147": lambda: smsm.Coverage(scipy.sparse.csr_array((1, 2**31))),
}

TYPE_ERRORS = {
    "objective is": lambda: smsm.Problem(np.sum),
    "problem is": lambda: smsm.solve(F),
    "outcomes is 0.5": problem(outcomes=0.5),
    r"outcomes\[0\] is 0.5": problem(outcomes=[0.5] * 3),
    "frozen": problem(outcomes=stats.beta),
    "constraint is '2'": problem(constraint="2"),
    "k is True": problem(constraint=True),
    r"include\[0\] is 'a'": problem(include=["a"]),
    "labels is 'abc'": problem(labels="abc"),
    r"v\[1\] is None": lambda: smsm.Linear([1, None]),
    r"v\[0\] is 1j": lambda: smsm.Linear([1j]),
    "function is 3": lambda: smsm.CustomObjective(3, 3),
    "sampler is 3": lambda: smsm.CustomDistribution(3),
    "is_independent is 3": lambda: smsm.CustomMatroid(3),
    "hashable": lambda: smsm.Partition([[0], [1]]),
    "progress is 'yes'": solve(progress="yes"),
}


@pytest.mark.parametrize("message", VALUE_ERRORS)
def test_a_bad_value_is_refused_with_its_reason(message):
    with pytest.raises(ValueError, match=message):
        VALUE_ERRORS[message]()


@pytest.mark.parametrize("message", TYPE_ERRORS)
def test_a_bad_type_is_refused_with_its_reason(message):
    with pytest.raises(TypeError, match=message):
        TYPE_ERRORS[message]()


@pytest.mark.parametrize(
    "constructor", [smsm.Objective.__init__, lambda _: None, lambda f: setattr(f, "n", 3)]
)
def test_a_subclass_of_objective_is_pointed_to_the_custom_one(constructor):
    with pytest.raises(TypeError, match=r"use smsm\.CustomObjective"):
        smsm.Problem(type("Mine", (smsm.Objective,), {"__init__": constructor})())


def test_a_partition_may_cap_only_some_groups():
    problem = smsm.Problem(smsm.Linear([4, 3, 2, 1]), None, smsm.Partition(list("aabb"), {"a": 1}))
    assert smsm.solve(problem).labels == [0, 2, 3]
