"""What text files, sheets and GeoJSON have in common."""

from typing import Any

TOP_ROWS = 200


class Grid:
    """Rows of text. `top` holds the first ones, without stray spaces, for finding the header."""

    source: str
    separator: str | None = None
    axes: tuple[str, str] | None = None
    """The columns of x and y, if the format itself says which they are."""
    crs: Any = None
    """A GeoJSON file's own description of its coordinates, unless they are degrees."""
    system: Any = None
    """The system that a file names, as a `pyproj.CRS`, unless it is not known or is the usual."""
    has_header = False
    """Whether the format itself says that a row names the columns."""

    @property
    def top(self) -> list[list[str]]:
        raise NotImplementedError

    def rows_from(self, first: int, width: int) -> Any:
        """A polars frame of `width` text columns, with the blank rows, from row `first` on."""
        raise NotImplementedError

    def numbers_from(self, first: int, column: int) -> Any:
        """The cells that the file itself stores as numbers, or `None` if all it holds is text."""
        return None

    def row_name(self, number: int) -> str:
        """Rows count from 1, as a spreadsheet shows them."""
        return f"row {number}"


def trimmed(row: Any) -> list[str]:
    cells = [(cell or "").strip() for cell in row]
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]
