"""Rows that belong to a sheet but not to its data: units, totals and footnotes."""

import re
from collections.abc import Container

import numpy as np
import polars as pl

from ..messages import counted, note
from . import numbers as written
from .table import FileTable

_TOTAL = (
    r"(grand |sub-? ?)?tot(al|als|aal|ale|alt|aux)|sum|summe|somme|suma|gesamt|insgesamt|average|"
    r"mean|итого|всего|合計|合计"
)
TOTAL = rf"(?i)^(row |column )?({_TOTAL}) ?:?$"
# Such as "North total". It may also be a name, such as "Total Wine", so it takes more evidence.
_SUBTOTAL = rf"(?i)^(({_TOTAL})\b.*|.*\b({_TOTAL})):?$"
_UNIT = re.compile(
    r"[(\[].*[)\]]|units?:?|[#%$€£°-]|(in )?(k?m|mi|(kilo)?met(er|re)s|miles|s|sec(ond)?s?|"
    r"min(ute)?s?|h|hours|h+:mm:ss|people|persons|count|number|deg(rees)?|eur|usd|text|name)\.?",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"(sources?|notes?|bron|quelle|fuente) ?:.*|[*©].*", re.IGNORECASE | re.S)
# Sheets show rounded numbers, so a total may differ a little from the sum of those above it.
_ROUNDING = 0.005
# Fewer cells of text than this in a first row are more likely slips than a survey's questions.
_FEWEST_QUESTIONS = 3


def skip_asides(table: FileTable, known: Container[str] = (), places: bool = False) -> None:
    """Drops such rows, with a note for each kind.

    A row called Total may be a petrol station. It stays if `known` has its name, or if the rows
    are `places` and it has every number, none of them a sum.
    """
    _skip(table, _survey_headings(table), "a survey's headings")
    _skip(table, _units(table), "units or headings")
    _skip(table, _footnotes(table), "a footnote")
    _skip(table, _totals(table, known, places), "totals")


def _skip(table: FileTable, rows: list[int], what: str) -> None:
    if rows:
        others = f", and {counted(len(rows) - 1, 'more row')} like it" * (len(rows) > 1)
        note(f"{table.source}, {table.row_name(rows[0])}: skipped as {what}{others}")
        table.drop(rows)


def _survey_headings(table: FileTable) -> list[int]:
    """Qualtrics has the questions below the header, and then a row of its own codes."""
    for row in range(min(table.n_rows, 2)):
        if any(re.match(r'\{\s*["\']ImportId', cell or "") for cell in table.row(row)):
            return list(range(row + 1))
    return []


def _units(table: FileTable) -> list[int]:
    cells = table.row(0)
    words = pl.Series([cells[k] for k in table.number_positions], dtype=pl.String)
    words = words.drop_nulls()
    if words.is_empty() or any(map(written.NUMBER.match, words)):
        return []
    numbers = [written.parse_answers(words), *(written.parse(words, mark) for mark in ".,")]
    if any(values.is_not_null().any() for values in numbers):
        return []
    names = [cells[k] for k in table.name_positions]
    if names and all(name is None or _UNIT.fullmatch(name) for name in names):
        return [0]
    words = words.filter(~written.is_blank(words))  # Those are pairs that are out of reach.
    return [0] * (
        len(words) >= _FEWEST_QUESTIONS or (len(words) > 0 and all(map(_UNIT.fullmatch, words)))
    )


def _footnotes(table: FileTable) -> list[int]:
    rows: list[int] = []
    for row in range(table.n_rows - 1, 0, -1):
        first, *rest = filter(None, table.row(row))
        if rest or not _FOOTNOTE.fullmatch(first):
            break
        rows.insert(0, row)
    return rows


def _totals(table: FileTable, known: Container[str], places: bool) -> list[int]:
    names = [table.cells((k,)) for k in table.name_positions]
    last = table.n_rows - 1
    if len(names) > 1:  # A pair needs both of its names, so only rows that lack one are in doubt.
        doubtful = (names[0].is_null() | names[1].is_null()).arg_true().to_list()
        doubtful = doubtful if last in doubtful else [*doubtful, last]
        labels = [column.gather(doubtful) for column in (*names, table.cells((0,)))]
        called = [column.str.contains(_SUBTOTAL).fill_null(False) for column in labels]
        lacking = labels[0].is_null() | labels[1].is_null() | (called[0] & called[1])
        rows = pl.Series(doubtful).filter(lacking & (called[0] | called[1] | called[2])).to_list()
        unnamed = all(column[last] is None for column in names)
        return list(rows or [last] * (unnamed and _is_sum(table, last, [last], every=False)))

    label = names[0].fill_null(table.cells((0,))) if names else table.cells((0,))
    called = [row for row in label.str.contains(_SUBTOTAL).arg_true() if label[row] not in known]
    rows = []
    for rank, row in enumerate(called):
        at_the_foot = row + len(called) - rank == table.n_rows
        at_the_foot &= re.match(TOTAL, label[row]) is not None
        lacks = not names or any(table.row(row)[k] is None for k in table.number_positions)
        if (lacks if places or not names else at_the_foot) or _is_sum(
            table, row, called, every=False
        ):
            rows.append(row)
    if not called and (not names or names[0][last] is None):
        return [last] * _is_sum(table, last, [last], every=not names and not places)
    return rows


def _is_sum(table: FileTable, row: int, left_out: list[int], every: bool) -> bool:
    """Whether a row's number in some column, or in `every` one, is the sum of the other rows'."""
    # Two rows may add up to a third by chance.
    if table.n_rows - len(left_out) < 2 + every or not table.number_positions:
        return False
    values = table.floats(tuple(table.number_positions)).reshape(-1, table.n_rows)
    others = np.nan_to_num(np.delete(values, left_out, axis=1), posinf=0, neginf=0)
    adds_up = np.isclose(values[:, row], others.sum(axis=1), rtol=_ROUNDING, atol=0)
    stands_out = adds_up & (values[:, row] > (1 + 2 * _ROUNDING) * others.max(axis=1))
    return bool(stands_out.any() and (adds_up.all() or not every))
