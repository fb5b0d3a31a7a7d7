import copy
import io
import pickle

import numpy as np
import pytest
import scipy.sparse
import scipy.stats
import smsm


def copied(value):
    return pickle.loads(pickle.dumps(value))


def draw(rng, size):
    return rng.random((size, 3))


def at_most_two(items):
    return len(items) <= 2


@pytest.mark.parametrize("clone", [copied, copy.copy, copy.deepcopy])
def test_a_problem_of_named_functions_gives_the_same_plan_after_copying(clone):
    problem = smsm.Problem(
        smsm.CustomObjective(np.max, 3) + 2 * smsm.Linear([1, 2, 3]),
        smsm.CustomDistribution(draw),
        smsm.CustomMatroid(at_most_two) & 2,
        labels=["a", "b", "c"],
        include=[0],
        exclude=[2],
        repeats=2,
    )
    assert smsm.solve(clone(problem), samples=20) == smsm.solve(problem, samples=20)


class Doubled(smsm.Linear):
    def __init__(self, v):
        super().__init__(2 * np.array(v))


def test_a_pickle_names_only_public_names_and_one_entry_point():
    laws = [scipy.stats.beta(2, 3), smsm.Bernoulli(0.5)]
    gifts = smsm.welfare([smsm.Coverage(np.eye(2)) + Doubled([1, 2])] * 2, laws)
    problem = smsm.Problem(Doubled([1, 2]), None, smsm.Partition([0, 1]) & 1)
    results = [smsm.adaptivity_gap(problem), smsm.continuous_greedy(problem)]
    named = set()

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module, name))
            return super().find_class(module, name)

    stored = pickle.dumps([problem, gifts, smsm.AdaptivePolicy(problem), results])
    assert type(Reader(io.BytesIO(stored)).load()[0].objective) is Doubled
    ours = {(module, name) for module, name in named if module.startswith("smsm")}
    assert ours - {("smsm", name) for name in smsm.__all__} == {("smsm", "_restore")}


def test_welfare_keeps_its_labels():
    problem = smsm.welfare(
        {"x": smsm.Linear([3, 1]), "y": smsm.Linear([1, 2])}, smsm.Bernoulli(0.5)
    )
    assert smsm.solve(copied(problem)).labels == [("x", 0), ("y", 1)]


def test_a_stored_zero_cost_survives():
    costs = scipy.sparse.csr_array(([0.0], [0], [0, 1]), shape=(1, 2))
    assert smsm.solve(copied(smsm.Problem(smsm.FacilityLocation.from_costs(costs, 10)))).cost == 10


def test_results_come_back_equal_and_read_only():
    problem = smsm.Problem(smsm.Coverage(np.eye(3)), smsm.Bernoulli(0.5), 2)
    report, point = smsm.adaptivity_gap(problem), smsm.continuous_greedy(problem)
    assert (copied(report), copied(point)) == (report, point)
    for array in (copied(report).plan.items, copied(report).adaptive.runs, copied(point).sets[0]):
        assert not array.flags.writeable


def test_a_policy_comes_back_with_its_history_and_goes_its_own_way():
    policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([5, 4, 3, 2, 1]), smsm.Uniform(0, 1), 4))
    policy.ask(3)
    policy.tell(1, 0.25)
    policy.skip(0)
    twin = copied(policy)
    assert (twin.items.tolist(), twin.pending, twin.value) == ([1], [2], 1)
    assert twin.ask(9) == [2, 3, 4]
    assert policy.pending == [2]
