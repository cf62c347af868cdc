"""The book with no kernel and no network, in Chromium: the static site and the slides."""

import os
import re
import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest
from answers import leaks
from browsing import lacking, move_player
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import capkc
from tools import MATHJAX, ROOT

CHAPTERS = [f"paper/{path.stem}.html" for path in sorted(ROOT.glob("nbs/paper/*.ipynb"))]


def built(what, tmp_path_factory):
    "What CAPKC_SITE or CAPKC_SLIDES names, or else a new build with a few states of each widget."
    if folder := os.environ.get(f"CAPKC_{what.upper()}"):
        return Path(folder).resolve()
    folder = tmp_path_factory.mktemp(what)
    command = [sys.executable, "-m", f"tools.{what}", folder, "--sample"]
    subprocess.run(command, cwd=ROOT, check=True)
    return folder


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return built("site", tmp_path_factory)


@pytest.fixture(scope="module")
def slides(tmp_path_factory):
    if not MATHJAX.exists():
        lacking("the slides need reveal.js and MathJax: install npm and run `make scripts`")
    return built("slides", tmp_path_factory)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def served(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def articles(site):
    "The body of each page, by its path."
    found = {}
    for path in site.rglob("*.html"):
        if body := re.search(r"(?s)<article.*</article>", path.read_text(encoding="utf-8")):
            # Most tags only colour the code, and parsing them would take most of the time.
            plain = re.sub(r'<span class="\w{1,3}">([^<]*)</span>', r"\1", body[0])
            found[path.relative_to(site).as_posix()] = BeautifulSoup(plain, "html.parser")
    return found


def test_the_site_renders_its_maths(page, site, served, articles):
    if not (site / "_static" / "tex-svg-full.js").exists():
        lacking("the site has no MathJax of its own: install npm and run `make scripts`")
    page.goto(f"{served}/paper/05_clustering.html")
    expect(page.locator("article span.math mjx-container svg").first).to_be_visible()
    expect(page.locator("article details .math mjx-container").first).to_be_attached()
    assert page.locator("article .math:not(:has(mjx-container))").count() == 0

    # The same MathJax then reads every formula of the book. It leaves an unknown macro in red.
    formulas = {m.get_text().strip() for a in articles.values() for m in a.select(".math")}
    broken = page.evaluate(
        r"""formulas => formulas.filter(tex => {
            MathJax.texReset();
            const body = tex.replace(/^\\[(\[]|\\[)\]]$/g, '');
            return /<merror|mathcolor="red"/.test(MathJax.tex2mml(body));
        })""",
        sorted(formulas),
    )
    assert any(formula.startswith(r"\[") for formula in formulas)
    assert broken == []


def test_search_finds_a_chapter_and_a_function(page, served):
    page.goto(f"{served}/index.html")
    page.locator(".search-button-field:visible").first.click()
    page.keyboard.type("skeleton\n")
    results = page.locator("#search-results")
    expect(results.locator("a[href*='api/paper.html']").first).to_be_visible()
    results.locator("a[href*='paper/04_skeleton.html']").first.click()
    expect(page.locator("article h1").first).to_contain_text("keleton")


def test_the_navigation_is_in_reading_order(site):
    sidebar = BeautifulSoup((site / "index.html").read_bytes(), "html.parser").select_one(
        ".bd-links"
    )
    pages = [link["href"] for link in sidebar.select("a.reference")]
    assert pages[: len(CHAPTERS) + 1] == ["#", *CHAPTERS]
    parts = list(dict.fromkeys(page.split("/")[0] for page in pages))
    order = ["paper", "solver", "docs", "model", "io", "view"]
    assert [part for part in parts if part in order] == order


def test_no_source_notation_is_left_on_the_site(articles):
    for name, article in articles.items():
        code = "\n".join(block.get_text() for block in article.select(".cell_input"))
        assert not any(line.startswith("#|") for line in code.splitlines()), name
        for text in article.find_all(string=re.compile(r"\$")):
            assert text.find_parent(["pre", "code"]) or text.find_parent(class_="math"), name


def test_the_reference_has_every_public_name(articles):
    described = {entry["id"] for entry in articles["api/capkc.html"].select("dt[id]")}
    assert {f"capkc.{name}" for name in capkc.__all__ if name[0] != "_"} <= described
    assert "No solution has a smaller radius" in articles["api/capkc.html"].get_text()
    assert articles["api/paper.html"].find(id="capkc.paper.reduction.thresholds")


def test_the_site_shows_no_answers(articles):
    for path in ROOT.glob("nbs/assignments/*.ipynb"):
        assert "# YOUR CODE HERE" in articles[f"assignments/{path.stem}.html"].get_text()
    for name, article in articles.items():
        text = article.get_text()
        assert leaks(text) == [], name


def test_the_site_is_small_and_has_every_frame(site, articles):
    assert sum(path.stat().st_size for path in site.rglob("*")) < 60e6
    named = {
        name
        for article in articles.values()
        for form in article.select(".capkc-player")
        for name in re.findall(r"frames/(\w+\.png)", form["data-frames"])
    }
    assert named == {path.name for path in site.glob("_static/frames/*")}


def test_every_widget_moves_on_every_chapters_page(page, site):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    for name in "index.html", *CHAPTERS:
        fetched.clear()
        page.goto((site / name).as_uri())
        players = page.locator(".capkc-player").all()
        assert 0 < sum("/frames/" in url for url in fetched) <= len(players), name  # on demand
        for number, player in enumerate(players):
            move_player(player, by_mouse=number % 2)
        assert not MATHJAX.exists() or all(url.startswith("file:") for url in fetched), name


def test_checks_are_folded_and_say_what_they_are(page, site):
    page.goto((site / "paper/03_reduction.html").as_uri())
    check = page.locator(".cell", has_text="sweep()")
    expect(check.locator("pre")).to_be_hidden()
    expect(check.locator("summary")).to_contain_text("Check")
    check.locator("summary").click()
    expect(check.locator("pre")).to_be_visible()


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_a_lecture_works_offline_and_its_widgets_move(page, slides, number):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto((slides / f"lecture-{number}.html").as_uri())
    expect(page.locator(".reveal.ready h1").first).to_contain_text(f"Lecture {number}")
    page.keyboard.press("Space")
    expect(page.locator(".slide-number-a")).to_have_text("2")
    expect(page.locator("mjx-container").first).to_be_attached()
    assert page.locator("[data-mjx-error]").count() == 0

    players = page.locator(".capkc-player").all()
    assert players
    for player in players:
        at = player.evaluate("form => Reveal.getIndices(form.closest('section'))")
        page.evaluate("({h, v}) => Reveal.slide(h, v)", at)
        move_player(player)
        assert player.is_visible()  # the keys moved the control, and not the slides
    assert all(url.startswith("file:") for url in fetched)
