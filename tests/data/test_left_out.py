"""Tables that leave things out, and side data that lists more than they do."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
import smsm

pytestmark = pytest.mark.filterwarnings("error")

ENDS = {"item": "site", "target": "town"}
ROWS = {"site": list("ABC"), "town": list("xxz"), "km": [1.0, 2.0, 10.0], "people": [3, 3, 4]}
TRIPS = pd.DataFrame(ROWS)
WIDE = pd.DataFrame({"x": [1, 2, np.inf], "z": [np.inf, np.inf, 10]}, list("ABC"))


def solve(*arguments, **rules):
    return smsm.solve(smsm.Problem(*arguments, **rules))


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_a_target_that_nobody_reaches_still_counts(kind):
    weights = kind({"far": 5, "z": 1, "x": 2})
    for f in (
        smsm.FacilityLocation.from_table(TRIPS, **ENDS, distance="km", unserved=20, weight=weights),
        smsm.FacilityLocation.from_costs(WIDE, 20, weights),
    ):
        assert f.targets == ("x", "z", "far")
        assert solve(f, None, 2).cost == 2 * 1 + 10 + 5 * 20
    assert solve(smsm.FacilityLocation.from_costs(WIDE, 20 * pd.Series(weights))).cost == 111
    for f in (
        smsm.Coverage.from_table(TRIPS, **ENDS, weight=weights),
        smsm.Coverage(WIDE < 99, weights),
    ):
        assert f.chances(["A", "C"], None).tolist() == [1, 1, 0]
    f = smsm.ConcaveUtility.from_table(TRIPS, "capped", **ENDS, scale="people", weight=weights)
    assert f([1, 1, 1]) == pytest.approx(2 * 2 / 3 + 1 / 4)


@pytest.mark.parametrize("radius", [None, 9])
def test_points_may_lack_a_target_too(radius):
    places = pd.DataFrame({"x": [0, 3], "y": [0, 4]}, ["a", "b"])
    weights = {"a": 1, "b": 2, "far": 4}
    f = smsm.FacilityLocation.from_points(places, radius=radius, unserved=9, weights=weights)
    assert solve(f, None, 1).cost == 5 + 4 * 9


def test_a_column_cannot_weigh_a_target_that_the_table_lacks():
    with pytest.raises(ValueError, match=r"weight is a column.*\['far'\]"):
        smsm.FacilityLocation.from_table(
            TRIPS, **ENDS, distance="km", weight="people", unserved={"x": 9, "z": 9, "far": 9}
        )


def test_side_data_may_list_more_items():
    reach = smsm.Coverage.from_table(TRIPS, **ENDS, weight="people")
    sites = pd.DataFrame(
        {"p": [1, 0.5, 0.25, 1], "rent": [0, 1, 5, 1], "zone": list("nssn"), "shut": False},
        ["island", "C", "B", "A"],
    )
    limit = smsm.Budget(sites["rent"], 2) & smsm.Partition(sites["zone"])
    plan = solve(reach, smsm.Bernoulli(sites["p"]), limit, exclude=sites["shut"])
    assert (plan.labels, plan.value) == (["A", "C"], 3 + 0.5 * 4)
    assert solve(reach, smsm.Scenarios(sites[["p"]].T), 1).labels == ["A"]


def test_an_objective_without_labels_takes_no_more_than_it_has():
    with pytest.raises(ValueError, match=r"has the unknown \[2\]"):
        smsm.Problem(smsm.Linear([1, 2]), smsm.Bernoulli(pd.Series([1, 1, 1])))


@pytest.mark.parametrize(
    "table",
    [
        TRIPS.assign(km=[1, None, 3]),
        TRIPS.assign(km=pd.array([1, None, 3], "Int64")),
        TRIPS.assign(km=["1", " ", "3"]),
        pl.DataFrame({**ROWS, "km": [1, None, 3]}),
        pl.DataFrame({**ROWS, "km": [1.0, np.nan, 3.0]}),
        pl.DataFrame({**ROWS, "km": ["1", "", "3"]}),
    ],
)
def test_a_blank_distance_is_out_of_reach(table):
    with pytest.warns(smsm.InputWarning, match="1 blank distance, from row 1"):
        reach = smsm.Coverage.from_table(table, **ENDS, distance="km", radius=5)
    assert (reach([1, 0, 1]), reach([0, 1, 0])) == (2, 0)


@pytest.mark.parametrize(
    "costs",
    [
        [[1, None]],
        pd.DataFrame([[1, np.nan]]),
        pd.DataFrame([[1, None]], dtype="Int64"),
        pd.DataFrame([[1, pd.NA]], dtype=object),
        pl.DataFrame({"a": [1], "b": [None]}, {"a": pl.Int64, "b": pl.Int64}),
        np.ma.array([[1, 0]], mask=[[0, 1]]),
    ],
)
def test_a_blank_cell_of_a_matrix_is_out_of_reach(costs):
    with pytest.warns(smsm.InputWarning, match=r"from c\[0, 1\]"):
        assert solve(smsm.FacilityLocation.from_costs(costs, 7)).cost == 8


def test_the_default_penalty_warns_only_where_pairs_are_missing():
    line = [[0], [1], [10]]
    with pytest.warns(smsm.InputWarning, match="3 pairs have no distance.* 10,.*set unserved"):
        smsm.FacilityLocation.from_table(TRIPS, **ENDS, distance="km")
    with pytest.warns(smsm.InputWarning, match="set unserved"):
        smsm.FacilityLocation.from_points(line, neighbors=2)
    smsm.FacilityLocation.from_table(TRIPS[:2], **ENDS, distance="km")
    smsm.FacilityLocation.from_points(line)
    smsm.FacilityLocation.from_points(line, neighbors=2, radius=4)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "lil", "dok", "dia"])
def test_stored_zeros_survive(form):
    costs = scipy.sparse.coo_array(([0.0, 0.0, 2.0], ([0, 1, 0], [0, 1, 2])), shape=(2, 4))
    if form == "dia":
        costs = scipy.sparse.dia_array(([[0.0, 0, 5], [5, 5, 2]], [0, 2]), shape=(2, 4))
    costs = costs.tobsr((1, 1)) if form == "bsr" else costs.asformat(form)
    plan = solve(smsm.FacilityLocation.from_costs(costs, 7))
    assert (sorted(plan.labels), plan.cost) == ([0, 1], 0 + 0 + 2 + 7)


@pytest.mark.parametrize("kind", [np.float64, np.float32, scipy.sparse.csr_array])
def test_a_target_that_costs_just_the_penalty_is_served(kind):
    f = smsm.FacilityLocation.from_costs(kind([[0.3, 0.3, 0.31, np.inf], [0.3, 0.1, 1, 1]]), 0.3)
    assert f.assignment([0, 1]).tolist() == [0, 1, -1, -1]
    assert f.with_weights(2).assignment([1, 0]).tolist() == [1, 1, -1, -1]


def test_the_farthest_target_and_one_on_the_radius_are_served():
    line = [[0], [1], [10]]
    assert smsm.FacilityLocation.from_points(line).assignment([0]).tolist() == [0, 0, 0]
    assert smsm.FacilityLocation.from_points(line, radius=1).assignment([0]).tolist() == [0, 0, -1]
