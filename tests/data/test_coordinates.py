"""Coordinates in frames and GeoDataFrames."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
import smsm

pytestmark = pytest.mark.filterwarnings("error::smsm.InputWarning")

# At 60 degrees north, 0.15 degrees east are 8.3 km, and 0.15 degrees north are 16.7 km.
NORTH, EAST = [60.0, 60.0, 60.15], [9.85, 10.15, 11]
SITES = pd.DataFrame({"long": [10, 11], "lat": [60, 60]}, ["Mill", "Quay"])


def geo_frame(x, y, geographic=True, kind="Point"):
    """What smsm uses of geopandas."""
    geometry = SimpleNamespace(x=x, y=y, geom_type=[kind] * len(x))
    return SimpleNamespace(geometry=geometry, crs=SimpleNamespace(is_geographic=geographic))


def reach(points, targets=None, **options):
    return smsm.Coverage.from_points(points, targets, radius=10, **options)


@pytest.mark.parametrize(
    "towns",
    [
        np.column_stack([NORTH, EAST]),
        pd.DataFrame({"Longitude": EAST, "name": list("abc"), " LAT ": NORTH, "people": 5}),
        pd.DataFrame({"town_lng": EAST, "town_lat": NORTH}).convert_dtypes(),
        pd.DataFrame({"x": EAST, "y": NORTH}),
        pd.DataFrame({"x": 5e5, "y": 6e6, "lon": EAST, "lat": NORTH}),
        pl.DataFrame({"name": list("abc"), "lon": EAST, "Latitude (deg)": NORTH}),
        pl.DataFrame({"lon": EAST, "lat": NORTH}).lazy(),
        geo_frame(EAST, NORTH),
    ],
)
def test_degrees_go_by_their_names_in_objectives_and_maps(towns):
    f = reach(SITES, towns, metric="great_circle")
    assert (f.labels, f([1, 0]), f([0, 1])) == (("Mill", "Quay"), 2, 0)
    if not isinstance(towns, np.ndarray):
        figure = pytest.importorskip("matplotlib.figure").Figure()
        problem = smsm.Problem(f, constraint=1)
        more_sites = pd.concat([SITES, SITES.set_axis(["a", "b"])])[["lat", "long"]]
        arguments = (problem, smsm.solve(problem), more_sites, towns, figure.subplots())
        left, right = smsm.plot.coverage_map(*arguments, geographic=True).get_xlim()
        assert 9 < left < right < 12


def test_columns_of_two_frames_go_by_name():
    assert reach(pd.DataFrame({"x": [0], "y": [50]}), pl.DataFrame({"Y": [50], "X": [0]}))([1]) == 1
    first = pd.DataFrame({"age": [0], "pay": [50], "size": [99]})
    assert reach(first, first[["size", "age", "pay"]])([1]) == 1
    assert reach(first, first.set_axis(list("abc"), axis=1))([1]) == 1
    with pytest.raises(ValueError, match=r"lacks \['size'\]"):
        reach(first, first.set_axis(["pay", "age", "other"], axis=1))
    assert reach(geo_frame([0], [50], False), pd.DataFrame({"y": [50], "x": [0]}))([1]) == 1


def test_only_the_named_columns_are_coordinates():
    places = pd.DataFrame({"x": 0, "y": 0, "z": [0, 5, 20], "people": [1, 500, 1]})
    assert reach(places.assign(name="a"))([1, 0, 0]) == 2
    with pytest.warns(smsm.InputWarning, match=r"only the columns \['x', 'y', 'z'\]"):
        assert reach(places)([1, 0, 0]) == 2


def test_doubtful_coordinates_get_a_warning():
    with pytest.warns(smsm.InputWarning, match="great_circle"):
        reach(SITES)
    with pytest.warns(smsm.InputWarning, match="swapped"):
        reach(SITES, np.column_stack([EAST, NORTH]), metric="great_circle")
    reach(SITES, [[40, -74]], metric="great_circle")


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([[-122.4, 37.8]], r"points\[0, 0\] is -122.4.*look swapped \(latitude comes first\)"),
        (pd.DataFrame({"lon": [37.8], "lat": [-122.4]}), r"latitude of points\[0\].*look swapped"),
        ([[60, 10], [6.6e6, 5e5]], r"points\[1, 0\] is 6600000.0.*projected"),
        (pl.DataFrame({"lat": [1, 2], "lon": [1, None]}), r"longitude of points\[1\] is nan"),
        (pd.DataFrame({"a_lat": [1], "b_lat": 1, "lon": 1}), "several columns"),
        (geo_frame([5e5], [6e6], False), r"projected system.*to_crs"),
        (geo_frame([1], [1], kind="Polygon"), "at 0 is a Polygon.*centroid"),
        (geo_frame([1], [1], kind=None), "at 0 is missing"),
    ],
)
def test_bad_coordinates_are_named(points, message):
    with pytest.raises(ValueError, match=message):
        reach(points, metric="great_circle")


def test_two_reference_systems_are_refused():
    with pytest.raises(ValueError, match="to_crs"):
        reach(geo_frame([1], [1], False), geo_frame([1], [1]))
