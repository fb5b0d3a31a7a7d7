"""The workbook and GeoJSON, read back by other libraries."""

import json
from pathlib import Path

import openpyxl
import pytest

NAMES = ["=1+1", "007", "<r>rich</r>", "https://example.org", "{=A1}"]
TOWNS = "name,x,y,people,colour\n" + "".join(
    f"{name},{x},0,{people},red\n"
    for name, x, people in zip(NAMES, [0, 4, 7, 30, 90], [5, 1, 5, 8, 2], strict=True)
)
COVER = "coverage --targets t --weight people --radius 4 --success 0.5"


@pytest.fixture(autouse=True)
def towns(command):
    command.write("t", TOWNS)


def test_the_workbook(command):
    command.report(f"{COVER} --pick 2 --output plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    titles = "rank,item,adds,expected people covered,targets served,people served,x,y"
    assert list(book["Picks"].values) == [
        tuple(titles.split(",")),
        (1, "007", 5.5, 5.5, 3, 11, 4, 0),
        (2, NAMES[3], 4, 9.5, 1, 8, 30, 0),
    ]
    assert [row[:6] for row in book["Targets"].values] == [
        ("target", "reached", "nearest pick", "distance", "chance of being covered", "people"),
        (NAMES[0], "yes", "007", 4, 0.5, 5),
        (NAMES[1], "yes", "007", 0, 0.5, 1),
        (NAMES[2], "yes", "007", 3, 0.5, 5),
        (NAMES[3], "yes", NAMES[3], 0, 0.5, 8),
        (NAMES[4], "no", NAMES[3], 60, 0, 2),
    ]
    summary = {row[0]: row[1] for row in book["Summary"].values}
    assert next(iter(summary)) == "With 2 sites, the plan covers 45.2% of the people on average."
    assert "Each site is available independently, 50% of the time." in summary
    assert "t: the column 'colour' is not used" in summary
    assert summary["People covered"] == 9.5
    share = next(row[1] for row in book["Summary"] if row[0].value == "Share of people covered")
    assert (share.value, share.number_format) == (pytest.approx(9.5 / 21), "#,##0.0%")
    assert list(book["Sites"].values)[1:] == [
        ("007", 11, 5.5, NAMES[0], 2.5),
        (NAMES[3], 8, 4, NAMES[0], 2.5),
    ]
    for sheet in book:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert (sheet.page_setup.fitToWidth or 1, sheet.page_setup.fitToHeight) == (1, 0)
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == []


def test_geojson_has_longitude_first(command):
    command.write("t", "name,lat,lon,people\nAsh,60,10,1\nBirch,61,11,9\n")
    command.report(f"{COVER} --current Ash --output plan.geojson")
    document = json.loads(Path("plan.geojson").read_text(encoding="utf-8"))
    found = [(f["properties"]["role"], f["geometry"]["coordinates"]) for f in document["features"]]
    ash, birch = [10, 60], [11, 61]
    assert found == [("pick", birch), ("dropped", ash), ("target", ash), ("target", birch)]
    assert [f["properties"]["reached"] for f in document["features"][2:]] == ["no", "yes"]
    assert "The plan is limited to 1 site." in document["assumptions"]


def test_items_take_the_coordinates_of_targets_with_their_names(command):
    command.write("d", "item,target\n" + "".join(f"007,{name}\n" for name in NAMES))
    assert "needs coordinates" in command.error("coverage d --pick 1 --output p.geojson")
    command.report("coverage d --targets t --pick 1 --output p.geojson")
    assert json.loads(Path("p.geojson").read_text())["features"][0]["geometry"]["coordinates"] == [
        4,
        0,
    ]


@pytest.mark.parametrize(
    "line",
    [
        f"{COVER} --pick 0",
        f"{COVER} --current 007 007 --repeats 2 --move 1 --adaptive --runs 10",
        "facility --targets t --pick 2 --unserved people",
        "facility d --value p --pick 1",
        "facility d --distance p --weight none --pick 2",
        "influence d --value p --pick 2 --method greedy",
        "influence d --value p --pick 1-2 --explain --alternatives 1 --current a",
        f"{COVER} --pick 1-3 --by colour --fairest --explain --current 007",
        f"{COVER} --reach 30% --explain --alternatives 2",
        f"{COVER} --fixed-cost 1 --capacity 3 --current 007 --by colour",
        "facility --targets t --fixed-cost 9 --capacity 2 --pick 1-2 --current 007 --explain",
        "facility d --value p --capacity 1 --fixed-cost 9",
        "share --targets t --rivals t --pick 2 --success 0.5 --by colour --current 007 --explain",
    ],
)
def test_every_kind_of_plan_can_be_saved(command, line):
    command.write("d", "item,target,p,none\na,b,0.5,0\nb,c,1,0\n")
    plan = command.plan(f"{line} --output plan.xlsx --report plan.html")
    book = openpyxl.load_workbook("plan.xlsx")
    assert [row[1] for row in book["Picks"].values] == ["item", *plan["labels"]]
    assert f"<h1>{book['Summary']['A1'].value}</h1>" in Path("plan.html").read_text(
        encoding="utf-8"
    )


def test_the_users_words_stay_text_in_every_sheet(command):
    command.write("t", TOWNS.replace("red", "=A1").replace("colour", "@by"))
    words = "--title =1 --noun =2 --by @by --current =1+1 --explain --alternatives 2"
    command.report(f"{COVER} --pick 1-2 {words} --output plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert len(book.sheetnames) == 9
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {"=1", "=2s", "=A1", "@by", *NAMES} <= {cell.value for cell in cells}
    assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == []


def test_no_result_goes_over_an_input(command):
    command.write("t.html", TOWNS)
    line = "coverage --targets t.html --radius 1 --pick 1 --report t.html"
    assert "would overwrite the --targets file" in command.error(line, status=2)
