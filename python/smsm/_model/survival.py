"""Tables of a law's survival function, which the core can then read on any thread.

A table has a row for each law: its lowest value, its excess over the last cell, and then the cells
as `SurvivalTable` in the core describes them. While it is built, the laws are the last axis.
"""

from collections.abc import Callable

import numpy as np

from .._data.arrays import NO_FLOATS, Floats

Survival = Callable[[Floats], Floats]

# A table ends where the survival is below this, which is before `1 - cdf` turns to noise.
_RAREST = 1e-10
_FIRST_CELLS = 12
# Cells are halved until their errors add up to this share of the mean; many laws get the second.
_TOLERANCE, _LOOSE_TOLERANCE = 1e-7, 5e-6
_MANY_LAWS = 1000
# A law whose table cannot get within this is sampled.
_WORST_ERROR = 3e-5
_MOST_CELLS, _MOST_CELLS_IN_ALL = 8192, 4_000_000
_MOST_STEPS = 1 << 17


def tabulate(survival: Survival, low: Floats, high: Floats, mean: Floats, discrete: bool) -> Floats:
    """The table, or no numbers if none agrees with the mean. Each array is by law."""
    top = _top(survival, low, high, mean)
    steps = np.ceil((top - low).max())
    if discrete and steps <= min(_MOST_STEPS, _MOST_CELLS_IN_ALL / len(low)):
        cells = _steps(survival, low, int(steps))
    else:
        cells = _parabolas(survival, low, top, mean)
    widths = np.diff(cells[0], axis=0, prepend=low[None])
    tail = mean - low - (widths * (cells[1] + 4 * cells[2] + cells[3])).sum(axis=0) / 6
    endless = top < high
    error = (widths * cells[4]).sum(axis=0) + np.where(endless, np.maximum(-tail, 0), np.abs(tail))
    if not np.all(error <= _WORST_ERROR * mean):
        return NO_FLOATS
    tail = np.where(endless, np.maximum(tail, 0), 0)
    return np.column_stack([low, tail, cells.T.reshape(len(low), -1)]).ravel()


def _top(survival: Survival, low: Floats, high: Floats, mean: Floats) -> Floats:
    """By Markov's inequality, it is within 1 / _RAREST times the mean's distance from `low`."""
    top = np.clip(mean, low, high)
    for _ in range(int(np.log2(1 / _RAREST)) + 1):
        short = (top < high) & (survival(top[None])[0] > _RAREST)
        if not short.any():
            break
        top = np.where(short, np.minimum(2 * top - low, high), top)
    return top


def _steps(survival: Survival, low: Floats, count: int) -> Floats:
    ends = np.add.outer(np.arange(1.0, count + 1), low)
    chances = survival(ends - 0.5)
    return np.stack([ends, chances, chances, chances, np.zeros_like(ends)])


def _parabolas(survival: Survival, low: Floats, top: Floats, mean: Floats) -> Floats:
    """Adaptive Simpson's rule, in which every law halves equally many of its worst cells.

    A cell has five equally spaced values. The parabola through three is checked against the other
    two, and the table gets the closer pair of parabolas through all five, with that error.
    """
    start = np.divide(mean - low, 4 * (top - low), out=np.ones_like(low), where=top > low)
    ends = low + (top - low) * np.abs(start) ** np.linspace(1, 0, _FIRST_CELLS)[:, None]
    widths = np.diff(ends, axis=0, prepend=low[None])

    def at(ends: Floats, widths: Floats, *shares: float) -> Floats:
        levels = ends - np.multiply.outer(shares, widths)
        return survival(levels.reshape(-1, len(low))).reshape(levels.shape)

    # Each cell's upper end, width and values.
    cells = np.stack([ends, widths, *at(ends, widths, 1, 0.75, 0.5, 0.25, 0)])
    tolerance = _LOOSE_TOLERANCE if len(low) > _MANY_LAWS else _TOLERANCE
    most = np.clip(_MOST_CELLS_IN_ALL // len(low), 64, _MOST_CELLS)
    while True:
        a, b, c, d, e = cells[2:]
        errors = np.maximum(abs(b - (3 * a + 6 * c - e) / 8), abs(d - (3 * e + 6 * c - a) / 8))
        areas = errors * cells[1]
        if len(areas) >= most or not np.any(areas.sum(axis=0) > tolerance * mean):
            break
        count = max(int((areas > areas.max(axis=0) / 16).sum(axis=0).mean()), 1)
        cells = np.take_along_axis(cells, np.argsort(-areas, axis=0, kind="stable")[None], 1)
        end, width, a, b, c, d, e = cells[:, :count]
        new = at(end, width, 0.875, 0.625, 0.375, 0.125)
        lower = [end - width / 2, width / 2, a, new[0], b, new[1], c]
        upper = [end, width / 2, c, new[2], d, new[3], e]
        cells = np.concatenate([np.stack(lower), np.stack(upper), cells[:, count:]], axis=1)
    lower = [cells[0] - cells[1] / 2, a, b, c, errors]
    halves = np.concatenate([np.stack(lower), np.stack([cells[0], c, d, e, errors])], axis=1)
    return np.take_along_axis(halves, np.argsort(halves[0], axis=0, kind="stable")[None], 1)
