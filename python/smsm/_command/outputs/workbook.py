"""The plan as an xlsx workbook."""

import io
import math
import re
from functools import cache
from typing import Any

from ..answer import Answer
from ..messages import capitalized
from . import columns as tables
from . import figures, wording

# These are Excel's own limits.
_MOST_ROWS = 1_048_575
_MOST_LETTERS = 32_767
_HIGHEST_ROW = 409
# Widths are in letters, and heights in points.
_WIDEST_COLUMN = 40
_NARROWEST_COLUMN = 13
_SUMMARY_WIDTHS = (46, 16, 16, 16)
_LINE_HEIGHT = 15
_A4 = 9
_OF_PLACES = {"longitude": "0.00000", "latitude": "0.00000", "x": "0.0#", "y": "0.0#"}


def as_workbook(answer: Answer, notes: list[str]) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as workbook:
        book = _Book(workbook)
        book.add_summary(answer, notes)
        picks = tables.with_coordinates(tables.pick_columns(answer), tables.pick_places(answer))
        sheets = {
            "Sites": figures.sites(answer),
            "Picks": picks,
            "Moves": figures.moves(answer),
            "Groups": figures.groups(answer),
            "Sizes": figures.sizes(answer),
            "Alternatives": figures.alternatives(answer),
            "Not chosen": figures.near_misses(answer),
        }
        targets = tables.with_coordinates(
            tables.target_columns(answer), tables.target_places(answer)
        )
        for page, first in enumerate(range(0, len(targets.get("target", [])), _MOST_ROWS), 1):
            part = {title: cells[first : first + _MOST_ROWS] for title, cells in targets.items()}
            sheets["Targets" + f" {page}" * (page > 1)] = part
        for name, columns in sheets.items():
            if columns:
                book.add_table(name, columns)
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


def _number_format(style: str) -> str:
    """Excel's for one of Python's."""
    if style.endswith("g"):
        return "General"
    decimals = int(style[:-1].rpartition(".")[2])
    return "#,##0" + "." * (decimals > 0) + "0" * decimals + "%" * style.endswith("%")


class _Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._style = cache(lambda **properties: workbook.add_format(properties))

    def _sheet(self, name: str) -> Any:
        sheet = self._workbook.add_worksheet(name)
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&R&P / &N")
        return sheet

    def _write_cells(self, sheet: Any, first: int, columns: tables.Columns) -> None:
        styles = tables.styles_of(columns)
        for column, (title, cells) in enumerate(columns.items()):
            side = "right" if any(isinstance(cell, int | float) for cell in cells) else "left"
            head = self._style(
                bold=True,
                bottom=1,
                text_wrap=True,
                align=side,
                indent=int(side == "left" and column > 0),
            )
            _write_text(sheet, first, column, title, head)
            text = self._style(
                text_wrap=True, align=side, indent=int(side == "left" and column > 0)
            )
            formats = {
                style: self._style(num_format=_OF_PLACES.get(title) or _number_format(style))
                for style in set(styles[column])
            }
            for row, (cell, style) in enumerate(zip(cells, styles[column], strict=True), first + 1):
                if isinstance(cell, str):
                    _write_text(sheet, row, column, cell, text)
                elif cell is not None:
                    sheet.write_number(row, column, cell, formats[style])

    def add_summary(self, answer: Answer, notes: list[str]) -> None:
        sheet, last = self._sheet("Summary"), len(_SUMMARY_WIDTHS) - 1
        sheet.hide_gridlines(2)
        for column, width in enumerate(_SUMMARY_WIDTHS):
            sheet.set_column(column, column, width)

        def write(row: int, lines: list[str], size: int = 11) -> int:
            """The first is a heading. Merged cells do not grow to fit their text."""
            for rank, line in enumerate(lines):
                scale = size / 11 if rank == 0 else 1
                style = self._style(
                    text_wrap=True, valign="top", bold=rank == 0, font_size=11 * scale
                )
                sheet.merge_range(row + rank, 0, row + rank, last, "", style)
                _write_text(sheet, row + rank, 0, line, style)
                count = math.ceil(len(line) * scale**2 / (0.95 * sum(_SUMMARY_WIDTHS)))
                sheet.set_row(row + rank, min(_LINE_HEIGHT * scale * count, _HIGHEST_ROW))
            return row + len(lines) + 1

        row = write(0, list(filter(None, (answer.options.title, wording.headline(answer)))), 14)
        summary = figures.summary(answer)
        self._write_cells(sheet, row, summary | {"": list(map(capitalized, summary[""]))})
        row += len(summary[""]) + 2
        sections = {
            "Findings": tables.findings(answer),
            "Assumptions": answer.assumptions,
            "Notes on the input": notes,
            wording.made(): [wording.command(answer)],
        }
        for title, lines in sections.items():
            row = write(row, [title, *lines]) if lines else row

    def add_table(self, name: str, columns: tables.Columns) -> None:
        sheet, widths = self._sheet(name), []
        self._write_cells(sheet, 0, columns)
        for column, (title, cells) in enumerate(columns.items()):
            texts = [
                *title.split(),
                *(c if isinstance(c, str) else f"{c or 0:,.0f}" for c in cells),
            ]
            widths.append(
                min(max(*(len(t) + 4 for t in ["", *texts]), _NARROWEST_COLUMN), _WIDEST_COLUMN)
            )
            sheet.set_column(column, column, widths[-1])
        lines = max(math.ceil(len(t) / (w - 4)) for t, w in zip(columns, widths, strict=True))
        sheet.set_row(0, _LINE_HEIGHT * min(lines, 6))
        if sum(widths) > sum(_SUMMARY_WIDTHS):
            sheet.set_landscape()
        sheet.repeat_rows(0)
        sheet.freeze_panes(1, 0)
        if "" not in columns:
            sheet.autofilter(0, 0, len(next(iter(columns.values()))), len(columns) - 1)
