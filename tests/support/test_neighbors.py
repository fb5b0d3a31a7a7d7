"""The scans for neighbours and for all pairs, against every distance in float64."""

import numpy as np
import pytest
import smsm
from scipy.spatial.distance import cdist
from smsm._data.points import Geometry

RNG = np.random.default_rng(0)
CLOUD = RNG.normal(size=(700, 21))
SPACES = {
    "normal": CLOUD,
    "long": RNG.normal(size=(310, 300)),
    "one": CLOUD[:1],
    "ties": RNG.integers(2, size=(700, 13)).astype(float),
    "all equal": np.ones((300, 16)),
    "tight clusters far apart": CLOUD * 1e-4 + RNG.integers(2, size=(700, 1)) * 1e3,
    "finer than float32": 1e-9 * CLOUD + CLOUD[RNG.integers(5, size=700)],
    "many scales": CLOUD * 10.0 ** RNG.integers(-30, 30, (700, 1)),
    "huge": CLOUD * 1e140,
    "tiny": CLOUD * 1e-140,
}


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("same", [True, False])
def test_exactly_the_nearest_are_kept_with_their_distances_to_the_last_bit(space, same):
    items = SPACES[space]
    targets = items if same else items[::-2] * 1.5
    exact = np.array([np.linalg.norm(item - targets, axis=1) for item in items])
    ranks = exact.argsort(axis=0, kind="stable").argsort(axis=0)
    near = float(np.quantile(exact, 0.02))
    geometry = Geometry(items, None if same else targets, "euclidean")
    for radius, neighbors, threads in [(None, 1, 1), (None, 9, 2), (near, None, 2), (near, 9, 1)]:
        kept = ranks < (neighbors or len(items))
        kept &= exact <= (np.inf if radius is None else radius * (1 + 1e-12))
        found = geometry.distances(radius, neighbors, threads).tocoo()
        assert found.nnz == kept.sum()
        assert kept[found.row, found.col].all()
        assert (found.data == exact[found.row, found.col]).all()


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("same", [True, False])
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_all_pairs_have_nine_digits_however_near_they_are(space, same, metric):
    items = targets = SPACES[space]
    if not same:
        targets = items[::-1][3:] if len(items) > 3 else items.copy()
    found = Geometry(items, None if same else targets, metric).distances(None, None)
    if metric == "cosine":
        items, targets = (p / np.linalg.norm(p, axis=1, keepdims=True) for p in (items, targets))
        found = np.sqrt(2 * found)
    exact = cdist(items, targets)
    assert (np.abs(found - exact) <= 2.4e-10 * exact + (1e-15 if metric == "cosine" else 0)).all()


def test_the_rounding_of_the_product_leaves_no_trace(monkeypatch):
    geometry = Geometry(SPACES["long"], None, "cosine")
    usual, matmul, calls = geometry.distances(None, None), np.matmul, []

    def rounds_otherwise(left, right, out):
        calls.append(matmul(left, right, out=out))
        out += RNG.uniform(-2e-14, 2e-14, out.shape)

    monkeypatch.setattr(np, "matmul", rounds_otherwise)
    assert (geometry.distances(None, None) == usual).all()
    assert calls


def test_a_policy_that_was_saved_on_distances_measured_one_by_one_still_loads(tmp_path):
    points = SPACES["long"]
    earlier = smsm.FacilityLocation.from_costs(cdist(points, points), 30)
    policy = smsm.AdaptivePolicy(smsm.Problem(earlier, smsm.Bernoulli(0.5), 3))
    policy.tell(policy.ask(), 1)
    policy.save(tmp_path / "policy.json")
    problem = smsm.Problem(earlier, smsm.Bernoulli(0.5), 3).replace(
        objective=smsm.FacilityLocation.from_points(points, unserved=30)
    )
    assert smsm.AdaptivePolicy.load(tmp_path / "policy.json", problem).ask() == policy.ask()


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((50_000, 32), {"neighbors": 3}),
        ((50_000, 2), {"neighbors": 3}),
        ((50_000, 2), {"radius": 1e-3}),
        ((2_000, 64), {}),
    ],
)
def test_a_long_call_reports_progress_and_can_be_stopped(shape, options):
    def interrupt(stage, done, total):
        if 0 < done < total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        smsm.FacilityLocation.from_points(RNG.random(shape), **options, progress=interrupt)


@pytest.mark.parametrize("options", [{"neighbors": 5}, {"radius": 0.02}])
def test_threads_change_nothing_in_few_dimensions(options):
    points, picked = RNG.random((5000, 2)), RNG.random(5000) < 0.1
    build = smsm.FacilityLocation.from_points
    one, two = (build(points, **options, unserved=1, threads=threads) for threads in (1, 2))
    assert one(picked) == two(picked) > 0
