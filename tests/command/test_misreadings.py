"""Files that would give a confident wrong plan if they were read as they stand."""

import bz2
import errno
import io
import json
import lzma
import os
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import pytest
import xlsxwriter

MATRIX = "coverage t --wide columns --radius 10 --pick 1"
PAIRS = "item,target,km\nA,x,1\nB,x,2\nB,y,2\n"


def write_places(command, name, system, **geometries):
    shape = lambda g: g if isinstance(g, dict) else {"type": "Point", "coordinates": g}
    features = [{"properties": {"name": n}, "geometry": shape(g)} for n, g in geometries.items()]
    crs = {"crs": {"type": "name", "properties": {"name": system}}} if system else {}
    command.write(name, json.dumps({"features": features, **crs}))


def in_system(system, longitude, latitude):
    return pyproj.Transformer.from_crs(4326, system, always_xy=True).transform(longitude, latitude)


@pytest.mark.parametrize(
    ("system", "place", "metres_per_unit"),
    [
        ("urn:ogc:def:crs:EPSG::7844", (151.2, -33.9), 1000),
        ("EPSG:4807", (2.3, 48.9), 1000),  # In grads from Paris.
        ("EPSG:3857", (5.1, 52), 1),
        ("EPSG:3857", (20, 70), 1),
        ("EPSG:28992", (5.1, 52), 1),
        ("EPSG:2263", (-74, 40.7), 0.3048),
        ("ESRI:54009", (100, 55), 1),
    ],
)
def test_distances_are_those_on_the_ground(command, system, place, metres_per_unit):
    other = pyproj.Geod(ellps="WGS84").fwd(*place, 30, 4000)[:2]
    write_places(command, "t", system, A=in_system(system, *place), B=in_system(system, *other))
    cost = command.plan("facility --targets t --pick 1")["cost"]
    assert cost * metres_per_unit == pytest.approx(4000, rel=0.005)


@pytest.mark.parametrize("own", ["EPSG:25833", "EPSG:3857", "EPSG:4326"])
def test_items_are_converted_to_the_system_of_the_targets(command, own):
    write_places(command, "t", "EPSG:25832", Town=in_system(25832, 11.9, 50))
    write_places(command, "i", own, Far=in_system(own, 13.5, 50), Near=in_system(own, 11.91, 50))
    plan = command.plan("facility --targets t --items i --pick 1")
    assert (plan["labels"], plan["cost"]) == (["Near"], pytest.approx(717, abs=2))
    assert "is converted to" in command.stderr


def test_a_system_that_is_not_known(command):
    write_places(command, "t", "EPSG:999999", A=[0, 0], B=[300, 400])
    assert command.plan("facility --targets t --pick 1")["cost"] == 500
    assert "is not known" in command.stderr
    write_places(command, "i", "EPSG:25832", C=[500_000, 5_000_000])
    assert "different systems" in command.error("facility --targets t --items i --pick 1")


def box(west, east):
    return [[[west, -17], [east, -17], [east, -16], [west, -16], [west, -17]]]


@pytest.mark.parametrize("rings", [[box(179.5, 180), box(-180, -179.5)], [box(179.5, -179.5)]])
def test_an_area_across_the_date_line(command, rings):
    isle = {"type": "MultiPolygon", "coordinates": rings}
    write_places(command, "t", None, Isle=isle, Port=[-180, -16.4])
    assert command.plan("facility --targets t --pick 1")["cost"] == pytest.approx(11.12, abs=0.01)


@pytest.mark.parametrize(
    ("column", "table"),
    [
        ("lon", "town,lat,lon,Mill,Quay\nAsh,52.1,-5.1,8,25\nBirch,52.2,5.2,25,12\n"),
        ("X", "town,Mill,Quay,X,Y\nAsh,8,25,1,2\nBirch,25,12,3,4\n"),
        ("n", "n,Mill,Quay\n1,8,25\n2,25,9\n3,7,30\n"),
        ("zone", "zone,Mill,Quay\n4,8,25\n2,25,9\n9,7,30\n"),
        ("FID", "town,FID,Mill,Quay\nAsh,3,8,25\nBirch,1,25,9\nCedar,2,7,30\n"),
        (
            "Nearest",
            "town,Mill,Quay,Nearest,Max\nAsh,8,25,8,25\nBirch,25,9,9,25\nCedar,7,30,7,30\n",
        ),
        ("Weight", "town,Weight,Mill,Quay\nAsh,2,8,25\nBirch,3,25,9\nCedar,1,7,30\n"),
        (
            "d",
            "town,Mill,Quay,d\n" + "".join(f"t{k},{k},20,{k}\n" for k in range(6)) + "u,20,9,9\n",
        ),
    ],
)
def test_a_column_that_is_no_item(command, column, table):
    command.write("t", table)
    assert command.plan(MATRIX)["labels"] == ["Mill"]
    assert repr(column) in command.stderr


def test_a_row_that_is_no_item(command):
    command.write("t", "site,Ash,Birch,Cedar\nMill,8,25,7\nQuay,25,9,30\nMinimum,8,9,7\n")
    assert command.plan("coverage t --wide rows --radius 10 --pick 1")["labels"] == ["Mill"]


@pytest.mark.parametrize("name", ["Max", "Boise ID", "X"])
def test_an_item_that_only_resembles_such_a_column(command, name):
    command.write("t", f"town,Mill,Quay,{name}\nAsh,8,25,9\nBirch,25,9,3\nCedar,17,30,4\n")
    assert (command.plan(MATRIX)["labels"], command.stderr) == ([name], "")


def test_a_listed_item_is_always_used(command):
    command.write("t", "town,Mill,People\nAsh,8,2\nBirch,25,3\n")
    command.write("i", "item\nMill\nPeople\n")
    assert command.plan(f"{MATRIX} --items i")["labels"] == ["People"]


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        ("item,target,km\nA,B,4\nA,C,9\nB,A,4\nB,C,5\nC,A,9\nC,B,5\n", "--distance km"),
        ("item,target,km\n1,2,4\n1,3,9\n2,1,4\n2,3,5\n3,1,9\n3,2,5\n", "--distance km"),
        ("item,target,km\nA,B,4\nA,C,9\nB,C,5\n", "--distance km"),
        ("item,target,km\n2,1,4\n3,1,9\n3,2,5\n", "--distance km"),
        (",A,B,C\nA,-,4,9\nB,4,-,5\nC,9,5,-\n", "--wide rows"),
        (",A,B,C\nA,0,,\nB,4,0,\nC,9,5,0\n", "--wide columns"),
        (",A,B,C\nA,0,4,9\nB,0,0,5\nC,0,0,0\n", "--wide columns"),
    ],
)
def test_what_one_set_of_places_implies(command, table, flags):
    command.write("t", table)
    assert command.plan(f"facility t {flags} --pick 1")["cost"] == 9
    assert "itself" in command.stderr


def test_sites_and_towns_that_only_share_their_numbers(command):
    command.write("t", "item,target,km\n1,2,4\n1,3,9\n2,3,5\n2,4,1\n3,1,7\n3,5,1\n")
    assert command.plan("coverage t --distance km --radius 5 --pick 1")["value"] == 2


@pytest.mark.parametrize("code", ["2147483647", "4294967295", "3.4028235e38", "1.797693e308"])
def test_the_largest_number_of_a_type_means_no_value(command, code):
    command.write("t", f"town,North,South\nAsh,100,900\nIsle,{code},{code}\n")
    plan = command.plan("facility t --wide columns --pick 1")
    assert (plan["missed"], plan["unserved"]) == (["Isle"], 900)


def test_codes_of_a_survey(command):
    command.write("t", "id,Tea,Juice\na,9,99\nb,99,8\nc,8,1\nd,1,98\ne,8,DK\n")
    line = "coverage t --wide columns --at-least 7 --pick 1 --missing dk"
    command.plan(line)
    assert "--missing 98 99" in command.stderr
    assert command.plan(f"{line} 98 99")["labels"] == ["Tea"]


def test_a_negative_code(command):
    command.write("t", PAIRS + "A,y,-1\n")
    assert "--missing" in command.error("facility t --distance km --pick 1")
    assert command.plan("facility t --distance km --pick 1 --missing -1")["labels"] == ["B"]


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate pattern symmetric\n% a star\n5 5 4\n2 1\n3 1\n4 1\n5 1",
        "%%MatrixMarket matrix coordinate real general\n5 5 4\n1 2 1\n1 3 1\n1 4 1\n1 5 1\n",
        "c a star\np edge 5 4\ne 2 1\ne 3 1\ne 4 1\ne 5 1\n",
    ],
)
def test_the_preamble_of_a_graph(command, text):
    command.write("t", text)
    assert command.plan("influence t --probability 1 --pick 1")["value"] == pytest.approx(5)


def test_a_matrix_market_file_that_was_cut_off(command):
    command.write("t", "%%MatrixMarket matrix coordinate pattern general\n5 5 4\n2 1\n")
    assert "1 row of entries, but says 4" in command.error("influence t --pick 1")


def test_a_survey_from_qualtrics(command):
    codes = ",".join(['"{""ImportId"":""Q""}"'] * 7)
    header = "ResponseId,Status,Progress,Duration (in seconds),Finished,Q1,Q2"
    rows = "R_a,0,100,65,1,9,2\nR_b,0,100,80,1,8,8\nR_c,0,100,31,1,2,2\n"
    command.write("t", f"{header}\nID,Type,Progress,Duration,Finished,Tea?,Juice?\n{codes}\n{rows}")
    plan = command.plan("coverage t --wide columns --at-least 7 --pick 1")
    assert (plan["labels"], plan["value"]) == (["Q1"], 2)


def write_with_formula(*formula, column=3):
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        for k, row in enumerate([["item", "target", "km", "note"], ["B", "x", 2], ["A", "x", 3]]):
            sheet.write_row(k + 1, 1, row)
        sheet.write_formula(3, column, *formula)


@pytest.mark.parametrize("column", [1, 3])
@pytest.mark.parametrize("formula", [["=50+1"], ["=1/0", None, "#DIV/0!"]])
def test_a_formula_without_a_value(command, formula, column):
    write_with_formula(*formula, column=column)
    assert command.error("facility t.xlsx --distance km --pick 1").startswith("t.xlsx, row 4:")


def test_a_formula_that_another_program_left_empty(command):
    command.write_workbook("t", Data=[["item", "target", "km"], ["B", "x", 2], ["A", "x", "=1"]])
    assert "never calculated" in command.error("facility t --distance km --pick 1")


@pytest.mark.parametrize(("column", "formula", "cost"), [(3, ["=1", None, 1], 1), (4, ["=1/0"], 2)])
def test_a_formula_with_a_value_or_of_no_use(command, column, formula, cost):
    write_with_formula(*formula, column=column)
    assert command.plan("facility t.xlsx --distance km --pick 1")["cost"] == cost


def test_a_table_cut_off_at_a_distance_abandons_nobody(command):
    command.write("t", "item,target,km,n\nA,x,1,9\nB,x,5,9\nB,y,6,1\n")
    plan = command.plan("facility t --distance km --weight n --pick 1")
    assert (plan["labels"], plan["missed"], plan["cost"], plan["gap"]) == (["B"], [], 51, 0)
    assert command.plan("facility t --distance km --weight n --pick 1 --unserved 6")["cost"] == 15


def test_a_cell_longer_than_a_megabyte(command):
    outline = '"POLYGON((' + ",".join(["10.123456 50.123456"] * 60_000) + '))"'
    command.write("t", f"town,A,B,WKT\nx,1,19,{outline}\ny,1,2,{outline}\n")
    assert command.plan(MATRIX)["labels"] == ["A"]


def zipped(data, *others):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("data/t.csv", "__MACOSX/data/._t.csv", "README.txt", *others):
            archive.writestr(name, data)
    return packed.getvalue()


@pytest.mark.parametrize("pack", [zipped, bz2.compress, lzma.compress])
def test_a_compressed_table(command, pack):
    command.write("t", pack(PAIRS.encode()))
    assert command.plan("coverage t --pick 1")["labels"] == ["B"]


def test_an_archive_of_two_tables(command):
    command.write("t", zipped(PAIRS, "u.csv"))
    assert "it must hold one table" in command.error("coverage t --pick 1")


def test_other_packages_warnings_are_no_notes(command, monkeypatch):
    count = np.bincount
    monkeypatch.setattr(
        np, "bincount", lambda *a, **k: warnings.warn("old", stacklevel=1) or count(*a, **k)
    )
    command.write("t", PAIRS)
    command.plan("coverage t --pick 1")
    assert command.stderr == ""


def test_a_full_disk_names_the_file_and_replaces_none(command, monkeypatch):
    room = iter([True, False])

    def sync(_):
        if not next(room):
            raise OSError(errno.ENOSPC, "No space left on device")

    for name in ("t", "a.csv", "b.json"):
        command.write(name, PAIRS)
    monkeypatch.setattr(os, "fsync", sync)
    assert command.error("coverage t --pick 1 --output a.csv --output b.json").startswith(
        "b.json: No space"
    )


def test_a_plan_that_may_not_move_is_not_called_the_best(command):
    command.write("t", PAIRS)
    report = command.report("coverage t --current A --move 0")
    assert "best possible" not in report
    assert "this is today's plan" in report


def test_a_column_named_role_keeps_its_numbers(command):
    command.write("t", "name,lat,lon,role\nAsh,52,5,7\n")
    command.report("coverage --targets t --weight role --radius 1 --pick 1 --output p.geojson")
    target = json.loads(Path("p.geojson").read_text())["features"][-1]["properties"]
    assert (target["role"], target["role (2)"]) == ("target", 7)


def test_a_cap_for_only_some_groups(command):
    command.write("t", PAIRS)
    command.write("i", "item,group\nA,north\nB,south\n")
    assert command.plan("coverage t --items i --per-group south=0")["labels"] == ["A"]
    assert "no limit for 'north'" in command.stderr
