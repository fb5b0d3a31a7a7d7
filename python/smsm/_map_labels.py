"""Names on a static map, placed so that none hides another. Importing this loads matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from ._data.arrays import Floats

# All lengths are in points.
_MARKER_RADIUS = 5.0
_MARGIN = 1.5
_DISTANCES = np.array([8, 14, 22, 32, 44, 58, 74, 92, 112, 134, 160, 190])
# As cartographers prefer them: upper right first, then the other corners, the sides, and the rest.
_ANGLES = np.radians([45, 135, -45, -135, 0, 180, 90, -90, 22, 158, -22, -158, 68, 112, -68, -112])


class MapLabels(LineCollection):
    """The lines from far labels to their places. Drawing it places the labels.

    Each label in turn takes the nearest of a fixed set of positions that is free, which is the
    greedy method of point-feature label placement. One with no room at all is left out. Only at
    drawing time are the figure's size and limits final, so that is when it runs.
    """

    def __init__(self, ax: Axes, places: Floats, names: Sequence[str]) -> None:
        super().__init__([], colors="0.25", linewidths=0.6, zorder=2.9)
        halo = [withStroke(linewidth=2.5, foreground="white")]
        self._places = places
        self._texts = [
            ax.annotate(
                name, place, (0, 0), textcoords="offset points", size="small", ha="center",
                va="center", path_effects=halo, parse_math=False, in_layout=False, zorder=4,
            )
            for name, place in zip(names, places, strict=True)
        ]  # fmt: skip
        ax.add_collection(self, autolim=False)
        ax.apply_aspect()
        self._place(ax, None)

    def draw(self, renderer: Any) -> None:
        if isinstance(self.axes, Axes):
            self._place(self.axes, renderer)
        super().draw(renderer)

    def _place(self, ax: Axes, renderer: Any) -> None:
        pixels = ax.figure.dpi / 72
        anchors = ax.transData.transform(self._places) / pixels
        frame = np.asarray(ax.bbox.extents) / pixels
        taken = [np.r_[anchor - _MARKER_RADIUS, anchor + _MARKER_RADIUS] for anchor in anchors]
        if (legend := ax.get_legend()) is not None:
            taken.append(np.asarray(legend.get_window_extent(renderer).extents) / pixels)
        ways = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
        ends = (_DISTANCES[:, None, None] * ways).reshape(-1, 2)
        # A label touches the end of its line with the corner or the side that faces its place.
        sides = np.tile(np.sign(ways.round(1)), (len(_DISTANCES), 1))
        lines = []
        for text, anchor in zip(self._texts, anchors, strict=True):
            text.set_visible(bool((frame[:2] <= anchor).all() and (anchor <= frame[2:]).all()))
            if not text.get_visible():
                continue
            half = np.asarray(text.get_window_extent(renderer).size) / pixels / 2
            centres = anchor + ends + sides * half
            boxes = np.hstack([centres - half, centres + half])
            free = _is_free(boxes, np.array(taken), frame)
            text.set_visible(bool(free.any()))
            if free.any():
                best = int(free.argmax())
                text.xyann = tuple(centres[best] - anchor)
                taken.append(boxes[best] + _MARGIN * np.array([-1, -1, 1, 1]))
                if best >= len(_ANGLES):
                    line = np.array([anchor, anchor + ends[best]])
                    lines.append(ax.transData.inverted().transform(line * pixels))
        self.set_segments(lines)


def _is_free(boxes: Floats, taken: Floats, frame: Floats) -> Any:
    """Each box is its left, bottom, right and top."""
    inside = (boxes[:, :2] >= frame[:2]).all(axis=1) & (boxes[:, 2:] <= frame[2:]).all(axis=1)
    overlap = (boxes[:, None, :2] < taken[:, 2:]) & (boxes[:, None, 2:] > taken[:, :2])
    return inside & ~np.any(overlap.all(axis=2), axis=1)
