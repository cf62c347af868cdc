"""A course that release 0.1.0 wrote, and to which its teacher added a task, still grades."""

import csv
import shutil

import pytest
from click.testing import CliRunner
from coursework import autograde, run
from released import run_cells, unpacked

from capkc.cli import main

NAMES = ["1_thresholds", "2_skeleton", "3_lp", "4_dp", "5_transfers", "6_capstone"]


@pytest.fixture
def course(tmp_path):
    return unpacked("course", tmp_path)


@pytest.mark.parametrize("name", NAMES)
def test_the_stored_answers_pass_the_stored_tests(course, name):
    cells = run_cells(course / "source" / name / f"{name}.ipynb")
    points = [value for cell, value in cells if "BEGIN HIDDEN TESTS" in cell.source]
    assert points == [4] * {"4_dp": 4, "6_capstone": 5}.get(name, 3)


def test_nbgrader_grades_with_the_stored_settings_and_gradebook(course):
    shutil.copytree(course / "source/4_dp", course / "submitted/right/4_dp")
    shutil.copytree(course / "release/4_dp", course / "submitted/empty/4_dp")
    autograde(course, "4_dp")
    run(course, "nbgrader", "export")
    with (course / "grades.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["assignment"] == "4_dp"]
    assert {row["student_id"]: float(row["score"]) for row in rows} == {"right": 20, "empty": 0}


def test_writing_the_course_again_changes_no_stored_file(course):
    before = {path: path.read_bytes() for path in course.rglob("*") if path.is_file()}
    assert CliRunner().invoke(main, ["course", str(course), "--seed", "58201774"]).exit_code == 0
    assert {path: path.read_bytes() for path in before} == before
