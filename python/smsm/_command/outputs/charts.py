"""What the report's charts share, and the chart of what each pick adds."""

import html
from typing import Any

from ..answer import Answer
from ..messages import capitalized, printable
from . import columns as tables
from . import wording

Chart = dict[str, Any]
"""The traces and the layout that plotly.js takes."""

_MOST_NAMED_BARS = 25
_NAME_LENGTH = 24


def plain(text: object) -> str:
    """plotly.js reads tags and entities in any text."""
    return html.escape(printable(text), quote=False)


def short(name: str) -> str:
    return name if len(name) <= _NAME_LENGTH else name[: _NAME_LENGTH - 1] + "…"


def hover(columns: tables.Columns) -> list[str]:
    """For each row, its name and then its other cells."""
    names, *others = columns
    lines = [[f"<b>{plain(name)}</b>"] for name in columns[names]]
    for title in others:
        label = plain(title)
        for own, cell in zip(lines, tables.as_text(columns[title]), strict=True):
            if cell:
                own.append(f"{label}: {plain(cell)}")
    return ["<br>".join(own) for own in lines]


def gains_chart(answer: Answer) -> Chart | None:
    """What each pick adds to those before it."""
    goal, plan, gains = answer.goal, answer.plan, tables.gains_as_shown(answer)
    # With capacities or a price on the unserved, the bars would show only that price.
    if len(plan.items) < 3 or goal.serves_all or (goal.minimizes and goal.has_economies):
        return None
    # The first pick's saving is from the cost of serving nobody, and would dwarf all others.
    first, ranks = int(plan.cost is not None), list(range(1, len(gains) + 1))
    up: dict[str, Any] = {"gridcolor": "#eef1f4", "fixedrange": True}
    title, cells = wording.measure(answer), gains.tolist()
    if goal.total and not goal.minimizes:
        title, cells = goal.measure, [tables.Share(gain / goal.total) for gain in gains]
        up["ticksuffix"] = "%"
    bars = {
        "type": "bar",
        "x": ranks[first:],
        "y": [cell * (100 if "ticksuffix" in up else 1) for cell in cells[first:]],
        "hovertext": hover({"": plan.labels, tables.gain_title(answer): cells})[first:],
        "hoverinfo": "text",
        "marker": {"color": "#0072b2"},
    }
    across: dict[str, Any] = {"title": {"text": plain(capitalized(goal.noun.many))}}
    if len(ranks) <= _MOST_NAMED_BARS:
        across = {"tickvals": ranks, "ticktext": [plain(short(name)) for name in plan.labels]}
        across |= {"autotickangles": [0, -45, -90], "ticklabeloverflow": "allow"}
    up["title"] = {"text": plain(capitalized(title))}
    return {"data": [bars], "layout": {"xaxis": {**across, "fixedrange": True}, "yaxis": up}}
