"""The plan for other programs: JSON, CSV and GeoJSON."""

import csv
import io
import json
import re
from typing import Any

import numpy as np

from ..._solvers.results import Plan
from ..._solvers.running import in_own_terms, running_totals, running_values
from ..answer import Answer
from ..messages import note
from ..readers.coordinates import Coordinates
from ..service import Service
from . import columns as tables
from .wording import headline, missed_targets


def as_json(answer: Answer) -> str:
    goal, plan, gap, today = answer.goal, answer.plan, answer.gap, answer.current

    def cost(value: float) -> float | None:
        return None if plan.cost is None else in_own_terms(plan, value)

    def named(items: list[int]) -> list[str]:
        return [goal.items.names[item] for item in items]

    def missed(service: Service | None) -> dict[str, list[str]]:
        if goal.study is None:
            return {}
        return {"missed": [goal.study.targets.names[k] for k in missed_targets(service)]}

    fields = plan.to_dict() | missed(answer.service)
    if goal.minimizes and goal.rule is not None and not isinstance(goal.rule.limit, np.ndarray):
        fields["unserved"] = goal.rule.limit
    if today is not None:
        fields["current"] = {
            "items": today.items,
            "labels": named(today.items),
            "value": today.worth.value,
            "stderr": today.worth.stderr,
            "cost": cost(today.worth.value),
            "dropped": named(today.closed),
            "added": named(today.opened),
            **missed(today.service),
        }
    if gap is not None:
        fields["adaptive"] = {
            "method": gap.method,
            "runs": len(np.asarray(gap.adaptive.runs)),
            "value": gap.adaptive.value,
            "stderr": gap.adaptive.stderr,
            "cost": cost(gap.adaptive.value),
            "lower": gap.lower,
            "upper": gap.upper if gap.upper < float("inf") else None,
        }
    return json.dumps(fields, indent=2)


def as_csv(plan: Plan, separator: str) -> bytes:
    running = running_values(plan)[1:]
    columns = {
        "label": map(_as_text, plan.labels),
        "gain": plan.gains.tolist(),
        "value": running.tolist(),
    }
    if plan.cost is not None:
        columns["cost"] = running_totals(plan)[1:].tolist()
    text = io.StringIO()
    # A spreadsheet set to split at semicolons or tabs would split a label that is not quoted.
    risky = any(re.search("[,;\t]", label) for label in plan.labels)
    quoting: Any = csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerows([columns, *zip(*columns.values(), strict=True)])
    # Excel takes a file without a byte-order mark to be in the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _as_text(label: str) -> str:
    """An apostrophe keeps a spreadsheet from running a label as a formula."""
    is_formula = label.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"-\d+(\.\d+)?", label)
    return "'" * is_formula + label


def as_geojson(answer: Answer, notes: list[str]) -> bytes:
    """A feature for each pick, for each of today's that is dropped, and for each target."""
    sites, places = answer.goal.items.places, tables.target_places(answer)
    features = _features("pick", tables.pick_columns(answer), tables.pick_places(answer))
    if answer.current is not None:
        closed = answer.current.closed
        names = {"item": [answer.goal.items.names[item] for item in closed]}
        features += _features("dropped", names, None if sites is None else sites.take(closed))
    features += _features("target", tables.target_columns(answer), places)
    document: dict[str, Any] = {"type": "FeatureCollection"}
    located = [one for one in (sites, places) if one is not None]
    if crs := next((one.crs for one in located if one.crs), None):
        document["crs"] = crs
    elif not all(one.geographic for one in located):
        note("the GeoJSON file has x and y, not degrees; tell your map program their projection")
    document |= {
        "summary": [headline(answer), *tables.findings(answer)],
        "assumptions": answer.goal.assumptions,
        "notes": notes,
        "features": features,
    }
    return json.dumps(document, ensure_ascii=False).encode(errors="replace") + b"\n"


def _features(role: str, columns: tables.Columns, places: Coordinates | None) -> list[Any]:
    # The user's own column of that name must keep its numbers.
    titles = [title + " (2)" * (title.casefold() == "role") for title in columns]
    rows = [dict(zip(titles, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    points = [None] * len(rows) if places is None else places.xy.tolist()
    return [
        {
            "type": "Feature",
            "geometry": point and {"type": "Point", "coordinates": point},
            "properties": {**row, "role": role},
        }
        for row, point in zip(rows, points, strict=True)
    ]
