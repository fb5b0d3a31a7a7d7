"""What sheets hold beside their data: blanks, totals, units, times and side files."""

import gzip
from datetime import time, timedelta

import pytest

HEADER = "item,target,km,people\n"
ROWS = "Mill,Ash,1,500\nMill,Birch,4.5,30\nQuay,Birch,2,30\n"
TRAVEL = "facility t --distance km --weight people --unserved 100 --pick 1"
COVER = "coverage t --distance km --radius 5 --weight people"


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        (ROWS + "Quay,Ash,,500\n", "1 cell without a number, from row 5 on"),
        (ROWS + "Quay,Ash,#N/A,500\nQuay,Ash,-,500\n", "2 cells without a number"),
        (ROWS + "Total,,7.5,560\n", "row 5: skipped as totals"),
        (ROWS + "Grand total,Total,7.5,560\n", "row 5: skipped as totals"),
        (ROWS + ",,7.5,560\n", "row 5: skipped as totals"),
        (ROWS.replace("Quay", "Mill Total,,5.5,530\nQuay") + "Total,,,\n", "and 1 more row"),
        (",,km,persons\n" + ROWS, "row 2: skipped as units"),
        ("(name),(name),[km],[inhabitants]\n" + ROWS, "row 2: skipped as units"),
        (ROWS + "\nSource: the county\n", "row 6: skipped as a footnote"),
        (ROWS.replace(",1,", ",0:01:00,").replace("4.5", "00:04:30"), "so 0:01:00 is 1"),
        (ROWS.replace("4.5", "0 days 00:04:30.000"), "read as minutes"),
    ],
)
def test_what_is_no_data_gets_a_note(command, rows, note):
    command.write("t", HEADER + rows)
    plan = command.plan(TRAVEL)
    assert (plan["labels"], plan["cost"], plan["missed"]) == (["Mill"], 500 + 4.5 * 30, [])
    assert note in command.stderr


def test_a_site_may_be_called_total(command):
    command.write("t", HEADER + "Shell,Ash,3,5\nTotal,Ash,1,5\n")
    command.write("i", "item,cost\nShell,1\nTotal,1\n")
    assert command.plan(f"{TRAVEL} --items i --budget 1")["labels"] == ["Total"]
    assert command.stderr == ""


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [(time(0, 4, 30), 4.5), (timedelta(seconds=270), 4.5), (timedelta(hours=25), 1500)],
)
def test_a_workbooks_times_are_minutes_and_not_days(command, cell, minutes):
    command.write_workbook("t", Data=[["item", "target", "km"], ["a", "x", cell], ["a", "y", 0]])
    assert command.plan("facility t --distance km --pick 1")["cost"] == pytest.approx(minutes)


def test_a_radius_may_be_a_time(command):
    command.write("t", HEADER + "a,x,0:04:20,1\na,y,0:04:21,2\n")
    assert command.plan("coverage t --distance km --radius 0:04:20 --pick 1")["missed"] == ["y"]


def test_ratings_in_a_long_table(command):
    command.write("t", "item,target,score\na,x,-2\na,y,0\nb,x,-1\nb,y,\nb,z,-3\n")
    plan = command.plan("coverage t --value score --at-least -2 --pick 1")
    assert (plan["labels"], plan["value"], plan["missed"]) == (["a"], 2, ["z"])


@pytest.mark.parametrize(("first", "second"), [("St. Ives", "St. Ives."), ("A1", "\uff21\uff11")])
def test_names_that_look_alike_get_a_note(command, first, second):
    command.write("t", f"item,target\n{first},x\n{second},y\n")
    assert command.plan("coverage t --pick 1")["value"] == 1
    assert f"{first!r} and {second!r} count as two different names" in command.stderr


def test_unused_columns_get_a_note(command):
    command.write("t", HEADER + ROWS)
    command.write("i", "item,Success rate,cost,status\nMill,0.1,4,3\nQuay,0.5,2,0\n")
    assert command.plan(f"{COVER} --items i --budget 4")["value"] == 530
    assert "'Success rate', 'status' are not used" in command.stderr
    assert "say --success 'Success rate'" in command.stderr
    line = f"{COVER} --items i --budget 4 --success 'success rate'"
    assert command.plan(line)["value"] == pytest.approx(53)
    assert command.stderr == "smsm: note: i: the column 'status' is not used\n"


def test_side_files_may_list_more_than_the_table(command):
    command.write("t", "item,target,km\nMill,Ash,1\nQuay,Birch,2\nQuay,Elm,9\n")
    command.write("w", "no,town,people\n1,Birch,30\n2,Far,7\n3,Elm,2\n4,Ash,5\n,Total,44\n")
    command.write("i", "item\nPark\nQuay\nMill\n")
    line = f"{COVER} --targets w --items i --pick 1"
    assert command.plan(line)["missed"] == ["Ash", "Elm", "Far"]
    assert "People covered: 30 of 44" in command.report(line)
    assert "reaches nothing: 'Park'" in command.stderr
    assert "2 targets (people: 9), whatever is picked: 'Elm', 'Far'" in command.stderr


def test_one_workbook_may_hold_everything(command):
    command.write_workbook(
        "t",
        Trips=[["item", "target", "km"], ["Mill", 1001, 1], ["Quay", 1002, 2]],
        Towns=[["target", "people"], [1002, 30], [1001, 5]],
        Sites=[["item", "cost"], ["Mill", 1], ["Quay", 2]],
    )
    assert command.plan(f"{COVER} --targets t --items t --budget 2")["value"] == 30
    assert command.stderr == ""


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        ("town,people\nAsh,5\n", "w has no row for 'Birch'; it needs one for each target of t"),
        ("town,people\nAsh,5\nBirk,3\n", "w, row 3: 'Birk' is not a target of t; did you mean"),
        ("town,people\nAsh,5\nBirch,\n", "w, row 3: 'people' is empty"),
        ("town,people\nAsh,5\nBirch,3\nAsh,4\n", "w, row 4: 'Ash' has two values of 'people'"),
        ("town,folk\nAsh,5\nBirch,3\n", "w, row 1: there is no column 'people'; the columns are"),
    ],
)
def test_wrong_targets(command, targets, message):
    command.write("t", "item,target,km\nMill,Ash,1\nQuay,Birch,2\n")
    command.write("w", targets)
    assert command.error(f"{COVER} --targets w --pick 1").startswith(message)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_past_the_limit_is_refused(command, monkeypatch, pack):
    monkeypatch.setattr("smsm._command.files.unpacking.MOST_BYTES", 1000)
    command.write("t", pack((HEADER + 50 * ROWS).encode()))
    assert command.error(TRAVEL).startswith("t holds more than")


def test_a_target_that_is_abandoned_at_the_default_cost_gets_a_note(command):
    command.write("t", HEADER + "Mill,Ash,1,100\nQuay,Birch,9,5000\n")
    assert command.plan("facility t --distance km --weight people --pick 1")["missed"] == ["Birch"]
    assert "give a higher --unserved" in command.stderr
    assert (command.plan(TRAVEL)["missed"], command.stderr) == (["Ash"], "")
