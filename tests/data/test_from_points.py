"""Objectives from points, against distances worked out one pair at a time."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyproj
import pytest
import scipy.sparse
import smsm

pytestmark = pytest.mark.filterwarnings("ignore:.*set unserved:smsm.InputWarning")


def haversine(p, q):
    (lat1, lon1), (lat2, lon2) = np.radians(p), np.radians(q)
    inner = math.sin((lat2 - lat1) / 2) ** 2
    inner += math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(inner))


DISTANCES = {
    "euclidean": math.dist,
    "cosine": lambda p, q: 1 - p @ q / math.sqrt((p @ p) * (q @ q)),
    "great_circle": haversine,
}
SPACES = [("euclidean", 2), ("euclidean", 30), ("cosine", 3), ("cosine", 30), ("great_circle", 2)]


def instance(metric, dimensions):
    rng = np.random.default_rng(dimensions)
    points = rng.uniform(-1, 1, (65, dimensions)) * ([90, 180] if metric == "great_circle" else 1)
    items, targets = points[:40], points[35:]
    return items, targets, np.array([[DISTANCES[metric](p, q) for q in targets] for p in items])


def single_values(objective):
    return [objective(x) for x in np.eye(objective.n_items)]


@pytest.mark.parametrize(("metric", "dimensions"), SPACES)
@pytest.mark.parametrize("neighbors", [None, 1, 4, 99])
@pytest.mark.parametrize("limited", [False, True])
def test_facility_location_keeps_the_pairs_asked_for(metric, dimensions, neighbors, limited):
    items, targets, distances = instance(metric, dimensions)
    radius = float(np.quantile(distances, 0.1)) if limited else None
    kept = distances <= (radius or np.inf)
    if neighbors:
        kept &= distances.argsort(axis=0).argsort(axis=0) < neighbors
    unserved = radius or (1 if metric == "cosine" else distances[kept].max())
    objective = smsm.FacilityLocation.from_points(
        items, targets, metric=metric, neighbors=neighbors, radius=radius
    )
    expected = (np.maximum(unserved - distances, 0) * kept).sum(axis=1)
    assert single_values(objective) == pytest.approx(expected, abs=1e-9 * distances.max())


@pytest.mark.parametrize(("metric", "dimensions"), SPACES)
def test_coverage_reaches_what_is_within_the_radius(metric, dimensions):
    items, targets, distances = instance(metric, dimensions)
    radius, weights = float(np.quantile(distances, 0.2)), np.arange(len(targets))
    objective = smsm.Coverage.from_points(
        items, targets, radius=radius, metric=metric, weights=weights
    )
    assert single_values(objective) == pytest.approx((distances <= radius) @ weights)


@pytest.mark.parametrize("padding", [0, 20])
@pytest.mark.parametrize(("radius", "covered"), [(0, 2), (5, 3)])
def test_a_point_on_the_radius_is_covered(padding, radius, covered):
    points = np.pad([[0, 0], [0, 0], [3, 4], [9, 9]], ((0, 0), (0, padding))) + 1e6
    assert smsm.Coverage.from_points(points, radius=radius)([1, 0, 0, 0]) == covered


def test_a_frame_names_the_items_and_aligns_the_weights():
    places = pd.DataFrame({"x": [0, 5], "y": [0, 0]}, index=["mill", "quay"])
    objective = smsm.Coverage.from_points(
        places, radius=1, weights=pd.Series({"quay": 9, "mill": 2})
    )
    plan = smsm.solve(smsm.Problem(objective, constraint=1))
    assert (plan.labels, plan.value) == (["quay"], 9)


@pytest.mark.parametrize(
    ("message", "points", "options"),
    [
        (r"points\[1, 0\] is nan", [[0], [np.nan]], {}),
        (r"points\[0, 0\] is 120", [[120, 30]], {"metric": "great_circle"}),
        (r"points\[0\] is all zero", [[0, 0]], {"metric": "cosine"}),
        ("metric is 'taxi'", [[0]], {"metric": "taxi"}),
        ("radius is -1", [[0]], {"radius": -1}),
        ("neighbors is 0", [[0]], {"neighbors": 0}),
        ("targets has 2", [[0]], {"targets": [[0, 1]]}),
    ],
)
def test_bad_points_are_named(message, points, options):
    with pytest.raises(ValueError, match=message):
        smsm.FacilityLocation.from_points(points, **options)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_sparse_points(metric):
    points = np.random.default_rng(0).integers(0, 3, (30, 50))
    sparse, dense = (
        smsm.FacilityLocation.from_points(p, metric=metric)
        for p in (scipy.sparse.csr_matrix(points), points)
    )
    assert sparse(np.arange(30) < 4) == dense(np.arange(30) < 4) > 0


@pytest.mark.parametrize("options", [{}, {"radius": 1}, {"neighbors": 10**4}])
@pytest.mark.parametrize("dimensions", [2, 20])
def test_too_many_pairs_are_refused_at_once(options, dimensions):
    points = np.random.default_rng(0).random((100_000, dimensions)) / dimensions
    with pytest.raises(MemoryError, match="pairs to keep, and the most is"):
        smsm.FacilityLocation.from_points(points, **options)


def test_a_projection_that_stretches_is_measured_on_the_ground():
    geometry = SimpleNamespace(x=[567729, 567729], y=[6800125, 6806637])
    towns = SimpleNamespace(geometry=geometry, crs=pyproj.CRS(3857))
    with pytest.warns(smsm.InputWarning, match="measured on the ground"):
        objective = smsm.FacilityLocation.from_points(towns, unserved=10_000)
    assert smsm.solve(smsm.Problem(objective, None, 1)).cost == pytest.approx(4006, rel=0.003)
