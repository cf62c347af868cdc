"""Fill in hand-outs as students would, and take them through the real nbgrader commands."""

import ast
import csv
import os
import re
import subprocess
import sys
import warnings
from pathlib import Path

import nbformat
import pytest
from answers import SOURCES, leaks, text_of
from browsing import jupyter_environment
from released import run_cells

from capkc.teach import kit
from tools import ROOT
from tools.kernels import sockets


def read(path):
    return nbformat.read(path, as_version=4)


def answer_cells(notebook):
    "The cells in which students write code, by the name of their function."
    return {
        cell.metadata.nbgrader.grade_id: cell
        for cell in notebook.cells
        if cell.cell_type == "code" and cell.metadata.get("nbgrader", {}).get("solution")
    }


def answers(student):
    "The code that this student has for each function, with the imports of their file."
    if student == "reference":
        return {name: c.source for path in SOURCES for name, c in answer_cells(read(path)).items()}
    body = ast.parse((ROOT / "tests" / "course_answers" / f"{student}.py").read_text()).body
    imports = [node for node in body if isinstance(node, ast.Import | ast.ImportFrom)]
    return {
        node.name: "\n".join(map(ast.unparse, [*imports, node]))
        for node in body
        if isinstance(node, ast.FunctionDef)
    }


def run(folder, *command):
    "Run a module as a command in `folder`, away from the user's own Jupyter settings."
    done = subprocess.run(
        [sys.executable, "-m", *command],
        cwd=folder,
        env=os.environ | jupyter_environment(folder / ".home") | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


def autograde(folder, *arguments):
    with sockets() as options:
        flags = [f"--KernelManager.{name}={value}" for name, value in options.items()]
        return run(folder, "nbgrader", "autograde", *arguments, *flags)


class Course:
    "A written course, cut down to the assignments `names`, with their hand-outs generated."

    def __init__(self, folder: Path, names):
        self.folder, self.names = folder, names
        self.pattern = f"[{''.join(name[0] for name in names)}]_*"
        run(folder, "capkc", "course", ".", "--seed", "2031")
        run(folder, "nbgrader", "generate_assignment", self.pattern)

    def path(self, step, name, suffix=".ipynb"):
        return self.folder / step / name / f"{name}{suffix}"

    def submit(self, student, code, names=None):
        for name in names or self.names:
            notebook, path = (
                read(self.path("release", name)),
                self.path(f"submitted/{student}", name),
            )
            for function, cell in answer_cells(notebook).items():
                cell.source = code.get(function, cell.source)
            path.parent.mkdir(parents=True)
            nbformat.write(notebook, path)

    def grade(self):
        autograde(self.folder, self.pattern)
        run(self.folder, "nbgrader", "generate_feedback", self.pattern, "--student", "wrong")
        run(self.folder, "nbgrader", "export")
        with (self.folder / "grades.csv").open() as file:
            self.rows = {
                (row["student_id"], row["assignment"]): row for row in csv.DictReader(file)
            }

    def total(self, student, name):
        "The exported score, and the most that there is."
        row = self.rows[student, name]
        return float(row["score"]), float(row["max_score"])

    def points(self, student, name):
        "The points in the gradebook for each function: the visible check's, and the hidden tests'."
        from nbgrader.api import Gradebook

        with Gradebook(f"sqlite:///{self.folder / 'gradebook.db'}", "capkc") as book:
            score = {
                g.name: g.score for g in book.find_submission_notebook(name, name, student).grades
            }
        functions = answer_cells(read(self.path("source", name)))
        return {f: (score[f"{f}_check"], score[f"{f}_hidden"]) for f in functions}


def graded_course(folder, names, **others):
    "A course after the whole cycle. `others` are further students, who hand in the first only."
    course = Course(folder, names)
    for student in ["different", "wrong"]:
        course.submit(student, answers(student))
    for student, code in others.items():
        course.submit(student, answers("reference") | code, names[:1])
    course.grade()
    return course


class Cycle:
    "What must hold for every assignment. A test class adds the fixtures `course` and `name`."

    def test_the_handout_holds_no_secret(self, course, name):
        handout = course.path("release", name)
        assert leaks(text_of(handout.read_bytes()), name) == []
        assert not any(cell.get("outputs") for cell in read(handout).cells)

    def test_right_answers_get_all_but_the_written_points(self, course, name):
        most = 30 if name == "6_capstone" else 20
        assert set(course.points("different", name).values()) == {(1, 4)}
        assert course.total("different", name) == (most - 5, most)

    def test_the_reference_earns_all_without_an_error_or_a_warning(self, course, name, capfd):
        "The student above has shown that nbgrader adds up. This needs no kernel."
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            cells = list(run_cells(course.path("source", name)))
        points = [value for cell, value in cells if "BEGIN HIDDEN TESTS" in cell.source]
        assert points == [4] * len(course.points("different", name))
        assert capfd.readouterr().err == ""

    def test_an_untouched_handout_gets_nothing(self, course, name):
        stubs, names = answer_cells(read(course.path("release", name))), {}
        for cell in stubs.values():
            exec(cell.source, names)
        source = "\n".join(cell.source for cell in read(course.path("source", name)).cells)
        tasks = re.findall(r'grade\("([\w.]+)", (\w+)', source)
        assert [function for _, function in tasks] == list(stubs)
        for task, function in tasks:
            assert kit.grade(task, names[function], points=4, seed=0) == 0
            with pytest.raises(AssertionError):
                kit.check(task, names[function], seed=0)

    def test_each_wrong_answer_loses_the_check_and_half_of_the_rest_or_more(self, course, name):
        points = course.points("wrong", name)
        assert {f: got for f, got in points.items() if got[0] or got[1] > 2} == {}

    def test_the_feedback_draws_each_failure(self, course, name):
        page = course.path("feedback/wrong", name, ".html").read_text(encoding="utf-8")
        failures = 2 * len(course.points("wrong", name))
        assert page.count("failing call that we have") == failures
        assert page.count("data:image/png") >= failures
        assert not re.search("could not be drawn|not in the form|Marking guide", page)
