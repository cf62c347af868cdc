"""The real nbgrader cycle on assignments 1 to 3. Another file has the rest, for another worker."""

import pytest
from coursework import SOURCES, Cycle, graded_course

NAMES = [path.stem for path in SOURCES[:3]]
ENDLESS = """
def serve_with(G, L, p, must):
    while True:
        try:
            print(len(G))
        except Exception:
            pass
"""
DELEGATING = """
from capkc.paper.reduction import bisection as mine

def gallop(n, ask):
    found = mine(range(n), lambda j: ask(j) or None)
    return found and found[0]
"""
NOISY = """
import logging
import sys

logging.basicConfig(level=logging.DEBUG)

def trap(n):
    print("a warning costs nothing", file=sys.stderr)
    logging.warning("nor does a log")
    return [5 * i + 3 for i in range(n)], [5 * i for i in range(n)]
"""


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    hasty = {"serve_with": ENDLESS, "gallop": DELEGATING, "trap": NOISY}
    return graded_course(tmp_path_factory.mktemp("course"), NAMES, hasty=hasty)


@pytest.mark.parametrize("name", NAMES)
class TestCycle(Cycle):
    pass


def test_an_endless_loop_and_a_borrowed_answer_cost_their_own_tasks_alone(course):
    points = course.points("hasty", NAMES[0])
    assert points == {"serve_with": (0, 0), "gallop": (0, 0), "trap": (1, 4)}
    graded = course.path("autograded/hasty", NAMES[0]).read_text(encoding="utf-8")
    assert "used up its 5 seconds" in graded and "capkc.paper.reduction.bisection" in graded
