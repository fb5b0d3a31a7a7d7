"""Formats whose columns have names and types: GeoJSON, Parquet and the layers of GIS files."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from ..._data.tables.table import plain_name
from .grid import TOP_ROWS, Grid, trimmed


@dataclass
class Field:
    """A column as Series."""

    values: Any
    numbers: Any = None
    """Those cells that are stored as numbers, if `values` has to hold them as text."""

    @cached_property
    def text(self) -> Any:
        values = self.values
        if values.dtype == pl.Duration:
            seconds = (values.dt.total_milliseconds() / 1000).round().cast(pl.Int64)
            parts = [seconds // 3600, seconds // 60 % 60, seconds % 60]
            hours, minutes, rest = (part.cast(pl.String).str.zfill(2) for part in parts)
            return hours + ":" + minutes + ":" + rest
        if values.dtype.is_float():
            return values.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        if values.dtype.is_nested() or values.dtype in (pl.Binary, pl.Object):
            return pl.repeat(None, len(values), dtype=pl.String, eager=True)
        return values.cast(pl.String)

    @property
    def stored(self) -> Any:
        if self.numbers is not None:
            return self.numbers
        if self.values.dtype == pl.Float64:
            return self.values.fill_nan(None)
        if self.values.dtype.is_numeric():  # By its digits, a float32 of 0.3 stays 0.3.
            return self.text.cast(pl.Float64)
        return pl.repeat(None, len(self.values), dtype=pl.Float64, eager=True)


class Records(Grid):
    """The header is row 0, so that a record's number is its row's.

    Shapes get a last column, which holds the name of their kind.
    """

    has_header = True

    def __init__(self, source: str, fields: dict[str, Field], shapes: Any = None) -> None:
        self.source, self._fields = source, dict(fields)
        self._row = "record" if shapes is None else "feature"
        if shapes is not None and any(shape is not None for shape in shapes):
            import shapely

            self.shapes, self.geometry = shapes, free_name("geometry", list(fields))
            kinds = pl.Series(shapely.get_type_id(shapes) == 0)
            self._fields[self.geometry] = Field(
                kinds.replace_strict({True: "point", False: "shape"}, return_dtype=pl.String)
            )

    def row_name(self, number: int) -> str:
        return f"{self._row} {max(number - 1, 1)}"

    @cached_property
    def top(self) -> list[list[str]]:
        columns = (field.text.head(TOP_ROWS - 1) for field in self._fields.values())
        return [trimmed(row) for row in (self._fields, *zip(*columns, strict=True))]

    def rows_from(self, first: int, width: int) -> Any:
        columns = [_below(name, field.text) for name, field in self._fields.items()]
        columns += [columns[0].clear(len(columns[0]))] * (width - len(columns))
        return pl.DataFrame(dict(zip(map(str, range(width)), columns, strict=False))).slice(first)

    def numbers_from(self, first: int, column: int) -> Any:
        return _below(None, list(self._fields.values())[column].stored).slice(first)

    def typed(self, column: int) -> Any:
        field = list(self._fields.values())[column]
        kind = field.values.dtype
        keeps = kind.is_integer() or kind in (pl.Float64, pl.Boolean, pl.Date)
        return field.values if keeps else field.stored if kind.is_numeric() else field.text


def _below(title: str | None, cells: Any) -> Any:
    return pl.concat([pl.Series([title], dtype=cells.dtype), cells])


def free_name(name: str, taken: Sequence[str]) -> str:
    """GIS formats do not tell letter cases apart."""
    plain, number, free = set(map(plain_name, taken)), 1, name
    while plain_name(free) in plain:
        number += 1
        free = f"{name}_{number}"
    return free
