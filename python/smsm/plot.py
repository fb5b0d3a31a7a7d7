"""Pictures of plans. Each function draws on a matplotlib `ax`, or on a new one, and returns it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ._calls import Progress
from ._data.arrays import Floats, as_list, require_type
from ._data.coordinates import in_degrees, read_places, warn_if_swapped
from ._data.labels import Labels, aligned, positions
from ._data.naming import known_positions
from ._data.scalars import BoolLike, IntLike
from ._model.objectives.coverage import Coverage
from ._model.objectives.facility_location import FacilityLocation
from ._model.problem import Problem, require_problem
from ._solvers.questions import risk
from ._solvers.results import AdaptivityGap, Estimate, Plan, number, percent
from ._solvers.running import in_own_terms, running_totals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence", "coverage_map", "frontier", "groups", "outcomes", "value_curve"]

# These stay distinct to readers with any common colour blindness.
_BLUE, _ORANGE, _RED, _GREY = "#0072b2", "#e69f00", "#d55e00", "#c4c4c4"
_COLOURS = (_BLUE, _ORANGE, "#009e73", _RED, "#cc79a7")
_MOST_NAMED = 20
_MOST_GROUPS_NAMED = 60
_NAME_LENGTH = 24


def value_curve(plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """The value, or the cost, after each pick, with the plan's bounds. Up to 20 picks are named.

    >>> plan = smsm.solve(smsm.Problem(smsm.Linear([1, 3, 2]), constraint=2))
    >>> smsm.plot.value_curve(plan).lines[0].get_ydata().tolist()
    [0.0, 3.0, 5.0]
    """
    from matplotlib.ticker import MaxNLocator

    require_type("plan", plan, Plan, "a plan from smsm.solve")
    ax, running, count = _axes(ax), running_totals(plan), len(plan.items)
    marker = "o" if count <= 50 else None
    ax.plot(
        running,
        marker=marker,
        color=_BLUE,
        label=f"This plan: {number(running[-1])}",
        zorder=3,
        clip_on=False,
    )
    beyond = "exceeds" if plan.cost is None else "gets below"
    for bound, who, colour, dashes in (
        (plan.bound, "fixed plan", "0.2", "--"),
        (plan.adaptive_bound, "adaptive policy", _RED, ":"),
    ):
        if bound is not None and math.isfinite(bound):
            level = max(in_own_terms(plan, bound), 0)
            ax.axhline(level, color=colour, ls=dashes, label=f"No {who} {beyond} {number(level)}")
    if count <= _MOST_NAMED:
        names = [f"{rank}. {_short(label)}" for rank, label in enumerate(plan.labels, 1)]
        ax.set_xticks(range(count + 1), ["0", *names], parse_math=False)
        if sum(map(len, names)) > 55 or max(map(len, names), default=0) * count > 65:
            for text in ax.get_xticklabels():
                text.set(rotation=35, ha="right", rotation_mode="anchor")
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    title = f"{count:,} pick{'s' * (count != 1)}"
    if plan.gap is not None:
        gap = percent(plan.gap)
        title += ", the best possible" if gap == "0%" else f", within {gap} of the best"
    ax.set(title=title, xlabel="Number of picks", ylabel=_axis_of(plan))
    ax.set_ylim(bottom=min(running.min(), 0))
    _finish(ax, ax.yaxis, "lower right" if plan.cost is None else "upper right")
    return ax


def convergence(plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """How the plan's value, or its cost, and the bound closed in on each other during the search.

    >>> plan = smsm.solve(smsm.Problem(smsm.Linear([1, 3, 2]), constraint=2))
    >>> float(smsm.plot.convergence(plan).lines[0].get_ydata()[-1])
    5.0
    """
    require_type("plan", plan, Plan, "a plan from smsm.solve")
    if not plan.history:
        raise ValueError(f'plan has no history; "auto" and "exact" keep one, not "{plan.method}"')
    ax = _axes(ax)
    seconds, values, bounds = np.array(plan.history).T
    spending = plan.spent_bound is not None
    in_terms: Any = float if spending else partial(in_own_terms, plan)
    for numbers, name, colour in (values, "Best plan", _BLUE), (bounds, "Bound", "0.2"):
        known = np.isfinite(numbers)
        levels = [in_terms(level) for level in numbers[known]]
        if levels:
            label = f"{name}: {number(levels[-1])}"
            ax.step(seconds[known], levels, where="post", marker=".", color=colour, label=label)
    # The first bounds are far off, and would flatten all that follows.
    reach = 3 * max(abs(values[-1] - values[len(values) // 4]), abs(bounds[-1] - values[-1]))
    if 0 < reach < math.inf:
        ax.set_ylim(*sorted(in_terms(values[-1] + side * reach) for side in (-1, 1)))
    gap = "no bound" if plan.gap is None else f"a gap of {percent(plan.gap)}"
    ax.set(xscale="log", xlabel="Seconds", ylabel="Spent" if spending else _axis_of(plan))
    ax.set_title(f"The search ended with {gap}")
    _finish(ax, ax.yaxis, "lower right" if plan.cost is None else "upper right")
    return ax


def frontier(plans: Iterable[Plan], ax: "Axes | None" = None) -> "Axes":
    """The value, or the cost, of each plan from `smsm.frontier` against its limit, with the bounds.

    >>> plans = smsm.frontier(smsm.Problem(smsm.Linear([1, 3, 2])), [1, 2])
    >>> smsm.plot.frontier(plans).lines[0].get_ydata().tolist()
    [3.0, 5.0]
    """
    from matplotlib.ticker import MaxNLocator

    points = []
    for k, plan in enumerate(as_list("plans", plans)):
        require_type(f"plans[{k}]", plan, Plan, "a plan from smsm.frontier")
        size = next(x for x in (plan.limit, plan.spent, len(plan.items)) if x is not None)
        points.append((size, plan))
    if not points:
        raise ValueError("plans is empty; it must be the result of smsm.frontier")
    sizes, ordered = zip(*sorted(points, key=lambda point: point[0]), strict=True)
    values = np.array([in_own_terms(plan, plan.value) for plan in ordered])
    bounds = np.array([in_own_terms(p, math.nan if p.bound is None else p.bound) for p in ordered])

    ax, saving = _axes(ax), ordered[0].cost is not None
    marker = "o" if len(sizes) <= 50 else None
    ax.plot(sizes, values, marker=marker, color=_BLUE, label="Best plan found", zorder=3)
    if np.isfinite(bounds).any():
        label = f"No fixed plan {'gets below' if saving else 'exceeds'}"
        ax.plot(sizes, np.maximum(bounds, 0), "_--", color="0.2", lw=1, label=label)
    if counted := all(isinstance(size, int) for size in sizes):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    measure, limit = _measure(ordered[0]), "number of picks" if counted else "budget"
    ax.set(title=f"{measure.capitalize()} for each {limit}", xlabel=limit.capitalize())
    ax.set(ylabel=f"Expected {measure}", ylim=(min(values.min(), 0), None))
    _finish(ax, ax.yaxis, "upper right" if saving else "lower right")
    return ax


def groups(plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """How a plan from `maximin` or `cheapest(groups=)` serves each group, the worst first.

    Up to 60 groups are named bars, and more are one curve.

    >>> problem = smsm.Problem(smsm.Coverage([[1, 1, 0], [1, 0, 1]]), constraint=1)
    >>> smsm.plot.groups(smsm.maximin(problem, ["town", "town", "farm"])).get_title()
    '2 groups, the worst at 0.5'
    """
    require_type("plan", plan, Plan, "a plan from smsm.maximin")
    if plan.by_group is None:
        raise ValueError("plan has no groups; maximin and cheapest(groups=) give them")
    in_costs = plan.cost is not None and plan.method == "maximin"
    ranked = sorted(plan.by_group.items(), key=lambda pair: pair[1], reverse=in_costs)
    names, figures = zip(*ranked, strict=True)
    ax, count = _axes(ax), len(ranked)
    if count <= _MOST_GROUPS_NAMED:
        ax.bar(range(count), figures, color=_BLUE, label="This plan")
        labels = list(map(_short, names))
        slant: Any = {"rotation": 35 if count <= _MOST_NAMED else 90, "ha": "right"}
        slant |= {"rotation_mode": "anchor", "va": "center", "fontsize": "small"}
        crowded = max(map(len, labels)) * count > 65
        ax.set_xticks(range(count), labels, parse_math=False, **(slant if crowded else {}))
    else:
        ax.stairs(figures, color=_BLUE, fill=True, label="This plan")
        ax.set_xlabel("Groups, from the worst served")
    bound = plan.cost_bound if in_costs else plan.bound
    if bound is not None and math.isfinite(bound):
        label = f"No plan's worst {'gets below' if in_costs else 'exceeds'} {number(bound)}"
        ax.axhline(bound, color="0.2", ls="--", label=label)
    measure = "Mean cost" if in_costs else "Share" if plan.method == "cheapest" else "Mean value"
    title = f"{count:,} group{'s' * (count != 1)}, the worst at {number(figures[0])}"
    ax.set(title=title, ylabel=measure, ylim=(None, 1.2 * ax.get_ylim()[1]))
    _finish(ax, ax.yaxis, "upper right" if in_costs else "upper left")
    return ax


def outcomes(
    problem: Problem,
    gap: AdaptivityGap | Estimate | Mapping[str, Estimate],
    ax: "Axes | None" = None,
    *,
    seed: IntLike = 0,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> "Axes":
    """How plans and policies turn out.

    `gap` is the result of `adaptivity_gap`, whose fixed plan is then run as often as its policy
    was, with the options of `solve`. It may also be a result of `risk` or `simulate`, or several of
    those by name.

    >>> problem = smsm.Problem(smsm.Coverage([[1, 0], [1, 0], [0, 1]]), smsm.Bernoulli(0.5), 2)
    >>> smsm.plot.outcomes(problem, smsm.adaptivity_gap(problem)).get_ylabel()
    'Share of 1,000 runs'
    >>> both = {"Plan": smsm.risk(problem, [0, 2]), "Policy": smsm.simulate(problem)}
    >>> len(smsm.plot.outcomes(problem, both).containers)
    2
    """
    from matplotlib.ticker import PercentFormatter

    base = require_problem(problem).objective._native.base_cost
    if isinstance(gap, AdaptivityGap):
        plan, count = _plan_of(problem, gap.plan), np.asarray(gap.adaptive.runs).size
        fixed = risk(problem, plan, runs=count, seed=seed, threads=threads, progress=progress)
        named = {"Fixed plan": replace(fixed, value=plan.value), "Adaptive": gap.adaptive}
        title = "Picking all at once, or one at a time"
    else:
        named, title = _with_runs(gap), "How it may turn out"

    def in_terms(value: Any) -> Any:
        return np.asarray(value) if math.isnan(base) else base - np.asarray(value)

    ax, runs = _axes(ax), [in_terms(estimate.runs) for estimate in named.values()]
    edges = np.histogram_bin_edges(np.concatenate(runs), 30)
    step = edges[1] - edges[0]
    width = 0.9 * step / len(named)
    for k, (name, estimate) in enumerate(named.items()):
        mean, colour = float(in_terms(estimate.value)), _COLOURS[k % len(_COLOURS)]
        shares = np.histogram(runs[k], edges)[0] / len(runs[k])
        label = f"{_short(name)}: {number(mean)} on average".replace("$", r"\$")
        places = edges[:-1] + 0.05 * step + (k + 0.5) * width
        ax.bar(places, shares, width, color=colour, label=label)
        ax.axvline(mean, ymax=0.8, color=colour, ls="--", lw=1)
    ax.set_ylim(top=1.25 * ax.get_ylim()[1])
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params("x", nbins=5)
    counted = f"{len(runs[0]):,} runs" if len(set(map(len, runs))) == 1 else "runs"
    ax.set(
        title=title, xlabel="Value" if math.isnan(base) else "Cost", ylabel=f"Share of {counted}"
    )
    _finish(ax, ax.xaxis, "upper left")
    return ax


def _with_runs(gap: Any) -> dict[str, Estimate]:
    expected = "the result of smsm.adaptivity_gap(problem), smsm.risk or smsm.simulate"
    named = dict(gap) if isinstance(gap, Mapping) and gap else {"Outcome": gap}
    for name, estimate in named.items():
        where = "gap" if estimate is gap else f"gap[{name!r}]"
        if require_type(where, estimate, Estimate, expected).runs is None:
            raise ValueError(f"{where} has no runs; it must be {expected}")
    return named


def coverage_map(
    problem: Problem,
    plan: Plan,
    item_xy: Any,
    target_xy: Any = None,
    ax: "Axes | None" = None,
    *,
    geographic: BoolLike = False,
) -> "Axes":
    """The picks, and the targets as dots whose areas grow with their weights.

    With `Coverage`, a target's colour is its chance of being covered. With `FacilityLocation`, a
    line joins it to the pick that serves it when all succeed. Up to 20 picks are named.

    Args:
        problem: What was solved.
        plan: Its plan.
        item_xy: Each item's x and y, as `from_points` takes them, but with longitude first if
            the columns have no names. A pandas DataFrame is matched by label.
        target_xy: The same for the targets. By default they are at the items.
        ax: Where to draw.
        geographic: Whether x and y are longitude and latitude, in degrees.

    >>> problem = smsm.Problem(smsm.Coverage([[1, 1], [0, 1]]), constraint=1)
    >>> smsm.plot.coverage_map(problem, smsm.solve(problem), [[0, 0], [3, 4]]).get_title()
    '1 pick, 100% covered'
    """
    plan, objective = _plan_of(problem, plan), problem.objective
    if not isinstance(objective, Coverage | FacilityLocation):
        kind = type(objective).__name__
        raise TypeError(f"the objective is {kind}; a map needs Coverage or FacilityLocation")
    if target_xy is None and len(objective._targets) != problem.n_items:
        raise ValueError("target_xy is needed, since the targets are not the items")
    sites = _places("item_xy", item_xy, problem._keys, "items", geographic)
    if target_xy is None and set(objective._targets) != set(problem._keys):
        targets = sites
    elif target_xy is None:  # A table may list the same places in two orders.
        targets = sites[positions("item_xy", problem._keys, objective._targets, "targets")]
    else:
        targets = _places("target_xy", target_xy, objective._targets, "targets", geographic)
    latitudes = np.r_[sites[:, 1], targets[:, 1]]
    if geographic:
        warn_if_swapped(sites, targets)

    ax = _axes(ax)
    weights = objective._weights if objective._weights.any() else np.ones(len(targets))
    areas = np.clip(9000 / len(weights), 7, 45) * (0.6 + 0.4 * weights / weights.mean())
    areas = np.minimum(areas, 250)
    picks = np.array(list(dict.fromkeys(plan.items.tolist())), np.intp)
    title = f"{len(plan.items):,} pick{'s' * (len(plan.items) != 1)}"
    if isinstance(objective, Coverage):
        chances = objective.chances(known_positions(plan.items), problem.outcomes)
        _draw_chances(ax, targets, areas, chances)
        missed, word = chances == 0, "covered"
        share = weights @ chances / weights.sum()
    else:
        server = np.asarray(objective.assignment(known_positions(picks)))
        missed, word = server < 0, "served"
        _draw_service(ax, targets[~missed], areas[~missed], sites, server[~missed])
        share = weights @ ~missed / weights.sum()
    if missed.any():
        x, y = targets[missed].T
        ax.scatter(x, y, areas[missed], _GREY, lw=0, zorder=1, label=f"Not {word}")
    _draw_picks(ax, sites[picks])
    ax.set_title(f"{title}, {math.floor(1000 * share + 1e-6) / 10:g}% {word}")
    middle = math.radians(latitudes.min() + latitudes.max()) / 2
    ax.set_aspect(1 / max(math.cos(middle), 0.1) if geographic else 1)
    if geographic:
        ax.set(xlabel="Longitude", ylabel="Latitude")
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(nbins=7)
    ax.spines[["top", "right"]].set_visible(False)
    box = ax.dataLim  # A strip above the targets keeps the legend from hiding any.
    ax.update_datalim([(box.x0, box.y1 + 0.06 * max(box.height, box.width))])
    ax.autoscale_view()
    legend: Any = ax.legend(loc="upper center", ncols=3, borderaxespad=0.1, fontsize="small")
    for handle in legend.legend_handles:
        handle.set_sizes([40])
    if 0 < len(picks) <= _MOST_NAMED:
        from ._map_labels import MapLabels

        MapLabels(ax, sites[picks], [_short(problem.labels[pick]) for pick in picks])
    return ax


def _draw_chances(ax: "Axes", targets: Floats, areas: Floats, chances: Floats) -> None:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    order = np.argsort(-areas)  # Small dots go on top of large ones.
    order = order[chances[order] > 0]
    x, y = targets[order].T
    style: dict[str, Any] = {"s": areas[order], "lw": 0, "zorder": 2}
    if (chances[order] == 1).all():
        ax.scatter(x, y, color=_BLUE, label="Covered", **style)
        return
    colours = ListedColormap(colormaps["viridis_r"](np.linspace(0.15, 0.8, 128)))
    lowest = min(math.floor(10 * chances[order].min() + 1e-9) / 10, 0.9)
    dots = ax.scatter(x, y, c=chances[order], cmap=colours, vmin=lowest, vmax=1, **style)
    bar = ax.inset_axes((1.02, 0.15, 0.02, 0.7))
    ticks, label = MaxNLocator(5, steps=[1, 2, 5, 10]), "Chance of being covered"
    ax.figure.colorbar(dots, bar, ticks=ticks, format=PercentFormatter(1, 0), label=label)


def _draw_service(ax: "Axes", targets: Floats, areas: Floats, sites: Floats, server: Any) -> None:
    from matplotlib import colormaps
    from matplotlib.collections import LineCollection

    palette = np.delete(colormaps["tab10"](range(10)), 7, axis=0)  # Grey means unserved.
    colours = palette[np.unique(server, return_inverse=True)[1] % len(palette)]
    lines: Any = np.stack([targets, sites[server]], axis=1)
    ax.add_collection(LineCollection(lines, colors=colours, lw=0.5, alpha=0.35, zorder=1))
    ax.scatter(targets[:, 0], targets[:, 1], areas, colours, edgecolors="white", lw=0.2, zorder=2)


def _draw_picks(ax: "Axes", places: Floats) -> None:
    area, edge = (90, 0.9) if len(places) <= _MOST_NAMED else (20, 0.4)
    x, y = places.T
    ax.scatter(x, y, area, _RED, marker="^", edgecolors="black", lw=edge, zorder=3, label="Pick")


def _places(name: str, value: Any, labels: Labels, what: str, geographic: BoolLike) -> Floats:
    found = read_places(name, aligned(name, value, labels, what, more=True), plane=True)
    places = in_degrees(name, found, False)[:, ::-1] if geographic else found.in_order("x", "y")
    if places.shape != (len(labels), 2):
        raise ValueError(
            f"{name} has the shape {places.shape}; it must be ({len(labels)}, 2), "
            f"an x and a y for each of the {what}"
        )
    if not np.isfinite(places).all():
        row = int(np.isfinite(places).all(axis=1).argmin())
        raise ValueError(f"{name}[{row}] is {places[row].tolist()}; coordinates must be finite")
    return places


def _plan_of(problem: Problem, plan: Plan) -> Plan:
    require_problem(problem)
    require_type("plan", plan, Plan, "a plan from smsm.solve")
    if plan.items.max(initial=-1) >= problem.n_items:
        raise ValueError(f"the plan has item {plan.items.max()}, so it is for another problem")
    return plan


def _measure(plan: Plan) -> str:
    return "value" if plan.cost is None else "cost"


def _short(label: object) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(label))
    return text if len(text) <= _NAME_LENGTH else text[: _NAME_LENGTH - 1] + "…"


def _axis_of(plan: Plan) -> str:
    whose = {"maximin": "Worst groups'", "risk_averse": "Worst outcomes'"}
    return f"{whose.get(plan.method, 'Expected')} {_measure(plan)}"


def _axes(ax: "Axes | None") -> "Axes":
    from matplotlib.axes import Axes

    if ax is not None:
        return require_type("ax", ax, Axes, "a matplotlib Axes")
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(8, 5), layout="constrained")[1]


def _finish(ax: "Axes", value_axis: Any, legend: Any) -> None:
    value_axis.set_major_formatter(lambda value, _: number(round(value, 12) + 0.0))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="0.9")
    ax.set_axisbelow(True)
    ax.legend(loc=legend)
