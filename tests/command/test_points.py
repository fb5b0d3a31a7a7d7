import json
import math

import numpy as np
import pytest

TOWNS = [("Ash", 9.85, 60, 5), ("Birch", 10, 60, 1), ("Cedar", 10.15, 60, 5), ("Dale", 12, 60, 8)]
COVER = "coverage --targets t --weight people --radius 10 --pick 1"


def table(header="name,lon,lat,people", row="{0},{1},{2},{3}", towns=TOWNS):
    return "\n".join([header, *(row.format(*town) for town in towns)]) + "\n"


def geojson(shape=lambda x, y: ("Point", [x, y]), **members):
    features = [
        {
            "type": "Feature",
            "geometry": dict(zip(("type", "coordinates"), shape(x, y), strict=True)),
            "properties": {"name": name, "people": people},
        }
        for name, x, y, people in TOWNS
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def square(x, y):
    """It has more corners on one side, so that their mean is not its centre."""
    ring = [(-1, -1), (1, -1), (1, 0), (1, 0.5), (1, 1), (-1, 1), (-1, -1)]
    return "Polygon", [[[x + dx, y + dy] for dx, dy in ring]]


SAVED = {
    "clean": table(),
    "latitude first": table("Latitude,Longitude,Town,People", "{2},{1},{0},{3}"),
    "units in the header": table("place,Lng (deg),Lat (deg),people"),
    "decimal commas": table("name;long;lat;people", "{0};{1:.3f};{2:.3f};{3}").replace(".", ","),
    "points among semicolons": table("name;long;lat;people", "{0};{1:.3f};{2:.3f};{3}"),
    "minutes": table(row="{0},{1},{2}°00'N,{3}").replace("9.85", "9°51' E"),
    "title and totals": "Towns, by name\n\n" + table() + "Total,,,19\n",
    "summed coordinates": table() + "Total,42,240,19\n",
    "units": table("name,lon,lat,people\n,deg,deg,persons"),
    "index": table(",name,lon,lat,people", "{3}{1},{0},{1},{2},{3}"),
    "utf-16": table().encode("utf-16"),
    "geojson": geojson(),
    "geojson with a mark": geojson().encode("utf-8-sig"),
    "geojson with heights": geojson(lambda x, y: ("MultiPoint", [[x, y, 120]])),
    "geojson of areas": geojson(square),
}


@pytest.mark.parametrize("how", SAVED)
def test_every_way_of_saving_gives_the_same_plan(command, how):
    command.write("t", SAVED[how])
    plan = command.plan(COVER)
    assert (plan["labels"], plan["value"], plan["missed"]) == (["Birch"], 11, ["Dale"])


def test_distances_are_kilometres_over_the_globe(command):
    command.write("t", "name,lat,lon\nPole,90,0\nWest,0,179\n")
    command.write_workbook("i", Sites=[["site", "lon", "lat"], ["East", -179, 0]])
    cost = command.plan("facility --targets t --items i --pick 1")["cost"]
    assert cost == pytest.approx(6371.0088 * math.radians(92))


def test_distances_on_a_plane(command):
    command.write("t", "x,y,people\n0,0,2\n300,400,1\n-300,-400,1\n0,9000,0\n")
    line = "facility --targets t --weight people --pick 1"
    assert command.plan(line)["labels"] == ["row 2"]
    assert command.report(line).startswith(
        "Mean distance to the nearest site: 250, weighted by people.\n"
        "The longest is 500, from row 3 to row 2.\n"
    )
    plan = command.plan(f"{line} --unserved 600")
    assert (plan["cost"], plan["missed"]) == (1000, ["row 5"])


def test_a_projection_means_a_plane(command):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::28992"}}
    command.write("t", geojson(crs=crs))
    assert command.plan(COVER)["value"] == 19


def test_places_that_share_a_name_are_all_kept(command):
    command.write("t", table().replace("Dale", "Ash").replace("Birch", "Total"))
    plan = command.plan(COVER)
    assert (plan["labels"], plan["missed"]) == (["Total"], ["Ash (row 5)"])


def test_one_file_may_describe_the_candidates_too(command):
    command.write("t", "name,x,y,cost,success\na,0,0,5,1\nb,1,0,1,0.5\nc,2,0,1,0.25\n")
    plan = command.plan("coverage --targets t --radius 1 --budget 1")
    assert (plan["labels"], plan["value"], command.stderr) == (["b"], 1.5, "")


@pytest.mark.parametrize(
    ("towns", "note"),
    [
        ([*TOWNS, ("Elm", 60.1, 10, 1)], "t, row 6: latitude and longitude look swapped"),
        ([*TOWNS, ("Elm", 0, 0, 1)], "t, row 6: 0, 0 is at sea"),
        ([("Newark", 40.7, -74.2, 1)], "in Antarctica, so latitude and longitude look swapped"),
    ],
)
def test_doubtful_coordinates_get_a_note(command, towns, note):
    command.write("t", table(towns=towns))
    command.plan(COVER)
    assert note in command.stderr


def test_x_and_y_that_may_be_degrees_get_a_note(command):
    command.write("t", table("name,X,Y,people", "{0},{1:.2f}37,{2},{3}"))
    assert command.plan(COVER)["value"] == 19
    assert "if they are degrees, name them longitude and latitude" in command.stderr


@pytest.mark.parametrize(
    ("targets", "items", "message"),
    [
        (
            table(towns=[("SF", 37.8, -122.4, 1)]),
            None,
            "to 90; latitude and longitude look swapped",
        ),
        (
            table(towns=[("U", 136e3, 455e3, 1)]),
            None,
            "row 2: 'lat' is '455000.0', out of the range",
        ),
        (table().replace("10,60", ",60"), None, "t, row 3: 'lon' is empty; it must be in degrees"),
        (table("name,a,b,people"), None, "t, row 1: there are no columns latitude and longitude"),
        (table(), table("name,lat,lon,n"), "in one of them, latitude and longitude look swapped"),
        (table(), table("name,x,y,n"), "t has latitude and longitude, but i has x and y"),
        (geojson().replace(": 8", ": -8"), None, "t, feature 4: 'people' is '-8'"),
        (geojson(lambda *xy: ("LineString", [xy, xy])), None, "1: the geometry is a LineString"),
        (geojson(lambda x, y: ("Point", x)), None, "t, feature 1: the geometry cannot be read"),
        (geojson()[:-5], None, "t, line 1: not valid JSON"),
        ('[{"lat": 1, "lon": 2}]', None, "t, feature 1: this is not a GeoJSON feature"),
        ('[{"geometry": null}]', None, "t, feature 1: it has no geometry and no properties"),
        ('{"towns": []}', None, "t is JSON but not GeoJSON"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_mistakes(command, targets, items, message):
    command.write("t", targets)
    command.write("i", items or targets)
    assert message in command.error(COVER + " --items i" * (items is not None))


def test_all_pairs_of_very_many_points_are_never_built(command):
    rows = np.random.default_rng(0).integers(0, 10_000, (30_000, 2)).tolist()
    command.write("t", "x,y\n" + "".join(f"{x},{y}\n" for x, y in rows))
    assert "make 900,000,000 pairs" in command.error("facility --targets t --pick 1")
    assert "a smaller --radius" in command.error("coverage --targets t --radius 5000 --pick 1")
