"""The plan as an xlsx workbook."""

import io
import re
from typing import Any

from ..answer import Answer
from . import columns as tables
from .wording import headline

# These are Excel's own limits.
_MOST_ROWS = 1_048_575
_MOST_LETTERS = 32_767
_WIDEST_COLUMN = 40
_SUMMARY_WIDTH = 110


def as_workbook(answer: Answer, notes: list[str]) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sections = {
            headline(answer): tables.findings(answer),
            "Assumptions": answer.goal.assumptions,
            "Notes on the input": notes,
        }
        _add_summary(book, sections)
        picks, targets = tables.pick_columns(answer), tables.target_columns(answer)
        _add_table(book, "Picks", tables.with_coordinates(picks, tables.pick_places(answer)))
        targets = tables.with_coordinates(targets, tables.target_places(answer))
        for page, first in enumerate(range(0, len(targets.get("target", [])), _MOST_ROWS), 1):
            part = {title: cells[first : first + _MOST_ROWS] for title, cells in targets.items()}
            _add_table(book, "Targets" + f" {page}" * (page > 1), part)
    return data.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Never as a formula, a link or a number."""
    text = text[:_MOST_LETTERS]
    if re.fullmatch(r"<r>.*</r>", text, re.DOTALL):
        # XlsxWriter takes such text for its own markup, unless it comes in pieces.
        pieces = [text[:1], text[1:2], text[2:]]
        sheet.write_rich_string(row, column, *pieces, *[style] * (style is not None))
    else:
        sheet.write_string(row, column, text, style)


def _add_summary(book: Any, sections: dict[str, list[str]]) -> None:
    sheet = book.add_worksheet("Summary")
    sheet.set_column(0, 0, _SUMMARY_WIDTH)
    sheet.hide_gridlines(2)
    plain = book.add_format({"text_wrap": True, "valign": "top"})
    bold = book.add_format({"text_wrap": True, "valign": "top", "bold": True})
    row = 0
    for title, lines in sections.items():
        if lines:
            for line in (title, *lines):
                _write_text(sheet, row, 0, line, bold if line is title else plain)
                row += 1
            row += 1


def _add_table(book: Any, name: str, columns: tables.Columns) -> None:
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True, "bottom": 1})
    for column, (title, cells) in enumerate(columns.items()):
        _write_text(sheet, 0, column, title, bold)
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, str):
                _write_text(sheet, row, column, cell)
            elif cell is not None:
                sheet.write_number(row, column, cell)
        longest = max(len(cell) for cell in (title, *cells) if isinstance(cell, str))
        sheet.set_column(column, column, min(max(longest + 4, 12), _WIDEST_COLUMN))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(next(iter(columns.values()))), len(columns) - 1)
