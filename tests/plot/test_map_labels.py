import io
import itertools

import numpy as np
import pytest
import smsm
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


def crowded_map(seed, spread):
    """Twenty picks in a huddle, and two far corners that set the scale."""
    places = np.r_[np.random.default_rng(seed).normal(0, spread, (20, 2)), [[-9, -6], [9, 6]]]
    names = [f"Station {'n' * (k % 7)} {k}" for k in range(22)]
    reach = smsm.Coverage(np.eye(22), [1] * 20 + [0, 0])
    problem = smsm.Problem(reach, constraint=20, labels=names)
    ax = FigureCanvasAgg(Figure((8, 5), layout="constrained")).figure.subplots()
    return smsm.plot.coverage_map(problem, smsm.solve(problem, "greedy"), places, ax=ax)


def shown_apart(ax):
    """The number of labels, which must hide neither each other, a pick nor the legend."""
    ax.figure.canvas.draw()
    texts = [text for text in ax.texts if text.get_visible()]
    boxes = [text.get_window_extent() for text in texts]
    pairs = itertools.combinations([*boxes, ax.get_legend().get_window_extent()], 2)
    assert not any(first.overlaps(second) for first, second in pairs)
    picks = ax.transData.transform([text.xy for text in texts])
    assert not any(box.count_contains(picks) for box in boxes)
    assert all(ax.bbox.count_contains(box.corners()) == 4 for box in boxes)
    return len(texts)


@pytest.mark.parametrize(("seed", "spread"), [(0, 0), (1, 0.5), (2, 2)])
def test_labels_do_not_overlap(seed, spread):
    assert shown_apart(crowded_map(seed, spread)) == 20


def test_labels_make_room_again_when_the_figure_changes():
    ax = crowded_map(3, 1)
    ax.figure.set_size_inches(3, 2.5)
    assert 0 < shown_apart(ax) < 20
    ax.figure.savefig(io.BytesIO(), format="svg", bbox_inches="tight")
    ax.figure.set_size_inches(9, 6)
    assert shown_apart(ax) == 20
