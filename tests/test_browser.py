"""The book live in JupyterLab, as a reader meets it in Chromium."""

import sys

import pytest
from browsing import KERNEL_IDLE, jupyterlab, lab_options, open_notebook, run_notebook
from playwright.sync_api import expect

import capkc


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    "The address of JupyterLab on a reader's copy, and that copy's folder."
    home = tmp_path_factory.mktemp("lab")
    command = [sys.executable, "-m", "capkc", "lab", home / "book", *lab_options()]
    with jupyterlab(command, home) as address:
        yield address, home / "book"


def test_a_slider_changes_the_figure_in_jupyterlab(page, lab):
    page.goto(lab[0])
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
    expect(chapter.locator(".jp-InputPlaceholder", has_text="# Check").first).to_be_visible()


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_editor_follows_the_hand(page, lab):
    address, book = lab
    page.goto(f"{address}&reset")  # without the notebooks that another test has opened
    page.wait_for_function(KERNEL_IDLE)
    open_notebook(page, "paper/E_your_instance.ipynb")
    assert run_notebook(page) == []
    editor = page.locator(".jp-OutputArea-output", has=page.locator(".capkc-canvas"))
    canvas, verdict = editor.locator(".capkc-canvas"), editor.locator(".capkc-verdict")
    clients, sites = canvas.locator(".client"), canvas.locator(".site rect")
    canvas.scroll_into_view_if_needed()
    expect(verdict).to_contain_text("Ratio 1.")

    before = verdict.inner_text()
    x, y = middle(sites.first)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 5, y + 90, steps=5)
    page.mouse.up()
    expect(verdict).not_to_have_text(before, use_inner_text=True)

    def enter(name, value):
        editor.get_by_label(name, exact=True).fill(value)
        editor.get_by_label(name, exact=True).press("Enter")

    enter("capacity", "6")
    expect(canvas.locator(".site").first).to_contain_text("6")
    editor.get_by_role("button", name="add client").click()
    canvas.click(position={"x": 200, "y": 20})
    expect(clients).to_have_count(10)
    sites.last.click()
    page.keyboard.press("Delete")
    expect(sites).to_have_count(4)
    enter("k", "1")
    expect(verdict).to_contain_text("No answer")
    enter("p", "5")
    expect(verdict).to_contain_text("Ratio")

    editor.get_by_role("button", name="save as").click()
    expect(editor).to_contain_text("Saved drawing.json")
    saved = capkc.read(book / "paper/drawing.json")
    assert (saved.n_clients, saved.k, saved.p, list(saved.capacity)) == (10, 1, 5, [6, 3, 1, 2])
    assert saved.distances.facilities[0, 1] < 25  # it was 30
