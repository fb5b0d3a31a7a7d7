"""What text files, sheets and layers have in common."""

from typing import Any

TOP_ROWS = 200


class Grid:
    """Rows of text. `top` holds the first ones, without stray spaces, for finding the header."""

    source: str
    separator: str | None = None
    shapes: Any = None
    """One for each row below the header, if the format has them."""
    geometry: str | None = None
    """The column that stands for those."""
    system: Any = None
    """The system that a file names, as a `pyproj.CRS`, unless it is not known."""
    usual_system: str | None = None
    """The one that its format has by default."""
    doubt = "it names no system"
    """Why there is no `system`."""
    crs: Any = None
    """A GeoJSON file's own description of it."""
    flag = "--sheet"
    """What chooses it among the sheets of its workbook."""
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

    def typed(self, column: int) -> Any:
        """A Series of the rows below the header, if the format gives each column a type."""
        return None

    def row_name(self, number: int) -> str:
        """Rows count from 1, as a spreadsheet shows them."""
        return f"row {number}"


def trimmed(row: Any) -> list[str]:
    cells = [(cell or "").strip() for cell in row]
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]
