"""Imports point one way, and the solver does not pay for the book."""

import subprocess
import sys

import pytest

from tools import ROOT, parts


def points_up(importer, imported, handed):
    return parts.LAYERS.index(imported) > parts.LAYERS.index(importer) and not handed


def test_imports_point_one_way():
    arrows = parts.arrows(ROOT)
    assert ("solver", "model", False) in arrows
    assert [arrow for arrow in arrows if points_up(*arrow)] == []


def test_the_picture_of_the_parts_is_current():
    assert (ROOT / parts.PICTURE).read_text() == parts.picture(ROOT), "run `make export`"


@pytest.mark.parametrize(
    ("source", "upward"),
    [
        ("from ..model.errors import Infeasible", False),
        ("from ..solver.record import Record", True),
        ("import capkc.view.style", True),
        ("from capkc import solve", True),
        ("from .. import cli", True),
        ("def plot():\n    from ..view import maps", True),
        ("class A:\n    def plot(self):\n        from ..view import maps", False),
        ("class A:\n    def plot(self):\n        from ..cli import main", True),
    ],
)
def test_an_upward_import_is_noticed(source, upward):
    [found] = parts.imports("capkc.paper.skeleton", source)
    assert points_up("paper", *found) == upward


def test_importing_and_solving_load_no_plotting_widget_or_notebook_library():
    program = (
        "import sys, capkc;"
        "capkc.solve(capkc.Instance.from_points([[0, 0], [1, 0], [5, 0]], k=2));"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    heavy = ("matplotlib", "PIL", "ipy", "IPython", "jupyter", "nb", "traitlets", "fastcore")
    assert "capkc" in loaded
    assert [name for name in loaded if name.startswith(heavy)] == []
