"""The report, in headless Chromium."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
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
    page.mouse.move(*page.evaluate(WHERE, [x, y]), steps=2)
    return page.locator("#map .hovertext .line").first.text_content()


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
    assert page.inner_text("h1") == "With 2 picks, the plan covers 56.7% of the <i>people</i>."
    assert "This is the best possible plan" in page.inner_text("main")
    assert page.locator("#gains .xtick").all_text_contents() == [f"1. {NAMES[0]}", f"2. {NAMES[1]}"]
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
