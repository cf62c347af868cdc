"""Build the static book from the stored outputs. Any warning fails the build."""

import argparse
import json
import posixpath
import re
import shutil
import sys
from fnmatch import fnmatch
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import unquote

from sphinx.cmd.build import build_main

from capkc.cli.book import book_files
from tools import ROOT, slug
from tools.reference import chapters_page, public_page

MATHJAX = ROOT / "build/node_modules/mathjax/es5/tex-svg-full.js"  # from `make mathjax`
LINK = re.compile(r"\[([^\[\]]*)\]\(([\w./-]*)(?:#((?:[^()\s]|\([^()\s]*\))+))?\)")


def within(folder: str, first: str = "") -> list[str]:
    """Patterns for the pages of a folder, with the pages named in `first` ahead of the others."""
    return [*(f"{folder}/{name}.*" for name in first.split()), f"{folder}/*"]


# The navigation. A page goes under the first pattern that fits it.
PARTS = {
    "The paper": ["paper/*"],
    "Using it": ["README.md", "guide*"],
    "The solver": within(
        "solver",
        "solve record steps hall linear projected_lp paper_method bounds local_search exact "
        "search polish many_points cells many_start many_assignment many_moves many_bound "
        "tradeoff progress",
    ),
    "Assignments": ["assignments/*"],
    "Reference": [
        "docs/reference.md",
        *within("api", "capkc"),
        *within("docs", "benchmarks teaching"),
    ],
    "The model": within("model", "instance distances solution assignment brute"),
}
INTERNALS = {
    "Examples and data": ["examples*", "families*", "airports*"],
    "Files in and out": within(
        "io",
        "read options limits tables/* formats/* results saving",
    ),
    "Drawing and widgets": within("view", "style"),
    "Grading": ["teach/*"],
    "Commands and package": ["*"],
}


def relinked(name: str, text: str, files: dict[str, bytes]) -> str:
    """Markdown with the site's anchors. A link to a file outside the book becomes plain text."""

    def follow(link: re.Match[str]) -> str:
        label, path, anchor = link.groups()
        if path and posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) not in files:
            source = ROOT / "nbs" / name if name.endswith(".ipynb") else ROOT / name
            return label if (source.parent / path).exists() else link[0]
        return f"[{label}]({path}#{slug(unquote(anchor))})" if anchor else link[0]

    return LINK.sub(follow, text)


def only_imports(code: str) -> bool:
    return all(re.match(r"import |from |\)?$|    \w+,$", line) for line in code.splitlines())


def readable(name: str, files: dict[str, bytes]) -> dict[str, Any]:
    """A notebook without nbdev's directives, with imports folded and figures described."""
    notebook: dict[str, Any] = json.loads(files[name])
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code":
            cell["source"] = re.sub(r"(?m)^#\|.*\n?", "", source)
            if only_imports(cell["source"]):
                cell["metadata"]["tags"] = ["hide-input"]
        else:
            cell["source"] = relinked(name, source, files)
        for output in cell.get("outputs", []):
            if "image/png" in (data := output.get("data", {})):
                alt = "".join(data.get("text/plain", "A figure")).strip("<>")
                cell["metadata"]["mystnb"] = {"image": {"alt": alt}}
    notebook["cells"] = [cell for cell in notebook["cells"] if cell["source"].strip()]
    return notebook


def take(pages: list[str], patterns: list[str]) -> list[str]:
    """Remove from `pages` those that fit the patterns, and return them in the patterns' order."""
    taken = [page for pattern in patterns for page in pages if fnmatch(page, pattern)]
    pages[:] = [page for page in pages if page not in taken]
    return list(dict.fromkeys(taken))


def toctree(pages: list[str], *options: str) -> str:
    entries = [f"/{posixpath.splitext(page)[0]}" for page in pages]
    entries = ["Install and run </README>" if entry == "/README" else entry for entry in entries]
    return "\n".join(["```{toctree}", *options, "", *entries, "```\n"]) if pages else ""


def gather() -> dict[str, bytes]:
    """Every file that Sphinx reads, by its path."""
    files = book_files()
    notebooks = {name: readable(name, files) for name in files if name.endswith(".ipynb")}
    texts = {
        name: relinked(name, files[name].decode(), files) for name in files if name.endswith(".md")
    }
    titles = {
        name: notebooks[name]["cells"][0]["source"].splitlines()[0].removeprefix("# ")
        for name in take(sorted(notebooks), PARTS["The paper"] + PARTS["The solver"])
    }
    texts["api/capkc.md"] = public_page()
    texts["api/paper.md"] = chapters_page("Functions of the paper", "paper", titles)
    texts["api/solver.md"] = chapters_page("Functions of the solver", "solver", titles)

    pages = sorted({*notebooks, *texts} - {"index.ipynb"})
    navigation = [
        toctree(take(pages, patterns), ":hidden:", f":caption: {caption}")
        for caption, patterns in PARTS.items()
    ]
    groups = {
        f"internals/{slug(title)}.md": f"# {title}\n\n{toctree(taken, ':titlesonly:')}"
        for title, patterns in INTERNALS.items()
        if (taken := take(pages, patterns))
    }
    navigation.append(toctree(list(groups), ":hidden:", ":caption: Internals"))
    contents = {"cell_type": "markdown", "id": "contents", "metadata": {}}
    notebooks["index.ipynb"]["cells"].append(contents | {"source": "\n".join(navigation)})
    texts |= groups | {name: json.dumps(notebook) for name, notebook in notebooks.items()}
    return files | {name: text.encode() for name, text in texts.items()}


def build(site: Path) -> int:
    """Replace `site` with a new build, and return Sphinx's exit status."""
    if any(site.glob("*")) and not (site / "searchindex.js").exists():
        sys.exit(f"{site} holds something other than the site: name another folder")
    with TemporaryDirectory() as scratch:
        source, html = Path(scratch, "source"), Path(scratch, "out", "html")
        for name, content in gather().items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_bytes(content)
        if MATHJAX.exists():
            shutil.copy(MATHJAX, source)
        options = ["--fail-on-warning", "--quiet", "--conf-dir", str(ROOT / "docs" / "site")]
        status = build_main([*options, "-d", f"{scratch}/doctrees", str(source), str(html)])
        if (html / "searchindex.js").exists():  # also after a warning, to see what it is about
            shutil.rmtree(site, ignore_errors=True)
            shutil.copytree(html, site)
    return status


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    sys.exit(build(parser.parse_args().folder))
