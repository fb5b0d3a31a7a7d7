import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from smsm._command import main

COVER = "coverage t.csv --distance km --radius 5 --weight people"
TRAVEL = "facility t.csv --distance km --weight people"
ITEMS = "Name,Cost,Success,Group\nPark,3,90%,south\nQuay,2,0.5,south\nMill,4,0.8,north\n"


@pytest.fixture(autouse=True)
def files(command):
    rows = "Mill,Ash,0,500\nMill,Birch,4,300\nQuay,Birch,6,300\nQuay,Elm,2,200\nPark,Elm,1,200\n"
    command.write("t.csv", "item,target,km,people\n" + rows)
    command.write("i.csv", ITEMS)


@pytest.mark.parametrize(
    ("flags", "labels", "value"),
    [
        ("--pick 0", [], 0),
        ("--pick 1 --success 80%", ["Mill"], 640),
        ("--pick 2 --include Park", ["Park", "Mill"], 1000),
        ("--pick 2 --exclude Mill,Quay", ["Park"], 200),
        ("--pick 2 --exclude Mill --exclude Park", ["Quay"], 200),
        ("--items i.csv --per-group 1", ["Mill", "Park"], 820),
        ("--items i.csv --per-group north=0,south=2", ["Park", "Quay"], 190),
        ("--items i.csv --budget 6", ["Mill", "Quay"], 740),
        ("--items i.csv --budget 6 --pick 1 --success 1", ["Mill"], 800),
        ("--items i.csv --budget 0.5 --cost success", ["Quay"], 100),
        ("--pick 1 --method exact --seed 3 --threads 1 --time-limit 60", ["Mill"], 800),
        ("--pick 1 --method continuous", ["Mill"], 800),
    ],
)
def test_limits_and_chances(command, flags, labels, value):
    plan = command.plan(f"{COVER} {flags}")
    assert (plan["labels"], plan["value"]) == (labels, pytest.approx(value))
    assert re.fullmatch(r"(smsm: note: i.csv: the column.* not used\n)?", command.stderr)
    assert f"covered: {value:,} of 1,000" in command.report(f"{COVER} {flags}")


def test_the_cost_of_an_unserved_target_is_stated(command):
    report = command.report(f"{TRAVEL} --pick 1")
    assert "Total km weighted by people: 2,400, an average of 2.4." in report
    assert "An unserved place costs 6, the largest distance" in report
    assert command.plan(f"{TRAVEL} --pick 1")["unserved"] == 6
    assert command.plan(f"{TRAVEL} --pick 1 --unserved 10")["cost"] == 1200 + 2000
    assert command.plan(f"{TRAVEL} --pick 1 --unserved people")["cost"] == 1200 + 200 * 200


def test_adaptive(command):
    command.write("t.csv", "item,target\na,x\nb,x\nc,y\nd,y\n")
    line = "coverage t.csv --pick 3 --success 0.5 --adaptive --runs 20000"
    plan = command.plan(line)
    assert (plan["value"], plan["adaptive"]["value"]) == (1.25, pytest.approx(1.375, abs=0.02))
    assert re.search(r"gives 1\.3\d* \(standard error .*% better", command.report(line))
    assert "gains nothing" in command.report("coverage t.csv --pick 3 --adaptive")


def test_saved_plans(command):
    plan = command.plan(f"{TRAVEL} --pick 2 --output plan.json")
    assert json.loads(Path("plan.json").read_text()) == plan
    command.report(f"{TRAVEL} --pick 2 --success 0.5 --adaptive --output plan.csv --plot plan.PNG")
    assert Path("plan.PNG").read_bytes().startswith(b"\x89PNG")
    assert Path("plan.csv").read_text().split() == [
        "label,gain,value,cost",
        "Mill,1800.0,1800.0,4200.0",
        "Park,500.0,2300.0,3700.0",
    ]


def test_labels_stay_text(command):
    labels = ["=1+1", "@home", "-5", r"$\nope$", "Café, 2", "a\x1b[2Jb"]
    rows = "".join(f'"{label}",{k},{9 - k}\n' for k, label in enumerate(labels))
    command.write("t.csv", "item,target,$^$\n" + rows)
    report = command.report("coverage t.csv --weight '$^$' --pick 6 --output p.csv --plot p.svg")
    with open("p.csv", encoding="utf-8-sig", newline="") as file:
        assert [row["label"] for row in csv.DictReader(file)] == ["'=1+1", "'@home", *labels[2:]]
    assert "\x1b" not in report + Path("p.svg").read_text(encoding="utf-8")
    assert r"$\nope$" in Path("p.svg").read_text(encoding="utf-8")


def test_a_long_plan_is_cut_short_in_the_report(command):
    command.write("t.csv", "item,target\n" + "".join(f"s{k},{k}\n" for k in range(60)))
    assert "and 10 more" in command.report("coverage t.csv --pick 60")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (COVER, "say how much may be picked"),
        (f"{COVER} --pick -1", "'-1' is not a whole number"),
        (f"{COVER} --pick 1 --success 80", "'80' is not a probability"),
        (f"{COVER} --pick 1 --success often", "a column needs --items"),
        (f"{COVER} --budget 5", "--budget needs --items"),
        (f"{COVER} --pick 1 --value km", "--value or --distance, not both"),
        (f"{COVER} --pick 1 --colour red", "unrecognized arguments: --colour red"),
        (f"{COVER} --pick 1 --encoding klingon", "is not an encoding"),
        (f"{COVER} --pick 1 --output plan.ods", "must be a .csv"),
        (f"{COVER} --pick 1 --plot plan.doc", "must end in .png"),
        (f"{COVER} --pick 1 --output ./t.csv", "would overwrite the input"),
        (f"{COVER} --pick 1 --items i.csv --output i.csv", "would overwrite the --items file"),
        ("coverage t.csv --distance km --pick 1", "--distance needs --radius"),
        ("facility t.csv --pick 1", "--distance or --value"),
    ],
)
def test_wrong_flags(command, line, message):
    assert message in command.error(line, status=2)


@pytest.mark.parametrize(
    ("items", "flags", "message"),
    [
        (
            ITEMS,
            "--pick 1 --include Mil",
            "'Mil', which is not an item of t.csv; did you mean 'Mill'",
        ),
        (ITEMS, "--pick 1 --include Mill Park", "limit of 1 site: there is no room for 'Park'"),
        (ITEMS, "--pick 1 --include Mill --exclude Mill", "'Mill' is in both"),
        (ITEMS, "--per-group nort=1", "the groups in i.csv are 'north', 'south'"),
        (ITEMS, "--pick 1 --output plan.csv --plot no/plan.png", "its folder does not exist"),
        (ITEMS, "--pick 1 --items gone.csv", "gone.csv: No such file"),
        (ITEMS.replace("90%", "90"), "--pick 1", "i.csv, row 2: 'success' is '90'"),
        (ITEMS.replace("Quay", "Key"), "--pick 1", "i.csv, row 3: 'Key' is not an item of t.csv"),
        (ITEMS + "Mill,4,0.8,east\n", "--per-group 1", "row 5: 'Mill' has two values of 'group'"),
        ("item,cost\nMill,1\n", "--budget 1", "i.csv has no row for 'Quay', 'Park'"),
        ("item,price\nMill,1\n", "--budget 1", "i.csv, row 1: there is no column 'cost'"),
    ],
)
def test_wrong_items(command, items, flags, message):
    command.write("i.csv", items)
    assert message in command.error(f"{COVER} --items i.csv {flags}")


def test_help_has_examples(capsys):
    with pytest.raises(SystemExit, match="0"):
        main([])
    assert "smsm solve influence edges.csv" in capsys.readouterr().out


def test_as_a_module_on_a_terminal_without_accents(command):
    command.write("t.csv", "item,target\nCafé,x\n")
    words = [sys.executable, "-m", "smsm", "solve", "coverage", "t.csv", "--pick", "1"]
    printed = subprocess.check_output(words, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert rb"1.  Caf\xe9" in printed
