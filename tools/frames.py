"""Draw every state of the book's widgets in advance, for the site and the slides."""

import ast
import hashlib
import json
import math
import os
import pickle
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from functools import cache, partial
from io import StringIO
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from capkc.view.controls import Control, Frame
from capkc.view.explaining.editor import Editor
from capkc.view.explaining.explanation import Explanation
from capkc.view.player import player
from capkc.view.widgets import Explorer
from tools import ROOT

CACHE = ROOT / "build" / "frames"
MOST_FRAMES = 250  # for one widget: about a minute to draw, and 8 MB


class Film(NamedTuple):
    """The states of one widget, and what to tell the reader about those that are missing."""

    controls: list[Control]
    frames: list[Frame]
    note: str

    def html(self, folder: str, pictures: dict[str, bytes]) -> str:
        """A player that looks in `folder` for its pictures, which are added to `pictures`."""

        def address(png: bytes) -> str:
            pictures[name := f"{hashlib.sha256(png).hexdigest()[:16]}.png"] = png
            return f"{folder}/{name}"

        return player(self.controls, self.frames, address, self.note)


def is_widget(cell: dict[str, Any]) -> bool:
    texts = (output.get("data", {}).get("text/plain", "") for output in cell.get("outputs", []))
    return any("".join(text).startswith("<Widget") for text in texts)


def is_folded(cell: dict[str, Any]) -> bool:
    return "hide-input" in cell["metadata"].get("tags", [])


def sampled(c: Control) -> Control:
    """The control with its start and one other option."""
    start = c.start if c.kind == "switches" else [c.start]
    return c.narrowed([option for option in c.options if option not in start][:1])


def film(widget: Editor | Explanation | Explorer, sample: bool = False) -> Film:
    """All that the widget offers. A `sample` has just enough to see that it moves."""
    if isinstance(widget, Editor):
        note = "Here you can step through the first drawing. To change it, run JupyterLab."
        return film(Explanation(widget.instance), sample)._replace(note=note)
    explorer = widget._explorer if isinstance(widget, Explanation) else widget
    offered = explorer.offered
    if sample:
        offered = [sampled(offered[0]), *(c.narrowed([]) for c in offered[1:])]
    if (count := math.prod(len(c.values) for c in offered)) > MOST_FRAMES:
        raise ValueError(f"{count} states are more than {MOST_FRAMES}: choose some with on_site")
    cut = [c.label for c, whole in zip(offered, explorer.controls, strict=True) if c != whole]
    note = f"This page offers only some choices for {', '.join(cut)}. JupyterLab has them all."
    frames = [explorer.frame(values) for values in product(*(c.values for c in offered))]
    return Film(offered, frames, note if cut else "")


def run(source: str, names: dict[str, Any]) -> Any:
    """Run a cell, and return the value of its last line."""
    tree = ast.parse(source)
    last = tree.body[-1] if tree.body else None
    if isinstance(last, ast.Expr):
        tree.body.pop()
    exec(compile(tree, "<cell>", "exec"), names)
    return eval(ast.unparse(last), names) if isinstance(last, ast.Expr) else None


@cache
def package_digest() -> bytes:
    paths = [Path(__file__), *sorted((ROOT / "capkc").rglob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).digest()


def films_of(path: Path, sample: bool = False) -> dict[str, Film]:
    """The films of one notebook, by cell id. They are kept until it or the package changes."""
    cells = [cell for cell in json.loads(path.read_bytes())["cells"] if "outputs" in cell]
    digest = hashlib.sha256(package_digest() + path.read_bytes()).hexdigest()
    kept = CACHE / f"{path.stem}{'.sample' * sample}.pickle"
    if kept.exists() and (stored := pickle.loads(kept.read_bytes()))[0] == digest:
        return dict(stored[1])
    found, names = {}, {"__name__": "__main__"}
    last = max(number for number, cell in enumerate(cells) if is_widget(cell))
    with redirect_stdout(StringIO()):
        for cell in cells[: last + 1]:
            source = "".join(cell["source"])
            value: Any = None if source.startswith("# Check") else run(source, names)
            if is_widget(cell):
                found[cell["id"]] = film(value, sample)
    CACHE.mkdir(parents=True, exist_ok=True)
    draft = kept.with_suffix(f".{os.getpid()}")
    draft.write_bytes(pickle.dumps((digest, found)))
    draft.replace(kept)
    return found


def films(paths: Iterable[Path], sample: bool = False) -> dict[Path, dict[str, Film]]:
    """The films of those notebooks that show widgets, drawn on all cores."""
    chosen = [path for path in paths if any(map(is_widget, json.loads(path.read_bytes())["cells"]))]
    chosen.sort(key=lambda path: -path.stat().st_size)  # the long jobs first
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        return dict(zip(chosen, pool.map(partial(films_of, sample=sample), chosen), strict=True))
