"""The book as a reader meets it in Chromium: live in JupyterLab, and as the static site."""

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
from browsing import (
    KERNEL_IDLE,
    chromium_page,
    find_chromium,
    jupyterlab,
    lab_options,
    lacking,
    open_notebook,
    run_notebook,
)
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import capkc
from tools import ROOT

CAPKC = [sys.executable, "-m", "capkc"]


@pytest.fixture
def page():
    with chromium_page(find_chromium()) as page:
        yield page


def test_a_slider_changes_the_figure_in_jupyterlab(page, tmp_path):
    with jupyterlab([*CAPKC, "lab", tmp_path / "book", *lab_options()], tmp_path) as address:
        page.goto(address)
        page.wait_for_function(KERNEL_IDLE)
        assert page.evaluate("jupyterapp.shell.currentWidget.context.path") == "index.ipynb"

        # A link of the tour opens the chapter, whose stored pictures show before it runs.
        page.locator(".jp-RenderedMarkdown a[href*='03_reduction.ipynb']").first.click()
        chapter = page.locator(".jp-NotebookPanel", has=page.locator("h1:has-text('3. Reduction')"))
        expect(chapter).to_be_visible()
        open_notebook(page, "paper/03_reduction.ipynb")
        expect(chapter.locator(".jp-RenderedImage img").first).to_be_visible()
        assert chapter.locator(".capkc-figure").count() == 0

        assert run_notebook(page) == []
        widget = chapter.locator(".jp-OutputArea-output", has=page.locator(".noUi-handle")).first
        figure, slider = widget.locator("img.capkc-figure"), widget.locator(".noUi-handle").first
        expect(figure).to_be_visible()
        # The address of an image changes on any redraw, so we compare what it holds.
        picture = """async image => {
            const bytes = await (await fetch(image.src)).arrayBuffer();
            return new Uint8Array(await crypto.subtle.digest('SHA-256', bytes)).join();
        }"""
        address_before, before = figure.get_attribute("src"), figure.evaluate(picture)
        slider.press("ArrowRight")
        expect(figure).not_to_have_attribute("src", address_before)
        assert figure.evaluate(picture) != before


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    "A new build of the site, unless CAPKC_SITE names one."
    if built := os.environ.get("CAPKC_SITE"):
        return Path(built).resolve()
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, "-m", "tools.site", folder], cwd=ROOT, check=True)
    return folder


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
        lacking("the site has no MathJax of its own: install npm and run `make mathjax`")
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
    chapters = [f"paper/{path.stem}.html" for path in sorted(ROOT.glob("nbs/paper/*.ipynb"))]
    assert pages[: len(chapters) + 1] == ["#", *chapters]
    parts = list(dict.fromkeys(page.split("/")[0] for page in pages))
    order = ["paper", "solver", "docs", "model", "internals"]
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
