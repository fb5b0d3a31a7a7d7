"""Slates, against a greedy that takes every determinant in NumPy."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import smsm
from rounds import generator, generators, pick

TWINS_AND_ONE = [[1, 0], [1, 0], [0, 1]]


def assert_greedy(slate, embeddings, scores, k, diversity, groups, cap):
    """Each pick is among the best that fit, and it stops only when none does."""
    unit = embeddings / np.linalg.norm(embeddings, axis=1, keepdims=True)
    kernel = np.eye(len(unit)) + 10 * unit @ unit.T
    for step in range(len(slate) + 1):
        before = slate[:step]
        free = np.bincount(groups[before], minlength=groups.max() + 1)[groups] < cap
        free[before] = False
        if step == len(slate):
            assert step == k or (step < k and not free.any())
            return
        free = np.flatnonzero(free)
        sets = np.c_[np.tile(before, (len(free), 1)), free]
        volumes = np.linalg.slogdet(kernel[sets[:, :, None], sets[:, None, :]])[1]
        worth = (1 - diversity) * scores[free] + diversity * volumes / np.log(11)
        assert slate[step] in free[worth >= worth.max() - 1e-10]


@pytest.mark.parametrize("given", [np.array, np.float32, np.asfortranarray, scipy.sparse.csr_array])
@pytest.mark.parametrize("diversity", [0, 0.2, 0.9, 1])
def test_each_pick_is_the_best_that_fits(given, diversity):
    for rng in generators(6, diversity):
        n, width = pick(rng, [1, 9, 60, 400]), pick(rng, [1, 5, 32, 100])
        embeddings = rng.choice([-3.0, -1, 1, 2], (n, width)) * 2.0 ** rng.integers(-60, 60, (n, 1))
        embeddings = embeddings[rng.integers(n, size=n)]
        scores = pick(rng, [rng.random(n), rng.normal(size=n) - 2, rng.integers(-1, 2, n)])
        groups, cap, k = rng.integers(4, size=n), pick(rng, [0, 2, 3, 99]), pick(rng, [0, 5, 14])
        slate = smsm.rerank(
            given(embeddings), scores, k, diversity=diversity, groups=groups, capacity=cap
        )
        assert_greedy(slate, embeddings, scores, k, diversity, groups, cap)


def test_it_is_greedy_on_scores_plus_information_gain():
    rng = generator("same")
    embeddings, scores = rng.normal(size=(500, 12)), rng.random(500)
    unit = embeddings / np.linalg.norm(embeddings, axis=1, keepdims=True)
    information = smsm.InformationGain.from_features(unit, noise=0.1)
    objective = smsm.Linear(0.2 * scores) + 0.8 * 2 / np.log(11) * information
    plan = smsm.solve(smsm.Problem(objective, constraint=40), "greedy")
    assert smsm.rerank(embeddings, scores, 40, diversity=0.8).tolist() == plan.items.tolist()


def test_a_very_low_score_leaves_the_others_their_digits():
    slate = smsm.rerank([[1, 1], *TWINS_AND_ONE], [-1e30, 0.8, 0.9, 0.3], 9)
    assert slate.tolist() == [2, 3, 1, 0]


def test_ties_go_to_the_first():
    assert smsm.rerank(np.ones((300, 3)), np.zeros(300), 4).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_batch_gives_each_request_its_own_slate(threads):
    rng = generator("batch")
    embeddings, scores = rng.normal(size=(9, 200, 40)), rng.random((9, 200))
    groups = rng.integers(3, size=(9, 200))
    for sizes in [None, range(0, 180, 20)]:
        parts = [
            [row[:n] for row, n in zip(part, sizes, strict=True)] if sizes else part
            for part in (embeddings, scores, groups)
        ]
        slates = smsm.rerank(*parts[:2], 7, groups=parts[2], capacity=3, threads=threads)
        alone = [smsm.rerank(e, s, 7, groups=g, capacity=3) for e, s, g in zip(*parts, strict=True)]
        assert list(map(list, slates)) == list(map(list, alone))
    assert smsm.rerank(embeddings[:0], scores[:0], 7) == []


def test_float32_is_read_in_place():
    embeddings = generator("place").random((2, 1000, 500), np.float32)
    embeddings.flags.writeable = False
    tracemalloc.start()
    try:
        smsm.rerank(embeddings, embeddings[:, :, 0], 3)
        assert tracemalloc.get_traced_memory()[1] < embeddings.nbytes / 10
    finally:
        tracemalloc.stop()


def test_caps_by_name_may_list_groups_that_a_request_lacks():
    caps = {"sport": 1, "weather": 0, "art": None}
    slate = smsm.rerank(
        np.eye(4), [4, 3, 2, 1], 3, groups=["sport"] * 2 + ["news"] * 2, capacity=caps
    )
    assert slate.tolist() == [0, 2, 3]


def test_series_follow_the_labels_of_a_frame_and_the_rows_of_an_array():
    scores = pd.Series([0.1, 0.8, 0.9], [2, 1, 0])
    assert smsm.rerank(pd.DataFrame(TWINS_AND_ONE), scores, 1).tolist() == [0]
    assert smsm.rerank(TWINS_AND_ONE, scores, 1).tolist() == [2]
    groups = pd.Series(list("abb"))
    assert smsm.rerank(TWINS_AND_ONE, scores, 1, groups=groups, capacity={"a": 0}).tolist() == [1]


@pytest.mark.parametrize(
    ("message", "changes"),
    [
        (r"embeddings\[1\] is all zero", {"embeddings": [[1, 0], [0, 0], [0, 1]]}),
        (r"embeddings\[2, 1\] is nan", {"embeddings": [[1, 0], [1, 0], [0, np.nan]]}),
        (r"embeddings\[0, 0\] is inf", {"embeddings": [[np.inf], [1], [1]], "diversity": 0}),
        (r"embeddings has the shape \(3,\)", {"embeddings": [1, 2, 3]}),
        (r"scores\[1\] is nan", {"scores": [1, np.nan, 3]}),
        ("3 embeddings but 2 scores", {"scores": [1, 2]}),
        (r"scores has the shape \(1, 3\)", {"scores": [[1, 2, 3]]}),
        ("k is -1", {"k": -1}),
        ("diversity is 1.5", {"diversity": 1.5}),
        ("diversity is nan", {"diversity": np.nan}),
        ("go together", {"groups": [0, 0, 1]}),
        ("go together", {"capacity": 1}),
        ("3 scores but 0 groups", {"groups": [], "capacity": 1}),
        ("capacity is -1", {"groups": [0, 0, 1], "capacity": -1}),
        ("2 requests but scores has 3", {"embeddings": [TWINS_AND_ONE] * 2}),
        (
            r"request 1, embeddings\[0\] is all",
            {"embeddings": [[[1]], [[0]]], "scores": [[1], [1]]},
        ),
        ("request 1, scores has the shape", {"embeddings": [[[1]], [[1]]], "scores": [[1], 1]}),
    ],
)
def test_bad_input_is_named(message, changes):
    with pytest.raises(ValueError, match=message):
        smsm.rerank(**{"embeddings": TWINS_AND_ONE, "scores": [1, 2, 3], "k": 2, **changes})
