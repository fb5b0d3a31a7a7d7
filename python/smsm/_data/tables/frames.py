"""pandas and polars frames as tables. Neither library is imported until one of its frames comes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..foreign import is_from
from .table import Codes, Table


def as_table(value: Any) -> Table:
    if isinstance(value, Table):
        return value
    if is_from("pandas", value, "DataFrame"):
        return PandasTable(value)
    if is_from("polars", value, "DataFrame", "LazyFrame"):
        frame = value.lazy().collect()
        return PolarsTable(frame, "table", frame.columns)
    raise TypeError(f"table is a {type(value).__name__}; it must be a pandas or polars DataFrame")


class PandasTable(Table):
    """The named levels of the index count as columns, as they do in `groupby`."""

    def __init__(self, frame: Any) -> None:
        levels = [name for name in frame.index.names if name is not None and name not in frame]
        self._index = frame.index
        self._frame = frame.reset_index(levels) if levels else frame
        super().__init__("table", self._frame.columns.to_list(), len(frame))

    def row_name(self, row: int) -> str:
        label = self._index[row : row + 1].to_list()[0]
        return f"row {row}" if str(label) == str(row) else f"row {row} (index {label!r})"

    def _factorize(self, position: int) -> tuple[Codes, list[Any]]:
        codes, names = self._frame.iloc[:, position].factorize()
        return codes, names.to_list()

    def _floats(self, position: int) -> Floats:
        import pandas

        column = self._frame.iloc[:, position]
        if column.dtype.kind not in "biuf":
            # As objects, dates and durations are refused; otherwise they would count in ticks.
            column = pandas.to_numeric(column.astype(object), errors="coerce")
        if column.dtype.kind == "c":
            return np.full(len(column), np.nan)
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))

    def _cell(self, position: int, row: int) -> object:
        cell = self._frame.iloc[row : row + 1, position]
        return None if cell.isna().item() else cell.item()

    def _blanks(self, position: int) -> NDArray[np.bool_]:
        column = self._frame.iloc[:, position]
        blank = np.asarray(column.isna())
        if column.dtype.kind in "biuf":
            return blank
        return np.asarray(blank | (np.char.strip(column.to_numpy(str)) == ""))

    def is_float32(self, column: object) -> bool:
        return str(self._frame.dtypes.iloc[self.position(column)]).lower() == "float32"


class PolarsTable(Table):
    def __init__(self, frame: Any, source: str, header: list[str]) -> None:
        self._frame = frame
        super().__init__(source, header, frame.height)

    def _column(self, position: int) -> Any:
        return self._frame.to_series(position)

    def _factorize(self, position: int) -> tuple[Codes, list[Any]]:
        return factorize(self._column(position))

    def _floats(self, position: int) -> Floats:
        import polars

        column = self._column(position)
        if column.dtype.is_temporal() or column.dtype.is_nested():
            return np.full(len(column), np.nan)
        if not (column.dtype.is_numeric() or column.dtype == polars.Boolean):
            column = column.cast(polars.String).str.strip_chars()
        return np.asarray(column.cast(polars.Float64, strict=False).to_numpy())

    def _cell(self, position: int, row: int) -> object:
        return self._column(position)[int(row)]

    def _blanks(self, position: int) -> NDArray[np.bool_]:
        import polars

        column = self._column(position)
        if column.dtype.is_float():
            column = column.fill_nan(None)
        elif column.dtype == polars.String:
            column = column.str.strip_chars().replace("", None)
        return np.asarray(column.is_null().to_numpy())

    def is_float32(self, column: object) -> bool:
        return str(self._column(self.position(column)).dtype) == "Float32"


def factorize(column: Any) -> tuple[Codes, list[Any]]:
    """A polars Series as codes, -1 where it is empty, and names in order of first appearance."""
    import polars

    if column.dtype in (polars.Categorical, polars.Enum):
        column = column.cast(polars.String)
    elif column.dtype.is_float():
        column = column.fill_nan(None)
    names = column.drop_nulls().unique(maintain_order=True)
    if names.is_empty():
        return np.full(len(column), -1, np.intp), []
    codes = column.replace_strict(names, np.arange(len(names)), default=-1)
    return codes.to_numpy().astype(np.intp, copy=False), names.to_list()
