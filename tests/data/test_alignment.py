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
