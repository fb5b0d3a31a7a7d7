"""Costs, capacities, markets, districts and explanations, beside brute force."""

import itertools
from collections import Counter

import numpy as np
import pytest
from command.region import COVER, FILES, NAMES, Region, plans, table
from pytest import approx  # noqa: PT013
from scipy.optimize import linprog

TRAVEL = f"facility {FILES}"


@pytest.fixture(params=range(2))
def region(command, request):
    return Region(command, request.param)


def freight(region, picks):
    """The least cost of serving everyone."""
    picks = list(picks)
    rows, columns = np.kron(np.eye(len(picks)), np.ones(20)), np.tile(np.eye(20), len(picks))
    found = linprog(
        region.distances[picks].ravel(), rows, region.room[picks], columns, region.people
    )
    return found.fun if found.success else np.inf


def test_fixed_costs(command, region):
    best = min(region.travel(p) + region.rents[list(p)].sum() for p in plans(range(1, 7)))
    plan = command.plan(f"{TRAVEL} --fixed-cost rent --current A B C D E F")
    assert (plan["cost"], plan["missed"]) == (approx(best), [])
    assert plan["current"]["cost"] == approx(region.travel(range(6)) + region.rents.sum())
    net = max(region.covered(p, 0.8) - 90 * len(p) for p in plans(range(7)))
    assert command.plan(f"{COVER} --fixed-cost 90 --success 0.8")["value"] == approx(net)


def test_capacities(command, region):
    best = min(freight(region, p) + region.rents[list(p)].sum() for p in plans(range(2, 7)))
    plan = command.plan(f"{TRAVEL} --fixed-cost rent --capacity room")
    assert (plan["cost"], plan["missed"]) == (approx(best), [])
    assert sum(plan["loads"].values()) == approx(region.people.sum())
    assert all(load < region.room[NAMES.index(k)] + 1e-6 for k, load in plan["loads"].items())
    short = command.plan(f"{TRAVEL} --capacity room --pick 1")
    assert list(short["loads"].values()) == approx([region.room.max()])
    assert command.plan(f"{COVER} --capacity 10 --pick 2")["value"] == approx(20)


def test_nobody_is_left_unserved_to_save_money(command):
    command.write("t", "item,target,km,n\nA,x,1,500\nA,y,1,500\nB,z,1,0.01\n")
    line = "facility t --distance km --weight n --fixed-cost 100"
    plan = command.plan(line)
    assert (plan["labels"], plan["cost"]) == (["A", "B"], approx(1200.01))
    assert command.plan(f"{line} --unserved 5")["missed"] == ["z"]


def test_a_market(command, region):
    command.write("r", "name,x,y,price\nOld,50,50,4\nNew,10,80,2\n")
    away = np.linalg.norm(np.array([[50, 50], [10, 80]])[:, None] - region.towns, axis=2)
    theirs = [4, 2] @ np.maximum(away, 9) ** -1.5
    pull = region.costs[:, None] * np.maximum(region.distances, 9) ** -1.5
    sales = lambda p: pull[list(p)] / (pull[list(p)].sum(axis=0) + theirs) @ region.people
    flags = "--rivals r --size price --decay 1.5 --floor 9"
    plan = command.plan(f"share {FILES} {flags} --pick 3 --by district")
    picks = plan["items"]
    assert plan["value"] == approx(max(sales(p).sum() for p in plans([3])))
    assert list(plan["sales"].values()) == approx(sales(picks))
    others = [np.delete(picks, k) for k in range(3)]
    taken = [sales(p).sum() - np.delete(sales(picks), k).sum() for k, p in enumerate(others)]
    assert list(plan["taken_from_ours"].values()) == approx(taken)
    assert plan["by_group"] == approx(
        region.by_district(1 - theirs / (pull[picks].sum(0) + theirs))
    )
    least = min(len(p) for p in plans(range(7)) if sales(p).sum() >= 0.5 * region.people.sum())
    assert command.plan(f"share {FILES} {flags} --reach 50%")["spent"] == least

    command.write(
        "m",
        table(
            "store," + ",".join(f"t{k}" for k in range(20)),
            [*NAMES, "Old", "New"],
            *np.vstack([region.distances, away]).T,
        ),
    )
    command.write("w", table("name,people", [f"t{k}" for k in range(20)], region.people))
    line = f"share m --wide rows --items i --targets w --weight people {flags} --pick 3"
    assert command.plan(line)["value"] == approx(plan["value"])


def test_a_store_on_top_of_a_town(command):
    command.write("t", "name,x,y\nAsh,0,0\nBirch,100,0\n")
    command.write("r", "name,x,y\nOld,100,0\n")
    plan = command.plan("share --targets t --rivals r --pick 1 --exclude Ash")
    assert plan["value"] == approx(1)
    assert "a distance below 1 counts as that, which applies to 3 pairs" in command.stderr


@pytest.mark.parametrize("success", [1, 0.6])
def test_districts(command, region, success):
    shares = lambda p: region.by_district(region.chances(p, success))
    line = f"{COVER} --by district --success {success} --repeats 2"
    plan = command.plan(f"{line} --pick 3 --fairest --current A B")
    assert plan["value"] == approx(max(min(shares(p).values()) for p in plans([3], 2)))
    assert plan["by_group"] == approx(shares(plan["items"]))
    assert plan["total"]["value"] == approx(region.covered(plan["items"], success))
    assert plan["current"]["value"] == approx(min(shares([0, 1]).values()))
    goal = 0.9 * plan["value"]
    least = min(len(p) for p in plans(range(4), 2) if min(shares(p).values()) >= goal)
    assert command.plan(f"{line} --reach {goal}")["spent"] == least


def test_each_districts_expected_trip(command, region):
    plan = command.plan(f"{TRAVEL} --by district --success 0.5 --pick 2")
    first, second = plan["items"]
    trips = np.mean([region.trips(p) for p in ([], [first], [second], [first, second])], axis=0)
    assert plan["by_group"] == approx(region.by_district(trips))


def test_districts_within_the_table(command):
    command.write("long", "item,target,zone\nA,x,1\nA,y,1\nB,z,2\n")
    command.write("wide", "town,A,zone,B\nx,1,1,0\ny,1,1,0\nz,0,2,1\n")
    for words in ("long", "wide --wide columns"):
        assert command.plan(f"coverage {words} --by zone --pick 1")["by_group"] == {"1": 1, "2": 0}
        assert "no column 'ward'" in command.error(f"coverage {words} --by ward --pick 1")


@pytest.mark.parametrize("flags", ["", "--fairest", "--current A B --move 1"])
def test_a_range_of_sizes(command, region, flags):
    cost = (lambda p: region.trips(p).max()) if flags == "--fairest" else region.travel
    allowed = lambda p: "move" not in flags or {0, 1} & set(p)
    found = command.plan(f"{TRAVEL} --pick 2-4 {flags}")["frontier"]
    best = [min(map(cost, filter(allowed, plans([size])))) for size in (2, 3, 4)]
    assert [plan["cost"] for plan in found] == approx(best)
    assert [plan["limit"] for plan in found] == [2, 3, 4]


@pytest.mark.parametrize(
    ("flags", "repeats"),
    [("", 1), ("--repeats 2", 2), ("--repeats 2 --current A A B --move 2", 2), ("--fairest", 1)],
)
def test_explanations(command, region, flags, repeats):
    def value(picks):
        worst = min(region.by_district(region.chances(picks, 0.6)).values())
        return worst if flags == "--fairest" else region.covered(picks, 0.6)

    allowed = [p for p in plans([3], repeats) if "move" not in flags or {0, 1} & set(p)]
    plan = command.plan(f"{COVER} --success 0.6 --by district --pick 3 --explain {flags}")
    picks = plan["items"]
    assert sorted(entry["label"] for entry in plan["explained"]) == NAMES
    for entry in plan["explained"]:
        item = NAMES.index(entry["label"])
        best = max(value(p) for p in allowed if (item in p) != (item in picks))
        assert entry["replacement_cost"] == approx(value(picks) - best, abs=1e-9)
        loss = value(picks) - value([other for other in picks if other != item])
        assert entry["loss"] == (approx(loss) if item in picks else None)
        assert all((NAMES.index(k) in picks) or item in picks for k in entry["substitutes"])


def test_a_pick_that_fails_has_been_paid_for(command, region):
    plan = command.plan(f"{COVER} --fixed-cost 30 --explain --include A --exclude B")
    entries = {entry["label"]: entry for entry in plan["explained"]}
    assert entries["A"]["loss"] == region.covered(plan["items"]) - region.covered(plan["items"][1:])
    assert entries["A"]["replacement_cost"] is entries["B"]["replacement_cost"] is None


def test_many_items_are_cut_to_the_nearest_misses(command):
    command.write("t", table("item,target,n", range(99), range(99), range(1, 100)))
    explained = command.plan("coverage t --weight n --pick 2 --explain")["explained"]
    found = [(entry["label"], entry["replacement_cost"]) for entry in explained]
    assert found == [("98", 2), ("97", 1), ("96", 1)]


@pytest.mark.parametrize("differ", [1, 2])
def test_alternatives(command, region, differ):
    plan = command.plan(f"{TRAVEL} --pick 2 --alternatives 2 --differ {differ}")
    left = plans([2])
    for one in (plan, *plan["alternatives"]):
        assert one["cost"] == approx(min(map(region.travel, left)))
        left = [p for p in left if len(set(one["items"]) - set(p)) >= differ]
    assert len(plan["alternatives"]) == 2


def test_a_limit_of_repeats_for_each_site(command, region):
    allowed = [p for p in plans([5], 3) if all(p.count(k) <= region.bays[k] for k in p)]
    line = f"{COVER} --success 0.4 --repeats bays --pick 5"
    assert command.plan(line)["value"] == approx(max(region.covered(p, 0.4) for p in allowed))
    few = [p for p in allowed if (Counter([0, 1, 1, 2, 3]) - Counter(p)).total() <= 2]
    plan = command.plan(f"{line} --current A B B C D --move 2")
    assert plan["value"] == approx(max(region.covered(p, 0.4) for p in few))


def test_a_goal_for_the_mean_trip(command, region):
    mean = lambda p: region.travel(p) / region.people.sum()
    goal = min(map(mean, plans([3]))) + 0.5
    plan = command.plan(f"{TRAVEL} --mean-trip {goal} --cost price")
    assert mean(plan["items"]) <= goal
    assert plan["spent"] == min(
        region.costs[list(p)].sum() for p in plans(range(7)) if mean(p) <= goal
    )


@pytest.mark.parametrize(
    ("today", "move"), list(itertools.product([[0, 0, 1], [1, 2, 3, 4, 5]], [0, 1]))
)
def test_a_goal_with_few_moves(command, region, today, move):
    goal = 0.55 * region.covered(range(6))
    moved = lambda p: min(
        (Counter(today) - Counter(p)).total(), (Counter(p) - Counter(today)).total()
    )
    enough = [p for p in plans(range(9), 2) if region.covered(p, 0.6) >= goal and moved(p) <= move]
    flags = f"--current {' '.join(NAMES[k] for k in today)} --move {move} --repeats 2 --success 0.6"
    plan = command.plan(f"{COVER} {flags} --reach {goal / region.people.sum()}")
    assert tuple(sorted(plan["items"])) in enough
    assert plan["spent"] == plan["spent_bound"] == min(map(len, enough))


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (
            "coverage --radius 5 --reach 60% --success 0.5",
            "allow several at one site with --repeats",
        ),
        ("coverage --radius 5 --reach 60% --pick 1", "loosen --pick"),
        ("coverage --radius 5 --reach 90%", "give 66.7%, so try a larger --radius or more --items"),
        ("coverage --radius 5 --reach 60% --capacity 0.5", "a higher --capacity"),
        ("facility --mean-trip 1", "together give a mean of 3, so try more --items"),
    ],
)
def test_what_would_help_to_reach_a_goal(command, flags, advice):
    command.write("t", "item,target,km\nA,x,0\nB,y,0\nB,z,9\n")
    kind, rest = flags.split(" ", 1)
    assert advice in command.error(f"{kind} t --distance km {rest}")


@pytest.mark.parametrize(
    "text",
    [
        "Ambulance,Base\n0,A\n1,A\n2,C\n",
        "Today\n\nsite;count\nA;2\nB;0\nC;1\n",
        "name\nA\nA\nC\n",
        "A\nA\nC\n",
    ],
)
def test_todays_sites_from_a_file(command, text):
    Region(command, 0)
    command.write("now.csv", text)
    line = f"{COVER} --repeats 2 --current now.csv"
    assert command.plan(line)["current"]["labels"] == ["A", "A", "C"]
    assert "overwrite the --current file" in command.error(f"{line} --output now.csv", status=2)
    command.write("now.csv", text.replace("C", "Z"))
    assert "'Z' is not an item of i" in command.error(line)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--pick 5-3", "must rise"),
        ("--pick 1-2 --reach 50%", "cannot be a range"),
        ("--pick 1 --fairest --capacity 5", "--fairest or --capacity, not both"),
        ("--pick 1 --repeats 2 --capacity 5", "list a site once for each unit"),
        ("--pick 1 --unit min", "needs a table"),
        ("--pick 1 --differ 2", "needs --alternatives"),
        ("--pick 1 --boundaries t", "needs --report"),
        ("--pick 1 --fairest --method greedy", "cannot go with --fairest"),
    ],
)
def test_flags_that_cannot_go_together(command, flags, message):
    assert message in command.error(f"{COVER} {flags}", status=2)


def test_the_words_for_the_worst_served(command):
    command.write("t", "name,x,y,n\nAsh,0,0,9\nBirch,4,0,1\nCedar,9,0,1\n")
    printed = command.report("facility --targets t --weight n --pick 1 --fairest --unit km")
    assert "The worst-served place, at 5 km: Cedar.\nThis is the best possible plan, for" in printed


def test_a_price_that_the_user_never_named_is_no_saving(command):
    command.write("t", "name,x,y\nAsh,0,0\nBirch,4,0\n")
    printed = command.report("facility --targets t --fixed-cost 3 --capacity 1 --current Ash")
    assert "with 1 place not fully served.\nThe plan adds Birch.\n" in printed


def test_the_next_pick_stops_when_nothing_more_pays(command):
    command.write("t", "item,target,n\nA,x,20\nB,x,20\nC,z,5\n")
    line = "next coverage t --weight n --success 0.5 --fixed-cost 3 --seen s"
    for outcome, labels, value in ((0, ["B"], -3), (1, [], 17)):
        command.write("s", f"item,outcome\nA,{outcome}\n")
        answer = command.plan(line)
        assert (answer["labels"], answer["value"]) == (labels, value)
