"""Each question's answer beside brute force."""

import itertools
from collections import Counter

import numpy as np
import pytest

NAMES = list("ABCDEF")
COVER = "coverage --targets t --items i --weight people --radius 35"


class Region:
    """Six sites in two groups, and twenty towns."""

    def __init__(self, command, seed):
        rng = np.random.default_rng(seed)
        self.sites, towns = rng.integers(0, 100, (6, 2)), rng.integers(0, 100, (20, 2))
        self.people, self.costs = rng.integers(1, 99, 20), rng.integers(1, 9, 6)
        self.distances = np.linalg.norm(self.sites[:, None] - towns, axis=2)
        self.groups = ["north"] * 4 + ["south"] * 2
        rows = zip(NAMES, *self.sites.T, self.costs, self.groups, strict=True)
        command.write(
            "i", "name,x,y,price,group\n" + "".join(f"{','.join(map(str, row))}\n" for row in rows)
        )
        rows = zip(*towns.T, self.people, strict=True)
        command.write("t", "x,y,people\n" + "".join(f"{x},{y},{n}\n" for x, y, n in rows))

    def covered(self, picks, success=1.0):
        tries = (self.distances[list(picks)] <= 35).sum(axis=0)
        return self.people @ (1 - (1 - success) ** tries)

    def travel(self, picks):
        return self.people @ self.distances[list(picks)].min(axis=0)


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
