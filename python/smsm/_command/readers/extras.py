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
_FAR_ABOVE = 10
# So many numbers that count up from 0 or 1 are no data.
FEWEST_COUNTED = 8


def is_counter(numbers: Floats, fewest: int) -> bool:
    return len(numbers) >= fewest and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def extras_among(names: list[str], values: Floats, are_columns: bool) -> dict[int, str]:
    """What each such line is taken for, by position. `values` has a row for each name."""
    plain = list(map(plain_name, names))
    extras = dict.fromkeys(_coordinates(names, values, are_columns), "coordinates")
    is_response = set(plain) >= _OF_A_RESPONSE
    for k, name in enumerate(plain):
        is_property = _PROPERTY.fullmatch(name) and not np.isin(values[k], (0, 1)).all()
        if is_property or (is_response and name in _OF_A_RESPONSE):
            extras[k] = "other facts"
        elif are_columns and IDENTIFIER.fullmatch(name) and _are_identifiers(name, k, values):
            extras[k] = "identifiers"
    for k in (0, 1, len(names) - 1)[: len(names)] if are_columns else ():
        if is_counter(values[k], FEWEST_COUNTED):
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


def _stands_out(lines: list[int], values: Floats) -> bool:
    """Whether these have a number that is negative, or far above what the typical line has."""
    highest = np.max(values, axis=1, where=np.isfinite(values), initial=0)
    others = np.delete(highest, lines)
    usual = np.median(others) if len(others) else np.inf
    return bool((values[lines] < 0).any() or highest[lines].max() > _FAR_ABOVE * usual)


def _coordinates(names: list[str], values: Floats, are_columns: bool) -> list[int]:
    if (axes := axes_among(names)) is None:
        return []
    lines = [names.index(axes.x), names.index(axes.y)]
    # Places may well be called X, Y and Z.
    may_be_places = not are_columns or sum(len(name) == 1 for name in names) > 2 or len(names) < 4
    return [] if len(axes.x) == 1 and may_be_places and not _stands_out(lines, values) else lines


def _are_identifiers(name: str, line: int, values: Floats) -> bool:
    """Boise ID is a town, so a name of several words takes more evidence."""
    numbers = values[line]
    if (np.nan_to_num(numbers, posinf=0.5, neginf=0.5) % 1).any() or np.isin(numbers, (0, 1)).all():
        return False
    return " " not in name or bool((np.diff(numbers) > 0).all()) or _stands_out([line], values)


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
