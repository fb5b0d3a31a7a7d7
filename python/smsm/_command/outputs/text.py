"""The short report that the command prints by default."""

import textwrap
import unicodedata

import numpy as np

from ..._solvers.results import number
from ..._solvers.running import running_values
from ..answer import Answer
from ..messages import counted, printable
from . import figures, proofs, wording
from .columns import Columns, as_texts, gain_title, gains_as_shown, number_style

_ROWS_SHOWN = 50
_TITLE_WIDTH = 14


def as_text(answer: Answer) -> str:
    goal, plan, options = answer.goal, answer.plan, answer.options
    everything = counted(len(goal.items.names), goal.site.one)
    title = f"Pick {len(plan.items):,} of {everything}:"
    if repeats := (distinct := len(set(answer.grade.items))) < len(plan.items):
        title = f"Put {goal.noun.counted(len(plan.items))} at {distinct:,} of {everything}:"
    # Where the order of the picks says little, each item gets one row.
    by_site = repeats or options.explain or goal.splits or goal.has_economies
    picks = _table(figures.sites(answer)) if by_site else _picks(answer)
    paragraphs = [
        [options.title] * (options.title is not None),
        wording.distances(answer),
        *([[title], picks] if len(plan.items) else [[wording.headline(answer)]]),
        wording.worth(answer)
        + proofs.fairness(answer)
        + wording.missed(answer)
        + proofs.proof(answer),
        wording.current(answer),
        *(
            _table(table(answer))
            for table in (figures.groups, figures.sizes, figures.alternatives, figures.near_misses)
        ),
        proofs.adaptive(answer),
        answer.assumptions,
    ]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)


def _width(text: str) -> int:
    """The columns that text takes on a terminal."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(unicodedata.combining(letter) > 0 for letter in text)


def _picks(answer: Answer) -> list[str]:
    plan, items, site = answer.plan, answer.goal.items, answer.goal.site.one
    columns = {"": [f"{rank + 1}." for rank in range(len(plan.items))], site: plan.labels}
    if items.groups is not None:
        columns["group"] = list(items.groups[plan.items])
    if items.costs is not None:
        columns["cost"] = [number(cost) for cost in items.costs[plan.items]]
    means = wording.shows_means(answer.goal)
    gains, running = gains_as_shown(answer), wording.as_shown(answer, running_values(plan)[1:])
    style = (
        ".2%" if answer.goal.weighs_shares and not means else number_style(np.r_[gains, running])
    )
    for title, values in ((gain_title(answer), gains), ("mean" if means else "total", running)):
        columns[title] = [format(value, style) for value in values]
    return _aligned(columns, {site, "group"}, "csv")


def _table(columns: Columns) -> list[str]:
    left = {t for t, cells in columns.items() if not any(isinstance(c, int | float) for c in cells)}
    return _aligned(dict(zip(columns, as_texts(columns), strict=True)), left, "xlsx")


def _aligned(columns: dict[str, list[str]], left: set[str], ending: str) -> list[str]:
    texts = {title: list(map(printable, cells[:_ROWS_SHOWN])) for title, cells in columns.items()}
    heads = [
        textwrap.wrap(
            printable(title), max(_TITLE_WIDTH, *map(_width, ["", *cells])), break_long_words=False
        )
        for title, cells in texts.items()
    ]
    padded, height = [], max(map(len, heads), default=0)
    for (title, column), head in zip(texts.items(), heads, strict=True):
        cells = [""] * (height - len(head)) + head + column
        width = max(map(_width, cells))
        pairs = [(cell, " " * (width - _width(cell))) for cell in cells]
        padded.append([cell + gap if title in left else gap + cell for cell, gap in pairs])
    lines = [("  " + "  ".join(row)).rstrip() for row in zip(*padded, strict=True)]
    rest = max(map(len, columns.values()), default=0) - _ROWS_SHOWN
    return lines + [f"  and {rest:,} more; --output plan.{ending} lists them all"] * (rest > 0)
