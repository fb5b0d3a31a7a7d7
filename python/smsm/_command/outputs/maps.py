"""The report's map, as the traces and the layout that plotly.js takes."""

import math
from collections import Counter
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..._data.arrays import Floats
from ..._data.projections import metres_per_unit
from ..answer import Answer
from ..files.shapes import eastward, spans_the_date_line
from ..messages import capitalized, printable
from ..readers.context import moved
from ..readers.places import METRES, Coordinates, in_system
from . import columns as tables
from . import figures, people
from .charts import Chart, hover, plain, short

_INK, _GREY, _RED = "#1b2733", "#7b8794", "#c62828"
# Neighbouring catchments get different ones. What is missed has another shape as well as colour.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c613c", "#7a5cc6", "#8a9a1b")
_NEIGHBOURS = 28
# Beyond these counts the marks would hide the map, or the page would be slow.
_MOST_LARGE = 80
_MOST_LINES = 3000
_MOST_NAMES = 1000
# Outlines keep details of this share of the map's width.
_FINEST = 1 / 3000
_METRES_PER_DEGREE = 111_195


def map_chart(answer: Answer) -> Chart | None:
    """`None` if nothing has coordinates."""
    places = tables.target_places(answer) or answer.goal.items.places
    return None if places is None else _Map(answer, places).chart()


class _Map:
    def __init__(self, answer: Answer, main: Coordinates) -> None:
        assert answer.goal.study is not None
        self._answer, self._study, self._main = answer, answer.goal.study, main
        both = (self._study.items.places, self._study.targets.places)
        everything = np.concatenate([one.xy for one in both if one is not None])
        self._wraps = main.geographic and spans_the_date_line(everything[:, 0])
        self._sites, self._towns = (None if one is None else self._drawn(one.xy) for one in both)
        self._everything = self._drawn(everything)
        self._grain = _FINEST * (np.ptp(self._everything, axis=0).max() or 1e-2)
        self._counts = Counter(answer.grade.items)
        self._traces: list[Chart] = []
        self._key: list[tuple[str, str]] = []
        self._names: list[dict[str, Any]] = []

    def chart(self) -> Chart:
        colours = self._colours()
        has_areas = self._towns is not None and self._add_areas(colours)
        if self._study.borders is not None:
            self._add_lines(self._outlines(self._study.borders), _GREY, 1)
        if self._towns is not None:
            self._add_targets(self._towns, colours, has_areas)
        if self._sites is not None:
            self._add_others(self._sites)
            self._add_picks(self._sites)
        low, high = self._bounds()
        stretch = 1.0
        if self._main.geographic:
            stretch /= max(math.cos(math.radians((low[1] + high[1]) / 2)), 0.1)
        layout = {
            "xaxis": {"visible": False},
            "yaxis": {"visible": False, "scaleanchor": "x", "scaleratio": stretch},
            "dragmode": "pan",
        }
        return {
            "data": [trace for trace in self._traces if trace["x"]],
            "layout": layout,
            "bounds": [low.tolist(), high.tolist()],
            "names": sorted(self._names, key=lambda name: not name["isSite"]),
            "scale": self._scale(),
            "key": self._key,
        }

    def _drawn(self, xy: Floats) -> Floats:
        return eastward(xy) if self._wraps else xy

    def _bounds(self) -> tuple[Floats, Floats]:
        """Of what is served and picked. Borders may go on beyond them."""
        shown = [trace for trace in self._traces if trace["mode"] != "lines" or "fill" in trace]
        xy = np.vstack([np.array([t["x"], t["y"]], float).T for t in shown] + [self._everything])
        low, high = np.nanmin(xy, axis=0), np.nanmax(xy, axis=0)
        margin = 0.07 * (high - low).max() + 10 * self._grain
        return low - margin, high + margin

    def _scale(self) -> dict[str, Any]:
        """The length of a step of 1 to the east. For degrees it is that on the equator."""
        main, unit = self._main, "mi" if self._answer.options.unit == "mi" else "km"
        if main.geographic:
            metres: float = _METRES_PER_DEGREE
        elif main.system is None:
            unit = main.unit if self._study.from_points and main.unit else "units of x and y"
            return {"length": 1, "unit": unit, "degrees": False}
        elif main.ground is None:
            metres = metres_per_unit(main.system)
        else:
            import pyproj

            middle = np.median(main.xy, axis=0)
            ends = in_system(middle + [[0, 0], [1, 0]], main.source, main.system)  # noqa: RUF005
            metres = pyproj.Geod(ellps="WGS84").inv(*ends.ravel())[2]
        return {"length": metres / METRES[unit], "unit": unit, "degrees": main.geographic}

    def _colours(self) -> Any:
        """For each item, by greedy colouring: the one whose nearest use is furthest away."""
        colours, picked = np.zeros(len(self._study.items.names), np.intp), list(self._counts)
        colours[picked] = np.arange(len(picked)) % len(_COLOURS)
        if self._sites is not None and len(picked) > len(_COLOURS):
            xy = self._sites[picked]
            near = np.asarray(KDTree(xy).query(xy, min(_NEIGHBOURS, len(picked)))[1])
            for rank, row in enumerate(near.tolist()):
                used = list(dict.fromkeys(colours[picked[k]] for k in row if k < rank))
                free = [c for c in np.roll(range(len(_COLOURS)), -rank) if c not in used]
                colours[picked[rank]] = free[0] if free else used[-1]
        return colours

    def _outlines(self, shapes: Any) -> Floats:
        """The corners of all rings and lines, with a row of NaN after each."""
        import shapely

        parts = shapely.get_parts(shapely.get_parts(shapes))
        # With holes that run the other way round, a browser leaves them unfilled.
        parts = shapely.normalize(shapely.simplify(parts, self._grain))
        lines = np.r_[shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]]
        xy, owner = shapely.get_coordinates(lines, return_index=True)
        return np.insert(self._drawn(xy), np.flatnonzero(np.diff(owner)) + 1, np.nan, axis=0)

    def _add(self, xy: Floats, **trace: Any) -> None:
        digits = max(1 - math.floor(math.log10(self._grain / 30)), 0)
        x, y = np.where(np.isnan(xy), None, xy.round(digits)).T.tolist()  # type: ignore[call-overload]
        self._traces.append({"type": "scatter", "x": x, "y": y, **trace})

    def _add_lines(self, xy: Floats, colour: str, width: float, **more: Any) -> None:
        self._add(
            xy, mode="lines", line={"color": colour, "width": width}, hoverinfo="skip", **more
        )

    def _add_dots(self, xy: Floats, texts: Any, **marker: Any) -> None:
        marker = {"line": {"width": 0}, "opacity": 1, **marker}
        self._add(xy, mode="markers", hovertext=list(texts), hoverinfo="text", marker=marker)

    def _catchments(self, colours: Any) -> list[tuple[str, Any]]:
        service = self._answer.service
        assert service is not None
        own = np.where(service.reached, colours[service.pick], -1)
        return [(colour, np.flatnonzero(own == k)) for k, colour in enumerate(_COLOURS)]

    def _add_areas(self, colours: Any) -> bool:
        import shapely

        places, service = self._study.targets.places, self._answer.service
        assert places is not None
        assert service is not None
        if (
            places.shapes is None
            or not (is_area := shapely.get_dimensions(places.shapes) == 2).any()
        ):
            return False
        shapes = moved(places.shapes, places.source, places.given_system, places)
        for colour, rows in [*self._catchments(colours), (_GREY, np.flatnonzero(~service.reached))]:
            if len(rows := rows[is_area[rows]]):
                channels = (*bytes.fromhex(colour[1:]), 0.15 if colour == _GREY else 0.4)
                tint = f"rgba{channels}"
                self._add_lines(
                    self._outlines(shapes[rows]), "white", 0.7, fill="toself", fillcolor=tint
                )
        return True

    def _add_targets(self, xy: Floats, colours: Any, has_areas: bool) -> None:
        answer, goal, service = self._answer, self._answer.goal, self._answer.service
        assert service is not None
        names, weights = self._study.targets.names, self._study.targets.weights
        weights = weights if weights.any() else np.ones(len(xy))
        usual = np.clip(130 / math.sqrt(len(xy)), 3, 10) * (0.5 if has_areas else 1)
        sizes = np.minimum(usual * np.sqrt(0.5 + 0.5 * weights / weights.mean()), 24).round(1)
        texts = np.array(hover(people.all_places(answer)), object)
        catchments = self._catchments(colours)
        if self._sites is not None and not has_areas and service.reached.sum() <= _MOST_LINES:
            for colour, rows in catchments:
                ends = np.full((len(rows), 3, 2), np.nan)
                ends[:, 0], ends[:, 1] = xy[rows], self._sites[service.pick[rows]]
                self._add_lines(ends.reshape(-1, 2), colour, 1, opacity=0.3)
        for colour, rows in catchments:
            self._add_dots(
                xy[rows], texts[rows], size=sizes[rows].tolist(), color=colour, opacity=0.8
            )
        verb = "favours" if goal.kind == "share" else "is served by"
        self._key.append(
            (
                "served",
                f"{capitalized(goal.place.one)}, coloured by the {goal.site.one} that it {verb}",
            )
        )
        if len(rows := np.flatnonzero(~service.reached)):
            ring = {"symbol": "circle-open", "color": _RED, "line": {"width": 1.5}}
            self._add_dots(xy[rows], texts[rows], size=np.maximum(sizes[rows], 5).tolist(), **ring)
            self._key.append(("missed", "Not fully served" if goal.splits else "Out of reach"))
        taken = {goal.items.names[item] for item in self._counts}
        for row in np.argsort(-weights, kind="stable")[:_MOST_NAMES]:
            if names[row] not in taken and not names[row].startswith(("row ", "feature ")):
                self._add_name(names[row], xy[row], sizes[row], False)

    def _add_name(self, name: str, place: Floats, size: float, is_site: bool) -> None:
        text = printable(short(name))
        self._names.append(
            {
                "text": text,
                "markup": plain(text),
                "at": place.tolist(),
                "radius": size / 2,
                "isSite": is_site,
            }
        )

    def _add_marks(self, key: str, words: str, xy: Floats, names: list[str], **marker: Any) -> None:
        if names:
            self._add_dots(xy, [f"<b>{plain(name)}</b><br>{words}" for name in names], **marker)
            self._key.append((key, words))

    def _add_others(self, sites: Floats) -> None:
        names, rivals = self._study.items.names, self._study.rivals
        taken = set()  # Where most targets are candidates too, marks for that would only be noise.
        if self._towns is not None and 2 * len(sites) > len(self._towns):
            taken = set(map(tuple, self._towns.tolist()))
        rows = [k for k, xy in enumerate(sites.tolist()) if tuple(xy) not in taken]
        rows = [row for row in rows if row not in self._counts]
        marker = {"symbol": "square-open", "size": 8, "color": _GREY, "line": {"width": 1.5}}
        self._add_marks("unused", "Not chosen", sites[rows], [names[row] for row in rows], **marker)
        if rivals is not None and rivals.places is not None:
            marker = {"symbol": "triangle-up", "size": 11, "color": _RED}
            self._add_marks("rival", "Rival", self._drawn(rivals.places.xy), rivals.names, **marker)

    def _add_picks(self, sites: Floats) -> None:
        answer, goal, counts = self._answer, self._answer.goal, self._counts
        names, picked = goal.items.names, list(counts)
        today = counts if answer.current is None else Counter(answer.current.items)
        closed = [item for item in today if item not in counts]
        marker = {"symbol": "x", "size": 13, "color": _INK, "line": {"color": "white", "width": 1}}
        self._add_marks("closed", "Closes", sites[closed], [names[k] for k in closed], **marker)

        table = figures.sites(answer)
        texts = dict(zip(next(iter(table.values())), hover(table), strict=True))
        is_counted = max(counts.values(), default=0) > 1 and len(picked) <= _MOST_LARGE
        size = 21 if is_counted else 14 if len(picked) <= _MOST_LARGE else 8
        is_new = [item not in today for item in picked]
        self._add_dots(
            sites[picked],
            [texts[names[item]] for item in picked],
            size=size,
            symbol=["diamond" if new else "circle" for new in is_new],
            color=_INK,
            line={"color": "white", "width": 1.5},
        )
        words = f"Chosen {goal.site.one}"
        if is_counted:
            self._traces[-1] |= {"mode": "markers+text", "text": list(counts.values())}
            self._traces[-1]["textfont"] = {"color": "white", "size": 12}
            words += f", with its number of {goal.noun.many}"
        self._key[:0] = [("pick", words)] + [("new", f"New {goal.site.one}")] * any(is_new)
        for item in [*picked, *closed][:_MOST_NAMES]:
            self._add_name(names[item], sites[item], size, True)
