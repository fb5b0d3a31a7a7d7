import pandas as pd
import pytest
import smsm

REACH = pd.DataFrame([[1, 0], [0, 1], [0, 1]], index=["a", "b", "c"], columns=["x", "y"])
WEIGHTS = pd.Series({"y": 10, "x": 1})


def solve(*arguments):
    return smsm.solve(smsm.Problem(smsm.Coverage(REACH, WEIGHTS), *arguments))


def test_a_frame_as_a_matrix_gives_labels_and_weights_follow_them():
    plan = solve(None, 1)
    assert (plan.labels, plan.value) == (["b"], 10)


def test_probabilities_groups_and_costs_follow_labels():
    assert solve(smsm.Bernoulli(pd.Series({"c": 0.9, "b": 0.1, "a": 1})), 1).labels == ["c"]
    groups = pd.Series({"c": "open", "b": "shut", "a": "shut"})
    assert solve(None, smsm.Partition(groups, {"open": 1, "shut": 0})).labels == ["c"]
    assert solve(None, smsm.Budget(pd.Series({"c": 1, "b": 5, "a": 5}), 1) & 2).labels == ["c"]


@pytest.mark.parametrize("index", [[0, 1, 2], ["a", "b", "d"], ["a", "b", "b"]])
def test_a_series_with_other_labels_is_refused(index):
    series = pd.Series([0.5, 0.5, 0.5], index)
    for arguments in [smsm.Bernoulli(series)], [None, smsm.Budget(series, 1)]:
        with pytest.raises(ValueError, match="by label"):
            solve(*arguments)


def test_to_frame():
    frame = solve(None, 2).to_frame()
    assert frame.to_dict("list") == {"label": ["b", "a"], "gain": [10, 1], "value": [10, 11]}
    assert frame.index.tolist() == [1, 0]


def test_two_parameters_may_come_in_two_orders():
    low, high = pd.Series({"a": 0, "b": 5, "c": 0}), pd.Series({"d": 0, "c": 1, "b": 7, "a": 2})
    problem = smsm.Problem(smsm.Linear({"b": 1, "a": 10}), smsm.Uniform(low, high))
    assert smsm.solve(problem).value == 6 + 10


VALUES = pd.DataFrame({"low": [0, 1], "high": [10, 21]}, ["a", "b"])
CHANCES = pd.DataFrame({"high": [0.5, 0.1], "low": [0.5, 0.9]}, ["b", "a"])


@pytest.mark.parametrize(
    ("values", "chances", "means"),
    [
        (VALUES, CHANCES, [1, 11]),
        (VALUES, CHANCES.loc["a"], [1, 3]),
        (VALUES.loc["a"], CHANCES, [1, 5]),
        (VALUES, CHANCES.set_axis(["p", "q"], axis=1), [9, 11]),
        ({"low": 0, "high": 10}, {"high": 0.1, "low": 0.9}, [1, 1]),
        ([0, 10], pd.Series({10: 0.75, 0: 0.25}), [7.5, 7.5]),
    ],
)
def test_the_atoms_of_discrete_go_by_label(values, chances, means):
    problem = smsm.Problem(smsm.Linear({"a": 1, "b": 1}), smsm.Discrete(values, chances))
    assert [smsm.evaluate(problem, [k]).value for k in "ab"] == pytest.approx(means)


def test_objectives_add_by_label():
    labels = ["c", "a", "b"]
    graph = pd.DataFrame([[0, 1, 0], [0, 0, 0], [0, 0, 0]], labels, labels)
    worth = smsm.Linear({"c": 100, "a": 200, "b": 300})
    total = smsm.Coverage(REACH, WEIGHTS) + (worth + smsm.Influence(graph))
    assert total.labels == ("a", "b", "c")
    assert (total([1, 0, 0]), total([0, 0, 1])) == (1 + 200 + 1, 10 + 100 + 2)
    gifts = smsm.welfare({"ann": worth, "bo": smsm.Coverage(REACH, WEIGHTS)})
    assert smsm.evaluate(gifts, [("bo", "a")]).value == 1
    with pytest.raises(ValueError, match="same labels"):
        worth + smsm.Linear({"c": 1, "a": 1, "d": 1})


def test_nullable_and_mixed_frames_are_read_by_value_or_refused_by_name():
    mixed = REACH.astype({"x": "boolean", "y": "Float32"})
    assert smsm.Coverage(mixed, WEIGHTS)([1, 1, 0]) == 11
    mixed.loc["b", "y"] = pd.NA
    with pytest.raises(ValueError, match=r"a\[1, 1\] is nan"):
        smsm.Coverage(mixed)
