"""GIS files as geopandas writes them, and ours as it reads them."""

import json
import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyproj
import pytest
import shapely

# Birch is 8.3 km from Ash and from Cedar.
TOWNS = gpd.GeoDataFrame(
    {"name": ["Ash", "Bjørk", "Cedar", "007"], "people": [5, 1, 5, 8]},
    geometry=gpd.points_from_xy([9.85, 10, 10.15, 12], [60] * 4),
    crs=4326,
)
FLAT = TOWNS.to_crs(25832)
AREAS = FLAT.set_geometry(FLAT.buffer(2000))
NEAR = "--weight people --radius 10 --unit km --pick 1"


def is_right(command, words):
    plan = command.plan(f"coverage --targets {words} {NEAR}")
    return (plan["labels"], plan["value"], plan["missed"]) == (["Bjørk"], 11, ["007"])


def save(towns, name):
    driver = "KML" if name.endswith("kml") else None
    towns.to_parquet(name) if name.endswith("parquet") else towns.to_file(name, driver)
    return name


@pytest.mark.parametrize("ending", ["gpkg", "shp", "shp.zip", "fgb", "parquet", "geojson"])
@pytest.mark.parametrize("system", [4258, 3857, 25832])
def test_any_format_in_any_system(command, ending, system):
    assert is_right(command, save(AREAS.to_crs(system), f"t.{ending}"))


def as_finder_zips(name):
    FLAT.to_file("t.shp")
    with zipfile.ZipFile(name, "w") as archive:
        for part in Path().glob("t.*"):
            archive.write(part, f"My data/TOWNS{part.suffix.upper()}")
            archive.writestr(f"__MACOSX/My data/._TOWNS{part.suffix}", "")


def as_kmz(name):
    TOWNS.to_file("doc.kml", driver="KML")
    with zipfile.ZipFile(name, "w") as archive:
        archive.write("doc.kml")
        archive.writestr("images/icon.png", "")


def as_google_maps_saves(name):
    marks = "".join(
        f"<Placemark><name>{town.name}</name><ExtendedData><Data name='people'><value>"
        f"{town.people}.0</value></Data></ExtendedData><Point><coordinates>\n"
        f"{town.geometry.x},{town.geometry.y},0\n</coordinates></Point></Placemark>"
        for town in TOWNS.itertuples()
    )
    text = f"<kml xmlns='http://www.opengis.net/kml/2.2'><Document><Folder>{marks}</Folder>"
    Path(name).write_text(f"<?xml version='1.0'?>\n{text}</Document></kml>", "utf-8")


def with_wkt(towns, name, column, prefix="", **options):
    table = pd.DataFrame(towns.drop(columns="geometry"))
    table.assign(**{column: prefix + towns.geometry.to_wkt()}).to_csv(name, index=False, **options)


def as_plain_parquet(name):
    table = TOWNS.drop(columns="geometry").assign(lon=TOWNS.geometry.x, lat=60, tags=[[1]] * 4)
    table.set_index("name").to_parquet(name)


SAVED = {
    "zipped by Finder": as_finder_zips,
    "kmz": as_kmz,
    "kml": as_google_maps_saves,
    "lines": lambda name: TOWNS.to_file(name, driver="GeoJSONSeq"),
    "records": lambda name: TOWNS.to_file(name, driver="GeoJSONSeq", RS="YES"),
    "wkt": lambda name: with_wkt(AREAS.to_crs(4326), name, "WKT"),
    "ewkt": lambda name: with_wkt(AREAS, name, "Lage", "SRID=25832;", sep=";"),
    "geoarrow": lambda name: AREAS.to_parquet(name, geometry_encoding="geoarrow"),
    "parquet": as_plain_parquet,
    "heights": lambda name: FLAT.set_geometry(FLAT.force_3d(9)).to_parquet(name),
}


@pytest.mark.parametrize("how", SAVED)
def test_files_as_programs_save_them(command, how):
    SAVED[how]("saved")
    assert is_right(command, "saved")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_that_names_no_code_page(command, encoding):
    FLAT.to_file("t.shp", encoding=encoding)
    Path("t.cpg").unlink(missing_ok=True)
    assert is_right(command, "t.shp")


def test_a_shapefile_that_lacks_a_part(command):
    line = f"coverage --targets t.shp {NEAR}"
    FLAT.to_file("t.shp")
    assert "give the .shp file" in command.error(line.replace("shp", "dbf"))
    Path("t.prj").unlink()
    assert "its .prj file is missing" in command.error(line)
    assert is_right(command, "t.shp --crs 25832")
    command.write("t.prj", "unknown")
    assert "its .prj file names no known system" in command.error(line)
    Path("t.dbf").unlink()
    assert "lacks t.dbf" in command.error(line)
    TOWNS.to_file("t.shp")
    Path("t.prj").unlink()
    assert is_right(command, "t.shp")
    assert "its .prj file is missing, so its coordinates are taken for degrees" in command.stderr


@pytest.mark.parametrize("ending", ["gpkg", "shp", "fgb", "parquet", "kml"])
def test_a_file_that_was_cut_short(command, ending):
    name = save(AREAS.to_crs(4326), f"t.{ending}")
    command.write(name, Path(name).read_bytes()[:-700])
    assert command.error(f"coverage --targets {name} {NEAR}").startswith(name)


def test_layers(command):
    FLAT.to_file("t.gpkg", layer="towns")
    FLAT[["name", "geometry"]][1:].to_file("t.gpkg", layer="sites")
    AREAS.set_geometry(AREAS.boundary)[["geometry"]].to_file("t.gpkg", layer="roads")
    assert is_right(command, "t.gpkg --items t.gpkg --items-layer Sites")
    assert "'towns' is used" in command.stderr
    line = f"coverage {NEAR} --targets t.gpkg --items t.gpkg"
    assert "'sites', 'roads'; choose one with --items-layer" in command.error(line)
    assert "has no layer 'site'; it has 'towns'" in command.error(f"{line} --items-layer site")
    assert "feature 1: the geometry is a LineString" in command.error(f"{line} --items-layer roads")


def test_a_geopackage_that_is_open_elsewhere(command):
    TOWNS.assign(people=0).to_file("t.gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect("t.gpkg")) as editor:
        editor.execute("pragma journal_mode=wal")
        editor.executemany("update t set people=? where name=?", TOWNS[["people", "name"]].values)
        editor.commit()
        assert is_right(command, "t.gpkg")
        shutil.copy("t.gpkg-wal", "plan.gpkg-wal")
    line = f"coverage --targets t.gpkg {NEAR} --output plan.gpkg"
    assert "open in another program" in command.error(line)


def test_named_coordinates(command):
    table = FLAT.drop(columns="geometry").assign(Rechts=FLAT.geometry.x, Hoch=FLAT.geometry.y)
    table.to_csv("t.csv", index=False, sep=";", decimal=",")
    TOWNS.to_crs(25833).to_file("i.fgb")
    assert is_right(command, "t.csv --coordinates rechts,hoch --crs EPSG:25832 --items i.fgb")
    line = f"coverage --targets t.csv {NEAR}"
    assert "--coordinates" in command.error(line)
    assert "no column 'Ost'" in command.error(f"{line} --coordinates Ost,Hoch")
    assert "name the system with --crs" in command.error(f"{line} --coordinates Rechts,Hoch")
    assert "not a known system" in command.error(f"{line} --crs EPSG:0", status=2)


@pytest.mark.parametrize("system", [4326, 3857, 2263])
@pytest.mark.parametrize(("unit", "metres"), [("km", 1000), ("mi", 1609.344), ("m", 1)])
def test_units(command, system, unit, metres):
    ends = [(-74, 40.7), pyproj.Geod(ellps="WGS84").fwd(-74, 40.7, 30, 4000)[:2]]
    gpd.GeoSeries(shapely.points(ends), crs=4326).to_crs(system).to_file("t.fgb")
    line = f"facility --targets t.fgb --unit {unit} --pick"
    assert command.plan(f"{line} 1")["cost"] == pytest.approx(4000 / metres, rel=0.005)
    for spacing, count in ((3950, 2), (4050, 1)):
        assert len(command.plan(f"{line} 2 --spacing {spacing / metres}")["items"]) == count


def test_a_geopackage_has_the_inputs_shapes_and_columns(command):
    shapes = [shapely.MultiPolygon([AREAS.geometry[0]]), *AREAS.geometry[1:]]
    own = {"label": list("abcd"), "Count": pd.array([1, None, 3, 4]), "geom": 0.5, "open": True}
    AREAS.assign(**own).set_geometry(shapes, crs=25832).to_parquet("t.parquet")
    TOWNS.assign(fid=7).to_file("i.shp")
    line = f"coverage --targets t.parquet --items i.shp {NEAR} --pick 3 --repeats 2 --success 0.5"
    command.report(f"{line} --output p.gpkg")
    picks, items, targets, lines = (
        gpd.read_file("p.gpkg", layer=name) for name in ("picks", "items", "targets", "allocation")
    )
    assert picks[["label", "count", "load"]].values.tolist() == [["Bjørk", 2, 11], ["007", 1, 8]]
    assert (items.crs, targets.crs, lines.crs) == (TOWNS.crs, FLAT.crs, FLAT.crs)
    assert items.geom_equals(TOWNS).all()
    assert targets.geom_equals(AREAS).all()
    assert (list(items["count"]), list(items["fid"])) == ([0, 2, 0, 1], [7] * 4)
    assert list(targets["label_2"]) == own["label"]
    assert targets["Count"].fillna(0).tolist() == [1, 0, 3, 4]
    assert list(targets["chance"]) == [0.75, 0.75, 0.75, 0.5]
    assert list(lines["pick"]) == ["Bjørk"] * 3 + ["007"]
    assert list(lines.length / 1000) == pytest.approx(list(lines["distance"]), abs=1e-3)


def test_the_columns_of_a_text_file_keep_their_meaning(command):
    command.write("t", "name,lat,lon,people,zip,share,tel\n7,60,10,1,01067,0.5,1\n8,61,9,2,2,1,x\n")
    command.report(f"coverage --targets t {NEAR} --output p.gpkg")
    targets = gpd.read_file("p.gpkg", layer="targets")
    own = targets.loc[0, ["label", "name", "people", "zip", "share", "tel"]].tolist()
    assert (own, targets.crs) == (["7", "7", 1, "01067", 0.5, "1"], "EPSG:4326")


@pytest.mark.parametrize("ending", ["shp", "shp.zip", "fgb", "kml", "parquet"])
def test_other_formats_hold_the_picks(command, ending):
    AREAS.assign(name=["Ash", "<b>=Bjørk&", "Cedar", "007"]).to_file("t.gpkg")
    command.report(f"coverage --targets t.gpkg {NEAR} --output p.{ending}")
    picks = (gpd.read_parquet if ending == "parquet" else gpd.read_file)(f"p.{ending}")
    assert list(picks["Name" if ending == "kml" else "label"]) == ["<b>=Bjørk&"]
    assert picks.to_crs(25832).area[0] == pytest.approx(AREAS.area[1])
    today = command.plan(f"coverage --targets t.gpkg {NEAR} --current p.{ending}")["current"]
    assert today["value"] == 11
    assert command.plan(f"coverage --targets t.gpkg {NEAR} --pick 0 --output p.{ending}")["missed"]


def test_geojson_keeps_to_points(command):
    AREAS.to_file("t.gpkg")
    command.report(f"coverage --targets t.gpkg {NEAR} --output p.geojson --output p.geojsonl")
    for name, expected in (("p.geojson", FLAT), ("p.geojsonl", TOWNS)):
        features = gpd.read_file(name)
        assert (list(features["role"]), features.crs) == (["pick"] + ["target"] * 4, expected.crs)
        assert features.geometry[0].equals_exact(expected.geometry[1], 1e-6)


def test_a_table_of_pairs_in_parquet(command):
    times = pd.to_timedelta(["00:04:30", "00:05:01", "00:01:00"])
    pairs = pd.DataFrame({"item": list("AAB"), "target": [1.0, 2.0, 2.0], "time": times})
    pairs.assign(km=pd.array([0.3, 0.4, 9], "float32")).to_parquet("t")
    assert command.plan("coverage t --distance km --radius 0.3 --pick 1")["missed"] == ["2"]
    assert command.plan("coverage t --distance time --radius 5 --pick 2")["value"] == 2


def test_without_the_extra(command, monkeypatch):
    for name in ("t.gpkg", "t.parquet", "t.geojson"):
        save(AREAS, name)
    monkeypatch.setitem(sys.modules, "pyogrio.raw", None)
    line = f"coverage {NEAR} --targets"
    assert 'pip install "smsm[gis]"' in command.error(f"{line} t.gpkg")
    assert 'pip install "smsm[gis]"' in command.error(f"{line} t.geojson --output p.gpkg")
    assert is_right(command, "t.parquet --output p.parquet")
    assert is_right(command, "t.geojson --output p.geojson --report p.html --boundaries t.parquet")
    assert json.loads(Path("p.geojson").read_text("utf-8"))["crs"]
