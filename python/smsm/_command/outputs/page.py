"""The report: one HTML page that needs no network."""

import html
import json
from collections.abc import Iterable
from importlib.resources import files
from string import Template

from ..answer import Answer
from ..messages import capitalized, printable
from . import columns as tables
from . import figures, people, proofs, wording
from .charts import Chart, gains_chart
from .maps import map_chart

# A browser lays out this many rows at once without a pause.
_MOST_ROWS = 1000
_MOST_MISSED = 25


def as_page(answer: Answer, notes: list[str]) -> bytes:
    from plotly.offline import get_plotlyjs

    goal, options = answer.goal, answer.options
    charts = {"map": map_chart(answer), "gains": gains_chart(answer)}
    sections = {
        "Where": _map(charts["map"]),
        f"The {goal.site.many}": _sites(answer),
        "Beside today": _today(answer),
        f"By {options.by}": _table(figures.groups(answer)),
        "Who is missed": _missed(answer),
        "The longest trips": _table(people.longest_trips(answer)),
        f"With fewer {goal.noun.many}": _table(figures.sizes(answer)),
        "Alternatives": _alternatives(answer),
        f"The {goal.site.many} that were not chosen": _table(figures.near_misses(answer)),
        f"What each further {goal.noun.one} is worth": charts["gains"] and _gains(answer),
        "Deciding one at a time": _paragraph(proofs.adaptive(answer)),
        "How good this is": _paragraph(proofs.proof(answer) + proofs.proof_explained(answer)),
        "What was assumed": _list(answer.assumptions),
        "Notes on the input": _list(notes),
    }
    headline, folder = wording.headline(answer), files(__package__)
    page = Template(folder.joinpath("page.html").read_text(encoding="utf-8"))
    return page.substitute(
        title=_text(options.title or headline),
        lead=_paragraph([headline] * bool(options.title), "lead") + _tiles(answer),
        sections="\n".join(
            f"<section>\n<h2>{_text(title)}</h2>\n{body}\n</section>"
            for title, body in sections.items()
            if body
        ),
        made=_text(wording.made()),
        command=_text(wording.command(answer)),
        # Within a script, only "<" could start something that ends it.
        charts=json.dumps(charts, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
        plotly=get_plotlyjs() if any(charts.values()) else "",
        script=folder.joinpath("page.js").read_text(encoding="utf-8"),
    ).encode(errors="replace")


def _text(text: object) -> str:
    return html.escape(printable(text))


def _paragraph(sentences: list[str], style: str = "") -> str:
    opening = f'<p class="{style}">' if style else "<p>"
    return f"{opening}{_text(' '.join(sentences))}</p>" if sentences else ""


def _list(lines: Iterable[str]) -> str:
    entries = "".join(f"<li>{_text(line)}</li>" for line in lines)
    return entries and f"<ul>{entries}</ul>"


def _tiles(answer: Answer) -> str:
    tiles = []
    for title, *cells in zip(*figures.summary(answer).values(), strict=True):
        planned, *today = tables.as_text(cells)
        before = "".join(f"<small>today {cell}</small>" for cell in today if cell)
        tiles += [f"<div><dt>{_text(title)}</dt><dd>{planned}{before}</dd></div>"] * bool(planned)
    return f'<dl class="tiles">{"".join(tiles)}</dl>'


def _map(chart: Chart | None) -> str:
    if chart is None:
        return ""
    key = "".join(f'<li class="{kind}">{_text(words)}</li>' for kind, words in chart.pop("key"))
    advice = (
        "Point at a place to see its name. Drag to pan. To zoom, click the map and scroll, or use "
        "its buttons. A double click shows everything again."
    )
    return (
        '<figure><div id="map" class="chart" role="img" aria-label="A map of the plan"></div>'
        f'<ul class="key">{key}</ul></figure>{_paragraph([advice], "aside screen")}'
    )


def _sites(answer: Answer) -> str:
    return _table(figures.sites(answer)) + _paragraph(wording.about_sites(answer), "aside")


def _today(answer: Answer) -> str:
    counts, most = people.winners_and_losers(answer)
    parts = {
        "What moves": figures.moves(answer),
        "Who gains and who loses": counts if most else {},
        "The largest changes": most,
    }
    return _paragraph(wording.current(answer)) + "".join(
        f"<h3>{title}</h3>{_table(columns)}" for title, columns in parts.items() if columns
    )


def _missed(answer: Answer) -> str:
    goal, columns = answer.goal, people.missed(answer)
    if columns:
        return _paragraph(wording.missed(answer, False)) + _table(columns, _MOST_MISSED)
    if goal.study is None or goal.kind == "share":
        return ""
    return _paragraph([f"Nobody. Every {goal.place.one} is within reach."])


def _alternatives(answer: Answer) -> str:
    words = f"Below their figures are the {answer.goal.site.many} on which the plans differ."
    table = _table(figures.alternatives(answer))
    return table and _paragraph([words]) + table


def _gains(answer: Answer) -> str:
    noun = answer.goal.noun
    words = [
        f"Each bar is what one {noun.one} {tables.gain_title(answer)} once those before it are in "
        f"place. For fewer {noun.many}, plan again: others may beat the first few of these."
    ]
    chart = '<div id="gains" class="chart" role="img" aria-label="What each one is worth"></div>'
    return _paragraph(words) + chart


def _table(columns: tables.Columns, most: int = _MOST_ROWS) -> str:
    if not (count := len(next(iter(columns.values()), []))):
        return ""
    head, body = [], []
    for (title, cells), texts in zip(columns.items(), tables.as_texts(columns), strict=True):
        kind = ' class="number"' * any(isinstance(cell, int | float) for cell in cells)
        head.append(f'<th scope="col"{kind}>{_text(capitalized(title))}</th>')
        body.append([f"<td{kind}>{_text(cell)}</td>" for cell in texts[:most]])
    rows = "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*body, strict=True))
    table = f"<table><thead><tr>{''.join(head)}</tr></thead><tbody>\n{rows}\n</tbody></table>"
    more = [f"These are {most:,} of {count:,} rows; --output plan.xlsx has them all."]
    return f'<div class="rows" tabindex="0">{table}</div>' + _paragraph(
        more * (count > most), "aside"
    )
