"""Columns and rows of a matrix that are neither items nor targets, such as coordinates."""

import re
from collections.abc import Callable

import numpy as np

from ..._data.arrays import Floats
from ..._data.tables.table import plain_name
from .coordinates import axes_among

IDENTIFIER = re.compile(
    r"#|(.* )?(id|no|nr)\.?|.*code|zip|index|row|respondent|unnamed: 0|"
    r"(object|ogc ?f|[fgo]|geo|row|response|record)id ?\d*|(gid|fid|oid) ?\d*|fips"
)
_PROPERTY = re.compile(
    r"(total )?(pop(ulation)?|people|inhabitants|residents|households|weights?|demand)( ?\d+)?|"
    r"shape (leng(th)?|area)|duration \(in seconds\)|location(lat|long)itude"
)
# The other columns of numbers that Qualtrics puts before the answers.
_OF_A_RESPONSE = {"status", "progress", "finished"}
_SUMMARY = re.compile(
    r"(row |column )?(min(imum)?|max(imum)?|nearest|closest|shortest|lowest|highest|best|mean|"
    r"average|avg|median|sum|total)\b.*"
)
_STATISTICS: dict[str, Callable[..., Floats]] = {
    "minimum": np.nanmin,
    "maximum": np.nanmax,
    "mean": np.nanmean,
    "sum": np.nansum,
    "median": np.nanmedian,
}
# A sheet shows rounded numbers.
_ROUNDING = 0.01
# With fewer different numbers, an item may equal a statistic of the others by chance.
_FEWEST_TO_TELL = 6
_LINES_SAMPLED = 100


def is_counter(numbers: Floats, fewest: int) -> bool:
    return len(numbers) >= fewest and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def extras_among(names: list[str], values: Floats, fewest_counted: int) -> dict[int, str]:
    """What each such line is taken for, by position. `values` has a row for each name."""
    plain = list(map(plain_name, names))
    extras = dict.fromkeys(map(names.index, _coordinates(names)), "coordinates")
    for k, name in enumerate(plain):
        if _PROPERTY.fullmatch(name) or (name in _OF_A_RESPONSE and set(plain) >= _OF_A_RESPONSE):
            extras[k] = "other facts"
        elif IDENTIFIER.fullmatch(name) and _are_identifiers(values[k]):
            extras[k] = "identifiers"
    for k in (0, 1, len(names) - 1)[: len(names)]:
        if is_counter(values[k], fewest_counted):
            extras[k] = "a counter"
    rest = [k for k in range(len(names)) if k not in extras]
    called = [k for k in rest if _SUMMARY.fullmatch(plain[k])]
    data = sorted(set(rest) - set(called))
    sample = values[:, :: values.shape[1] // _LINES_SAMPLED + 1]
    for k in called:
        if statistic := _statistic(sample[k], sample[data], _ROUNDING):
            extras[k] = f"the {statistic} of the others"
    for k in {*data[:1], *data[-1:]} if len(data) > 2 else ():
        others = sample[[j for j in data if j != k]]
        is_own = len(np.unique(sample[k])) >= _FEWEST_TO_TELL and (others != sample[k]).any(1).all()
        if is_own and (statistic := _statistic(sample[k], others, 1e-9)):
            extras[k] = f"the {statistic} of the others"
    return extras


def _coordinates(names: list[str]) -> list[str]:
    axes = axes_among(names)
    # Sites may well be called X, Y and Z.
    is_lettered = sum(len(name) == 1 for name in names) > 2 or len(names) == 2
    return [] if axes is None or (len(axes.x) == 1 and is_lettered) else [axes.x, axes.y]


def _are_identifiers(numbers: Floats) -> bool:
    return bool((np.nan_to_num(numbers, posinf=0.5, neginf=0.5) % 1 == 0).all())


def _statistic(line: Floats, others: Floats, tolerance: float) -> str | None:
    known = np.isfinite(line) & np.isfinite(others).any(axis=0)
    if not known.any():
        return None
    line, others = line[known], np.where(np.isfinite(others), others, np.nan)[:, known]
    # Shown without decimals, a mean is up to a half off.
    rounding = 0.5 * (tolerance == _ROUNDING) / 10 ** int((line % 1).any())
    for name, statistic in _STATISTICS.items():
        if np.allclose(line, statistic(others, axis=0), tolerance, rounding * (name == "mean")):
            return name
    # In a table of one set of places, the nearest is another place.
    apart = np.where(others > 0, others, np.inf).min(axis=0)
    return "minimum" if np.allclose(line, apart, tolerance, 0) else None
