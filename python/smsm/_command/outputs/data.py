"""The plan for other programs: JSON, CSV and GeoJSON."""

import csv
import io
import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..._solvers.results import Plan
from ..._solvers.running import in_own_terms, running_totals, running_values
from ..answer import Answer
from ..messages import note
from ..readers.places import Coordinates, in_system
from ..service import Graded
from . import columns as tables
from . import figures
from .wording import headline, missed_targets

_NO_DEGREES = "the GeoJSON file has x and y, not degrees; name their projection with --crs"


def as_json(answer: Answer) -> str:
    goal, plan, gap, today = answer.goal, answer.plan, answer.gap, answer.current

    def cost(value: float) -> float | None:
        return None if plan.cost is None else in_own_terms(plan, value)

    def named(items: list[int]) -> list[str]:
        return [goal.items.names[item] for item in items]

    def described(grade: Graded) -> dict[str, Any]:
        """With `--fairest`, the value is that of whoever is served worst."""
        value = grade.worth.value
        total = {"value": value, "stderr": grade.worth.stderr, "cost": cost(value)}
        fields: dict[str, Any] = {"items": grade.items, "labels": named(grade.items), **total}
        if grade.plan is not None:
            own = {k: v for k, v in grade.plan.to_dict().items() if k != "by_group"}
            fields = fields | {key: own[key] for key in total} if grade is today else own
        if answer.options.fairest:
            fields["total"] = total
        if goal.study is not None:
            fields["missed"] = [goal.study.targets.names[k] for k in missed_targets(grade.service)]
        return fields | ({"by_group": grade.by_group} if answer.options.by is not None else {})

    fields = described(answer.grade)
    if goal.minimizes and goal.rule is not None and not isinstance(goal.rule.limit, np.ndarray):
        fields["unserved"] = goal.rule.limit
    if goal.splits:
        amounts = {"sales" if goal.kind == "share" else "loads": figures.loads(answer)}
        if goal.kind == "share":
            amounts["taken_from_ours"] = figures.taken_from_ours(answer)
        for key, values in amounts.items():
            fields[key] = {goal.items.names[item]: values[item] for item in answer.grade.items}
    if today is not None:
        dropped, added = map(named, answer.changes_to(today))
        fields["current"] = described(today) | {"dropped": dropped, "added": added}
    if answer.options.smallest is not None:
        fields["frontier"] = list(map(described, answer.sizes))
    if answer.options.alternatives is not None:
        fields["alternatives"] = list(map(described, answer.alternatives))
    if answer.options.explain:
        fields["explained"] = [
            {
                "label": goal.items.names[reason.item],
                "picked": reason.loss is not None,
                "loss": reason.loss,
                "replacement_cost": reason.replacement_cost,
                "substitutes": named(reason.substitutes or []),
            }
            for reason in answer.reasons
        ]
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
    document: dict[str, Any] = {"type": "FeatureCollection"}
    both = (answer.goal.items.places, tables.target_places(answer))
    located = [one for one in both if one is not None]
    if crs := next(filter(None, map(_crs_member, located)), None):
        document["crs"] = crs
    elif not all(one.geographic for one in located):
        note(_NO_DEGREES)
    document |= {
        "summary": [headline(answer), *tables.findings(answer)],
        "assumptions": answer.assumptions,
        "notes": notes,
        "features": _all_features(answer, *both),
    }
    return _line(document)


def as_geojson_lines(answer: Answer) -> bytes:
    """The same features. No line can name a system, so they are in degrees if they can be."""

    def in_degrees(places: Coordinates | None) -> Coordinates | None:
        if places is None or places.geographic:
            return places
        if places.system is None:
            note(_NO_DEGREES)
            return places
        return replace(places, xy=in_system(places.xy, places.source, places.system))

    both = map(in_degrees, (answer.goal.items.places, tables.target_places(answer)))
    return b"".join(map(_line, _all_features(answer, *both)))


def _line(document: Any) -> bytes:
    return json.dumps(document, ensure_ascii=False).encode(errors="replace") + b"\n"


def _crs_member(places: Coordinates) -> Any:
    if places.crs is not None or places.system is None:
        return places.crs
    code = places.system.to_authority()
    name = "urn:ogc:def:crs:{}::{}".format(*code) if code else places.system.to_wkt()
    return {"type": "name", "properties": {"name": name}}


def _all_features(
    answer: Answer, sites: Coordinates | None, places: Coordinates | None
) -> list[Any]:
    features = _features(
        "pick", tables.pick_columns(answer), sites and sites.take(answer.plan.items)
    )
    if answer.current is not None:
        closed = answer.changes_to(answer.current)[0]
        names = {"item": [answer.goal.items.names[item] for item in closed]}
        features += _features("dropped", names, sites and sites.take(closed))
    return features + _features("target", tables.target_columns(answer), places)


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
