"""Each question's answer beside brute force."""

import itertools
import logging
import signal
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from command.region import COVER, NAMES, Region


@pytest.fixture(params=range(3))
def region(command, request):
    return Region(command, request.param)


def moves(before, after):
    return (Counter(before) - Counter(after)).total()


def test_todays_sites_are_graded_beside_the_best_of_their_number(command, region):
    plan = command.plan("facility --targets t --items i --weight people --current B,A")
    assert plan["cost"] == pytest.approx(
        min(map(region.travel, itertools.combinations(range(6), 2)))
    )
    today = plan["current"]
    assert (today["labels"], today["cost"]) == (["B", "A"], pytest.approx(region.travel([0, 1])))
    assert {*today["added"], "A", "B"} - {*today["dropped"]} == set(plan["labels"])


@pytest.mark.parametrize(("move", "pick"), [(0, 3), (1, 3), (2, 3), (0, 4), (1, 4)])
@pytest.mark.parametrize(("today", "repeats"), [([0, 1, 2], 1), ([0, 0, 1], 2)])
def test_only_a_few_may_move(command, region, today, repeats, move, pick):
    plans = itertools.combinations_with_replacement(range(6), pick)
    allowed = [p for p in plans if moves(today, p) <= move and max(map(p.count, p)) <= repeats]
    names = " ".join(NAMES[item] for item in today)
    flags = f"--success 0.5 --current {names} --repeats {repeats} --move {move} --pick {pick}"
    plan = command.plan(f"{COVER} {flags}")
    assert tuple(sorted(plan["items"])) in allowed
    assert plan["labels"] == [NAMES[item] for item in plan["items"]]
    assert plan["value"] == pytest.approx(max(region.covered(p, 0.5) for p in allowed))
    assert plan["current"]["value"] == pytest.approx(region.covered(today, 0.5))


def test_an_item_given_twice_needs_repeats(command):
    Region(command, 0)
    assert command.plan(f"{COVER} --pick 2 --include A,A")["labels"].count("A") == 1
    assert "'A' 2 times, which needs --repeats 2" in command.stderr
    assert command.plan(f"{COVER} --pick 2 --include A,A --repeats 2")["labels"] == ["A", "A"]
    assert "needs --repeats 2" in command.error(f"{COVER} --current A A")
    assert "--move allows 0" in command.error(f"{COVER} --current A --move 0 --include B")
    assert "--move allows 0" in command.error(f"{COVER} --current A --move 0 --exclude A")


PAIRS = "site,target,people\nA,x,20\nB,x,20\nC,z,5\nD,y,4\n"
NEXT = "next coverage t --item site --weight people --success 0.7 --pick 2 --seen s"


@pytest.mark.parametrize(
    ("seen", "labels", "value"),
    [
        ("site,outcome\nA,1\n", ["C"], 20),
        ("site,outcome\nA,0\n", ["B"], 0),
        ("site,outcome\n,yes/no\nA,0\nTotal,0\n", ["B"], 0),
        ("Permits so far\n\nResult;Site;Date\nrefused;A;May\n", ["B"], 0),
        ("site,outcome\nA,Yes\nC,skip\n", ["D"], 20),
        ("site,outcome\nA,TRUE\nD,1\n", [], 24),
    ],
)
def test_the_next_pick(command, seen, labels, value):
    command.write("t", PAIRS)
    command.write("s", seen)
    answer = command.plan(NEXT)
    assert (answer["labels"], answer["value"]) == (labels, value)
    first = f"Pick next: {labels[0]}." if labels else "Nothing more fits the limits."
    assert command.report(NEXT).startswith(first)


def test_the_first_wave_needs_no_history(command):
    command.write("t", PAIRS)
    command.write("s", "site,outcome\n")
    assert sorted(command.plan(f"{NEXT} --count 5")["labels"]) == ["A", "B"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1\nE,1", "s, row 3: 'E' is not an item of t"),
        ("A,maybe", "s, row 2: 'outcome' is 'maybe'; it must be 1 or yes, 0 or no, or skip"),
        ("A,", "s, row 2: 'outcome' is empty"),
        ("A,0\nA,1", "s, row 3: 'A' is here 2 times, which needs --repeats 2"),
        ("A,0\nB,0\nC,1", "s, row 4: 'C' does not fit the limits"),
    ],
)
def test_a_wrong_history(command, rows, message):
    command.write("t", PAIRS)
    command.write("s", f"site,outcome\n{rows}\n")
    assert command.error(NEXT).startswith(message)


def best_of(region, pick, allowed):
    plans = (p for k in range(pick + 1) for p in itertools.combinations(range(6), k))
    return max(map(region.covered, filter(allowed, plans)))


@pytest.mark.parametrize(
    ("flags", "north", "south"),
    [
        ("--min-per-group 1", (1, 3), (1, 3)),
        ("--min-per-group south=2", (0, 3), (2, 3)),
        ("--min-per-group south=1 --per-group north=1,south=2", (0, 1), (1, 2)),
    ],
)
def test_minimums(command, region, flags, north, south):
    def allowed(picks):
        counts = Counter(region.groups[item] for item in picks)
        return north[0] <= counts["north"] <= north[1] and south[0] <= counts["south"] <= south[1]

    plan = command.plan(f"{COVER} --pick 3 {flags}")
    assert allowed(plan["items"])
    assert plan["value"] == best_of(region, 3, allowed)


def test_spacing(command, region):
    def allowed(picks):
        pairs = itertools.combinations(region.sites[list(picks)], 2)
        return all(np.linalg.norm(first - second) >= 55 for first, second in pairs)

    plan = command.plan(f"{COVER} --pick 3 --spacing 55")
    assert allowed(plan["items"])
    assert plan["value"] == best_of(region, 3, allowed)
    twice = f"{COVER} --current A A --repeats 2 --move 0 --spacing 55"
    assert command.plan(twice)["labels"] == ["A", "A"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--pick 1 --min-per-group 1", "the minimums of the groups 'north' (1), 'south' (1)"),
        ("--per-group 1 --min-per-group 2", "is 2 for 'north', but --per-group is 1"),
        ("--pick 1 --min-per-group east=1", "the groups in i are 'north', 'south'"),
        ("--pick 2 --spacing 500 --include A B", "500 apart: there is no room for 'B'"),
    ],
)
def test_limits_that_cannot_be_met(command, flags, message):
    Region(command, 0)
    assert message in command.error(f"{COVER} {flags}")


@pytest.mark.parametrize("by_price", [False, True])
def test_the_least_that_reaches_a_share(command, region, by_price):
    costs = region.costs if by_price else np.ones(6)
    share = round(0.8 * region.covered(range(6)) / region.people.sum(), 2)
    plans = (p for k in range(7) for p in itertools.combinations(range(6), k))
    enough = [p for p in plans if region.covered(p) >= share * region.people.sum()]
    least = min(costs[list(p)].sum() for p in enough)
    line = f"{COVER} --reach {share}" + " --cost price" * by_price
    plan = command.plan(line)
    assert tuple(sorted(plan["items"])) in enough
    assert (plan["spent"], plan["spent_bound"]) == (least, pytest.approx(least))
    claim = "for less" if by_price else "with fewer sites"
    assert f"No plan reaches {100 * share:g}% {claim}." in command.report(line)


def test_a_share_out_of_reach(command):
    command.write("t", PAIRS)
    line = "coverage t --item site --weight people --reach 90% --pick 1"
    assert command.error(line) == "--reach is 90%, but at most 69% can be had; loosen --pick\n"


def write_a_hard_problem(command):
    rows = np.random.default_rng(0).integers(0, 1000, (1500, 2)).tolist()
    command.write("t", "x,y\n" + "".join(f"{x},{y}\n" for x, y in rows))
    return "coverage --targets t --radius 90 --pick 40 --success 0.7"


def test_a_gap_ends_the_search(command):
    plan = command.plan(f"{write_a_hard_problem(command)} --gap 20% --effort 2")
    assert plan["stop_reason"] == "gap"
    assert plan["value"] >= 0.8 * plan["bound"]


@pytest.mark.slow
def test_ctrl_c_prints_and_saves_the_best_plan_so_far(command, caplog):
    class Keyboard(logging.Handler):
        def emit(self, record):
            if "value" in record.getMessage():
                logger.removeHandler(self)
                signal.raise_signal(signal.SIGINT)

    caplog.set_level(logging.INFO, "smsm")
    logger = logging.getLogger("smsm")
    logger.addHandler(Keyboard())
    printed = command.report(f"{write_a_hard_problem(command)} --gap 0 --output p.csv", status=130)
    assert printed.startswith("Pick 40 of 1,500 sites")
    assert "This is the best plan so far" in printed
    assert len(Path("p.csv").read_text().splitlines()) == 41


def test_adaptive_reports_the_better_policy(command):
    """Greedy takes the middle item first, and then cannot cover both ends."""
    reach = {"left": "abc", "middle": "bcde", "right": "def"}
    rows = "".join(f"{item},{target}\n" for item in reach for target in reach[item])
    command.write("t", "item,target\n" + rows)
    line = "coverage t --pick 2 --success 0.9 --adaptive"
    policy = command.plan(line)["adaptive"]
    assert policy["method"] == "replan"
    assert policy["value"] == pytest.approx(0.9 * (3 + 0.9 * 3) + 0.1 * 0.9 * 4)
    assert "That is the replanning policy" in command.report(line)
    command.write("s", "item,outcome\n")
    line = "next coverage t --pick 2 --success 0.9 --seen s"
    assert command.plan(line)["labels"] in (["left"], ["right"])
    assert command.plan(f"{line} --policy greedy")["labels"] == ["middle"]


def test_the_time_limit_covers_the_simulation(command):
    line = f"{write_a_hard_problem(command)} --adaptive --runs 10000000 --time-limit 0.3"
    assert command.plan(line)["adaptive"]["runs"] < 100_000
