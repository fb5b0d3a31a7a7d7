"""The report, in headless Chromium."""

import datetime
import os
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely
from playwright.sync_api import sync_playwright

pytestmark = pytest.mark.process

NAMES = ["</script><!--", "<b>Cedar</b>", "R&amp;D %{x} $x$", "<img src=x onerror=alert(1)>"]
WHERE = """([x, y]) => {
  const map = document.getElementById("map"), box = map.getBoundingClientRect();
  const { xaxis, yaxis } = map._fullLayout;
  return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None and not os.environ.get("CI"):
        pytest.skip("needs chromium on the PATH")
    assert chromium is not None
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_report(command, browser):
    """Makes a report and opens it offline. It must ask for nothing else, and log no error."""
    page, faults = browser.new_page(offline=True, viewport={"width": 1000, "height": 1000}), []
    page.set_default_timeout(120_000)
    page.on("request", lambda request: request.url.endswith("/plan.html") or faults.append(request))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))

    def open_it(line):
        command.report(f"{line} --report plan.html")
        page.goto(Path("plan.html").resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_it
    page.close()
    assert faults == []


def name_at(page, x, y):
    page.mouse.move(0, 0)
    page.wait_for_selector("#map .hovertext", state="detached")
    page.mouse.move(*page.evaluate(WHERE, [x, y]))
    return page.locator("#map .hovertext .line").first.text_content()


def written_on_the_map(page):
    return page.locator("#map .annotation-text").all_text_contents()


def rows_of(page, title):
    rows = page.locator(f"section:has(h2:text-is('{title}')) tr")
    return [row.split("\t") for row in rows.all_inner_texts()]


def view(page):
    return page.evaluate("document.getElementById('map').layout.xaxis.range")


def test_the_map_names_pans_and_zooms(command, open_report):
    places = [(0, 0), (40, 10), (80, 0), (120, 60)]
    rows = (
        f"{name},{x},{y},{9 - k}\n"
        for k, (name, (x, y)) in enumerate(zip(NAMES, places, strict=True))
    )
    command.write("t", "name,x,y,<i>people</i>\n" + "".join(rows))
    page = open_report("coverage --targets t --weight <i>people</i> --radius 5 --pick 2")
    assert page.inner_text("h1") == "With 2 sites, the plan covers 56.7% of the <i>people</i>."
    assert "This is the best possible plan" in page.inner_text("main")
    assert {*NAMES[:3], f"{NAMES[3][:23]}…"} <= set(written_on_the_map(page))
    missed = page.locator("section:has-text('Who is missed') td:first-child")
    assert missed.all_inner_texts() == NAMES[2:]
    assert [name_at(page, *place) for place in places] == NAMES

    left, right = view(page)
    page.mouse.move(*page.evaluate(WHERE, [60, 40]))
    page.mouse.down()
    page.mouse.move(*page.evaluate(WHERE, [40, 40]), steps=3)
    page.mouse.up()
    assert view(page) == pytest.approx([left + 20, right + 20], abs=1)
    page.mouse.wheel(0, -200)
    span = "(([a, b]) => b - a)(document.getElementById('map').layout.xaxis.range)"
    page.wait_for_function(f"{span} < {0.95 * (right - left)}")


def test_ten_thousand_targets(command, open_report):
    places = np.random.default_rng(0).integers(0, 10_000, (9_999, 2)).tolist()
    rows = "".join(f"Town {k},{x},{y}\n" for k, (x, y) in enumerate(places))
    command.write("t", f"name,x,y\n{rows}Outpost,12000,5000\n")
    page = open_report("coverage --targets t --radius 200 --pick 5 --method greedy")
    assert name_at(page, 12000, 5000) == "Outpost"
    assert page.locator("tr").count() < 1100


@pytest.fixture
def council(command, open_report):
    """Six wards in a row, each 0.1 degrees wide, in Web Mercator."""
    wards = {"name": [*NAMES[:2], "Elm", "Fir", "Oak", "Yew"], "people": [30, 20, 10, 5, 10, 25]}
    shapes = [shapely.box(10 + k / 10, 60, 10.1 + k / 10, 60.1) for k in range(6)]
    wards = gpd.GeoDataFrame(
        wards | {"side": ["<i>"] * 3 + ["east"] * 3}, geometry=shapes, crs=4326
    )
    wards.to_crs(3857).to_file("t.gpkg")
    wards.dissolve("side").to_crs(25832).to_file("b.fgb")
    return open_report(
        "coverage --targets t.gpkg --weight people --radius 6 --unit km --success 50% --repeats 2 "
        "--pick 2-3 --current Yew Yew Fir --by side --explain --alternatives 2 --boundaries b.fgb "
        "--title '<u>Cover</u> $lead' --noun '<s>ambulance'"
    )


def test_the_report_is_in_the_planners_words(council):
    assert council.inner_text("h1") == council.title() == "<u>Cover</u> $lead"
    lead = "With 3 <s>ambulances at 2 sites, the plan covers 65% of the people within 6 km"
    assert council.inner_text(".lead") == f"{lead} on average."
    assert council.locator("main").locator("i, u, s").count() == 0
    assert [row[:6] for row in rows_of(council, "The sites")] == [
        [
            "Site",
            "<s>ambulances",
            "Today",
            "People served",
            "Cover lost without it",
            "Best substitute",
        ],
        [NAMES[1], "2", "0", "60", "45", NAMES[0]],
        ["Oak", "1", "0", "40", "20", "Yew"],
    ]
    assert council.locator("#map .textpoint").all_text_contents() == ["2", "1"]
    assert rows_of(council, "By side")[1:] == [
        ["east", "40", "50.0%", "75.0%"],
        ["<i>", "60", "75.0%", "8.3%"],
    ]
    today = rows_of(council, "Beside today")
    assert ["better off", "3", "60", "60.0%"] in today
    assert ["worse off", "2", "35", "35.0%"] in today
    assert rows_of(council, "Alternatives")[0] == ["", "The plan", "Alternative 1", "Alternative 2"]
    assert f"{datetime.date.today().year} with smsm" in council.inner_text("footer")
    assert "--title '<u>Cover</u> $lead'" in council.inner_text("footer")
    assert council.locator("#map .js-fill").count() == 2
    assert "pick" not in council.inner_text("main")


def check_the_layout(page, width):
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("#map .main-svg").first.bounding_box()["width"] <= width
    boxes = [name.bounding_box() for name in page.locator("#map .annotation-text").all()]
    boxes = [shapely.box(b["x"], b["y"], b["x"] + b["width"], b["y"] + b["height"]) for b in boxes]
    assert len(boxes) >= 4
    assert shapely.union_all(boxes).area > 0.97 * shapely.area(boxes).sum()

    bar = page.evaluate("document.getElementById('map').layout.shapes[0]")
    left, right = view(page)
    degrees = pyproj.Transformer.from_crs(3857, 4326).transform(
        (bar["x1"] - bar["x0"]) * (right - left), 0
    )[1]
    metres = pyproj.Geod(ellps="WGS84").inv(10, 60.05, 10 + degrees, 60.05)[2]
    assert f"{metres / 1000:.2g} km" in written_on_the_map(page)


def test_on_a_phone_and_in_print(council):
    council.set_viewport_size({"width": 360, "height": 740})
    council.wait_for_function("document.getElementById('map')._fullLayout.width < 360")
    check_the_layout(council, 360)

    a4_within_its_margins = 680
    council.emulate_media(media="print")
    council.set_viewport_size({"width": a4_within_its_margins, "height": 1000})
    council.evaluate("dispatchEvent(new Event('beforeprint'))")
    check_the_layout(council, a4_within_its_margins)
    assert council.locator(".modebar").is_hidden()
    assert council.pdf(format="A4").startswith(b"%PDF")
