"""The report: one HTML page that needs no network."""

import html
import json
from collections.abc import Iterable
from importlib.resources import files
from string import Template

import numpy as np

from ... import __version__
from ..answer import Answer
from ..messages import printable
from . import columns as tables
from . import wording
from .charts import gains_chart, map_chart

# A browser lays out this many rows at once without a pause.
_MOST_ROWS = 1000
_ROWS_IN_VIEW = 12


def as_page(answer: Answer, notes: list[str]) -> bytes:
    from plotly.offline import get_plotlyjs

    charts = {"map": map_chart(answer), "gains": gains_chart(answer)}
    sections = {
        "How good this is": _paragraph(wording.proof(answer) + wording.proof_explained(answer)),
        "Beside today": _paragraph(wording.current(answer)),
        "Where": charts["map"] and _MAP,
        "What each further pick is worth": _picks(answer, charts["gains"] is not None),
        "Who is missed": _missed(answer),
        "Deciding one at a time": _paragraph(wording.adaptive(answer)),
        "What was assumed": _list(answer.goal.assumptions),
        "Notes on the input": _list(notes),
    }
    page = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return page.substitute(
        headline=_text(wording.headline(answer)),
        lead=_paragraph(wording.distances(answer) + wording.worth(answer)),
        sections="\n".join(
            f"<section>\n<h2>{title}</h2>\n{body}\n</section>"
            for title, body in sections.items()
            if body
        ),
        version=__version__,
        # Within a script, only "<" could start something that ends it.
        charts=json.dumps(charts, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
        plotly=get_plotlyjs() if any(charts.values()) else "",
    ).encode(errors="replace")


_MAP = """<div id="map" class="chart" role="img" aria-label="The picks and the targets"></div>
<p class="aside">Point at a place to see its name. Drag to pan. To zoom, click the map and scroll,
or use its buttons. A double click shows everything again.</p>"""


def _text(text: object) -> str:
    return html.escape(printable(text))


def _paragraph(sentences: list[str], style: str = "") -> str:
    opening = f'<p class="{style}">' if style else "<p>"
    return f"{opening}{_text(' '.join(sentences))}</p>" if sentences else ""


def _list(lines: Iterable[str]) -> str:
    entries = "".join(f"<li>{_text(line)}</li>" for line in lines)
    return entries and f"<ul>{entries}</ul>"


def _picks(answer: Answer, has_chart: bool) -> str:
    if len(answer.plan.items) == 0:
        return ""
    verb = tables.gain_title(answer)
    words = [
        f"Each bar is what a pick {verb} once those before it are in place.",
        "If you can afford fewer picks, plan again: other ones may beat the first few of these.",
    ]
    chart = '<div id="gains" class="chart" role="img" aria-label="What each pick is worth"></div>'
    return (_paragraph(words) + chart) * has_chart + _table(tables.pick_columns(answer))


def _missed(answer: Answer) -> str:
    study, lost = answer.goal.study, wording.missed_targets(answer.service)
    if study is None:
        return ""
    if not lost:
        return _paragraph(["Nobody. Every target is within reach of a pick."])
    lost.sort(key=lambda target: -study.targets.weights[target])
    columns = tables.target_columns(answer)
    rows = {title: [cells[target] for target in lost] for title, cells in columns.items()}
    telling = {
        title: cells
        for title, cells in rows.items()
        if title != "reached"
        and not title.startswith("chance of being covered")
        and set(cells) != {None}
    }
    return _paragraph(wording.missed(answer)) + _table(telling)


def _table(columns: tables.Columns) -> str:
    head, body = [], []
    for title, cells in columns.items():
        numbers = np.array([cell for cell in cells if isinstance(cell, int | float)], float)
        style, kind = tables.number_style(numbers, 4), ' class="number"' * (len(numbers) > 0)
        head.append(f'<th scope="col"{kind}>{_text(title)}</th>')
        shown = (
            "" if c is None else c if isinstance(c, str) else format(c, style)
            for c in cells[:_MOST_ROWS]
        )
        body.append([f"<td{kind}>{_text(cell)}</td>" for cell in shown])
    rows = "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*body, strict=True))
    table = f"<table><thead><tr>{''.join(head)}</tr></thead><tbody>\n{rows}\n</tbody></table>"
    count = len(next(iter(columns.values())))
    more = [f"Scroll within the table for all {count:,} rows."] * (count > _ROWS_IN_VIEW)
    if count > _MOST_ROWS:
        more = [f"The table has {_MOST_ROWS:,} of {count:,} rows; --output plan.xlsx has them all."]
    return f'<div class="rows" tabindex="0">{table}</div>' + _paragraph(more, "aside")
