"""Build the lectures of docs/teaching.md as reveal.js slides, from the chapters' own cells."""

import argparse
import base64
import json
import math
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from capkc.view.player import SCRIPT, STYLE, embedded
from tools import LINK, MATHJAX, ROOT, only_imports
from tools.frames import Film, films, is_folded

REVEAL = ROOT / "build/node_modules/reveal.js/dist"
DECK = ROOT / "docs/site/deck.html"
# Heights in pixels. A slide has 660 under its heading, and shrinks what is a little too long.
ROOM, LINE, CODE_LINE, PICTURE = 700, 38, 27, 560
LINE_LENGTH = 85  # characters of prose
MARKDOWN = MarkdownIt().enable("table")
MARKDOWN.use(
    dollarmath_plugin,
    double_inline=True,
    allow_labels=False,
    renderer=lambda tex, how: escape(rf"\[{tex}\]" if how["display_mode"] else rf"\({tex}\)"),
)


def lectures() -> dict[str, list[Path]]:
    """Each title in the plan of lectures, with the chapters that its row links to."""
    plan = ROOT / "docs/teaching.md"
    rows = re.findall(r"(?m)^\| (\d\. .*?) \|(.*)", plan.read_text(encoding="utf-8"))
    return {
        title: list(dict.fromkeys((plan.parent / link[2]).resolve() for link in LINK.finditer(row)))
        for title, row in rows
    }


def blocks(text: str) -> Iterator[str]:
    """The headings, paragraphs, lists and tables of a cell. Each question is a block of its own."""
    lines = LINK.sub(r"\1", text).splitlines()
    level = int("<details>" in text and bool(re.search(r"(?m)^1\. ", text)))
    for token in MARKDOWN.parse("\n".join(lines)):
        outer = token.level == 0 and not (level and token.type == "ordered_list_open")
        question = level and token.level == 1 and token.type == "list_item_open"
        if token.map and (outer or question):
            block = "\n".join(lines[slice(*token.map)])
            if not block.startswith(("Next: ", "Back to")):
                yield block


def prose(block: str) -> str:
    html = MARKDOWN.render(block)
    # A <summary> is raw HTML, where nothing looks for dollars.
    return re.sub(r"<summary>.*", lambda s: re.sub(r"\$([^$]+)\$", r"\\(\1\\)", s[0]), html)


def exhibits(cell: dict[str, Any], shows: dict[str, str]) -> Iterator[str]:
    """What a code cell puts on slides: its widget, its figures, or the code that it exports."""
    source = "".join(cell["source"])
    code = re.sub(r"(?m)^#\|.*\n?", "", source)
    if cell["id"] in shows:
        yield shows[cell["id"]]
    elif source.startswith("#| export") and not only_imports(code):
        yield highlight(code, PythonLexer(), HtmlFormatter())
    else:
        for output in cell["outputs"]:
            if png := (data := output.get("data", {})).get("image/png"):
                alt = escape("".join(data["text/plain"]).strip("<>"))
                yield f'<img src="{embedded(base64.b64decode("".join(png)))}" alt="{alt}">'
            elif output["output_type"] == "stream" and not is_folded(cell):
                yield f"<pre>{escape(''.join(output['text']))}</pre>"


def height(html: str) -> int:
    """Roughly how much of a slide this takes."""
    if "<img" in html:
        return PICTURE
    if "<pre" in html:
        return CODE_LINE * (html.count("\n") + 1)
    parts = re.split(r"</(?:p|li|tr)>", re.sub(r"\\[a-z]+|\\[()]|[{}]", "", html))
    lines = sum(math.ceil(len(re.sub("<.*?>", "", part).strip()) / LINE_LENGTH) for part in parts)
    return LINE * (lines + html.count(r"\[")) + LINE // 2


def pieces(chapter: Path, shows: dict[str, str]) -> Iterator[str]:
    """The HTML of a chapter, in parts that no slide may cut."""
    for cell in json.loads(chapter.read_bytes())["cells"]:
        if "aside" not in cell["metadata"].get("tags", []):
            code = cell["cell_type"] == "code"
            yield from (
                exhibits(cell, shows) if code else map(prose, blocks("".join(cell["source"])))
            )


def sections(parts: Iterable[str]) -> list[list[str]]:
    """The slides of a chapter, in one list for each heading."""
    found: list[list[str]] = []
    heading, used = "", 0
    for part in parts:
        if part.startswith("<h"):
            if found and found[-1] == [heading]:  # a heading with nothing under it
                found.pop()
            found.append([heading := part])
            used = 0
            continue
        # What ends in a colon belongs with the formula or list that follows.
        if used and used + height(part) > ROOM and not found[-1][-1].endswith(":</p>\n"):
            found[-1].append(heading)
            used = 0
        found[-1][-1] += part
        used += height(part)
    return found


def deck(
    title: str, chapters: list[Path], drawn: dict[Path, dict[str, Film]], pictures: dict[str, bytes]
) -> str:
    """The page of one lecture. The right arrow skips a section, and space walks through it."""
    stacks = [[f'<h1 class="title">Lecture {escape(title)}</h1>']]
    for chapter in chapters:
        shows = {cell: film.html("frames", pictures) for cell, film in drawn[chapter].items()}
        stacks += sections(pieces(chapter, shows))
    slides = "\n".join(
        f"<section>{''.join(f'<section><div>{slide}</div></section>' for slide in stack)}</section>"
        for stack in stacks
    )
    style = STYLE + HtmlFormatter().get_style_defs(".highlight")  # type: ignore[no-untyped-call]
    page = Template(DECK.read_text(encoding="utf-8"))
    return page.substitute(title=escape(title), slides=slides, style=style, script=SCRIPT)


def build(folder: Path, sample: bool = False) -> None:
    """Write `lecture-1.html` and the others into `folder`, with all that they need."""
    needed = [MATHJAX, REVEAL / "reveal.js", REVEAL / "reveal.css"]
    if not all(path.exists() for path in needed):
        sys.exit("The slides need reveal.js and MathJax: install npm, and run `make slides`")
    if any(folder.glob("*")) and not (folder / "reveal.js").exists():
        sys.exit(f"{folder} holds something other than the slides: name another folder")
    plan, pictures = lectures(), dict[str, bytes]()
    drawn = films({chapter for chapters in plan.values() for chapter in chapters}, sample)
    shutil.rmtree(folder / "frames", ignore_errors=True)
    (folder / "frames").mkdir(parents=True)
    for path in needed:
        shutil.copy(path, folder)
    for number, (title, chapters) in enumerate(plan.items(), 1):
        page = deck(title, chapters, drawn, pictures)
        (folder / f"lecture-{number}.html").write_text(page, encoding="utf-8")
    for name, png in pictures.items():
        (folder / "frames" / name).write_bytes(png)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sample", action="store_true", help="draw few states of each widget")
    build(**vars(parser.parse_args()))
