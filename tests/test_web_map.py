"""The map of `--plot map.html`, in Chromium. Leaflet comes from npm, and there are no tiles."""

import pytest
from browsing import lacking
from playwright.sync_api import expect

from capkc import Instance, Solution
from capkc.view.results.web import web_map
from tools import ROOT

LEAFLET = ROOT / "build/node_modules/leaflet/dist"
NAMES = ["<img src=x onerror='window.ran=1'>", "</script><i>Å {{ 6 * 7 }} ${1}`\\", "Far & away"]
PLACES = [[59.9, 10.8], [60.4, 5.3], [63.4, 10.4]]
MAP = "Object.values(window).find(x => window.L && x instanceof L.Map)"


def solution(metric):
    problem = {"k": 2, "capacity": 600, "p": 1000, "split": True, "existing": NAMES[:1]}
    I = Instance.from_points(
        PLACES, metric=metric, client_names=NAMES, demand=[300, 700, 50], **problem
    )
    return Solution.shipping(I, [0, 1], [[300, 0, 0], [100, 600, 0], [0, 0, 0]])


def show(page, path, html, leaflet=True):
    if leaflet and not LEAFLET.is_dir():
        lacking("no local Leaflet: `make test` installs it with npm")
    if leaflet:
        page.route(
            "**/npm/leaflet@*/dist/*",
            lambda route: route.fulfill(path=LEAFLET / route.request.url.rpartition("/")[2]),
        )
    path.write_text(html, encoding="utf-8")
    page.goto(path.as_uri())


def tooltip(page, lines):
    expect(page.locator(".leaflet-tooltip > div > *")).to_have_text(lines)


def hover_client(page, name):
    at = page.evaluate(
        f"""name => {{ const map = {MAP}; let at;
        map.eachLayer(layer => {{
          if (layer.getRadius && layer.getTooltip()._content().firstChild.textContent === name)
            at = map.latLngToContainerPoint(layer.getLatLng()) }});
        return [at.x, at.y] }}""",
        name,
    )
    page.mouse.move(*at, steps=3)
    page.wait_for_timeout(100)  # Leaflet looks under the mouse only every 32 ms
    page.mouse.move(at[0] + 1, at[1])


@pytest.mark.parametrize("metric", ["haversine", "euclidean"])
def test_names_and_loads_show_as_text_and_the_map_moves(page, metric, tmp_path):
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    show(page, tmp_path / "map.html", web_map(solution(metric)))
    expect(page.locator("#title")).to_contain_text("2 sites (1 new) serve 1,000 of")
    expect(page.locator("#picture")).to_have_count(0)
    farthest = "309.3 km" if metric == "haversine" else "5.523"
    page.locator(".site.existing").hover()
    tooltip(page, [NAMES[0], "existing site, load 400 of 600", f"farthest client {farthest}"])
    page.locator(".site:not(.existing)").hover()
    expect(page.locator(".leaflet-tooltip b")).to_have_text([NAMES[1]])
    hover_client(page, NAMES[2])
    tooltip(page, [NAMES[2], "demand 50", "not served"])

    zoom, west = page.evaluate(f"[{MAP}.getZoom(), {MAP}.getCenter().lng]")
    page.mouse.move(300, 300)
    page.mouse.down()
    page.mouse.move(200, 300, steps=4)
    page.mouse.up()
    page.wait_for_function(f"{MAP}.getCenter().lng > {west}")
    page.locator(".leaflet-control-zoom-in").click()
    page.wait_for_function(f"{MAP}.getZoom() > {zoom}")
    assert errors == [] and page.evaluate("window.ran") is None


def test_without_the_web_the_page_shows_the_picture(page, tmp_path):
    show(page, tmp_path / "map.html", web_map(solution("haversine")), leaflet=False)
    expect(page.locator("#picture img")).to_be_visible()
    assert page.evaluate("document.querySelector('#picture img').naturalWidth") > 500
