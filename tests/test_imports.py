"""Imports point one way, and the solver does not pay for the book."""

import ast
import subprocess
import sys

import pytest

from tools import ROOT

# A part may import itself and the parts before it.
LAYERS = [
    "model",
    "paper",
    "solver",
    "io",
    "view",
    "examples",
    "__init__",
    "teach",
    "cli",
    "__main__",
]


def upward_imports(module, source):
    "The modules of capkc that `module` imports against the layers, but for hand-overs."
    tree = ast.parse(source)
    deferred = {
        node
        for owner in ast.walk(tree)
        if isinstance(owner, ast.ClassDef)
        for method in owner.body
        if isinstance(method, ast.FunctionDef) and method.name in ("plot", "_repr_html_")
        for node in ast.walk(method)
    }
    level = LAYERS.index(module.split(".")[1])
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = module.split(".")[: -node.level] if node.level else []
            origin = [*start, *filter(None, [node.module])]
            names = [".".join([*origin, alias.name]) for alias in node.names]
        for name in names:
            package, part = [*name.split("."), ""][:2]
            part = part if part in LAYERS else "__init__"
            allowed = LAYERS.index(part) <= level or (part == "view" and node in deferred)
            if package == "capkc" and not allowed:
                yield name


def test_imports_point_one_way():
    found = {}
    for path in ROOT.glob("capkc/**/*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        if path.name != "_modidx.py":
            found[module] = list(upward_imports(module, path.read_text(encoding="utf-8")))
    assert "capkc.model.solution" in found
    assert {module: names for module, names in found.items() if names} == {}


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
    assert bool(list(upward_imports("capkc.paper.skeleton", source))) == upward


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
