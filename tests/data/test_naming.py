"""Items named by label, by position or with a mask."""

import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import smsm

pytestmark = pytest.mark.filterwarnings("error")

NAMED = smsm.Linear({"ash": 1, "birch": 2, "cedar": 4, "dale": 8})
NUMBERED = smsm.Linear({1: 1, 2: 2, 3: 4, 4: 8})


class Tensor:
    """As in torch, its entries are tensors too, and hash by identity."""

    def __init__(self, values):
        self.values = np.asarray(values)

    def __array__(self, dtype=None, copy=None):
        return self.values.astype(dtype or self.values.dtype)

    def __iter__(self):
        return map(Tensor, self.values)


def picks(*arguments, **rules):
    return sorted(smsm.solve(smsm.Problem(*arguments, **rules)).labels)


BIRCH_AND_DALE = [
    ["birch", "dale"],
    {"dale", "birch"},
    ["birch", 3],
    np.array(["birch", "dale"]),
    pd.Series(["birch", "dale"], dtype="category"),
    pl.Series(["birch", "dale"]),
    smsm.by_label(("birch", "dale")),
    [1.0, 3.0],
    Tensor([1, 3]),
    list(Tensor([1, 3])),
    [False, True, False, True],
    [0, 1, 0, 1],
    np.float32([0, 1, 0, 1]),
    np.array([False, np.True_, False, True], object),
    np.ma.array([False, True, False, True]),
    Tensor([False, True, False, True]),
    pl.Series([False, True, False, True]),
    {"dale": True, "cedar": False, "birch": True, "ash": False, "elm": False},
    *(
        pd.Series({"dale": True, "cedar": False, "birch": True, "ash": False}).astype(kind)
        for kind in (bool, object, "boolean", "category", "Int8", float)
    ),
]


@pytest.mark.parametrize("items", BIRCH_AND_DALE)
def test_every_way_of_naming_items_works_everywhere(items):
    assert smsm.evaluate(smsm.Problem(NAMED), items).value == 10
    assert smsm.certify(smsm.Problem(NAMED), items).value == 10
    assert picks(NAMED, None, 2, include=items) == ["birch", "dale"]
    assert picks(NAMED, exclude=items) == ["ash", "cedar"]
    limit = pickle.loads(pickle.dumps(smsm.Laminar([items], [1]) & 4))
    assert picks(NAMED, None, limit) == ["ash", "cedar", "dale"]


@pytest.mark.parametrize("items", [["birch", "dale"], pd.Series([0, 1, 0, 1], NAMED.labels)])
def test_objectives_take_labels_too(items):
    frame = pd.DataFrame(np.eye(4), NAMED.labels)
    assert smsm.Coverage(frame).chances(items, None).tolist() == [0, 1, 0, 1]
    assert smsm.FacilityLocation(frame).assignment(items).tolist() == [-1, 1, -1, 3]


@pytest.mark.parametrize(
    ("items", "message"),
    [
        (["ash", "Brich"], r"items\[1\] is 'Brich', which is not .* nearest are \['birch'\]"),
        (["zzz"], r"they are \['ash', 'birch'"),
        (smsm.by_label([1]), r"items\[0\] is 1, which is not among"),
        (pd.Series([True, None, False, True], dtype="boolean"), r"items\[1\] is <NA>; a mask"),
        (pl.Series([True, None, False, True]), r"items\[1\] is None; a mask"),
        (np.ma.array([0, 1], mask=[0, 1]), r"items\[1\] is masked"),
        (dict.fromkeys([*NAMED.labels, "elm"], True), "'elm', which is not among"),
        (2, "must be a list of items"),
    ],
)
def test_a_bad_name_is_shown(items, message):
    with pytest.raises(ValueError, match=message):
        smsm.evaluate(smsm.Problem(NAMED), items)


def test_a_label_of_two_items_is_refused():
    with pytest.raises(ValueError, match="'a', which several items have"):
        smsm.Problem(smsm.Linear([1, 2]), labels=["a", "a"], include=["a"])


def test_an_integer_is_a_position_and_warns_if_it_is_also_a_label():
    problem = smsm.Problem(NUMBERED)
    assert smsm.evaluate(problem, smsm.by_label([1, 4])).value == 9
    assert smsm.evaluate(problem, [0]).value == 1
    for call in (
        lambda: smsm.evaluate(problem, np.array([1])),
        lambda: smsm.AdaptivePolicy(problem).skip(1),
        lambda: smsm.Problem(NUMBERED, exclude=[1]),
        lambda: smsm.Problem(NUMBERED, None, smsm.Laminar([[1]], [0])),
    ):
        with pytest.warns(smsm.InputWarning, match="labelled 2.*by_label") as caught:
            call()
        assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(ValueError, match=r"items\[0\] is 4, but an integer is a position"):
        smsm.evaluate(problem, [4])


def test_what_smsm_returned_never_warns(tmp_path):
    problem = smsm.Problem(NUMBERED, constraint=3)
    plan = pickle.loads(pickle.dumps(smsm.solve(problem)))
    assert (repr(plan.items), json.dumps(plan.items.tolist())) == ("array([3, 2, 1])", "[3, 2, 1]")
    for items in (plan.items, list(plan.items), plan.items.tolist(), np.sort(plan.items)):
        assert smsm.evaluate(problem, items).value == 14
    assert smsm.pipage_round(problem, smsm.continuous_greedy(problem)).value == 14
    with pytest.warns(smsm.InputWarning):
        smsm.evaluate(problem, plan.items - 1)

    policy = smsm.AdaptivePolicy(problem)
    policy.tell(policy.ask(), 1)
    policy.skip(policy.ask(2)[0])
    policy.save(tmp_path / "policy.json")
    policy = smsm.AdaptivePolicy.load(tmp_path / "policy.json", problem)
    policy.tell(policy.pending[0], 1)
    policy.tell(smsm.by_label(1), 1)
    assert smsm.evaluate(problem, policy.items).value == policy.value == 11


def test_repeated_draws_are_no_mask():
    problem = smsm.Problem(smsm.Linear([9, 5, 0]), smsm.Bernoulli(0.5), 3, repeats=2)
    plan = smsm.solve(problem)
    assert sorted(plan.items) == [0, 0, 1]
    assert smsm.evaluate(problem, plan.items).value == 9.25
    with pytest.warns(smsm.InputWarning, match="draws"):
        assert smsm.evaluate(problem, [0, 0, 1]).value == 9.25


def test_tuples_dates_and_fractions_are_labels():
    gifts = smsm.welfare([smsm.Linear([3, 1]), smsm.Linear([2, 2])])
    assert smsm.evaluate(gifts, smsm.solve(gifts).labels).value == 5
    assert smsm.evaluate(gifts, smsm.by_label((0, 1))).value == 1
    for labels in (pd.date_range("2020-01-01", periods=2), [0.5, 1.5]):
        problem = smsm.Problem(smsm.Linear([1, 2]), labels=labels)
        assert smsm.evaluate(problem, labels[1:]).value == 2


def test_renamed_items_answer_to_both_names():
    problem = smsm.Problem(NUMBERED, labels={4: "d", 3: "c", 2: "b", 1: "a"})
    assert smsm.evaluate(problem, ["d", smsm.by_label(1)]).value == 9
    assert smsm.Problem(smsm.Linear([1, 2]), labels={"x": 5, "y": 6}).labels == ("x", "y")


@pytest.mark.parametrize(
    "groups",
    [
        {"dale": "s", "cedar": "s", "birch": "n", "ash": "n", "elm": "w"},
        Tensor([0, 0, 1, 1]),
        list(Tensor([0, 0, 1, 1])),
        Tensor([0.5, 0.5, 1, 1]),
        pd.array([5, 5, 7, 7], "Int64"),
    ],
)
def test_groups_go_by_label_and_by_value(groups):
    assert picks(NAMED, None, smsm.Partition(groups)) == ["birch", "dale"]


@pytest.mark.parametrize(
    "groups", [pl.Series(["a", None]), pl.Series([1, None]), np.ma.array([1, 1], mask=[0, 1])]
)
def test_a_missing_group_is_refused(groups):
    with pytest.raises(ValueError, match=r"groups\[1\] is"):
        smsm.Partition(groups)


def test_other_limits_take_mappings():
    sets = smsm.Laminar({"tall": ["cedar", "dale"], "low": ["ash"]}, {"low": 0, "tall": 1})
    assert picks(NAMED, None, sets) == ["birch", "dale"]
    costs = {"dale": 9, "cedar": 1, "birch": 1, "ash": 1}
    assert picks(NAMED, None, smsm.Budget(costs, 2)) == ["birch", "cedar"]
    edges = {"dale": (0, 1), "cedar": (0, 1), "birch": (1, 2), "ash": (2, 0)}
    assert picks(NAMED, None, smsm.Graphic(edges)) == ["birch", "dale"]
    triangle = nx.cycle_graph(3)
    assert picks(smsm.Linear([1, 2, 3]), None, smsm.Graphic(triangle.edges)) == [1, 2]
