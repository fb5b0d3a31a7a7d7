"""The short report that the command prints by default."""

import unicodedata

import numpy as np

from ..._solvers.results import number
from ..._solvers.running import running_values
from ..answer import Answer
from ..messages import counted, printable
from . import wording
from .columns import gain_title, gains_as_shown, number_style

_PICKS_SHOWN = 50


def as_text(answer: Answer) -> str:
    plan, n_items = answer.plan, len(answer.goal.items.names)
    title = f"Pick {len(plan.items):,} of {counted(n_items, 'item')}:"
    if (distinct := len(set(plan.items.tolist()))) < len(plan.items):
        title = f"Make {len(plan.items):,} picks, at {distinct:,} of {counted(n_items, 'item')}:"
    paragraphs = [
        wording.distances(answer),
        *([[title], _picks(answer)] if len(plan.items) else [[wording.headline(answer)]]),
        [*wording.worth(answer), *wording.missed(answer), *wording.proof(answer)],
        wording.current(answer),
        wording.adaptive(answer),
        answer.goal.assumptions,
    ]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)


def _width(text: str) -> int:
    """The columns that text takes on a terminal."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(unicodedata.combining(letter) > 0 for letter in text)


def _picks(answer: Answer) -> list[str]:
    plan, items = answer.plan, answer.goal.items
    shown = plan.items[:_PICKS_SHOWN]
    columns = {"": [f"{rank + 1}." for rank in range(len(shown))], "item": plan.labels}
    if items.groups is not None:
        columns["group"] = list(items.groups[shown])
    if items.costs is not None:
        columns["cost"] = [number(cost) for cost in items.costs[shown]]
    means = wording.shows_means(answer.goal)
    gains, running = gains_as_shown(answer), wording.as_shown(answer, running_values(plan)[1:])
    style = number_style(np.r_[gains, running])
    for title, values in ((gain_title(answer), gains), ("mean" if means else "total", running)):
        columns[title] = [format(value, style) for value in values[:_PICKS_SHOWN]]

    padded = []
    for title, column in columns.items():
        cells = [title, *map(printable, column[:_PICKS_SHOWN])]
        width = max(map(_width, cells))
        gaps = [" " * (width - _width(cell)) for cell in cells]
        left = title in ("item", "group")
        padded.append([c + gap if left else gap + c for c, gap in zip(cells, gaps, strict=True)])
    lines = ["  " + "  ".join(row) for row in zip(*padded, strict=True)]
    rest = len(plan.items) - len(shown)
    return lines + [f"  and {rest:,} more; --output plan.csv lists them all"] * (rest > 0)
