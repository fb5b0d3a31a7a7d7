import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
import smsm
from matplotlib import pyplot
from matplotlib.figure import Figure
from smsm import plot

SITES = [[0, 0], [10, 0]]
TOWNS = [[0, 1], [5, 1], [20, 1]]


@pytest.fixture
def ax():
    return Figure().subplots()


def drawn(ax, label):
    return next(dots for dots in ax.collections if dots.get_label() == label).get_offsets().tolist()


def test_the_curve_rises_to_the_bounds(ax):
    either = smsm.Coverage([[1, 0], [1, 0], [0, 1], [0, 1]])
    plan = smsm.solve(smsm.Problem(either, smsm.Bernoulli(0.5), 3))
    assert plot.value_curve(plan, ax) is ax
    curve, fixed, adaptive = (list(line.get_ydata()) for line in ax.lines)
    assert curve == [0, 0.5, 1, 1.25]
    assert (fixed[0], adaptive[0]) == (plan.bound, plan.adaptive_bound)


def test_a_cost_falls_and_greedy_has_no_bounds(ax):
    costs = smsm.FacilityLocation.from_costs([[0, 4], [3, 0]], unserved=10)
    plot.value_curve(smsm.solve(smsm.Problem(costs), "greedy"), ax)
    assert [list(line.get_ydata()) for line in ax.lines] == [[20, 3, 0]]


def test_without_axes_a_figure_is_made():
    matplotlib.use("agg")
    ax = plot.value_curve(smsm.solve(smsm.Problem(smsm.Linear([1]), constraint=0)))
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


@pytest.mark.parametrize(("repeats", "chances"), [(1, [0.25, 0.5, 0.25]), (2, [0.25, 0, 0.75])])
def test_outcomes_shows_the_fixed_plans_own_distribution(ax, repeats, chances):
    worth = smsm.Linear([1, 1] if repeats == 1 else [2, 0])
    problem = smsm.Problem(worth, smsm.Bernoulli(0.5), 2, repeats=repeats)
    gap = smsm.adaptivity_gap(problem, runs=4000)
    assert plot.outcomes(problem, gap, ax) is ax
    fixed, adaptive = ([bar.get_height() for bar in bars] for bars in ax.containers)
    assert [fixed[0], sum(fixed[1:-1]), fixed[-1]] == pytest.approx(chances, abs=0.03)
    assert adaptive[0] == np.mean(gap.adaptive.runs == 0)


def test_outcomes_draws_estimates_side_by_side_as_costs(ax):
    objective = smsm.FacilityLocation.from_costs([[1], [4]], unserved=10)
    problem = smsm.Problem(objective, smsm.Bernoulli(0.5))
    both = {"One": smsm.risk(problem, [0]), "Both": smsm.simulate(problem, runs=4000)}
    one, two = (
        [bar.get_height() for bar in bars] for bars in plot.outcomes(problem, both, ax).containers
    )
    assert [one[0], one[-1], two[0], two[-1]] == pytest.approx([0.5, 0.5, 0.5, 0.25], abs=0.03)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Cost", "Share of runs")
    with pytest.raises(ValueError, match=r"gap\['Exact'\] has no runs"):
        plot.outcomes(problem, {"Exact": smsm.evaluate(problem, [0])}, ax)


def test_a_frontier_has_values_and_bounds_against_the_limits(ax):
    plans = smsm.frontier(smsm.Problem(smsm.Linear([5, 3, 1])), [4.5, 2], costs=[2, 2, 2.5])
    values, bounds = plot.frontier(plans, ax).lines
    assert values.get_xydata().tolist() == [[2, 5], [4.5, 8]]
    assert bounds.get_ydata() == pytest.approx([5, 8])
    assert ax.get_xlabel() == "Budget"


def test_convergence_of_the_cheapest_plan_shows_what_is_spent(ax):
    objective = smsm.FacilityLocation.from_costs([[1], [4]], unserved=10)
    plan = smsm.cheapest(smsm.Problem(objective), value=6, costs=[7, 2])
    assert [line.get_ydata()[-1] for line in plot.convergence(plan, ax).lines] == [2, 2]
    assert ax.get_ylabel() == "Spent"


def test_a_map_colours_targets_by_their_chances(ax):
    problem = smsm.Problem(smsm.Coverage([[1, 1, 0], [0, 1, 0]], [1, 2, 1]), smsm.Bernoulli(0.5))
    assert plot.coverage_map(problem, smsm.solve(problem), SITES, TOWNS, ax) is ax
    dots = ax.collections[0]
    assert dict(zip(dots.get_offsets()[:, 0], dots.get_array(), strict=True)) == {0: 0.5, 5: 0.75}
    assert (drawn(ax, "Not covered"), drawn(ax, "Pick")) == ([[20, 1]], SITES)
    assert ax.get_title() == "2 picks, 50% covered"


def test_a_map_joins_targets_to_their_picks(ax):
    problem = smsm.Problem(smsm.FacilityLocation.from_costs([[1, 6, 20], [10, 5, 10]], 8))
    plot.coverage_map(problem, smsm.solve(problem), SITES, TOWNS, ax)
    lines = [line.tolist() for line in ax.collections[0].get_segments()]
    assert lines == [[[0, 1], [0, 0]], [[5, 1], [10, 0]]]
    assert drawn(ax, "Not served") == [[20, 1]]


def test_coordinates_go_by_label(ax):
    table = pd.DataFrame({"site": ["a", "b"], "town": ["b", "a"], "people": [9, 1]})
    reach = smsm.Coverage.from_table(table, item="site", target="town", weight="people")
    problem = smsm.Problem(reach, constraint=1)
    places = pd.DataFrame({"x": [20, 10], "y": [61, 59]}, index=["b", "a"])
    plot.coverage_map(problem, smsm.solve(problem), places, ax=ax, geographic=True)
    assert (drawn(ax, "Pick"), drawn(ax, "Covered")) == ([[10, 59]], [[20, 61]])
    assert ax.get_aspect() == pytest.approx(2)


@pytest.mark.parametrize("picks", [0, 2])
def test_dollar_signs_stay_text(picks):
    problem = smsm.Problem(smsm.Coverage(np.eye(2)), None, picks, labels=[r"$\nope$", "$5 to $6"])
    plan, (left, right) = smsm.solve(problem), Figure().subplots(2)
    plot.value_curve(plan, left)
    plot.coverage_map(problem, plan, SITES, ax=right)
    picture = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        left.figure.savefig(picture, format="svg")
    assert ("2. $5 to $6</text>" in picture.getvalue()) == (picks > 0)
    assert [text.get_text() for text in right.texts] == plan.labels


@pytest.mark.parametrize(
    ("places", "message"),
    [
        ((SITES,), "target_xy is needed"),
        ((TOWNS, SITES), r"item_xy has the shape \(3, 2\); it must be \(2, 2\)"),
        (([[0, 0], [np.nan, 0]], TOWNS), r"item_xy\[1, 0\] is nan"),
        (([[40, -120], [41, -121]], TOWNS), "look swapped"),
    ],
)
def test_bad_coordinates(ax, places, message):
    problem = smsm.Problem(smsm.Coverage(np.ones((2, 3))))
    with pytest.raises(ValueError, match=message):
        plot.coverage_map(problem, smsm.solve(problem), *places, ax=ax, geographic=True)


def test_groups_come_worst_first(ax):
    trips = smsm.FacilityLocation.from_costs([[1, 7, 3], [9, 9, 9]], 10)
    plan = smsm.maximin(smsm.Problem(trips, constraint=1), ["a", "$b$", "c"])
    plot.groups(plan, ax)
    assert [bar.get_height() for bar in ax.patches] == [7, 3, 1]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["$b$", "c", "a"]
    assert ax.lines[0].get_ydata()[0] == 7
    many = smsm.maximin(smsm.Problem(smsm.FacilityLocation([np.arange(100, 0, -1)])))
    assert plot.groups(many, Figure().subplots()).patches[0].get_data().values[0] == 1
    with pytest.raises(ValueError, match="no groups"):
        plot.groups(smsm.solve(smsm.Problem(trips)))
