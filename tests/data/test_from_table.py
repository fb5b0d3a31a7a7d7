import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
import smsm

pytestmark = pytest.mark.filterwarnings("ignore:.*set unserved:smsm.InputWarning")

ROWS = {
    "site": ["Mill", "Mill", "Quay", "Quay", "007"],
    "town": ["NA", "Birch", "Birch", "Cedar", "Cedar"],
    "km": [0.0, 5.0, 6.0, 2.0, 1.0],
    "p": [1.0, 0.5, 0.5, 0.0, 0.25],
    "people": [500, 300, 300, 200, 200],
}
ENDS = {"item": "site", "target": "town"}


@pytest.fixture(params=[pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])
def frame(request):
    return lambda **changes: request.param({**ROWS, **changes})


def cost(objective, picks):
    return smsm.solve(smsm.Problem(objective, constraint=picks)).cost


def test_a_pair_at_the_radius_is_covered(frame):
    f = smsm.Coverage.from_table(frame(), **ENDS, distance="km", radius=5, weight="people")
    assert (f.labels, f.targets) == (("Mill", "Quay", "007"), ("NA", "Birch", "Cedar"))
    assert [f(x) for x in np.eye(3)] == [800, 200, 200]


def test_coverage_from_probabilities_or_bare_pairs(frame):
    assert smsm.Coverage.from_table(frame(), **ENDS, value="p")([1, 1, 1]) == 1 + 0.75 + 0.25
    assert smsm.Coverage.from_table(frame(), **ENDS)([0, 1, 0]) == 2


def test_a_zero_distance_is_kept_and_an_absent_pair_is_out_of_reach(frame):
    f = smsm.FacilityLocation.from_table(frame(), **ENDS, distance="km", unserved=100)
    assert f.assignment([0]).tolist() == [0, 0, -1]
    assert cost(f, 1) == 0 + 5 + 100


def test_unserved_is_the_largest_finite_distance_or_a_column(frame):
    table = frame(km=[0.0, 5.0, 6.0, math.inf, 1.0])
    build = lambda **more: smsm.FacilityLocation.from_table(table, **ENDS, distance="km", **more)
    assert cost(build(), 0) == 3 * 6
    assert cost(build(unserved="people"), 1) == 0 + 5 + 200


def test_benefits_and_amounts(frame):
    assert smsm.FacilityLocation.from_table(frame(), **ENDS, value="km")([1, 1, 1]) == 6 + 2
    f = smsm.ConcaveUtility.from_table(frame(), "capped", **ENDS, value="km", scale=4, weight=2)
    assert f([1, 1, 1]) == 2 * (0 + 1 + 0.75)


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_weights_go_by_label(frame, kind):
    weight = kind({"Cedar": 1, "NA": 100, "Birch": 10})
    assert smsm.Coverage.from_table(frame(), **ENDS, weight=weight)([0, 1, 0]) == 11
    with pytest.raises(ValueError, match=r"lacks \['Birch'\] and has the unknown \['Elm'\]$"):
        smsm.Coverage.from_table(frame(), **ENDS, weight=kind({"Cedar": 1, "NA": 1, "Elm": 1}))
    with pytest.raises(TypeError, match="weight has no labels"):
        smsm.Coverage.from_table(frame(), **ENDS, weight=[1, 2, 3])


def test_a_repeated_row_counts_once(frame):
    twice = frame(**{name: column * 2 for name, column in ROWS.items()})
    assert smsm.Coverage.from_table(twice, **ENDS, value="p")([1, 0, 0]) == 1.5


def test_names_survive_pickling(frame):
    f = smsm.FacilityLocation.from_table(frame(site=[7, 7, 3, 3, 5]), **ENDS, distance="km")
    copy = pickle.loads(pickle.dumps(f))
    assert (copy.labels, copy.targets, cost(copy, 1)) == ((7, 3, 5), f.targets, 11)


def test_a_large_table_stays_sparse():
    table = pl.DataFrame({"site": np.arange(100_000), "town": np.arange(100_000)})
    assert smsm.Coverage.from_table(table, **ENDS)(np.ones(100_000)) == 100_000


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(ROWS).set_index(["site", "town"]),
        pd.DataFrame(ROWS).convert_dtypes(),
        pd.DataFrame(ROWS).astype("category"),
        pd.DataFrame(ROWS).astype(str).rename(columns={"site": " SITE"}),
        pl.DataFrame(ROWS).lazy(),
        pl.DataFrame(ROWS).cast({"site": pl.Categorical, "km": pl.Float32, "people": pl.String}),
    ],
)
def test_other_column_types(table):
    f = smsm.FacilityLocation.from_table(table, **ENDS, distance="km", weight="people")
    assert (f.labels, cost(f, 2)) == (("Mill", "Quay", "007"), 300 * 5 + 200 * 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"site": ["Mill"] * 5}, "row 2: the pair 'Mill', 'Birch' .* 6 here and 5 in row 1"),
        ({"people": [5, 3, 4, 2, 2]}, "row 2: 'Birch' has two values of 'people', 4 here and 3"),
        ({"km": ["1", "far", "1", "1", "1"]}, "row 1: 'km' is 'far'; it must be a number"),
        ({"people": [1, 1, 1, None, 1]}, "row 3: 'people' is empty"),
        ({"km": [math.nan] * 5}, "row 0: 'km' is empty, as in every other row"),
        ({"km": [1, 1, 1, 1, -2]}, "row 4: 'km' is -2"),
        ({"km": np.arange(5).astype("m8[ms]")}, "row 0: 'km' is .*must be a number"),
        ({"town": ["a", None, "b", "c", "d"]}, "row 1: 'town' is empty"),
        ({"town": [1.0, 2.0, math.nan, 3.0, 4.0]}, "row 2: 'town' is empty"),
        ({name: [] for name in ROWS}, "table has no rows"),
    ],
)
def test_a_bad_row_is_named(frame, changes, message):
    with pytest.raises(ValueError, match=message):
        smsm.FacilityLocation.from_table(frame(**changes), **ENDS, distance="km", weight="people")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"value": "chance"}, "no column 'chance'; the columns are 'site', 'town'"),
        ({"value": "km"}, "row 1: 'km' is 5.0; it must be a number from 0 to 1"),
        ({"value": "p", "distance": "km"}, "both given"),
        ({"distance": "km"}, "distance needs radius"),
        ({"radius": 3}, "radius needs distance"),
        ({"distance": "km", "radius": math.nan}, "radius is nan"),
        ({"target": "site"}, "both the column 'site'"),
    ],
)
def test_bad_arguments(frame, arguments, message):
    with pytest.raises(ValueError, match=message):
        smsm.Coverage.from_table(frame(), **{**ENDS, **arguments})


def test_a_path_is_no_table():
    with pytest.raises(TypeError, match="table is a str; it must be a pandas or polars"):
        smsm.Coverage.from_table("distances.csv", **ENDS)


def test_importing_smsm_loads_no_table_or_picture_library():
    script = "import sys, smsm.plot; print({'pandas', 'polars', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
