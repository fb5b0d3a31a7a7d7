"""The report's charts, as the traces and layouts that plotly.js takes."""

import html
import math
from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..._solvers.results import number
from ..answer import Answer
from ..messages import capitalized, printable
from . import columns as tables
from . import wording

Chart = dict[str, Any]

# These stay distinct to readers with any common colour blindness.
_BLUE, _ORANGE, _INK, _GREY = "#0072b2", "#d55e00", "#1b2733", "#9aa5b1"
_CHANCE_COLOURS = [[0, "#8cc5ea"], [1, "#00456e"]]
# Beyond these counts the marks would hide the map.
_MOST_NUMBERED = 60
_MOST_LINES = 3000
_MOST_NAMED_BARS = 25
_NAME_LENGTH = 20


def _plain(text: object) -> str:
    """plotly.js reads tags and entities in any text."""
    return html.escape(printable(text), quote=False)


def _hover(columns: tables.Columns, title: str) -> list[str]:
    """For each row, its name and then its other cells."""
    lines = [[f"<b>{_plain(name)}</b>"] for name in columns[title]]
    for name, cells in columns.items():
        label = _plain(name)
        for own, cell in zip(lines, cells, strict=True):
            if name != title and cell is not None:
                own.append(f"{label}: {_plain(cell) if isinstance(cell, str) else number(cell)}")
    return ["<br>".join(own) for own in lines]


def _dots(name: str, xy: Floats, hover: Any, **marker: Any) -> Chart:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": xy[:, 0].tolist(),
        "y": xy[:, 1].tolist(),
        "hovertext": list(hover),
        "hoverinfo": "text",
        "marker": {"line": {"width": 0}, **marker},
    }


def map_chart(answer: Answer) -> Chart | None:
    """`None` if nothing has coordinates."""
    items, places = answer.goal.items, tables.target_places(answer)
    located = [one for one in (items.places, places) if one is not None]
    if not located:
        return None
    everything = np.concatenate([one.xy for one in located])
    geographic = located[0].geographic
    # A country that spans the date line is drawn in one piece.
    wraps = geographic and np.ptp(everything[:, 0] % 360) < np.ptp(everything[:, 0]) - 1

    def drawn(xy: Floats) -> Floats:
        return np.column_stack([xy[:, 0] % 360, xy[:, 1]]) if wraps else xy

    sites = None if items.places is None else drawn(items.places.xy)
    traces = [] if places is None else _target_traces(answer, drawn(places.xy), sites)
    if sites is not None:
        traces = _site_traces(answer, sites, traces)
    middle = math.radians(everything[:, 1].min() + everything[:, 1].max()) / 2
    axis = {"zeroline": False, "gridcolor": "#eef1f4", "ticksuffix": "°" * geographic}
    stretch = 1 / max(math.cos(middle), 0.1) if geographic else 1
    layout = {
        "xaxis": axis,
        "yaxis": {**axis, "scaleanchor": "x", "scaleratio": stretch},
        "dragmode": "pan",
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "itemsizing": "constant",
        },
    }
    return {"data": [trace for trace in traces if trace["x"]], "layout": layout}


def _target_traces(answer: Answer, xy: Floats, sites: Floats | None) -> list[Chart]:
    service, study = answer.service, answer.goal.study
    assert service is not None
    assert study is not None
    weights = study.targets.weights if study.targets.weights.any() else np.ones(len(xy))
    usual = np.clip(250 / math.sqrt(len(xy)), 3.5, 11)
    sizes = np.minimum(usual * np.sqrt(0.5 + 0.5 * weights / weights.mean()), 26).round(1)
    hover = np.array(_hover(tables.target_columns(answer), "target"), object)
    order = np.argsort(-sizes, kind="stable")  # Small dots go on top of large ones.
    reached, missed = order[service.reached[order]], order[~service.reached[order]]
    colour: dict[str, Any] = {"color": _BLUE}
    if service.chances is not None and len(reached):
        colour = {
            "color": service.chances[reached].round(4).tolist(),
            "colorscale": _CHANCE_COLOURS,
            "cmin": min(math.floor(10 * service.chances[reached].min()) / 10, 0.9),
            "cmax": 1,
            "colorbar": {
                "title": {"text": "Chance"},
                "tickformat": ".0%",
                "thickness": 10,
                "len": 0.5,
                "outlinewidth": 0,
            },
        }
    traces = [
        _dots("Reached", xy[reached], hover[reached], size=sizes[reached].tolist(), **colour),
        _dots("Missed", xy[missed], hover[missed], size=sizes[missed].tolist(), color=_ORANGE),
    ]
    if sites is not None and len(reached) <= _MOST_LINES:
        ends = np.full((len(reached), 3, 2), None)  # A blank ends each line.
        ends[:, 0], ends[:, 1] = xy[reached], sites[service.pick[reached]]
        x, y = ends.reshape(-1, 2).T.tolist()
        line = {"color": "rgba(0, 114, 178, 0.22)", "width": 1}
        name = "To its pick"
        traces.insert(
            0,
            {
                "type": "scatter",
                "mode": "lines",
                "name": name,
                "x": x,
                "y": y,
                "line": line,
                "hoverinfo": "skip",
            },
        )
    return traces


def _site_traces(answer: Answer, sites: Floats, targets: list[Chart]) -> list[Chart]:
    """All traces, with unused candidates below the `targets` and the picks above."""
    names, plan = answer.goal.items.names, answer.plan
    first = np.sort(np.unique(plan.items, return_index=True)[1])
    hover = _hover(tables.pick_columns(answer), "item")
    times = np.bincount(plan.items, minlength=len(names))
    again = [f"<br>Picked {times[item]} times" * int(times[item] > 1) for item in plan.items[first]]
    numbered = len(first) <= _MOST_NUMBERED
    picks = _dots(
        "Pick",
        sites[plan.items[first]],
        [hover[rank] + more for rank, more in zip(first, again, strict=True)],
        size=21 if numbered else 8,
        color=_INK,
        opacity=1,
        line={"color": "white", "width": 1.5 if numbered else 1},
    )
    if numbered:
        picks |= {"mode": "markers+text", "text": (first + 1).tolist()}
        picks["textfont"] = {"color": "white", "size": 11}

    closed = [] if answer.current is None else [k for k in answer.current.closed if not times[k]]
    others = np.setdiff1d(np.flatnonzero(times == 0), closed)
    places = tables.target_places(answer)
    if places is not None and answer.goal.items.places is not None:
        # A candidate on top of a target would only hide its name.
        taken = set(map(tuple, places.xy.tolist()))
        spots = answer.goal.items.places.xy.tolist()
        others = np.array([k for k in others if tuple(spots[k]) not in taken], np.intp)

    def marks(name: str, rows: Any, **marker: Any) -> Chart:
        hover = [f"<b>{_plain(names[row])}</b><br>{name}" for row in rows]
        return _dots(name, sites[np.asarray(rows, np.intp)], hover, **marker)

    unused = marks("Not picked", others, symbol="square", size=7, color=_GREY)
    dropped = marks("Dropped", closed, symbol="x", size=13, color=_INK)
    return [unused, *targets, dropped, picks]


def gains_chart(answer: Answer) -> Chart | None:
    """What each pick adds to those before it."""
    plan, gains = answer.plan, tables.gains_as_shown(answer)
    if len(plan.items) < 2:
        return None
    ranks = list(range(1, len(gains) + 1))
    # The first pick's saving is from the cost of serving nobody, and would dwarf all others.
    first = int(plan.cost is not None)
    bars = {
        "type": "bar",
        "x": ranks[first:],
        "y": gains[first:].tolist(),
        "hovertext": _hover(tables.pick_columns(answer), "item")[first:],
        "hoverinfo": "text",
        "marker": {"color": _BLUE},
    }
    across: dict[str, Any] = {"title": {"text": "Pick"}, "fixedrange": True}
    if len(ranks) <= _MOST_NAMED_BARS:
        names = [f"{rank}. {_plain(_short(name))}" for rank, name in enumerate(plan.labels, 1)]
        across = {"tickvals": ranks, "ticktext": names, "fixedrange": True}
        across |= {"autotickangles": [0, -35], "ticklabeloverflow": "allow"}
    title = f"{capitalized(tables.gain_title(answer))} ({_plain(wording.measure(answer))})"
    up = {"title": {"text": title}, "gridcolor": "#eef1f4", "fixedrange": True}
    return {"data": [bars], "layout": {"xaxis": across, "yaxis": up}}


def _short(name: str) -> str:
    return name if len(name) <= _NAME_LENGTH else name[: _NAME_LENGTH - 1] + "…"
